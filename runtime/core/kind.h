/* How a feature joins the world. A kind of named object, or a service that each world has one of, fills in the hooks
 * that it needs and adds its name to `runtime_kinds` or `runtime_services` in its folder's meson.build. That is all:
 * handles, checks, snapshots, reloading and the Lua constructor follow from the schema.
 *
 * Hooks work in local coordinates (world_local), but for options and goals, which are the caller's. They leave their
 * message in the world's error. */
#ifndef RUNTIME_CORE_KIND_H
#define RUNTIME_CORE_KIND_H

#include "runtime/core/options.h"
#include "runtime/geometry/grid.h"
#include "throng/world.h"

typedef struct kind kind;

typedef struct object {
    const kind *kind; /* NULL while the entry is free. */
    throng_object handle;
    char *name;
    void *options;    /* Owned. */
    void *state;      /* The kind's own: `state_size` bytes, zeroed at first. */
    size_t followers; /* The agents whose leader or controller it is. */
    bool wanted;      /* Some options have referred to it, so removing it has to check all objects. */
} object;

/* How many more of a group may begin in a region. */
typedef struct entry_limit {
    const object *region;
    const area *inside;
    size_t room;
    uint32_t group; /* The only one that it counts, or 0. */
    bool barred;    /* It has no room because it bars the group. */
} entry_limit;

typedef ARRAY(entry_limit) entry_limit_list;

struct kind {
    throng_schema schema; /* A service has only the name. */
    size_t state_size;
    uint32_t version; /* Of what `archive` writes. */
    bool followable;
    /* Whoever follows it has it as its controller, which gives it one leader after another (agent_lead). It has the
     * hooks of a leader. */
    bool controls;
    /* The rules do not depend on its options, and `retire` touches no agent. So changing it rebuilds nothing else. */
    bool self_contained;

    /* The object has new, checked options; `previous` is NULL if it is new. On failure the old options come back, and
     * the state and the agents must be as they were. A service gets this once, as its world is made. */
    throng_status (*apply)(throng_world *world, object *it, const void *previous);
    /* The object is about to leave a living world. Every plane of the crowd may be written. */
    void (*retire)(throng_world *world, object *it);
    /* Frees what the state holds, however far it was built. */
    void (*release)(throng_world *world, object *it);

    /* Saves or loads the state that the options do not determine. `version` is the one that it was saved with. */
    void (*archive)(throng_world *world, object *it, archive *stream, uint32_t version);
    /* After everything has been loaded and checked: rebuilds the rest of the state, and checks what was loaded. */
    throng_status (*restore)(throng_world *world, object *it);

    /* The parts of a sub-step of `dt` seconds, in order; objects go by index, then the services. `prepare` may add and
     * remove agents. `intend` may write wishes (FLAG_GIVEN and its like). `observe` sees the sub-step's events, which
     * are the world's from `first_event` on. */
    throng_status (*prepare)(throng_world *world, object *it, double dt);
    throng_status (*intend)(throng_world *world, object *it, double dt);
    throng_status (*observe)(throng_world *world, object *it, size_t first_event);

    /* Before a sub-step on a device, which will end at `time`: names the rows that it will then need, with
     * crowd_expect_slot and crowd_expect_box. It changes nothing else. An object needs one of the three hooks above. */
    void (*expect)(throng_world *world, object *it, double time);

    /* Appends what the kernels need to the rules, and fills in the object's own quad there. False if memory runs out.
     */
    bool (*describe)(throng_world *world, const object *it, quad_list *rules);

    /* For a kind that leads its followers from goal to goal (agent_head_for). `admit` makes room for `count` more,
     * whose slots will be below world->crowd.slots.capacity, so that `join` cannot fail. Without `join`, followers head
     * for the object itself. `leave` comes when one follows something else or is gone. Loading a snapshot calls `admit`
     * before `restore`, and at the end `notice` for every follower. */
    throng_status (*admit)(throng_world *world, object *it, size_t count);
    void (*join)(throng_world *world, object *it, uint32_t index);
    void (*leave)(throng_world *world, object *it, uint32_t slot);
    /* A follower has arrived, come near its goal (agent_watch), become stuck or free, or been put somewhere else. The
     * hook only takes note; the next `prepare` fetches the agent's row, and tells from that what has happened. */
    void (*notice)(throng_world *world, object *it, uint32_t slot);
    /* Whether a follower is still on its way to a goal for which it is to raise no "arrive". */
    bool (*is_under_way)(const throng_world *world, uint32_t index);

    /* A script or the host has emitted the named event. */
    throng_status (*on_emit)(throng_world *world, object *it, const char *event);

    /* Whether it has more to do: people to bring, or followers who stand for now but will go on. */
    bool (*busy)(throng_world *world, const object *it);

    /* An agent has begun to head for the object, which may give it a goal point (agent_aim_at). */
    void (*approach)(throng_world *world, object *it, uint32_t index);
    /* For a kind that agents are members of: the FLAG_FLYING and FLAG_GHOST that they have. */
    uint32_t (*member_flags)(const object *it);

    /* For services alone */

    /* Objects have been made, changed or removed since the service last listed those that it needs. */
    throng_status (*relist)(throng_world *world, object *it);
    /* An object that can be followed is about to leave. The highest floor is called first. Every plane may be
     * written. */
    void (*on_remove)(throng_world *world, object *it, const object *gone);
    /* An agent is about to give up its slot. */
    void (*removed)(throng_world *world, object *it, uint32_t slot);
    /* Appends the limits on newcomers of a group within a box, and hears of each newcomer. Both come only in a world
     * that `limits_entry`, with the objects listed. */
    throng_status (*entry_limits)(throng_world *world, object *it, uint32_t group, throng_box box,
                                  entry_limit_list *limits);
    void (*added)(throng_world *world, object *it, uint32_t index);
    /* The host has put an agent somewhere else. */
    void (*moved)(throng_world *world, object *it, uint32_t index, throng_vec2 from);
    /* The host has put an agent in another group than the one at index `from`. */
    void (*regrouped)(throng_world *world, object *it, uint32_t index, uint32_t from);
    /* The way that a newcomer will set off, if that can be told. Unless `routed` it ignores walls, and cannot fail. */
    throng_status (*first_way)(throng_world *world, object *it, uint32_t index, bool routed, throng_vec2 *way);
    /* Whether an agent that has just stepped from a point into an exit was only pushed there, on its way round it. */
    bool (*passes_by)(throng_world *world, object *it, uint32_t slot, throng_vec2 from, const object *exit);
    /* Saves or loads what a snapshot has before the agents. */
    void (*archive_first)(throng_world *world, object *it, archive *stream);
};

/* Each ends with NULL. The schemas are those of options that belong to no kind. */
extern const kind *const registered_kinds[];
extern const kind *const registered_services[];
extern const throng_schema *const registered_schemas[];

#endif

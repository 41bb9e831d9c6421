/* The inside of a flow in a world. flow.c keeps the object, arrivals.c brings parties in, and parties.c leads them. */
#ifndef RUNTIME_FLOW_FLOW_H
#define RUNTIME_FLOW_FLOW_H

#include "runtime/core/world.h"
#include "runtime/crowd/agent.h"
#include "runtime/flow/model_index.h"

/* One follower. The members of a party lie side by side, and each holds a copy of what they share, so that any of them
 * can leave at any time. */
typedef struct flow_member {
    throng_agent agent; /* The id is 0 once it has left. */
    uint64_t party;     /* A serial number; 0 until the step after it has joined. */
    uint64_t legs;      /* The choices that the party has made. */
    uint32_t region;    /* That it heads for or stays in. */
    bool staying, arrived;
    double until;      /* The end of the stay. */
    throng_vec2 goal;  /* Local. */
    double nearest;    /* m: the closest that it has come to the goal, */
    double nearest_at; /* and when. */
} flow_member;

/* A party that is due, and waits for room. */
typedef struct flow_arrival {
    uint64_t party;
    uint32_t region, size;
} flow_arrival;

typedef struct flow_state {
    model_index lookup;
    uint64_t active; /* The events of the options. */

    double began;
    double emitted_until[THRONG_MOST_FLOW_EVENTS];
    uint64_t events;            /* As of the last step. */
    bool started;               /* A group has followed it. */
    double due;                 /* The parties' rate summed over the time since the last one came. */
    uint64_t parties, arrivals; /* Serial numbers: of all parties, and of those that the rate has brought. */
    uint64_t spawned, exited;
    ARRAY(flow_member) members;
    ARRAY(flow_arrival) queue;

    uint64_t waiting; /* The persons in the queue. */
} flow_state;

/* A party's next move. */
typedef struct flow_leg {
    int64_t to;        /* A region, TO_STAY or TO_DESTROY. */
    throng_vec2 point; /* Local. */
    double dwell;
} flow_leg;

extern const kind flow_kind;

/* By slot: a follower's index into its flow's `members`. */
static inline uint32_t *flow_entries(const throng_world *world) {
    return column_rows(&world->crowd, COLUMN_FLOW);
}

flow_moment flow_now(const throng_world *world, const object *flow);

/* The stream for one kind of choice of one party. */
random_stream flow_random(const throng_world *world, const object *flow, const char *purpose, uint64_t party,
                          uint64_t turn);

/* The groups that follow the flow: how many, and the one with that number among them. */
size_t flow_groups(const throng_world *world, const object *flow, size_t number, const object **group);

/* These need the ground prepared. */
flow_leg flow_choose(const throng_world *world, const object *flow, size_t region, uint64_t party, uint64_t legs);
throng_vec2 flow_free_place(const throng_world *world, throng_vec2 point, double radius);

/* Where the member `rank` from the right stands when a party that faces `heading` is at `centre`. */
throng_vec2 flow_place_in_party(const throng_world *world, throng_vec2 centre, throng_vec2 heading, size_t rank,
                                size_t size, double radius);

/* Needs every plane writable, and the crowd located. */
void flow_begin_leg(throng_world *world, object *flow, flow_member *party, size_t size, flow_leg leg);

throng_status flow_advance_parties(throng_world *world, object *flow);
throng_status flow_add_arrivals(throng_world *world, object *flow, double dt);

/* Removes an agent as one who has left the world by `by`. Needs the motion and tags readable and the bodies writable.
 */
void leave_world_by(throng_world *world, const object *by, uint32_t index);

#endif

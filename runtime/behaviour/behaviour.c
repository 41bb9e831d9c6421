/* Behaviours: the host's wishes, kept in a column and handed to the engine at every sub-step. No host code runs inside
 * a step, so a snapshot holds all that the run depends on. */
#include "throng/behaviour.h"

#include "runtime/core/world.h"
#include "runtime/crowd/agent.h"

#define READ_PLANES (PLANE_BIT(PLANE_MOTION) | PLANE_BIT(PLANE_AIM) | PLANE_BIT(PLANE_AIR))

enum { PREFETCH_DISTANCE = 24 }; /* Slots. */

typedef struct given_wish {
    float x, y, z;
} given_wish;

static given_wish *wishes_of(const throng_world *world) {
    return column_rows(&world->crowd, COLUMN_BEHAVIOUR);
}

extern const kind behaviour_kind;

static const throng_option behaviour_rows[] = {
    OPTION(throng_behaviour_options, max_speed, NUMBER, "A faster wish is cut down to this, m/s.", .initial = 3,
           .max = FASTEST_AGENT),
};

static bool follows(const crowd *all, const object *it, size_t slot) {
    return all->slots.items[slot].id != 0 && all->slots.items[slot].leader == it->handle.index;
}

static throng_status behaviour_apply(throng_world *world, object *it, const void *previous) {
    (void)previous;
    crowd_allow(&world->crowd, ((const throng_behaviour_options *)it->options)->max_speed, 0);
    return THRONG_OK;
}

static throng_status behaviour_admit(throng_world *world, object *it, size_t count) {
    (void)it, (void)count;
    return column_use(world, COLUMN_BEHAVIOUR);
}

static void behaviour_leave(throng_world *world, object *it, uint32_t slot) {
    (void)it;
    wishes_of(world)[slot] = (given_wish){0};
}

static throng_status behaviour_intend(throng_world *world, object *it, double dt) {
    (void)dt;
    if (it->followers == 0)
        return THRONG_OK;
    TRY(crowd_read(world, PLANE_BIT(PLANE_TAG)));
    TRY(crowd_write(world, PLANE_BIT(PLANE_BODY) | PLANE_BIT(PLANE_WISH)));
    const crowd *all = &world->crowd;
    EACH_AGENT(all, i) {
        const throng_tag *tag = agent_tag(all, i);
        if (tag->target != it->handle.index)
            continue;
        given_wish given = wishes_of(world)[tag->slot];
        *agent_wish(all, i) = (wish){given.x, given.y, given.z, agent_wish(all, i)->stalled};
        agent_body(all, i)->flags |= FLAG_GIVEN;
    }
    return THRONG_OK;
}

static void archive_wish(throng_world *world, archive *stream, void *row, uint32_t version) {
    (void)world, (void)version;
    given_wish *given = row;
    ARCHIVE(stream, given->x);
    ARCHIVE(stream, given->y);
    ARCHIVE(stream, given->z);
    archive_require(stream, vec3_length((throng_vec3){given->x, given->y, given->z}) <= 2 * FASTEST_AGENT);
}

const column_type behaviour_column = {
    .name = "behaviour", .size = sizeof(given_wish), .archive = archive_wish, .version = 1};

/* In version 0 each behaviour had wishes of its own, by slot. */
static void behaviour_archive(throng_world *world, object *it, archive *stream, uint32_t version) {
    if (!stream->loading || version > 0)
        return;
    size_t count = 0;
    archive_count(stream, &count, sizeof(given_wish));
    archive_allocated(stream, column_use(world, COLUMN_BEHAVIOUR) == THRONG_OK);
    for (size_t slot = 0; slot < count && stream->status == THRONG_OK; slot++) {
        bool kept = slot < world->crowd.slots.count && follows(&world->crowd, it, slot);
        archive_wish(world, stream, kept ? &wishes_of(world)[slot] : &(given_wish){0}, 1);
    }
}

const kind behaviour_kind = {
    .schema = SCHEMA("behaviour", throng_behaviour_options, behaviour_rows,
                     "Its followers walk at the velocities that a script or the host gives them."),
    .version = 1,
    .followable = true,
    .apply = behaviour_apply,
    .archive = behaviour_archive,
    .intend = behaviour_intend,
    .admit = behaviour_admit,
    .leave = behaviour_leave,
};

DEFAULTS_FUNCTION(throng_behaviour_defaults, throng_behaviour_options, &behaviour_kind.schema)

throng_status throng_behaviour_create(throng_world *world, const char *name, const throng_behaviour_options *options,
                                      throng_object *behaviour) {
    return throng_object_create(world, "behaviour", name, options, behaviour);
}

throng_status throng_behaviour_count(throng_world *world, throng_object behaviour, size_t *count) {
    object *it;
    TRY(object_of_kind(world, behaviour, &behaviour_kind, &it));
    *count = it->followers;
    return THRONG_OK;
}

static void put(double *column, size_t row, double value) {
    if (column)
        column[row] = value;
}

static void read_body(const throng_world *world, uint32_t index, const throng_followers *into, size_t row) {
    const crowd *all = &world->crowd;
    throng_vec2 at = world_global(world, agent_position(all, index));
    put(into->x, row, at.x);
    put(into->y, row, at.y);
    put(into->vx, row, agent_motion(all, index)->vx);
    put(into->vy, row, agent_motion(all, index)->vy);
    if (into->z)
        into->z[row] = agent_height(all, index);
    if (into->vz)
        into->vz[row] = all->store.planes[PLANE_AIR] ? agent_air(all, index)->vz : 0;
    if (into->speed)
        into->speed[row] = agent_aim(all, index)->speed;
}

/* Slots are not in the order of the planes, so without this the loop would mostly wait for memory. */
static void prefetch_agents(const crowd *all, size_t slot) {
    if (slot >= all->slots.count || all->slots.items[slot].id == 0)
        return;
    __builtin_prefetch(agent_motion(all, all->slots.items[slot].index));
    __builtin_prefetch(agent_aim(all, all->slots.items[slot].index));
}

throng_status throng_behaviour_read(throng_world *world, throng_object behaviour, throng_followers *followers) {
    object *it;
    TRY(object_of_kind(world, behaviour, &behaviour_kind, &it));
    if (it->followers > followers->count)
        return object_blame(world, it,
                            WORLD_FAIL(world, THRONG_FULL, "it has %zu followers, but the arrays have room for %zu",
                                       it->followers, followers->count));
    TRY(crowd_read(world, READ_PLANES));
    TRY(crowd_locate(world));
    const crowd *all = &world->crowd;
    const throng_followers into = *followers;
    size_t row = 0;
    for (size_t slot = 0; row < it->followers; slot++) {
        if (!follows(all, it, slot))
            continue;
        prefetch_agents(all, slot + PREFETCH_DISTANCE);
        if (into.agents)
            into.agents[row] = (throng_agent){(uint32_t)slot, all->slots.items[slot].id};
        read_body(world, all->slots.items[slot].index, &into, row);
        put(into.wish_x, row, wishes_of(world)[slot].x);
        put(into.wish_y, row, wishes_of(world)[slot].y);
        put(into.wish_z, row, wishes_of(world)[slot].z);
        row++;
    }
    followers->count = row;
    return THRONG_OK;
}

static throng_vec3 wish_in(const throng_followers *from, size_t row, given_wish before) {
    return (throng_vec3){from->wish_x ? from->wish_x[row] : before.x, from->wish_y ? from->wish_y[row] : before.y,
                         from->wish_z ? from->wish_z[row] : before.z};
}

static double square_of(throng_vec3 vector) {
    return vector.x * vector.x + vector.y * vector.y + vector.z * vector.z;
}

static throng_status check_wishes(throng_world *world, const throng_followers *followers) {
    if (followers->count > 0 && !followers->agents)
        return WORLD_FAIL(world, THRONG_INVALID, "wishes were given without their agents");
    for (size_t row = 0; row < followers->count; row++)
        if (!isfinite(square_of(wish_in(followers, row, (given_wish){0}))))
            return WORLD_FAIL(world, THRONG_INVALID, "the wish of agent %u is not a finite number",
                              followers->agents[row].id);
    return THRONG_OK;
}

throng_status throng_behaviour_steer(throng_world *world, throng_object behaviour, const throng_followers *followers) {
    object *it;
    TRY(object_of_kind(world, behaviour, &behaviour_kind, &it));
    TRY(object_blame(world, it, check_wishes(world, followers)));
    given_wish *wishes = wishes_of(world);
    double limit = ((const throng_behaviour_options *)it->options)->max_speed;
    for (size_t row = 0; row < followers->count; row++) {
        throng_agent agent = followers->agents[row];
        if (!throng_agent_alive(world, agent) || !follows(&world->crowd, it, agent.slot))
            continue;
        throng_vec3 wanted = wish_in(followers, row, wishes[agent.slot]);
        double square = square_of(wanted), share = square > limit * limit ? limit / sqrt(square) : 1;
        wishes[agent.slot] =
            (given_wish){(float)(wanted.x * share), (float)(wanted.y * share), (float)(wanted.z * share)};
    }
    return THRONG_OK;
}

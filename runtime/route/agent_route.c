#include "runtime/route/service.h"

#define SHORTEST_REPLAN_DISTANCE 0.4 /* m */
#define LONGEST_REPLAN_DISTANCE 10.0
#define REPLAN_TIME_PER_METRE 2.5 /* s: sets when an agent that is slow plans again, */
#define HELD_REPLAN_TIME 2.0      /* and one that is held up. */
#define FIRST_SAMPLE_TIME 1.4     /* s: the age of the usual spread, with which a newcomer starts. */
#define GOAL_DRIFT 0.3            /* m: a goal that has moved less is the same goal. */

agent_route *agent_route_of(throng_world *world, uint32_t index) {
    const throng_tag *tag = agent_tag(&world->crowd, index);
    agent_route *it = &agent_routes_of(world)[tag->slot];
    if (it->id != tag->id)
        *it = (agent_route){.id = tag->id,
                            .sampled_at = (uint32_t)world->sub_steps - sub_steps_in(world, FIRST_SAMPLE_TIME),
                            .spread = (uint8_t)((const router *)world_service(world, &route_service))->usual_spread,
                            .pace = FULL_PACE};
    return it;
}

route_goal goal_of_agent(const throng_world *world, uint32_t index) {
    const crowd *all = &world->crowd;
    const throng_tag *tag = agent_tag(all, index);
    const object *target = &world->objects.items[tag->target];
    bool has_point = agent_body(all, index)->flags & FLAG_POINT;
    bool entered =
        target->kind != &region_kind ||
        (has_point && (all->slots.items[tag->slot].arrival_raised ||
                       area_contains(&((const region_state *)target->state)->area, agent_position(all, index))));
    return (route_goal){entered ? NULL : target, has_point ? aim_point(all, index) : (throng_vec2){0, 0}, tag->group,
                        tag->slot + 1};
}

throng_vec2 straight_goal(const throng_world *world, uint32_t index) {
    const crowd *all = &world->crowd;
    if (agent_body(all, index)->flags & FLAG_POINT)
        return aim_point(all, index);
    return region_nearest_point(&world->objects.items[agent_tag(all, index)->target], agent_position(all, index));
}

void agent_route_set(const throng_world *world, agent_route *it, uint32_t index, waypoint way, route_mode mode,
                     double distance_after) {
    const crowd *all = &world->crowd;
    it->chosen_by = it->target == agent_tag(all, index)->target ? it->chosen_by : 0;
    it->target = agent_tag(all, index)->target;
    put_point(it->goal, aim_point(all, index));
    put_point(it->centre, way.circle.centre);
    put_point(it->beyond, way.beyond);
    put_point(it->start, agent_position(all, index));
    it->clearance = (float)way.circle.clearance;
    it->replan_distance = (float)clamp(0.6 * way.near, SHORTEST_REPLAN_DISTANCE, LONGEST_REPLAN_DISTANCE);
    double lasts = lesser(it->replan_distance * reports_stretch(world) * REPLAN_TIME_PER_METRE,
                          it->held ? HELD_REPLAN_TIME : INFINITY);
    it->replan_at = (uint32_t)world->sub_steps + sub_steps_in(world, lasts);
    it->distance_after = (float)distance_after;
    it->mode = (uint8_t)mode;
}

static int steering_mode(const agent_route *it) {
    static const int modes[ROUTE_MODES] = {STEER_STRAIGHT, STEER_CORNER, STEER_DETOUR};
    if (it->stands)
        return STEER_STANDING;
    return it->replan_distance > 0 ? modes[it->mode] : it->put_off ? STEER_WAITING : STEER_NOTHING;
}

void agent_route_send(throng_world *world, uint32_t slot) {
    const agent_route *it = &agent_routes_of(world)[slot];
    if (!it->id)
        return;
    double range = it->stands ? STANDER_DRIFT : it->replan_distance > LONGEST_REPLAN_DISTANCE ? 0 : it->replan_distance;
    int mode = steering_mode(it);
    quad row[ROUTE_QUADS];
    memcpy(row, (const quad *)column_rows(&world->crowd, COLUMN_STEERING) + (size_t)slot * ROUTE_QUADS, sizeof row);
    if (mode == STEER_CORNER || mode == STEER_DETOUR) /* Otherwise it is not read, and need not be sent. */
        row[ROUTE_WAY] = (quad){{it->centre[0], it->centre[1], it->beyond[0], it->beyond[1]}};
    row[ROUTE_PLAN] = (quad){{it->start[0], it->start[1], it->clearance}};
    row[ROUTE_PLAN].i[3] = mode | (it->expired ? STEER_EXPIRED : 0) | (it->put_off ? STEER_MUTED : 0) |
                           (it->held || it->beat == BEAT_NEVER ? STEER_HELD : 0) | it->beat << STEER_BEAT_SHIFT |
                           (FULL_PACE - it->pace) << STEER_SLOWING_SHIFT |
                           (int)(range / STEER_RANGE_UNIT) << STEER_RANGE_SHIFT;
    column_put(world, COLUMN_STEERING, slot, row);
}

/* One who stands, or whom something else steers, plans anyway when it next walks. */
void agent_route_expire(throng_world *world, uint32_t slot) {
    agent_route *it = agent_routes_of(world) ? &agent_routes_of(world)[slot] : NULL;
    if (!it || !it->id || it->stands || steering_mode(it) == STEER_NOTHING)
        return;
    it->expired = true;
    agent_route_send(world, slot);
}

static inline float square_between(const float a[2], float x, float y) {
    return (a[0] - x) * (a[0] - x) + (a[1] - y) * (a[1] - y);
}

bool agent_route_fits(const throng_world *world, const agent_route *it, uint32_t index) {
    const aim *goal = agent_aim(&world->crowd, index);
    return it->replan_distance > 0 && it->target == agent_tag(&world->crowd, index)->target &&
           square_between(it->goal, goal->goal_x, goal->goal_y) <= (float)(GOAL_DRIFT * GOAL_DRIFT);
}

double agent_route_remaining(const throng_world *world, const agent_route *it, uint32_t index) {
    throng_vec2 at = agent_position(&world->crowd, index);
    if (!ways_may_bend(world) || !agent_route_fits(world, it, index))
        return vec2_distance(at, straight_goal(world, index));
    return it->distance_after < 0 ? INFINITY : it->distance_after + vec2_distance(at, point_of(it->centre));
}

bool route_is_missing(const throng_world *world, uint32_t index) {
    const agent_route *it =
        agent_routes_of(world) ? &agent_routes_of(world)[agent_tag(&world->crowd, index)->slot] : NULL;
    return it && it->distance_after < 0 && ways_may_bend(world) && is_routed(world, index) &&
           agent_route_fits(world, it, index);
}

/* Snapshots */

void archive_floats(archive *stream, float *values, size_t count) {
    archive_values(stream, values, count, sizeof *values);
    for (size_t i = 0; i < count; i++)
        archive_require(stream, fabsf(values[i]) < 1e12f);
}

static void archive_state(archive *stream, agent_route *it) {
    archive_floats(stream, &it->radius, 1);
    ARCHIVE(stream, it->sampled_at);
    uint8_t *bytes[] = {&it->spread,       &it->pace, &it->crowd_right, &it->crowd_left,
                        &it->detour_pause, &it->mode, &it->beat};
    for (size_t i = 0; i < COUNT_OF(bytes); i++)
        ARCHIVE(stream, *bytes[i]);
    bool *marks[] = {&it->shut_in, &it->has_point, &it->solid,    &it->stands,  &it->held,
                     &it->expired, &it->put_off,   &it->reported, &it->on_beat, &it->asks};
    uint16_t bits = 0;
    for (size_t i = 0; i < COUNT_OF(marks); i++)
        bits |= (uint16_t)(*marks[i] << i);
    ARCHIVE(stream, bits);
    for (size_t i = 0; i < COUNT_OF(marks); i++)
        *marks[i] = bits >> i & 1;
}

/* Before version 3. Everybody is examined after loading such a snapshot, which fills in the rest. */
static void load_packed_state(const throng_world *world, archive *stream, agent_route *it, uint32_t version) {
    enum { SHUT_IN = 128 };
    uint8_t mode = 0, beside = 0;
    ARCHIVE(stream, mode);
    ARCHIVE(stream, it->detour_pause);
    ARCHIVE(stream, it->spread);
    ARCHIVE(stream, it->pace);
    if (version >= 2)
        ARCHIVE(stream, beside);
    it->crowd_left = beside >> 4;
    it->crowd_right = beside & MOST_SQUARES;
    it->shut_in = mode & SHUT_IN;
    it->mode = mode % SHUT_IN;
    it->sampled_at = (uint32_t)world->sub_steps;
}

static void archive_agent_route(throng_world *world, archive *stream, void *row, uint32_t version) {
    agent_route *it = row;
    ARCHIVE(stream, it->id);
    if (it->id == 0)
        return;
    ARCHIVE(stream, it->target);
    ARCHIVE(stream, it->replan_at);
    ARCHIVE(stream, it->chosen_by);
    float *pairs[] = {it->goal, it->centre, it->beyond, it->start},
          *singles[] = {&it->clearance, &it->replan_distance, &it->distance_after};
    for (size_t i = 0; i < COUNT_OF(pairs); i++)
        archive_floats(stream, pairs[i], 2);
    for (size_t i = 0; i < COUNT_OF(singles); i++)
        archive_floats(stream, singles[i], 1);
    if (version < 3)
        load_packed_state(world, stream, it, version);
    else
        archive_state(stream, it);
    archive_require(stream, it->mode < ROUTE_MODES && it->beat < BEAT_COUNT && it->chosen_by < world->objects.count &&
                                it->replan_distance >= 0 && it->radius >= 0 && it->radius <= LARGEST_RADIUS);
}

const column_type route_column = {
    .name = "route", .size = sizeof(agent_route), .archive = archive_agent_route, .version = 3};

const column_type steering_column = {
    .name = "steering", .size = ROUTE_QUADS * sizeof(quad), .derived = true, .table = TABLE_ROUTES};

void agent_routes_load_version_1(throng_world *world, archive *stream) {
    size_t count = 0;
    archive_count(stream, &count, sizeof(uint32_t));
    archive_allocated(stream, count == 0 || column_use(world, COLUMN_ROUTE) == THRONG_OK);
    for (uint32_t slot = 0; slot < count && stream->status == THRONG_OK; slot++) {
        agent_route loaded = {0};
        archive_agent_route(world, stream, &loaded, 1);
        if (throng_agent_alive(world, (throng_agent){slot, loaded.id}))
            agent_routes_of(world)[slot] = loaded;
    }
}

/* Free places. Each wall and each person keeps a body's centre out of a capsule. The nearest point outside them all is
 * the foot of a perpendicular on the rim of one, or a point where two rims cross, so those are all that is tried. */
#include "runtime/crowd/agent.h"
#include "runtime/crowd/query.h"
#include "throng/query.h"

#define ROOM_MARGIN 1e-3 /* m added to each capsule, which covers the rounding of a place to floats. */
#define RIM_SLACK 1e-7   /* m: a point on a rim is not inside. */
#define FIRST_REACH 1.0  /* m */
#define FURTHEST_REACH 4e9

enum { MOST_TRIES = 10000 };

typedef struct capsule {
    edge spine;
    double radius;
} capsule;

typedef struct free_places {
    uint64_t draws; /* Saved. */
    ARRAY(capsule) capsules;
    point_tree tree;
    index_list touching;
} free_places;

typedef struct place_search {
    throng_world *world;
    free_places *state;
    throng_room_options room;
    throng_vec2 point, found;
    double reach; /* No place that is further is of use. */
    uint32_t current;
    bool has_found, blocked, failed;
} place_search;

extern const kind free_place_service;

static const throng_option room_rows[] = {
    OPTION(throng_room_options, radius, NUMBER, "", .initial = 0.2, .max = 1000),
    OPTION(throng_room_options, people, BOOL, "", .initial = 1),
};

static const throng_schema room_schema = SCHEMA("room", throng_room_options, room_rows, "");

DEFAULTS_FUNCTION(throng_room_defaults, throng_room_options, &room_schema)

/* Gathering what is in the way */

static void add_capsule(place_search *it, edge spine, double radius) {
    radius += it->room.radius + ROOM_MARGIN;
    double distance = edge_distance(spine, it->point);
    it->blocked |= distance < radius - ROOM_MARGIN / 2;
    if (distance <= it->reach + radius)
        it->failed |= !ARRAY_PUSH(&it->world->memory, it->state->capsules, (capsule){spine, radius});
}

static void add_wall(void *context, edge wall, wall_number number) {
    (void)number;
    add_capsule(context, wall, 0);
}

static void add_person(void *context, uint32_t index) {
    place_search *it = context;
    const crowd *all = &it->world->crowd;
    if (agent_tag(all, index)->id != it->room.ignore.id)
        add_capsule(it, (edge){agent_position(all, index), agent_position(all, index), false},
                    agent_body(all, index)->radius);
}

static throng_status gather_capsules(place_search *it) {
    throng_world *world = it->world;
    const ground *on = ground_of(world);
    double reach = it->reach + it->room.radius + 2 * ROOM_MARGIN;
    it->state->capsules.count = 0;
    it->blocked = ground_is_solid(on, it->point);
    walls_visit(&on->walls, it->point, &reach, add_wall, it);
    for (size_t i = 0; i < on->movers.count; i++) {
        const obstacle_state *mover = world->objects.items[on->movers.items[i]].state;
        bool near = box_holds(box_grown(mover->outline.bounds, reach), vec2_sub(it->point, mover->offset));
        for (size_t e = 0; near && e < mover->outline.edges.count; e++) {
            edge side = mover->outline.edges.items[e];
            add_capsule(it, (edge){vec2_add(side.from, mover->offset), vec2_add(side.to, mover->offset), false}, 0);
        }
    }
    if (it->room.people)
        TRY(crowd_visit_box(world, box_grown((throng_box){it->point, it->point}, reach + world->crowd.largest_radius),
                            1 << LAYER_WALKERS, add_person, it));
    return it->failed ? WORLD_OUT_OF_MEMORY(world) : THRONG_OK;
}

/* Trying the points of the current capsule's rim. The answer must not depend on the order of the capsules. */

static bool covers(capsule it, throng_vec2 point) {
    return edge_distance(it.spine, point) < it.radius - RIM_SLACK;
}

static void try_place(place_search *it, throng_vec2 place) {
    const free_places *state = it->state;
    double distance = vec2_distance(place, it->point);
    bool earlier = place.x != it->found.x ? place.x < it->found.x : place.y < it->found.y;
    if (!(distance < it->reach || (distance == it->reach && (earlier || !it->has_found))))
        return;
    if (edge_distance(state->capsules.items[it->current].spine, place) >
        state->capsules.items[it->current].radius + RIM_SLACK)
        return;
    for (size_t i = 0; i < state->touching.count; i++)
        if (covers(state->capsules.items[state->touching.items[i]], place))
            return;
    if (ground_is_solid(ground_of(it->world), place))
        return;
    it->found = place;
    it->reach = distance;
    it->has_found = true;
}

/* A part of a rim: a circle, or with a radius of 0 a line. */
typedef struct curve {
    throng_vec2 at, along;
    double radius;
} curve;

static int curves_of(capsule it, curve curves[4]) {
    throng_vec2 along = vec2_sub(it.spine.to, it.spine.from);
    curves[0] = (curve){it.spine.from, .radius = it.radius};
    if (vec2_length(along) == 0)
        return 1;
    along = vec2_scale(along, 1 / vec2_length(along));
    curves[1] = (curve){it.spine.to, .radius = it.radius};
    curves[2] = (curve){vec2_step(it.spine.from, (throng_vec2){-along.y, along.x}, it.radius), along, 0};
    curves[3] = (curve){vec2_step(it.spine.from, (throng_vec2){along.y, -along.x}, it.radius), along, 0};
    return 4;
}

static throng_vec2 foot_on(curve it, throng_vec2 point) {
    throng_vec2 offset = vec2_sub(point, it.at);
    if (it.radius == 0)
        return vec2_step(it.at, it.along, vec2_dot(offset, it.along));
    return vec2_length(offset) > 0 ? vec2_step(it.at, offset, it.radius / vec2_length(offset))
                                   : (throng_vec2){it.at.x + it.radius, it.at.y};
}

static void try_crossings(place_search *it, curve a, curve b) {
    if (a.radius == 0 && b.radius == 0) {
        double sine = vec2_cross(a.along, b.along);
        if (fabs(sine) > 1e-12)
            try_place(it, vec2_step(a.at, a.along, vec2_cross(vec2_sub(b.at, a.at), b.along) / sine));
        return;
    }
    curve circle = a.radius > 0 ? a : b, line = a.radius > 0 ? b : a;
    if (line.radius > 0) { /* Two circles cross on their radical axis. */
        throng_vec2 apart = vec2_sub(b.at, a.at);
        double square = vec2_dot(apart, apart);
        if (square == 0)
            return;
        line = (curve){vec2_step(a.at, apart, (square + a.radius * a.radius - b.radius * b.radius) / (2 * square)),
                       vec2_scale((throng_vec2){-apart.y, apart.x}, 1 / sqrt(square)), 0};
    }
    throng_vec2 middle = foot_on(line, circle.at), aside = vec2_sub(middle, circle.at);
    double half = circle.radius * circle.radius - vec2_dot(aside, aside);
    for (int side = -1; side <= 1 && half >= 0; side += 2)
        try_place(it, vec2_step(middle, line.along, side * sqrt(half)));
}

static throng_box box_of_capsule(const void *capsules, size_t number) {
    capsule it = ((const capsule *)capsules)[number];
    return box_grown(box_with(box_with(EMPTY_BOX, it.spine.from), it.spine.to), it.radius);
}

static void note_touching(void *context, uint32_t number) {
    place_search *it = context;
    free_places *state = it->state;
    throng_box a = box_of_capsule(state->capsules.items, it->current),
               b = box_of_capsule(state->capsules.items, number);
    if (a.min.x <= b.max.x && b.min.x <= a.max.x && a.min.y <= b.max.y && b.min.y <= a.max.y)
        state->touching.items[state->touching.count++] = number;
}

static void try_rim(void *context, uint32_t number) {
    place_search *it = context;
    free_places *state = it->state;
    capsule own = state->capsules.items[number];
    if (edge_distance(own.spine, it->point) > it->reach + own.radius + RIM_SLACK)
        return;
    double span = vec2_distance(own.spine.from, own.spine.to) / 2 + own.radius + ROOM_MARGIN;
    it->current = number;
    state->touching.count = 0;
    point_tree_visit(&state->tree, vec2_scale(vec2_add(own.spine.from, own.spine.to), 0.5), &span, note_touching, it);
    curve mine[4], theirs[4];
    int my_count = curves_of(own, mine);
    for (int i = 0; i < my_count; i++)
        try_place(it, foot_on(mine[i], it->point));
    for (size_t other = 0; other < state->touching.count; other++) {
        int their_count = curves_of(state->capsules.items[state->touching.items[other]], theirs);
        for (int i = 0; i < my_count * their_count; i++)
            try_crossings(it, mine[i % my_count], theirs[i / my_count]);
    }
}

static throng_status begin_search(throng_world *world, const throng_room_options *options, place_search *it) {
    *it = (place_search){world, world_service(world, &free_place_service),
                         .room = options ? *options : throng_room_defaults()};
    TRY(options_check(world, &room_schema, &it->room));
    return ground_prepare(ground_of(world));
}

static throng_status find_nearest_free(place_search *it, double within) {
    memory *from = &it->world->memory;
    free_places *state = it->state;
    TRY(gather_capsules(it));
    it->found = it->point;
    it->has_found = !it->blocked;
    for (double searched = 0; !it->has_found && searched < lesser(within, FURTHEST_REACH);) {
        it->reach = searched = lesser(greater(2 * searched, FIRST_REACH), within);
        TRY(gather_capsules(it));
        if (!point_tree_build_boxes(from, &state->tree, state->capsules.count, box_of_capsule, state->capsules.items) ||
            !ARRAY_RESERVE(from, state->touching, state->capsules.count))
            return WORLD_OUT_OF_MEMORY(it->world);
        point_tree_visit(&state->tree, it->point, &searched, try_rim, it);
        const ground *on = ground_of(it->world);
        if (on->walkable &&
            box_holds(box_grown((throng_box){it->point, it->point}, searched / 2), on->floor.bounds.min) &&
            box_holds(box_grown((throng_box){it->point, it->point}, searched / 2), on->floor.bounds.max))
            break;
    }
    return THRONG_OK;
}

throng_status throng_world_nearest_free(throng_world *world, throng_vec2 point, double within,
                                        const throng_room_options *options, throng_vec2 *found) {
    place_search it;
    TRY(begin_search(world, options, &it));
    TRY(query_check_point(world, point, "the point"));
    within = given_or(within, INFINITY);
    if (!(within >= 0))
        return WORLD_FAIL(world, THRONG_INVALID, "within must be at least 0, not %g", within);
    it.point = vec2_sub(point, world->origin);
    TRY(find_nearest_free(&it, within));
    if (!it.has_found)
        return WORLD_FAIL(world, THRONG_UNREACHABLE, "there is no free place%s", isinf(within) ? "" : " that near");
    *found = vec2_distance(it.found, it.point) == 0 ? point : world_global(world, it.found);
    return THRONG_OK;
}

/* `origin` is that of the area's coordinates. */
static throng_status draw_free(place_search *it, const area *within, throng_vec2 origin, throng_vec2 *found) {
    throng_world *world = it->world;
    random_stream stream = random_for(world->options.seed, "free place", it->state->draws, 0);
    for (int tries = 0; tries < MOST_TRIES && area_draw(within, &stream, found); tries++) {
        *found = vec2_add(*found, origin);
        it->point = vec2_sub(*found, world->origin);
        TRY(gather_capsules(it));
        if (!it->blocked) {
            it->state->draws++;
            return THRONG_OK;
        }
    }
    return WORLD_FAIL(world, THRONG_UNREACHABLE, "no free place was found in the area");
}

throng_status throng_world_random_free(throng_world *world, const throng_shape *within,
                                       const throng_room_options *options, throng_vec2 *found) {
    place_search it;
    TRY(begin_search(world, options, &it));
    if (!within)
        return ground_of(world)->walkable
                   ? draw_free(&it, &ground_of(world)->floor, world->origin, found)
                   : WORLD_FAIL(world, THRONG_INVALID, "it needs an area, since the world has no walkable area");
    if (throng_shape_area(within) <= 0)
        return WORLD_FAIL(world, THRONG_INVALID, "the shape has no area");
    area traced;
    throng_vec2 origin = throng_shape_bounds(within).min;
    if (!area_of_shape(&world->memory, &traced, within, origin))
        return WORLD_OUT_OF_MEMORY(world);
    throng_status status = draw_free(&it, &traced, origin, found);
    area_free(&world->memory, &traced);
    return status;
}

static void free_places_archive(throng_world *world, object *service, archive *stream, uint32_t version) {
    (void)world, (void)version;
    ARCHIVE(stream, ((free_places *)service->state)->draws);
}

static void free_places_release(throng_world *world, object *service) {
    free_places *it = service->state;
    ARRAY_FREE(&world->memory, it->capsules);
    point_tree_free(&world->memory, &it->tree);
    ARRAY_FREE(&world->memory, it->touching);
}

const kind free_place_service = {
    .schema = {.name = "free place"},
    .state_size = sizeof(free_places),
    .version = 1,
    .release = free_places_release,
    .archive = free_places_archive,
};

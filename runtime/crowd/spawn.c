/* People are placed at random points, rejecting those that overlap, which looks natural but fills only about half of
 * the ground. A denser crowd goes on a jittered hexagonal lattice instead. */
#include "runtime/crowd/spawn.h"

#include "runtime/core/world.h"
#include "runtime/crowd/agent.h"
#include "runtime/crowd/entry_limits.h"
#include "runtime/crowd/profile.h"
#include "runtime/geometry/spheres.h"

enum { MOST_TRIES = 400, QUICK_TRIES = 12, PARTY_TRIES = 24, SPACING_TRIALS = 12, FORESEEN_NEWCOMERS = 4 };
#define PLACING_RADIUS 1.02 /* In radii: how wide a body counts as while it is placed. */
#define PARTY_SPACING 3.4   /* In radii: how far the members of a party start from each other. */
#define ROW_HEIGHT 0.8660254037844386
#define MOST_LATTICE_POINTS 2e8

static const throng_option spawn_rows[] = {
    OPTION(throng_spawn_options, count, INTEGER, "How many to place in `area`.", .max = THRONG_MOST_AGENTS),
    OPTION(throng_spawn_options, area, SHAPE, "Filled at random, clear of walls and of other people."),
    OPTION(throng_spawn_options, at, LIST, "Instead: a point for each. They may overlap.", .schema = &point_schema),
    OPTION(throng_spawn_options, party, INTEGER, "So many at a time walk together.", .initial = 1, .min = 1,
           .max = LARGEST_PARTY),
    OPTION(throng_spawn_options, altitude, VEC2, "Flyers in an area start between these two heights, m."),
    OPTION(throng_spawn_options, velocity, VEC3, "Their first velocity, m/s."),
};

const throng_schema spawn_schema = SCHEMA("spawn", throng_spawn_options, spawn_rows, "Many members at once.");

DEFAULTS_FUNCTION(throng_spawn_defaults, throng_spawn_options, &spawn_schema)

typedef struct placement {
    throng_world *world;
    throng_status status; /* Of asking who is there. */
    spawn_request request;
    const throng_group_options *group;
    sphere_set bodies; /* Those who were there, then the newcomers. */
    size_t residents;
    entry_limit_list limits; /* Less the newcomers among the bodies. */
    double radius;           /* Of the next to be placed. */
} placement;

static sphere body_at(const placement *it, throng_vec2 point, double z) {
    return (sphere){(float)point.x, (float)point.y, (float)z, (float)(it->radius * PLACING_RADIUS), 0};
}

/* Newcomers get their ids in the order in which they are placed, so each one's profile is known beforehand. */
static void take_next_radius(placement *it) {
    uint64_t id = it->world->crowd.spawned + 1 + it->bodies.count - it->residents;
    it->radius = profile_of(it->world, it->group, (uint32_t)id).radius;
}

static bool has_room(const placement *it, sphere body) {
    throng_vec2 point = {body.x, body.y};
    return entry_limits_allow(&it->limits, point) && (!it->group->solid || spheres_overlap(&it->bodies, body) <= 0) &&
           (it->group->flying || (ground_is_free(ground_of(it->world), point, it->radius) &&
                                  !ground_under_mover(ground_of(it->world), point, body.radius)));
}

static void add_newcomer(placement *it, sphere body) {
    spheres_add(&it->bodies, body);
    entry_limits_count(&it->limits, (throng_vec2){body.x, body.y}, -1);
}

static void drop_newcomers(placement *it, size_t first) {
    for (size_t i = first; i < it->bodies.count; i++)
        entry_limits_count(&it->limits, (throng_vec2){it->bodies.items[i].x, it->bodies.items[i].y}, 1);
    spheres_trim(&it->bodies, first);
}

static bool place_companion(placement *it, size_t first) {
    random_stream *stream = &it->request.stream;
    take_next_radius(it);
    for (int throws = 0; throws < PARTY_TRIES; throws++) {
        sphere friend = it->bodies.items[first + random_bits(stream) % (it->bodies.count - first)];
        throng_vec2 beside = {friend.x, friend.y};
        throng_vec2 point = vec2_step(beside, repeatable_direction(random_uniform(stream)),
                                      PARTY_SPACING * profiles_largest_radius(it->group));
        sphere body = body_at(it, point, friend.z);
        if (area_contains(it->request.inside, point) && has_room(it, body) &&
            ground_in_sight(ground_of(it->world), beside, point)) {
            add_newcomer(it, body);
            return true;
        }
    }
    return false;
}

static sphere resident_at(const crowd *all, uint32_t index) {
    return (sphere){agent_motion(all, index)->x, agent_motion(all, index)->y, (float)agent_height(all, index),
                    agent_body(all, index)->radius, 0};
}

static int layer_of(const placement *it) {
    return it->group->flying ? LAYER_FLYERS : LAYER_WALKERS;
}

/* A trickle of single people asks who is at each point that it tries, rather than who is in the whole area. */
static bool is_trickle(const spawn_request *request) {
    return request->partly && request->party == 1;
}

static throng_box round_point(const placement *it, sphere body) {
    throng_vec2 point = {body.x, body.y};
    return box_grown((throng_box){point, point},
                     (profiles_largest_radius(it->group) + it->world->crowd.largest_radius) * PLACING_RADIUS);
}

typedef struct meeting {
    const crowd *all;
    sphere body;
    bool met;
} meeting;

static void meet(void *context, uint32_t index) {
    meeting *it = context;
    it->met |= sphere_overlap(resident_at(it->all, index), it->body) > 0;
}

static bool meets_resident(placement *it, sphere body) {
    meeting found = {&it->world->crowd, body, false};
    throng_box box = round_point(it, body);
    if (it->status == THRONG_OK && crowd_lacks_box(it->world, box))
        it->status = crowd_fetch_rows_in(it->world, it->request.inside->bounds);
    if (it->status == THRONG_OK)
        it->status = crowd_visit_box(it->world, box, 1 << layer_of(it), meet, &found);
    return found.met || it->status != THRONG_OK;
}

static bool draw_body(placement *it, sphere *body) {
    throng_vec2 point, altitude = it->group->flying ? it->request.altitude : (throng_vec2){0, 0};
    if (!area_draw(it->request.inside, &it->request.stream, &point))
        return false;
    *body = body_at(it, point, altitude.x + (altitude.y - altitude.x) * random_uniform(&it->request.stream));
    return true;
}

static bool place_party(placement *it, size_t size) {
    sphere body;
    take_next_radius(it);
    if (!draw_body(it, &body) || !has_room(it, body) ||
        (is_trickle(&it->request) && it->group->solid && meets_resident(it, body)))
        return false;
    size_t first = it->bodies.count;
    add_newcomer(it, body);
    while (it->bodies.count < first + size) {
        if (!place_companion(it, first)) {
            drop_newcomers(it, first);
            return false;
        }
    }
    return true;
}

static size_t place_at_random(placement *it) {
    size_t placed = 0, count = it->request.count;
    for (int misses = 0; placed < count && misses < (it->request.partly ? QUICK_TRIES : MOST_TRIES);) {
        size_t size = count - placed < it->request.party ? count - placed : it->request.party;
        bool hit = place_party(it, size);
        placed += hit ? size : 0;
        misses = hit ? 0 : misses + 1;
    }
    return placed;
}

/* Counts the lattice's free points. Given that count as `free_points`, it also places the newcomers on a random choice
 * of them. Rows run to and fro, so that the members of a party come next to each other. */
static size_t visit_lattice(placement *it, double spacing, size_t free_points) {
    throng_box bounds = it->request.inside->bounds;
    double radius = it->radius * PLACING_RADIUS, play = greater(spacing / 2 - radius, 0) * 0.99;
    size_t rows = (size_t)((bounds.max.y - bounds.min.y) / (spacing * ROW_HEIGHT)) + 1;
    size_t columns = (size_t)((bounds.max.x - bounds.min.x) / spacing) + 1, found = 0;
    throng_vec2 first = {(bounds.min.x + bounds.max.x - spacing * ((double)columns - 0.5)) / 2,
                         (bounds.min.y + bounds.max.y - spacing * ROW_HEIGHT * (double)(rows - 1)) / 2};
    random_stream *stream = &it->request.stream;
    sphere *chosen = it->bodies.items + it->residents; /* Not added to the set, since the lattice keeps them apart. */
    size_t wanted = free_points ? it->request.count : 0;
    for (size_t n = 0; n < rows * columns; n++) {
        size_t row = n / columns, column = row % 2 ? columns - 1 - n % columns : n % columns;
        throng_vec2 point = {first.x + spacing * ((double)column + 0.5 * (double)(row % 2)),
                             first.y + spacing * ROW_HEIGHT * (double)row};
        if (!area_contains(it->request.inside, point) || !has_room(it, body_at(it, point, 0)))
            continue;
        if (wanted > 0 && random_bits(stream) % (free_points - found) < wanted) {
            double distance = play * random_uniform(stream); /* First: arguments have no fixed order. */
            throng_vec2 shaken = vec2_step(point, repeatable_direction(random_uniform(stream)), distance);
            bool fits = area_contains(it->request.inside, shaken) && has_room(it, body_at(it, shaken, 0));
            *chosen++ = body_at(it, fits ? shaken : point, 0);
            wanted--;
        }
        found++;
    }
    return found;
}

/* Returns the count if everybody has been placed, and otherwise how many would fit. */
static size_t fill_lattice(placement *it, size_t thrown) {
    throng_vec2 size = vec2_sub(it->request.inside->bounds.max, it->request.inside->bounds.min);
    it->radius = profiles_largest_radius(it->group);
    double tight = 2 * it->radius * PLACING_RADIUS, loose = 2 * tight;
    if (it->group->flying || !it->group->solid || size.x * size.y / (tight * tight) > MOST_LATTICE_POINTS)
        return thrown;
    drop_newcomers(it, it->residents);
    for (size_t i = 0; i < it->limits.count; i++) /* The lattice keeps no count. */
        it->limits.items[i].room = it->limits.items[i].room < it->request.count ? 0 : it->limits.items[i].room;
    size_t room = visit_lattice(it, tight, 0);
    if (room < it->request.count)
        return room > thrown ? room : thrown;
    for (int trial = 0; trial < SPACING_TRIALS; trial++) {
        double spacing = (tight + loose) / 2;
        size_t found = visit_lattice(it, spacing, 0);
        room = found >= it->request.count ? found : room;
        *(found >= it->request.count ? &tight : &loose) = spacing;
    }
    visit_lattice(it, tight, room);
    return it->request.count;
}

static throng_box spawn_surroundings(const throng_world *world, const area *inside) {
    return box_grown(inside->bounds, 2 * (world->crowd.largest_radius * PLACING_RADIUS));
}

/* The points that a trickle tries do not depend on which of them are free. */
void spawn_expect(throng_world *world, spawn_request request) {
    placement it = {.world = world, .request = request, .group = request.group->options};
    throng_box whole = spawn_surroundings(world, request.inside);
    throng_vec2 size = vec2_sub(whole.max, whole.min);
    size_t tries = QUICK_TRIES * (request.count < FORESEEN_NEWCOMERS ? request.count : FORESEEN_NEWCOMERS);
    double side = 2 * round_point(&it, (sphere){0}).max.x;
    if (!it.group->solid)
        return;
    if (!is_trickle(&request) || (double)tries * side * side > size.x * size.y) {
        crowd_expect_box(world, box_grown(whole, side / 2));
        return;
    }
    for (sphere body; tries > 0; tries--)
        if (draw_body(&it, &body))
            crowd_expect_box(world, round_point(&it, body));
}

typedef struct resident_search {
    throng_world *world;
    ARRAY(sphere) found;
    bool failed;
} resident_search;

static void note_resident(void *context, uint32_t index) {
    resident_search *it = context;
    it->failed |= !ARRAY_PUSH(&it->world->memory, it->found, resident_at(&it->world->crowd, index));
}

static throng_status find_residents(throng_world *world, placement *it, size_t newcomers) {
    resident_search search = {.world = world};
    throng_status status = it->group->solid && !is_trickle(&it->request)
                               ? crowd_visit_box(world, spawn_surroundings(world, it->request.inside),
                                                 1 << layer_of(it), note_resident, &search)
                               : THRONG_OK;
    it->residents = search.found.count;
    if (status == THRONG_OK && (search.failed || !spheres_create(&world->memory, &it->bodies, it->residents + newcomers,
                                                                 world->crowd.largest_radius * PLACING_RADIUS)))
        status = WORLD_OUT_OF_MEMORY(world);
    for (size_t i = 0; status == THRONG_OK && i < search.found.count; i++)
        spheres_add(&it->bodies, search.found.items[i]);
    ARRAY_FREE(&world->memory, search.found);
    return status;
}

static throng_goal followed_by(const spawn_request *request) {
    return request->follow.type == THRONG_GOAL_NONE ? (throng_goal){.type = THRONG_GOAL_GROUP} : request->follow;
}

static void create_member(throng_world *world, const spawn_request *request, size_t number, throng_vec3 at,
                          throng_agent_options *options) {
    if (number % request->party == 0)
        options->party = request->party > 1 && number + 1 < request->count ? agents_next_party(world) : 0;
    options->at = at;
    options->velocity = request->velocity;
    options->follow = followed_by(request);
    const crowd *all = &world->crowd;
    uint32_t index = agent_create(world, request->group, options), before = (uint32_t)(number % request->party);
    /* Profiles give a party's members different speeds. */
    double slowest = lesser(agent_aim(all, index)->speed, agent_aim(all, index - before)->speed);
    for (uint32_t i = index - before; i <= index; i++)
        agent_aim(all, i)->speed = (float)slowest;
}

/* More than could ever fit, so that an absurd count costs no memory. */
static size_t most_that_fit(const placement *it) {
    double radius = it->group->profiles.count > 0 ? SMALLEST_RADIUS : it->group->radius;
    throng_box box = box_grown(it->request.inside->bounds, profiles_largest_radius(it->group));
    double layers = it->group->flying ? fabs(it->request.altitude.y - it->request.altitude.x) / radius + 2 : 1;
    double most = layers * (box.max.x - box.min.x) * (box.max.y - box.min.y) / (3 * radius * radius);
    return it->group->solid && most < (double)it->request.count ? (size_t)most + it->request.party : it->request.count;
}

throng_status spawn_in_area(throng_world *world, spawn_request request, size_t *added) {
    TRY(ground_prepare(ground_of(world)));
    placement it = {.world = world, .request = request, .group = request.group->options};
    throng_status status = entry_limits_of_area(world, request.group, request.inside, &it.limits);
    if (status == THRONG_OK)
        status = find_residents(world, &it, most_that_fit(&it) + request.party);
    if (status != THRONG_OK) {
        ARRAY_FREE(&world->memory, it.limits);
        return status;
    }
    *added = place_at_random(&it);
    if (*added < request.count && !request.partly)
        *added = fill_lattice(&it, *added);
    status = *added < request.count && !request.partly ? THRONG_FULL : THRONG_OK;
    const entry_limit *limit = status != THRONG_OK ? entry_limits_to_blame(&it.limits, request.inside) : NULL;
    if (limit)
        error_set(&world->error, status, "%zu people do not fit (about %zu do): region \"%s\" %s", request.count,
                  *added, limit->region->name, limit->barred ? "bars them" : "has a capacity");
    else if (status != THRONG_OK && *added == 0)
        error_set(&world->error, status, "nobody of radius %g m fits: the area is not walkable, or is blocked or full",
                  profiles_largest_radius(it.group));
    else if (status != THRONG_OK)
        error_set(&world->error, status, "%zu people of radius %g m do not fit in %.4g m² (about %zu do)",
                  request.count, profiles_largest_radius(it.group), area_size(request.inside), *added);
    else if ((status = it.status) == THRONG_OK && *added > 0)
        status = agents_expect(world, request.group, followed_by(&request), *added);
    throng_agent_options options = throng_agent_defaults();
    for (size_t i = 0; status == THRONG_OK && i < *added; i++) {
        sphere body = it.bodies.items[it.residents + i];
        create_member(world, &request, i, (throng_vec3){body.x, body.y, body.z}, &options);
    }
    spheres_free(&world->memory, &it.bodies);
    ARRAY_FREE(&world->memory, it.limits);
    return status;
}

throng_status spawn_check(throng_world *world, const throng_shape *shape, throng_vec2 altitude) {
    if (throng_shape_area(shape) <= 0)
        return WORLD_FAIL(world, THRONG_INVALID, "area must be an area, not a wall");
    if (fabs(altitude.x) > WORLD_REACH || fabs(altitude.y) > WORLD_REACH)
        return WORLD_FAIL(world, THRONG_FULL, "altitude is over 100 km (THRONG_MOST_METRES)");
    return world_accept_shape(world, shape);
}

static throng_status spawn_at_points(throng_world *world, const spawn_request *request, const throng_vec3 *points) {
    const throng_group_options *group = request->group->options;
    for (size_t i = 0; i < request->count; i++) {
        throng_status status = agent_check_place(world, points[i], group->flying);
        if (status != THRONG_OK) {
            error_prefix(&world->error, "at[%zu]", i + 1);
            return status;
        }
    }
    TRY(entry_limits_check(world, request->group, points, request->count, NULL));
    TRY(agents_expect(world, request->group, group->follow, request->count));
    throng_agent_options options = throng_agent_defaults();
    for (size_t i = 0; i < request->count; i++)
        create_member(world, request, i, world_local_place(world, points[i]), &options);
    return THRONG_OK;
}

static throng_status spawn(throng_world *world, const object *group, const throng_spawn_options *options,
                           size_t *added) {
    if (!options)
        return WORLD_FAIL(world, THRONG_INVALID, "the options are missing");
    if ((double)options->count + (double)options->at.count + crowd_alive(&world->crowd) > THRONG_MOST_AGENTS)
        return OVER_LIMIT(&world->error, THRONG_MOST_AGENTS, "too many agents");
    TRY(options_check(world, &spawn_schema, options));
    TRY(agent_check_velocity(world, options->velocity));
    if (options->area ? options->at.count > 0 : options->count > 0)
        return WORLD_FAIL(world, THRONG_INVALID, "give either count and area, or at");
    *added = options->area ? (size_t)options->count : options->at.count;
    spawn_request request = {
        .group = group,
        .count = *added,
        .party = (size_t)options->party,
        .altitude = options->altitude,
        .velocity = options->velocity,
        .stream = random_for(world->options.seed, "spawn", world->crowd.spawned, 0),
    };
    if (!options->area)
        return spawn_at_points(world, &request, options->at.items);
    TRY(spawn_check(world, options->area, options->altitude));
    area inside;
    if (!area_of_shape(&world->memory, &inside, options->area, world->origin))
        return WORLD_OUT_OF_MEMORY(world);
    request.inside = &inside;
    throng_status status = spawn_in_area(world, request, added);
    area_free(&world->memory, &inside);
    return status;
}

throng_status throng_group_spawn(throng_world *world, throng_object group, const throng_spawn_options *options,
                                 throng_agent *agents) {
    object *it;
    TRY(object_of_kind(world, group, &group_kind, &it));
    bool had_origin = world->has_origin;
    size_t added = 0;
    throng_status status = spawn(world, it, options, &added);
    if (status != THRONG_OK)
        error_prefix(&world->error, "spawn");
    for (size_t i = 0; status == THRONG_OK && agents && i < added; i++) {
        const throng_tag *tag = agent_tag(&world->crowd, (uint32_t)(world->crowd.store.count - added + i));
        agents[i] = (throng_agent){tag->slot, tag->id};
    }
    return world_settle_origin(world, had_origin, status);
}

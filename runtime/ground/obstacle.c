/* Obstacles and doors. Those that stand still become part of the ground's walls; those that move get a coarse grid of
 * their own, rebuilt every sub-step. */
#include "runtime/geometry/shape.h"
#include "runtime/ground/ground.h"

#define FASTEST_OBSTACLE 100.0 /* m/s */
/* m/s. The way round a thing is about two and a half times its size, so a slower one takes longer to move by its own
 * size than a walker takes to go round it. */
#define CREEPING_SPEED 0.5
#define PLANNING_PACE 0.25 /* m that such an obstacle moves before planning hears of it. */

static const throng_option obstacle_rows[] = {
    OPTION(throng_obstacle_options, shape, SHAPE, "An area or a wall.", .required = true),
    OPTION(throng_obstacle_options, velocity, VEC2, "A moving obstacle pushes people aside, m/s."),
    OPTION(throng_obstacle_options, height, NUMBER, "For drawing only, m.", .initial = 2, .max = 1000),
    OPTION(throng_obstacle_options, color, TEXT, "For drawing only: \"#rrggbb\"."),
};

bool obstacle_moves(const object *it) {
    return it->kind == &obstacle_kind && it->options &&
           vec2_length(((const throng_obstacle_options *)it->options)->velocity) > 0;
}

const throng_shape *solid_shape(const object *it) {
    if (it->kind == &door_kind && it->options)
        return ((const throng_door_options *)it->options)->shape;
    return it->kind == &obstacle_kind && it->options ? ((const throng_obstacle_options *)it->options)->shape : NULL;
}

const throng_shape *still_shape(const object *it, throng_vec2 *offset) {
    *offset = (throng_vec2){0, 0};
    if (it->kind == &door_kind && it->options) {
        const throng_door_options *door = it->options;
        return door->open ? NULL : door->shape;
    }
    if (it->kind != &obstacle_kind || !it->options || obstacle_moves(it))
        return NULL;
    *offset = ((const obstacle_state *)it->state)->offset;
    return ((const throng_obstacle_options *)it->options)->shape;
}

static bool creeps(const throng_obstacle_options *options) {
    return vec2_length(options->velocity) > 0 && vec2_length(options->velocity) < CREEPING_SPEED;
}

const throng_shape *routing_shape(const throng_world *world, const object *it, throng_vec2 *offset) {
    (void)world;
    const throng_shape *shape = still_shape(it, offset);
    if (shape)
        return it->kind == &door_kind && door_is_shut_for_now(it) ? NULL : shape;
    if (!obstacle_moves(it) || !creeps(it->options))
        return NULL;
    *offset = ((const obstacle_state *)it->state)->planned_offset;
    return ((const throng_obstacle_options *)it->options)->shape;
}

bool add_still_edges(throng_world *world, const object *it, edge_list *edges) {
    throng_vec2 offset;
    const throng_shape *shape = still_shape(it, &offset);
    return !shape || edges_add_shape(&world->memory, edges, shape, vec2_sub(world->origin, offset));
}

throng_status ground_clear_for(ground *on, const object *it) {
    throng_world *world = on->world;
    ground_changed(ground_of(world), it->handle.index);
    throng_vec2 offset;
    const throng_shape *shape = still_shape(it, &offset);
    if (!shape)
        return THRONG_OK;
    throng_box bounds = throng_shape_bounds(shape);
    throng_status status = ground_evict(on, &(throng_box){world_local(world, vec2_add(bounds.min, offset)),
                                                          world_local(world, vec2_add(bounds.max, offset))});
    if (status != THRONG_OK)
        ground_changed(ground_of(world), it->handle.index);
    return status;
}

static throng_status trace_outline(throng_world *world, const object *it, area *outline) {
    const throng_obstacle_options *options = it->options;
    *outline = (area){0};
    if (vec2_length(options->velocity) > FASTEST_OBSTACLE)
        return WORLD_FAIL(world, THRONG_INVALID, "velocity must be at most %g m/s", FASTEST_OBSTACLE);
    TRY(world_accept_shape(world, options->shape));
    if (obstacle_moves(it) && !area_of_shape(&world->memory, outline, options->shape, world->origin))
        return WORLD_OUT_OF_MEMORY(world);
    return THRONG_OK;
}

static throng_status obstacle_apply(throng_world *world, object *it, const void *previous) {
    const throng_obstacle_options *options = it->options, *old = previous;
    obstacle_state *state = it->state, before = *state;
    TRY(options_check_color(world, options->color));
    bool same_shape = old && shape_equal(old->shape, options->shape);
    if (same_shape && vec2_distance(old->velocity, options->velocity) == 0)
        return THRONG_OK;
    obstacle_state after = {.offset = same_shape ? before.offset : (throng_vec2){0, 0}};
    after.planned_offset = same_shape && creeps(old) ? before.planned_offset : after.offset;
    TRY(trace_outline(world, it, &after.outline));
    *state = after;
    bool keeps_moving = old && vec2_length(old->velocity) > 0 && obstacle_moves(it);
    throng_status status = keeps_moving ? THRONG_OK : ground_clear_for(ground_of(world), it);
    area_free(&world->memory, status == THRONG_OK ? &before.outline : &after.outline);
    if (status != THRONG_OK) {
        *state = before;
        return status;
    }
    if (keeps_moving && !same_shape)
        ground_changed(ground_of(world), it->handle.index);
    ground_of(world)->mover_table.current = false;
    if (vec2_length(options->velocity) < CREEPING_SPEED || (old && vec2_length(old->velocity) < CREEPING_SPEED))
        ground_of(world)->routing_revision++;
    crowd_allow(&world->crowd, vec2_length(options->velocity), 0);
    return THRONG_OK;
}

void obstacle_retire(throng_world *world, object *it) {
    ground_of(world)->routing_revision++;
    ground_changed(ground_of(world), it->handle.index);
}

static void obstacle_release(throng_world *world, object *it) {
    area_free(&world->memory, &((obstacle_state *)it->state)->outline);
}

static void obstacle_archive(throng_world *world, object *it, archive *stream, uint32_t version) {
    (void)world;
    obstacle_state *state = it->state;
    archive_number(stream, &state->offset.x);
    archive_number(stream, &state->offset.y);
    archive_require(stream, vec2_length(state->offset) <= 4 * WORLD_REACH);
    if (version == 0) {
        state->planned_offset = state->offset;
        return;
    }
    archive_number(stream, &state->planned_offset.x);
    archive_number(stream, &state->planned_offset.y);
    archive_require(stream, vec2_length(state->planned_offset) <= 4 * WORLD_REACH);
}

static throng_status obstacle_restore(throng_world *world, object *it) {
    return trace_outline(world, it, &((obstacle_state *)it->state)->outline);
}

const kind obstacle_kind = {
    .schema =
        SCHEMA("obstacle", throng_obstacle_options, obstacle_rows, "Something that nobody walks or sees through."),
    .state_size = sizeof(obstacle_state),
    .version = 1,
    .self_contained = true,
    .apply = obstacle_apply,
    .retire = obstacle_retire,
    .release = obstacle_release,
    .archive = obstacle_archive,
    .restore = obstacle_restore,
};

/* An obstacle that has left the world's reach goes no further. */
void ground_move_obstacles(ground *on, double dt) {
    for (size_t i = 0; i < on->movers.count; i++) {
        const object *it = &on->world->objects.items[on->movers.items[i]];
        obstacle_state *state = it->state;
        throng_vec2 moved = vec2_step(state->offset, ((const throng_obstacle_options *)it->options)->velocity, dt);
        if (vec2_length(moved) < 3 * WORLD_REACH)
            state->offset = moved;
        if (creeps(it->options) && vec2_distance(state->offset, state->planned_offset) >= PLANNING_PACE) {
            state->planned_offset = state->offset;
            on->routing_revision++;
        }
        on->mover_table.current = false;
    }
}

/* The kernels want the solid side on an edge's left, so a wall without thickness is listed both ways round. */
static bool add_moving_edges(throng_world *world, const object *it, edge_list *edges, quad_list *velocities) {
    const obstacle_state *state = it->state;
    throng_vec2 velocity = ((const throng_obstacle_options *)it->options)->velocity;
    for (size_t e = 0; e < state->outline.edges.count; e++) {
        edge side = state->outline.edges.items[e];
        throng_vec2 ends[] = {vec2_add(side.from, state->offset), vec2_add(side.to, state->offset)};
        for (int way = 0; way < (side.bounding ? 1 : 2); way++)
            if (!ARRAY_PUSH(&world->memory, *edges, (edge){ends[way], ends[1 - way], true}) ||
                !ARRAY_PUSH(&world->memory, *velocities, (quad){{(float)velocity.x, (float)velocity.y, 0, 0}}))
                return false;
    }
    return true;
}

throng_status ground_prepare_movers(ground *on) {
    enum { CELLS_FOR_AN_EDGE = 4, MOST_CELLS = 4096 }; /* The table is made and sent anew in every step. */
    throng_world *world = on->world;
    if (scene_table_is_current(world, &on->mover_table))
        return THRONG_OK;
    grid_plan plan = {.reach = world->reach.stride + world->reach.radius, .sight = world->reach.sight};
    edge_list edges = {0};
    quad_list velocities = {0};
    bool built = true;
    for (size_t i = 0; built && i < on->movers.count; i++)
        built = add_moving_edges(world, &world->objects.items[on->movers.items[i]], &edges, &velocities);
    throng_box bounds = EMPTY_BOX;
    for (size_t e = 0; e < edges.count; e++)
        bounds = box_with(bounds, edges.items[e].from);
    plan.edges = edges.items;
    plan.count = edges.count;
    plan.details = velocities.items;
    double cells = clamp(CELLS_FOR_AN_EDGE * (double)edges.count, 1, MOST_CELLS);
    plan.cell = ceil(greater(plan.sight, sqrt((bounds.max.x - bounds.min.x) * (bounds.max.y - bounds.min.y) / cells)));
    built = built && grid_build(&world->memory, &on->mover_table.quads, plan);
    ARRAY_FREE(&world->memory, edges);
    ARRAY_FREE(&world->memory, velocities);
    return scene_table_rebuilt(world, &on->mover_table, built);
}

DEFAULTS_FUNCTION(throng_obstacle_defaults, throng_obstacle_options, &obstacle_kind.schema)

throng_status throng_obstacle_create(throng_world *world, const char *name, const throng_obstacle_options *options,
                                     throng_object *obstacle) {
    return throng_object_create(world, "obstacle", name, options, obstacle);
}

throng_status throng_obstacle_offset(throng_world *world, throng_object obstacle, throng_vec2 *offset) {
    object *it;
    TRY(object_of_kind(world, obstacle, &obstacle_kind, &it));
    *offset = ((const obstacle_state *)it->state)->offset;
    return THRONG_OK;
}

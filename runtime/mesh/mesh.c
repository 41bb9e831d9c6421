/* The mesh as a kind of object: its options, what changing them does, and the order of a sub-step. */
#include "runtime/mesh/mesh.h"

#include "runtime/crowd/agent.h"
#include "runtime/geometry/shape.h"
#include "runtime/mesh/bisection.h"

#define SLOWEST_PACE 0.1 /* For lag alone, so that one member who is stuck cannot stop all. */
#define PACE_TIME 0.5    /* s: how quickly the pace follows the lag. */

static const throng_option check_point_rows[] = {
    {.name = "point", .type = THRONG_TYPE_VEC3, .required = true, .help = ""}};
static const throng_schema check_point_schema = {.name = "check point",
                                                 .help = "{x, y}, or {x, y, time} not to set off for it before then.",
                                                 .size = sizeof(throng_check_point),
                                                 .options = check_point_rows,
                                                 .option_count = 1,
                                                 .bare = true};

static const throng_option handle_rows[] = {
    OPTION(throng_handle, at, VEC2, "Where it takes hold of the mesh.", .required = true),
    OPTION(throng_handle, path, LIST, "The check points that it goes through. Without any it is a pin.",
           .schema = &check_point_schema),
};
static const throng_schema handle_schema = SCHEMA("handle", throng_handle, handle_rows, "One grip on a mesh.");

static const throng_option control_rows[] = {
    OPTION(throng_control, name, TEXT, "A named control keeps its hold when its paths are changed."),
    OPTION(throng_control, handles, LIST, "One for a point control, two for a line, more for an area.",
           .required = true, .schema = &handle_schema),
    OPTION(throng_control, start, NUMBER, "The time at which it takes hold, s.", .max = THRONG_UNTIL_RELEASED),
    OPTION(throng_control, stop, NUMBER, "It holds on at least until this time, s.", .max = THRONG_UNTIL_RELEASED),
    OPTION(throng_control, speed, NUMBER, "Of its fastest handle, m/s. By default the mesh's.", .initial = NAN,
           .min = 0.001, .max = 1e6),
    OPTION(throng_control, wait, BOOL, "It, and those after it, begin once all before it have come to their ends."),
};
const throng_schema control_schema = SCHEMA("control", throng_control, control_rows, "Handles that bend a mesh.");

static const throng_option mesh_rows[] = {
    OPTION(throng_mesh_options, shape, SHAPE, "The area to fill. Setting another morphs into it.", .required = true),
    OPTION(throng_mesh_options, group, OBJECT, "This group is made to follow the mesh.", .choices = CHOICES("group")),
    OPTION(throng_mesh_options, places, INTEGER, "A fixed number of slots; 0 gives one to each member.",
           .max = THRONG_MOST_MEMBERS),
    OPTION(throng_mesh_options, morph, NUMBER, "Seconds that a change of shape takes.", .initial = 4, .max = 1e6),
    OPTION(throng_mesh_options, controls, LIST, "What bends and moves it.", .schema = &control_schema),
    OPTION(throng_mesh_options, gestures, LIST, "The controls that were made by hand in a window.",
           .schema = &control_schema),
    OPTION(throng_mesh_options, speed, NUMBER, "Of the handles, m/s.", .initial = 1, .min = 0.001, .max = 1e6),
    OPTION(throng_mesh_options, stiffness, NUMBER, "How firmly a line or an area holds the points between its handles.",
           .initial = 20, .min = 0.001, .max = 1e4),
    OPTION(throng_mesh_options, range, NUMBER, "An obstacle's potential falls to 0 at this distance, m.", .initial = 1,
           .max = 100),
    OPTION(throng_mesh_options, strength, NUMBER, "How far a potential of 1 moves a slot, m.", .initial = 0.4,
           .max = 100),
    OPTION(throng_mesh_options, detour, NUMBER,
           "A slot that is this much further from the handles on foot stays on their side of a wall, m.", .initial = 6,
           .max = 1e9),
    OPTION(throng_mesh_options, anticipate, NUMBER, "Seconds ahead that a moving obstacle's lane is kept clear.",
           .initial = 4, .max = 600),
    OPTION(throng_mesh_options, slack, NUMBER, "The lag at which the mesh slows to a crawl, m; 0: it never slows.",
           .initial = 1.5, .max = 1e6),
    OPTION(throng_mesh_options, assign, CHOICE, "How members get their slots.",
           .choices = CHOICES("transport", "fixed")),
    OPTION(throng_mesh_options, cost, CHOICE, "The distance whose sum is made least.",
           .choices = CHOICES("euclidean", "walking")),
    OPTION(throng_mesh_options, tolerance, NUMBER, "For each member, how far the cost may be from the least, m.",
           .max = 1000),
    OPTION(throng_mesh_options, gain, NUMBER, "Speed towards the slot for each metre from it, 1/s.", .initial = 1.5,
           .min = 0.01, .max = 10),
    OPTION(throng_mesh_options, damping, NUMBER, "The share of its speed against the slot that a member counters.",
           .initial = 0.4, .max = 0.9),
    OPTION(throng_mesh_options, give_way, BOOL, "Members step aside for passers-by, and move up for each other.",
           .initial = 1),
    OPTION(throng_mesh_options, effort, NUMBER,
           "A factor on the work that a mesh of over 1,024 may spend on assigning.", .initial = 1, .min = 0.01,
           .max = 1e6),
};

static void swap_sheet(mesh_state *mesh, mesh_sheet *sheet, mesh_slot_list *slots) {
    mesh_sheet old_sheet = mesh->sheet;
    mesh_slot_list old_slots = mesh->slots;
    mesh->sheet = *sheet;
    mesh->slots = *slots;
    *sheet = old_sheet;
    *slots = old_slots;
    mesh->handles_changed = true;
}

/* What a change of options has made ready, so that committing it cannot fail. Afterwards it holds what was replaced. */
typedef struct change {
    control_states controls;
    bool handles_changed, reshaped;
    mesh_sheet sheet;
    mesh_slot_list slots;
    index_list pairing; /* From the old slots to the new. */
} change;

/* So that the sum of their moves is least; for a large mesh that would stall a step, so there only roughly. */
static bool pair_slots(memory *from, const throng_vec2 *old, const mesh_sheet *sheet, uint32_t *pairing) {
    size_t count = sheet->slot_count;
    if (count > LARGE_MESH)
        return pair_by_bisection(from, old, count, sheet->pose.items, count, pairing);
    transport solver = {0};
    transport_problem problem = {.points = old,
                                 .targets = sheet->pose.items,
                                 .point_count = count,
                                 .target_count = count,
                                 .tolerance = 0.01 * sheet->spacing};
    bool paired = transport_solve(from, &solver, &problem);
    for (size_t i = 0; paired && i < count; i++)
        pairing[i] = solver.target_of.items[i];
    transport_free(from, &solver);
    return paired;
}

static throng_status plan_morph(throng_world *world, const object *it, change *next) {
    const mesh_state *mesh = it->state;
    size_t count = mesh->slots.count;
    TRY(layout_build_sheet(world, ((const throng_mesh_options *)it->options)->shape, count, &next->sheet));
    throng_vec2 *bases = memory_new(&world->memory, count, sizeof *bases);
    for (size_t i = 0; bases && i < count; i++)
        bases[i] = mesh->slots.items[i].base;
    bool paired = bases && ARRAY_RESERVE(&world->memory, next->slots, count) &&
                  ARRAY_RESERVE(&world->memory, next->pairing, count) &&
                  pair_slots(&world->memory, bases, &next->sheet, next->pairing.items);
    memory_free(&world->memory, bases);
    if (!paired)
        return WORLD_OUT_OF_MEMORY(world);
    next->slots.count = count;
    for (size_t i = 0; i < count; i++) {
        uint32_t slot = next->pairing.items[i];
        next->slots.items[slot] = mesh->slots.items[i];
        next->slots.items[slot].on_sheet = sheet_vertex(slot);
        next->slots.items[slot].morph_offset = vec2_sub(mesh->slots.items[i].base, next->sheet.pose.items[slot]);
    }
    return THRONG_OK;
}

static throng_status make_group_follow(throng_world *world, const object *it) {
    throng_object group = ((const throng_mesh_options *)it->options)->group;
    throng_group_options options = *(const throng_group_options *)object_at(world, group)->options;
    options.follow = (throng_goal){.type = THRONG_GOAL_OBJECT, .object = it->handle};
    return throng_object_set(world, group, &options);
}

static throng_status plan_change(throng_world *world, const object *it, const throng_mesh_options *old, change *next) {
    const throng_mesh_options *options = it->options;
    TRY(world_accept_shape(world, options->shape));
    TRY(controls_check(world, options));
    if (!controls_match(world, it, &next->controls, &next->handles_changed))
        return WORLD_OUT_OF_MEMORY(world);
    next->reshaped = !old || ((const mesh_state *)it->state)->force_rebuild || !shape_equal(old->shape, options->shape);
    if (next->reshaped)
        TRY(plan_morph(world, it, next));
    return options->group.index && !(old && same_object(old->group, options->group)) ? make_group_follow(world, it)
                                                                                     : THRONG_OK;
}

static void commit_change(memory *from, object *it, const throng_mesh_options *old, change *next) {
    const throng_mesh_options *options = it->options;
    mesh_state *mesh = it->state;
    control_states replaced = mesh->controls;
    mesh->controls = next->controls;
    next->controls = replaced;
    mesh->handles_changed =
        mesh->handles_changed || next->handles_changed || !old || old->stiffness != options->stiffness;
    mesh->pace = old ? mesh->pace : 1;
    mesh->front = old ? mesh->front : (throng_vec2){1, 0};
    /* Pins name their controls by index. */
    for (size_t i = 0; i < replaced.count; i++)
        if (replaced.items[i].phase == CONTROL_HOLDING &&
            (i >= mesh->controls.count || mesh->controls.items[i].key != replaced.items[i].key))
            mesh->solver_ready = false;
    if (!next->reshaped)
        return;
    swap_sheet(mesh, &next->sheet, &next->slots);
    layout_forget_patches(from, mesh);
    mesh->morph_left = mesh->morph_length = mesh->slots.count > 0 ? options->morph : 0;
    mesh->slots_placed = mesh->slots_placed && options->morph > 0;
    mesh->handle_points.count = 0;
    for (mesh_member *member = mesh->members.items; member < mesh->members.items + mesh->members.count; member++)
        member->assigned = member->assigned != NO_INDEX ? next->pairing.items[member->assigned] : NO_INDEX;
}

static throng_status mesh_apply(throng_world *world, object *it, const void *previous) {
    change next = {0};
    throng_status status = plan_change(world, it, previous, &next);
    if (status == THRONG_OK)
        commit_change(&world->memory, it, previous, &next);
    ARRAY_FREE(&world->memory, next.controls);
    ARRAY_FREE(&world->memory, next.slots);
    sheet_free(&world->memory, &next.sheet);
    ARRAY_FREE(&world->memory, next.pairing);
    return status;
}

/* The lag is the mean distance to the slots, or half of how far the last straggler is from any slot. Neither depends
 * on which of several equally good assignments has been found. */
static void measure_lag(mesh_state *mesh) {
    double sum = 0, worst = 0, placed = 0;
    for (size_t i = 0; i < mesh->members.count; i++) {
        if (mesh->members.items[i].assigned == NO_INDEX)
            continue;
        throng_vec2 at = mesh->positions.items[i];
        double distance = vec2_distance(at, mesh->slot_points.items[mesh->members.items[i].assigned]);
        sum += distance;
        placed++;
        if (distance > worst)
            worst =
                greater(worst, vec2_distance(at, mesh->slot_points.items[point_tree_nearest(&mesh->slot_tree, at)]));
    }
    mesh->lag = greater(sum / greater(placed, 1), worst / 2);
}

static void set_pace(const throng_world *world, object *it, double dt) {
    const throng_mesh_options *options = it->options;
    mesh_state *mesh = it->state;
    double wanted = options->slack > 0 ? clamp(1.5 * (1 - mesh->lag / options->slack), SLOWEST_PACE, 1) : 1;
    throng_vec2 heading = controls_heading(world, it);
    if (vec2_length(heading) > STANDING_SPEED)
        mesh->front = vec2_scale(heading, 1 / vec2_length(heading));
    if (traffic_in_the_way(it, heading))
        wanted = 0;
    mesh->pace += (wanted - mesh->pace) * dt / (PACE_TIME + dt);
}

static throng_status move_slots(throng_world *world, object *it, double dt) {
    mesh_state *mesh = it->state;
    TRY(layout_fit(world, it, dt));
    TRY(traffic_find_lanes(world, it));
    set_pace(world, it, dt);
    TRY(controls_advance(world, it, dt));
    mesh->morph_left = greater(mesh->morph_left - dt * mesh->pace, 0);
    return slots_place(world, it, dt);
}

/* Makes again what move_slots left in an earlier sub-step, since a snapshot does not hold it. */
static throng_status recall_slots(throng_world *world, object *it, bool for_steering) {
    mesh_state *mesh = it->state;
    if (!ARRAY_RESERVE(&world->memory, mesh->slot_points, mesh->slots.count))
        return WORLD_OUT_OF_MEMORY(world);
    for (size_t i = 0; i < mesh->slots.count; i++)
        mesh->slot_points.items[i] = mesh->slots.items[i].at;
    if (for_steering && !point_tree_build(&world->memory, &mesh->slot_tree, mesh->slot_points.items, mesh->slots.count))
        return WORLD_OUT_OF_MEMORY(world);
    return for_steering ? traffic_find_lanes(world, it) : THRONG_OK;
}

/* Where an update spans several sub-steps, its three layers take the last ones up to the members' decision. */
static throng_status mesh_intend(throng_world *world, object *it, double dt) {
    mesh_state *mesh = it->state;
    uint64_t steps = mesh_update_steps(world, mesh), to_go = (steps - world->sub_steps % steps) % steps;
    bool moves = to_go == (steps > 2 ? 2 : steps - 1), matches = to_go == (steps > 1), steers = to_go == 0;
    dt *= (double)steps;
    if (!steers)
        TRY(steering_keep_wishes(world, it));
    if (!moves && !matches && !steers)
        return THRONG_OK;
    TRY(members_gather(world, it));
    TRY(ground_prepare(ground_of(world)));
    TRY(moves ? move_slots(world, it, dt) : recall_slots(world, it, steers));
    if (matches)
        TRY(matching_update(world, it, dt));
    if (!steers)
        return THRONG_OK;
    measure_lag(mesh);
    return mesh->members.count > 0 && mesh->slots.count > 0 ? steering_wish(world, it, dt) : THRONG_OK;
}

/* A member heads for nothing of its own: the mesh sets its preferred velocity. */
static void mesh_join(throng_world *world, object *it, uint32_t index) {
    (void)it;
    agent_head_for(world, index, (throng_goal){0});
}

static void mesh_release(throng_world *world, object *it) {
    mesh_state *mesh = it->state;
    memory *from = &world->memory;
    const void *blocks[] = {mesh->rest.items,   mesh->handle_points.items, mesh->controls.items,
                            mesh->slots.items,  mesh->members.items,       mesh->pin_sources.items,
                            mesh->lanes.items,  mesh->positions.items,     mesh->slot_points.items,
                            mesh->points.items, mesh->targets.items,       mesh->numbers.items,
                            mesh->walks.items};
    for (size_t i = 0; i < COUNT_OF(blocks); i++)
        memory_free(from, blocks[i]);
    sheet_free(from, &mesh->sheet);
    transport_free(from, &mesh->transport);
    transport_free(from, &mesh->part_transport);
    point_tree_free(from, &mesh->block_tree);
    point_tree_free(from, &mesh->stander_tree);
    layout_forget_patches(from, mesh);
    rigid_free(from, &mesh->solver);
    potential_free(from, &mesh->potential);
    point_tree_free(from, &mesh->member_tree);
    point_tree_free(from, &mesh->slot_tree);
    bypass_free(from, mesh->bypass);
    mesh_display_free(from, mesh->display);
}

/* Members who stand on their slots have arrived, but the run is not over while a gesture is still to come. */
static bool mesh_busy(throng_world *world, const object *it) {
    throng_mesh_info info;
    return throng_mesh_inspect(world, it->handle, &info) == THRONG_OK && info.busy;
}

const kind mesh_kind = {
    .schema =
        SCHEMA("mesh", throng_mesh_options, mesh_rows, "A formation: a deformable shape with a slot for each member."),
    .state_size = sizeof(mesh_state),
    .version = 2,
    .followable = true,
    .apply = mesh_apply,
    .release = mesh_release,
    .archive = mesh_archive,
    .restore = mesh_restore,
    .intend = mesh_intend,
    .admit = members_admit,
    .join = mesh_join,
    .busy = mesh_busy,
};

DEFAULTS_FUNCTION(throng_mesh_defaults, throng_mesh_options, &mesh_kind.schema)
DEFAULTS_FUNCTION(throng_control_defaults, throng_control, &control_schema)

throng_status throng_mesh_create(throng_world *world, const char *name, const throng_mesh_options *options,
                                 throng_object *mesh) {
    return throng_object_create(world, "mesh", name, options, mesh);
}

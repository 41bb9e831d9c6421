/* The public calls on a mesh, beyond making and setting it. What a caller reads is copied into a separate
 * `mesh_display`, so that watching a run cannot change it. */
#include "runtime/mesh/mesh.h"

#include <string.h>

typedef struct mesh_display {
    /* As the next step will make them, if the number of slots is about to change. */
    mesh_sheet preview_sheet;
    mesh_slot_list preview_slots;
    bool previewed;
    uint64_t preview_revision, preview_step;
    vec2_list slots, vertices;
    ARRAY(throng_agent) holders;
    index_list triangles, shown_as; /* The second has the view's number for each vertex of the sheet. */
    ARRAY(throng_control_view) controls;
} mesh_display;

void mesh_display_free(memory *from, mesh_display *display) {
    if (!display)
        return;
    sheet_free(from, &display->preview_sheet);
    ARRAY_FREE(from, display->preview_slots);
    ARRAY_FREE(from, display->shown_as);
    const void *blocks[] = {display->slots.items,     display->vertices.items, display->holders.items,
                            display->triangles.items, display->controls.items, display};
    for (size_t i = 0; i < COUNT_OF(blocks); i++)
        memory_free(from, blocks[i]);
}

static bool is_named(const throng_control *control, const char *name) {
    return name && control->name && strcmp(control->name, name) == 0;
}

/* Sets `controls` to those that have not ended, without the one of that name, and with `added` in its place. */
static throng_status replace_control(throng_world *world, object *it, const char *name, const throng_control *added) {
    throng_mesh_options options = *(const throng_mesh_options *)it->options;
    mesh_state *mesh = it->state;
    size_t before = options.controls.count, count = 0;
    throng_control *list = memory_new(&world->memory, before + 1, sizeof *list);
    if (!list)
        return WORLD_OUT_OF_MEMORY(world);
    for (size_t i = 0; i < before; i++) {
        control_state *state = &mesh->controls.items[i];
        if (state->phase == CONTROL_DONE) {
            state->key = ~state->key; /* So that a new, equal control does not inherit its state. */
        } else if (!is_named(&options.controls.items[i], name)) {
            list[count++] = options.controls.items[i];
        } else if (added) {
            list[count++] = *added;
            added = NULL;
        }
    }
    if (added)
        list[count++] = *added;
    options.controls = (throng_control_list){list, count};
    throng_status status = throng_object_set(world, it->handle, &options);
    for (size_t i = 0; status != THRONG_OK && i < before; i++)
        if (mesh->controls.items[i].phase == CONTROL_DONE)
            mesh->controls.items[i].key = ~mesh->controls.items[i].key;
    memory_free(&world->memory, list);
    return status;
}

throng_status throng_mesh_control(throng_world *world, throng_object mesh, const throng_control *control) {
    object *it;
    TRY(object_of_kind(world, mesh, &mesh_kind, &it));
    if (!control)
        return object_blame(world, it, WORLD_FAIL(world, THRONG_INVALID, "the control is missing"));
    return replace_control(world, it, control->name, control);
}

throng_status throng_mesh_release(throng_world *world, throng_object mesh, const char *name) {
    object *it;
    TRY(object_of_kind(world, mesh, &mesh_kind, &it));
    throng_mesh_options options = *(const throng_mesh_options *)it->options;
    if (!name) {
        options.controls.count = 0;
        return throng_object_set(world, mesh, &options);
    }
    return replace_control(world, it, name, NULL);
}

static size_t next_slot_count(const throng_world *world, const object *it) {
    int64_t places = ((const throng_mesh_options *)it->options)->places;
    return places > 0 ? (size_t)places : members_count(world, it);
}

static throng_vec2 centre_of(const mesh_sheet *sheet) {
    throng_vec2 moment = {0, 0};
    double total = 0;
    for (size_t t = 0; t < sheet->triangles.count; t++) {
        const uint32_t *corners = sheet->triangles.items[t].corners;
        throng_vec2 a = sheet->pose.items[corners[0]], b = sheet->pose.items[corners[1]],
                    c = sheet->pose.items[corners[2]];
        double weight = sheet->triangles.items[t].inside * fabs(vec2_cross(vec2_sub(b, a), vec2_sub(c, a)));
        moment = vec2_step(moment, vec2_add(a, vec2_add(b, c)), weight / 3);
        total += weight;
    }
    return total > 0 ? vec2_scale(moment, 1 / total) : sheet->pose.items[0];
}

static throng_vec2 centre_of_shape(const throng_shape *shape) {
    size_t count;
    const throng_outline *outlines = throng_shape_outlines(shape, &count);
    throng_vec2 corner = throng_shape_bounds(shape).min, moment = {0, 0};
    for (const throng_outline *it = outlines; it < outlines + count; it++) {
        for (uint32_t k = 1; k < it->count && it->role != THRONG_OUTLINE_WALL; k++) {
            throng_vec2 from = vec2_sub(it->points[k - 1], corner), to = vec2_sub(it->points[k], corner);
            moment = vec2_step(moment, vec2_add(from, to), vec2_cross(from, to));
        }
    }
    return throng_shape_area(shape) > 0 ? vec2_step(corner, moment, 1 / (6 * throng_shape_area(shape))) : corner;
}

throng_status throng_mesh_morph(throng_world *world, throng_object mesh, const throng_shape *shape, double seconds) {
    object *it;
    TRY(object_of_kind(world, mesh, &mesh_kind, &it));
    if (!shape)
        return object_blame(world, it, WORLD_FAIL(world, THRONG_INVALID, "shape is required"));
    mesh_state *state = it->state;
    throng_shape *moved;
    throng_vec2 offset = vec2_sub(world_global(world, centre_of(&state->sheet)), centre_of_shape(shape));
    TRY(object_blame(world, it, throng_shape_move(shape, offset, &moved, &world->error)));
    throng_mesh_options options = *(const throng_mesh_options *)it->options;
    options.shape = moved;
    options.morph = seconds;
    state->force_rebuild = true;
    throng_status status = throng_object_set(world, mesh, &options);
    state->force_rebuild = false;
    throng_shape_release(moved);
    return status;
}

throng_status throng_mesh_inspect(throng_world *world, throng_object mesh, throng_mesh_info *info) {
    object *it;
    TRY(object_of_kind(world, mesh, &mesh_kind, &it));
    TRY(crowd_locate(world));
    TRY(crowd_read(world, PLANE_BIT(PLANE_MOTION)));
    const mesh_state *state = it->state;
    *info =
        (throng_mesh_info){.members = members_count(world, it),
                           .slots = next_slot_count(world, it),
                           .busy = state->morph_left > 0 || state->patches.count > 0 || controls_busy(world, it, true),
                           .centre = world_global(world, centre_of(&state->sheet)),
                           .cost = state->cost,
                           .bound = state->bound,
                           .lag = state->lag,
                           .pace = state->pace,
                           .exchanges = state->exchanges,
                           .assign_seconds = state->assign_seconds};
    for (size_t i = 0; state->slots_placed && info->slots == state->slots.count && i < state->members.count; i++) {
        const mesh_member *member = &state->members.items[i];
        if (member->assigned == NO_INDEX || !member_follows(world, it, member->agent))
            continue;
        throng_vec2 at = agent_position(&world->crowd, world->crowd.slots.items[member->agent.slot].index);
        info->filled += vec2_distance(at, state->slots.items[member->assigned].at) < IN_PLACE_DISTANCE;
    }
    return THRONG_OK;
}

static throng_status layout_to_show(throng_world *world, const object *it, const mesh_sheet **sheet,
                                    const mesh_slot_list **slots) {
    const mesh_state *state = it->state;
    mesh_display *display = state->display;
    size_t count = next_slot_count(world, it);
    bool changing = count != state->slots.count && count <= THRONG_MOST_MEMBERS;
    bool rebuilt = changing && layout_rebuilds(state, count);
    *sheet = rebuilt ? &display->preview_sheet : &state->sheet;
    *slots = changing ? &display->preview_slots : &state->slots;
    if (!changing || (rebuilt && display->previewed && display->preview_slots.count == count &&
                      display->preview_revision == world->revision && display->preview_step == world->sub_steps))
        return THRONG_OK;
    sheet_free(&world->memory, &display->preview_sheet);
    ARRAY_FREE(&world->memory, display->preview_slots);
    display->preview_revision = world->revision;
    display->preview_step = world->sub_steps;
    throng_status status = layout_plan(world, it, count, &display->preview_sheet, &display->preview_slots);
    display->previewed = rebuilt && status == THRONG_OK;
    return status;
}

static void show_controls(const throng_world *world, const object *it, mesh_display *display) {
    const throng_mesh_options *options = it->options;
    const control_states *states = &((const mesh_state *)it->state)->controls;
    display->controls.count = 0;
    for (size_t i = 0; i < states->count; i++) {
        const control_state *state = &states->items[i];
        throng_control_view view = {.control = control_at(options, i),
                                    .gesture = i >= options->controls.count,
                                    .holding = state->phase == CONTROL_HOLDING,
                                    .passed = state->passed};
        for (size_t h = 0; h < view.control->handles.count; h++)
            view.handles[h] = view.holding ? world_global(world, state->at[h]) : view.control->handles.items[h].at;
        if (state->phase != CONTROL_DONE)
            display->controls.items[display->controls.count++] = view;
    }
}

static void show_slots(const throng_world *world, const object *it, const mesh_slot_list *slots,
                       mesh_display *display) {
    const mesh_state *state = it->state;
    bool present = slots == &state->slots;
    for (size_t i = 0; i < slots->count; i++) {
        uint32_t holder = present ? NO_INDEX : slots->items[i].holder;
        display->slots.items[i] = world_global(world, slots->items[i].at);
        display->holders.items[i] = holder != NO_INDEX ? state->members.items[holder].agent : (throng_agent){0};
    }
    for (size_t i = 0; present && i < state->members.count; i++) {
        const mesh_member *member = &state->members.items[i];
        if (member->assigned != NO_INDEX && member_follows(world, it, member->agent))
            display->holders.items[member->assigned] = member->agent;
    }
}

/* The view's vertices are the slots, and then those of the sheet's own that no slot is on. */
static void show_sheet(const throng_world *world, const mesh_sheet *sheet, const mesh_slot_list *slots,
                       mesh_display *display) {
    uint32_t *shown_as = display->shown_as.items;
    vec2_list *vertices = &display->vertices;
    for (size_t i = 0; i < sheet->pose.count; i++)
        shown_as[i] = NO_INDEX;
    for (vertices->count = 0; vertices->count < slots->count; vertices->count++) {
        sheet_point on_sheet = slots->items[vertices->count].on_sheet;
        if (on_sheet.corners[0] == on_sheet.corners[1])
            shown_as[on_sheet.corners[0]] = (uint32_t)vertices->count;
        vertices->items[vertices->count] = world_global(world, sheet_point_position(on_sheet, sheet->pose.items));
    }
    for (size_t i = 0; i < sheet->pose.count; i++) {
        if (shown_as[i] != NO_INDEX)
            continue;
        shown_as[i] = (uint32_t)vertices->count;
        vertices->items[vertices->count++] = world_global(world, sheet->pose.items[i]);
    }
    display->triangles.count = 0;
    for (size_t t = 0; t < sheet->triangles.count; t++)
        for (int k = 0; k < 3 && sheet->triangles.items[t].inside; k++)
            display->triangles.items[display->triangles.count++] = shown_as[sheet->triangles.items[t].corners[k]];
}

throng_status throng_mesh_look(throng_world *world, throng_object mesh, throng_mesh_view *view) {
    object *it;
    TRY(object_of_kind(world, mesh, &mesh_kind, &it));
    mesh_state *state = it->state;
    memory *from = &world->memory;
    if (!state->display && !(state->display = memory_new(from, 1, sizeof(mesh_display))))
        return WORLD_OUT_OF_MEMORY(world);
    mesh_display *display = state->display;
    const mesh_sheet *sheet;
    const mesh_slot_list *slots;
    TRY(object_blame(world, it, layout_to_show(world, it, &sheet, &slots)));
    if (!ARRAY_RESERVE(from, display->slots, slots->count) || !ARRAY_RESERVE(from, display->holders, slots->count) ||
        !ARRAY_RESERVE(from, display->vertices, slots->count + sheet->pose.count) ||
        !ARRAY_RESERVE(from, display->shown_as, sheet->pose.count) ||
        !ARRAY_RESERVE(from, display->triangles, 3 * sheet->triangles.count) ||
        !ARRAY_RESERVE(from, display->controls, state->controls.count))
        return WORLD_OUT_OF_MEMORY(world);
    show_slots(world, it, slots, display);
    show_sheet(world, sheet, slots, display);
    show_controls(world, it, display);
    *view = (throng_mesh_view){.slot_count = slots->count,
                               .slots = display->slots.items,
                               .holders = display->holders.items,
                               .vertex_count = display->vertices.count,
                               .vertices = display->vertices.items,
                               .triangle_count = display->triangles.count / 3,
                               .triangles = display->triangles.items,
                               .control_count = display->controls.count,
                               .controls = display->controls.items};
    return THRONG_OK;
}

throng_status throng_mesh_potential(throng_world *world, throng_object mesh, throng_vec2 at, throng_vec2 *potential) {
    object *it;
    TRY(object_of_kind(world, mesh, &mesh_kind, &it));
    TRY(object_blame(world, it, world_accept_point(world, at)));
    potential_grid *grid = &((mesh_state *)it->state)->potential;
    TRY(potential_refresh(world, grid, ((const throng_mesh_options *)it->options)->range));
    return potential_sample(&world->memory, grid, world_local(world, at), potential) ? THRONG_OK
                                                                                     : WORLD_OUT_OF_MEMORY(world);
}

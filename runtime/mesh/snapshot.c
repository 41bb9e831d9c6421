/* A mesh in a snapshot. The sheet is saved whole, so a resumed run does not depend on how this release would sample
 * or triangulate. The factors and the potential follow from what is saved, and are made again when they are needed. */
#include "runtime/mesh/mesh.h"

static void archive_range(archive *stream, double *value, double most) {
    archive_number(stream, value);
    archive_require(stream, *value >= 0 && *value <= most);
}

static void archive_controls(mesh_state *mesh, const throng_mesh_options *options, archive *stream) {
    ARCHIVE_LENGTH(stream, mesh->controls, 2 * sizeof(uint64_t));
    if (!archive_require(stream, mesh->controls.count == options->controls.count + options->gestures.count))
        return;
    for (size_t i = 0; i < mesh->controls.count; i++) {
        control_state *it = &mesh->controls.items[i];
        ARCHIVE(stream, it->key);
        ARCHIVE(stream, it->history);
        ARCHIVE(stream, it->phase);
        ARCHIVE(stream, it->passed);
        size_t handles = control_at(options, i)->handles.count;
        archive_require(stream, it->phase <= CONTROL_DONE && handles <= THRONG_MOST_HANDLES);
        for (size_t h = 0; h < handles && stream->status == THRONG_OK; h++) {
            archive_point(stream, &it->from[h]);
            archive_point(stream, &it->at[h]);
        }
    }
}

static void archive_slots(mesh_state *mesh, archive *stream) {
    ARCHIVE_LENGTH(stream, mesh->slots, 4 * sizeof(throng_vec2));
    for (size_t i = 0; i < mesh->slots.count; i++) {
        mesh_slot *it = &mesh->slots.items[i];
        archive_point(stream, &it->at);
        archive_point(stream, &it->base);
        archive_point(stream, &it->morph_offset);
        archive_point(stream, &it->spread);
        archive_bool(stream, &it->held_back);
    }
    ARCHIVE_LENGTH(stream, mesh->members, 3 * sizeof(uint32_t));
    for (size_t i = 0; i < mesh->members.count; i++) {
        mesh_member *it = &mesh->members.items[i];
        ARCHIVE(stream, it->agent.slot);
        ARCHIVE(stream, it->agent.id);
        ARCHIVE(stream, it->assigned);
        archive_range(stream, &it->settling_time, INFINITY);
        archive_require(stream, (it->assigned == NO_INDEX || it->assigned < mesh->slots.count) &&
                                    (i == 0 || it->agent.id > it[-1].agent.id));
    }
}

/* In version 1 the slots were the sheet's first vertices, and the transport always had the present numbers. */
static void upgrade(mesh_state *mesh, archive *stream) {
    archive_require(stream, mesh->slots.count == mesh->sheet.slot_count);
    for (uint32_t i = 0; i < mesh->slots.count; i++) {
        mesh->slots.items[i].on_sheet = sheet_vertex(i);
        mesh->slots.items[i].former = i;
    }
    for (uint32_t i = 0; i < mesh->members.count; i++)
        mesh->members.items[i].former = i;
}

/* What lets a large mesh spread its work over steps. */
static void archive_pending_work(mesh_state *mesh, archive *stream) {
    for (size_t i = 0; i < mesh->slots.count; i++) {
        archive_sheet_point(stream, &mesh->sheet, &mesh->slots.items[i].on_sheet);
        ARCHIVE(stream, mesh->slots.items[i].former);
        archive_point(stream, &mesh->slots.items[i].velocity);
    }
    for (size_t i = 0; i < mesh->members.count; i++) {
        member_way *way = &mesh->members.items[i].way;
        ARCHIVE(stream, mesh->members.items[i].former);
        archive_range(stream, &way->time_left, INFINITY);
        if (way->time_left > 0) {
            archive_point(stream, &way->goal);
            archive_point(stream, &way->next);
            archive_range(stream, &way->beyond, INFINITY);
        }
    }
    ARCHIVE(stream, mesh->patches.count);
    archive_range(stream, &mesh->patches.quiet_time, INFINITY);
    ARCHIVE(stream, mesh->patches.draft_count);
    archive_require(stream,
                    mesh->patches.draft_count <= THRONG_MOST_MEMBERS && mesh->slots.count <= THRONG_MOST_MEMBERS);
    archive_range(stream, &mesh->patches.draft_time, DRAFT_TIME);
    archive_range(stream, &mesh->budget.saved, INFINITY);
    archive_bool(stream, &mesh->budget.in_blocks);
    ARCHIVE(stream, mesh->budget.round);
    ARCHIVE(stream, mesh->budget.next);
}

void mesh_archive(throng_world *world, object *it, archive *stream, uint32_t version) {
    (void)world;
    mesh_state *mesh = it->state;
    sheet_archive(&mesh->sheet, stream);
    archive_points(stream, &mesh->rest);
    archive_bool(stream, &mesh->handles_changed);
    archive_require(stream, mesh->handles_changed || mesh->rest.count == mesh->sheet.pose.count);
    archive_points(stream, &mesh->handle_points);
    archive_controls(mesh, it->options, stream);
    archive_slots(mesh, stream);
    archive_bool(stream, &mesh->slots_placed);
    archive_range(stream, &mesh->still_time, INFINITY);
    archive_range(stream, &mesh->radius, INFINITY);
    archive_range(stream, &mesh->morph_length, 1e6);
    archive_range(stream, &mesh->morph_left, mesh->morph_length);
    archive_range(stream, &mesh->cost, INFINITY);
    archive_range(stream, &mesh->bound, INFINITY);
    archive_range(stream, &mesh->lag, INFINITY);
    archive_range(stream, &mesh->pace, 1);
    archive_range(stream, &mesh->walled_off_time, INFINITY);
    archive_point(stream, &mesh->front);
    ARCHIVE(stream, mesh->exchanges);
    transport_archive(&mesh->transport, stream);
    if (version < 2)
        upgrade(mesh, stream);
    else
        archive_pending_work(mesh, stream);
}

throng_status mesh_restore(throng_world *world, object *it) {
    const mesh_state *mesh = it->state;
    TRY(world_accept_shape(world, ((const throng_mesh_options *)it->options)->shape));
    if (!(throng_shape_area(((const throng_mesh_options *)it->options)->shape) > 0))
        return WORLD_FAIL(world, THRONG_FORMAT, "a mesh's shape has no area");
    TRY(controls_check(world, it->options));
    TRY(members_admit(world, it, 0));
    bool *held = memory_new(&world->memory, mesh->slots.count, sizeof *held), valid = true;
    if (!held)
        return WORLD_OUT_OF_MEMORY(world);
    for (size_t i = 0; valid && i < mesh->members.count; i++) {
        uint32_t slot = mesh->members.items[i].assigned;
        valid = slot == NO_INDEX || !held[slot];
        if (slot != NO_INDEX)
            held[slot] = true;
    }
    memory_free(&world->memory, held);
    return valid ? THRONG_OK : WORLD_FAIL(world, THRONG_FORMAT, "two members hold one slot");
}

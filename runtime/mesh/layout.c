/* Keeping a slot for each member as their number changes.
 *
 * A small mesh gets a new sheet at once. For a large one that would take many steps' time, so its sheet stays and its
 * slots are points on it. They are patched: vacant slots go, and new ones are put between the others. Once the number
 * has stopped changing, or the patches are many, the shape is sampled again. That draft is made a little in each step,
 * and then takes the slots' place. It follows from the shape and a count alone, so a snapshot holds only the count and
 * the time, and a loaded world catches up.
 *
 * Whenever slots are replaced, each member gets a new one that lies about where its old one did. */
#include "runtime/mesh/bisection.h"
#include "runtime/mesh/mesh.h"

#define QUIET_TIME 1.5     /* s without a change, after which a patched mesh is sampled again. */
#define MOST_PATCHED 0.02  /* Of the slots: after so many patches it is sampled again in any case. */
#define SAMPLING_SHARE 0.8 /* Of DRAFT_TIME. The rest is for finding the points on the sheet. */

enum { SMALL_MESH = 256 }; /* Slots. */

typedef struct layout_draft {
    area shape;
    sampler sampler;
    vec2_list points;
    point_tree triangles;
    mesh_slot_list slots; /* For as many of the points as have been found on the sheet. */
} layout_draft;

throng_status layout_build_sheet(throng_world *world, const throng_shape *shape, size_t slots, mesh_sheet *sheet) {
    area inside;
    *sheet = (mesh_sheet){0};
    if (!area_of_shape(&world->memory, &inside, shape, world->origin))
        return WORLD_OUT_OF_MEMORY(world);
    throng_status status = area_size(&inside) >= SMALLEST_AREA
                               ? sheet_build(&world->memory, sheet, &inside, slots, &world->error)
                               : WORLD_FAIL(world, THRONG_INVALID, "shape must have an area of at least 0.01 m²");
    area_free(&world->memory, &inside);
    return status;
}

static void free_draft(memory *from, mesh_state *mesh) {
    layout_draft *draft = mesh->draft;
    if (!draft)
        return;
    area_free(from, &draft->shape);
    sampler_free(from, &draft->sampler);
    point_tree_free(from, &draft->triangles);
    ARRAY_FREE(from, draft->points);
    ARRAY_FREE(from, draft->slots);
    memory_free(from, draft);
    mesh->draft = NULL;
}

void layout_forget_patches(memory *from, mesh_state *mesh) {
    free_draft(from, mesh);
    mesh->patches = (patch_record){0};
}

static mesh_slot slot_on(const mesh_sheet *sheet, sheet_point on_sheet) {
    throng_vec2 at = clamp_to_range(sheet_point_position(on_sheet, sheet->pose.items));
    return (mesh_slot){.on_sheet = on_sheet, .at = at, .base = at, .holder = NO_INDEX, .former = NO_INDEX};
}

/* An index below `count`. Those for successive numbers lie evenly apart. */
static size_t scattered(uint64_t number, size_t count) {
    double turns = GOLDEN_SHARE * (double)(number % (1U << 24));
    return (size_t)((turns - floor(turns)) * (double)count);
}

/* Here and below, the last slot takes the number of one that goes. */
static void drop_vacant(mesh_slot_list *slots, size_t count) {
    for (size_t i = slots->count; i-- > 0 && slots->count > count;)
        if (slots->items[i].holder == NO_INDEX)
            slots->items[i] = slots->items[--slots->count];
}

/* Adds or drops slots all over the sheet. `number` is that of the first such patch. */
static bool patch(memory *from, const mesh_sheet *sheet, mesh_slot_list *slots, size_t count, uint64_t number) {
    if (!ARRAY_RESERVE(from, *slots, count))
        return false;
    for (; slots->count > count; slots->count--)
        slots->items[scattered(number++, slots->count)] = slots->items[slots->count - 1];
    for (size_t outside = 0; slots->count < count;) {
        sheet_triangle it =
            sheet->triangles.items[(scattered(number, sheet->triangles.count) + outside) % sheet->triangles.count];
        if (!it.inside && ++outside < sheet->triangles.count)
            continue;
        slots->items[slots->count++] = slot_on(sheet, sheet_centre_of(it));
        outside = 0;
        number++;
    }
    return true;
}

static void note_holders(const throng_world *world, const object *it, mesh_slot_list *slots) {
    const mesh_state *mesh = it->state;
    for (size_t i = 0; i < slots->count; i++)
        slots->items[i].holder = NO_INDEX;
    for (uint32_t i = 0; i < mesh->members.count; i++) {
        const mesh_member *member = &mesh->members.items[i];
        if (member->assigned != NO_INDEX && member_follows(world, it, member->agent))
            slots->items[member->assigned].holder = i;
    }
}

bool layout_rebuilds(const mesh_state *mesh, size_t count) {
    return count <= SMALL_MESH || mesh->slots.count <= SMALL_MESH || count > 2 * mesh->slots.count;
}

throng_status layout_plan(throng_world *world, const object *it, size_t count, mesh_sheet *sheet,
                          mesh_slot_list *slots) {
    const mesh_state *mesh = it->state;
    memory *from = &world->memory;
    if (!layout_rebuilds(mesh, count)) {
        if (!ARRAY_RESERVE(from, *slots, mesh->slots.count))
            return WORLD_OUT_OF_MEMORY(world);
        for (slots->count = 0; slots->count < mesh->slots.count; slots->count++)
            slots->items[slots->count] = mesh->slots.items[slots->count];
        note_holders(world, it, slots);
        drop_vacant(slots, count);
        return patch(from, &mesh->sheet, slots, count, mesh->patches.count) ? THRONG_OK : WORLD_OUT_OF_MEMORY(world);
    }
    TRY(layout_build_sheet(world, ((const throng_mesh_options *)it->options)->shape, count, sheet));
    if (!sheet_copy_pose(from, sheet, &mesh->sheet) || !ARRAY_RESERVE(from, *slots, count))
        return WORLD_OUT_OF_MEMORY(world);
    for (slots->count = 0; slots->count < count; slots->count++)
        slots->items[slots->count] = slot_on(sheet, sheet_vertex((uint32_t)slots->count));
    return THRONG_OK;
}

static bool list_originals(memory *from, const mesh_sheet *sheet, const mesh_slot_list *slots, vec2_list *points) {
    if (!ARRAY_RESERVE(from, *points, slots->count))
        return false;
    for (size_t i = 0; i < slots->count; i++)
        points->items[i] = sheet_point_position(slots->items[i].on_sheet, sheet->original.items);
    return true;
}

/* Hands the present slots' members and state on to new slots on `sheet`, by where both lie in the undeformed shape. */
static bool inherit(throng_world *world, const object *it, const mesh_sheet *sheet, mesh_slot_list *slots) {
    mesh_state *mesh = it->state;
    memory *from = &world->memory;
    const mesh_slot_list *old = &mesh->slots;
    bool morphing = mesh->morph_left > 0 && old->count > 0;
    if (!list_originals(from, &mesh->sheet, old, &mesh->points) ||
        !list_originals(from, sheet, slots, &mesh->targets) || !ARRAY_RESERVE(from, mesh->numbers, old->count) ||
        (morphing && !point_tree_build(from, &mesh->slot_tree, mesh->points.items, old->count)))
        return false;
    for (size_t i = 0; morphing && i < slots->count; i++) {
        mesh_slot *slot = &slots->items[i];
        slot->morph_offset = old->items[point_tree_nearest(&mesh->slot_tree, mesh->targets.items[i])].morph_offset;
        slot->at = slot->base = slot_base(mesh, sheet, slot);
    }
    note_holders(world, it, &mesh->slots);
    size_t held = 0;
    for (size_t i = 0; i < old->count; i++)
        if (old->items[i].holder != NO_INDEX)
            mesh->points.items[held++] = mesh->points.items[i];
    if (!pair_by_bisection(from, mesh->points.items, held, mesh->targets.items, slots->count, mesh->numbers.items))
        return false;
    const uint32_t *heir = mesh->numbers.items;
    for (size_t i = 0; i < old->count; i++) {
        const mesh_slot *before = &old->items[i];
        if (before->holder == NO_INDEX || *heir++ == NO_INDEX)
            continue;
        mesh_slot *slot = &slots->items[heir[-1]];
        slot->holder = before->holder;
        slot->former = before->former;
        slot->held_back = before->held_back;
        slot->spread = before->spread;
        slot->at = clamp_to_range(vec2_add(slot->base, vec2_sub(before->at, before->base)));
    }
    return true;
}

/* Afterwards `slots` holds those that were replaced. */
static void take_slots(mesh_state *mesh, mesh_slot_list *slots) {
    mesh_slot_list replaced = mesh->slots;
    mesh->slots = *slots;
    *slots = replaced;
    for (size_t i = 0; i < mesh->members.count; i++)
        mesh->members.items[i].assigned = NO_INDEX;
    for (uint32_t i = 0; i < mesh->slots.count; i++)
        if (mesh->slots.items[i].holder != NO_INDEX)
            mesh->members.items[mesh->slots.items[i].holder].assigned = i;
    mesh->still_time = 0;
}

static throng_status change_count(throng_world *world, object *it, size_t count) {
    mesh_state *mesh = it->state;
    mesh_sheet sheet = {0};
    mesh_slot_list slots = {0};
    bool rebuilt = layout_rebuilds(mesh, count);
    throng_status status = layout_plan(world, it, count, &sheet, &slots);
    if (status == THRONG_OK && rebuilt && !inherit(world, it, &sheet, &slots))
        status = WORLD_OUT_OF_MEMORY(world);
    if (status == THRONG_OK && rebuilt) {
        mesh_sheet replaced = mesh->sheet;
        mesh->sheet = sheet;
        sheet = replaced;
        mesh->handles_changed = true;
        mesh->slots_placed = false;
        layout_forget_patches(&world->memory, mesh);
    } else if (status == THRONG_OK) {
        mesh->patches.count += count > mesh->slots.count ? count - mesh->slots.count : mesh->slots.count - count;
        mesh->patches.quiet_time = 0;
    }
    if (status == THRONG_OK)
        take_slots(mesh, &slots);
    sheet_free(&world->memory, &sheet);
    ARRAY_FREE(&world->memory, slots);
    return status;
}

static bool begin_draft(throng_world *world, const object *it) {
    mesh_state *mesh = it->state;
    memory *from = &world->memory;
    layout_draft *draft = mesh->draft = memory_new(from, 1, sizeof *draft);
    return draft &&
           area_of_shape(from, &draft->shape, ((const throng_mesh_options *)it->options)->shape, world->origin) &&
           ARRAY_RESERVE(from, draft->slots, mesh->patches.draft_count) &&
           sampler_begin(from, &draft->sampler, &draft->shape, mesh->patches.draft_count, &draft->points);
}

/* Brings the draft as far as this share of all its work. */
static bool advance_draft(throng_world *world, const object *it, double share) {
    mesh_state *mesh = it->state;
    if (!mesh->draft && !begin_draft(world, it))
        return false;
    layout_draft *draft = mesh->draft;
    if (!sampler_advance(&world->memory, &draft->sampler, lesser(share / SAMPLING_SHARE, 1)))
        return false;
    double found = share < 1 ? (share - SAMPLING_SHARE) / (1 - SAMPLING_SHARE) : 1;
    if (found > 0 && draft->triangles.count == 0 &&
        !sheet_index_triangles(&world->memory, &mesh->sheet, &draft->triangles))
        return false;
    for (mesh_slot_list *slots = &draft->slots; (double)slots->count < found * (double)draft->points.count;
         slots->count++)
        slots->items[slots->count] =
            (mesh_slot){.on_sheet = sheet_locate(&mesh->sheet, &draft->triangles, draft->points.items[slots->count])};
    return true;
}

static bool adopt_draft(throng_world *world, const object *it) {
    mesh_state *mesh = it->state;
    mesh_slot_list *slots = &mesh->draft->slots;
    size_t count = mesh->slots.count, drafted = slots->count;
    for (size_t i = 0; i < drafted; i++)
        slots->items[i] = slot_on(&mesh->sheet, slots->items[i].on_sheet);
    if (!patch(&world->memory, &mesh->sheet, slots, count, 0) || !inherit(world, it, &mesh->sheet, slots))
        return false;
    take_slots(mesh, slots);
    mesh->patches = (patch_record){.count = count > drafted ? count - drafted : drafted - count,
                                   .quiet_time = mesh->patches.quiet_time};
    return true;
}

static throng_status even_out(throng_world *world, const object *it, double dt) {
    mesh_state *mesh = it->state;
    patch_record *patches = &mesh->patches;
    patches->quiet_time += dt;
    if (patches->draft_count == 0 &&
        (patches->quiet_time > QUIET_TIME || (double)patches->count > MOST_PATCHED * (double)mesh->slots.count))
        patches->draft_count = mesh->slots.count;
    if (patches->draft_count == 0)
        return THRONG_OK;
    bool due = patches->draft_time == DRAFT_TIME; /* Adopting it has a step to itself. */
    patches->draft_time = lesser(patches->draft_time + dt, DRAFT_TIME);
    bool done = advance_draft(world, it, patches->draft_time / DRAFT_TIME) && (!due || adopt_draft(world, it));
    if (due || !done)
        free_draft(&world->memory, mesh);
    return done ? THRONG_OK : WORLD_OUT_OF_MEMORY(world);
}

throng_status layout_fit(throng_world *world, object *it, double dt) {
    const throng_mesh_options *options = it->options;
    mesh_state *mesh = it->state;
    size_t wanted = options->places > 0 ? (size_t)options->places : mesh->members.count;
    if (wanted != mesh->slots.count)
        TRY(change_count(world, it, wanted));
    return mesh->patches.count > 0 ? even_out(world, it, dt) : THRONG_OK;
}

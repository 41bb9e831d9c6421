#include "runtime/route/layout.h"

#include "runtime/geometry/shape.h"
#include "runtime/places/places.h"

#include <stdlib.h>
#include <string.h>

#define USUAL_SPEED 1.34 /* m/s, by which a wait becomes a length. */

/* The base is given up once the edges that differ from it number this part of its own. */
enum { OUTGROWN_DIVISOR = 4 };

static zone zone_of_region(const object *region) {
    const throng_region_options *options = region->options;
    double speeds[] = {options->speed_factor, given_or(options->reverse_factor, options->speed_factor)};
    zone it = {.key = throng_shape_hash(options->shape),
               .area = &((const region_state *)region->state)->area,
               .object = region->handle.index,
               .group = options->group.index,
               .direction = options->direction,
               .exit = options->exit && !options->followers_only,
               .bars = options->barred.count > 0};
    for (int against = 0; against < 2; against++)
        it.factors[against] = speeds[against] > 0 ? options->cost / speeds[against] : INFINITY;
    it.toll = it.exit ? EXIT_TOLL : 0;
    for (size_t i = 0; i < options->barred.count; i++)
        it.key = mix_bits(it.key, options->barred.items[i].index);
    return it;
}

static zone zone_of_door(const throng_world *world, const object *door) {
    return (zone){.key = throng_shape_hash(((const throng_door_options *)door->options)->shape),
                  .area = &((const door_state *)door->state)->outline,
                  .object = door->handle.index,
                  .factors = {1, 1},
                  .toll = USUAL_SPEED * door_wait(world, door),
                  .door = true};
}

static bool add_zone(memory *from, layout *it, zone one) {
    if (one.factors[0] == 1 && one.factors[1] == 1 && one.toll == 0 && !one.bars)
        return true;
    const double parts[] = {one.object,      one.group,       one.factors[0], one.factors[1],
                            one.direction.x, one.direction.y, one.toll};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        one.key = mix_number(one.key, parts[i]);
    it->tells_groups_apart |= one.bars || one.group;
    it->has_lenient_ways |= one.bars || isinf(one.factors[0]) || isinf(one.factors[1]);
    return ARRAY_PUSH(from, it->zones, one) &&
           ARRAY_PUSH(from, it->zone_marks, (placed_solid){.key = one.key, .box = one.area->bounds});
}

static bool list_objects(throng_world *world, layout *it) {
    memory *from = &world->memory;
    it->obstacles.count = it->doors.count = it->zones.count = it->zone_marks.count = 0;
    it->has_lenient_ways = it->tells_groups_apart = false;
    bool listed = true;
    for (uint32_t i = 1; listed && i < world->objects.count; i++) {
        const object *one = &world->objects.items[i];
        throng_vec2 offset;
        const throng_shape *shape = routing_shape(world, one, &offset);
        solid_list *list = one->kind == &door_kind ? &it->doors : &it->obstacles;
        if (shape)
            listed = ARRAY_PUSH(from, *list, solid_of(shape, offset, world->origin, i));
        else if (one->kind == &region_kind)
            listed = add_zone(from, it, zone_of_region(one));
        else if (one->kind == &door_kind)
            listed = add_zone(from, it, zone_of_door(world, one));
    }
    it->has_lenient_ways |= it->doors.count > 0;
    solids_sort(&it->obstacles);
    solids_sort(&it->doors);
    solids_sort(&it->zone_marks);
    if (it->zones.count > 1)
        qsort(it->zones.items, it->zones.count, sizeof(zone), key_order);
    return listed;
}

static bool list_marks(throng_world *world, layout *it) {
    const solid_list *lists[] = {&it->obstacles, &it->doors, &it->zone_marks};
    const ground *on = ground_of(world);
    it->marks.count = 0;
    if (on->walkable &&
        !ARRAY_PUSH(&world->memory, it->marks, (placed_solid){.key = it->floor_key, .box = on->floor.bounds}))
        return false;
    for (size_t list = 0; list < COUNT_OF(lists); list++)
        for (const placed_solid *one = lists[list]->items; one < lists[list]->items + lists[list]->count; one++)
            if (!ARRAY_PUSH(&world->memory, it->marks,
                            (placed_solid){.key = mix_bits(one->key, list), .box = one->box}))
                return false;
    solids_sort(&it->marks);
    return true;
}

static void count_edges(void *context, const placed_solid *it, bool added) {
    (void)added;
    *(size_t *)context += it->edges;
}

static throng_box box_of_zone(const void *zones, size_t index) {
    return ((const zone *)zones)[index].area->bounds;
}

throng_status layout_refresh(throng_world *world) {
    layout *it = layout_of(world);
    const ground *on = ground_of(world);
    if (it->listed && it->world_revision == world->revision && it->ground_revision == on->routing_revision)
        return THRONG_OK;
    it->floor_key =
        mix_number(mix_number(on->walkable ? throng_shape_hash(on->walkable) : 0, world->origin.x), world->origin.y);
    it->listed = list_objects(world, it) && list_marks(world, it) &&
                 point_tree_build_boxes(&world->memory, &it->zone_tree, it->zones.count, box_of_zone, it->zones.items);
    if (!it->listed)
        return WORLD_OUT_OF_MEMORY(world);
    size_t differing = 0, own = on->floor.edges.count;
    solids_compare(&it->base, &it->obstacles, count_edges, &differing);
    solids_compare(&it->base, &(solid_list){0}, count_edges, &own);
    it->outgrown = it->base_floor != it->floor_key || differing > own / OUTGROWN_DIVISOR;
    it->hash = it->floor_key + solids_hash(&it->marks);
    it->base_hash = mix_bits(it->floor_key, solids_hash(layout_base(it))) | 1;
    it->world_revision = world->revision;
    it->ground_revision = on->routing_revision;
    return THRONG_OK;
}

typedef struct change_list {
    memory *memory;
    box_list *boxes;
    bool failed;
} change_list;

static void note_change(void *context, const placed_solid *it, bool added) {
    (void)added;
    change_list *all = context;
    all->failed |= !ARRAY_PUSH(all->memory, *all->boxes, it->box);
}

bool marks_catch_up(memory *from, solid_list *known, const solid_list *marks, box_list *changed) {
    change_list all = {from, changed, false};
    solids_compare(known, marks, note_change, &all);
    if (all.failed || !ARRAY_RESERVE(from, *known, marks->count))
        return false;
    for (known->count = 0; known->count < marks->count; known->count++)
        known->items[known->count] = marks->items[known->count];
    return true;
}

static void let_go(solid_list *base) {
    for (size_t i = 0; i < base->count; i++)
        throng_shape_release(base->items[i].shape);
    base->count = 0;
}

throng_status layout_step(throng_world *world, box_list *changed) {
    layout *it = layout_of(world);
    if (it->outgrown) {
        if (!ARRAY_RESERVE(&world->memory, it->base, it->obstacles.count))
            return WORLD_OUT_OF_MEMORY(world);
        let_go(&it->base);
        for (; it->base.count < it->obstacles.count; it->base.count++) {
            it->base.items[it->base.count] = it->obstacles.items[it->base.count];
            throng_shape_retain(it->base.items[it->base.count].shape);
        }
        it->base_floor = it->floor_key;
        it->outgrown = false;
    }
    if (it->stepped_hash == it->hash)
        return THRONG_OK;
    if (!marks_catch_up(&world->memory, &it->stepped, &it->marks, changed))
        return WORLD_OUT_OF_MEMORY(world);
    it->stepped_hash = it->hash;
    return THRONG_OK;
}

static const throng_shape *shape_of_obstacle(const throng_world *world, uint32_t index) {
    const object *it = index < world->objects.count ? &world->objects.items[index] : NULL;
    return it && it->kind == &obstacle_kind && it->options ? ((const throng_obstacle_options *)it->options)->shape
                                                           : NULL;
}

/* A shape that its obstacle still has is not saved twice. */
static void archive_base_solid(throng_world *world, archive *stream, placed_solid *it) {
    ARCHIVE(stream, it->object);
    archive_number(stream, &it->offset.x);
    archive_number(stream, &it->offset.y);
    const throng_shape *present = shape_of_obstacle(world, it->object);
    const throng_shape *own = shape_equal(it->shape, present) ? NULL : it->shape;
    shape_archive(stream, &own);
    if (!stream->loading)
        return;
    it->shape = own ? own : present;
    if (!own)
        throng_shape_retain(present);
    archive_require(stream, it->shape && vec2_length(it->offset) <= 4 * WORLD_REACH);
}

static void layout_archive(throng_world *world, object *service, archive *stream, uint32_t version) {
    (void)version;
    layout *it = service->state;
    ARCHIVE(stream, it->base_floor);
    ARCHIVE_LENGTH(stream, it->base, 2 * sizeof(double));
    for (size_t i = 0; i < it->base.count && stream->status == THRONG_OK; i++)
        archive_base_solid(world, stream, &it->base.items[i]);
    ARCHIVE_LENGTH(stream, it->stepped, sizeof(throng_box));
    for (placed_solid *mark = it->stepped.items; mark < it->stepped.items + it->stepped.count; mark++) {
        ARCHIVE(stream, mark->key);
        archive_values(stream, &mark->box, 4, sizeof(double));
    }
}

static throng_status layout_restore(throng_world *world, object *service) {
    layout *it = service->state;
    for (placed_solid *one = it->base.items; one < it->base.items + it->base.count; one++) {
        TRY(world_accept_shape(world, one->shape));
        *one = solid_of(one->shape, one->offset, world->origin, one->object);
    }
    solids_sort(&it->base);
    it->listed = false;
    return THRONG_OK;
}

static void layout_release(throng_world *world, object *service) {
    layout *it = service->state;
    let_go(&it->base);
    solid_list *lists[] = {&it->base, &it->stepped, &it->obstacles, &it->doors, &it->zone_marks, &it->marks};
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        ARRAY_FREE(&world->memory, *lists[i]);
    ARRAY_FREE(&world->memory, it->zones);
    point_tree_free(&world->memory, &it->zone_tree);
}

const kind layout_service = {
    .schema = {.name = "layout"},
    .state_size = sizeof(layout),
    .version = 1,
    .release = layout_release,
    .archive = layout_archive,
    .restore = layout_restore,
};

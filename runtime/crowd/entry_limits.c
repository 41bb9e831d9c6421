#include "runtime/crowd/entry_limits.h"

enum { WITHIN_DRAWS = 64 };

static throng_status list_limits(throng_world *world, const object *group, throng_box box, entry_limit_list *limits) {
    if (!world->limits_entry)
        return THRONG_OK;
    TRY(world_list_objects(world));
    EACH_SERVICE(world, service) {
        if (service->kind->entry_limits)
            TRY(service->kind->entry_limits(world, service, group->handle.index, box, limits));
    }
    return THRONG_OK;
}

static bool is_barred_at(const entry_limit_list *limits, throng_vec2 point) {
    for (size_t i = 0; i < limits->count; i++)
        if (limits->items[i].barred && area_contains(limits->items[i].inside, point))
            return true;
    return false;
}

static bool is_barred_throughout(const entry_limit_list *limits, const area *inside) {
    random_stream stream = random_for(0, "barred", 0, 0);
    throng_vec2 point;
    for (int draw = 0; draw < WITHIN_DRAWS && area_draw(inside, &stream, &point); draw++)
        if (!is_barred_at(limits, point))
            return false;
    return true;
}

throng_status entry_limits_of_area(throng_world *world, const object *group, const area *inside,
                                   entry_limit_list *limits) {
    TRY(list_limits(world, group, inside->bounds, limits));
    if (limits->count == 0 || !is_barred_throughout(limits, inside))
        return THRONG_OK;
    size_t kept = 0;
    for (size_t i = 0; i < limits->count; i++)
        if (!limits->items[i].barred)
            limits->items[kept++] = limits->items[i];
    limits->count = kept;
    return THRONG_OK;
}

bool entry_limits_allow(const entry_limit_list *limits, throng_vec2 point) {
    for (size_t i = 0; i < limits->count; i++)
        if (limits->items[i].room == 0 && area_contains(limits->items[i].inside, point))
            return false;
    return true;
}

const entry_limit *entry_limits_to_blame(const entry_limit_list *limits, const area *inside) {
    random_stream stream = random_for(0, "barred", 0, 0);
    throng_vec2 point;
    for (int draw = 0; limits->count > 0 && draw < WITHIN_DRAWS && area_draw(inside, &stream, &point); draw++)
        for (const entry_limit *it = limits->items; it < limits->items + limits->count; it++)
            if (it->room == 0 && area_contains(it->inside, point))
                return it;
    return NULL;
}

void entry_limits_count(const entry_limit_list *limits, throng_vec2 point, int change) {
    for (entry_limit *it = limits->items; it < limits->items + limits->count; it++)
        if (!it->barred && area_contains(it->inside, point))
            it->room += (size_t)change;
}

throng_status entry_limits_allow_party(throng_world *world, const object *group, const throng_vec2 *points,
                                       size_t count, bool *allowed) {
    throng_box box = EMPTY_BOX;
    for (size_t i = 0; i < count; i++)
        box = box_with(box, points[i]);
    entry_limit_list limits = {0};
    throng_status status = list_limits(world, group, box, &limits);
    *allowed = true;
    for (size_t i = 0; i < count && *allowed; i++) {
        *allowed = entry_limits_allow(&limits, points[i]);
        entry_limits_count(&limits, points[i], -1);
    }
    ARRAY_FREE(&world->memory, limits);
    return status;
}

static throng_status check_limit(throng_world *world, entry_limit limit, const throng_vec3 *points, size_t count,
                                 const uint32_t *mover) {
    if (limit.barred || (mover && area_contains(limit.inside, agent_position(&world->crowd, *mover)) &&
                         (limit.group == 0 || limit.group == agent_tag(&world->crowd, *mover)->group)))
        return THRONG_OK;
    size_t inside = 0;
    for (size_t i = 0; i < count; i++)
        inside += area_contains(limit.inside, world_local(world, vec3_flat(points[i])));
    if (inside <= limit.room)
        return THRONG_OK;
    return limit.room == 0 ? WORLD_FAIL(world, THRONG_FULL, "region \"%s\" is full (capacity)", limit.region->name)
                           : WORLD_FAIL(world, THRONG_FULL, "region \"%s\" has room for %zu more (capacity), not %zu",
                                        limit.region->name, limit.room, inside);
}

throng_status entry_limits_check(throng_world *world, const object *group, const throng_vec3 *points, size_t count,
                                 const uint32_t *mover) {
    throng_box box = EMPTY_BOX;
    for (size_t i = 0; world->limits_entry && i < count; i++)
        box = box_with(box, world_local(world, vec3_flat(points[i])));
    entry_limit_list limits = {0};
    throng_status status = list_limits(world, group, box, &limits);
    for (size_t i = 0; status == THRONG_OK && i < limits.count; i++)
        status = check_limit(world, limits.items[i], points, count, mover);
    ARRAY_FREE(&world->memory, limits);
    return status;
}

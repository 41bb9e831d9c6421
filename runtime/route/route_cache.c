#include "runtime/route/route_cache.h"

#include "runtime/places/places.h"

#define USUAL_MARGIN 2.0 /* m: a patch marks gaps up to this width, but in the navmesh for wider bodies. */

static int radius_in_cm(double radius) {
    return (int)(radius * 100 + 0.99);
}

/* The length in ticks of the shortest portal that a size fits through. */
static double narrowest_for(int size) {
    return greater(size / 50.0 - FIT_TOLERANCE, FIT_TOLERANCE) * TICKS_PER_METRE;
}

static void map_free(memory *from, route_map *map) {
    for (size_t i = 0; i < map->regions.count; i++) {
        if (map->regions.items[i])
            distance_free(from, &map->regions.items[i]->field);
        memory_free(from, map->regions.items[i]);
    }
    ARRAY_FREE(from, map->regions);
    for (size_t i = 0; i < map->points.count; i++) {
        distance_free(from, &map->points.items[i]->field);
        memory_free(from, map->points.items[i]);
    }
    ARRAY_FREE(from, map->points);
    landmarks_free(from, &map->guides);
    memory_free(from, map);
}

static void mesh_clear(memory *from, route_mesh *mesh) {
    for (size_t i = 0; i < mesh->maps.count; i++)
        map_free(from, mesh->maps.items[i]);
    for (size_t i = 0; i < mesh->graphs.count; i++) {
        visibility_graph_free(from, mesh->graphs.items[i]);
        memory_free(from, mesh->graphs.items[i]);
    }
    ARRAY_FREE(from, mesh->maps);
    ARRAY_FREE(from, mesh->graphs);
    ARRAY_FREE(from, mesh->marks);
    patched_mesh_free(from, &mesh->patched);
    mesh->layout_hash = mesh->base_hash = 0;
}

void route_cache_free(memory *from, route_cache *it) {
    for (size_t i = 0; i < it->meshes.count; i++) {
        mesh_clear(from, it->meshes.items[i]);
        memory_free(from, it->meshes.items[i]);
    }
    ARRAY_FREE(from, it->meshes);
    field_scratch_free(from, &it->scratch);
}

static bool list_solids(throng_world *world, const route_mesh *mesh, solid_list *solids) {
    const layout *all = layout_of(world);
    size_t most = all->obstacles.count + all->doors.count + all->zones.count;
    if (most == 0 || !ARRAY_RESERVE(&world->memory, *solids, most))
        return most == 0;
    for (size_t i = 0; i < all->obstacles.count; i++)
        solids->items[solids->count++] = all->obstacles.items[i];
    for (size_t i = 0; !mesh->lenient && i < all->doors.count; i++)
        solids->items[solids->count++] = all->doors.items[i];
    for (size_t i = 0; mesh->barred_group && i < all->zones.count; i++) {
        const object *region = &world->objects.items[all->zones.items[i].object];
        if (all->zones.items[i].bars && region_bars(region, mesh->barred_group))
            solids->items[solids->count++] = solid_of(((const throng_region_options *)region->options)->shape,
                                                      (throng_vec2){0, 0}, world->origin, region->handle.index);
    }
    if (solids->count > all->obstacles.count)
        solids_sort(solids);
    return true;
}

/* Where a patch does not fit, the navmesh is made whole, and again at the next change. */
static bool update_triangles(throng_world *world, route_mesh *mesh, const solid_list *present) {
    memory *from = &world->memory;
    const layout *all = layout_of(world);
    mesh_plan plan = {&ground_of(world)->floor, world->origin, layout_base(all), present,
                      mesh->wide ? WIDEST_MARKED_GAP : USUAL_MARGIN};
    uint64_t base_hash = all->base_hash;
    if (mesh->base_hash != base_hash) {
        mesh_clear(from, mesh);
        if (!patched_mesh_build(from, &mesh->patched, &plan, plan.base))
            return false;
    }
    patch_result result = patched_mesh_update(from, &mesh->patched, &plan);
    if (result == PATCH_DOES_NOT_FIT) {
        mesh_clear(from, mesh);
        return patched_mesh_build(from, &mesh->patched, &plan, present);
    }
    mesh->base_hash = base_hash;
    return result == PATCH_DONE;
}

/* Whether one of the triangles has a portal that only one of the two lengths would shut. NULL stands for them all. */
static bool has_portal_between(const navmesh *nav, const index_list *triangles, double one, double other) {
    for (size_t i = 0; one != other && i < (triangles ? triangles->count : nav->triangles.count); i++) {
        uint32_t triangle = triangles ? triangles->items[i] : (uint32_t)i;
        if (!triangle_is_live(nav, triangle) || !triangle_is_open(nav, triangle))
            continue;
        for (uint32_t side = 3 * triangle; side < 3 * triangle + 3; side++) {
            double length = ivec2_distance(side_start(nav, side), side_end(nav, side));
            if (!nav->sides.items[side].wall && (length < one) != (length < other))
                return true;
        }
    }
    return false;
}

static bool update_graphs(throng_world *world, route_mesh *mesh) {
    memory *from = &world->memory;
    box_list changed = {0};
    bool updated = marks_catch_up(from, &mesh->marks, &layout_of(world)->marks, &changed);
    for (size_t i = 0; updated && i < mesh->graphs.count; i++)
        updated = visibility_graph_update(from, mesh->graphs.items[i], &mesh->patched, layout_of(world), &changed);
    ARRAY_FREE(from, changed);
    size_t kept = 0;
    for (size_t i = 0; i < mesh->maps.count; i++) {
        route_map *map = mesh->maps.items[i];
        if (has_portal_between(&mesh->patched.live, &mesh->patched.come, map->graph->narrowest,
                               narrowest_for(map->size))) {
            map_free(from, map);
            continue;
        }
        map->prices = pricing_for(world, map->prices.group, mesh->lenient);
        mesh->maps.items[kept++] = map;
    }
    mesh->maps.count = kept;
    return updated;
}

static bool update_mesh(throng_world *world, route_mesh *mesh) {
    uint64_t layout_hash = mix_bits(layout_of(world)->hash, layout_of(world)->base_hash) | 1;
    if (mesh->layout_hash == layout_hash)
        return true;
    solid_list present = {0};
    bool updated =
        list_solids(world, mesh, &present) && update_triangles(world, mesh, &present) && update_graphs(world, mesh);
    ARRAY_FREE(&world->memory, present);
    if (!updated)
        mesh_clear(&world->memory, mesh);
    mesh->layout_hash = updated ? layout_hash : 0;
    return updated;
}

static route_mesh *mesh_for(throng_world *world, route_cache *it, walker_class who) {
    route_mesh wanted = {.barred_group = who.lenient ? 0 : pricing_group(world, who.group, true),
                         .lenient = who.lenient,
                         .wide = 2 * who.radius > USUAL_MARGIN};
    for (size_t i = 0; i < it->meshes.count; i++) {
        route_mesh *mesh = it->meshes.items[i];
        if (mesh->barred_group == wanted.barred_group && mesh->lenient == wanted.lenient && mesh->wide == wanted.wide)
            return mesh;
    }
    route_mesh *made = ARRAY_RESERVE(&world->memory, it->meshes, it->meshes.count + 1)
                           ? memory_new(&world->memory, 1, sizeof *made)
                           : NULL;
    if (made)
        *(it->meshes.items[it->meshes.count++] = made) = wanted;
    return made;
}

static visibility_graph *graph_for(throng_world *world, route_mesh *mesh, double narrowest) {
    memory *from = &world->memory;
    for (size_t i = 0; i < mesh->graphs.count; i++)
        if (!has_portal_between(&mesh->patched.live, NULL, mesh->graphs.items[i]->narrowest, narrowest))
            return mesh->graphs.items[i];
    visibility_graph *made =
        ARRAY_RESERVE(from, mesh->graphs, mesh->graphs.count + 1) ? memory_new(from, 1, sizeof *made) : NULL;
    if (made && !visibility_graph_build(from, made, &mesh->patched.live, layout_of(world), narrowest)) {
        visibility_graph_free(from, made);
        memory_free(from, made);
        return NULL;
    }
    if (made)
        mesh->graphs.items[mesh->graphs.count++] = made;
    return made;
}

route_map *route_cache_map(throng_world *world, route_cache *it, walker_class who) {
    route_mesh *mesh = mesh_for(world, it, who);
    if (!mesh || !update_mesh(world, mesh))
        return NULL;
    int size = radius_in_cm(who.radius);
    uint32_t group = pricing_group(world, who.group, false);
    for (size_t i = 0; i < mesh->maps.count; i++)
        if (mesh->maps.items[i]->size == size && mesh->maps.items[i]->prices.group == group)
            return mesh->maps.items[i];
    visibility_graph *graph = graph_for(world, mesh, narrowest_for(size));
    route_map *made = graph && ARRAY_RESERVE(&world->memory, mesh->maps, mesh->maps.count + 1)
                          ? memory_new(&world->memory, 1, sizeof *made)
                          : NULL;
    if (made)
        *(mesh->maps.items[mesh->maps.count++] = made) =
            (route_map){mesh, size, graph, .prices = pricing_for(world, group, who.lenient)};
    return made;
}

/* The field starts afresh if they are not as they were. */
static bool update_entries(throng_world *world, route_map *map, const area *inside, region_field *entry) {
    memory *from = &world->memory;
    navmesh_flood *flood = &map->mesh->patched.flood;
    double radius = map->size / 100.0;
    entry_segment_list found = {0};
    if (!entries_find(from, map->graph, inside, radius, &found) ||
        !navmesh_flood_box(from, map->graph->nav, flood, box_grown(inside->bounds, entries_reach(radius)))) {
        ARRAY_FREE(from, found);
        return false;
    }
    entry->near = (cell_set){0};
    for (size_t i = 0; i < 3 * flood->found.count; i++)
        cell_set_add(&entry->near, map->graph->cell_shift,
                     side_start(map->graph->nav, 3 * flood->found.items[i / 3] + (uint32_t)(i % 3)));
    entry->field.revision = entries_equal(&found, &entry->field.entries) ? entry->field.revision : 0;
    ARRAY_FREE(from, entry->field.entries);
    entry->field.entries = found;
    return true;
}

const distance_field *route_cache_field(throng_world *world, route_cache *it, route_map *map, const object *region) {
    memory *from = &world->memory;
    while (map->regions.count <= region->handle.index)
        if (!ARRAY_PUSH(from, map->regions, NULL))
            return NULL;
    region_field **entry = &map->regions.items[region->handle.index];
    if (!*entry && !(*entry = memory_new(from, 1, sizeof **entry)))
        return NULL;
    distance_field *field = &(*entry)->field;
    uint64_t shape = throng_shape_hash(((const throng_region_options *)region->options)->shape);
    field->revision = (*entry)->shape == shape ? field->revision : 0;
    if (field->revision == map->graph->revision)
        return field;
    (*entry)->shape = shape;
    field->graph = map->graph;
    field->prices = map->prices;
    field->prices.own_exit = region->handle.index;
    field->form = GOAL_REGION;
    if ((field->revision == 0 || visibility_graph_touched(map->graph, &(*entry)->near, field->revision)) &&
        !update_entries(world, map, &((const region_state *)region->state)->area, *entry))
        return NULL;
    return distance_update(from, &it->scratch, field) ? field : NULL;
}

/* The entry for the point; or else a new one, or the one that has gone unused for longest. */
static point_field *entry_for_point(memory *from, route_map *map, throng_vec2 point) {
    point_field *oldest = NULL;
    for (size_t i = 0; i < map->points.count; i++) {
        point_field *entry = map->points.items[i];
        if (entry->field.point.x == point.x && entry->field.point.y == point.y)
            return entry;
        oldest = !oldest || entry->asked < oldest->asked ? entry : oldest;
    }
    if (oldest && map->points.count == MOST_POINT_FIELDS) {
        oldest->field.revision = 0;
        return oldest;
    }
    point_field *made =
        ARRAY_RESERVE(from, map->points, map->points.count + 1) ? memory_new(from, 1, sizeof *made) : NULL;
    if (made)
        map->points.items[map->points.count++] = made;
    return made;
}

const distance_field *route_cache_point_field(throng_world *world, route_cache *it, route_map *map, throng_vec2 point) {
    point_field *entry = entry_for_point(&world->memory, map, point);
    if (!entry)
        return NULL;
    entry->asked = ++it->askings;
    distance_field *field = &entry->field;
    field->graph = map->graph;
    field->prices = map->prices;
    field->point = point;
    return distance_update(&world->memory, &it->scratch, field) ? field : NULL;
}

const landmarks *route_cache_landmarks(throng_world *world, route_cache *it, route_map *map) {
    route_map **first = map->mesh->maps.items;
    while ((*first)->graph != map->graph || (*first)->prices.group != map->prices.group)
        first++;
    landmarks *guides = &(*first)->guides;
    return landmarks_update(&world->memory, &it->scratch, guides, map->graph, &map->prices) ? guides : NULL;
}

/* Which patches a navmesh needs, and taking out those that it no longer does. */
#include "runtime/route/patches.h"

#include "runtime/base/disjoint_sets.h"

#include <stdlib.h>

bool patched_mesh_build(memory *from, patched_mesh *mesh, const mesh_plan *plan, const solid_list *solids) {
    area blocked = {0};
    bool built = true;
    for (size_t i = 0; built && i < solids->count; i++)
        built = solid_add_edges(from, &solids->items[i], plan->origin, &blocked.edges);
    built = built && area_index(from, &blocked) && navmesh_build(from, &mesh->live, plan->floor, &blocked);
    area_free(from, &blocked);
    return built;
}

static void patch_free(memory *from, patch *it) {
    ARRAY_FREE(from, it->cavity);
    ARRAY_FREE(from, it->triangles);
    ARRAY_FREE(from, it->vertices);
}

void patched_mesh_free(memory *from, patched_mesh *mesh) {
    for (size_t i = 0; i < mesh->patches.count; i++)
        patch_free(from, &mesh->patches.items[i]);
    navmesh_free(from, &mesh->live);
    navmesh_free(from, &mesh->base);
    memory_free(from, mesh->live_sides);
    ARRAY_FREE(from, mesh->patches);
    ARRAY_FREE(from, mesh->spare_triangles);
    ARRAY_FREE(from, mesh->spare_vertices);
    ARRAY_FREE(from, mesh->gone);
    ARRAY_FREE(from, mesh->come);
    navmesh_flood_free(from, &mesh->flood);
    *mesh = (patched_mesh){0};
}

static bool keep_base(memory *from, patched_mesh *mesh) {
    if (mesh->live_sides)
        return true;
    mesh->live_sides = memory_new(from, mesh->live.sides.count, sizeof *mesh->live_sides);
    for (uint32_t side = 0; mesh->live_sides && side < mesh->live.sides.count; side++)
        mesh->live_sides[side] = side;
    return mesh->live_sides && navmesh_copy(from, &mesh->base, &mesh->live);
}

typedef struct clustering {
    memory *memory;
    ARRAY(difference) differences;
    ARRAY(uint64_t) covers; /* A triangle of the base above the number of a difference, or later of a cluster. */
    size_t *sets;
    uint64_t *keys; /* By cluster; 0 where there is none, or it has its patch. */
    bool failed;
} clustering;

static void note_difference(void *context, const placed_solid *it, bool added) {
    clustering *all = context;
    all->failed |= !ARRAY_PUSH(all->memory, all->differences, (difference){it, added, 0});
}

static int by_cluster(const void *first, const void *second) {
    const difference *a = first, *b = second;
    return a->cluster != b->cluster ? index_order(&a->cluster, &b->cluster) : key_order(&a->solid->key, &b->solid->key);
}

/* Leaves `covers` sorted by cluster, with that above the triangle, and the differences likewise. */
static bool find_clusters(clustering *all, patched_mesh *mesh, double margin) {
    uint32_t count = (uint32_t)all->differences.count;
    all->sets = disjoint_sets_new(all->memory, count);
    all->keys = memory_new(all->memory, count, sizeof *all->keys);
    if (!all->sets || !all->keys)
        return false;
    for (uint32_t d = 0; d < count; d++) {
        if (!navmesh_flood_box(all->memory, &mesh->base, &mesh->flood,
                               box_grown(all->differences.items[d].solid->box, margin)) ||
            !ARRAY_RESERVE(all->memory, all->covers, all->covers.count + mesh->flood.found.count))
            return false;
        for (size_t i = 0; i < mesh->flood.found.count; i++)
            all->covers.items[all->covers.count++] = (uint64_t)mesh->flood.found.items[i] << 32 | d;
    }
    uint64_t *covers = all->covers.items;
    if (count == 0)
        return true;
    qsort(covers, all->covers.count, sizeof *covers, key_order);
    for (size_t i = 1; i < all->covers.count; i++)
        if (covers[i] >> 32 == covers[i - 1] >> 32)
            disjoint_sets_join(all->sets, (uint32_t)covers[i], (uint32_t)covers[i - 1]);
    for (uint32_t d = 0; d < count; d++) {
        difference *it = &all->differences.items[d];
        it->cluster = (uint32_t)disjoint_sets_find(all->sets, d);
        all->keys[it->cluster] = mix_bits(all->keys[it->cluster], it->solid->key + it->added) | 1;
    }
    for (size_t i = 0; i < all->covers.count; i++)
        covers[i] = (uint64_t)disjoint_sets_find(all->sets, (uint32_t)covers[i]) << 32 | covers[i] >> 32;
    qsort(covers, all->covers.count, sizeof *covers, key_order);
    qsort(all->differences.items, count, sizeof(difference), by_cluster);
    return true;
}

static bool append_all(memory *from, index_list *list, const index_list *more) {
    if (!ARRAY_RESERVE(from, *list, list->count + more->count))
        return false;
    for (size_t i = 0; i < more->count; i++)
        list->items[list->count++] = more->items[i];
    return true;
}

/* The base's triangles come back. The patch's own become spare only after the change, so that they can be read. */
static bool take_out(memory *from, patched_mesh *mesh, const patch *it, index_list *freed_vertices) {
    navmesh *nav = &mesh->live;
    for (size_t i = 0; i < it->triangles.count; i++)
        nav->triangles.items[it->triangles.items[i]].stand_in = NO_SIDE;
    for (size_t i = 0; i < 3 * it->cavity.count; i++) {
        uint32_t side = 3 * it->cavity.items[i / 3] + (uint32_t)(i % 3);
        mesh->live_sides[side] = side;
        nav->triangles.items[side / 3].stand_in = side / 3;
    }
    for (size_t i = 0; i < 3 * it->cavity.count; i++) {
        uint32_t side = 3 * it->cavity.items[i / 3] + (uint32_t)(i % 3), twin = mesh->base.sides.items[side].twin;
        if (twin == NO_SIDE)
            continue;
        nav->sides.items[side].twin = mesh->live_sides[twin];
        nav->sides.items[mesh->live_sides[twin]].twin = side;
    }
    return append_all(from, &mesh->gone, &it->triangles) && append_all(from, &mesh->come, &it->cavity) &&
           append_all(from, freed_vertices, &it->vertices);
}

static bool take_out_needless(clustering *all, patched_mesh *mesh, index_list *freed_vertices) {
    size_t kept = 0;
    bool taken = true;
    for (patch *it = mesh->patches.items; it < mesh->patches.items + mesh->patches.count; it++) {
        size_t cluster = 0;
        while (cluster < all->differences.count && all->keys[cluster] != it->key)
            cluster++;
        if (cluster < all->differences.count) {
            all->keys[cluster] = 0;
            mesh->patches.items[kept++] = *it;
            continue;
        }
        taken = taken && take_out(all->memory, mesh, it, freed_vertices);
        patch_free(all->memory, it);
    }
    mesh->patches.count = kept;
    return taken;
}

static patch_result put_in_missing(clustering *all, patched_mesh *mesh, const mesh_plan *plan) {
    size_t cover = 0;
    for (size_t first = 0, end = 0; first < all->differences.count; first = end) {
        uint32_t cluster = all->differences.items[first].cluster;
        while (end < all->differences.count && all->differences.items[end].cluster == cluster)
            end++;
        if (!all->keys[cluster])
            continue;
        if (!ARRAY_PUSH(all->memory, mesh->patches, (patch){.key = all->keys[cluster]}))
            return PATCH_NO_MEMORY;
        patch *made = &mesh->patches.items[mesh->patches.count - 1];
        for (const uint64_t *covers = all->covers.items; cover < all->covers.count && covers[cover] >> 32 <= cluster;
             cover++)
            if (covers[cover] >> 32 == cluster && (cover == 0 || covers[cover] != covers[cover - 1]) &&
                !ARRAY_PUSH(all->memory, made->cavity, (uint32_t)covers[cover]))
                return PATCH_NO_MEMORY;
        patch_result result = patch_make(all->memory, mesh, plan, all->differences.items + first, end - first, made);
        if (result != PATCH_DONE)
            return result;
        if (!append_all(all->memory, &mesh->gone, &made->cavity) ||
            !append_all(all->memory, &mesh->come, &made->triangles))
            return PATCH_NO_MEMORY;
    }
    return PATCH_DONE;
}

static bool spare_the_gone(memory *from, patched_mesh *mesh, const index_list *freed_vertices) {
    for (size_t i = 0; i < mesh->gone.count; i++)
        if (mesh->live.triangles.items[mesh->gone.items[i]].stand_in == NO_SIDE &&
            !ARRAY_PUSH(from, mesh->spare_triangles, mesh->gone.items[i]))
            return false;
    return append_all(from, &mesh->spare_vertices, freed_vertices);
}

patch_result patched_mesh_update(memory *from, patched_mesh *mesh, const mesh_plan *plan) {
    clustering all = {.memory = from};
    index_list freed_vertices = {0};
    mesh->gone.count = mesh->come.count = 0;
    solids_compare(plan->base, plan->present, note_difference, &all);
    patch_result result = all.failed ? PATCH_NO_MEMORY : PATCH_DONE;
    if (!all.failed && all.differences.count + mesh->patches.count > 0) {
        bool ready = keep_base(from, mesh) && find_clusters(&all, mesh, plan->margin) &&
                     take_out_needless(&all, mesh, &freed_vertices);
        result = ready ? put_in_missing(&all, mesh, plan) : PATCH_NO_MEMORY;
    }
    if (result == PATCH_DONE && !spare_the_gone(from, mesh, &freed_vertices))
        result = PATCH_NO_MEMORY;
    ARRAY_FREE(from, all.differences);
    ARRAY_FREE(from, all.covers);
    ARRAY_FREE(from, freed_vertices);
    memory_free(from, all.sets);
    memory_free(from, all.keys);
    return result;
}

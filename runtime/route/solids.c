#include "runtime/route/solids.h"

#include <stdlib.h>

placed_solid solid_of(const throng_shape *shape, throng_vec2 offset, throng_vec2 origin, uint32_t object) {
    throng_box bounds = throng_shape_bounds(shape);
    throng_vec2 corner = vec2_sub(origin, offset);
    placed_solid it = {mix_number(mix_number(throng_shape_hash(shape), offset.x), offset.y), shape,  offset,
                       {local_point(bounds.min, corner), local_point(bounds.max, corner)},   object, 0};
    size_t count;
    const throng_outline *outlines = throng_shape_outlines(shape, &count);
    for (size_t i = 0; i < count; i++)
        it.edges += outlines[i].count - 1;
    return it;
}

bool solid_add_edges(memory *from, const placed_solid *it, throng_vec2 origin, edge_list *edges) {
    return edges_add_shape(from, edges, it->shape, vec2_sub(origin, it->offset));
}

static int solid_order(const void *first, const void *second) {
    const placed_solid *a = first, *b = second;
    return a->key != b->key ? key_order(a, b) : index_order(&a->object, &b->object);
}

void solids_sort(solid_list *solids) {
    if (solids->count > 1)
        qsort(solids->items, solids->count, sizeof *solids->items, solid_order);
}

void solids_compare(const solid_list *before, const solid_list *after,
                    void (*visit)(void *context, const placed_solid *it, bool added), void *context) {
    for (size_t old = 0, now = 0; old < before->count || now < after->count;) {
        int order = old == before->count  ? 1
                    : now == after->count ? -1
                                          : key_order(&before->items[old], &after->items[now]);
        if (order != 0)
            visit(context, order > 0 ? &after->items[now] : &before->items[old], order > 0);
        old += order <= 0;
        now += order >= 0;
    }
}

uint64_t solids_hash(const solid_list *solids) {
    uint64_t hash = 0;
    for (size_t i = 0; i < solids->count; i++)
        hash += solids->items[i].key;
    return hash;
}

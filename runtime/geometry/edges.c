#include "runtime/geometry/edges.h"

#include <string.h>

enum { MOST_BANDS = 4096, ENTRIES_PER_EDGE = 16, MOST_DRAWS = 100000 };

int edge_crossing(edge it, throng_vec2 from, throng_vec2 to) {
    throng_vec2 along = vec2_sub(it.to, it.from), move = vec2_sub(to, from);
    bool was_right = vec2_cross(along, vec2_sub(from, it.from)) < 0;
    bool is_right = vec2_cross(along, vec2_sub(to, it.from)) < 0;
    if (was_right == is_right ||
        vec2_cross(move, vec2_sub(it.from, from)) * vec2_cross(move, vec2_sub(it.to, from)) > 0)
        return 0;
    return is_right ? 1 : -1;
}

bool edges_add_shape(memory *from, edge_list *edges, const throng_shape *shape, throng_vec2 origin) {
    size_t count;
    const throng_outline *outlines = throng_shape_outlines(shape, &count);
    for (size_t o = 0; o < count; o++) {
        for (uint32_t i = 1; i < outlines[o].count; i++) {
            edge it = {local_point(outlines[o].points[i - 1], origin), local_point(outlines[o].points[i], origin),
                       outlines[o].role != THRONG_OUTLINE_WALL};
            if (vec2_distance(it.from, it.to) > 0 && !ARRAY_PUSH(from, *edges, it))
                return false;
        }
    }
    return true;
}

static size_t band_of(const area *it, double y) {
    double height = it->bounds.max.y - it->bounds.min.y, last = (double)it->bands - 1;
    return height > 0 ? (size_t)clamp((y - it->bounds.min.y) / height * (double)it->bands, 0, last) : 0;
}

/* The two passes of a counting sort. The first counts band b's edges at index b + 2; after a prefix sum, the second
 * lists them. */
static void visit_bands(area *it) {
    for (size_t e = 0; e < it->edges.count; e++) {
        edge side = it->edges.items[e];
        size_t last = band_of(it, greater(side.from.y, side.to.y));
        for (size_t band = band_of(it, lesser(side.from.y, side.to.y)); band <= last; band++) {
            if (it->band_edges)
                it->band_edges[it->band_starts[band + 1]++] = (uint32_t)e;
            else
                it->band_starts[band + 2]++;
        }
    }
}

bool area_index(memory *from, area *it) {
    it->bounds = EMPTY_BOX;
    double rise = 0, count = (double)it->edges.count;
    for (size_t e = 0; e < it->edges.count; e++) {
        it->bounds = box_with(box_with(it->bounds, it->edges.items[e].from), it->edges.items[e].to);
        rise += fabs(it->edges.items[e].to.y - it->edges.items[e].from.y);
    }
    double affordable = rise > 0 ? ENTRIES_PER_EDGE * count * (it->bounds.max.y - it->bounds.min.y) / rise : 1;
    it->bands = (size_t)clamp(lesser(count / 4, affordable), 1, MOST_BANDS);
    it->band_starts = memory_new(from, it->bands + 2, sizeof(uint32_t));
    if (!it->band_starts)
        return false;
    visit_bands(it);
    for (size_t band = 2; band < it->bands + 2; band++)
        it->band_starts[band] += it->band_starts[band - 1];
    it->band_edges = memory_new(from, it->band_starts[it->bands + 1], sizeof(uint32_t));
    if (it->band_edges)
        visit_bands(it);
    return it->band_edges != NULL;
}

bool area_of_shape(memory *from, area *it, const throng_shape *shape, throng_vec2 origin) {
    *it = (area){0};
    if (edges_add_shape(from, &it->edges, shape, origin) && area_index(from, it))
        return true;
    area_free(from, it);
    return false;
}

void area_free(memory *from, area *it) {
    ARRAY_FREE(from, it->edges);
    memory_free(from, it->band_starts);
    memory_free(from, it->band_edges);
    *it = (area){0};
}

bool area_contains(const area *it, throng_vec2 point) {
    if (it->edges.count == 0 || !box_holds(it->bounds, point))
        return false;
    size_t band = band_of(it, point.y);
    int winding = 0;
    for (uint32_t i = it->band_starts[band]; i < it->band_starts[band + 1]; i++)
        winding += edge_winding(it->edges.items[it->band_edges[i]], point);
    return winding > 0;
}

double area_size(const area *it) {
    double size = 0;
    for (size_t e = 0; e < it->edges.count; e++)
        size += it->edges.items[e].bounding ? vec2_cross(it->edges.items[e].from, it->edges.items[e].to) / 2 : 0;
    return size;
}

bool area_crossed(const area *it, throng_vec2 from, throng_vec2 to) {
    if (it->edges.count == 0 || greater(from.x, to.x) < it->bounds.min.x || lesser(from.x, to.x) > it->bounds.max.x ||
        greater(from.y, to.y) < it->bounds.min.y || lesser(from.y, to.y) > it->bounds.max.y)
        return false;
    uint32_t end = it->band_starts[band_of(it, greater(from.y, to.y)) + 1];
    for (uint32_t i = it->band_starts[band_of(it, lesser(from.y, to.y))]; i < end; i++)
        if (edge_crossing(it->edges.items[it->band_edges[i]], from, to))
            return true;
    return false;
}

bool area_draw(const area *it, random_stream *stream, throng_vec2 *point) {
    throng_vec2 size = vec2_sub(it->bounds.max, it->bounds.min);
    for (int draw = 0; draw < MOST_DRAWS && it->edges.count > 0; draw++) {
        point->x = (float)(it->bounds.min.x + size.x * random_uniform(stream));
        point->y = (float)(it->bounds.min.y + size.y * random_uniform(stream));
        if (area_contains(it, *point))
            return true;
    }
    return false;
}

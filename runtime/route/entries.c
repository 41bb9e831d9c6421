#include "runtime/route/entries.h"

#define SAMPLE_SPACING 0.04 /* m between the points at which a region's edge is sampled. */
#define LEAST_DEPTH 1e-3    /* m: with less, a region is only against the wall, perhaps from the other side. */

enum { MOST_SAMPLES = 25000 };

static bool has_room(const visibility_graph *graph, throng_vec2 point, double clearance) {
    clearance = greater(clearance, LEAST_DEPTH);
    return navmesh_clearance(graph->nav, viewpoint_at(graph, point).triangle, point, clearance) >= clearance;
}

/* A body may fit a doorway only between two samples. So where it nearly fits, the edge is sampled finely on either
 * side. It must then really fit. */
static bool fits_near(const visibility_graph *graph, edge side, throng_vec2 at, double radius) {
    enum { FINE_SAMPLES = 10 };
    if (!has_room(graph, at, radius - SAMPLE_SPACING / 2 - FIT_TOLERANCE))
        return false;
    throng_vec2 along = vec2_sub(side.to, side.from);
    along = vec2_scale(along, SAMPLE_SPACING / 2 / FINE_SAMPLES / vec2_length(along));
    for (int fine = 0; fine <= FINE_SAMPLES; fine = fine > 0 ? -fine : 1 - fine)
        if (has_room(graph, edge_nearest(side, vec2_step(at, along, fine)), radius - FIT_TOLERANCE))
            return true;
    return false;
}

/* A region along a wall may be shallower than the body's radius. It is then reached by standing against that wall. */
static bool touches_near(const visibility_graph *graph, edge side, throng_vec2 at, double radius) {
    throng_vec2 along = vec2_sub(side.to, side.from);
    throng_vec2 inwards = vec2_scale((throng_vec2){-along.y, along.x}, 1 / (vec2_length(along) + 1e-12));
    double reach = radius + SAMPLE_SPACING / 2;
    if (!has_room(graph, at, 0) || has_room(graph, at, reach))
        return false;
    double depth = sight_range(graph, viewpoint_at(graph, at), inwards, reach);
    throng_vec2 standing = vec2_step(at, inwards, lesser(depth, radius) - radius - SAMPLE_SPACING);
    return depth > LEAST_DEPTH && depth < reach && has_room(graph, standing, radius - FIT_TOLERANCE) &&
           sight_follow(graph, viewpoint_at(graph, standing), ivec2_of(at), NULL, NULL) == NO_SIDE;
}

bool entries_find(memory *from, const visibility_graph *graph, const area *region, double radius,
                  entry_segment_list *found) {
    for (size_t e = 0; e < region->edges.count; e++) {
        edge side = region->edges.items[e];
        throng_vec2 along = vec2_sub(side.to, side.from), start = side.from, last = start;
        int samples = side.bounding ? (int)clamp(ceil(vec2_length(along) / SAMPLE_SPACING), 1, MOST_SAMPLES) : -1;
        bool was_free = false;
        for (int sample = 0; sample <= samples + 1; sample++) {
            throng_vec2 at = sample == samples ? side.to : vec2_step(side.from, along, (double)sample / samples);
            bool is_free =
                sample <= samples && (fits_near(graph, side, at, radius) || touches_near(graph, side, at, radius));
            start = is_free && !was_free ? at : start;
            if (was_free && !is_free) {
                entry_segment before = found->count ? found->items[found->count - 1] : (entry_segment){0};
                bool continues = vec2_distance(before.from, before.to) > 0 && vec2_distance(before.to, start) == 0 &&
                                 vec2_distance(start, last) > 0;
                if (!ARRAY_PUSH(from, *found, (entry_segment){start, last, continues}))
                    return false;
            }
            was_free = is_free;
            last = at;
        }
    }
    return true;
}

double entries_reach(double radius) {
    return 2 * (radius + SAMPLE_SPACING);
}

bool entries_equal(const entry_segment_list *a, const entry_segment_list *b) {
    for (size_t i = 0; i < a->count && a->count == b->count; i++)
        if (vec2_distance(a->items[i].from, b->items[i].from) + vec2_distance(a->items[i].to, b->items[i].to) > 0)
            return false;
    return a->count == b->count;
}

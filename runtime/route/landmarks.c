#include "runtime/route/landmarks.h"

/* Evenly spaced round a box, from a corner on. */
static throng_vec2 rim_point(throng_box box, int number) {
    enum { TO_A_SIDE = LANDMARKS / 4 };
    const throng_vec2 corners[] = {box.min, {box.max.x, box.min.y}, box.max, {box.min.x, box.max.y}};
    throng_vec2 start = corners[number / TO_A_SIDE], end = corners[(number / TO_A_SIDE + 1) % 4];
    return vec2_step(start, vec2_sub(end, start), (double)(number % TO_A_SIDE) / TO_A_SIDE);
}

static bool may_be_landmark(const corner *it) {
    return it->kind == CORNER_OF_WALL && it->link_count > 1;
}

static throng_vec2 nearest_corner(const visibility_graph *graph, ivec2 point) {
    const corner *best = NULL;
    int64_t least = INT64_MAX;
    for (const corner *it = graph->corners.items; it < graph->corners.items + graph->corners.count; it++) {
        int64_t square = ivec2_dot(ivec2_sub(it->at, point), ivec2_sub(it->at, point));
        if (square <= least && may_be_landmark(it) && (!best || square < least || it->rank < best->rank)) {
            best = it;
            least = square;
        }
    }
    return ivec2_metres(best ? best->at : point);
}

static bool update_fields(memory *from, field_scratch *scratch, landmarks *it, const visibility_graph *graph,
                          const pricing *prices) {
    throng_box bounds = EMPTY_BOX;
    for (const corner *one = graph->corners.items; one < graph->corners.items + graph->corners.count; one++)
        bounds = may_be_landmark(one) ? box_with(bounds, ivec2_metres(one->at)) : bounds;
    bounds = bounds.min.x <= bounds.max.x ? bounds : (throng_box){{0, 0}, {0, 0}};
    for (int number = 0; number < LANDMARKS; number++) {
        distance_field *field = &it->fields[number];
        throng_vec2 point = nearest_corner(graph, ivec2_of(rim_point(bounds, number)));
        field->revision = vec2_distance(point, field->point) == 0 ? field->revision : 0;
        field->graph = graph;
        field->prices = *prices;
        field->form = GOAL_CORNER;
        field->point = point;
        if (!distance_update(from, scratch, field))
            return false;
    }
    return true;
}

bool landmarks_update(memory *from, field_scratch *scratch, landmarks *it, const visibility_graph *graph,
                      const pricing *prices) {
    if (it->revision == graph->revision)
        return true;
    size_t count = graph->live_corners < LEAST_CORNERS_FOR_LANDMARKS ? 0 : graph->corners.count;
    if (count > 0 && (!update_fields(from, scratch, it, graph, prices) || !ARRAY_RESERVE(from, it->by_corner, count)))
        return false;
    for (size_t at = 0; at < count; at++) {
        for (int number = 0; number < LANDMARKS; number++) {
            uint32_t price = it->fields[number].by_corner.items[at].price;
            it->by_corner.items[at].to[number] = price == NO_PATH ? NAN : (float)price;
        }
    }
    it->by_corner.count = count;
    it->revision = graph->revision;
    return true;
}

void landmarks_free(memory *from, landmarks *it) {
    for (int number = 0; number < LANDMARKS; number++)
        distance_free(from, &it->fields[number]);
    ARRAY_FREE(from, it->by_corner);
}

/* Horizontal lines are laid across the shape, and their pieces inside it are taken as one long line that is divided
 * into equal parts. That gives exactly the number asked for in any shape, with holes or in several parts. Lloyd's
 * relaxation then evens the points out, over a finer sample made in the same way. */
#include "runtime/mesh/sampling.h"

#include <stdlib.h>

#define SHARP_CORNER 0.94 /* The cosine of the turn, 20 degrees, from which a corner is kept. */

enum {
    MOST_LINES = 20000,
    SAMPLES_PER_POINT = 24,
    FEWEST_SAMPLES = 2000,
    RELAXING_WORK = 1500000,
    MOST_RELAXATIONS = 30
};

static bool is_rectangle(const area *shape) {
    const edge *sides = shape->edges.items;
    bool square = shape->edges.count == 4;
    for (int i = 0; square && i < 4; i++) {
        throng_vec2 side = vec2_sub(sides[i].to, sides[i].from);
        throng_vec2 next = vec2_sub(sides[(i + 1) % 4].to, sides[(i + 1) % 4].from);
        square = sides[i].bounding && fabs(vec2_dot(side, next)) < 1e-3 * vec2_length(side) * vec2_length(next);
    }
    return square;
}

/* Prefers ranks that are all full, as long as that does not make the cells much longer than they are wide. */
static size_t rank_count(size_t count, double width, double depth) {
    double ideal = sqrt((double)count * depth / width), least = INFINITY;
    size_t best = 1;
    for (size_t ranks = 1; ranks <= count; ranks++) {
        double misfit = greater(ranks / ideal, ideal / ranks) * (count % ranks ? 1.15 : 1);
        best = misfit < least ? ranks : best;
        least = lesser(misfit, least);
    }
    return best;
}

static void fill_rectangle(const area *shape, size_t count, vec2_list *points) {
    const edge *sides = shape->edges.items;
    throng_vec2 across = vec2_sub(sides[0].to, sides[0].from), back = vec2_sub(sides[1].to, sides[1].from);
    size_t ranks = rank_count(count, vec2_length(across), vec2_length(back));
    for (size_t rank = 0; rank < ranks; rank++) {
        size_t files = ((rank + 1) * count + ranks / 2) / ranks - (rank * count + ranks / 2) / ranks;
        throng_vec2 start = vec2_step(sides[0].from, back, (rank + 0.5) / ranks);
        for (size_t file = 0; file < files; file++)
            points->items[points->count++] = vec2_step(start, across, (file + 0.5) / files);
    }
}

static int by_x(const void *first, const void *second) {
    double a = ((const throng_vec2 *)first)->x, b = ((const throng_vec2 *)second)->x;
    return (a > b) - (a < b);
}

/* Appends the two ends of each piece of a horizontal line that lies inside. */
static bool add_chords(memory *from, const area *shape, double y, vec2_list *ends) {
    size_t first = ends->count;
    for (size_t e = 0; e < shape->edges.count; e++) {
        edge side = shape->edges.items[e];
        if (!side.bounding || (side.from.y <= y) == (side.to.y <= y))
            continue;
        double x = side.from.x + (side.to.x - side.from.x) * (y - side.from.y) / (side.to.y - side.from.y);
        if (!ARRAY_PUSH(from, *ends, (throng_vec2){x, y}))
            return false;
    }
    if (ends->count > first)
        qsort(ends->items + first, ends->count - first, sizeof *ends->items, by_x);
    return true;
}

static double chord_length(const vec2_list *ends) {
    double length = 0;
    for (size_t i = 0; i + 1 < ends->count; i += 2)
        length += ends->items[i + 1].x - ends->items[i].x;
    return length;
}

static bool fill_by_lines(memory *from, const area *shape, size_t count, vec2_list *points) {
    double height = shape->bounds.max.y - shape->bounds.min.y;
    int lines = (int)clamp(floor(height / sqrt(area_size(shape) / (double)count) + 0.5), 1, MOST_LINES);
    vec2_list ends = {0};
    bool done = ARRAY_RESERVE(from, *points, points->count + count);
    /* Few lines may all pass between the parts of a shape. */
    for (; done && chord_length(&ends) == 0 && lines <= 2 * MOST_LINES; lines = 2 * lines + 1)
        for (int line = 0; done && line < lines; line++)
            done = add_chords(from, shape, shape->bounds.min.y + height * (line + 0.5) / lines, &ends);
    double pitch = chord_length(&ends) / (double)count, passed = 0;
    for (size_t i = 0, chord = 0; done && i < count; i++) {
        double along = (i + 0.5) * pitch;
        for (; chord + 3 < ends.count && passed + ends.items[chord + 1].x - ends.items[chord].x < along; chord += 2)
            passed += ends.items[chord + 1].x - ends.items[chord].x;
        throng_vec2 start = chord < ends.count ? ends.items[chord] : shape->edges.items[0].from;
        points->items[points->count++] = (throng_vec2){start.x + along - passed, start.y};
    }
    ARRAY_FREE(from, ends);
    return done;
}

bool sampler_begin(memory *from, sampler *self, const area *shape, size_t count, vec2_list *points) {
    *self = (sampler){.shape = shape, .count = count};
    if (count == 0)
        return true;
    if (!ARRAY_RESERVE(from, *points, points->count + count))
        return false;
    self->points = points->items + points->count;
    if (is_rectangle(shape)) {
        fill_rectangle(shape, count, points);
        return true;
    }
    size_t samples = count * SAMPLES_PER_POINT + FEWEST_SAMPLES;
    self->total = samples * (uint64_t)clamp((double)RELAXING_WORK / (double)samples, 2, MOST_RELAXATIONS);
    self->sums = memory_new(from, count, sizeof *self->sums);
    return self->sums && fill_by_lines(from, shape, count, points) &&
           fill_by_lines(from, shape, samples, &self->samples);
}

/* Moves each point to the centre of the samples that are nearest to it, unless that lies outside. */
static void end_round(sampler *self) {
    for (size_t i = 0; i < self->count; i++) {
        throng_vec3 sum = self->sums[i];
        throng_vec2 centre = sum.z > 0 ? vec2_scale(vec3_flat(sum), 1 / sum.z) : self->points[i];
        self->points[i] = area_contains(self->shape, centre) ? centre : self->points[i];
        self->sums[i] = (throng_vec3){0, 0, 0};
    }
}

bool sampler_advance(memory *from, sampler *self, double share) {
    for (; self->samples.count > 0 && (double)self->done < share * (double)self->total; self->done++) {
        size_t index = self->done % self->samples.count;
        if (index == 0 && !point_tree_build(from, &self->tree, self->points, self->count))
            return false;
        throng_vec2 sample = self->samples.items[index];
        throng_vec3 *sum = &self->sums[point_tree_nearest(&self->tree, sample)];
        *sum = (throng_vec3){sum->x + sample.x, sum->y + sample.y, sum->z + 1};
        if (index + 1 == self->samples.count)
            end_round(self);
    }
    return true;
}

void sampler_free(memory *from, sampler *self) {
    point_tree_free(from, &self->tree);
    ARRAY_FREE(from, self->samples);
    memory_free(from, self->sums);
}

bool sample_inside(memory *from, const area *shape, size_t count, vec2_list *points) {
    sampler whole;
    bool done = sampler_begin(from, &whole, shape, count, points) && sampler_advance(from, &whole, 1);
    sampler_free(from, &whole);
    return done;
}

/* Whether the outline runs on from one edge into the next with hardly a turn. */
static bool runs_on(edge first, edge second) {
    throng_vec2 before = vec2_sub(first.to, first.from), after = vec2_sub(second.to, second.from);
    return vec2_distance(first.to, second.from) == 0 &&
           vec2_dot(before, after) > SHARP_CORNER * vec2_length(before) * vec2_length(after);
}

bool sample_outline(memory *from, const area *shape, double spacing, vec2_list *points) {
    const edge *sides = shape->edges.items;
    for (size_t first = 0, end; first < shape->edges.count; first = end) {
        double length = vec2_distance(sides[first].from, sides[first].to), passed = 0;
        for (end = first + 1; end < shape->edges.count && runs_on(sides[end - 1], sides[end]); end++)
            length += vec2_distance(sides[end].from, sides[end].to);
        size_t parts = (size_t)greater(floor(length / spacing + 0.5), 1);
        for (size_t part = 0, e = first; part < parts && sides[first].bounding; part++) {
            double along = length * (double)part / (double)parts;
            for (; e + 1 < end && passed + vec2_distance(sides[e].from, sides[e].to) <= along; e++)
                passed += vec2_distance(sides[e].from, sides[e].to);
            throng_vec2 side = vec2_sub(sides[e].to, sides[e].from);
            double share = along > passed ? lesser((along - passed) / vec2_length(side), 1) : 0;
            if (!ARRAY_PUSH(from, *points, vec2_step(sides[e].from, side, share)))
                return false;
        }
    }
    return true;
}

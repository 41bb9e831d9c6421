/* Points are treated as complex numbers here: multiplying by one turns and scales. */
#include "runtime/mesh/rigid.h"

#include <suitesparse/cs.h>

#define BRIDGE_WEIGHT 1e-4
#define REGULARISER 1e-9
#define SMALLEST_SQUARE 1e-18 /* m²: a triangle or a set of pins that is smaller than this has no direction. */

static throng_vec2 times(throng_vec2 a, throng_vec2 b) {
    return (throng_vec2){a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x};
}

static throng_vec2 conjugate(throng_vec2 a) {
    return (throng_vec2){a.x, -a.y};
}

/* The turn alone. Something that has collapsed to a point is taken not to have turned. */
static throng_vec2 without_scale(throng_vec2 a) {
    return vec2_dot(a, a) > SMALLEST_SQUARE * SMALLEST_SQUARE ? vec2_scale(a, 1 / vec2_length(a)) : (throng_vec2){1, 0};
}

static double weight_of(sheet_triangle triangle) {
    return triangle.inside ? 1 : BRIDGE_WEIGHT;
}

/* The side that is opposite to corner `k`. */
static throng_vec2 side_of(sheet_triangle triangle, const throng_vec2 *vertices, int k) {
    return vec2_sub(vertices[triangle.corners[(k + 2) % 3]], vertices[triangle.corners[(k + 1) % 3]]);
}

/* Assembling. Only the upper triangle of a matrix is read. */

typedef struct assembly {
    cs_di *entries;
    bool failed;
} assembly;

static void add_entry(assembly *matrix, uint32_t row, uint32_t column, double value) {
    if (row <= column)
        matrix->failed |= !cs_di_entry(matrix->entries, (int)row, (int)column, value);
}

/* Adds `value` for two vertices: as a 2 x 2 block in the first step, and as a real number in the second. */
static void couple(assembly *matrix, bool similarity, uint32_t first, uint32_t second, throng_vec2 value) {
    if (!similarity) {
        add_entry(matrix, first, second, value.x);
        return;
    }
    add_entry(matrix, 2 * first, 2 * second, value.x);
    add_entry(matrix, 2 * first, 2 * second + 1, -value.y);
    add_entry(matrix, 2 * first + 1, 2 * second, value.y);
    add_entry(matrix, 2 * first + 1, 2 * second + 1, value.x);
}

/* A triangle is similar to its rest shape just where the sum of each corner times the opposite rest side is zero. The
 * paper's three terms, one for each corner in the frame of the other two, are that sum squared over each side squared.
 * A side that has collapsed counts as a short one. */
static void add_triangle(assembly *matrix, bool similarity, sheet_triangle triangle, const throng_vec2 *rest) {
    throng_vec2 sides[3];
    double size = SMALLEST_SQUARE, stiffness = 0;
    for (int k = 0; k < 3; k++) {
        sides[k] = side_of(triangle, rest, k);
        size += vec2_dot(sides[k], sides[k]);
    }
    for (int k = 0; k < 3; k++)
        stiffness += 1 / greater(vec2_dot(sides[k], sides[k]), 1e-3 * size);
    for (int a = 0; a < 3; a++) {
        for (int b = 0; b < 3; b++) {
            throng_vec2 value = similarity ? vec2_scale(times(conjugate(sides[a]), sides[b]), stiffness)
                                           : (throng_vec2){a == b ? 2 : -1, 0};
            couple(matrix, similarity, triangle.corners[a], triangle.corners[b],
                   vec2_scale(value, weight_of(triangle)));
        }
    }
}

static bool factor_step(memory *from, rigid_solver *solver, const mesh_sheet *sheet, const throng_vec2 *rest,
                        bool similarity) {
    assembly matrix = {.entries = cs_di_spalloc(0, 0, (int)(24 * sheet->triangles.count), 1, 1)};
    for (uint32_t vertex = 0; vertex < sheet->pose.count; vertex++)
        couple(&matrix, similarity, vertex, vertex, (throng_vec2){REGULARISER, 0});
    for (size_t t = 0; t < sheet->triangles.count; t++)
        add_triangle(&matrix, similarity, sheet->triangles.items[t], rest);
    for (size_t p = 0; p < solver->pins.count; p++) {
        const rigid_pin *pin = &solver->pins.items[p];
        for (int a = 0; a < 3; a++)
            for (int b = 0; b < 3; b++)
                couple(&matrix, similarity, pin->on_sheet.corners[a], pin->on_sheet.corners[b],
                       (throng_vec2){pin->weight * pin->on_sheet.shares[a] * pin->on_sheet.shares[b], 0});
    }
    bool done =
        !matrix.failed && cholesky_factor(from, matrix.entries, similarity ? &solver->similarity : &solver->scale);
    cs_di_spfree(matrix.entries);
    return done;
}

bool rigid_prepare(memory *from, rigid_solver *solver, const mesh_sheet *sheet, const throng_vec2 *rest) {
    solver->vectors = memory_new(from, 3 * sheet->pose.count, sizeof(throng_vec2));
    return solver->vectors && (solver->pins.count == 1 || (factor_step(from, solver, sheet, rest, true) &&
                                                           factor_step(from, solver, sheet, rest, false)));
}

/* Solving */

typedef struct motion {
    throng_vec2 from, to, turn;
} motion;

static motion motion_of_pins(const rigid_solver *solver) {
    const rigid_pin *pins = solver->pins.items;
    motion fit = {0};
    double total = 0, spread = 0;
    for (size_t p = 0; p < solver->pins.count; p++)
        total += pins[p].weight;
    for (size_t p = 0; p < solver->pins.count; p++) {
        fit.from = vec2_step(fit.from, pins[p].from, pins[p].weight / total);
        fit.to = vec2_step(fit.to, pins[p].to, pins[p].weight / total);
    }
    for (size_t p = 0; p < solver->pins.count; p++) {
        throng_vec2 arm = vec2_sub(pins[p].from, fit.from);
        fit.turn = vec2_step(fit.turn, times(conjugate(arm), vec2_sub(pins[p].to, fit.to)), pins[p].weight / total);
        spread += vec2_dot(arm, arm) * pins[p].weight / total;
    }
    fit.turn = spread > SMALLEST_SQUARE ? vec2_scale(fit.turn, 1 / spread) : (throng_vec2){1, 0};
    return fit;
}

/* Moves the rest shape as one, and gives what the pins then still pull each vertex by. */
static void move_whole(const rigid_solver *solver, motion by, const throng_vec2 *rest, size_t count, throng_vec2 *moved,
                       throng_vec2 *pulls) {
    for (size_t i = 0; i < count; i++) {
        moved[i] = vec2_add(by.to, times(by.turn, vec2_sub(rest[i], by.from)));
        pulls[i] = (throng_vec2){0, 0};
    }
    for (size_t p = 0; p < solver->pins.count; p++) {
        const rigid_pin *pin = &solver->pins.items[p];
        throng_vec2 miss = vec2_sub(vec2_sub(pin->to, by.to), times(by.turn, vec2_sub(pin->from, by.from)));
        for (int k = 0; k < 3; k++)
            pulls[pin->on_sheet.corners[k]] =
                vec2_step(pulls[pin->on_sheet.corners[k]], miss, pin->weight * pin->on_sheet.shares[k]);
    }
}

/* Adds the pull of a triangle that wants to turn as it did in the first step, and has so far turned by `turned`. */
static void pull_by_triangle(sheet_triangle triangle, const throng_vec2 *rest, const throng_vec2 *similar,
                             throng_vec2 turned, throng_vec2 *pulls) {
    throng_vec2 fit = {0, 0};
    for (int k = 0; k < 3; k++)
        fit = vec2_add(fit, times(conjugate(side_of(triangle, rest, k)), side_of(triangle, similar, k)));
    throng_vec2 lacking = vec2_scale(vec2_sub(without_scale(fit), turned), weight_of(triangle));
    for (int k = 0; k < 3; k++) {
        throng_vec2 pull = times(lacking, side_of(triangle, rest, k));
        throng_vec2 *head = &pulls[triangle.corners[(k + 2) % 3]], *tail = &pulls[triangle.corners[(k + 1) % 3]];
        *head = vec2_add(*head, pull);
        *tail = vec2_sub(*tail, pull);
    }
}

void rigid_solve(rigid_solver *solver, mesh_sheet *sheet, const throng_vec2 *rest) {
    size_t count = sheet->pose.count;
    throng_vec2 *similar = solver->vectors, *pulls = similar + count, *pose = sheet->pose.items;
    double *scratch = &pulls[count].x;
    motion whole = motion_of_pins(solver);
    if (solver->pins.count == 1) {
        move_whole(solver, whole, rest, count, pose, pulls);
        return;
    }
    move_whole(solver, whole, rest, count, similar, pulls);
    cholesky_solve(&solver->similarity, &pulls->x, 1, scratch);
    for (size_t i = 0; i < count; i++)
        similar[i] = vec2_add(similar[i], pulls[i]);

    whole.turn = without_scale(whole.turn);
    move_whole(solver, whole, rest, count, pose, pulls);
    for (size_t t = 0; t < sheet->triangles.count; t++)
        pull_by_triangle(sheet->triangles.items[t], rest, similar, whole.turn, pulls);
    cholesky_solve(&solver->scale, &pulls->x, 2, scratch);
    cholesky_solve(&solver->scale, &pulls->y, 2, scratch);
    for (size_t i = 0; i < count; i++)
        pose[i] = clamp_to_range(vec2_add(pose[i], pulls[i]));
}

void rigid_free(memory *from, rigid_solver *solver) {
    cholesky_free(from, &solver->similarity);
    cholesky_free(from, &solver->scale);
    memory_free(from, solver->vectors);
    ARRAY_FREE(from, solver->pins);
    *solver = (rigid_solver){0};
}

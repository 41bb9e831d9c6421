/* From controls to pins. A handle is a stiff pin. A line adds soft ones between its two handles, and an area adds them
 * along and inside the convex hull of its handles, where they follow by mean value coordinates (Floater 2003). */
#include "runtime/mesh/mesh.h"

#define HANDLE_WEIGHT 1e5
#define OFF_THE_SHEET 0.5 /* Spacings: a supplementary point that is further from the sheet holds nothing. */

enum { MOST_POINTS_ON_A_SIDE = 256 };

typedef struct pinning {
    memory *memory;
    mesh_state *mesh;
    uint32_t control;
    const throng_vec2 *handles;
    double stiffness;
    bool failed;
} pinning;

static throng_vec2 blend(const throng_vec2 *handles, const pin_source *source) {
    throng_vec2 point = {0, 0};
    for (int h = 0; h < THRONG_MOST_HANDLES; h++)
        point = vec2_step(point, handles[h], source->shares[h]);
    return point;
}

static void add_pin(pinning *job, sheet_point on_sheet, double weight, pin_source source) {
    source.control = job->control;
    rigid_pin pin = {.on_sheet = on_sheet, .weight = weight, .from = blend(job->handles, &source)};
    job->failed |= !ARRAY_PUSH(job->memory, job->mesh->solver.pins, pin) ||
                   !ARRAY_PUSH(job->memory, job->mesh->pin_sources, source);
}

static void pin_line(pinning *job, int first, int second) {
    const mesh_state *mesh = job->mesh;
    throng_vec2 along = vec2_sub(job->handles[second], job->handles[first]);
    int parts = (int)lesser(ceil(vec2_length(along) / mesh->sheet.spacing), MOST_POINTS_ON_A_SIDE);
    for (int part = 1; part < parts; part++) {
        pin_source source = {0};
        source.shares[second] = (double)part / parts;
        source.shares[first] = 1 - source.shares[second];
        throng_vec2 point = vec2_step(job->handles[first], along, source.shares[second]);
        sheet_point on_sheet = sheet_nearest(&mesh->sheet, mesh->rest.items, point);
        if (vec2_distance(sheet_point_position(on_sheet, mesh->rest.items), point) <
            OFF_THE_SHEET * mesh->sheet.spacing)
            add_pin(job, on_sheet, job->stiffness, source);
    }
}

/* Gift wrapping, anticlockwise. Of points in a line only the ends are kept. Returns the number of corners. */
static int convex_hull(const throng_vec2 *points, int count, int *hull) {
    int corners = 0, corner = 0;
    for (int i = 1; i < count; i++)
        if (points[i].x < points[corner].x || (points[i].x == points[corner].x && points[i].y < points[corner].y))
            corner = i;
    do {
        hull[corners++] = corner;
        throng_vec2 from = points[corner];
        for (int i = 0; i < count; i++) {
            throng_vec2 best = vec2_sub(points[corner], from), other = vec2_sub(points[i], from);
            double turn = vec2_cross(best, other);
            if (turn < 0 || (turn == 0 && vec2_length(other) > vec2_length(best)))
                corner = i;
        }
    } while (corners < count && vec2_distance(points[corner], points[hull[0]]) > 0);
    return corners;
}

/* False unless the point lies strictly inside the hull. */
static bool mean_value_shares(const throng_vec2 *handles, const int *hull, int corners, throng_vec2 point,
                              pin_source *source) {
    double total = 0;
    for (int k = 0; k < corners; k++) {
        int first = hull[k], second = hull[(k + 1) % corners];
        throng_vec2 a = vec2_sub(handles[first], point), b = vec2_sub(handles[second], point);
        double lengths = vec2_length(a) * vec2_length(b);
        if (vec2_cross(a, b) <= 1e-9 * lengths)
            return false;
        double tangent_of_half = (lengths - vec2_dot(a, b)) / vec2_cross(a, b);
        source->shares[first] += tangent_of_half / vec2_length(a);
        source->shares[second] += tangent_of_half / vec2_length(b);
        total += tangent_of_half / vec2_length(a) + tangent_of_half / vec2_length(b);
    }
    for (int h = 0; h < THRONG_MOST_HANDLES; h++)
        source->shares[h] /= total;
    return true;
}

static void pin_control(pinning *job, int count) {
    const mesh_state *mesh = job->mesh;
    for (int h = 0; h < count; h++) {
        pin_source source = {0};
        source.shares[h] = 1;
        add_pin(job, sheet_nearest(&mesh->sheet, mesh->rest.items, job->handles[h]), HANDLE_WEIGHT, source);
    }
    int hull[THRONG_MOST_HANDLES], corners = convex_hull(job->handles, count, hull);
    for (int k = 0; k < (corners > 2 ? corners : corners - 1); k++)
        pin_line(job, hull[k], hull[(k + 1) % corners]);
    for (uint32_t vertex = 0; corners > 2 && vertex < mesh->rest.count; vertex++) {
        pin_source source = {0};
        if (mean_value_shares(job->handles, hull, corners, mesh->rest.items[vertex], &source))
            add_pin(job, sheet_vertex(vertex), job->stiffness, source);
    }
}

bool pins_prepare(memory *from, const object *it) {
    const throng_mesh_options *options = it->options;
    mesh_state *mesh = it->state;
    rigid_free(from, &mesh->solver);
    mesh->pin_sources.count = 0;
    pinning job = {.memory = from, .mesh = mesh, .stiffness = options->stiffness};
    for (; job.control < mesh->controls.count; job.control++) {
        job.handles = mesh->controls.items[job.control].from;
        if (mesh->controls.items[job.control].phase == CONTROL_HOLDING)
            pin_control(&job, (int)control_at(options, job.control)->handles.count);
    }
    return !job.failed && rigid_prepare(from, &mesh->solver, &mesh->sheet, mesh->rest.items);
}

void pins_pull(mesh_state *mesh) {
    for (size_t p = 0; p < mesh->solver.pins.count; p++) {
        const pin_source *source = &mesh->pin_sources.items[p];
        mesh->solver.pins.items[p].to = blend(mesh->controls.items[source->control].at, source);
    }
    rigid_solve(&mesh->solver, &mesh->sheet, mesh->rest.items);
}

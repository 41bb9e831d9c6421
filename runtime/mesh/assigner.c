/* The assignment as a public object that belongs to no world. */
#include "runtime/base/error.h"
#include "runtime/geometry/shape.h"
#include "runtime/mesh/transport.h"
#include "throng/mesh.h"

struct throng_assigner {
    memory memory;
    double tolerance;
    transport solver;
};

throng_status throng_assigner_create(double tolerance, const throng_allocator *allocator, throng_assigner **assigner,
                                     throng_error *error) {
    *assigner = NULL;
    if (!(tolerance >= 0 && tolerance <= LARGEST_COORDINATE))
        return FAIL(error, THRONG_INVALID, "assign: tolerance must be between 0 and 1e9, not %g", tolerance);
    memory from = {.allocator = allocator ? *allocator : (throng_allocator){0}};
    *assigner = memory_new(&from, 1, sizeof **assigner);
    if (!*assigner)
        return OUT_OF_MEMORY(error);
    **assigner = (throng_assigner){.memory = from, .tolerance = tolerance};
    return THRONG_OK;
}

void throng_assigner_destroy(throng_assigner *assigner) {
    if (!assigner)
        return;
    memory from = assigner->memory;
    transport_free(&from, &assigner->solver);
    memory_free(&from, assigner);
}

static throng_status check_points(const throng_vec2 *points, size_t count, const char *what, throng_error *error) {
    if (count > THRONG_MOST_MEMBERS)
        return OVER_LIMIT(error, THRONG_MOST_MEMBERS, "assign: too many points or targets");
    if (count > 0 && !points)
        return FAIL(error, THRONG_INVALID, "assign: the %s are missing", what);
    for (size_t i = 0; i < count; i++)
        if (!(fabs(points[i].x) <= LARGEST_COORDINATE && fabs(points[i].y) <= LARGEST_COORDINATE))
            return FAIL(error, THRONG_INVALID, "assign: %s[%zu] has a coordinate that is NaN or too large", what,
                        i + 1);
    return THRONG_OK;
}

throng_status throng_assigner_solve(throng_assigner *assigner, const throng_vec2 *points, size_t point_count,
                                    const throng_vec2 *targets, size_t target_count, throng_assignment *assignment,
                                    throng_error *error) {
    TRY(check_points(points, point_count, "points", error));
    TRY(check_points(targets, target_count, "targets", error));
    transport *solver = &assigner->solver;
    transport_problem problem = {.points = points,
                                 .targets = targets,
                                 .point_count = point_count,
                                 .target_count = target_count,
                                 .tolerance = assigner->tolerance};
    if (!transport_solve(&assigner->memory, solver, &problem))
        return OUT_OF_MEMORY(error);
    *assignment = (throng_assignment){(const int32_t *)solver->target_of.items, solver->cost, solver->bound};
    return THRONG_OK;
}

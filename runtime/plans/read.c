/* Reading a shape from a file. The format is told from the content, since plans come under all sorts of names. */
#include "runtime/plans/plan.h"

#include "runtime/base/numbers.h"
#include "runtime/geometry/shape.h"
#include "throng/file.h"

#include <string.h>

#define SMALLEST_SCALE 1e-6
#define LARGEST_SCALE 1e4

static throng_status from_text(throng_bytes text, bool invert, throng_shape **shape, throng_error *error) {
    const char *start = text.data + strspn(text.data, " \t\n");
    if (strlen(text.data) != text.size)
        return FAIL(error, THRONG_FORMAT, "not a plan: it is neither text nor a PNG picture");
    if (os_caseless_starts(start, "type") || os_caseless_starts(start, "height") || os_caseless_starts(start, "width"))
        return plan_from_movingai(text.data, invert, shape, error);
    if (os_caseless_starts(start, "version"))
        return FAIL(error, THRONG_FORMAT, "this is a Moving AI list of cases; the plan is the .map file that it names");
    if (invert)
        return FAIL(error, THRONG_INVALID, "invert is only for pictures and Moving AI maps");
    return *start == '<' ? plan_from_eth(text, shape, error) : throng_shape_wkt(text.data, shape, error);
}

/* Replaces the shape. A positive factor keeps it in canonical form. */
static throng_status rescale(throng_shape **shape, double factor, throng_error *error) {
    size_t count, points = 0;
    const throng_outline *outlines = throng_shape_outlines(*shape, &count);
    for (size_t o = 0; o < count; o++)
        points += outlines[o].count;
    throng_box bounds = throng_shape_bounds(*shape);
    bool fits = greater(greater(-bounds.min.x, bounds.max.x), greater(-bounds.min.y, bounds.max.y)) * factor <=
                LARGEST_COORDINATE;
    throng_shape *scaled = fits ? shape_with_room(count, points) : NULL;
    for (size_t o = 0; scaled && o < count; o++) {
        throng_vec2 *point = shape_add_outline(scaled, outlines[o].role, outlines[o].count);
        for (uint32_t i = 0; i < outlines[o].count; i++)
            point[i] = vec2_scale(outlines[o].points[i], factor);
    }
    if (scaled)
        shape_seal(scaled);
    throng_shape_release(*shape);
    *shape = scaled;
    if (!fits)
        return FAIL(error, THRONG_INVALID, "at that scale it has a coordinate beyond %g m", LARGEST_COORDINATE);
    return scaled ? THRONG_OK : OUT_OF_MEMORY(error);
}

throng_status throng_shape_read_plan(const char *path, throng_plan_options options, throng_shape **shape,
                                     throng_error *error) {
    if (options.scale != 0 && !(options.scale >= SMALLEST_SCALE && options.scale <= LARGEST_SCALE))
        return FAIL(error, THRONG_INVALID, "scale must be between %g and %g, not %g", SMALLEST_SCALE, LARGEST_SCALE,
                    options.scale);
    throng_bytes file;
    TRY(throng_file_read(path, &file, error));
    throng_status status;
    if (strncmp(file.data, "\x89PNG", 4) != 0) {
        throng_bytes_free(&file);
        TRY(throng_file_read_text(path, &file, error));
        status = from_text(file, options.invert, shape, error);
    } else if (options.scale == 0) {
        status = FAIL(error, THRONG_INVALID, "a picture needs a scale in metres per pixel, as in {scale = 0.05}");
    } else {
        status = plan_from_png(file, options.invert, shape, error);
    }
    throng_bytes_free(&file);
    if (status == THRONG_OK && options.scale != 0)
        status = rescale(shape, options.scale, error);
    if (status != THRONG_OK)
        error_prefix(error, "%s", path);
    return status;
}

throng_status throng_shape_read(const char *path, throng_shape **shape, throng_error *error) {
    return throng_shape_read_plan(path, (throng_plan_options){0}, shape, error);
}

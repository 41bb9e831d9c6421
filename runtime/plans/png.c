/* Plans drawn as pictures: dark is wall, light or transparent is ground. */
#include "runtime/plans/plan.h"

#include <png.h>
#include <stdlib.h>
#include <string.h>

/* Pixels. More than the steps of a diagonal line stray, and less than a wall one pixel thick is wide. */
#define SMOOTHING 0.75

enum { MID_GREY = 128, WHITE = 255 };

throng_status plan_from_png(throng_bytes file, bool invert, throng_shape **shape, throng_error *error) {
    png_image image = {.version = PNG_IMAGE_VERSION};
    if (!png_image_begin_read_from_memory(&image, file.data, file.size))
        return FAIL(error, THRONG_FORMAT, "the picture is damaged: %s", image.message);
    size_t count = (size_t)image.width * image.height;
    unsigned char *pixels = count <= THRONG_MOST_PLAN_CELLS ? malloc(count) : NULL;
    if (!pixels) {
        png_image_free(&image);
        return count <= THRONG_MOST_PLAN_CELLS
                   ? OUT_OF_MEMORY(error)
                   : OVER_LIMIT(error, THRONG_MOST_PLAN_CELLS, "the picture has too many pixels");
    }
    image.format = PNG_FORMAT_GRAY;
    image.flags |= PNG_IMAGE_FLAG_16BIT_sRGB;
    memset(pixels, WHITE, count);
    throng_status status;
    /* A negative stride puts the bottom row first, as y points up. */
    if (png_image_finish_read(&image, NULL, pixels, -(png_int_32)image.width, NULL)) {
        for (size_t i = 0; i < count; i++)
            pixels[i] = (pixels[i] >= MID_GREY) != invert;
        status = plan_trace((plan_raster){pixels, (int)image.width, (int)image.height}, SMOOTHING, shape, error);
    } else {
        status = FAIL(error, THRONG_FORMAT, "the picture is damaged: %s", image.message);
    }
    png_image_free(&image);
    free(pixels);
    return status;
}

/** A picture of a plan on the ground, to draw over. Its dark parts become light ink, which suits the dark floor and
 *  leaves the grid and the shapes to be seen through it. */
#include "scenario/editing.h"
#include "window/overlay.h"

#include <stb_image.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_SIDE = 4096, MOST_PIXELS = 1 << 27 };

typedef struct plan_picture {
    uint64_t digest; /**< Of the file that was last decoded, or failed to be. */
    int width, height;
    int shrink; /**< So many of the file's pixels lie along one of ours. */
    uint8_t *ink;
} plan_picture;

static void forget(void *state) {
    plan_picture *self = state;
    free(self->ink);
    *self = (plan_picture){0};
}

/** An unsigned number of `size` bytes at `at`, or 0 if it is not wholly within the TIFF block. */
static size_t tiff_number(const uint8_t *tiff, size_t length, size_t at, size_t size) {
    size_t number = 0;
    for (size_t i = 0; at < length && size <= length - at && i < size; i++)
        number = number << 8 | tiff[at + (tiff[0] == 'I' ? size - 1 - i : i)];
    return number;
}

/** Cameras and scanners store a JPEG as the sensor lay, and say in Exif how to turn it: 1 to 8, where 1 is upright. */
static size_t exif_orientation(const uint8_t *bytes, size_t size) {
    enum { APP1 = 0xE1, START_OF_SCAN = 0xDA, ORIENTATION_TAG = 0x112, ENTRY_SIZE = 12, TIFF_START = 10 };
    size_t at = 2;
    while (at + TIFF_START < size && bytes[at] == 0xFF && bytes[at + 1] != START_OF_SCAN) {
        size_t segment = 2 + ((size_t)bytes[at + 2] << 8 | bytes[at + 3]);
        if (bytes[at + 1] == APP1 && segment > TIFF_START && segment <= size - at &&
            memcmp(bytes + at + 4, "Exif", 5) == 0) {
            const uint8_t *tiff = bytes + at + TIFF_START;
            size_t length = segment - TIFF_START, directory = tiff_number(tiff, length, 4, 4);
            for (size_t i = 0; i < tiff_number(tiff, length, directory, 2); i++) {
                size_t entry = directory + 2 + i * ENTRY_SIZE;
                if (tiff_number(tiff, length, entry, 2) == ORIENTATION_TAG)
                    return tiff_number(tiff, length, entry + 8, 2);
            }
        }
        at += segment;
    }
    return 1;
}

/** Light lines on a transparent ground, as a CAD program with a dark theme exports them. */
static bool is_light_on_clear(const uint8_t *pixels, size_t count) {
    size_t clear = 0;
    for (size_t i = 0; i < count; i++) {
        if (pixels[2 * i] < 128 && pixels[2 * i + 1] > 0)
            return false;
        clear += pixels[2 * i + 1] == 0;
    }
    return clear > count / 2;
}

/** `pixels` has a grey level and an opacity for each. */
static void keep_ink(plan_picture *self, const uint8_t *pixels, int width, int height, size_t orientation) {
    bool transposed = orientation >= 5 && orientation <= 8;
    bool from_right = orientation == 2 || orientation == 3 || orientation == 7 || orientation == 8;
    bool from_bottom = orientation == 3 || orientation == 4 || orientation == 6 || orientation == 7;
    bool light = is_light_on_clear(pixels, (size_t)width * height);
    int across = transposed ? height : width, down = transposed ? width : height;
    int shrink = ((width > height ? width : height) + LONGEST_SIDE - 1) / LONGEST_SIDE;
    self->shrink = shrink;
    self->width = (across + shrink - 1) / shrink;
    self->height = (down + shrink - 1) / shrink;
    self->ink = calloc((size_t)self->width * self->height + 4, 1);
    for (int row = 0; self->ink && row < height; row++)
        for (int column = 0; column < width; column++) {
            const uint8_t *pixel = pixels + 2 * ((size_t)row * width + column);
            int u = from_right ? width - 1 - column : column, v = from_bottom ? height - 1 - row : row;
            int x = transposed ? v : u, y = down - 1 - (transposed ? u : v);
            uint8_t ink = (light ? pixel[0] : 255 - pixel[0]) * pixel[1] / 255,
                    *kept = &self->ink[(size_t)(y / shrink) * self->width + x / shrink];
            *kept = ink > *kept ? ink : *kept;
        }
}

static void decode(plan_picture *self, window_scene *scene, const scenario_plan *plan) {
    forget(self);
    self->digest = plan->digest;
    int width = 0, height = 0, channels, size = (int)fmin((double)plan->size, INT32_MAX);
    const uint8_t *bytes = (const uint8_t *)plan->bytes;
    bool too_large =
        stbi_info_from_memory(bytes, size, &width, &height, &channels) && (double)width * height > MOST_PIXELS;
    uint8_t *pixels = too_large ? NULL : stbi_load_from_memory(bytes, size, &width, &height, &channels, 2);
    if (pixels && width > 0 && height > 0)
        keep_ink(self, pixels, width, height, exif_orientation(bytes, plan->size));
    stbi_image_free(pixels);
    if (!self->ink)
        scenario_refuse_plan(scene->scenario, too_large ? "it has more than 134 million pixels"
                                              : pixels  ? "out of memory"
                                                        : "it is damaged");
}

/** Empty if there is none to show. One that the script only read a shape from is for the window alone. */
static throng_box place_of(plan_picture *self, window_scene *scene, double *opacity) {
    scenario_plan plan;
    if (!scenario_get_plan(scene->scenario, scene->live, &plan))
        return box_empty();
    if (plan.digest != self->digest)
        decode(self, scene, &plan);
    *opacity = plan.opacity;
    double pixel = plan.scale * self->shrink;
    return self->ink ? box_at(plan.at.x, plan.at.y, self->width * pixel, self->height * pixel) : box_empty();
}

static throng_box bounds(void *state, window_scene *scene) {
    double opacity;
    return place_of(state, scene, &opacity);
}

static void draw(void *state, window_scene *scene) {
    plan_picture *self = state;
    double opacity = 0;
    throng_box ground = place_of(self, scene, &opacity);
    if (!box_is_empty(ground))
        canvas_picture(scene->canvas, &(frame_picture){self->ink, self->width, self->height, self->digest}, ground,
                       color_alpha(COLOR_PLAN, opacity));
}

const overlay overlay_plan = {.name = "plan",
                              .help = "the picture of a plan",
                              .key = "p",
                              .shown = true,
                              .order = -100,
                              .state_size = sizeof(plan_picture),
                              .close = forget,
                              .bounds = bounds,
                              .draw = draw};

/** A picture of a plan on the ground, to draw over. Its dark parts become light ink, which suits the dark floor and
 *  leaves the grid and the shapes to be seen through it. */
#include "scenario/editing.h"
#include "window/overlay.h"

#include <stb_image.h>
#include <stdlib.h>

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

/** `pixels` has a grey level and an opacity for each. */
static void keep_ink(plan_picture *self, const uint8_t *pixels, int width, int height) {
    int shrink = ((width > height ? width : height) + LONGEST_SIDE - 1) / LONGEST_SIDE;
    self->shrink = shrink;
    self->width = (width + shrink - 1) / shrink;
    self->height = (height + shrink - 1) / shrink;
    self->ink = calloc((size_t)self->width * self->height + 4, 1);
    for (int y = 0; self->ink && y < height; y++)
        for (int x = 0; x < width; x++) {
            const uint8_t *pixel = pixels + 2 * ((size_t)(height - 1 - y) * width + x);
            uint8_t ink = (255 - pixel[0]) * pixel[1] / 255,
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
        keep_ink(self, pixels, width, height);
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

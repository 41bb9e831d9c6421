/* Floor plans: well-known text, Moving AI maps, ETH's XML and pictures. A plan that is accepted must read back from its
 * own text, and a world must either refuse it or route a walker on it.
 *
 * Checksums and compression keep a fuzzer from changing a picture's pixels, so an input that begins with "DRAW" and a
 * width is first drawn as a PNG, with a pixel for each bit. */
#include "tests/fuzz/fuzz.h"

#include <png.h>
#include <string.h>

enum { DRAWING_HEADER = 5, MOST_DRAWN = 14, MOST_WALKED_CORNERS = 90 };

static const char *drawn(const uint8_t *data, size_t size) {
    uint8_t pixels[8 * MOST_DRAWN] = {0};
    size_t count = 8 * (size - DRAWING_HEADER < MOST_DRAWN ? size - DRAWING_HEADER : MOST_DRAWN);
    for (size_t i = 0; i < count; i++)
        pixels[i] = data[DRAWING_HEADER + i / 8] >> i % 8 & 1 ? 255 : 0;
    png_image image = {.version = PNG_IMAGE_VERSION, .width = 1 + data[4] % 16, .format = PNG_FORMAT_GRAY};
    image.height = count < image.width ? 1 : (uint32_t)count / image.width;
    REQUIRE(png_image_write_to_file(&image, fuzz_path("plan"), 0, pixels, 0, NULL));
    return fuzz_path("plan");
}

static void check_text(const throng_shape *plan) {
    throng_bytes text;
    throng_shape *again = NULL;
    throng_error error = {0};
    REQUIRE(throng_shape_to_wkt(plan, &text, NULL) == THRONG_OK);
    if (throng_shape_wkt(text.data, &again, &error) != THRONG_OK)
        (void)fprintf(stderr, "%s: %s\n", text.data, error.message);
    REQUIRE(again);
    throng_shape_release(again);
    throng_bytes_free(&text);
}

static throng_vec3 middle_of(const throng_vec2 *corners) {
    return (throng_vec3){(corners[0].x + corners[1].x + corners[2].x) / 3,
                         (corners[0].y + corners[1].y + corners[2].y) / 3, 0};
}

/* From the first of the plan's triangles to the last. */
static void walk_across(const throng_shape *plan, const throng_vec2 *corners, size_t count) {
    throng_world *world = fuzz_world(0.1);
    throng_group_options options = throng_group_defaults();
    throng_agent_options walker = throng_agent_defaults();
    throng_object group;
    options.follow = (throng_goal){.type = THRONG_GOAL_POINT, .point = middle_of(corners + count - 3)};
    walker.at = middle_of(corners);
    if (fuzz_accepted(throng_world_set_walkable(world, plan), throng_world_error(world)) &&
        fuzz_accepted(throng_group_create(world, "walkers", &options, &group), throng_world_error(world)) &&
        fuzz_accepted(throng_agent_add(world, group, &walker, NULL), throng_world_error(world)))
        fuzz_step(world, 3);
    throng_world_destroy(world);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    bool drawing = size >= DRAWING_HEADER && memcmp(data, "DRAW", 4) == 0;
    const char *path = drawing ? drawn(data, size) : fuzz_file("plan", data, size);
    throng_plan_options options = {.scale = drawing || (size > 0 && data[0] == 0x89) ? 0.5 : 0};
    options.invert = size % 4 == 3 && (options.scale || data[0] == 't');
    throng_error error = {0};
    throng_shape *plan;
    throng_bytes corners;
    if (!fuzz_accepted(throng_shape_read_plan(path, options, &plan, &error), error.message))
        return 0;
    check_text(plan);
    if (fuzz_accepted(throng_shape_triangles(plan, &corners, &error), error.message) && corners.size > 0 &&
        corners.size <= MOST_WALKED_CORNERS * sizeof(throng_vec2))
        walk_across(plan, (const throng_vec2 *)corners.data, corners.size / sizeof(throng_vec2));
    throng_bytes_free(&corners);
    throng_shape_release(plan);
    return 0;
}

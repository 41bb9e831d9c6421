/** A character made ready to draw: its images decoded, and its mesh at each level of detail. */
#ifndef WINDOW_DRAW_DETAIL_H
#define WINDOW_DRAW_DETAIL_H

#include "window/gpu/frame.h"
#include "window/list.h"

/** sRGB with alpha. Each level has half the sides of the one before, and follows it in `pixels`. */
typedef struct texture {
    uint32_t width, height, levels;
    uint8_t *pixels;
    size_t size;
} texture;

/** One material's triangles at one level. */
typedef struct mesh_part {
    uint32_t first_index, index_count;
    bool textured; /**< Otherwise any image's colours are in the vertices. */
} mesh_part;

typedef struct detail {
    list vertices;     /**< throng_vertex */
    list indices;      /**< uint32_t */
    mesh_part *parts;  /**< By material, then by level. */
    texture *textures; /**< By image. One that cannot be decoded is a white pixel, and a warning says so. */
    size_t texture_count;
    float mean_color[3]; /**< Linear, of the tinted materials. */
} detail;

/** How far the surface may be from the true one at each level, in heights. */
extern const float DETAIL_ERRORS[DETAIL_LEVELS];

/** False if memory ran out. Free it either way. */
bool detail_build(detail *self, const throng_character *character);
void detail_free(detail *self);

#endif

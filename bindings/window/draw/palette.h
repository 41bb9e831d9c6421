/** The colours. The ground is dark and nearly grey, so that hue is left to mean something: a group, an exit, a fault.
 */
#ifndef WINDOW_DRAW_PALETTE_H
#define WINDOW_DRAW_PALETTE_H

#include "window/gpu/frame.h"

#include <stdlib.h>

#define COLOR_VOID 0x11151cffu
#define COLOR_FLOOR 0x212835ffu
#define COLOR_BOUNDARY 0x59667cffu
#define COLOR_OBSTACLE 0x424d60ffu
#define COLOR_OBSTACLE_EDGE 0x74829affu
#define COLOR_MOVING 0x7784a0ffu
#define COLOR_DOOR 0xc08a58ffu
#define COLOR_REGION 0x86a8e8ffu
#define COLOR_EXIT 0x6fd6a0ffu
#define COLOR_GATE 0xf0d878ffu
#define COLOR_PLAN 0x6cd0d8ffu
#define COLOR_FIELD 0x9db0d0ffu

#define COLOR_PANEL 0x191e29ffu
#define COLOR_PANEL_EDGE 0x303949ffu
#define COLOR_CONTROL 0x283040ffu
#define COLOR_CONTROL_HOVER 0x36415affu
#define COLOR_TEXT 0xe4e9f2ffu
#define COLOR_MUTED 0x929db2ffu
#define COLOR_ACCENT 0x7cb7ffffu
#define COLOR_EDITED 0xf2b866ffu
#define COLOR_GESTURE 0xc9a0ffffu
#define COLOR_WARNING 0xf5dd7affu
#define COLOR_FAULT 0xff6b72ffu
#define COLOR_FAULT_PANEL 0x391c24ffu
#define COLOR_WHITE 0xffffffffu
#define COLOR_NONE 0u

/** An option such as "#e8590c", which the library has checked; `otherwise` for NULL. */
static inline rgba color_parse(const char *text, rgba otherwise) {
    return text && text[0] == '#' ? (rgba)strtoul(text + 1, NULL, 16) << 8 | 255 : otherwise;
}

/** The same colour with another opacity, from 0 to 1. */
static inline rgba color_alpha(rgba color, double alpha) {
    return (color & 0xffffff00u) | (uint8_t)(alpha <= 0 ? 0 : alpha >= 1 ? 255 : alpha * 255);
}

/** `share` of the way from one colour to the other. */
static inline rgba color_mix(rgba from, rgba to, double share) {
    rgba hash_mix = 0;
    for (int shift = 0; shift < 32; shift += 8)
        hash_mix |= (rgba)((from >> shift & 255) * (1 - share) + (to >> shift & 255) * share + 0.25) << shift;
    return hash_mix;
}

#endif

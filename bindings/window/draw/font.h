/** Glyphs of the embedded DejaVu Sans. Each is rasterised when first used, at the exact size at which it is shown, so
 *  text is sharp at any scale and names may use any script that the font has. */
#ifndef WINDOW_DRAW_FONT_H
#define WINDOW_DRAW_FONT_H

#include "window/gpu/frame.h"

typedef struct font font;

/** In pixels. */
typedef struct glyph {
    int16_t atlas_x, atlas_y, width, height;
    int16_t left, top; /**< From the pen, on the baseline. */
    float advance;
} glyph;

/** NULL if memory ran out. */
font *font_open(void);
void font_close(font *self);

/** Takes one character off UTF-8 text. `size` is the em in pixels, and `offset`, from 0 up to 1, is how far the pen is
 * past a whole pixel. If the atlas is full the glyph is blank. */
glyph font_next(font *self, const char **text, int size, bool bold, double offset);

/** Call it between frames: empties the atlas if it has filled up. */
void font_reset_if_full(font *self);

void font_atlas(const font *self, frame *content);

#endif

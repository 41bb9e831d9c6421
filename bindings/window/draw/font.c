/** See font.h. The build names the two font files, and the assembler copies them into the program. */
#include "window/draw/font.h"

#include <stb_truetype.h>
#include <stdlib.h>
#include <string.h>

#define EMBED(name, path) __asm__(".pushsection .rodata\n.balign 4\n" #name ":\n.incbin \"" path "\"\n.popsection")
EMBED(window_regular_font, WINDOW_REGULAR_FONT);
EMBED(window_bold_font, WINDOW_BOLD_FONT);
extern const unsigned char window_regular_font[] __attribute__((visibility("hidden")));
extern const unsigned char window_bold_font[] __attribute__((visibility("hidden")));

enum { TABLE_SIZE = 4096, LARGEST_SIZE = 255, PHASES = 4, REPLACEMENT = 0xfffd };

typedef struct entry {
    uint32_t key; /**< Character, phase, weight and size; 0 is free. */
    glyph shape;
} entry;

struct font {
    stbtt_fontinfo faces[2];
    uint64_t version;
    bool full;
    int shelf_x, shelf_y, shelf_height;
    size_t entry_count;
    entry table[TABLE_SIZE];
    uint8_t atlas[FRAME_ATLAS_SIZE * FRAME_ATLAS_SIZE];
};

font *font_open(void) {
    font *self = calloc(1, sizeof *self);
    if (self && stbtt_InitFont(&self->faces[0], window_regular_font, 0) &&
        stbtt_InitFont(&self->faces[1], window_bold_font, 0)) {
        self->version = 1;
        return self;
    }
    free(self);
    return NULL;
}

void font_close(font *self) {
    free(self);
}

static uint32_t next_character(const char **text) {
    uint32_t first = (unsigned char)*(*text)++;
    if (first < 0x80)
        return first < ' ' ? ' ' : first;
    if (first < 0xc0 || first > 0xf4)
        return REPLACEMENT;
    int more = first >= 0xf0 ? 3 : first >= 0xe0 ? 2 : 1;
    uint32_t character = first & 0x3fu >> more;
    for (; more > 0 && (**text & 0xc0) == 0x80; more--)
        character = character << 6 | (*(*text)++ & 0x3f);
    return more ? REPLACEMENT : character;
}

static glyph rasterise(font *self, int character, int size, bool bold, float shift) {
    const stbtt_fontinfo *face = &self->faces[bold];
    float scale = stbtt_ScaleForMappingEmToPixels(face, (float)size);
    int advance, left, top, right, bottom;
    stbtt_GetCodepointHMetrics(face, character, &advance, NULL);
    stbtt_GetCodepointBitmapBoxSubpixel(face, character, scale, scale, shift, 0, &left, &top, &right, &bottom);
    int width = right - left, height = bottom - top;
    if (self->shelf_x + width > FRAME_ATLAS_SIZE) {
        self->shelf_y += self->shelf_height + 1;
        self->shelf_x = self->shelf_height = 0;
    }
    self->full |= self->shelf_y + height > FRAME_ATLAS_SIZE || self->entry_count > TABLE_SIZE * 3 / 4;
    if (self->full)
        return (glyph){.advance = advance * scale};
    glyph made = {self->shelf_x, self->shelf_y, width, height, left, top, advance * scale};
    stbtt_MakeCodepointBitmapSubpixel(face, &self->atlas[self->shelf_y * FRAME_ATLAS_SIZE + self->shelf_x], width,
                                      height, FRAME_ATLAS_SIZE, scale, scale, shift, 0, character);
    self->shelf_x += width + 1;
    self->shelf_height = height > self->shelf_height ? height : self->shelf_height;
    self->version++;
    return made;
}

glyph font_next(font *self, const char **text, int size, bool bold, double offset) {
    size = size < 1 ? 1 : size > LARGEST_SIZE ? LARGEST_SIZE : size;
    uint32_t character = next_character(text), phase = (uint32_t)(offset * PHASES) % PHASES;
    uint32_t key = character << 11 | phase << 9 | (uint32_t)bold << 8 | (uint32_t)size;
    size_t place = (key * 0x9e3779b1u >> 16) % TABLE_SIZE;
    for (; self->table[place].key; place = (place + 1) % TABLE_SIZE)
        if (self->table[place].key == key)
            return self->table[place].shape;
    glyph made = rasterise(self, (int)character, size, bold, (float)phase / PHASES);
    if (!self->full) {
        self->table[place] = (entry){key, made};
        self->entry_count++;
    }
    return made;
}

void font_reset_if_full(font *self) {
    if (!self->full)
        return;
    memset(self->table, 0, sizeof self->table);
    self->entry_count = 0;
    self->shelf_x = self->shelf_y = self->shelf_height = 0;
    self->full = false;
}

void font_atlas(const font *self, frame *content) {
    content->atlas = self->atlas;
    content->atlas_version = self->version;
}

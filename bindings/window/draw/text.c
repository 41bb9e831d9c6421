/** The canvas's text. Glyphs are rasterised at quarter-pixel offsets, so they are evenly spaced and yet copied from the
 * atlas without filtering. */
#include "window/draw/canvas_internal.h"

#include <string.h>

#define USUAL_SIZE 13.0
#define MIDDLE_TO_BASELINE 0.36 /* In ems. */

static const char *const ELLIPSIS = "…";

static double size_of(text_style style) {
    return style.size > 0 ? style.size : USUAL_SIZE;
}

static glyph next_glyph(canvas *self, text_style style, const char **text, double pen) {
    return font_next(self->glyphs, text, (int)fmin(round(size_of(style) * self->scale), 1000), style.bold,
                     pen - floor(pen));
}

/** How many bytes fit into `limit` points, and how wide they are. */
static size_t measure(canvas *self, text_style style, const char *text, double limit, double *width) {
    const char *end = text;
    for (*width = 0; *end;) {
        const char *next = end;
        double wider = *width + next_glyph(self, style, &next, 0).advance / self->scale;
        if (wider > limit)
            break;
        *width = wider;
        end = next;
    }
    return (size_t)(end - text);
}

double canvas_text_width(canvas *self, text_style style, const char *text) {
    double width;
    measure(self, style, text, INFINITY, &width);
    return style.limit > 0 ? fmin(width, style.limit) : width;
}

size_t canvas_text_fit(canvas *self, text_style style, const char *text) {
    double width;
    size_t fitting = measure(self, style, text, style.limit, &width), line = strcspn(text, "\n");
    if (line <= fitting)
        return line;
    size_t word_end = fitting;
    while (word_end > 0 && text[word_end] != ' ')
        word_end--;
    return word_end > 0 ? word_end : fitting;
}

/** `pen` is in pixels from `at`. */
static void write_glyphs(canvas *self, throng_vec3 at, text_style style, const char *text, size_t length, double *pen) {
    double baseline = round((style.offset.y + MIDDLE_TO_BASELINE * size_of(style)) * self->scale);
    for (const char *end = text + length; text < end;) {
        glyph shape = next_glyph(self, style, &text, *pen);
        if (shape.width > 0) {
            mark *added = canvas_add(self, MARK_GLYPH, at, style.color ? style.color : COLOR_TEXT, COLOR_NONE);
            float left = floor(*pen) + shape.left, top = baseline + shape.top, texel = 1.0f / FRAME_ATLAS_SIZE;
            memcpy(added->b, (float[]){left, top, left + shape.width, top + shape.height}, sizeof added->b);
            memcpy(added->c,
                   (float[]){shape.atlas_x * texel, shape.atlas_y * texel, (shape.atlas_x + shape.width) * texel,
                             (shape.atlas_y + shape.height) * texel},
                   sizeof added->c);
        }
        *pen += shape.advance;
    }
}

double canvas_text(canvas *self, throng_vec3 at, text_style style, const char *text) {
    double width, ellipsis_width = 0;
    size_t length = measure(self, style, text, style.limit > 0 ? style.limit + 0.01 : INFINITY, &width);
    if (text[length]) {
        measure(self, style, ELLIPSIS, INFINITY, &ellipsis_width);
        length = measure(self, style, text, style.limit - ellipsis_width, &width);
        width += ellipsis_width;
    }
    double pen = round((style.offset.x - style.align * width) * self->scale);
    write_glyphs(self, at, style, text, length, &pen);
    if (text[length])
        write_glyphs(self, at, style, ELLIPSIS, strlen(ELLIPSIS), &pen);
    return width;
}

static bool covers_a_label(const canvas *self, throng_box box) {
    for (size_t i = 0; i < self->labels.count; i++)
        if (!box_is_empty(box_overlap(box, ((const throng_box *)self->labels.items)[i])))
            return true;
    return false;
}

void canvas_label(canvas *self, throng_vec3 at, text_style style, bool yields, const char *text) {
    throng_vec2 point;
    if (!camera_project(self->view, at, &point))
        return;
    double width = canvas_text_width(self, style, text) + 12, height = size_of(style) + 8;
    /* The name of a place that is in view is not cut off at the side. */
    double middle = point.x + style.offset.x;
    if (yields && middle >= 0 && middle <= self->view->size.x && width < self->view->size.x)
        style.offset.x += clamp(middle, width / 2, self->view->size.x - width / 2) - middle;
    throng_box around = box_at(style.offset.x - width / 2, style.offset.y - height / 2, width, height);
    throng_box box = box_at(point.x + around.min.x, point.y + around.min.y, width, height);
    /* A gate just before an exit would lose its count to the exit's, so try the line above as well. */
    if (yields && covers_a_label(self, box)) {
        style.offset.y -= height + 1;
        around = box_at(around.min.x, style.offset.y - height / 2, width, height);
        box = box_at(box.min.x, point.y + around.min.y, width, height);
    }
    if (box_is_empty(box_overlap(box, (throng_box){.max = self->view->size})) || (yields && covers_a_label(self, box)))
        return;
    throng_box *taken = list_extend(&self->labels, 1, sizeof *taken);
    if (taken)
        *taken = box;
    canvas_layer layer = self->layer;
    canvas_use(self, CANVAS_ABOVE);
    canvas_add_box(self, at, around, 5, color_alpha(COLOR_VOID, 0.8), COLOR_NONE);
    style.align = 0.5;
    canvas_text(self, at, style, text);
    canvas_use(self, layer);
}

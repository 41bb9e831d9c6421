/** The inside of a canvas, shared by the files that implement canvas.h. */
#ifndef WINDOW_DRAW_CANVAS_INTERNAL_H
#define WINDOW_DRAW_CANVAS_INTERNAL_H

#include "window/draw/canvas.h"
#include "window/draw/font.h"
#include "window/list.h"

typedef struct layer_marks {
    list marks; /**< mark */
    list runs;  /**< mark_run, with `first` counted within this layer. */
    bool cut;   /**< The next mark starts a run. */
} layer_marks;

struct canvas {
    layer_marks layers[CANVAS_LAYERS];
    canvas_layer layer;
    const camera *view;
    throng_vec2 origin;
    double scale;
    font *glyphs;
    list labels;       /**< throng_box: where this frame's labels lie on the screen. */
    list triangulated; /**< The shapes drawn lately, with their triangles. */
    size_t next_triangulated;
    list marks, cached, runs; /**< The layers end to end, for the frame. */
    uint64_t scenery_version, cached_version;
    frame_picture picture;
    bool failed;
    mark spare; /**< Stands in for a mark that there was no memory for. */
};

static inline bool canvas_is_scenery(size_t layer) {
    return layer == CANVAS_FLOOR || layer == CANVAS_SOLID;
}

/** Adds a mark of zeros, with `a` at `at`. */
mark *canvas_add(canvas *self, mark_kind kind, throng_vec3 at, rgba color, rgba second);

/** A box at `at`, covering `around` in points from there. */
mark *canvas_add_box(canvas *self, throng_vec3 at, throng_box around, double rounding, rgba fill, rgba edge);

/** Frees the triangles of the shapes that are not in the scenery and were not drawn since the last call. */
void canvas_forget_shapes(canvas *self);

#endif

/** A shape as its corners, while the pointer draws or changes it. It becomes an edit only when it is dropped, so it may
 *  pass through forms that the library would refuse. All zeros is an empty one. */
#ifndef WINDOW_VIEW_SKETCH_H
#define WINDOW_VIEW_SKETCH_H

#include "scenario/editing.h"
#include "window/draw/canvas.h"
#include "window/list.h"

/** A ring does not repeat its first corner. */
typedef struct sketch_corner {
    throng_vec2 at;
    throng_outline_role role;
    bool first; /**< Of its outline. */
} sketch_corner;

typedef struct sketch {
    list corners; /**< sketch_corner */
    bool round;   /**< A circle: the corners are its centre and a point on it. */
} sketch;

#define SKETCH_NONE SIZE_MAX

static inline sketch_corner *sketch_at(const sketch *self, size_t index) {
    return (sketch_corner *)self->corners.items + index;
}

void sketch_clear(sketch *self);
void sketch_add(sketch *self, throng_vec2 at, throng_outline_role role);
void sketch_from_item(sketch *self, const scenario_item *item);
void sketch_rectangle(sketch *self, throng_vec2 corner, throng_vec2 opposite);

/** The neighbours of a corner along its outline; SKETCH_NONE past the end of a wall. */
size_t sketch_next(const sketch *self, size_t index);
size_t sketch_previous(const sketch *self, size_t index);

/** Whether the corner belongs to a ring of four whose sides lie along the axes. */
bool sketch_in_rectangle(const sketch *self, size_t index);

/** Adds a corner after `index`. False if memory ran out. */
bool sketch_insert(sketch *self, size_t index, throng_vec2 at);

/** False if its outline needs it. */
bool sketch_remove(sketch *self, size_t index);

/** As scenario_reshape_item takes it, in `text`. NULL if memory ran out. */
const char *sketch_text(const sketch *self, list *text);

void sketch_draw(const sketch *self, canvas *target, double width, rgba color);

throng_vec2 nearest_on_segment(throng_vec2 from, throng_vec2 to, throng_vec2 point);

#endif

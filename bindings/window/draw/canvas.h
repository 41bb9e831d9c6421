/** What overlays and panels draw on. Calls add to the current layer and are painted in order.
 *
 *  Positions are the world's, in metres, except on CANVAS_SCREEN, where they are points from the top left. Widths and
 *  text sizes are always points. No call fails: if memory runs out, the frame as a whole does. */
#ifndef WINDOW_DRAW_CANVAS_H
#define WINDOW_DRAW_CANVAS_H

#include "window/draw/box.h"
#include "window/draw/camera.h"
#include "window/draw/palette.h"

typedef struct canvas canvas;

/** From the bottom up. */
typedef enum canvas_layer {
    CANVAS_FLOOR,  /**< The scenery's, and kept between frames. */
    CANVAS_GROUND, /**< Under obstacles and the crowd. An overlay starts here. */
    CANVAS_SOLID,  /**< The scenery's, and kept between frames. */
    CANVAS_ABOVE,  /**< Over the crowd. */
    CANVAS_SCREEN,
    CANVAS_LAYERS,
} canvas_layer;

void canvas_use(canvas *self, canvas_layer layer);

void canvas_line(canvas *self, throng_vec3 from, throng_vec3 to, double width, rgba color);
void canvas_dashes(canvas *self, throng_vec3 from, throng_vec3 to, double width, rgba color);
void canvas_arrow(canvas *self, throng_vec3 from, throng_vec3 to, double width, rgba color);

/** A piece of a longer curve. Its ends are square, so translucent pieces join without dots. */
void canvas_stroke(canvas *self, throng_vec3 from, throng_vec3 to, double width, rgba from_color, rgba to_color);

/* Where a call takes a `fill` and an `edge`, either may be COLOR_NONE. */

void canvas_triangle(canvas *self, throng_vec3 first, throng_vec3 second, throng_vec3 third, rgba fill);

/** On the ground; it may be concave. For one that seldom changes, canvas_shape is cheaper. */
void canvas_polygon(canvas *self, const throng_vec2 *points, size_t count, rgba fill, rgba edge);

/** On the ground. Its triangles are remembered for as long as it is drawn in every frame. */
void canvas_shape(canvas *self, const throng_shape *shape, rgba fill, rgba edge);
void canvas_outline(canvas *self, const throng_shape *shape, double width, bool dashed, rgba color);

/** A level circle with a radius in metres. */
void canvas_disc(canvas *self, throng_vec3 centre, double radius, rgba fill, rgba edge);

/** A circle that faces the viewer, with a radius in points. */
void canvas_dot(canvas *self, throng_vec3 centre, double radius, rgba fill, rgba edge);

/** A rounded rectangle on CANVAS_SCREEN. Returns a number for canvas_set_bottom. */
size_t canvas_box(canvas *self, throng_box box, double rounding, rgba fill, rgba edge);

/** Moves the lower edge of a box, once the height of what was drawn on it is known. */
void canvas_set_bottom(canvas *self, size_t box, double bottom);

/** Values at the nodes of a grid on the ground, by rows from `corner`. NaN leaves a hole. */
typedef struct heat_grid {
    const float *values;
    size_t columns, rows;
    throng_vec2 corner;
    double spacing;
    double low, high; /**< The values at the two ends of the colour ramp. `low` is clear. */
} heat_grid;

void canvas_heat(canvas *self, const heat_grid *grid, double opacity);

/** Lays a picture on the ground; a frame has one at most. It must last until the frame has been drawn. */
void canvas_picture(canvas *self, const frame_picture *picture, throng_box ground, rgba color);

/** All zeros is plain text of the usual size, starting at its position. */
typedef struct text_style {
    double size;
    rgba color;
    bool bold;
    double align;       /**< 0 starts at the position, 0.5 is centred on it, 1 ends there. */
    double limit;       /**< If not 0, longer text is cut short with an ellipsis. */
    throng_vec2 offset; /**< Points right and down. */
} text_style;

/** One line of UTF-8, with its middle at the height of `at`. Returns its width. */
double canvas_text(canvas *self, throng_vec3 at, text_style style, const char *text);
double canvas_text_width(canvas *self, text_style style, const char *text);

/** How many bytes of `text` make a line of `style.limit`, broken at a space or a newline if possible. */
size_t canvas_text_fit(canvas *self, text_style style, const char *text);

/** Text on a dark tab, centred on a place in the world. If it `yields`, it moves up a line where it would cover an
 *  earlier label, and is left out if it would there too. */
void canvas_label(canvas *self, throng_vec3 at, text_style style, bool yields, const char *text);

/* For whoever puts a frame together. */

/** NULL if memory ran out. */
canvas *canvas_open(void);
void canvas_close(canvas *self);

/** Empties all but the scenery's layers. `view` must last until canvas_finish. */
void canvas_begin(canvas *self, const camera *view, throng_vec2 origin, double scale);

/** Fills in the frame's marks, runs and atlas. False if memory ran out at any time. */
bool canvas_finish(canvas *self, frame *content);

void canvas_clear_scenery(canvas *self);

/** A triangle of any kind. */
void canvas_facet(canvas *self, mark_kind kind, const throng_vec3 corners[3], rgba color, rgba second);

/** The triangles of a shape's areas, at `height`. */
void canvas_fill(canvas *self, mark_kind kind, const throng_shape *shape, double height, rgba color, rgba second);

/** Marks on CANVAS_SOLID between two of these calls can be shifted as one. */
size_t canvas_split_run(canvas *self);
void canvas_shift(canvas *self, size_t first_cut, size_t last_cut, throng_vec2 shift);

#endif

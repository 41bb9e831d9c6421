/** A grid of nodes over the ground in view, for overlays that sample something. Its spacing moves in steps and its
 *  nodes are fixed to the ground, so panning and zooming do not make the picture swim. */
#ifndef WINDOW_OVERLAYS_LATTICE_H
#define WINDOW_OVERLAYS_LATTICE_H

#include "window/scene.h"

typedef struct lattice {
    throng_vec2 corner;
    double spacing;
    size_t columns, rows; /**< Zero if no walkable ground is in view. */
} lattice;

/** Nodes about `points` apart on the screen, and no nearer than `least` metres, reaching `border` nodes further out. */
lattice lattice_in_view(const window_scene *scene, double points, double least, size_t border);

bool lattice_same(const lattice *first, const lattice *second);
throng_vec2 lattice_node(const lattice *self, size_t node);

/** The four nodes round a place and its share of each. False if it lies outside. */
bool lattice_weights(const lattice *self, throng_vec2 at, size_t nodes[4], float weights[4]);

#endif

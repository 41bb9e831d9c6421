/* As-rigid-as-possible deformation (Igarashi, Moscovich and Hughes 2005), in two least-squares steps. The first keeps
 * every triangle as similar to its rest shape as it can, and so finds how each turns. The second keeps the sides as
 * close as it can to the rest sides turned that way, which undoes the scaling that the first allows. Both matrices
 * depend only on the rest shape and on where the pins are, so they are factored once for a set of pins.
 *
 * Each step solves for the difference from the pins' own best-fitting motion. One pin then gives a translation, a rigid
 * motion comes out exact however ill-conditioned the matrices are, and a tiny term on the diagonal keeps them
 * definite. */
#ifndef RUNTIME_MESH_RIGID_H
#define RUNTIME_MESH_RIGID_H

#include "runtime/mesh/cholesky.h"
#include "runtime/mesh/sheet.h"

/* A pin moves from one point to another. If it begins beside its point on the sheet, it holds that by an arm that turns
 * with the pins as a whole. A triangle's own terms have a weight of 1. */
typedef struct rigid_pin {
    sheet_point on_sheet;
    double weight;
    throng_vec2 from, to;
} rigid_pin;

typedef struct rigid_solver {
    ARRAY(rigid_pin) pins;
    cholesky similarity, scale;
    throng_vec2 *vectors; /* Scratch: three for each vertex. */
} rigid_solver;

/* Factors for the pins that have been added. False if memory runs out. */
bool rigid_prepare(memory *from, rigid_solver *solver, const mesh_sheet *sheet, const throng_vec2 *rest);

/* Poses the sheet for where the pins are now. */
void rigid_solve(rigid_solver *solver, mesh_sheet *sheet, const throng_vec2 *rest);

void rigid_free(memory *from, rigid_solver *solver);

#endif

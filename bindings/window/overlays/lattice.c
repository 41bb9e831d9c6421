/** See lattice.h. */
#include "window/overlays/lattice.h"

/** Walls tend to stand on round numbers, so the nodes lie halfway between. */
static double node_below(double at, double spacing) {
    return (floor(at / spacing - 0.5) + 0.5) * spacing;
}

lattice lattice_in_view(const window_scene *scene, double points, double least, size_t border) {
    const throng_shape *walkable = throng_world_walkable(scene_world(scene));
    throng_box ground = camera_ground(&scene->camera);
    if (walkable)
        ground = box_overlap(ground, throng_shape_bounds(walkable));
    double spacing = fmax(least, pow(2, round(2 * log2(points / scene->camera.zoom)) / 2));
    if (box_is_empty(ground))
        return (lattice){.spacing = spacing};
    ground = box_grown(ground, border * spacing);
    throng_vec2 corner = {node_below(ground.min.x, spacing), node_below(ground.min.y, spacing)};
    return (lattice){corner, spacing, (size_t)((ground.max.x - corner.x) / spacing) + 2,
                     (size_t)((ground.max.y - corner.y) / spacing) + 2};
}

bool lattice_same(const lattice *first, const lattice *second) {
    return first->corner.x == second->corner.x && first->corner.y == second->corner.y &&
           first->spacing == second->spacing && first->columns == second->columns && first->rows == second->rows;
}

throng_vec2 lattice_node(const lattice *self, size_t node) {
    size_t row = node / self->columns, column = node % self->columns;
    return (throng_vec2){self->corner.x + column * self->spacing, self->corner.y + row * self->spacing};
}

bool lattice_weights(const lattice *self, throng_vec2 at, size_t nodes[4], float weights[4]) {
    double x = (at.x - self->corner.x) / self->spacing, y = (at.y - self->corner.y) / self->spacing;
    if (!(x >= 0 && y >= 0 && x + 1 < self->columns && y + 1 < self->rows))
        return false;
    size_t column = (size_t)x, row = (size_t)y;
    float right = x - column, up = y - row;
    for (size_t corner = 0; corner < 4; corner++) {
        nodes[corner] = (row + corner / 2) * self->columns + column + corner % 2;
        weights[corner] = (corner % 2 ? right : 1 - right) * (corner / 2 ? up : 1 - up);
    }
    return true;
}

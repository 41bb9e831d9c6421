/* The walls that stand still, kept so that a change costs in proportion to what it touches. The floor and each door
 * and obstacle have a set of edges of their own. One tree holds the sets' boxes; a set that has left its box there is
 * loose, and is looked at by every search until there are enough such for a new tree.
 *
 * So the order of a search depends on history, and no answer may depend on it. Of two walls that tie, the one with the
 * lower number counts. */
#ifndef RUNTIME_GROUND_WALLS_H
#define RUNTIME_GROUND_WALLS_H

#include "runtime/core/world.h"
#include "runtime/geometry/point_tree.h"

enum { FLOOR_SET = 0, REMEMBERED_CHANGES = 256 };

typedef struct wall_set {
    const throng_shape *shape; /* Retained. */
    throng_vec2 offset;
    area area;       /* Of the shape at that offset. It is kept while the set does not stand, */
    point_tree tree; /* as is this of its edges, if they are many. */
    uint64_t length; /* Of the edges, in whole millimetres, so that sums have no history. */
    throng_box listed_box;
    bool standing, loose;
} wall_set;

typedef struct wall_change {
    uint64_t revision;
    throng_box box;
} wall_change;

typedef struct wall_index {
    size_t count;         /* Of the edges that stand. */
    ARRAY(wall_set) sets; /* By object index; the first is the floor's. */
    uint64_t all_edges, all_length;
    point_tree tree;
    index_list listed, loose; /* The sets in the tree, and the loose ones. */

    wall_change changes[REMEMBERED_CHANGES]; /* A ring. */
    uint64_t change_count;

    /* For the kernels' table. */
    grid_frame frame;
    edge_list touched; /* The edges that have come or gone since it was brought up to date, */
    bool overtaken;    /* unless it is better built anew. */
    bool resized;      /* The sums have changed, and so may the frame. */
} wall_index;

/* The set's index in the upper half, and the edge's in the lower. */
typedef uint64_t wall_number;

typedef void wall_visitor(void *context, edge wall, wall_number number);

/* Gives a set its shape, which may be NULL, as of `revision`. False, with nothing changed, if memory runs out. */
bool walls_put(throng_world *world, wall_index *it, uint32_t index, const throng_shape *shape, throng_vec2 offset,
               bool standing, uint64_t revision);

/* Call after walls_put, and before any search. False if memory runs out. */
bool walls_settle(memory *from, wall_index *it);
void walls_free(memory *from, wall_index *it);

/* Visits the walls within `*reach` of the point, and some more. `visit` may lower the reach. */
void walls_visit(const wall_index *it, throng_vec2 point, const double *reach, wall_visitor *visit, void *context);

/* Whether the point is inside a standing door or obstacle. */
bool walls_enclose(const wall_index *it, throng_vec2 point);

/* Whether the move crosses a wall. */
bool walls_crossed(const wall_index *it, throng_vec2 from, throng_vec2 to);

/* Round the standing doors and obstacles. */
throng_box walls_solid_bounds(const wall_index *it);

/* Brings the kernels' table up to date, cell by cell where it can (wall_table.c). */
throng_status walls_update_table(throng_world *world, wall_index *it, scene_table *table);

#endif

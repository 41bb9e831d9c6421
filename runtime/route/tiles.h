/* Grid searches over the ground: for paths on a tile map, and for the detours round standing people, who are not in the
 * navmesh. A step leads to any of eight neighbours, but never across the corner of a blocked tile. The ground under a
 * tile is looked at only when a search reaches it. */
#ifndef RUNTIME_ROUTE_TILES_H
#define RUNTIME_ROUTE_TILES_H

#include "runtime/geometry/grid_search.h"
#include "runtime/route/visibility_graph.h"

typedef ARRAY(throng_vec2) point_list;

typedef struct tile {
    uint8_t ground; /* What is known of the ground there; see tiles.c. */
    uint8_t steps;  /* A bit for each neighbour that can be stepped to. */
    bool occupied;  /* Somebody stands in the way here, so a step onto it costs more. */
} tile;

typedef struct tiles_frame {
    throng_vec2 corner;
    double pitch, radius;
    int columns, rows;
} tiles_frame;

typedef struct tiles {
    tiles_frame frame;
    tile *items;
    grid_search search;
} tiles;

/* Lays fresh tiles. False if memory runs out. */
bool tiles_lay(memory *from, tiles *grid, tiles_frame frame);
void tiles_free(memory *from, tiles *grid);

/* The tile under a point, or the nearest one. */
uint32_t tile_under(const tiles *grid, throng_vec2 point);
throng_vec2 tile_centre(const tiles *grid, uint32_t number);

/* Whether the body fits at its centre. Needs the ground prepared. */
bool tile_is_free(const throng_world *world, tiles *grid, uint32_t number);

/* Replaces `path` by the centres from one tile to another, or by nothing if there is no path. Any tile within `slack`
 * tiles of the goal will do. False if memory runs out. */
bool tiles_search(throng_world *world, const visibility_graph *graph, tiles *grid, uint32_t start, uint32_t goal,
                  int slack, point_list *path);

#endif

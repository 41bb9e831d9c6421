// A Detour navmesh of a shape, made by Recast's usual pipeline for tiles, with watershed regions.
#ifndef TESTS_BENCH_RECAST_MESH_H
#define TESTS_BENCH_RECAST_MESH_H

#include <recastnavigation/DetourNavMesh.h>

#include <vector>

#include "throng/throng.h"

// The cells whose centres lie in a shape.
struct raster {
    raster(const throng_shape *shape, double cell_size);
    throng_vec2 origin;
    double cell;
    int columns, rows;
    std::vector<bool> walkable;
};

// Detour's x and z are the shape's x and y. Returns the bytes of the tiles, or 0 on failure.
size_t build_navmesh(const raster &ground, double radius, dtNavMesh &mesh);

#endif

#include "recast_mesh.h"

#include <recastnavigation/DetourNavMeshBuilder.h>
#include <recastnavigation/Recast.h>

#include <algorithm>
#include <cmath>
#include <memory>

namespace {

// In cells. The outline's error and the regions' sizes are those of Recast's demo. Edges may have any length and tiles
// are large, which gives Detour the fewest polygons to search.
constexpr int tile_size = 512, least_region = 8 * 8, merged_region = 20 * 20, headroom = 3, climb = 1;
constexpr float outline_error = 1.3F;
constexpr int polygon_bits = 13;

template <typename part> std::unique_ptr<part, void (*)(part *)> owned(part *it, void (*release)(part *)) {
    return {it, release};
}

bool build_polygons(const raster &ground, int tile_x, int tile_y, int erosion, rcPolyMesh &polygons) {
    rcContext context(false);
    const int border = erosion + 3, side = tile_size + 2 * border;
    const int left = tile_x * tile_size - border, bottom = tile_y * tile_size - border;
    const auto cell = float(ground.cell);
    const float low[] = {float(ground.origin.x + left * ground.cell), 0, float(ground.origin.y + bottom * ground.cell)};
    const float high[] = {low[0] + float(side) * cell, 1, low[2] + float(side) * cell};
    const auto field = owned(rcAllocHeightfield(), rcFreeHeightField);
    const auto compact = owned(rcAllocCompactHeightfield(), rcFreeCompactHeightfield);
    const auto contours = owned(rcAllocContourSet(), rcFreeContourSet);
    bool built = rcCreateHeightfield(&context, *field, side, side, low, high, cell, 0.1F);
    for (int y = std::max(bottom, 0); y < std::min(bottom + side, ground.rows); y++)
        for (int x = std::max(left, 0); x < std::min(left + side, ground.columns); x++)
            if (built && ground.walkable[size_t(y) * ground.columns + x])
                built = rcAddSpan(&context, *field, x - left, y - bottom, 0, 1, RC_WALKABLE_AREA, climb);
    return built && rcBuildCompactHeightfield(&context, headroom, climb, *field, *compact) &&
           (erosion == 0 || rcErodeWalkableArea(&context, erosion, *compact)) &&
           rcBuildDistanceField(&context, *compact) &&
           rcBuildRegions(&context, *compact, border, least_region, merged_region) &&
           rcBuildContours(&context, *compact, outline_error, 0, *contours) &&
           rcBuildPolyMesh(&context, *contours, DT_VERTS_PER_POLYGON, polygons);
}

// Returns its bytes, or 0 on failure.
int add_tile(rcPolyMesh &polygons, int tile_x, int tile_y, dtNavMesh &mesh) {
    std::fill_n(polygons.flags, polygons.npolys, 1);
    dtNavMeshCreateParams plan{};
    plan.verts = polygons.verts;
    plan.vertCount = polygons.nverts;
    plan.polys = polygons.polys;
    plan.polyAreas = polygons.areas;
    plan.polyFlags = polygons.flags;
    plan.polyCount = polygons.npolys;
    plan.nvp = polygons.nvp;
    plan.tileX = tile_x;
    plan.tileY = tile_y;
    rcVcopy(plan.bmin, polygons.bmin);
    rcVcopy(plan.bmax, polygons.bmax);
    plan.cs = polygons.cs;
    plan.ch = polygons.ch;
    plan.walkableHeight = 2;
    plan.walkableClimb = 1;
    plan.buildBvTree = true;
    unsigned char *data = nullptr;
    int size = 0;
    const bool added = polygons.npolys <= 1 << polygon_bits && dtCreateNavMeshData(&plan, &data, &size) &&
                       dtStatusSucceed(mesh.addTile(data, size, DT_TILE_FREE_DATA, 0, nullptr));
    return added ? size : 0;
}

} // namespace

raster::raster(const throng_shape *shape, double cell_size) : origin(throng_shape_bounds(shape).min), cell(cell_size) {
    const auto first_centre_from = [&](double offset) { return int(std::ceil(offset / cell - 0.5)); };
    columns = first_centre_from(throng_shape_bounds(shape).max.x - origin.x) + 1;
    rows = first_centre_from(throng_shape_bounds(shape).max.y - origin.y) + 1;
    walkable.resize(size_t(columns) * rows);
    size_t count = 0;
    const throng_outline *outlines = throng_shape_outlines(shape, &count);
    // Each edge flips the first cell to its right in every row that it crosses, and a sweep then sums the flips.
    for (size_t ring = 0; ring < count; ring++) {
        for (size_t i = 1; i < outlines[ring].count; i++) {
            const throng_vec2 a = outlines[ring].points[i - 1], b = outlines[ring].points[i];
            const int end = first_centre_from(std::max(a.y, b.y) - origin.y);
            for (int row = first_centre_from(std::min(a.y, b.y) - origin.y); row < end; row++) {
                const double x = a.x + (b.x - a.x) * (origin.y + (row + 0.5) * cell - a.y) / (b.y - a.y);
                walkable[size_t(row) * columns + std::clamp(first_centre_from(x - origin.x), 0, columns - 1)].flip();
            }
        }
    }
    for (size_t i = 1; i < walkable.size(); i++)
        walkable[i] = walkable[i] != walkable[i - 1];
}

size_t build_navmesh(const raster &ground, double radius, dtNavMesh &mesh) {
    const int across = (ground.columns + tile_size - 1) / tile_size, up = (ground.rows + tile_size - 1) / tile_size;
    const auto tile_width = float(tile_size * ground.cell);
    const dtNavMeshParams layout{
        {float(ground.origin.x), 0, float(ground.origin.y)}, tile_width, tile_width, across * up, 1 << polygon_bits};
    if (dtStatusFailed(mesh.init(&layout)))
        return 0;
    size_t bytes = 0;
    for (int tile = 0; tile < across * up; tile++) {
        const auto polygons = owned(rcAllocPolyMesh(), rcFreePolyMesh);
        if (!build_polygons(ground, tile % across, tile / across, int(std::ceil(radius / ground.cell)), *polygons))
            return 0;
        if (polygons->npolys == 0)
            continue;
        const int size = add_tile(*polygons, tile % across, tile / across, mesh);
        if (size == 0)
            return 0;
        bytes += size;
    }
    return bytes;
}

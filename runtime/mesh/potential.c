/* A convex obstacle pushes away from its centre, as in the paper, so that slots slide along its long sides. From the
 * centre of a concave one that direction may lead into the obstacle, and a floor plan's outer wall has no centre at
 * all. Those push away from their nearby edges instead, which also cancels in the middle of a passage. */
#include "runtime/mesh/potential.h"

#include "runtime/ground/ground.h"

#define CELL 0.2 /* m */

enum { TILE_CELLS = 16, TILES_ACROSS = 64, TILE_ENTRIES = TILES_ACROSS * TILES_ACROSS };

typedef struct potential_tile {
    int64_t column, row;
    bool flat; /* No edge is within range, so all its nodes are zero. */
    float nodes[TILE_CELLS + 1][TILE_CELLS + 1][2];
} potential_tile;

potential_source potential_source_of(const edge *edges, size_t count, bool hollow) {
    potential_source source = {.count = count, .bounds = EMPTY_BOX, .convex = edges[0].bounding};
    throng_vec2 moment = {0, 0};
    double twice_area = 0;
    for (size_t e = 0; e < count; e++) {
        edge next = edges[(e + 1) % count];
        throng_vec2 from = vec2_sub(edges[e].from, edges[0].from), to = vec2_sub(edges[e].to, edges[0].from);
        throng_vec2 side = vec2_sub(to, from), following = vec2_sub(next.to, next.from);
        double turn = vec2_cross(side, following) * (hollow ? -1 : 1);
        source.convex = source.convex && turn >= -1e-3 * vec2_length(side) * vec2_length(following);
        source.bounds = box_with(box_with(source.bounds, edges[e].from), edges[e].to);
        moment = vec2_step(moment, vec2_add(from, to), vec2_cross(from, to));
        twice_area += vec2_cross(from, to);
    }
    source.convex = source.convex && twice_area * (hollow ? -1 : 1) > 0;
    source.centre = vec2_step(edges[0].from, moment, source.convex ? 1 / (3 * twice_area) : 0);
    return source;
}

throng_vec2 potential_of(const potential_source *source, const edge *edges, size_t count, throng_vec2 point,
                         double range) {
    throng_vec2 away = {0, 0};
    double least = range, total = 0;
    for (size_t e = 0; e < count; e++) {
        throng_vec2 offset = vec2_sub(point, edge_nearest(edges[e], point));
        double distance = greater(vec2_length(offset), 1e-6);
        double weight = greater(range - distance, 0) / (distance * distance);
        away = vec2_step(away, offset, weight / distance);
        total += weight;
        least = lesser(distance, least);
    }
    if (source->convex) {
        away = vec2_sub(point, source->centre);
        total = vec2_length(away);
    }
    return least < range && total > 0 ? vec2_scale(away, (1 - least / range) / total) : (throng_vec2){0, 0};
}

static bool add_sources(throng_world *world, potential_grid *grid, const throng_shape *shape, throng_vec2 offset,
                        bool hollow) {
    size_t count, first = grid->edges.count;
    const throng_outline *outlines = throng_shape_outlines(shape, &count);
    for (size_t i = 0; i < count; i++, first = grid->edges.count) {
        for (uint32_t k = 1; k < outlines[i].count; k++) {
            edge side = {world_local(world, vec2_add(outlines[i].points[k - 1], offset)),
                         world_local(world, vec2_add(outlines[i].points[k], offset)),
                         outlines[i].role != THRONG_OUTLINE_WALL};
            if (!ARRAY_PUSH(&world->memory, grid->edges, side))
                return false;
        }
        potential_source source = potential_source_of(grid->edges.items + first, grid->edges.count - first, hollow);
        source.first = first;
        if (!ARRAY_PUSH(&world->memory, grid->sources, source))
            return false;
    }
    return true;
}

throng_status potential_refresh(throng_world *world, potential_grid *grid, double range) {
    if (grid->current && grid->revision == ground_of(world)->revision && grid->range == range)
        return THRONG_OK;
    potential_free(&world->memory, grid);
    bool built =
        !ground_of(world)->walkable || add_sources(world, grid, ground_of(world)->walkable, (throng_vec2){0, 0}, true);
    for (size_t i = 1; built && i < world->objects.count; i++) {
        throng_vec2 offset;
        const throng_shape *shape = still_shape(&world->objects.items[i], &offset);
        built = !shape || add_sources(world, grid, shape, offset, false);
    }
    if (built && grid->sources.count > 0) {
        grid->tiles = memory_new(&world->memory, TILE_ENTRIES, sizeof(potential_tile *));
        built = grid->tiles && ARRAY_RESERVE(&world->memory, grid->near, grid->edges.count);
    }
    grid->current = built;
    grid->revision = ground_of(world)->revision;
    grid->range = range;
    return built ? THRONG_OK : WORLD_OUT_OF_MEMORY(world);
}

static void fill_tile(potential_grid *grid, potential_tile *tile, int64_t column, int64_t row) {
    *tile = (potential_tile){.column = column, .row = row, .flat = true};
    throng_vec2 middle = {((double)column + 0.5) * TILE_CELLS * CELL, ((double)row + 0.5) * TILE_CELLS * CELL};
    double reach = grid->range + 0.71 * TILE_CELLS * CELL;
    for (const potential_source *it = grid->sources.items; it < grid->sources.items + grid->sources.count; it++) {
        if (box_square_distance(it->bounds, middle) > reach * reach)
            continue;
        size_t count = 0;
        for (size_t e = it->first; e < it->first + it->count; e++)
            if (edge_distance(grid->edges.items[e], middle) <= reach)
                grid->near.items[count++] = grid->edges.items[e];
        tile->flat = tile->flat && count == 0;
        for (int y = 0; y <= TILE_CELLS && count > 0; y++) {
            for (int x = 0; x <= TILE_CELLS; x++) {
                throng_vec2 node = {(double)(column * TILE_CELLS + x) * CELL, (double)(row * TILE_CELLS + y) * CELL};
                throng_vec2 value = potential_of(it, grid->near.items, count, node, grid->range);
                tile->nodes[y][x][0] += (float)value.x;
                tile->nodes[y][x][1] += (float)value.y;
            }
        }
    }
}

bool potential_sample(memory *from, potential_grid *grid, throng_vec2 point, throng_vec2 *value) {
    *value = (throng_vec2){0, 0};
    if (!grid->tiles || grid->range == 0)
        return true;
    throng_vec2 cell = vec2_scale(point, 1 / CELL), corner = {(double)whole_below(cell.x), (double)whole_below(cell.y)};
    int64_t column = whole_below(corner.x / TILE_CELLS), row = whole_below(corner.y / TILE_CELLS);
    potential_tile **entry =
        &grid->tiles[(uint64_t)row % TILES_ACROSS * TILES_ACROSS + (uint64_t)column % TILES_ACROSS];
    if (!*entry || (*entry)->column != column || (*entry)->row != row) {
        if (!*entry && !(*entry = memory_new(from, 1, sizeof **entry)))
            return false;
        fill_tile(grid, *entry, column, row);
    }
    int64_t x = (int64_t)corner.x - column * TILE_CELLS, y = (int64_t)corner.y - row * TILE_CELLS;
    throng_vec2 within = vec2_sub(cell, corner);
    for (int k = 0; k < 4 && !(*entry)->flat; k++) {
        const float *node = (*entry)->nodes[y + k / 2][x + k % 2];
        double share = (k % 2 ? within.x : 1 - within.x) * (k / 2 ? within.y : 1 - within.y);
        *value = vec2_step(*value, (throng_vec2){node[0], node[1]}, share);
    }
    return true;
}

void potential_free(memory *from, potential_grid *grid) {
    for (size_t i = 0; grid->tiles && i < TILE_ENTRIES; i++)
        memory_free(from, grid->tiles[i]);
    memory_free(from, grid->tiles);
    ARRAY_FREE(from, grid->edges);
    ARRAY_FREE(from, grid->near);
    ARRAY_FREE(from, grid->sources);
    *grid = (potential_grid){0};
}

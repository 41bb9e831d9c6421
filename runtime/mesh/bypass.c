/* The way round members who stand on their slots: A* on a small grid about the walker, as in the paper.
 *
 * It runs only when one of them is really in the way. They are costly to cross but not solid, because a slot that is
 * walled in by others must still be reached; the search then finds the thinnest place to push through. */
#include "runtime/mesh/mesh.h"

#include <string.h>

#define LOOK_AHEAD 10.0   /* Radii: a stander further along the way is not yet a reason to turn. */
#define BRUSHING 2.2      /* Radii between two centres below which the bodies are in each other's way. */
#define PUSHING_COST 12.0 /* Cells of walking that one cell of pushing is worth. */
#define CELL_SIZE 0.75    /* Radii. */

enum { HALF = 40, SIDE = 2 * HALF + 1, CELLS = SIDE * SIDE, MOST_STANDERS = 512, CELLS_AHEAD = 5 };

typedef enum cell_kind { CELL_UNSEEN, CELL_FREE, CELL_WALL } cell_kind;

typedef struct bypass_grid {
    throng_vec2 middle;
    double size;
    uint8_t kinds[CELLS];
    bool taken[CELLS], closed[CELLS];
    float lengths[CELLS];
    uint16_t parents[CELLS];
    min_heap frontier;
} bypass_grid;

static throng_vec2 centre_of(const bypass_grid *grid, int cell) {
    int column = cell % SIDE - HALF, row = cell / SIDE - HALF;
    return vec2_step(grid->middle, (throng_vec2){column, row}, grid->size);
}

static bool is_blocked(const mesh_state *mesh, uint32_t walker, throng_vec2 goal) {
    uint32_t near[MOST_STANDERS];
    throng_vec2 at = mesh->positions.items[walker], way = vec2_sub(goal, at);
    double length = lesser(vec2_length(way), LOOK_AHEAD * mesh->radius);
    edge line = {at, vec2_step(at, way, length / greater(vec2_length(way), 1e-9)), false};
    size_t count = point_tree_within(&mesh->member_tree, vec2_scale(vec2_add(line.from, line.to), 0.5),
                                     length / 2 + BRUSHING * mesh->radius, near, MOST_STANDERS);
    for (size_t k = 0; k < count; k++) {
        throng_vec2 other = mesh->positions.items[near[k]];
        if (near[k] != walker && vec2_dot(vec2_sub(other, at), way) > 0 &&
            edge_distance(line, other) < BRUSHING * mesh->radius && member_stands(mesh, near[k]))
            return true;
    }
    return false;
}

static void mark_standers(bypass_grid *grid, const mesh_state *mesh, uint32_t walker) {
    uint32_t near[MOST_STANDERS];
    size_t count = point_tree_within(&mesh->member_tree, grid->middle, 1.42 * HALF * grid->size, near, MOST_STANDERS);
    double reach = BRUSHING / CELL_SIZE;
    for (size_t k = 0; k < count; k++) {
        if (near[k] == walker || !member_stands(mesh, near[k]))
            continue;
        throng_vec2 at = vec2_scale(vec2_sub(mesh->positions.items[near[k]], grid->middle), 1 / grid->size);
        for (int row = (int)greater(ceil(at.y - reach), -HALF); row <= lesser(at.y + reach, HALF); row++)
            for (int column = (int)greater(ceil(at.x - reach), -HALF); column <= lesser(at.x + reach, HALF); column++)
                grid->taken[(row + HALF) * SIDE + column + HALF] |=
                    vec2_distance(at, (throng_vec2){column, row}) < reach;
    }
}

static bool expand(throng_world *world, bypass_grid *grid, int cell, throng_vec2 goal) {
    static const int steps[] = {1, -1, SIDE, -SIDE, SIDE + 1, SIDE - 1, 1 - SIDE, -1 - SIDE};
    for (int k = 0; k < 8; k++) {
        int next = cell + steps[k];
        float length = grid->lengths[cell] + (float)((k < 4 ? 1 : M_SQRT2) * (grid->taken[next] ? PUSHING_COST : 1));
        if (grid->kinds[next] == CELL_UNSEEN) {
            grid->kinds[next] =
                ground_is_free(ground_of(world), centre_of(grid, next), grid->size) ? CELL_FREE : CELL_WALL;
            grid->lengths[next] = INFINITY;
        }
        if (grid->kinds[next] == CELL_WALL || grid->closed[next] || length >= grid->lengths[next])
            continue;
        grid->lengths[next] = length;
        grid->parents[next] = (uint16_t)cell;
        double estimate = length + vec2_distance(centre_of(grid, next), goal) / grid->size;
        if (!min_heap_push(&world->memory, &grid->frontier, (heap_entry){estimate, (uint32_t)next}))
            return false;
    }
    return true;
}

bool bypass_standers(throng_world *world, mesh_state *mesh, uint32_t walker, throng_vec2 *goal) {
    if (!is_blocked(mesh, walker, *goal))
        return true;
    if (!mesh->bypass && !(mesh->bypass = memory_new(&world->memory, 1, sizeof(bypass_grid))))
        return false;
    bypass_grid *grid = mesh->bypass;
    grid->middle = mesh->positions.items[walker];
    grid->size = CELL_SIZE * mesh->radius;
    grid->frontier.count = 0;
    memset(grid->kinds, 0, sizeof grid->kinds);
    memset(grid->taken, 0, sizeof grid->taken);
    memset(grid->closed, 0, sizeof grid->closed);
    mark_standers(grid, mesh, walker);

    int start = HALF * SIDE + HALF, cell = start;
    grid->kinds[start] = CELL_FREE;
    grid->lengths[start] = 0;
    while (cell % SIDE % (SIDE - 1) != 0 && cell / SIDE % (SIDE - 1) != 0 &&
           vec2_distance(centre_of(grid, cell), *goal) > grid->size) {
        if (!grid->closed[cell] && !expand(world, grid, cell, *goal))
            return false;
        grid->closed[cell] = true;
        if (grid->frontier.count == 0)
            return true;
        cell = (int)min_heap_pop(&grid->frontier).item;
    }
    int cells = 0;
    for (int back = cell; back != start; back = grid->parents[back])
        cells++;
    for (int back = cells; back > CELLS_AHEAD; back--)
        cell = grid->parents[cell];
    *goal = cells > CELLS_AHEAD ? centre_of(grid, cell) : *goal;
    return true;
}

void bypass_free(memory *from, bypass_grid *grid) {
    if (grid)
        ARRAY_FREE(from, grid->frontier);
    memory_free(from, grid);
}

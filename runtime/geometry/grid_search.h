/* A* over a grid of square cells, each with eight neighbours. Cells are numbered row by row.
 *
 * The caller's rules say which steps are allowed, what they cost and where the search ends, so the ground need be
 * looked at only where a search reaches it. The search is inlined, and with it the rules, which should be a constant.
 */
#ifndef RUNTIME_GEOMETRY_GRID_SEARCH_H
#define RUNTIME_GEOMETRY_GRID_SEARCH_H

#include "runtime/base/heap.h"

#include <string.h>

#define NO_CELL UINT32_MAX

/* The steps: east, west, north and south, and then the diagonals. */
enum { GRID_STEPS = 8, FIRST_DIAGONAL = 4 };
static const int grid_step_x[GRID_STEPS] = {1, -1, 0, 0, 1, -1, 1, -1};
static const int grid_step_y[GRID_STEPS] = {0, 0, 1, -1, 1, 1, -1, -1};

typedef struct grid_rules {
    /* With whole costs, which must stay below 2^32, ties go to the lower cell. Otherwise costs are kept as floats, and
     * ties fall as in a min_heap. */
    bool whole_costs;
    bool (*is_goal)(void *context, int column, int row);
    unsigned (*allowed_steps)(void *context, uint32_t cell); /* A bit for each. None may leave the grid. */
    double (*step_cost)(void *context, uint32_t to, bool diagonal);
    double (*estimate)(void *context, int column, int row); /* Of the cost from there to the goal. */
} grid_rules;

/* A cell's mark has the step that led to it, and these bits. */
enum { GRID_REACHED = GRID_STEPS, GRID_CLOSED = 2 * GRID_STEPS };

typedef union grid_cost {
    uint32_t whole;
    float real;
} grid_cost;

/* The memory of a search, which the next one reuses. All zeros is a grid without cells. */
typedef struct grid_search {
    int columns, rows;
    uint8_t *marks;
    grid_cost *costs;
    packed_heap whole_open;
    min_heap real_open;
} grid_search;

static inline void grid_search_free(memory *from, grid_search *grid) {
    memory_free(from, grid->marks);
    memory_free(from, grid->costs);
    ARRAY_FREE(from, grid->whole_open);
    ARRAY_FREE(from, grid->real_open);
    *grid = (grid_search){0};
}

/* False, and a grid without cells, if memory runs out. */
static inline bool grid_search_resize(memory *from, grid_search *grid, int columns, int rows) {
    grid_search_free(from, grid);
    size_t count = (size_t)columns * (size_t)rows;
    *grid = (grid_search){columns, rows, .marks = memory_resize(from, NULL, count)};
    grid->costs = grid->marks ? memory_resize(from, NULL, count * sizeof(grid_cost)) : NULL;
    if (!grid->costs)
        grid_search_free(from, grid);
    return grid->costs != NULL;
}

static inline uint32_t grid_neighbour(const grid_search *grid, uint32_t cell, int step) {
    return cell + (uint32_t)(grid_step_y[step] * grid->columns + grid_step_x[step]);
}

/* The cell before this one on the path that the last search found. Not for its start. */
static inline uint32_t grid_previous(const grid_search *grid, uint32_t cell) {
    return cell - grid_neighbour(grid, 0, grid->marks[cell] % GRID_STEPS);
}

/* Sets `*end` to the goal cell that is cheapest to reach, or to NO_CELL. False if memory runs out. */
__attribute__((always_inline)) static inline bool grid_search_run(memory *from, grid_search *grid, grid_rules rules,
                                                                  void *context, uint32_t start, uint32_t *end) {
    const bool whole = rules.whole_costs;
    uint8_t *marks = memset(grid->marks, 0, (size_t)grid->columns * (size_t)grid->rows);
    grid_cost *costs = grid->costs;
    grid->whole_open.count = grid->real_open.count = 0;
    costs[start] = (grid_cost){0};
    *end = NO_CELL;
    for (uint32_t cell = start;;) {
        int column = (int)cell % grid->columns, row = (int)cell / grid->columns;
        if (rules.is_goal(context, column, row)) {
            *end = cell;
            return true;
        }
        marks[cell] |= GRID_CLOSED;
        double so_far = whole ? (double)costs[cell].whole : costs[cell].real;
        for (unsigned steps = rules.allowed_steps(context, cell); steps; steps &= steps - 1) {
            int step = __builtin_ctz(steps);
            uint32_t next = grid_neighbour(grid, cell, step);
            if (marks[next] & GRID_CLOSED)
                continue;
            double added = rules.step_cost(context, next, step >= FIRST_DIAGONAL);
            double cost = whole ? so_far + added : (float)so_far + (float)added;
            if (marks[next] && cost >= (whole ? (double)costs[next].whole : costs[next].real))
                continue;
            double key = cost + rules.estimate(context, column + grid_step_x[step], row + grid_step_y[step]);
            if (whole && key >= UINT32_MAX)
                continue;
            costs[next] = whole ? (grid_cost){.whole = (uint32_t)cost} : (grid_cost){.real = (float)cost};
            marks[next] = (uint8_t)(GRID_REACHED | step);
            if (!(whole ? packed_heap_push(from, &grid->whole_open, heap_pack((uint32_t)key, next))
                        : min_heap_push(from, &grid->real_open, (heap_entry){key, next})))
                return false;
        }
        while (marks[cell] & GRID_CLOSED) {
            if ((whole ? grid->whole_open.count : grid->real_open.count) == 0)
                return true;
            cell = whole ? heap_packed_item(packed_heap_pop(&grid->whole_open)) : min_heap_pop(&grid->real_open).item;
        }
    }
}

#endif

#include "runtime/route/tiles.h"

#include "runtime/ground/ground.h"

#include <stdlib.h>

/* Their ratio is the square root of two to eight digits, so costs are whole and still rank paths as lengths do. */
enum { STRAIGHT_COST = 5741, DIAGONAL_COST = 8119, OCCUPIED_COST_FACTOR = 30 };

enum { UNSEEN, BLOCKED, FREE, EXPLORED };
enum { EAST = 1, WEST = 2, NORTH = 4, SOUTH = 8 }; /* The bits of the straight steps. */

bool tiles_lay(memory *from, tiles *grid, tiles_frame frame) {
    tiles_free(from, grid);
    grid->items = memory_new(from, (size_t)frame.columns * (size_t)frame.rows, sizeof *grid->items);
    if (!grid->items || !grid_search_resize(from, &grid->search, frame.columns, frame.rows))
        return false;
    grid->frame = frame;
    return true;
}

void tiles_free(memory *from, tiles *grid) {
    memory_free(from, grid->items);
    grid_search_free(from, &grid->search);
    *grid = (tiles){0};
}

uint32_t tile_under(const tiles *grid, throng_vec2 point) {
    const tiles_frame *frame = &grid->frame;
    throng_vec2 at = vec2_scale(vec2_sub(point, frame->corner), 1 / frame->pitch);
    return (uint32_t)((int)clamp(at.y, 0, frame->rows - 1) * frame->columns + (int)clamp(at.x, 0, frame->columns - 1));
}

throng_vec2 tile_centre(const tiles *grid, uint32_t number) {
    div_t place = div((int)number, grid->frame.columns);
    return vec2_step(grid->frame.corner, (throng_vec2){place.rem + 0.5, place.quot + 0.5}, grid->frame.pitch);
}

bool tile_is_free(const throng_world *world, tiles *grid, uint32_t number) {
    tile *it = &grid->items[number];
    if (it->ground == UNSEEN)
        it->ground =
            ground_is_free(ground_of(world), tile_centre(grid, number), grid->frame.radius - 1e-4) ? FREE : BLOCKED;
    return it->ground != BLOCKED;
}

static void explore(const throng_world *world, const visibility_graph *graph, tiles *grid, uint32_t number) {
    const tiles_frame *frame = &grid->frame;
    div_t place = div((int)number, frame->columns);
    /* Two bodies that overlap have no wall between them. */
    bool wall_may_separate = ground_of(world)->walls.count > 0 && frame->pitch * M_SQRT2 >= 2 * frame->radius;
    viewpoint from = wall_may_separate ? viewpoint_at(graph, tile_centre(grid, number)) : (viewpoint){0};
    unsigned open = 0;
    for (int step = 0; step < GRID_STEPS; step++) {
        int column = place.rem + grid_step_x[step], row = place.quot + grid_step_y[step];
        uint32_t next = grid_neighbour(&grid->search, number, step);
        if (column >= 0 && column < frame->columns && row >= 0 && row < frame->rows &&
            tile_is_free(world, grid, next) &&
            (!wall_may_separate || sight_follow(graph, from, ivec2_of(tile_centre(grid, next)), NULL, NULL) == NO_SIDE))
            open |= 1u << step;
    }
    /* A diagonal step needs both of the straight steps beside it. */
    for (int step = FIRST_DIAGONAL; step < GRID_STEPS; step++)
        if (!(open & (grid_step_x[step] > 0 ? EAST : WEST)) || !(open & (grid_step_y[step] > 0 ? NORTH : SOUTH)))
            open &= ~(1u << step);
    grid->items[number].steps = (uint8_t)open;
    grid->items[number].ground = EXPLORED;
}

typedef struct tile_query {
    const throng_world *world;
    const visibility_graph *graph;
    tiles *grid;
    int goal_column, goal_row, slack;
} tile_query;

static inline bool is_goal(void *context, int column, int row) {
    const tile_query *query = context;
    return abs(column - query->goal_column) <= query->slack && abs(row - query->goal_row) <= query->slack;
}

static inline unsigned allowed_steps(void *context, uint32_t number) {
    const tile_query *query = context;
    if (query->grid->items[number].ground != EXPLORED)
        explore(query->world, query->graph, query->grid, number);
    return query->grid->items[number].steps;
}

static inline double step_cost(void *context, uint32_t to, bool diagonal) {
    const tile_query *query = context;
    return (diagonal ? DIAGONAL_COST : STRAIGHT_COST) * (query->grid->items[to].occupied ? OCCUPIED_COST_FACTOR : 1);
}

static inline double octile_distance(void *context, int column, int row) {
    const tile_query *query = context;
    int64_t across = abs(column - query->goal_column), along = abs(row - query->goal_row);
    int64_t diagonal = across < along ? across : along;
    return (double)((across + along - 2 * diagonal) * STRAIGHT_COST + diagonal * DIAGONAL_COST);
}

static const grid_rules tile_rules = {true, is_goal, allowed_steps, step_cost, octile_distance};

static bool retrace(memory *from, const tiles *grid, uint32_t start, uint32_t end, point_list *path) {
    for (uint32_t at = end;; at = grid_previous(&grid->search, at)) {
        if (!ARRAY_PUSH(from, *path, tile_centre(grid, at)))
            return false;
        if (at == start)
            break;
    }
    for (size_t i = 0, j = path->count - 1; i < j; i++, j--) {
        throng_vec2 point = path->items[i];
        path->items[i] = path->items[j];
        path->items[j] = point;
    }
    return true;
}

bool tiles_search(throng_world *world, const visibility_graph *graph, tiles *grid, uint32_t start, uint32_t goal,
                  int slack, point_list *path) {
    div_t place = div((int)goal, grid->frame.columns);
    tile_query query = {world, graph, grid, place.rem, place.quot, slack};
    uint32_t end;
    path->count = 0;
    return grid_search_run(&world->memory, &grid->search, tile_rules, &query, start, &end) &&
           (end == NO_CELL || retrace(&world->memory, grid, start, end, path));
}

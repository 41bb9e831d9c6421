/* The way round members who stand on their slots: A* on a small grid about the walker, as in the paper.
 *
 * It runs only when one of them is really in the way. They are costly to cross but not solid, because a slot that is
 * walled in by others must still be reached; the search then finds the thinnest place to push through. */
#include "runtime/geometry/grid_search.h"
#include "runtime/mesh/mesh.h"

#include <string.h>

#define LOOK_AHEAD 10.0       /* Radii: a standing member further ahead is not yet a reason to turn. */
#define BLOCKING_DISTANCE 2.2 /* Radii between two centres below which the bodies are in each other's way. */
#define PUSHING_COST 12.0     /* Cells of walking that one cell of pushing is worth. */
#define CELL_SIZE 0.75        /* Radii. */

enum { HALF = 40, SIDE = 2 * HALF + 1, CELLS = SIDE * SIDE, MOST_STANDERS = 512, CELLS_AHEAD = 5 };

typedef enum cell_kind { CELL_UNSEEN, CELL_FREE, CELL_WALL } cell_kind;

typedef struct bypass_grid {
    const ground *ground;
    throng_vec2 middle, goal;
    double size;
    uint8_t kinds[CELLS];
    bool occupied[CELLS];
    grid_search search;
} bypass_grid;

static throng_vec2 centre_at(const bypass_grid *grid, int column, int row) {
    return vec2_step(grid->middle, (throng_vec2){column - HALF, row - HALF}, grid->size);
}

static throng_vec2 centre_of(const bypass_grid *grid, uint32_t cell) {
    return centre_at(grid, (int)cell % SIDE, (int)cell / SIDE);
}

static bool member_stands(const mesh_state *state, uint32_t index) {
    const mesh_member *member = &state->members.items[index];
    return member->assigned != NO_INDEX &&
           vec2_length(state->slots.items[member->assigned].velocity) < STANDING_SPEED &&
           vec2_length(member->aside) == 0 &&
           vec2_distance(state->positions.items[index], state->slots.items[member->assigned].at) < IN_PLACE_DISTANCE;
}

bool bypass_find_standers(memory *from, mesh_state *mesh) {
    if (!ARRAY_RESERVE(from, mesh->numbers, mesh->members.count) ||
        !ARRAY_RESERVE(from, mesh->points, mesh->members.count))
        return false;
    size_t count = 0;
    for (uint32_t i = 0; i < mesh->members.count; i++) {
        mesh->numbers.items[count] = i;
        mesh->points.items[count] = mesh->positions.items[i];
        count += member_stands(mesh, i);
    }
    return point_tree_build(from, &mesh->stander_tree, mesh->points.items, count);
}

static bool is_blocked(const mesh_state *mesh, uint32_t walker, throng_vec2 goal) {
    uint32_t near[MOST_STANDERS];
    throng_vec2 at = mesh->positions.items[walker], way = vec2_sub(goal, at);
    double length = lesser(vec2_length(way), LOOK_AHEAD * mesh->radius);
    edge line = {at, vec2_step(at, way, length / greater(vec2_length(way), 1e-9)), false};
    size_t count = point_tree_within(&mesh->stander_tree, vec2_scale(vec2_add(line.from, line.to), 0.5),
                                     length / 2 + BLOCKING_DISTANCE * mesh->radius, near, MOST_STANDERS);
    for (size_t k = 0; k < count; k++) {
        uint32_t stander = mesh->numbers.items[near[k]];
        throng_vec2 other = mesh->positions.items[stander];
        if (stander != walker && vec2_dot(vec2_sub(other, at), way) > 0 &&
            edge_distance(line, other) < BLOCKING_DISTANCE * mesh->radius)
            return true;
    }
    return false;
}

static void mark_standers(bypass_grid *grid, const mesh_state *mesh, uint32_t walker) {
    uint32_t near[MOST_STANDERS];
    size_t count = point_tree_within(&mesh->stander_tree, grid->middle, 1.42 * HALF * grid->size, near, MOST_STANDERS);
    double reach = BLOCKING_DISTANCE / CELL_SIZE;
    for (size_t k = 0; k < count; k++) {
        uint32_t stander = mesh->numbers.items[near[k]];
        if (stander == walker)
            continue;
        throng_vec2 at = vec2_scale(vec2_sub(mesh->positions.items[stander], grid->middle), 1 / grid->size);
        for (int row = (int)greater(ceil(at.y - reach), -HALF); row <= lesser(at.y + reach, HALF); row++)
            for (int column = (int)greater(ceil(at.x - reach), -HALF); column <= lesser(at.x + reach, HALF); column++)
                grid->occupied[(row + HALF) * SIDE + column + HALF] |=
                    vec2_distance(at, (throng_vec2){column, row}) < reach;
    }
}

/* The goal may lie beyond the grid, so the search also ends at the grid's border. */
static inline bool is_goal(void *context, int column, int row) {
    const bypass_grid *grid = context;
    return column % (SIDE - 1) == 0 || row % (SIDE - 1) == 0 ||
           vec2_distance(centre_at(grid, column, row), grid->goal) <= grid->size;
}

static inline unsigned allowed_steps(void *context, uint32_t cell) {
    bypass_grid *grid = context;
    unsigned steps = 0;
    for (int step = 0; step < GRID_STEPS; step++) {
        uint32_t next = cell + (uint32_t)(grid_step_y[step] * SIDE + grid_step_x[step]);
        if (grid->kinds[next] == CELL_UNSEEN)
            grid->kinds[next] = ground_is_free(grid->ground, centre_of(grid, next), grid->size) ? CELL_FREE : CELL_WALL;
        steps |= (unsigned)(grid->kinds[next] == CELL_FREE) << step;
    }
    return steps;
}

static inline double step_cost(void *context, uint32_t to, bool diagonal) {
    return (diagonal ? M_SQRT2 : 1) * (((const bypass_grid *)context)->occupied[to] ? PUSHING_COST : 1);
}

static inline double cells_to_goal(void *context, int column, int row) {
    const bypass_grid *grid = context;
    return vec2_distance(centre_at(grid, column, row), grid->goal) / grid->size;
}

static const grid_rules bypass_rules = {false, is_goal, allowed_steps, step_cost, cells_to_goal};

bool bypass_standers(throng_world *world, mesh_state *mesh, uint32_t walker, throng_vec2 *goal) {
    if (!is_blocked(mesh, walker, *goal))
        return true;
    if (!mesh->bypass && !(mesh->bypass = memory_new(&world->memory, 1, sizeof(bypass_grid))))
        return false;
    bypass_grid *grid = mesh->bypass;
    if (grid->search.columns == 0 && !grid_search_resize(&world->memory, &grid->search, SIDE, SIDE))
        return false;
    grid->ground = ground_of(world);
    grid->goal = *goal;
    grid->middle = mesh->positions.items[walker];
    grid->size = CELL_SIZE * mesh->radius;
    memset(grid->kinds, 0, sizeof grid->kinds);
    memset(grid->occupied, 0, sizeof grid->occupied);
    mark_standers(grid, mesh, walker);

    uint32_t start = HALF * SIDE + HALF, cell;
    if (!grid_search_run(&world->memory, &grid->search, bypass_rules, grid, start, &cell))
        return false;
    int cells = 0;
    for (uint32_t back = cell; cell != NO_CELL && back != start; back = grid_previous(&grid->search, back))
        cells++;
    for (int back = cells; back > CELLS_AHEAD; back--)
        cell = grid_previous(&grid->search, cell);
    *goal = cells > CELLS_AHEAD ? centre_of(grid, cell) : *goal;
    return true;
}

void bypass_free(memory *from, bypass_grid *grid) {
    if (grid)
        grid_search_free(from, &grid->search);
    memory_free(from, grid);
}

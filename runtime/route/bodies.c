#include "runtime/route/bodies.h"

#include "runtime/ground/ground.h"

#define LEAST_CELL 1.0 /* m */

static int cell_along(const bodies *grid, double coordinate) {
    return (int)floor(clamp(coordinate, -1e6, 1e6) / greater(LEAST_CELL, grid->world->crowd.largest_radius));
}

static uint32_t *head_at(const bodies *grid, int column, int row) {
    return &grid->heads[((uint32_t)row * 40503u + (uint32_t)column) & grid->mask];
}

static void build(bodies *grid) {
    const crowd *all = &grid->world->crowd;
    grid->mask = UINT32_MAX >> __builtin_clz(all->store.count | 1023);
    grid->heads = memory_new(&grid->world->memory, (size_t)grid->mask + 1, sizeof *grid->heads);
    grid->next = memory_new(&grid->world->memory, all->store.count, sizeof *grid->next);
    grid->failed = !grid->heads || !grid->next;
    for (uint32_t i = 0; i < all->store.count && !grid->failed; i++) {
        if (agent_body(all, i)->flags & (grid->with_all ? FLAG_GONE : FLAG_GONE | FLAG_FLYING | FLAG_GHOST))
            continue;
        uint32_t *head =
            head_at(grid, cell_along(grid, agent_motion(all, i)->x), cell_along(grid, agent_motion(all, i)->y));
        grid->next[i] = *head;
        *head = i + 1;
    }
}

/* Cells may share a chain, so somebody may be met twice. */
static void insert_by_id(bodies *grid, uint32_t index) {
    const crowd *all = &grid->world->crowd;
    index_list *found = &grid->found;
    size_t at = found->count;
    while (at > 0 && agent_tag(all, found->items[at - 1])->id > agent_tag(all, index)->id)
        at--;
    if (at > 0 && found->items[at - 1] == index)
        return;
    grid->failed |= !ARRAY_PUSH(&grid->world->memory, *found, index);
    if (grid->failed)
        return;
    memmove(found->items + at + 1, found->items + at, (found->count - 1 - at) * sizeof *found->items);
    found->items[at] = index;
}

typedef struct question {
    bodies *grid;
    throng_vec2 point;
    double reach;
    bool in_the_open;
} question;

static inline void consider(void *context, uint32_t index) {
    const question *it = context;
    const throng_world *world = it->grid->world;
    throng_vec2 at = agent_position(&world->crowd, index), offset = vec2_sub(at, it->point);
    double limit = it->reach + agent_body(&world->crowd, index)->radius;
    if (vec2_dot(offset, offset) < limit * limit &&
        (it->in_the_open || ground_line_is_clear(ground_of(world), it->point, at)))
        insert_by_id(it->grid, index);
}

const index_list *bodies_near(bodies *grid, throng_vec2 point, double reach) {
    const ground *walls = ground_of(grid->world);
    double furthest = reach + grid->world->crowd.largest_radius;
    question it = {grid, point, reach, walls->walls.count == 0 || ground_is_free(walls, point, furthest)};
    grid->found.count = 0;
    if (grid->few_questions) {
        throng_box box = box_grown((throng_box){point, point}, furthest);
        grid->failed |= crowd_fetch_rows_in(grid->world, box) != THRONG_OK ||
                        crowd_visit_box(grid->world, box, 1 << LAYER_WALKERS, consider, &it) != THRONG_OK;
        return &grid->found;
    }
    if (!grid->heads && !grid->failed)
        build(grid);
    int left = cell_along(grid, point.x - furthest), right = cell_along(grid, point.x + furthest);
    int bottom = cell_along(grid, point.y - furthest), top = cell_along(grid, point.y + furthest);
    for (int row = bottom; row <= top && !grid->failed; row++)
        for (int column = left; column <= right; column++)
            for (uint32_t link = *head_at(grid, column, row); link; link = grid->next[link - 1])
                consider(&it, link - 1);
    return &grid->found;
}

throng_status bodies_finish(bodies *grid) {
    memory_free(&grid->world->memory, grid->heads);
    memory_free(&grid->world->memory, grid->next);
    ARRAY_FREE(&grid->world->memory, grid->found);
    return grid->failed ? WORLD_OUT_OF_MEMORY(grid->world) : THRONG_OK;
}

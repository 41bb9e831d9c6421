#include "runtime/route/standers.h"

#define BIN_SIZE 2.0 /* m */

enum { COARSE_BINS = 1 << 14, ROW_STRIDE = 40503 };

static int bin_along(double coordinate, double size) {
    return (int)floor(clamp(coordinate, -1e6, 1e6) / size);
}

static uint32_t bin_number(int column, int row) {
    return (uint32_t)row * ROW_STRIDE + (uint32_t)column;
}

static uint32_t *bin_of(const standers *all, const agent_route *it) {
    return &all->bins[bin_number(bin_along(it->start[0], BIN_SIZE), bin_along(it->start[1], BIN_SIZE)) & all->mask];
}

static void count_nearby(standers *all, const agent_route *it, int change) {
    int column = bin_along(it->start[0], STANDER_SIGHT), row = bin_along(it->start[1], STANDER_SIGHT);
    for (int up = -1; up <= 1; up++)
        for (int along = -1; along <= 1; along++)
            all->nearby[bin_number(column + along, row + up) % COARSE_BINS] += (uint32_t)change;
    all->count += (uint32_t)change;
}

void standers_add(const throng_world *world, standers *all, uint32_t slot) {
    agent_route *it = &agent_routes_of(world)[slot];
    uint32_t *bin = bin_of(all, it);
    it->next_stander = *bin;
    *bin = slot + 1;
    it->stands = true;
    count_nearby(all, it, 1);
}

void standers_remove(const throng_world *world, standers *all, uint32_t slot) {
    agent_route *rows = agent_routes_of(world);
    uint32_t *link = bin_of(all, &rows[slot]);
    while (*link != slot + 1)
        link = &rows[*link - 1].next_stander;
    *link = rows[slot].next_stander;
    rows[slot].stands = false;
    count_nearby(all, &rows[slot], -1);
}

void standers_free(memory *from, standers *all) {
    memory_free(from, all->bins);
    memory_free(from, all->nearby);
    *all = (standers){0};
}

throng_status standers_reserve(throng_world *world, standers *all) {
    standers grown = {.mask = UINT32_MAX >> __builtin_clz((uint32_t)world->crowd.slots.capacity | 1023)};
    if (grown.mask == all->mask)
        return THRONG_OK;
    grown.bins = memory_new(&world->memory, (size_t)grown.mask + 1, sizeof *grown.bins);
    grown.nearby = memory_new(&world->memory, COARSE_BINS, sizeof *grown.nearby);
    if (!grown.bins || !grown.nearby) {
        standers_free(&world->memory, &grown);
        return WORLD_OUT_OF_MEMORY(world);
    }
    standers_free(&world->memory, all);
    *all = grown;
    for (uint32_t slot = 0; slot < world->crowd.slots.count; slot++)
        if (agent_routes_of(world)[slot].stands)
            standers_add(world, all, slot);
    return THRONG_OK;
}

bool standers_may_be_near(const standers *all, throng_vec2 point) {
    return all->count > 0 &&
           all->nearby[bin_number(bin_along(point.x, STANDER_SIGHT), bin_along(point.y, STANDER_SIGHT)) % COARSE_BINS];
}

bool standers_find(throng_world *world, const standers *all, throng_box box, stander_list *found) {
    const agent_route *rows = agent_routes_of(world);
    int left = bin_along(box.min.x, BIN_SIZE), right = bin_along(box.max.x, BIN_SIZE);
    found->count = 0;
    for (int row = bin_along(box.min.y, BIN_SIZE); row <= bin_along(box.max.y, BIN_SIZE); row++) {
        for (int column = left; column <= right; column++) {
            for (uint32_t link = all->bins[bin_number(column, row) & all->mask]; link;
                 link = rows[link - 1].next_stander) {
                throng_vec2 at = point_of(rows[link - 1].start);
                if (box_holds(box, at) && bin_along(at.x, BIN_SIZE) == column && bin_along(at.y, BIN_SIZE) == row &&
                    !ARRAY_PUSH(&world->memory, *found, &rows[link - 1]))
                    return false;
            }
        }
    }
    return true;
}

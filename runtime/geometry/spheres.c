#include "runtime/geometry/spheres.h"

#include "runtime/base/numbers.h"

bool spheres_create(memory *from, sphere_set *set, size_t capacity, double largest_radius) {
    size_t cells = 16;
    while (cells < 2 * capacity)
        cells *= 2;
    *set = (sphere_set){.items = memory_new(from, capacity, sizeof(sphere)),
                        .heads = memory_new(from, cells, sizeof(uint32_t)),
                        .mask = cells - 1,
                        .per_cell = 0.5 / largest_radius};
    if (!set->items || !set->heads)
        spheres_free(from, set);
    return set->items != NULL;
}

void spheres_free(memory *from, sphere_set *set) {
    memory_free(from, set->items);
    memory_free(from, set->heads);
    *set = (sphere_set){0};
}

/* Cells in a row are neighbours in memory. */
static uint32_t *head_near(const sphere_set *set, sphere it, int across, int up) {
    uint64_t column = (uint64_t)((int64_t)floor(it.x * set->per_cell) + across);
    uint64_t row = (uint64_t)((int64_t)floor(it.y * set->per_cell) + up);
    return &set->heads[(column + (row * 0x9e3779b97f4a7c15u >> 32)) & set->mask];
}

void spheres_add(sphere_set *set, sphere it) {
    uint32_t *head = head_near(set, it, 0, 0);
    it.next = *head;
    set->items[set->count++] = it;
    *head = (uint32_t)set->count;
}

void spheres_trim(sphere_set *set, size_t count) {
    while (set->count > count) {
        sphere last = set->items[--set->count];
        *head_near(set, last, 0, 0) = last.next;
    }
}

double sphere_overlap(sphere one, sphere other) {
    throng_vec3 apart = {(double)one.x - other.x, (double)one.y - other.y, (double)one.z - other.z};
    return (double)other.radius + one.radius - vec3_length(apart);
}

double spheres_overlap(const sphere_set *set, sphere it) {
    double deepest = 0;
    for (int cell = 0; cell < 9; cell++) {
        for (uint32_t at = *head_near(set, it, cell % 3 - 1, cell / 3 - 1); at; at = set->items[at - 1].next) {
            deepest = greater(deepest, sphere_overlap(set->items[at - 1], it));
        }
    }
    return deepest;
}

#include "runtime/measure/levels.h"

#include <string.h>

#define SQUARE_FOOT 0.09290304  /* m² */
#define SQUARE (3 * LEVEL_CELL) /* m */
#define LEAST_FLOOR 0.5         /* m²: somebody who stands off the floor, as in a recording, still has this. */

enum { FEWEST_ENTRIES = 256, MANY_TILES = 1 << 17 };
enum { FLOOR_POINTS = 144, FLOOR_STRIDE = 89 }; /* Fibonacci's lattice: no two points share a row or a column. */

/* The least square feet for each person at levels A to E, from J. J. Fruin, Pedestrian Planning and Design (1971). */
static const double fruin[][THRONG_LEVEL_COUNT - 1] = {
    [THRONG_FACILITY_WALKWAY] = {35, 25, 15, 10, 5},
    [THRONG_FACILITY_STAIRS] = {20, 15, 10, 7, 4},
    [THRONG_FACILITY_QUEUE] = {13, 10, 7, 3, 2},
};

double level_bound(int level, throng_facility facility) {
    return 1 / (fruin[facility][level] * SQUARE_FOOT);
}

int level_of(double density, throng_facility facility) {
    int level = 0;
    for (int bound = 0; bound < THRONG_LEVEL_COUNT - 1; bound++)
        level += density * fruin[facility][bound] * SQUARE_FOOT > 1;
    return level;
}

/* Tiles */

static uint32_t *entry_of(const level_map *map, int64_t column, int64_t row) {
    for (size_t at = mix_bits((uint64_t)column, (uint64_t)row);; at++) {
        uint32_t *entry = &map->table.items[at & (map->table.count - 1)];
        if (*entry == 0 || (map->tiles.items[*entry - 1].column == column && map->tiles.items[*entry - 1].row == row))
            return entry;
    }
}

static const level_tile *tile_at(const level_map *map, int64_t column, int64_t row) {
    uint32_t number = map->table.count > 0 ? *entry_of(map, column, row) : 0;
    return number ? &map->tiles.items[number - 1] : NULL;
}

static void reindex(level_map *map) {
    memset(map->table.items, 0, map->table.count * sizeof(uint32_t));
    for (size_t i = 0; i < map->tiles.count; i++)
        *entry_of(map, map->tiles.items[i].column, map->tiles.items[i].row) = (uint32_t)i + 1;
}

/* NULL if memory runs out. */
static level_tile *make_tile(memory *from, level_map *map, int64_t column, int64_t row) {
    if (2 * map->tiles.count >= map->table.count) {
        size_t entries = map->table.count > 0 ? 2 * map->table.count : FEWEST_ENTRIES;
        if (!ARRAY_RESERVE(from, map->table, entries))
            return NULL;
        map->table.count = entries;
        reindex(map);
    }
    uint32_t *entry = entry_of(map, column, row);
    if (*entry == 0 && ARRAY_PUSH(from, map->tiles, (level_tile){.column = column, .row = row}))
        *entry = (uint32_t)map->tiles.count;
    return *entry ? &map->tiles.items[*entry - 1] : NULL;
}

/* The tile that holds a point, and the number of the cell in it. */
static int locate(throng_vec2 point, int64_t *column, int64_t *row) {
    int64_t across = whole_below(point.x / LEVEL_CELL), up = whole_below(point.y / LEVEL_CELL);
    int left = (int)((uint64_t)across % TILE_SIDE), below = (int)((uint64_t)up % TILE_SIDE);
    *column = (across - left) / TILE_SIDE;
    *row = (up - below) / TILE_SIDE;
    return below * TILE_SIDE + left;
}

throng_vec2 level_cell_centre(const level_tile *tile, int number) {
    int64_t column = tile->column * TILE_SIDE + number % TILE_SIDE, row = tile->row * TILE_SIDE + number / TILE_SIDE;
    return (throng_vec2){((double)column + 0.5) * LEVEL_CELL, ((double)row + 0.5) * LEVEL_CELL};
}

/* For each of a tile's cells, the sum over the square round it: of the last sample's counts, or of the seconds. */
static void sum_squares(const level_map *map, const level_tile *tile, bool seconds, float sums[TILE_CELLS]) {
    const level_tile *near[3][3];
    for (int i = 0; i < 9; i++)
        near[i / 3][i % 3] = i == 4 ? tile : tile_at(map, tile->column + i % 3 - 1, tile->row + i / 3 - 1);
    float strips[TILE_SIDE + 2][TILE_SIDE];
    for (int y = 0; y < TILE_SIDE + 2; y++) {
        float values[TILE_SIDE + 2];
        for (int x = 0; x < TILE_SIDE + 2; x++) {
            int across = x + TILE_SIDE - 1, up = y + TILE_SIDE - 1;
            const level_tile *it = near[up / TILE_SIDE][across / TILE_SIDE];
            int number = up % TILE_SIDE * TILE_SIDE + across % TILE_SIDE;
            values[x] = !it ? 0 : seconds ? it->cells[number].seconds : (float)it->counts[number];
        }
        for (int x = 0; x < TILE_SIDE; x++)
            strips[y][x] = values[x] + values[x + 1] + values[x + 2];
    }
    for (int y = 0; y < TILE_SIDE; y++)
        for (int x = 0; x < TILE_SIDE; x++)
            sums[y * TILE_SIDE + x] = strips[y][x] + strips[y + 1][x] + strips[y + 2][x];
}

/* A crowd that roams a wide plane would fill the memory, so tiles go that have never been near level B. */
static void drop_quiet_tiles(level_map *map) {
    if (map->tiles.count < MANY_TILES || map->tiles.count < 2 * map->pruned_to)
        return;
    size_t kept = 0;
    for (const level_tile *tile = map->tiles.items; tile < map->tiles.items + map->tiles.count; tile++) {
        double seconds = 0, peak = 0;
        for (const level_cell *cell = tile->cells; cell < tile->cells + TILE_CELLS; cell++) {
            seconds += cell->seconds;
            peak = greater(peak, cell->peak);
        }
        if (level_of(peak, THRONG_FACILITY_WALKWAY) > 0 || seconds > map->seconds)
            map->tiles.items[kept++] = *tile;
    }
    map->tiles.count = map->pruned_to = kept;
    reindex(map);
}

/* Samples */

static bool count_walkers(memory *from, level_map *map, const throng_world *world, double seconds) {
    const crowd *all = &world->crowd;
    level_tile *tile = NULL;
    EACH_AGENT(all, i) {
        if (agent_body(all, i)->flags & (FLAG_FLYING | FLAG_FRESH))
            continue;
        int64_t column, row;
        int number = locate(world_global(world, agent_position(all, i)), &column, &row);
        if ((!tile || tile->column != column || tile->row != row) && !(tile = make_tile(from, map, column, row)))
            return false;
        tile->counts[number]++;
        tile->cells[number].seconds += (float)seconds;
        map->homes.items[i] = (uint32_t)((tile - map->tiles.items) * TILE_CELLS + number);
        map->person_seconds += seconds;
    }
    return true;
}

bool levels_sample(memory *from, level_map *map, const throng_world *world, double seconds) {
    drop_quiet_tiles(map);
    for (size_t i = 0; i < map->tiles.count; i++)
        memset(map->tiles.items[i].counts, 0, sizeof map->tiles.items[i].counts);
    map->seconds += seconds;
    if (!ARRAY_RESERVE(from, map->homes, world->crowd.store.count) || !count_walkers(from, map, world, seconds))
        return false;
    for (level_tile *tile = map->tiles.items; tile && tile < map->tiles.items + map->tiles.count; tile++) {
        uint32_t anybody = 0;
        for (int number = 0; number < TILE_CELLS; number++)
            anybody |= tile->counts[number];
        if (anybody)
            sum_squares(map, tile, false, tile->around);
    }
    return true;
}

static double floor_around(const ground *it, throng_vec2 centre) {
    if (it->walls.count == 0 || ground_is_free(it, centre, SQUARE * M_SQRT1_2))
        return SQUARE * SQUARE;
    int free_points = 0;
    for (int i = 0; i < FLOOR_POINTS; i++) {
        throng_vec2 within = {(i + 0.5) / FLOOR_POINTS - 0.5,
                              (i * FLOOR_STRIDE % FLOOR_POINTS + 0.5) / FLOOR_POINTS - 0.5};
        free_points += ground_is_free(it, vec2_step(centre, within, SQUARE), 0);
    }
    return greater(SQUARE * SQUARE * free_points / FLOOR_POINTS, LEAST_FLOOR);
}

double levels_density_at(level_map *map, const throng_world *world, uint32_t index, throng_facility facility) {
    level_tile *tile = &map->tiles.items[map->homes.items[index] / TILE_CELLS];
    int number = (int)(map->homes.items[index] % TILE_CELLS);
    level_cell *cell = &tile->cells[number];
    const ground *floor = ground_of(world);
    if (cell->floor == 0 || cell->ground_revision != (uint32_t)floor->revision) {
        throng_vec2 centre = world_local(world, level_cell_centre(tile, number));
        uint64_t since = floor->revision - (uint32_t)((uint32_t)floor->revision - cell->ground_revision);
        if (cell->floor == 0 || since > floor->revision ||
            ground_changed_since(floor, since, box_grown((throng_box){centre, centre}, SQUARE)))
            cell->floor = (float)floor_around(floor, centre);
        cell->ground_revision = (uint32_t)floor->revision;
    }
    cell->facility = (uint8_t)facility;
    return tile->around[number] / cell->floor;
}

/* Intervals */

void levels_end_interval(level_map *map, double now) {
    double people = map->person_seconds / map->seconds;
    bool busiest = map->busiest_seconds == 0 || people > map->busiest_people;
    for (size_t i = 0; i < map->tiles.count; i++) {
        float sums[TILE_CELLS];
        sum_squares(map, &map->tiles.items[i], true, sums);
        for (int number = 0; number < TILE_CELLS; number++) {
            level_cell *cell = &map->tiles.items[i].cells[number];
            float density = cell->floor > 0 ? (float)(sums[number] / (cell->floor * map->seconds)) : 0;
            cell->peak = fmaxf(cell->peak, density);
            cell->busiest = busiest ? density : cell->busiest;
        }
    }
    for (size_t i = 0; i < map->tiles.count * TILE_CELLS; i++)
        map->tiles.items[i / TILE_CELLS].cells[i % TILE_CELLS].seconds = 0;
    if (busiest) {
        map->busiest_start = now - map->seconds;
        map->busiest_seconds = map->seconds;
        map->busiest_people = people;
    }
    map->seconds = map->person_seconds = 0;
}

bool levels_copy_ended(memory *from, const level_map *map, double interval, double now, level_map *ended) {
    *ended = *map;
    ended->homes = (index_list){0};
    ended->tiles.items = memory_new(from, map->tiles.count, sizeof(level_tile));
    ended->table.items = memory_new(from, map->table.count, sizeof(uint32_t));
    if (!ended->tiles.items || !ended->table.items) {
        levels_free(from, ended);
        return false;
    }
    for (size_t i = 0; i < map->tiles.count; i++)
        ended->tiles.items[i] = map->tiles.items[i];
    reindex(ended);
    if (levels_count_unfinished(map, interval))
        levels_end_interval(ended, now);
    return true;
}

throng_service levels_peak_at(const level_map *map, double interval, throng_vec2 point) {
    int64_t column = 0, row = 0;
    int number = fabs(point.x) + fabs(point.y) < 1e15 ? locate(point, &column, &row) : -1;
    const level_tile *tile = number < 0 ? NULL : tile_at(map, column, row);
    if (!tile || tile->cells[number].floor == 0)
        return (throng_service){0};
    const level_cell *cell = &tile->cells[number];
    float sums[TILE_CELLS], density = cell->peak;
    sum_squares(map, tile, true, sums);
    if (levels_count_unfinished(map, interval))
        density = fmaxf(density, (float)(sums[number] / (cell->floor * map->seconds)));
    return (throng_service){density, level_of(density, cell->facility)};
}

void levels_free(memory *from, level_map *map) {
    ARRAY_FREE(from, map->tiles);
    ARRAY_FREE(from, map->table);
    ARRAY_FREE(from, map->homes);
}

#include "runtime/route/tiles.h"

#include "runtime/ground/ground.h"

#include <stdlib.h>
#include <string.h>

/* Their ratio is the square root of two to eight digits, so costs are whole and still rank ways as lengths do. */
enum { STRAIGHT_COST = 5741, DIAGONAL_COST = 8119, TAKEN_FACTOR = 30 };

enum { UNSEEN, BLOCKED, FREE, EXPLORED };

/* Anticlockwise from east, so the odd ones are the diagonals. */
static const int step_x[] = {1, 1, 0, -1, -1, -1, 0, 1}, step_y[] = {0, 1, 1, 1, 0, -1, -1, -1};

bool tiles_lay(memory *from, tiles *board, tiles_frame frame) {
    tiles_free(from, board);
    size_t count = (size_t)frame.columns * (size_t)frame.rows;
    board->items = memory_new(from, count, sizeof *board->items);
    board->costs = board->items ? memory_resize(from, NULL, count * sizeof *board->costs) : NULL;
    if (board->costs)
        board->frame = frame;
    return board->costs != NULL;
}

void tiles_free(memory *from, tiles *board) {
    memory_free(from, board->items);
    memory_free(from, board->costs);
    ARRAY_FREE(from, board->heap);
    *board = (tiles){0};
}

uint32_t tile_under(const tiles *board, throng_vec2 point) {
    const tiles_frame *frame = &board->frame;
    throng_vec2 at = vec2_scale(vec2_sub(point, frame->corner), 1 / frame->pitch);
    return (uint32_t)((int)clamp(at.y, 0, frame->rows - 1) * frame->columns + (int)clamp(at.x, 0, frame->columns - 1));
}

throng_vec2 tile_centre(const tiles *board, uint32_t number) {
    div_t place = div((int)number, board->frame.columns);
    return vec2_step(board->frame.corner, (throng_vec2){place.rem + 0.5, place.quot + 0.5}, board->frame.pitch);
}

bool tile_is_free(const throng_world *world, tiles *board, uint32_t number) {
    tile *it = &board->items[number];
    if (it->ground == UNSEEN)
        it->ground =
            ground_is_free(ground_of(world), tile_centre(board, number), board->frame.radius - 1e-4) ? FREE : BLOCKED;
    return it->ground != BLOCKED;
}

static uint32_t neighbour(const tiles *board, uint32_t number, int step) {
    return number + (uint32_t)(step_y[step] * board->frame.columns + step_x[step]);
}

static void explore(const throng_world *world, const network *net, tiles *board, uint32_t number) {
    const tiles_frame *frame = &board->frame;
    div_t place = div((int)number, frame->columns);
    /* Two bodies that overlap have no wall between them. */
    bool walls_may_part = ground_of(world)->walls.count > 0 && frame->pitch * M_SQRT2 >= 2 * frame->radius;
    viewpoint from = walls_may_part ? viewpoint_at(net, tile_centre(board, number)) : (viewpoint){0};
    unsigned open = 0;
    for (int step = 0; step < 8; step++) {
        int column = place.rem + step_x[step], row = place.quot + step_y[step];
        uint32_t next = neighbour(board, number, step);
        if (column >= 0 && column < frame->columns && row >= 0 && row < frame->rows &&
            tile_is_free(world, board, next) &&
            (!walls_may_part || sight_follow(net, from, spot_of(tile_centre(board, next)), NULL, NULL) == NO_SIDE))
            open |= 1u << step;
    }
    unsigned flanked = (open << 1) & (open >> 1 | open << 7);
    board->items[number].steps = (uint8_t)(open & (0x55 | flanked));
    board->items[number].ground = EXPLORED;
}

static uint64_t octile_cost(int across, int along) {
    across = abs(across), along = abs(along);
    int diagonal = across < along ? across : along;
    return (uint64_t)(across + along - 2 * diagonal) * STRAIGHT_COST + (uint64_t)diagonal * DIAGONAL_COST;
}

static bool retrace(memory *from, const tiles *board, uint32_t start, uint32_t end, point_list *path) {
    for (uint32_t at = end;; at = neighbour(board, at, board->items[at].came_by ^ 4)) {
        if (!ARRAY_PUSH(from, *path, tile_centre(board, at)))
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

bool tiles_search(throng_world *world, const network *net, tiles *board, uint32_t start, uint32_t goal, int slack,
                  point_list *path) {
    int columns = board->frame.columns;
    div_t end = div((int)goal, columns);
    memset(board->costs, 0xff, (size_t)columns * (size_t)board->frame.rows * sizeof *board->costs);
    path->count = board->heap.count = 0;
    board->costs[start] = 0;
    bool sound = packed_heap_push(&world->memory, &board->heap, start);
    while (sound && board->heap.count > 0) {
        uint64_t entry = packed_heap_pop(&board->heap);
        uint32_t number = heap_packed_item(entry);
        int across = (int)number % columns - end.rem, along = (int)number / columns - end.quot;
        if (heap_packed_key(entry) > board->costs[number] + octile_cost(across, along))
            continue;
        if (abs(across) <= slack && abs(along) <= slack)
            return retrace(&world->memory, board, start, number, path);
        if (board->items[number].ground != EXPLORED)
            explore(world, net, board, number);
        for (unsigned steps = board->items[number].steps; steps && sound; steps &= steps - 1) {
            int step = __builtin_ctz(steps);
            uint32_t next = neighbour(board, number, step);
            uint64_t cost = (uint64_t)board->costs[number] + (uint64_t)(step % 2 ? DIAGONAL_COST : STRAIGHT_COST) *
                                                                 (board->items[next].taken ? TAKEN_FACTOR : 1);
            uint64_t promise = cost + octile_cost(across + step_x[step], along + step_y[step]);
            if (cost >= board->costs[next] || promise >= UINT32_MAX)
                continue;
            board->costs[next] = (uint32_t)cost;
            board->items[next].came_by = (uint8_t)step;
            sound = packed_heap_push(&world->memory, &board->heap, heap_pack((uint32_t)promise, next));
        }
    }
    return sound;
}

#include "runtime/geometry/grid.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_CELLS = 1 << 18, MOST_ENTRIES = 1 << 21, CELLS_TO_AN_EDGE = 32, FEW_CELLS = 1024 };

typedef struct entry {
    float distance; /* From the cell's centre. */
    uint32_t edge;
} entry;

static double half_diagonal(double cell) {
    return cell * 0.71;
}

grid_frame grid_frame_for(grid_plan plan, throng_box bounds, size_t count, double length) {
    for (double cell = plan.cell;; cell *= 2) { /* NOLINT(clang-analyzer-security.FloatLoopCounter): exact doubling. */
        double margin = greater(plan.sight, plan.reach) + half_diagonal(cell);
        throng_box box = box_grown(bounds, margin + cell);
        throng_vec2 corner = {floor(box.min.x), floor(box.min.y)};
        double columns = ceil((box.max.x - corner.x) / cell), rows = ceil((box.max.y - corner.y) / cell);
        double entries = (2 * margin * length + (double)count * M_PI * margin * margin) / (cell * cell);
        if (columns * rows <= MOST_CELLS && (entries <= MOST_ENTRIES + 8 * (double)count))
            return (grid_frame){corner, cell, plan.reach + half_diagonal(cell), margin, (int)columns, (int)rows};
    }
}

throng_vec2 grid_cell_centre(grid_frame frame, uint32_t cell) {
    div_t place = div((int)cell, frame.columns);
    return (throng_vec2){frame.corner.x + (place.rem + 0.5) * frame.cell,
                         frame.corner.y + (place.quot + 0.5) * frame.cell};
}

/* The outermost cells stay empty. */
static int inner_cell(double distance, double cell, int count) {
    return (int)clamp(distance / cell, 1, count - 2);
}

/* Visits the cells that list the edge, with its distance from their centres. */
static inline void visit_cells(grid_frame grid, edge it, void (*visit)(void *context, int cell, double distance),
                               void *context) {
    int first_row = inner_cell(lesser(it.from.y, it.to.y) - grid.margin - grid.corner.y, grid.cell, grid.rows);
    int last_row = inner_cell(greater(it.from.y, it.to.y) + grid.margin - grid.corner.y, grid.cell, grid.rows);
    throng_vec2 along = vec2_sub(it.to, it.from);
    for (int row = first_row; row <= last_row; row++) {
        double y = grid.corner.y + (row + 0.5) * grid.cell;
        double x0 = it.from.x + along.x * (along.y != 0 ? clamp((y - grid.margin - it.from.y) / along.y, 0, 1) : 0);
        double x1 = it.from.x + along.x * (along.y != 0 ? clamp((y + grid.margin - it.from.y) / along.y, 0, 1) : 1);
        int last = inner_cell(greater(x0, x1) + grid.margin - grid.corner.x, grid.cell, grid.columns);
        for (int column = inner_cell(lesser(x0, x1) - grid.margin - grid.corner.x, grid.cell, grid.columns);
             column <= last; column++) {
            double distance = edge_distance(it, (throng_vec2){grid.corner.x + (column + 0.5) * grid.cell, y});
            if (distance <= grid.margin)
                visit(context, row * grid.columns + column, distance);
        }
    }
}

/* The two passes of a counting sort. The first counts an edge for cell c at index c + 2; after a prefix sum, the
 * second lists it. */
typedef struct sorting {
    uint32_t *starts;
    entry *entries;
    uint32_t edge;
} sorting;

static void count_entry(void *context, int cell, double distance) {
    (void)distance;
    ((sorting *)context)->starts[cell + 2]++;
}

static void put_entry(void *context, int cell, double distance) {
    sorting *it = context;
    it->entries[it->starts[cell + 1]++] = (entry){(float)distance, it->edge};
}

static int nearer_first(const void *first, const void *second) {
    const entry *a = first, *b = second;
    if (a->distance != b->distance)
        return a->distance < b->distance ? -1 : 1;
    return (a->edge > b->edge) - (a->edge < b->edge);
}

double grid_cell_for(throng_box bounds, size_t edges) {
    double cells = lesser(CELLS_TO_AN_EDGE * (double)edges + FEW_CELLS, MOST_CELLS / 4.0), cell = FINEST_CELL;
    while (((bounds.max.x - bounds.min.x) / cell + 1) * ((bounds.max.y - bounds.min.y) / cell + 1) > cells)
        cell *= 2;
    return cell;
}

void grid_put_frame(quad_list *table, grid_frame frame) {
    table->items[GRID_FRAME] = (quad){{(float)frame.corner.x, (float)frame.corner.y, (float)(1 / frame.cell), 0}};
    table->items[GRID_SIZE] = (quad){.i = {frame.columns, frame.rows, 0, 0}};
}

static void lay_out(quad_list *table, grid_plan plan, grid_frame grid, const uint32_t *starts, entry *entries) {
    int cells = grid.columns * grid.rows;
    quad *quads = table->items;
    grid_put_frame(table, grid);
    int32_t next = GRID_CELLS + cells;
    for (int cell = 0; cell < cells; cell++) {
        entry *list = entries + starts[cell];
        int32_t count = (int32_t)(starts[cell + 1] - starts[cell]), near = 0, first = count ? next : 0;
        if (count > 1)
            qsort(list, (size_t)count, sizeof *list, nearer_first);
        for (int32_t i = 0; i < count; i++) {
            near += list[i].distance <= grid.near;
            quads[next++] = quad_of_edge(plan.edges[list[i].edge]);
            if (plan.details)
                quads[next++] = plan.details[list[i].edge];
        }
        quads[GRID_CELLS + cell] = (quad){.i = {first, near, count, count}};
    }
    table->count = (size_t)next;
}

bool grid_build_in(memory *from, quad_list *table, grid_plan plan, grid_frame frame) {
    table->count = 0;
    if (plan.count == 0)
        return true;
    size_t cells = (size_t)frame.columns * (size_t)frame.rows;
    sorting it = {.starts = memory_new(from, cells + 2, sizeof *it.starts)};
    if (!it.starts)
        return false;
    for (size_t e = 0; e < plan.count; e++)
        visit_cells(frame, plan.edges[e], count_entry, &it);
    for (size_t cell = 2; cell < cells + 2; cell++)
        it.starts[cell] += it.starts[cell - 1];
    size_t total = it.starts[cells + 1];
    it.entries = memory_new(from, total, sizeof *it.entries);
    bool built = it.entries && ARRAY_RESERVE(from, *table, GRID_CELLS + cells + total * (plan.details ? 2 : 1));
    if (built) {
        for (it.edge = 0; it.edge < plan.count; it.edge++)
            visit_cells(frame, plan.edges[it.edge], put_entry, &it);
        lay_out(table, plan, frame, it.starts, it.entries);
    }
    memory_free(from, it.starts);
    memory_free(from, it.entries);
    return built;
}

bool grid_build(memory *from, quad_list *table, grid_plan plan) {
    throng_box bounds = EMPTY_BOX;
    double length = 0;
    for (size_t e = 0; e < plan.count; e++) {
        bounds = box_with(box_with(bounds, plan.edges[e].from), plan.edges[e].to);
        length += vec2_distance(plan.edges[e].from, plan.edges[e].to);
    }
    return grid_build_in(from, table, plan,
                         plan.count ? grid_frame_for(plan, bounds, plan.count, length) : (grid_frame){0});
}

typedef struct cell_listing {
    memory *from;
    index_list *cells;
    bool failed;
} cell_listing;

static void list_cell(void *context, int cell, double distance) {
    (void)distance;
    cell_listing *it = context;
    it->failed |= !ARRAY_PUSH(it->from, *it->cells, (uint32_t)cell);
}

bool grid_cells_of(memory *from, grid_frame frame, edge it, index_list *cells) {
    cell_listing listing = {from, cells, false};
    visit_cells(frame, it, list_cell, &listing);
    return !listing.failed;
}

static int nearer_entry_first(const void *first, const void *second) {
    const grid_entry *a = first, *b = second;
    if (a->distance != b->distance)
        return a->distance < b->distance ? -1 : 1;
    return (a->number > b->number) - (a->number < b->number);
}

bool grid_replace_list(memory *from, quad_list *table, grid_frame frame, uint32_t cell, grid_entry *entries,
                       size_t count) {
    int32_t first = table->items[GRID_CELLS + cell].i[0], room = table->items[GRID_CELLS + cell].i[3], near = 0;
    if (count > (size_t)room) {
        first = (int32_t)table->count;
        room = (int32_t)(count + count / 2);
        if (!ARRAY_RESERVE(from, *table, table->count + (size_t)room))
            return false;
        memset(table->items + first, 0, (size_t)room * sizeof(quad));
        table->count += (size_t)room;
    }
    if (count > 1)
        qsort(entries, count, sizeof *entries, nearer_entry_first);
    for (size_t i = 0; i < count; i++) {
        near += entries[i].distance <= frame.near;
        table->items[(size_t)first + i] = entries[i].ends;
    }
    table->items[GRID_CELLS + cell] = (quad){.i = {first, near, (int32_t)count, room}};
    return true;
}

const quad *grid_near(const quad_list *table, throng_vec2 point, bool in_sight, size_t *count) {
    *count = 0;
    if (table->count == 0)
        return NULL;
    const float *corner = table->items[GRID_FRAME].f;
    const int32_t *size = table->items[GRID_SIZE].i;
    int column = (int)clamp((point.x - corner[0]) * corner[2], 0, size[0] - 1);
    int row = (int)clamp((point.y - corner[1]) * corner[2], 0, size[1] - 1);
    const int32_t *cell = table->items[GRID_CELLS + row * size[0] + column].i;
    *count = (size_t)cell[in_sight ? 2 : 1];
    return table->items + cell[0];
}

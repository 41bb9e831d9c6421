/* One solve: a start, cold or warm; rounds of settling and scanning; and what is kept for the next. */
#include "runtime/mesh/transport.h"

#define EXACT_SHARE 1e-7     /* Of the cost: the most by which an exact solve may miss the least. */
#define ROUNDING_SHARE 1e-14 /* Of the problem's width: a smaller epsilon would be lost in rounding. */
#define MARGIN_SHARE 0.05    /* Of the mean cost: a column this close to being taken becomes a candidate. */
#define WIDEST_MARGIN 0.01   /* Of the distance between neighbouring columns. */
#define EPSILON_FACTOR 3.0

enum { KEPT_EDGES = 12 };
enum { WARM_WORK = 4000 }; /* For each row, after which a warm start is no longer worth it. */
enum { ROW_WORK = 25 };    /* What a solve costs for each row in any case. */

static bool make_room(transport *self, size_t rows, size_t columns) {
    memory *from = self->memory;
    return ARRAY_RESERVE(from, self->rows, rows) && ARRAY_RESERVE(from, self->order, rows) &&
           ARRAY_RESERVE(from, self->keys, 2 * rows) && ARRAY_RESERVE(from, self->columns, columns) &&
           ARRAY_RESERVE(from, self->touched, columns) && ARRAY_RESERVE(from, self->scanned, columns) &&
           price_tree_build(from, &self->tree, self->column_points, columns);
}

static bool give(transport *self, uint32_t row, uint32_t column) {
    self->columns.items[column].row = row;
    transport_row *it = &self->rows.items[row];
    it->column = column;
    for (uint32_t e = it->first; e < it->first + it->count; e++)
        if (self->edges.items[e].column == column)
            return true;
    return transport_add_edge(self, it, (transport_edge){.column = column});
}

/* Rows take their nearest columns where those are free. The rest are paired along the two sets' curves. */
static bool guess(transport *self, size_t rows) {
    if (!point_tree_build(self->memory, &self->row_tree, self->row_points, rows))
        return false;
    self->rows.count = self->order.count = rows;
    self->edges.count = 0;
    for (uint32_t row = 0; row < rows; row++) {
        uint32_t nearest = point_tree_nearest(&self->tree.curve, self->row_points[row]);
        self->order.items[row] = self->row_tree.order.items[row];
        self->rows.items[row] = (transport_row){.column = NO_INDEX};
        if (self->columns.items[nearest].row == NO_INDEX && !give(self, row, nearest))
            return false;
    }
    const uint32_t *column = self->tree.curve.order.items;
    for (size_t i = 0; i < rows; i++) {
        if (self->rows.items[self->order.items[i]].column != NO_INDEX)
            continue;
        while (self->columns.items[*column].row != NO_INDEX)
            column++;
        if (!give(self, self->order.items[i], *column))
            return false;
    }
    return true;
}

/* Maps the last solve's numbers to the present ones, in `map`. */
static void invert(const uint32_t *former, size_t count, uint32_t *map, size_t former_count) {
    for (size_t i = 0; i < former_count; i++)
        map[i] = NO_INDEX;
    for (uint32_t i = 0; i < count; i++)
        if (former[i] < former_count)
            map[former[i]] = i;
}

/* Gives each row that was in the last solve its candidates and its place in the order. New rows come last. */
static bool carry_over(transport *self, size_t former_columns) {
    const transport_problem *problem = self->problem;
    size_t former_rows = self->former_rows.count, ordered = 0;
    if (!ARRAY_RESERVE(self->memory, self->touched, former_rows + former_columns + 1))
        return false;
    uint32_t *row_of = self->touched.items, *column_of = row_of + former_rows;
    bool flipped = transport_flipped(self);
    if (former_rows > 0) {
        invert(flipped ? problem->former_targets : problem->former_points, self->rows.count, row_of, former_rows);
        invert(flipped ? problem->former_points : problem->former_targets, self->columns.count, column_of,
               former_columns);
    }
    for (size_t i = 0; i < former_rows; i++) {
        const transport_row *before = &self->former_rows.items[self->order.items[i]];
        uint32_t index = row_of[self->order.items[i]];
        if (index == NO_INDEX)
            continue;
        transport_row *row = &self->rows.items[index];
        *row = (transport_row){.first = before->first, .capacity = before->capacity};
        for (uint32_t e = row->first; e < row->first + before->count; e++)
            if (column_of[self->edges.items[e].column] != NO_INDEX)
                self->edges.items[row->first + row->count++].column = column_of[self->edges.items[e].column];
        self->order.items[ordered++] = index;
    }
    for (uint32_t index = 0; index < self->rows.count; index++)
        if (self->rows.items[index].column == NO_INDEX)
            self->order.items[ordered++] = index;
    return true;
}

/* `former_columns` is 0 if nothing of the last solve is of use. */
static bool take_start(transport *self, size_t rows, size_t former_columns) {
    __typeof__(self->rows) spare = self->former_rows;
    self->former_rows = self->rows;
    self->rows = spare;
    if (former_columns == 0)
        self->former_rows.count = self->edges.count = 0;
    if (!ARRAY_RESERVE(self->memory, self->rows, rows))
        return false;
    self->rows.count = self->order.count = rows;
    for (size_t row = 0; row < rows; row++)
        self->rows.items[row] = (transport_row){.column = NO_INDEX};
    if (!carry_over(self, former_columns))
        return false;
    for (uint32_t point = 0; point < self->point_count; point++) {
        uint32_t target = self->problem->start[point];
        if (target != NO_INDEX && !(transport_flipped(self) ? give(self, target, point) : give(self, point, target)))
            return false;
    }
    return true;
}

static bool is_spent(const transport *self) {
    return self->problem->most_work > 0 && self->work > self->problem->most_work;
}

static void measure_edges(transport *self) {
    for (uint32_t index = 0; index < self->rows.count; index++) {
        transport_row *row = &self->rows.items[index];
        self->columns.items[row->column].row = index;
        row->lower_bound = -INFINITY;
        self->work += ROW_WORK + row->count;
        for (transport_edge *it = self->edges.items + row->first, *end = it + row->count; it < end; it++) {
            it->cost = transport_cost(self, index, it->column);
            row->cost = it->column == row->column ? it->cost : row->cost;
        }
    }
}

static double mean_cost(const transport *self) {
    double sum = 0;
    for (size_t row = 0; row < self->rows.count; row++)
        sum += self->rows.items[row].cost;
    return sum / (double)self->rows.count;
}

/* A price is lowered after the one that it depends on, so this order runs with the dependence. */
static void reorder(transport *self) {
    size_t count = self->rows.count;
    for (size_t i = 0; i < count; i++) {
        uint32_t row = self->order.items[i];
        self->keys.items[i] = (uint64_t)self->columns.items[self->rows.items[row].column].stamp << 32 | row;
    }
    sort_by_upper_half(self->keys.items, self->keys.items + count, count);
    for (size_t i = 0; i < count; i++)
        self->order.items[i] = (uint32_t)self->keys.items[i];
}

typedef enum outcome { SOLVED, OVER_BUDGET, NO_MEMORY } outcome;

static outcome settle_all(transport *self, double epsilon, uint64_t budget) {
    self->epsilon = epsilon;
    budget = self->problem->most_work > 0 && self->problem->most_work < budget ? self->problem->most_work : budget;
    self->margin =
        lesser(MARGIN_SHARE * mean_cost(self), WIDEST_MARGIN * self->tree.width / sqrt((double)self->columns.count));
    for (size_t column = 0; column < self->columns.count; column++)
        self->columns.items[column].settled = false;
    for (size_t i = 0; i < self->rows.count && self->work <= budget; i++)
        if (!transport_settle(self, self->order.items[i]))
            return NO_MEMORY;
    for (size_t scans = 1, unsorted = 0; scans > 0; unsorted += scans) {
        if (unsorted > 2 * self->rows.count) {
            reorder(self);
            unsorted = 0;
        }
        price_tree_tighten(&self->tree);
        scans = 0;
        for (size_t i = 0; i < self->rows.count; i++) {
            const transport_row *row = &self->rows.items[self->order.items[i]];
            if (self->work > budget)
                return OVER_BUDGET;
            if (transport_reduced_cost(self, row) - epsilon <= row->lower_bound)
                continue;
            uint32_t known = row->count;
            scans++;
            if (!transport_scan(self, self->order.items[i]) ||
                (row->count > known && !transport_settle(self, self->order.items[i])))
                return NO_MEMORY;
        }
    }
    reorder(self);
    return SOLVED;
}

/* The largest epsilon that the result may have been found with. */
static double allowed_epsilon(const transport *self) {
    return greater(self->problem->tolerance, greater(EXACT_SHARE * mean_cost(self), ROUNDING_SHARE * self->tree.width));
}

static bool optimise(transport *self, bool warm) {
    /* Asking for half of what is allowed leaves room for the cost to fall on the way. */
    double share = self->problem->tolerance > 0 ? 1 : 0.5;
    outcome result = warm ? settle_all(self, share * allowed_epsilon(self), WARM_WORK * self->rows.count) : OVER_BUDGET;
    if (result == OVER_BUDGET)
        self->epsilon = INFINITY;
    while (result != NO_MEMORY && !is_spent(self) && self->epsilon > allowed_epsilon(self) && mean_cost(self) > 0) {
        double smaller = lesser(self->epsilon, mean_cost(self)) / EPSILON_FACTOR;
        result = settle_all(self, greater(smaller, share * allowed_epsilon(self)), UINT64_MAX);
    }
    self->finished = mean_cost(self) == 0 || (result == SOLVED && self->epsilon <= allowed_epsilon(self));
    return result != NO_MEMORY;
}

/* Keeps the candidates that are closest to being taken. */
static bool prune(transport *self) {
    self->kept_edges.count = 0;
    for (size_t index = 0; index < self->rows.count; index++) {
        transport_row *row = &self->rows.items[index];
        if (!ARRAY_RESERVE(self->memory, self->kept_edges, self->kept_edges.count + KEPT_EDGES + 2))
            return false;
        transport_edge *kept = self->kept_edges.items + self->kept_edges.count;
        double values[KEPT_EDGES + 1], limit = transport_reduced_cost(self, row) + 2 * self->margin;
        uint32_t count = 1;
        kept[0] = (transport_edge){row->cost, row->column};
        for (const transport_edge *it = self->edges.items + row->first, *end = it + row->count; it < end; it++) {
            double value = it->cost - self->columns.items[it->column].price;
            if (value >= limit || it->column == row->column)
                continue;
            uint32_t at = count;
            for (; at > 1 && values[at - 1] > value; at--) {
                kept[at] = kept[at - 1];
                values[at] = values[at - 1];
            }
            kept[at] = *it;
            values[at] = value;
            count += count < KEPT_EDGES;
        }
        row->first = (uint32_t)self->kept_edges.count;
        row->count = count;
        row->capacity = count + 2;
        self->kept_edges.count += row->capacity;
    }
    __typeof__(self->edges) spare = self->edges;
    self->edges = self->kept_edges;
    self->kept_edges = spare;
    return true;
}

static bool solve(transport *self, size_t rows, size_t columns, size_t former_columns) {
    bool warm = self->rows.count > 0 || self->problem->start;
    if (!make_room(self, rows, columns))
        return false;
    self->columns.count = columns;
    for (uint32_t curve_index = 0; curve_index < columns; curve_index++)
        self->columns.items[self->tree.curve.order.items[curve_index]] =
            (transport_column){.curve_index = curve_index, .label = INFINITY, .row = NO_INDEX};
    if (self->problem->start ? !take_start(self, rows, former_columns) : !warm && !guess(self, rows))
        return false;
    measure_edges(self);
    self->margin = 0;
    if (!optimise(self, warm) || !prune(self))
        return false;
    for (uint32_t row = 0; row < rows; row++) {
        uint32_t column = self->rows.items[row].column;
        self->target_of.items[transport_flipped(self) ? column : row] = transport_flipped(self) ? row : column;
        self->cost += self->rows.items[row].cost;
    }
    self->bound = self->finished ? lesser(self->epsilon * (double)rows, self->cost) : self->cost;
    return true;
}

bool transport_solve(memory *from, transport *self, const transport_problem *problem) {
    bool flipped = problem->point_count > problem->target_count;
    if (problem->start ? !problem->former_points || flipped != transport_flipped(self)
                       : problem->point_count != self->point_count || problem->target_count != self->target_count)
        transport_reset(self);
    size_t former_columns = flipped ? self->point_count : self->target_count;
    self->memory = from;
    self->problem = problem;
    self->point_count = problem->point_count;
    self->target_count = problem->target_count;
    self->row_points = flipped ? problem->targets : problem->points;
    self->column_points = flipped ? problem->points : problem->targets;
    self->cost = self->bound = 0;
    self->clock = 0;
    self->work = 0;
    self->finished = true;
    size_t rows = flipped ? self->target_count : self->point_count;
    bool solved = ARRAY_RESERVE(from, self->target_of, self->point_count);
    for (size_t point = 0; solved && point < self->point_count; point++)
        self->target_of.items[point] = NO_INDEX;
    solved = solved && (rows == 0 || solve(self, rows, self->point_count + self->target_count - rows, former_columns));
    if (!solved || rows == 0)
        transport_reset(self);
    return solved;
}

void transport_reset(transport *self) {
    self->point_count = self->target_count = self->rows.count = self->order.count = 0;
}

void transport_free(memory *from, transport *self) {
    const void *blocks[] = {self->rows.items,      self->edges.items,    self->kept_edges.items, self->order.items,
                            self->target_of.items, self->columns.items,  self->keys.items,       self->touched.items,
                            self->scanned.items,   self->frontier.items, self->former_rows.items};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++)
        memory_free(from, blocks[i]);
    price_tree_free(from, &self->tree);
    point_tree_free(from, &self->row_tree);
    *self = (transport){0};
}

/* A row's own column comes first among its candidates, as `prune` leaves them. */
static void archive_row(transport *self, transport_row *row, size_t columns, archive *stream) {
    size_t count = row->count;
    archive_count(stream, &count, sizeof(uint32_t));
    archive_require(stream, count > 0);
    for (size_t e = 0; e < count && stream->status == THRONG_OK; e++) {
        uint32_t column = stream->loading ? 0 : self->edges.items[row->first + e].column;
        ARCHIVE(stream, column);
        row->column = e == 0 ? column : row->column;
        if (stream->loading && archive_require(stream, column < columns))
            archive_allocated(stream, transport_add_edge(self, row, (transport_edge){.column = column}));
    }
}

/* Whether no column is held twice and the order names each row once. */
static void check_loaded(transport *self, size_t columns, archive *stream) {
    enum { HELD = 1, ORDERED = 2 };
    uint8_t *marks = memory_new(stream->memory, columns, 1);
    archive_allocated(stream, marks != NULL);
    for (size_t i = 0; marks && i < self->rows.count; i++) {
        uint32_t column = self->rows.items[i].column, row = self->order.items[i];
        if (!archive_require(stream, row < self->rows.count && !(marks[column] & HELD) && !(marks[row] & ORDERED)))
            break;
        marks[column] |= HELD;
        marks[row] |= ORDERED;
    }
    memory_free(stream->memory, marks);
}

void transport_archive(transport *self, archive *stream) {
    uint32_t counts[2] = {(uint32_t)self->point_count, (uint32_t)self->target_count};
    archive_values(stream, counts, 2, sizeof *counts);
    self->point_count = counts[0];
    self->target_count = counts[1];
    size_t rows = counts[transport_flipped(self)], columns = counts[!transport_flipped(self)];
    ARCHIVE_LENGTH(stream, self->rows, sizeof(uint32_t));
    ARCHIVE_LENGTH(stream, self->order, sizeof(uint32_t));
    if (!archive_require(stream,
                         self->rows.count == rows && self->order.count == rows && columns <= THRONG_MOST_MEMBERS))
        return;
    archive_values(stream, self->order.items, rows, sizeof(uint32_t));
    self->memory = stream->memory;
    for (size_t row = 0; row < rows; row++)
        archive_row(self, &self->rows.items[row], columns, stream);
    if (stream->loading && stream->status == THRONG_OK)
        check_loaded(self, columns, stream);
}

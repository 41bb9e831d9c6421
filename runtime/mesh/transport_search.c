/* Settling one row: Dijkstra's search from the row for the cheapest way to give its own column a new holder.
 *
 * The search goes on only through settled rows, whose edges are not negative. A column whose row is not yet settled is
 * a dead end: its price is lowered like any other, and its row will have its turn. Free columns act as if held by one
 * row that may take any column at no cost, which keeps them all at the highest price. */
#include "runtime/mesh/transport.h"

enum { VISIT_WORK = 12, TOUCH_WORK = 3 }; /* Of going on from a row, and of labelling a column. */

typedef struct search {
    transport *solver;
    uint32_t sink;        /* The row's own column. Its label is the best way found so far. */
    uint32_t free_column; /* The first free column that was reached. */
    bool failed;
} search;

static inline void reach(search *it, uint32_t index, double label, uint32_t via, double cost) {
    transport *self = it->solver;
    transport_column *column = &self->columns.items[index];
    if (label >= column->label)
        return;
    if (column->label == INFINITY)
        self->touched.items[self->touched.count++] = index;
    column->label = label;
    column->via = via;
    column->via_cost = cost;
    if (index != it->sink && (column->row == NO_INDEX ? it->free_column == NO_INDEX : column->settled))
        it->failed |= !min_heap_push(self->memory, &self->frontier, (heap_entry){label, index});
}

/* `least` is the label at which the row was reached: rounding must not lead back to before it. */
static void scan_row(search *it, uint32_t index, double least) {
    transport *self = it->solver;
    const transport_row *row = &self->rows.items[index];
    const transport_column *columns = self->columns.items;
    const transport_edge *edges = self->edges.items + row->first;
    double base = (least > -INFINITY ? least - transport_reduced_cost(self, row) : 0) + self->epsilon;
    self->work += VISIT_WORK + row->count;
    for (uint32_t e = 0; e < row->count; e++) {
        double label = base + edges[e].cost - columns[edges[e].column].price;
        if (label < columns[it->sink].label && edges[e].column != row->column)
            reach(it, edges[e].column, greater(label, least), index, edges[e].cost);
    }
}

static void scan_free_column(search *it, uint32_t free_column) {
    transport *self = it->solver;
    const transport_column *columns = self->columns.items;
    double least = columns[free_column].label, level = columns[free_column].price;
    it->free_column = free_column;
    self->work += self->columns.count;
    reach(it, it->sink, least + greater(level - columns[it->sink].price, 0), NO_INDEX, 0);
    for (uint32_t index = 0; index < self->columns.count; index++) {
        double label = least + greater(level - columns[index].price, 0);
        if (label < columns[it->sink].label)
            reach(it, index, label, NO_INDEX, 0);
    }
}

/* Each row on the path takes the column that the search reached from it. */
static void exchange(const search *it, uint32_t start) {
    transport *self = it->solver;
    for (uint32_t index = it->sink, holder = NO_INDEX; holder != start;) {
        transport_column *column = &self->columns.items[index];
        holder = column->row = column->via;
        column->settled = true;
        if (holder == NO_INDEX) {
            index = it->free_column;
            continue;
        }
        transport_row *row = &self->rows.items[holder];
        uint32_t given_up = row->column;
        row->column = index;
        row->cost = column->via_cost;
        index = given_up;
    }
}

static void lower_price(transport *self, uint32_t index, double length) {
    transport_column *column = &self->columns.items[index];
    if (column->label < length) {
        column->price -= length - column->label;
        price_tree_lower(&self->tree, column->curve_index, column->price);
        column->stamp = ++self->clock;
    }
    column->label = INFINITY;
}

static bool is_optimal(const transport *self, const transport_row *row) {
    double least = INFINITY;
    for (const transport_edge *it = self->edges.items + row->first, *end = it + row->count; it < end; it++)
        least = lesser(least, it->cost - self->columns.items[it->column].price);
    return least + self->epsilon >= transport_reduced_cost(self, row);
}

bool transport_settle(transport *self, uint32_t index) {
    const transport_row *row = &self->rows.items[index];
    search it = {self, row->column, NO_INDEX, false};
    transport_column *sink = &self->columns.items[it.sink];
    if (is_optimal(self, row)) {
        sink->settled = true;
        return true;
    }
    self->touched.count = self->scanned.count = self->frontier.count = 0;
    reach(&it, it.sink, transport_reduced_cost(self, row), index, row->cost);
    scan_row(&it, index, -INFINITY);
    while (self->frontier.count > 0 && self->frontier.items[0].key < sink->label) {
        heap_entry next = min_heap_pop(&self->frontier);
        const transport_column *column = &self->columns.items[next.item];
        if (next.key > column->label || (column->row == NO_INDEX && it.free_column != NO_INDEX))
            continue;
        self->scanned.items[self->scanned.count++] = next.item;
        if (column->row == NO_INDEX)
            scan_free_column(&it, next.item);
        else
            scan_row(&it, column->row, next.key);
    }
    self->work += TOUCH_WORK * self->touched.count;
    double length = sink->label;
    exchange(&it, index);
    for (size_t i = 0; i < self->scanned.count; i++)
        lower_price(self, self->scanned.items[i], length);
    for (size_t i = 0; i < self->touched.count; i++)
        lower_price(self, self->touched.items[i], length);
    return !it.failed;
}

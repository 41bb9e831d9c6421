/* The probabilities of Eq. 5, and the other things that a party draws from a model.
 *
 * A few minutes of tracks leave most sets of events unseen in most regions. So a region uses, of the tables that know a
 * way out of it, those that fit the moment best, with their counts added: first by having no event that is not active,
 * then by lacking the fewest that are, then by holding at this time. */
#include "runtime/flow/chart.h"

#include "runtime/crowd/agent.h"
#include "runtime/crowd/spawn.h"
#include "runtime/tracks/track.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_DRAWS = 256 };

static int name_order(const void *first, const void *second) {
    return strcmp(**(const char *const *const *)first, **(const char *const *const *)second);
}

static int row_order(const void *first, const void *second) {
    const chart_row *a = first, *b = second;
    if (a->from != b->from)
        return a->from < b->from ? -1 : 1;
    if (a->table != b->table)
        return a->table < b->table ? -1 : 1;
    return (a->transition > b->transition) - (a->transition < b->transition);
}

/* `sorted` points to the regions' names, which are their first members. */
static throng_status sort_regions(const throng_flow_model *model, const char *const **sorted, throng_error *error) {
    if (model->regions.count == 0)
        return FAIL(error, THRONG_INVALID, "the model has no regions");
    for (size_t i = 0; i < model->regions.count; i++) {
        const throng_flow_region *region = &model->regions.items[i];
        sorted[i] = &region->name;
        if (!strcmp(region->name, CREATE_NAME) || !strcmp(region->name, DESTROY_NAME) ||
            !strcmp(region->name, STAY_NAME))
            return FAIL(error, THRONG_INVALID, "regions[%zu]: the name \"%s\" is reserved", i + 1, region->name);
        if (region->corners.count == 0 && !(region->shape && throng_shape_area(region->shape) > 0))
            return FAIL(error, THRONG_INVALID, "region \"%s\" needs corners, or a shape with an area", region->name);
    }
    qsort(sorted, model->regions.count, sizeof *sorted, name_order);
    for (size_t i = 1; i < model->regions.count; i++)
        if (name_order(&sorted[i - 1], &sorted[i]) == 0)
            return FAIL(error, THRONG_INVALID, "two regions are named \"%s\"", *sorted[i]);
    return THRONG_OK;
}

static throng_status find_region(const throng_flow_model *model, const char *const **sorted, const char *name,
                                 int64_t *index, throng_error *error) {
    const char *const *key = &name, *const **found =
                                        bsearch(&key, sorted, model->regions.count, sizeof key, name_order);
    if (!found)
        return FAIL(error, THRONG_INVALID, "there is no region \"%s\"", name);
    *index = (const throng_flow_region *)*found - model->regions.items;
    return THRONG_OK;
}

static throng_status resolve_row(const throng_flow_model *model, const char *const **sorted, chart_row *row,
                                 throng_error *error) {
    const throng_flow_transition *it = row->transition;
    int64_t from = (int64_t)model->regions.count;
    bool creates = strcmp(it->from, CREATE_NAME) == 0, stays = strcmp(it->to, STAY_NAME) == 0;
    if (!creates)
        TRY(find_region(model, sorted, it->from, &from, error));
    row->from = (size_t)from;
    row->to = stays ? TO_STAY : TO_DESTROY;
    if (creates || (!stays && strcmp(it->to, DESTROY_NAME) != 0))
        TRY(find_region(model, sorted, it->to, &row->to, error));
    return stays == (it->dwells.count > 0)
               ? THRONG_OK
               : FAIL(error, THRONG_INVALID, "%s", stays ? "a stay needs dwells" : "only a stay can have dwells");
}

static throng_status resolve_table(flow_chart *chart, size_t index, const char *const **sorted, size_t *rows,
                                   throng_error *error) {
    const throng_flow_table *table = &chart->model->tables.items[index];
    if (isnan(table->start) != isnan(table->stop) || table->stop <= table->start)
        return FAIL(error, THRONG_INVALID, "give a start and a later stop, or neither");
    chart->cycle = greater(chart->cycle, given_or(table->stop, 0));
    for (size_t i = 0; i < table->events.count; i++) {
        int event = flow_event_named(chart->model, table->events.items[i]);
        if (event < 0)
            return FAIL(error, THRONG_INVALID, "\"%s\" is not among the model's events", table->events.items[i]);
        chart->tables[index].events |= (uint64_t)1 << event;
    }
    for (size_t i = 0; i < table->transitions.count; i++) {
        chart_row row = {.transition = &table->transitions.items[i], .table = index};
        if (resolve_row(chart->model, sorted, &row, error) != THRONG_OK) {
            error_prefix(error, "transitions[%zu]", i + 1);
            return THRONG_INVALID;
        }
        if (row.from == chart->model->regions.count)
            chart->tables[index].arrivals += row.transition->count;
        if (row.transition->count > 0)
            chart->rows[(*rows)++] = row;
    }
    return THRONG_OK;
}

static throng_status fill_chart(flow_chart *chart, const char *const **sorted, throng_error *error) {
    const throng_flow_model *model = chart->model;
    if (model->events.count > THRONG_MOST_FLOW_EVENTS)
        return OVER_LIMIT(error, THRONG_MOST_FLOW_EVENTS, "the model has too many events");
    if (model->party_sizes.count > LARGEST_PARTY)
        return FAIL(error, THRONG_INVALID, "party_sizes: a party has at most %d people", LARGEST_PARTY);
    for (size_t i = 0; i < model->events.count; i++)
        if (flow_event_named(model, model->events.items[i].name) != (int)i)
            return FAIL(error, THRONG_INVALID, "two events are named \"%s\"", model->events.items[i].name);
    TRY(sort_regions(model, sorted, error));
    size_t rows = 0;
    for (size_t i = 0; i < model->tables.count; i++) {
        if (resolve_table(chart, i, sorted, &rows, error) != THRONG_OK) {
            error_prefix(error, "tables[%zu]", i + 1);
            return THRONG_INVALID;
        }
    }
    qsort(chart->rows, rows, sizeof *chart->rows, row_order);
    for (size_t region = 0, row = 0; region <= model->regions.count + 1; region++) {
        while (row < rows && chart->rows[row].from < region)
            row++;
        chart->first_rows[region] = row;
    }
    double people = 0;
    for (size_t i = 0; i < model->party_sizes.count; i++) {
        chart->parties += model->party_sizes.items[i];
        people += model->party_sizes.items[i] * (double)(i + 1);
    }
    chart->mean_party = chart->parties > 0 ? people / chart->parties : 1;
    return THRONG_OK;
}

throng_status chart_build(memory *from, const throng_flow_model *model, flow_chart *chart, throng_error *error) {
    size_t rows = 0;
    for (size_t i = 0; i < model->tables.count; i++)
        rows += model->tables.items[i].transitions.count;
    *chart = (flow_chart){.model = model,
                          .tables = memory_new(from, model->tables.count, sizeof(chart_table)),
                          .rows = memory_new(from, rows, sizeof(chart_row)),
                          .first_rows = memory_new(from, model->regions.count + 2, sizeof(size_t))};
    const char *const **sorted = memory_new(from, model->regions.count, sizeof *sorted);
    throng_status status = chart->tables && chart->rows && chart->first_rows && sorted
                               ? fill_chart(chart, sorted, error)
                               : OUT_OF_MEMORY(error);
    memory_free(from, sorted);
    if (status != THRONG_OK)
        chart_free(from, chart);
    return status;
}

void chart_free(memory *from, flow_chart *chart) {
    memory_free(from, chart->tables);
    memory_free(from, chart->rows);
    memory_free(from, chart->first_rows);
    *chart = (flow_chart){0};
}

static int mismatch_of(const flow_chart *chart, size_t index, flow_moment moment) {
    const throng_flow_table *table = &chart->model->tables.items[index];
    uint64_t events = chart->tables[index].events;
    double time = chart->cycle > 0 ? fmod(moment.time, chart->cycle) : 0;
    int inactive = __builtin_popcountll(events & ~moment.events),
        lacking = __builtin_popcountll(moment.events & ~events);
    return 2 * ((THRONG_MOST_FLOW_EVENTS + 1) * inactive + lacking) + (time < table->start || time >= table->stop);
}

chart_choice chart_choice_at(const flow_chart *chart, size_t region, flow_moment moment) {
    chart_choice choice = {chart->rows + chart->first_rows[region], chart->rows + chart->first_rows[region + 1], moment,
                           INT_MAX, 0};
    for (const chart_row *row = choice.first; row < choice.end; row++) {
        int mismatch = mismatch_of(chart, row->table, moment);
        if (mismatch < choice.mismatch)
            choice.mismatch = mismatch, choice.total = 0;
        if (mismatch == choice.mismatch)
            choice.total += row->transition->count;
    }
    return choice;
}

bool chart_holds(const flow_chart *chart, const chart_choice *choice, const chart_row *row) {
    return mismatch_of(chart, row->table, choice->moment) == choice->mismatch;
}

const chart_row *chart_draw(const flow_chart *chart, size_t region, flow_moment moment, random_stream *stream) {
    chart_choice choice = chart_choice_at(chart, region, moment);
    const chart_row *drawn = NULL;
    double left = random_uniform(stream) * choice.total;
    for (const chart_row *row = choice.first; row < choice.end && left >= 0; row++)
        if (chart_holds(chart, &choice, row))
            drawn = row, left -= row->transition->count;
    return drawn;
}

/* A model whose regions have no roles still has the ones that "create" leads to. */
static int64_t random_entrance(const flow_chart *chart, random_stream *stream) {
    const size_t *rows = chart->first_rows + chart->model->regions.count;
    int64_t entrance = chart->rows[rows[0] + random_index(stream, rows[1] - rows[0])].to;
    for (size_t i = 0, seen = 0; i < chart->model->regions.count; i++)
        if (chart->model->regions.items[i].role == THRONG_FLOW_ENTRANCE && random_index(stream, ++seen) == 0)
            entrance = (int64_t)i;
    return entrance;
}

static bool leaves_by(const flow_chart *chart, size_t region, int64_t way) {
    for (size_t i = chart->first_rows[region]; i < chart->first_rows[region + 1]; i++)
        if (chart->rows[i].to == way)
            return true;
    return false;
}

/* Every way is as likely as any other. As in the paper, an exit can be reached only from where somebody did reach it.
 */
int64_t chart_draw_at_random(const flow_chart *chart, size_t region, random_stream *stream) {
    const throng_flow_region *regions = chart->model->regions.items;
    if (region == chart->model->regions.count)
        return random_entrance(chart, stream);
    int64_t drawn = TO_DESTROY;
    size_t ways = leaves_by(chart, region, TO_DESTROY);
    for (int64_t to = 0; to < (int64_t)chart->model->regions.count && regions[region].role != THRONG_FLOW_EXIT; to++) {
        bool allowed = regions[to].role == THRONG_FLOW_TRANSITION ||
                       (regions[to].role == THRONG_FLOW_EXIT && leaves_by(chart, region, to));
        if (allowed && random_index(stream, ++ways) == 0)
            drawn = to;
    }
    return drawn;
}

/* Unlike a region, "create" takes a table without rows at its word: nobody came. */
double chart_arrival_rate(const flow_chart *chart, flow_moment moment) {
    int best = INT_MAX;
    double arrivals = 0, seconds = 0;
    for (size_t i = 0; i < chart->model->tables.count; i++) {
        int mismatch = mismatch_of(chart, i, moment);
        if (mismatch < best)
            best = mismatch, arrivals = seconds = 0;
        if (mismatch == best)
            arrivals += chart->tables[i].arrivals, seconds += chart->model->tables.items[i].seconds;
    }
    return seconds > 0 ? arrivals / seconds : 0;
}

size_t chart_draw_party_size(const flow_chart *chart, random_stream *stream) {
    throng_number_list sizes = chart->model->party_sizes;
    size_t size = 1;
    double left = random_uniform(stream) * chart->parties;
    for (size_t i = 0; i < sizes.count && left >= 0; left -= sizes.items[i++])
        size = sizes.items[i] > 0 ? i + 1 : size;
    return size;
}

double chart_draw_speed(const flow_chart *chart, random_stream *stream) {
    throng_spread spread = chart->model->speed;
    for (int draw = 0; draw < MOST_DRAWS; draw++) {
        double deviation = random_normal(stream), speed = spread.mean + spread.sd * deviation;
        if (fabs(deviation) <= 2 && speed >= SLOWEST_WALK)
            return lesser(speed, FASTEST_AGENT);
    }
    return SLOWEST_WALK;
}

static throng_vec2 point_on(const throng_shape *shape) {
    size_t count;
    return throng_shape_outlines(shape, &count)->points[0];
}

throng_vec2 chart_draw_place(const flow_chart *chart, size_t index, random_stream *stream) {
    const throng_flow_region *region = &chart->model->regions.items[index];
    throng_vec2 point;
    if (region->corners.count > 0) {
        point = vec3_flat(region->corners.items[random_index(stream, region->corners.count)]);
        point.x += to_thousandths(chart->model->kernel * random_normal(stream));
        point.y += to_thousandths(chart->model->kernel * random_normal(stream));
        return point;
    }
    throng_box box = throng_shape_bounds(region->shape);
    for (int draw = 0; draw < MOST_DRAWS; draw++) {
        point.x = box.min.x + to_thousandths((box.max.x - box.min.x) * random_uniform(stream));
        point.y = box.min.y + to_thousandths((box.max.y - box.min.y) * random_uniform(stream));
        if (throng_shape_contains(region->shape, point))
            return point;
    }
    return point_on(region->shape);
}

size_t chart_region_near(const flow_chart *chart, throng_vec2 point) {
    size_t best = 0;
    double least = INFINITY;
    for (size_t i = 0; i < chart->model->regions.count; i++) {
        const throng_flow_region *region = &chart->model->regions.items[i];
        if (region->role == THRONG_FLOW_EXIT)
            continue;
        double distance = INFINITY;
        for (size_t corner = 0; corner < region->corners.count; corner++)
            distance = lesser(distance, vec2_distance(point, vec3_flat(region->corners.items[corner])));
        if (region->corners.count == 0)
            distance = throng_shape_contains(region->shape, point) ? 0 : vec2_distance(point, point_on(region->shape));
        if (distance < least)
            best = i, least = distance;
    }
    return best;
}

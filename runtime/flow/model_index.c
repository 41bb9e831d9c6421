/* The probabilities of Eq. 5, and the other things that a party draws from a model.
 *
 * A few minutes of tracks leave most sets of events unseen in most regions. So a region uses, of the tables that know a
 * way out of it, those that fit the moment best, with their counts added: first by having no event that is not active,
 * then by lacking the fewest that are, then by holding at this time. */
#include "runtime/flow/model_index.h"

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
    const index_row *a = first, *b = second;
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

static throng_status resolve_row(const throng_flow_model *model, const char *const **sorted, index_row *row,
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

static throng_status resolve_table(model_index *lookup, size_t index, const char *const **sorted, size_t *rows,
                                   throng_error *error) {
    const throng_flow_table *table = &lookup->model->tables.items[index];
    if (isnan(table->start) != isnan(table->stop) || table->stop <= table->start)
        return FAIL(error, THRONG_INVALID, "give a start and a later stop, or neither");
    lookup->cycle = greater(lookup->cycle, given_or(table->stop, 0));
    for (size_t i = 0; i < table->events.count; i++) {
        int event = flow_event_named(lookup->model, table->events.items[i]);
        if (event < 0)
            return FAIL(error, THRONG_INVALID, "\"%s\" is not among the model's events", table->events.items[i]);
        lookup->tables[index].events |= (uint64_t)1 << event;
    }
    for (size_t i = 0; i < table->transitions.count; i++) {
        index_row row = {.transition = &table->transitions.items[i], .table = index};
        if (resolve_row(lookup->model, sorted, &row, error) != THRONG_OK) {
            error_prefix(error, "transitions[%zu]", i + 1);
            return THRONG_INVALID;
        }
        if (row.from == lookup->model->regions.count)
            lookup->tables[index].arrivals += row.transition->count;
        if (row.transition->count > 0)
            lookup->rows[(*rows)++] = row;
    }
    return THRONG_OK;
}

static throng_status fill_index(model_index *lookup, const char *const **sorted, throng_error *error) {
    const throng_flow_model *model = lookup->model;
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
        if (resolve_table(lookup, i, sorted, &rows, error) != THRONG_OK) {
            error_prefix(error, "tables[%zu]", i + 1);
            return THRONG_INVALID;
        }
    }
    qsort(lookup->rows, rows, sizeof *lookup->rows, row_order);
    for (size_t region = 0, row = 0; region <= model->regions.count + 1; region++) {
        while (row < rows && lookup->rows[row].from < region)
            row++;
        lookup->first_rows[region] = row;
    }
    double people = 0;
    for (size_t i = 0; i < model->party_sizes.count; i++) {
        lookup->parties += model->party_sizes.items[i];
        people += model->party_sizes.items[i] * (double)(i + 1);
    }
    lookup->mean_party = lookup->parties > 0 ? people / lookup->parties : 1;
    return THRONG_OK;
}

throng_status model_index_build(memory *from, const throng_flow_model *model, model_index *lookup,
                                throng_error *error) {
    size_t rows = 0;
    for (size_t i = 0; i < model->tables.count; i++)
        rows += model->tables.items[i].transitions.count;
    *lookup = (model_index){.model = model,
                            .tables = memory_new(from, model->tables.count, sizeof(index_table)),
                            .rows = memory_new(from, rows, sizeof(index_row)),
                            .first_rows = memory_new(from, model->regions.count + 2, sizeof(size_t))};
    const char *const **sorted = memory_new(from, model->regions.count, sizeof *sorted);
    throng_status status = lookup->tables && lookup->rows && lookup->first_rows && sorted
                               ? fill_index(lookup, sorted, error)
                               : OUT_OF_MEMORY(error);
    memory_free(from, sorted);
    if (status != THRONG_OK)
        model_index_free(from, lookup);
    return status;
}

void model_index_free(memory *from, model_index *lookup) {
    memory_free(from, lookup->tables);
    memory_free(from, lookup->rows);
    memory_free(from, lookup->first_rows);
    *lookup = (model_index){0};
}

static int mismatch_of(const model_index *lookup, size_t index, flow_moment moment) {
    const throng_flow_table *table = &lookup->model->tables.items[index];
    uint64_t events = lookup->tables[index].events;
    double time = lookup->cycle > 0 ? fmod(moment.time, lookup->cycle) : 0;
    int inactive = __builtin_popcountll(events & ~moment.events),
        lacking = __builtin_popcountll(moment.events & ~events);
    return 2 * ((THRONG_MOST_FLOW_EVENTS + 1) * inactive + lacking) + (time < table->start || time >= table->stop);
}

row_choice model_rows_at(const model_index *lookup, size_t region, flow_moment moment) {
    row_choice choice = {lookup->rows + lookup->first_rows[region], lookup->rows + lookup->first_rows[region + 1],
                         moment, INT_MAX, 0};
    for (const index_row *row = choice.first; row < choice.end; row++) {
        int mismatch = mismatch_of(lookup, row->table, moment);
        if (mismatch < choice.mismatch)
            choice.mismatch = mismatch, choice.total = 0;
        if (mismatch == choice.mismatch)
            choice.total += row->transition->count;
    }
    return choice;
}

bool model_row_holds(const model_index *lookup, const row_choice *choice, const index_row *row) {
    return mismatch_of(lookup, row->table, choice->moment) == choice->mismatch;
}

const index_row *model_draw_row(const model_index *lookup, size_t region, flow_moment moment, random_stream *stream) {
    row_choice choice = model_rows_at(lookup, region, moment);
    const index_row *drawn = NULL;
    double left = random_uniform(stream) * choice.total;
    for (const index_row *row = choice.first; row < choice.end && left >= 0; row++)
        if (model_row_holds(lookup, &choice, row))
            drawn = row, left -= row->transition->count;
    return drawn;
}

/* A model whose regions have no roles still has the ones that "create" leads to. */
static int64_t random_entrance(const model_index *lookup, random_stream *stream) {
    const size_t *rows = lookup->first_rows + lookup->model->regions.count;
    int64_t entrance = lookup->rows[rows[0] + random_index(stream, rows[1] - rows[0])].to;
    for (size_t i = 0, seen = 0; i < lookup->model->regions.count; i++)
        if (lookup->model->regions.items[i].role == THRONG_FLOW_ENTRANCE && random_index(stream, ++seen) == 0)
            entrance = (int64_t)i;
    return entrance;
}

static bool leaves_by(const model_index *lookup, size_t region, int64_t way) {
    for (size_t i = lookup->first_rows[region]; i < lookup->first_rows[region + 1]; i++)
        if (lookup->rows[i].to == way)
            return true;
    return false;
}

/* Every transition is as likely as any other. As in the paper, an exit can be reached only from where somebody did
 * reach it. */
int64_t model_draw_at_random(const model_index *lookup, size_t region, random_stream *stream) {
    const throng_flow_region *regions = lookup->model->regions.items;
    if (region == lookup->model->regions.count)
        return random_entrance(lookup, stream);
    int64_t drawn = TO_DESTROY;
    size_t ways = leaves_by(lookup, region, TO_DESTROY);
    for (int64_t to = 0; to < (int64_t)lookup->model->regions.count && regions[region].role != THRONG_FLOW_EXIT; to++) {
        bool allowed = regions[to].role == THRONG_FLOW_TRANSITION ||
                       (regions[to].role == THRONG_FLOW_EXIT && leaves_by(lookup, region, to));
        if (allowed && random_index(stream, ++ways) == 0)
            drawn = to;
    }
    return drawn;
}

/* Unlike a region, "create" also uses a table without rows, which means that nobody came. */
double model_arrival_rate(const model_index *lookup, flow_moment moment) {
    int best = INT_MAX;
    double arrivals = 0, seconds = 0;
    for (size_t i = 0; i < lookup->model->tables.count; i++) {
        int mismatch = mismatch_of(lookup, i, moment);
        if (mismatch < best)
            best = mismatch, arrivals = seconds = 0;
        if (mismatch == best)
            arrivals += lookup->tables[i].arrivals, seconds += lookup->model->tables.items[i].seconds;
    }
    return seconds > 0 ? arrivals / seconds : 0;
}

size_t model_draw_party_size(const model_index *lookup, random_stream *stream) {
    throng_number_list sizes = lookup->model->party_sizes;
    size_t size = 1;
    double left = random_uniform(stream) * lookup->parties;
    for (size_t i = 0; i < sizes.count && left >= 0; left -= sizes.items[i++])
        size = sizes.items[i] > 0 ? i + 1 : size;
    return size;
}

double model_draw_speed(const model_index *lookup, random_stream *stream) {
    throng_spread spread = lookup->model->speed;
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

throng_vec2 model_draw_point(const model_index *lookup, size_t index, random_stream *stream) {
    const throng_flow_region *region = &lookup->model->regions.items[index];
    throng_vec2 point;
    if (region->corners.count > 0) {
        point = vec3_flat(region->corners.items[random_index(stream, region->corners.count)]);
        point.x += to_thousandths(lookup->model->kernel * random_normal(stream));
        point.y += to_thousandths(lookup->model->kernel * random_normal(stream));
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

size_t model_region_near(const model_index *lookup, throng_vec2 point) {
    size_t best = 0;
    double least = INFINITY;
    for (size_t i = 0; i < lookup->model->regions.count; i++) {
        const throng_flow_region *region = &lookup->model->regions.items[i];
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

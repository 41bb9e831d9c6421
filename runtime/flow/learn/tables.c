/* Counting transitions, person by person as the paper does, in a table for each set of events and each period.
 *
 * A simulated party that stands chooses again when the events change. So a recorded stay is cut at each change, and
 * counts as a stay under each set that it outlasted: that is how "wait until the tram comes" is learned. */
#include "runtime/flow/learn/training.h"

#include <stdlib.h>
#include <string.h>

#define DECISION_DELAY 1.0 /* s: somebody who stood chooses this long after the corner, whose time is not exact. */

enum { MOST_PERIODS = 10000, FROM_CREATE = -1 };

/* A stretch of the recording over which one table holds. It ends where the next begins. */
typedef struct epoch {
    double start;
    uint64_t events;
    size_t period, table;
} epoch;

typedef struct observation {
    size_t table;
    int64_t from, to;
    double dwell;
} observation;

typedef struct counting {
    training_state *training;
    ARRAY(epoch) epochs;
    ARRAY(observation) observations;
    bool *leads_out; /* By region. */
} counting;

/* They are listed by name, so that the order of the intervals does not matter. */
static int event_order(const void *first, const void *second) {
    return strcmp(((const throng_flow_event *)first)->name, ((const throng_flow_event *)second)->name);
}

static throng_status list_events(training_state *self, throng_error *error) {
    throng_interval_list intervals = self->options->events;
    throng_flow_event *events = MODEL_LIST(self, self->model->events, THRONG_MOST_FLOW_EVENTS);
    if (!events)
        return OUT_OF_MEMORY(error);
    size_t *count = &self->model->events.count, times[THRONG_MOST_FLOW_EVENTS] = {0}, inside = *count = 0;
    for (size_t i = 0; i < intervals.count; i++) {
        const throng_interval *it = &intervals.items[i];
        int event = flow_event_named(self->model, it->name);
        if (it->stop <= it->start)
            return FAIL(error, THRONG_INVALID, "events[%zu]: the stop must come after the start", i + 1);
        if (event < 0 && *count == THRONG_MOST_FLOW_EVENTS)
            return OVER_LIMIT(error, THRONG_MOST_FLOW_EVENTS, "the events have too many names");
        if (event < 0 && !(events[event = (int)(*count)++].name = memory_text(&self->memory, it->name)))
            return OUT_OF_MEMORY(error);
        events[event].seconds += it->stop - it->start;
        times[event]++;
        inside += it->stop > self->walks.start && it->start < self->walks.stop;
    }
    for (size_t i = 0; i < *count; i++)
        events[i].seconds = to_thousandths(events[i].seconds / (double)times[i]);
    qsort(events, *count, sizeof *events, event_order);
    return intervals.count == 0 || inside > 0
               ? THRONG_OK
               : FAIL(error, THRONG_INVALID, "no event falls within the tracks, which last from %g to %g s",
                      self->walks.start, self->walks.stop);
}

static bool add_epoch(counting *self, double start) {
    const training_state *from = self->training;
    if (self->epochs.count > 0 && (start <= from->walks.start || start >= from->walks.stop))
        return true;
    double period = from->options->period;
    epoch it = {.start = start,
                .period = isnan(period) ? 0 : (size_t)((start - from->walks.start + SAME_TIME) / period)};
    for (size_t i = 0; i < from->options->events.count; i++) {
        const throng_interval *interval = &from->options->events.items[i];
        if (interval->start <= start && start < interval->stop)
            it.events |= (uint64_t)1 << flow_event_named(from->model, interval->name);
    }
    return ARRAY_PUSH(&self->training->memory, self->epochs, it);
}

/* Returns the number of tables, or 0 if memory runs out. */
static size_t find_epochs(counting *self) {
    const training_state *from = self->training;
    double length = from->walks.stop - from->walks.start;
    bool done = add_epoch(self, from->walks.start);
    for (size_t i = 0; i < from->options->events.count; i++)
        done = done && add_epoch(self, from->options->events.items[i].start) &&
               add_epoch(self, from->options->events.items[i].stop);
    for (int i = 1; i * from->options->period < length - SAME_TIME; i++)
        done = done && add_epoch(self, from->walks.start + i * from->options->period);
    if (!done)
        return 0;
    epoch *epochs = self->epochs.items;
    qsort(epochs, self->epochs.count, sizeof *epochs, number_order); /* By their first member. */
    size_t tables = 0;
    for (size_t i = 0, period_start = 0; i < self->epochs.count; i++) {
        period_start = epochs[i].period == epochs[period_start].period ? period_start : i;
        size_t same = period_start;
        while (epochs[same].events != epochs[i].events)
            same++;
        epochs[i].table = same < i ? epochs[same].table : tables++;
    }
    return tables;
}

static const epoch *epoch_at(const counting *self, double time) {
    size_t low = 0, high = self->epochs.count;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(self->epochs.items[middle].start <= time + SAME_TIME ? &low : &high) = middle;
    }
    return &self->epochs.items[low];
}

static bool observe(counting *self, double time, int64_t from, int64_t to, double dwell) {
    return ARRAY_PUSH(&self->training->memory, self->observations,
                      (observation){epoch_at(self, time)->table, from, to, to_thousandths(dwell)});
}

static bool observe_stay(counting *self, const visit *it) {
    const epoch *end = self->epochs.items + self->epochs.count;
    for (double start = it->arrival; start < it->departure;) {
        const epoch *now = epoch_at(self, start), *next = now;
        while (next < end && next->events == now->events)
            next++;
        double stop = next < end ? lesser(next->start, it->departure) : it->departure;
        bool reacting = start > it->arrival && stop == it->departure; /* To the change, by setting off. */
        if (stop - start >= SHORTEST_STAY + (reacting ? DECISION_DELAY : 0) &&
            !observe(self, start, (int64_t)it->region, TO_STAY, stop - start))
            return false;
        start = stop;
    }
    return true;
}

/* Marks the regions from which some recorded way leads to an exit, or to a region that is marked already. */
static void mark_regions_with_exit(counting *self) {
    const visit *visits = self->training->visits.items;
    for (bool spread = true; spread;) {
        spread = false;
        for (size_t i = self->training->visits.count; i-- > 0;) {
            bool out = visits[i].role == THRONG_FLOW_EXIT || (!visits[i].last && self->leads_out[visits[i + 1].region]);
            spread |= out && !self->leads_out[visits[i].region];
            self->leads_out[visits[i].region] |= out;
        }
    }
}

/* A track that the end of the recording cuts short goes on as others did from there. If nobody did, it ends. */
static bool observe_visits(counting *self) {
    mark_regions_with_exit(self);
    const visit *visits = self->training->visits.items;
    for (const visit *it = visits; it < visits + self->training->visits.count; it++) {
        int64_t region = (int64_t)it->region;
        double leaving = it->departure + (it->departure - it->arrival >= SHORTEST_STAY ? DECISION_DELAY : 0);
        bool ends = it->role == THRONG_FLOW_EXIT || !self->leads_out[it->region];
        if ((it->role == THRONG_FLOW_ENTRANCE && !observe(self, it->arrival, FROM_CREATE, region, 0)) ||
            !observe_stay(self, it) ||
            ((!it->last || ends) && !observe(self, leaving, region, it->last ? TO_DESTROY : (int64_t)it[1].region, 0)))
            return false;
    }
    return true;
}

static int transition_order(const observation *a, const observation *b) {
    if (a->table != b->table)
        return a->table < b->table ? -1 : 1;
    return a->from != b->from ? (a->from < b->from ? -1 : 1) : (a->to > b->to) - (a->to < b->to);
}

static int observation_order(const void *first, const void *second) {
    const observation *a = first, *b = second;
    return transition_order(a, b) ? transition_order(a, b) : number_order(&a->dwell, &b->dwell);
}

static bool describe_transition(training_state *self, const observation *seen, size_t count,
                                throng_flow_transition *it) {
    const throng_flow_region *regions = self->model->regions.items;
    const char *to = seen->to == TO_STAY ? STAY_NAME : seen->to == TO_DESTROY ? DESTROY_NAME : regions[seen->to].name;
    it->from = memory_text(&self->memory, seen->from == FROM_CREATE ? CREATE_NAME : regions[seen->from].name);
    it->to = memory_text(&self->memory, to);
    it->count = (double)count;
    double *dwells = seen->to == TO_STAY ? MODEL_LIST(self, it->dwells, count) : NULL;
    for (size_t i = 0; dwells && i < count; i++)
        dwells[i] = seen[i].dwell;
    return it->from && it->to && (dwells || seen->to != TO_STAY);
}

static bool fill_transitions(counting *self, throng_flow_table *tables) {
    const observation *seen = self->observations.items, *end = seen + self->observations.count;
    while (seen < end) {
        size_t table = seen->table, count = 0;
        for (const observation *it = seen; it < end && it->table == table; it++)
            count += it == seen || transition_order(it - 1, it) != 0;
        throng_flow_transition *transitions = MODEL_LIST(self->training, tables[table].transitions, count);
        for (size_t i = 0; i < count; i++) {
            const observation *first = seen;
            while (seen < end && transition_order(first, seen) == 0)
                seen++;
            if (!transitions || !describe_transition(self->training, first, (size_t)(seen - first), &transitions[i]))
                return false;
        }
    }
    return true;
}

static bool describe_table(training_state *self, const epoch *it, throng_flow_table *table) {
    double period = self->options->period, length = self->walks.stop - self->walks.start;
    table->start = to_thousandths((double)it->period * period);
    table->stop =
        isnan(period) ? NAN : greater(to_thousandths(lesser(table->start + period, length)), table->start + 1);
    const char **names = MODEL_LIST(self, table->events, (size_t)__builtin_popcountll(it->events));
    for (size_t i = 0; names && i < self->model->events.count; i++)
        if (it->events >> i & 1 && !(*names++ = memory_text(&self->memory, self->model->events.items[i].name)))
            return false;
    return names != NULL;
}

static bool fill_tables(counting *self) {
    training_state *into = self->training;
    size_t count = find_epochs(self);
    throng_flow_table *tables = MODEL_LIST(into, into->model->tables, count);
    if (count == 0 || !tables || !self->leads_out || !observe_visits(self))
        return false;
    for (size_t i = 0; i < self->epochs.count; i++) {
        const epoch *it = &self->epochs.items[i];
        if (!tables[it->table].events.items && !describe_table(into, it, &tables[it->table]))
            return false;
        tables[it->table].seconds += (i + 1 < self->epochs.count ? it[1].start : into->walks.stop) - it->start;
    }
    for (size_t i = 0; i < count; i++)
        tables[i].seconds = greater(to_thousandths(tables[i].seconds), 1e-3);
    qsort(self->observations.items, self->observations.count, sizeof(observation), observation_order);
    return fill_transitions(self, tables);
}

throng_status training_count_transitions(training_state *self, throng_error *error) {
    if ((self->walks.stop - self->walks.start) / self->options->period > MOST_PERIODS)
        return FAIL(error, THRONG_INVALID, "a period of %g s cuts the tracks into more than %d", self->options->period,
                    MOST_PERIODS);
    TRY(list_events(self, error));
    counting work = {.training = self,
                     .leads_out = memory_new(&self->memory, self->model->regions.count, sizeof(bool))};
    bool done = fill_tables(&work);
    ARRAY_FREE(&self->memory, work.epochs);
    ARRAY_FREE(&self->memory, work.observations);
    memory_free(&self->memory, work.leads_out);
    return done ? THRONG_OK : OUT_OF_MEMORY(error);
}

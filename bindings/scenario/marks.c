/** The timeline's marks and plots. They outlive reloads, and go with the steps that they belong to. Both are bounded:
 *  the oldest marks are dropped, and a full plot loses every other reading. Without memory they are left out. */
#include "scenario/internal.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_MARKS = 8192, MOST_READINGS = 8192, MERGED_STEPS = 3, MARKS_COMPARED = 16 };

static bool is_recording(const scenario *self) {
    return self->options.marked && self->vm && !self->replaying;
}

static uint64_t steps_taken(const scenario *self) {
    return throng_world_stats(scenario_world(self)).steps;
}

static bool is_repeat(const mark_record *record, const scenario_mark *mark) {
    for (size_t back = 1; back <= MARKS_COMPARED && back <= record->mark_count; back++) {
        const scenario_mark *other = &record->marks[record->mark_count - back];
        if (other->kind == mark->kind && mark->step - other->step < MERGED_STEPS &&
            strcmp(other->text, mark->text) == 0) {
            return true;
        }
    }
    return false;
}

/** Events and timers go first, or a busy script would push out the few marks that a person made. */
static void thin_marks(mark_record *record) {
    size_t kept = 0;
    for (size_t index = 0; index < record->mark_count; index++) {
        bool frequent = record->marks[index].kind <= SCENARIO_MARK_TIMER && index < MOST_MARKS / 2;
        if (!frequent && index > 0) {
            record->marks[kept++] = record->marks[index];
        }
    }
    record->mark_count = kept;
}

void marks_add(scenario *self, scenario_mark_kind kind, const char *text) {
    mark_record *record = &self->marks;
    if (!is_recording(self)) {
        return;
    }
    timeline_check(self);
    scenario_mark mark = {.step = steps_taken(self), .kind = kind};
    snprintf(mark.text, sizeof mark.text, "%.*s", (int)strcspn(text, "\n"), text);
    record->marks = record->marks ? record->marks : calloc(MOST_MARKS, sizeof mark);
    if (!record->marks || is_repeat(record, &mark)) {
        return;
    }
    if (record->mark_count == MOST_MARKS) {
        thin_marks(record);
    }
    record->marks[record->mark_count++] = mark;
}

static scenario_plot *find_plot(mark_record *record, const char *name) {
    scenario_plot *plot = record->plots;
    while (plot < record->plots + record->plot_count && strncmp(plot->name, name, sizeof plot->name - 1) != 0) {
        plot++;
    }
    if (plot < record->plots + record->plot_count) {
        return plot;
    }
    if (record->plot_count == SCENARIO_MOST_PLOTS) {
        return NULL;
    }
    *plot = (scenario_plot){.readings = malloc(MOST_READINGS * sizeof *plot->readings)};
    snprintf(plot->name, sizeof plot->name, "%s", name);
    record->plot_count += plot->readings != NULL;
    return plot->readings ? plot : NULL;
}

static void add_reading(scenario *self, const char *name, const char *unit, double value) {
    scenario_plot *plot = find_plot(&self->marks, name);
    if (!plot) {
        return;
    }
    if (plot->count == MOST_READINGS) {
        plot->count /= 2;
        for (size_t index = 0; index < plot->count; index++) {
            plot->readings[index] = plot->readings[2 * index];
        }
    }
    snprintf(plot->unit, sizeof plot->unit, "%s", unit);
    plot->readings[plot->count++] = (scenario_reading){steps_taken(self), value};
}

void marks_drop_after(mark_record *record, uint64_t step) {
    size_t kept = 0;
    for (size_t index = 0; index < record->mark_count; index++) {
        if (record->marks[index].step <= step) {
            record->marks[kept++] = record->marks[index];
        }
    }
    record->mark_count = kept;
    for (scenario_plot *plot = record->plots; plot < record->plots + record->plot_count; plot++) {
        while (plot->count > 0 && plot->readings[plot->count - 1].step > step) {
            plot->count--;
        }
    }
}

void marks_free(mark_record *record) {
    free(record->marks);
    for (size_t index = 0; index < record->plot_count; index++) {
        free(record->plots[index].readings);
    }
    *record = (mark_record){0};
}

const scenario_mark *scenario_marks(const scenario *self, size_t *count) {
    *count = self->marks.mark_count;
    return self->marks.marks;
}

const scenario_plot *scenario_plots(const scenario *self, size_t *count) {
    *count = self->marks.plot_count;
    return self->marks.plots;
}

/* Services. A VM that is still loading steps a world that will be thrown away. */

static bool counts(lua_State *L) {
    return vm_of(L)->owner->vm == vm_of(L) && is_recording(vm_of(L)->owner);
}

static int service_is_recording(lua_State *L) {
    lua_pushboolean(L, counts(L));
    return 1;
}

static int service_mark(lua_State *L) {
    int kind = luaL_checkoption(L, 1, NULL, (const char *const[]){"event", "timer", NULL});
    if (counts(L)) {
        marks_add(vm_of(L)->owner, (scenario_mark_kind)kind, luaL_checkstring(L, 2));
    }
    return 0;
}

static int service_plot(lua_State *L) {
    if (counts(L)) {
        add_reading(vm_of(L)->owner, luaL_checkstring(L, 1), luaL_checkstring(L, 2), luaL_checknumber(L, 3));
    }
    return 0;
}

void marks_add_services(lua_State *L) {
    static const luaL_Reg services[] = {
        {"is_recording", service_is_recording},
        {"mark", service_mark},
        {"plot", service_plot},
        {NULL, NULL},
    };
    luaL_setfuncs(L, services, 0);
}

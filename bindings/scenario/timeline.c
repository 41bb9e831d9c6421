/** Rewinding. A run repeats itself exactly, so the timeline keeps a snapshot only now and then and steps forward from
 *  the nearest. Whatever comes from outside the run, such as a key or an edit, cannot be repeated, so each gets a
 *  snapshot of its own before the next step. Over budget, the oldest go. */
#include "scenario/internal.h"

#include <stdlib.h>
#include <string.h>

/** A snapshot costs about as much as a step, so this adds a few percent to a run and at most this many steps to a
 *  seek. */
enum { STEPS_PER_KEYFRAME = 20 };

static uint64_t steps_taken(const scenario *self) {
    return throng_world_stats(scenario_world(self)).steps;
}

static void release(scenario *self, lua_State *L, const keyframe *frame) {
    if (frame->vm_serial == self->vm->serial) {
        luaL_unref(L, LUA_REGISTRYINDEX, frame->live_callbacks);
    }
    self->timeline.bytes -= frame->size;
    free(frame->bytes);
}

static void drop_from(scenario *self, lua_State *L, uint64_t step) {
    timeline *line = &self->timeline;
    while (line->count > 0 && line->frames[line->count - 1].step >= step) {
        release(self, L, &line->frames[--line->count]);
    }
}

static void check_generation(scenario *self, lua_State *L) {
    if (self->timeline.generation != scenario_generation(self)) {
        drop_from(self, L, 0);
        marks_free(&self->marks);
        self->timeline.generation = scenario_generation(self);
        self->timeline.last = 0;
        self->timeline.changed = true;
    }
}

void timeline_check(scenario *self) {
    check_generation(self, self->vm->L);
}

/** Makes room for one more keyframe of `size` bytes. */
static bool make_room(scenario *self, lua_State *L, size_t size) {
    timeline *line = &self->timeline;
    size_t dropped = 0;
    while (dropped < line->count && line->bytes + size > self->options.rewind_bytes) {
        release(self, L, &line->frames[dropped++]);
    }
    if (dropped > 0) {
        line->count -= dropped;
        memmove(line->frames, line->frames + dropped, line->count * sizeof *line->frames);
    }
    if (line->count == line->capacity) {
        size_t capacity = 2 * line->capacity + 64;
        keyframe *frames = realloc(line->frames, capacity * sizeof *frames);
        if (!frames) {
            return false;
        }
        line->frames = frames;
        line->capacity = capacity;
    }
    return size <= self->options.rewind_bytes;
}

static void add_keyframe(scenario *self, lua_State *L) {
    timeline *line = &self->timeline;
    uint64_t now = steps_taken(self);
    drop_from(self, L, now);
    vm_push_function(L, "session.keyframe");
    lua_call(L, 0, 2);
    keyframe frame = {.step = now, .vm_serial = self->vm->serial, .live_callbacks = luaL_ref(L, LUA_REGISTRYINDEX)};
    const char *bytes = lua_tolstring(L, -1, &frame.size);
    frame.bytes = make_room(self, L, frame.size) ? malloc(frame.size) : NULL;
    if (frame.bytes) {
        memcpy(frame.bytes, bytes, frame.size);
        line->frames[line->count++] = frame;
        line->bytes += frame.size;
    } else {
        luaL_unref(L, LUA_REGISTRYINDEX, frame.live_callbacks);
        drop_from(self, L, 0); /* Stepping on from an earlier one might miss a change. */
    }
    lua_pop(L, 1);
    line->next_keyframe = now + STEPS_PER_KEYFRAME;
    line->changed = false;
}

void timeline_before_step(scenario *self, lua_State *L) {
    timeline *line = &self->timeline;
    if (self->options.rewind_bytes == 0) {
        return;
    }
    check_generation(self, L);
    if (line->last > steps_taken(self)) {
        marks_drop_after(&self->marks, steps_taken(self));
        vm_push_function(L, "editor.drop_future");
        lua_call(L, 0, 0);
        self->departure.changes++;
        line->changed = true;
    }
    line->last = steps_taken(self);
    drop_from(self, L, line->last + 1);
    if (line->changed || line->last >= line->next_keyframe) {
        add_keyframe(self, L);
    }
}

void timeline_mark_changed(scenario *self) {
    self->timeline.changed = true;
    self->timeline.last = steps_taken(self);
    drop_from(self, self->vm->L, self->timeline.last + 1);
    marks_drop_after(&self->marks, self->timeline.last);
    self->departure.changes++;
}

void scenario_forget_future(scenario *self) {
    timeline_mark_changed(self);
}

void timeline_free(timeline *self) {
    for (size_t index = 0; index < self->count; index++) {
        free(self->frames[index].bytes);
    }
    free(self->frames);
}

static scenario_timeline recorded_span(const scenario *self) {
    const timeline *line = &self->timeline;
    uint64_t now = steps_taken(self);
    if (line->count == 0 || line->generation != scenario_generation(self)) {
        return (scenario_timeline){now, now, now, line->bytes};
    }
    return (scenario_timeline){line->frames[0].step, now, line->last > now ? line->last : now, line->bytes};
}

scenario_timeline scenario_span(const scenario *self) {
    scenario_timeline span = recorded_span(self);
    if (span.last < self->vm->seekable_steps) {
        span.last = self->vm->seekable_steps;
    }
    return span;
}

static int add_keyframe_protected(lua_State *L) {
    add_keyframe(vm_of(L)->owner, L);
    return 0;
}

static int restore_keyframe(lua_State *L) {
    const keyframe *frame = lua_touserdata(L, 1);
    vm_push_function(L, "session.restore");
    lua_pushlstring(L, frame->bytes, frame->size);
    lua_rawgeti(L, LUA_REGISTRYINDEX, frame->vm_serial == vm_of(L)->serial ? frame->live_callbacks : LUA_REFNIL);
    lua_call(L, 2, 0);
    return 0;
}

static bool step_to(scenario *self, uint64_t step) {
    bool done = true;
    while (done && steps_taken(self) < step) {
        done = vm_call(self->vm, "session.step", "");
    }
    return done;
}

static bool seek_recorded(scenario *self, uint64_t step) {
    timeline *line = &self->timeline;
    timeline_check(self);
    if (line->count > 0 && line->changed && !vm_protect(self->vm, add_keyframe_protected, NULL)) {
        return false;
    }
    scenario_timeline span = recorded_span(self);
    step = step < span.first ? span.first : step > span.last ? span.last : step;
    if (step == span.now) {
        return true;
    }
    line->last = span.last;
    keyframe *frame = &line->frames[line->count - 1];
    while (frame->step > step) {
        frame--;
    }
    bool on_the_way = frame->step <= span.now && span.now < step;
    bool done = on_the_way || vm_protect(self->vm, restore_keyframe, frame);
    line->generation = scenario_generation(self);
    line->next_keyframe = frame->step + STEPS_PER_KEYFRAME;
    self->replaying = true;
    done = done && step_to(self, step);
    self->replaying = false;
    return done;
}

bool scenario_seek(scenario *self, uint64_t step) {
    uint64_t seekable = self->vm->seekable_steps;
    return seek_recorded(self, step) && step_to(self, step < seekable ? step : seekable);
}

/** A gesture is part of the run's past. Taking it away or putting it back cannot be done to the present world, which it
 *  has already moved, so the run goes back to where the gesture begins. */
static bool take_steps_again(scenario *self, uint64_t count) {
    uint64_t now = steps_taken(self), from = count < now ? now - count : 0;
    bool recorded = self->timeline.count > 0 && recorded_span(self).first <= from;
    if (!(recorded ? seek_recorded(self, from) : scenario_restart(self))) {
        return false;
    }
    timeline_mark_changed(self);
    return step_to(self, now);
}

void timeline_follow_edits(scenario *self) {
    if (!vm_call(self->vm, "editor.take_effect", "")) {
        return;
    }
    self->departure.edited |= lua_toboolean(self->vm->L, 1);
    uint64_t count = (uint64_t)lua_tointeger(self->vm->L, 2);
    bool muted = self->options.muted;
    self->options.muted = true;
    if (count > 0 && !take_steps_again(self, count)) {
        scenario_tell(self, SCENARIO_WARNING, "the run could not be taken again with its gestures:", self->message);
    }
    self->options.muted = muted;
}

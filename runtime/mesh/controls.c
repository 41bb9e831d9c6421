/* A control has three phases: it waits, it holds the sheet and moves its handles from check point to check point, and
 * it is done.
 *
 * Nothing here looks at a check point before its time. A gesture that grows while somebody draws it therefore gives the
 * same run, bit for bit, as the finished gesture does when it is replayed. */
#include "runtime/mesh/mesh.h"

#include <string.h>

static throng_status check_control(throng_world *world, throng_control_list list, size_t index) {
    const throng_control *control = &list.items[index];
    if (control->handles.count < 1 || control->handles.count > THRONG_MOST_HANDLES)
        return WORLD_FAIL(world, THRONG_INVALID, "a control has 1 to %d handles, not %zu", THRONG_MOST_HANDLES,
                          control->handles.count);
    for (size_t other = 0; control->name && other < index; other++)
        if (list.items[other].name && strcmp(list.items[other].name, control->name) == 0)
            return WORLD_FAIL(world, THRONG_INVALID, "there are two controls named \"%s\"", control->name);
    for (size_t h = 0; h < control->handles.count; h++) {
        const throng_handle *handle = &control->handles.items[h];
        TRY(world_accept_point(world, handle->at));
        for (size_t k = 0; k < handle->path.count; k++)
            TRY(world_accept_point(world, handle->path.items[k].at));
    }
    return THRONG_OK;
}

throng_status controls_check(throng_world *world, const throng_mesh_options *options) {
    for (int is_gesture = 0; is_gesture <= 1; is_gesture++) {
        throng_control_list list = is_gesture ? options->gestures : options->controls;
        for (size_t i = 0; i < list.count; i++) {
            throng_status status = check_control(world, list, i);
            if (status != THRONG_OK) {
                error_prefix(&world->error, "%s[%zu]", is_gesture ? "gestures" : "controls", i + 1);
                return status;
            }
        }
    }
    return THRONG_OK;
}

/* A control without a name is known by where and when it takes hold. */
static uint64_t key_of(const throng_control *control, bool is_gesture) {
    uint64_t key = random_for(is_gesture, control->name ? control->name : "", control->handles.count, 0).state;
    for (size_t h = 0; !control->name && h < control->handles.count; h++)
        key = mix_number(mix_number(key, control->handles.items[h].at.x), control->handles.items[h].at.y);
    return control->name ? key : mix_number(key, control->start);
}

static size_t leg_count(const throng_control *control) {
    size_t count = 0;
    for (size_t h = 0; h < control->handles.count; h++)
        count = control->handles.items[h].path.count > count ? control->handles.items[h].path.count : count;
    return count;
}

static uint64_t history_after(uint64_t history, const throng_control *control, size_t leg) {
    for (size_t h = 0; h < control->handles.count; h++) {
        throng_check_point_list path = control->handles.items[h].path;
        if (leg < path.count)
            history = mix_number(mix_number(history, path.items[leg].at.x), path.items[leg].at.y);
    }
    return history;
}

/* If check points that were already passed have changed, the paths are followed again from their beginnings. */
static void check_history(control_state *state, const throng_control *control) {
    uint64_t history = 0;
    for (size_t leg = 0; leg < state->passed && leg < leg_count(control); leg++)
        history = history_after(history, control, leg);
    if (history != state->history || state->passed > leg_count(control)) {
        state->history = 0;
        state->passed = 0;
    }
}

/* A control that has let go, and is then given more to do, takes hold again where it ended. */
static bool resume_control(const throng_world *world, control_state *state, const throng_control *control) {
    bool wanted = state->phase == CONTROL_DONE && (state->passed < leg_count(control) || world->now < control->stop);
    state->phase = wanted ? CONTROL_HOLDING : state->phase;
    return wanted;
}

bool controls_match(throng_world *world, const object *it, control_states *states, bool *handles_changed) {
    const throng_mesh_options *options = it->options;
    const control_states *old = &((const mesh_state *)it->state)->controls;
    size_t count = options->controls.count + options->gestures.count;
    bool *matched = memory_new(&world->memory, old->count, sizeof *matched);
    bool allocated = matched && ARRAY_RESERVE(&world->memory, *states, count);
    for (size_t i = 0, first_left = 0; allocated && i < count; i++) {
        control_state state = {.key = key_of(control_at(options, i), i >= options->controls.count)};
        while (first_left < old->count && matched[first_left])
            first_left++;
        size_t same = first_left;
        while (same < old->count && (matched[same] || old->items[same].key != state.key))
            same++;
        if (same < old->count) {
            state = old->items[same];
            matched[same] = true;
            check_history(&state, control_at(options, i));
            *handles_changed |= resume_control(world, &state, control_at(options, i));
        }
        states->items[states->count++] = state;
    }
    for (size_t i = 0; allocated && i < old->count; i++)
        *handles_changed = *handles_changed || (!matched[i] && old->items[i].phase == CONTROL_HOLDING);
    memory_free(&world->memory, matched);
    return allocated;
}

/* The next leg of a control's paths. */
typedef struct leg {
    bool due;
    double length; /* For the handle that has furthest to go. */
    throng_vec2 moves[THRONG_MOST_HANDLES];
} leg;

static leg next_leg(const throng_world *world, const throng_control *control, const control_state *state) {
    leg next = {.due = state->phase == CONTROL_HOLDING && state->passed < leg_count(control)};
    for (size_t h = 0; next.due && h < control->handles.count; h++) {
        throng_check_point_list path = control->handles.items[h].path;
        if (state->passed >= path.count)
            continue;
        next.due = path.items[state->passed].time <= world->now;
        next.moves[h] = vec2_sub(vec2_sub(path.items[state->passed].at, world->origin), state->at[h]);
        next.length = greater(next.length, vec2_length(next.moves[h]));
    }
    return next;
}

throng_vec2 controls_heading(const throng_world *world, const object *it) {
    const throng_mesh_options *options = it->options;
    const mesh_state *mesh = it->state;
    throng_vec2 sum = {0, 0};
    double handles = 0;
    for (size_t i = 0; i < mesh->controls.count; i++) {
        const throng_control *control = control_at(options, i);
        leg next = next_leg(world, control, &mesh->controls.items[i]);
        for (size_t h = 0; next.due && next.length > 0 && h < control->handles.count; h++) {
            sum = vec2_step(sum, next.moves[h], given_or(control->speed, options->speed) / next.length);
            handles++;
        }
    }
    return vec2_scale(sum, 1 / greater(handles, 1));
}

/* Returns whether any handle has moved. */
static bool follow_paths(const throng_world *world, const throng_control *control, control_state *state,
                         double budget) {
    bool moved = false;
    for (leg next; budget > 0 && (next = next_leg(world, control, state)).due; budget -= next.length) {
        bool reached = next.length <= budget;
        for (size_t h = 0; h < control->handles.count; h++)
            state->at[h] = vec2_step(state->at[h], next.moves[h], reached ? 1 : budget / next.length);
        if (reached)
            state->history = history_after(state->history, control, state->passed++);
        moved = moved || next.length > 0;
    }
    return moved;
}

static bool at_its_end(const throng_control *control, const control_state *state) {
    return state->phase == CONTROL_DONE || (state->phase == CONTROL_HOLDING && state->passed >= leg_count(control));
}

static void end_controls(const throng_world *world, const throng_mesh_options *options, mesh_state *mesh) {
    for (size_t i = 0; i < mesh->controls.count; i++)
        if (next_leg(world, control_at(options, i), &mesh->controls.items[i]).due)
            return;
    for (size_t i = 0; i < mesh->controls.count; i++) {
        control_state *state = &mesh->controls.items[i];
        const throng_control *control = control_at(options, i);
        if (state->phase == CONTROL_HOLDING && at_its_end(control, state) && world->now >= control->stop) {
            state->phase = CONTROL_DONE;
            mesh->handles_changed = true;
        }
    }
}

static void begin_controls(const throng_world *world, const throng_mesh_options *options, mesh_state *mesh) {
    bool all_ended = true, held_up = false;
    for (size_t i = 0; i < mesh->controls.count; i++) {
        control_state *state = &mesh->controls.items[i];
        const throng_control *control = control_at(options, i);
        if (i == options->controls.count) { /* Gestures do not wait for the script. */
            all_ended = true;
            held_up = false;
        }
        held_up = held_up || (control->wait && state->phase == CONTROL_WAITING && !all_ended);
        if (state->phase == CONTROL_WAITING && !held_up && world->now >= control->start) {
            for (size_t h = 0; h < control->handles.count; h++)
                state->at[h] = vec2_sub(control->handles.items[h].at, world->origin);
            state->phase = CONTROL_HOLDING;
            mesh->handles_changed = true;
        }
        all_ended = all_ended && at_its_end(control, state);
    }
}

/* The sheet's present pose becomes its rest shape, so nothing jumps when a handle comes or goes. */
static bool capture_rest_shape(memory *from, mesh_state *mesh) {
    if (!ARRAY_RESERVE(from, mesh->rest, mesh->sheet.pose.count))
        return false;
    mesh->rest.count = mesh->sheet.pose.count;
    memcpy(mesh->rest.items, mesh->sheet.pose.items, mesh->rest.count * sizeof(throng_vec2));
    for (control_state *it = mesh->controls.items; it < mesh->controls.items + mesh->controls.count; it++)
        memcpy(it->from, it->at, sizeof it->from);
    mesh->handles_changed = mesh->solver_ready = false;
    return true;
}

throng_status controls_advance(throng_world *world, object *it, double dt) {
    const throng_mesh_options *options = it->options;
    mesh_state *mesh = it->state;
    end_controls(world, options, mesh);
    begin_controls(world, options, mesh);
    size_t handles = 0;
    for (size_t i = 0; i < mesh->controls.count; i++)
        handles += mesh->controls.items[i].phase == CONTROL_HOLDING ? control_at(options, i)->handles.count : 0;
    if (handles == 0)
        return THRONG_OK;
    if ((mesh->handles_changed && !capture_rest_shape(&world->memory, mesh)) ||
        !ARRAY_RESERVE(&world->memory, mesh->handle_points, handles) ||
        (!mesh->solver_ready && !pins_prepare(&world->memory, it)))
        return WORLD_OUT_OF_MEMORY(world);
    mesh->solver_ready = true;

    bool moved = false;
    mesh->handle_points.count = 0;
    for (size_t i = 0; i < mesh->controls.count; i++) {
        const throng_control *control = control_at(options, i);
        control_state *state = &mesh->controls.items[i];
        moved |= follow_paths(world, control, state, given_or(control->speed, options->speed) * mesh->pace * dt);
        for (size_t h = 0; state->phase == CONTROL_HOLDING && h < control->handles.count; h++)
            mesh->handle_points.items[mesh->handle_points.count++] = state->at[h];
    }
    if (moved)
        pins_pull(mesh);
    return THRONG_OK;
}

bool controls_busy(const throng_world *world, const object *it, bool whole_gestures) {
    const mesh_state *mesh = it->state;
    for (size_t i = 0; i < mesh->controls.count; i++) {
        const throng_control *control = control_at(it->options, i);
        const control_state *state = &mesh->controls.items[i];
        bool known = whole_gestures || i < ((const throng_mesh_options *)it->options)->controls.count;
        if (known ? !at_its_end(control, state) : next_leg(world, control, state).due)
            return true;
    }
    return false;
}

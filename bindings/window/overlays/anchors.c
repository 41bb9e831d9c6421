/** The editing tools of Jin et al. 2008: sketch, select, move, turn and delete anchors, and set the governed ratio.
 *
 *  Every change goes through the scenario's edits, so it can be undone and saved and survives a reload. Arrows have a
 *  length on the screen that does not depend on the zoom, so the same drag always means the same speed. */
#include "scenario/editing.h"
#include "window/overlay.h"
#include "window/overlays/field.h"

#include <string.h>

#define ARROW_POINTS 48.0 /* The length of an arrow at the field's reference speed. */
#define GRIP_POINTS 11.0
#define NUDGE_POINTS 10.0
#define TURN_DEGREES 5.0
#define GOVERNED_STEP 0.1
#define FEW_ANCHORS 12.0 /* A field with more has them drawn more lightly, so that they do not hide its crowd. */

typedef enum grip { GRIP_NONE, GRIP_BASE, GRIP_TIP } grip;

typedef struct anchor_tool {
    throng_object field; /**< With `id`, the selected anchor. */
    int64_t id;
    grip held;
    double reference_speed; /**< The field's when the drag began. */
    throng_vec2 offset;     /**< On the screen, from the pointer to what it holds. */
} anchor_tool;

static const throng_anchor *selection(const anchor_tool *self, const window_scene *scene) {
    const throng_field_options *field = object_as(scene_world(scene), self->field, "field");
    for (size_t i = 0; field && object_same(self->field, scene->field) && i < field->anchors.count; i++)
        if (field->anchors.items[i].id == self->id)
            return &field->anchors.items[i];
    return NULL;
}

/** Arrows show how far the velocity carries in this many seconds. */
static double arrow_seconds(const window_scene *scene, double reference_speed) {
    return ARROW_POINTS / (scene->camera.zoom * reference_speed);
}

/* Drawing */

/** `weight` is 1 for the boldest. */
static void draw_anchor(window_scene *scene, const throng_anchor *anchor, double seconds, rgba color, double weight) {
    canvas *target = scene->canvas;
    throng_vec3 tip = moved(anchor->at, anchor->velocity, seconds);
    if (anchor->at.z != 0 && scene->camera.orbit)
        canvas_dashes(target, at_height(xy_of(anchor->at), 0), anchor->at, 1, color_alpha(color, 0.35 * weight));
    canvas_line(target, anchor->at, moved(anchor->at, anchor->velocity, 0.9 * seconds), 5.5 * weight,
                color_alpha(COLOR_VOID, 0.7 * weight));
    canvas_arrow(target, anchor->at, tip, 2.6 * weight, color);
    canvas_dot(target, anchor->at, 1 + 4.5 * weight, COLOR_VOID, color);
}

static void draw_field(const anchor_tool *self, window_scene *scene, throng_object object) {
    const throng_field_options *field = throng_object_options(scene_world(scene), object);
    bool current = object_same(object, scene->field);
    double seconds = arrow_seconds(scene, current && self->held ? self->reference_speed : field_reference_speed(field));
    rgba color = color_mix(scene_follower_color(scene, object, COLOR_FIELD), COLOR_WHITE, current ? 0.55 : 0.15);
    const throng_anchor *selected = current ? selection(self, scene) : NULL;
    double weight = clamp(FEW_ANCHORS / field->anchors.count, 0.4, current ? 1 : 0.67);
    for (size_t i = 0; i < field->anchors.count; i++)
        draw_anchor(scene, &field->anchors.items[i], seconds, color, weight);
    if (!selected)
        return;
    canvas_dot(scene->canvas, selected->at, 11, color_alpha(COLOR_ACCENT, 0.25), COLOR_ACCENT);
    draw_anchor(scene, selected, seconds, COLOR_WHITE, 1);
    canvas_dot(scene->canvas, moved(selected->at, selected->velocity, seconds), 7, COLOR_NONE, COLOR_ACCENT);
    short_text when = isnan(selected->time) ? format_short("%s", "") : format_short(" at %g s", selected->time);
    short_text text = format_short("%.24s%s%.2f m/s%s", selected->name ? selected->name : "",
                                   selected->name ? " · " : "", magnitude(selected->velocity), when.text);
    canvas_label(scene->canvas, selected->at,
                 (text_style){.size = 11, .offset = {0, selected->velocity.y < 0 ? -26 : 26}}, false, text.text);
}

static void draw(void *state, window_scene *scene) {
    canvas_use(scene->canvas, CANVAS_ABOVE);
    for (throng_object field = {0}; object_next(scene_world(scene), "field", &field);)
        if (!object_same(field, scene->field))
            draw_field(state, scene, field);
    if (scene->field.index)
        draw_field(state, scene, scene->field);
}

/* The pointer */

/** Selects the anchor whose base or tip is nearest to `point`, in whichever field, and says which end that is. */
static grip pick_anchor(anchor_tool *self, window_scene *scene, throng_vec2 point) {
    grip found = GRIP_NONE;
    double least = GRIP_POINTS;
    for (throng_object object = {0}; object_next(scene_world(scene), "field", &object);) {
        const throng_field_options *field = throng_object_options(scene_world(scene), object);
        double reference_speed = field_reference_speed(field), handicap = object_same(object, scene->field) ? 0 : 1;
        for (size_t i = 0; i < 2 * field->anchors.count; i++) {
            const throng_anchor *anchor = &field->anchors.items[i / 2];
            throng_vec2 seen;
            throng_vec3 end = moved(anchor->at, anchor->velocity, i % 2 ? arrow_seconds(scene, reference_speed) : 0);
            if (!camera_project(&scene->camera, end, &seen) || distance_between(seen, point) + handicap >= least)
                continue;
            least = distance_between(seen, point) + handicap;
            found = i % 2 ? GRIP_TIP : GRIP_BASE;
            *self = (anchor_tool){object, anchor->id, GRIP_NONE, reference_speed, {seen.x - point.x, seen.y - point.y}};
        }
    }
    if (found)
        scene->field = self->field;
    return found;
}

/** Edits are saved for people to read, so their numbers are rounded. */
static double round_to(double value, double unit) {
    double per_metre = pow(10, fmax(2, ceil(-log10(unit))));
    return round(value * per_metre) / per_metre;
}

static throng_vec3 round_place(const window_scene *scene, throng_vec3 at) {
    return (throng_vec3){round_to(at.x, 1 / scene->camera.zoom), round_to(at.y, 1 / scene->camera.zoom), at.z};
}

static grip add_anchor(anchor_tool *self, window_scene *scene, throng_vec2 point) {
    throng_world *world = scene_world(scene);
    const throng_field_options *field = throng_object_options(world, scene->field);
    throng_anchor anchor = throng_anchor_defaults();
    anchor.at = round_place(scene, camera_unproject(&scene->camera, point, round_to(field_height(field), 1)));
    if (field->anchors.count > 0 && !isnan(field->anchors.items[0].time))
        anchor.time = round_to(fmod(throng_world_time(world), field->period > 0 ? field->period : INFINITY), 1);
    *self = (anchor_tool){.field = scene->field, .reference_speed = field_reference_speed(field)};
    return scene_try(scene, scenario_add_anchor(scene->scenario, self->field, &anchor, &self->id)) ? GRIP_TIP
                                                                                                   : GRIP_NONE;
}

static void drag(anchor_tool *self, window_scene *scene, throng_vec2 point) {
    const throng_anchor *selected = selection(self, scene);
    if (!selected || !self->held)
        return;
    throng_anchor anchor = *selected;
    point = (throng_vec2){point.x + self->offset.x, point.y + self->offset.y};
    if (self->held == GRIP_BASE) {
        anchor.at = round_place(scene, camera_unproject(&scene->camera, point, anchor.at.z));
    } else {
        double seconds = arrow_seconds(scene, self->reference_speed);
        throng_vec3 tip = camera_unproject(&scene->camera, point, anchor.at.z + anchor.velocity.z * seconds);
        anchor.velocity.x = round_to((tip.x - anchor.at.x) / seconds, 1);
        anchor.velocity.y = round_to((tip.y - anchor.at.y) / seconds, 1);
    }
    scene_try(scene, scenario_set_anchor(scene->scenario, self->field, self->id, &anchor));
}

static bool pointer(void *state, window_scene *scene, const pointer_event *event) {
    anchor_tool *self = state;
    if (event->action == POINTER_DRAG) {
        drag(self, scene, event->point);
        return true;
    }
    if (event->action == POINTER_DROP) {
        self->held = GRIP_NONE;
        scenario_end_gesture(scene->scenario);
        return true;
    }
    if (event->button != BUTTON_LEFT || event->modifiers || !scene->field.index)
        return false;
    self->id = 0;
    grip found = pick_anchor(self, scene, event->point);
    if (event->action == POINTER_CLICK)
        return found != GRIP_NONE;
    scenario_begin_gesture(scene->scenario);
    self->held = found ? found : add_anchor(self, scene, event->point);
    return true;
}

/* Keys */

static void next_field(window_scene *scene) {
    if (!object_next(scene_world(scene), "field", &scene->field))
        object_next(scene_world(scene), "field", &scene->field);
    scene_feedback(scene, "editing the field \"%s\"", throng_object_name(scene_world(scene), scene->field));
}

static void set_governed(window_scene *scene, throng_object group, double governed) {
    scene_try(scene, scenario_set_number(scene->scenario, group, "governed", round_to(clamp(governed, 0, 1), 1)));
}

static void change_governed(window_scene *scene, double change) {
    scenario_begin_gesture(scene->scenario);
    scene_feedback(scene, "no group follows this field");
    for (throng_object group = {0}; object_next_follower(scene_world(scene), scene->field, &group);) {
        const throng_group_options *options = throng_object_options(scene_world(scene), group);
        scene_feedback(scene, "governed %.0f%%", 100 * clamp(options->governed + change, 0, 1));
        set_governed(scene, group, options->governed + change);
    }
    scenario_end_gesture(scene->scenario);
}

/** Left and right turn the vector; up and down lengthen and shorten it. */
static throng_vec3 steered(throng_vec3 velocity, throng_vec3 push, double reference_speed) {
    double angle = atan2(velocity.y, velocity.x) - push.x * TURN_DEGREES * M_PI / 180;
    double speed = fmax(0.1 * reference_speed, hypot(velocity.x, velocity.y) + 0.1 * reference_speed * push.y);
    return (throng_vec3){round_to(speed * cos(angle), 0.001), round_to(speed * sin(angle), 0.001),
                         round_to(velocity.z + 0.1 * reference_speed * push.z, 1)};
}

/** In 3D the keys move it along whichever of the world's axes is nearest to their direction on the screen. */
static throng_vec3 nudged(const window_scene *scene, throng_vec3 at, throng_vec3 push) {
    double turn = scene->camera.orbit ? round(scene->camera.yaw / 90) * M_PI / 2 : 0;
    throng_vec3 way = {push.x * cos(turn) - push.y * sin(turn), push.x * sin(turn) + push.y * cos(turn), push.z};
    return round_place(scene, moved(at, way, round_length(NUDGE_POINTS / scene->camera.zoom)));
}

static bool adjust(anchor_tool *self, window_scene *scene, throng_anchor anchor, const key_event *event) {
    throng_vec3 push = key_direction(event);
    throng_field_info info;
    if (throng_field_inspect(scene_world(scene), self->field, &info) != THRONG_OK || info.dimensions < 3)
        push.z = 0;
    if (magnitude(push) == 0)
        return false;
    if (event->modifiers & MODIFIER_SHIFT)
        anchor.velocity = steered(anchor.velocity, push,
                                  field_reference_speed(throng_object_options(scene_world(scene), self->field)));
    else
        anchor.at = nudged(scene, anchor.at, push);
    scene_try(scene, scenario_set_anchor(scene->scenario, self->field, self->id, &anchor));
    return true;
}

static bool press(void *state, window_scene *scene, const key_event *event) {
    anchor_tool *self = state;
    const throng_anchor *selected = selection(self, scene);
    if (!scene->field.index || event->modifiers & ~MODIFIER_SHIFT)
        return false;
    if (strcmp(event->name, "tab") == 0)
        next_field(scene);
    else if (strcmp(event->name, "g") == 0)
        change_governed(scene, event->modifiers ? GOVERNED_STEP : -GOVERNED_STEP);
    else if (selected && strcmp(event->name, "escape") == 0)
        self->id = 0;
    else if (selected && (strcmp(event->name, "delete") == 0 || strcmp(event->name, "backspace") == 0))
        scene_try(scene, scenario_remove_anchor(scene->scenario, self->field, self->id));
    else
        return selected && adjust(self, scene, *selected, event);
    return true;
}

/* The side panel */

static void choose_field(const control *self, window_scene *scene, control_phase phase, double share) {
    (void)phase, (void)share;
    if (object_as(scene_world(scene), self->object, "field"))
        scene->field = self->object;
}

static void slide_governed(const control *self, window_scene *scene, control_phase phase, double share) {
    if (phase == CONTROL_PRESS)
        scenario_begin_gesture(scene->scenario);
    if (phase == CONTROL_RELEASE)
        scenario_end_gesture(scene->scenario);
    else
        set_governed(scene, self->object, share);
}

static void reset_governed(const control *self, window_scene *scene, control_phase phase, double share) {
    (void)phase, (void)share;
    const char *name = throng_object_name(scene_world(scene), self->object);
    if (name)
        scene_try(scene, scenario_reset_option(scene->scenario, name, "governed"));
}

static void mark_if_overridden(window_scene *scene, panel *side, throng_object group) {
    scenario_details details = scenario_describe(scene->scenario, throng_object_name(scene_world(scene), group));
    for (size_t i = 0; i < details.count; i++)
        if (details.options[i].script && strcmp(details.options[i].name, "governed") == 0)
            panel_override(side, details.options[i].script, (control){.act = reset_governed, .object = group});
}

static void controls(void *state, window_scene *scene, panel *side) {
    (void)state;
    const throng_world *world = scene_world(scene);
    if (!scene->field.index)
        return;
    panel_heading(side, "Field");
    for (throng_object field = {0}; object_next(world, "field", &field);)
        panel_button(side, throng_object_name(world, field), object_same(field, scene->field),
                     (control){.act = choose_field, .object = field});
    for (throng_object group = {0}; object_next_follower(world, scene->field, &group);) {
        const throng_group_options *options = throng_object_options(world, group);
        mark_if_overridden(scene, side, group);
        panel_slider(side, throng_object_name(world, group),
                     format_short("%.0f%% governed", 100 * options->governed).text, options->governed,
                     scene_group_color(scene, group), (control){.act = slide_governed, .object = group});
    }
    panel_note(side, "Drag on the ground to add an anchor");
}

static const key_help KEYS[] = {
    {"Drag", "add an anchor; move its base or tip"},
    {"Arrows", "move the selected anchor"},
    {"Shift+arrows", "turn it, or change its speed"},
    {"PgUp / PgDn", "raise or lower it, in a 3D field"},
    {"Delete", "remove it"},
    {"Tab", "next field"},
    {"G / Shift+G", "less or more governed"},
    {0},
};

const overlay overlay_anchors = {.name = "anchors",
                                 .help = "anchors, and the tools that edit them",
                                 .key = "e",
                                 .shown = true,
                                 .order = 10,
                                 .keys = KEYS,
                                 .state_size = sizeof(anchor_tool),
                                 .draw = draw,
                                 .pointer = pointer,
                                 .press = press,
                                 .controls = controls};

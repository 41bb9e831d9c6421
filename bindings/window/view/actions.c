/** What the keys do. A tool is asked first, then the window. The script also gets every key without Ctrl or Alt, so a
 *  new shortcut never takes a key from a script. Only typing an option's value does. */
#include "window/view/view.h"

#define ZOOM_STEP 1.4
#define PAN_POINTS 60.0
#define WARNING_SECONDS 6.0

typedef struct shortcut {
    const char *key;
    unsigned modifiers;
    action what;
    bool repeats;
} shortcut;

static const shortcut SHORTCUTS[] = {
    {"space", 0, ACTION_PAUSE, false},
    {".", 0, ACTION_STEP, true},
    {",", 0, ACTION_STEP_BACK, true},
    {"[", 0, ACTION_SLOWER, false},
    {"]", 0, ACTION_FASTER, false},
    {"home", 0, ACTION_FIRST, false},
    {"end", 0, ACTION_LAST, false},
    {"f", 0, ACTION_FIT, false},
    {"v", 0, ACTION_ORBIT, false},
    {"c", 0, ACTION_FOLLOW, false},
    {"+", 0, ACTION_ZOOM_IN, true},
    {"=", 0, ACTION_ZOOM_IN, true},
    {"-", 0, ACTION_ZOOM_OUT, true},
    {"h", 0, ACTION_PANELS, false},
    {"?", 0, ACTION_HELP, false},
    {"f1", 0, ACTION_HELP, false},
    {"escape", 0, ACTION_ESCAPE, false},
    {"z", MODIFIER_CONTROL, ACTION_UNDO, true},
    {"z", MODIFIER_CONTROL | MODIFIER_SHIFT, ACTION_REDO, true},
    {"y", MODIFIER_CONTROL, ACTION_REDO, true},
    {"s", MODIFIER_CONTROL, ACTION_SAVE, false},
    {"r", MODIFIER_CONTROL, ACTION_RELOAD, false},
    {"f5", 0, ACTION_REPLAY, false},
    {"r", MODIFIER_CONTROL | MODIFIER_SHIFT, ACTION_REPLAY, false},
    {"l", MODIFIER_CONTROL, ACTION_LOOP, false},
    {"p", MODIFIER_CONTROL, ACTION_PLOTS, false},
    {"d", MODIFIER_CONTROL, ACTION_DRAW, false},
    {"e", MODIFIER_CONTROL, ACTION_EDITS, false},
    {"q", MODIFIER_CONTROL, ACTION_QUIT, false},
};

void view_fit(view *self) {
    view_lay_out(self);
    scene_fit(&self->scene, scene_extent(&self->scene));
    self->fitted = true;
    self->following = false;
}

void view_open_tab(view *self, side_tab tab) {
    self->tab = tab;
    self->side.at = 0;
    self->drawing.active = tab == TAB_DRAW;
    drawing_choose_tool(&self->drawing, 0);
}

void view_pan(view *self, throng_vec2 from, throng_vec2 to) {
    camera_turn(&self->scene.camera, 0, 0); /* The script may have left it level. */
    camera *eye = &self->scene.camera;
    camera_pin(eye, camera_unproject(eye, from, eye->target.z), to);
    self->fitted = self->following = false;
}

static void quit(view *self) {
    double now = os_seconds();
    bool warned = self->warned_at > 0 && now - self->warned_at < WARNING_SECONDS;
    self->quitting = warned || !scenario_has_unsaved_edits(self->scene.scenario);
    self->warned_at = now;
    if (!self->quitting)
        scene_feedback(&self->scene, "there are unsaved edits: Ctrl+S saves them, and closing again discards them");
}

static void act_on_clock(view *self, action what) {
    window_scene *scene = &self->scene;
    scenario_timeline span = scenario_span(scene->scenario);
    if (what == ACTION_PAUSE)
        playback_pause(&self->clock, scene, !scene->paused);
    else if (what == ACTION_STEP && span.now < span.last)
        playback_seek(&self->clock, scene, span.now + 1);
    else if (what == ACTION_STEP)
        playback_step(&self->clock, scene);
    else if (what == ACTION_STEP_BACK)
        playback_seek(&self->clock, scene, span.now > span.first ? span.now - 1 : span.now);
    else if (what == ACTION_REPLAY)
        playback_replay(&self->clock, scene);
    else if (what == ACTION_LOOP)
        playback_toggle_loop(&self->clock, scene);
    else if (what == ACTION_FIRST || what == ACTION_LAST)
        playback_seek(&self->clock, scene, what == ACTION_FIRST ? span.first : span.last);
    else
        playback_change_speed(&self->clock, what == ACTION_FASTER ? 1 : -1);
}

void view_act(view *self, action what) {
    window_scene *scene = &self->scene;
    switch (what) {
    case ACTION_FIT:
        view_fit(self);
        break;
    case ACTION_ORBIT:
    case ACTION_PANELS:
        scene->camera.orbit ^= what == ACTION_ORBIT;
        scene->panels ^= what == ACTION_PANELS;
        if (self->fitted)
            view_fit(self);
        break;
    case ACTION_FOLLOW:
        self->following = !self->following && scene->selected.id;
        self->fitted &= !self->following;
        if (!scene->selected.id)
            scene_release_camera(scene);
        if (!scene->selected.id && !scene->directed)
            scene_feedback(scene, "click somebody first, then follow them");
        break;
    case ACTION_ZOOM_IN:
    case ACTION_ZOOM_OUT:
        camera_zoom(&scene->camera, what == ACTION_ZOOM_IN ? ZOOM_STEP : 1 / ZOOM_STEP, box_middle(scene->room));
        self->fitted = false;
        break;
    case ACTION_HELP:
        self->help_shown = !self->help_shown;
        break;
    case ACTION_ESCAPE:
        if (!self->help_shown)
            scene->selected = (throng_agent){0};
        self->help_shown = false;
        break;
    case ACTION_UNDO:
        scene_try(scene, scenario_undo(scene->scenario));
        break;
    case ACTION_REDO:
        scene_try(scene, scenario_redo(scene->scenario));
        break;
    case ACTION_SAVE:
        scene_try(scene, scenario_save_edits(scene->scenario));
        break;
    case ACTION_RELOAD:
        scene_try(scene, scenario_reload(scene->scenario));
        break;
    case ACTION_PLOTS:
        view_toggle_plots(self);
        break;
    case ACTION_DRAW:
    case ACTION_EDITS: {
        side_tab tab = what == ACTION_DRAW ? TAB_DRAW : TAB_EDITS;
        view_open_tab(self, self->tab == tab ? TAB_SCENE : tab);
        break;
    }
    case ACTION_QUIT:
        quit(self);
        break;
    default:
        act_on_clock(self, what);
    }
}

static void press_button(const control *self, window_scene *scene, control_phase phase, double share) {
    (void)scene, (void)phase, (void)share;
    view_act(self->context, (action)self->index);
}

control view_button(view *self, action what) {
    return (control){.act = press_button, .context = self, .index = what};
}

static bool offer_to_overlays(window_scene *scene, const key_event *event) {
    for (size_t i = scene->overlay_count; i-- > 0;) {
        overlay_instance *each = &scene->overlays[i];
        if (each->shown && each->kind->press && each->kind->press(each->state, scene, event))
            return true;
    }
    for (overlay_instance *each = scene->overlays; each < scene->overlays + scene->overlay_count; each++)
        if (each->kind->key && !event->modifiers && !event->repeat && strcmp(each->kind->key, event->name) == 0) {
            each->shown = !each->shown;
            return true;
        }
    return false;
}

static void use_key(view *self, const key_event *event) {
    bool closes_help = self->help_shown && strcmp(event->name, "escape") == 0;
    if (!closes_help && (drawing_key(&self->drawing, &self->scene, event) || offer_to_overlays(&self->scene, event)))
        return;
    for (const shortcut *item = SHORTCUTS; item < SHORTCUTS + sizeof SHORTCUTS / sizeof *SHORTCUTS; item++)
        if (item->modifiers == event->modifiers && strcmp(item->key, event->name) == 0 &&
            (item->repeats || !event->repeat))
            view_act(self, item->what);
    throng_vec3 push = key_direction(event);
    throng_vec2 middle = box_middle(self->scene.room);
    if (push.x != 0 || push.y != 0)
        view_pan(self, middle, (throng_vec2){middle.x - PAN_POINTS * push.x, middle.y + PAN_POINTS * push.y});
}

void view_key(view *self, const key_event *event) {
    bool saves = event->modifiers == MODIFIER_CONTROL && strcmp(event->name, "s") == 0;
    if (self->typing.option.text[0] && !(saves && view_finish_typing(self))) {
        view_type(self, event);
        return;
    }
    /* Undoing or switching tools during a drag would invalidate what is being dragged. */
    bool dragging = self->grab.by == HELD_BY_TOOL || self->grab.by == HELD_BY_CONTROL;
    if (!dragging || strcmp(event->name, "space") == 0 || (self->drawing.grip && strcmp(event->name, "escape") == 0))
        use_key(self, event);
    if (!(event->modifiers & ~MODIFIER_SHIFT) && !event->repeat)
        scenario_key(self->scene.scenario, event->name);
}

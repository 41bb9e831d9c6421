/** See scene.h. */
#include "window/scene.h"

#include "window/failure.h"
#include "window/overlay.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PICK_POINTS 9.0
#define FIGURE_HEIGHT 1.7
#define FIT_MARGIN 28.0
#define SMALL_CROWD 20000
#define MOST_PERSONS 250000 /* A larger crowd is drawn straight from its planes, without gaits. */

/** Amber and sky come first, as the pair that stays apart under every kind of colour blindness. Red means "stuck". */
static const rgba GROUP_COLORS[] = {0xffb454ffu, 0x59c2f0ffu, 0xf58fb4ffu, 0x9fd96fffu,
                                    0xb9a0ffffu, 0x5fe0c8ffu, 0xf2e27affu, 0xd8dee9ffu};

throng_world *scene_world(const window_scene *self) {
    return scenario_world(self->scenario);
}

const char *scene_title(const window_scene *self) {
    const char *script = scenario_script(self->scenario), *slash = script ? strrchr(script, '/') : NULL;
    return slash ? slash + 1 : script ? script : "untitled";
}

bool scene_open(window_scene *self, scenario *subject, throng_error *error) {
    *self = (window_scene){.scenario = subject, .camera = {.zoom = 1, .yaw = 20, .pitch = 35}, .scale = 1};
    size_t count = 0;
    while (overlay_registry[count])
        count++;
    self->canvas = canvas_open();
    self->overlays = calloc(count + 1, sizeof *self->overlays);
    if (!self->canvas || !self->overlays)
        return WINDOW_FAIL(error, THRONG_NO_MEMORY, "out of memory");
    for (size_t i = 0; i < count; i++) {
        const overlay *kind = overlay_registry[i];
        void *state = calloc(1, kind->state_size + 1);
        if (!state)
            return WINDOW_FAIL(error, THRONG_NO_MEMORY, "out of memory");
        size_t place = i;
        for (; place > 0 && self->overlays[place - 1].kind->order > kind->order; place--)
            self->overlays[place] = self->overlays[place - 1];
        self->overlays[place] = (overlay_instance){kind, state, kind->shown};
        self->overlay_count++;
    }
    scene_sync(self);
    return true;
}

void scene_close(window_scene *self) {
    for (size_t i = 0; i < self->overlay_count; i++) {
        if (self->overlays[i].kind->close)
            self->overlays[i].kind->close(self->overlays[i].state);
        free(self->overlays[i].state);
    }
    free(self->overlays);
    canvas_close(self->canvas);
    scenery_free(&self->scenery);
    people_free(&self->people);
    list_free(&self->group_colors);
    list_free(&self->frame_colors);
    *self = (window_scene){0};
}

/** Leaves the list empty if memory runs out. */
static void choose_colors(window_scene *self) {
    const throng_world *world = scene_world(self);
    size_t size = 1, number = 0;
    for (throng_object group = {0}; object_next(world, "group", &group);)
        size = group.index >= size ? group.index + 1 : size;
    self->group_colors.count = self->frame_colors.count = 0;
    self->has_characters = false;
    rgba *marked = list_extend(&self->frame_colors, size, sizeof *marked);
    rgba *colors = marked ? list_extend(&self->group_colors, size, sizeof *colors) : NULL;
    for (throng_object group = {0}; colors && object_next(world, "group", &group); number++) {
        const throng_group_options *options = throng_object_options(world, group);
        colors[group.index] = color_parse(options->color, GROUP_COLORS[number % (sizeof GROUP_COLORS / sizeof(rgba))]);
        bool has_file = false;
        for (size_t i = 0; i < options->character.count; i++)
            has_file |= options->character.items[i].path != NULL;
        marked[group.index] = color_alpha(colors[group.index], !has_file);
        self->has_characters |= has_file || options->tints.count > 0;
    }
}

void scene_sync(window_scene *self) {
    const throng_world *world = scene_world(self);
    if (!throng_agent_alive(world, self->selected))
        self->selected = (throng_agent){0};
    uint64_t generation = scenario_generation(self->scenario), revision = throng_world_revision(world);
    if (self->epoch && generation == self->generation && revision == self->revision)
        return;
    self->generation = generation;
    self->revision = revision;
    self->epoch++;
    choose_colors(self);
    if (!object_as(world, self->field, "field")) {
        self->field = (throng_object){0};
        object_next(world, "field", &self->field);
    }
}

/** Gives the camera to the script, until something else moves it. */
static void direct_camera(window_scene *self) {
    const camera *now = &self->camera, *left = &self->scripted;
    bool moved = now->target.x != left->target.x || now->target.y != left->target.y || now->zoom != left->zoom ||
                 now->yaw != left->yaw || now->pitch != left->pitch || now->orbit != left->orbit;
    self->camera_taken |= self->live && self->directed && moved;
    throng_camera view;
    self->directed = !self->camera_taken && scenario_camera(self->scenario, self->lag, &view);
    if (self->directed)
        camera_aim(&self->camera, view.at, view.yaw, view.pitch, view.distance);
    self->scripted = self->camera;
}

void scene_release_camera(window_scene *self) {
    self->camera_taken = self->directed = false;
    direct_camera(self);
}

/** Gaits cost a pass over the crowd in every step, so they are asked for only where they would show. */
static bool shows_persons(const window_scene *self) {
    return self->camera.orbit && (self->has_characters || camera_is_near(&self->camera)) &&
           throng_world_stats(scene_world(self)).alive <= MOST_PERSONS;
}

void scene_stepped(window_scene *self) {
    scene_sync(self);
    if (!self->live) /* A still needs to know where somebody who is followed was last. */
        direct_camera(self);
    if (shows_persons(self)) /* If this fails, so does the next frame. */
        throng_world_keep_gaits(scene_world(self));
    bool is_small = self->live && throng_world_stats(scene_world(self)).alive <= SMALL_CROWD;
    for (overlay_instance *each = self->overlays; each < self->overlays + self->overlay_count; each++)
        if (each->kind->stepped && (each->shown || (each->kind->steps_while_hidden && is_small)))
            each->kind->stepped(each->state, self);
}

rgba scene_group_color(const window_scene *self, throng_object group) {
    return group.index < self->group_colors.count ? ((const rgba *)self->group_colors.items)[group.index] : COLOR_TEXT;
}

rgba scene_follower_color(const window_scene *self, throng_object goal, rgba otherwise) {
    throng_object group = {0};
    return object_next_follower(scene_world(self), goal, &group) ? scene_group_color(self, group) : otherwise;
}

throng_vec3 scene_agent_place(const window_scene *self, const throng_agent_state *state) {
    return moved(state->options.at, state->options.velocity, -self->lag);
}

/** Points from `point` to the nearest part of a body that stands at `foot`. */
static double distance_to_body(const camera *view, throng_vec3 foot, double height, double radius, throng_vec2 point) {
    throng_vec2 low, high, side;
    if (!camera_project(view, foot, &low))
        return INFINITY;
    if (!view->orbit)
        return distance_between(low, point) - radius * view->zoom;
    double yaw = view->yaw * M_PI / 180;
    if (!camera_project(view, at_height(xy_of(foot), foot.z + height), &high) ||
        !camera_project(view, moved(foot, xy(cos(yaw), sin(yaw)), radius), &side))
        return INFINITY;
    throng_vec2 axis = {high.x - low.x, high.y - low.y};
    double along =
        ((point.x - low.x) * axis.x + (point.y - low.y) * axis.y) / (pow(distance_between(low, high), 2) + 1e-9);
    return distance_between(xy_of(moved(at_height(low, 0), at_height(axis, 0), clamp(along, 0, 1))), point) -
           distance_between(low, side);
}

throng_agent scene_pick(const window_scene *self, throng_vec2 point) {
    throng_crowd_view crowd = {0};
    throng_world_view(scene_world(self), &crowd);
    throng_vec2 origin = throng_world_origin(scene_world(self));
    throng_agent best = {0};
    double least = PICK_POINTS;
    for (size_t i = 0; i < crowd.count; i++) {
        throng_motion motion = crowd.motion[i];
        bool flying = crowd.air && crowd.body[i].flags & THRONG_FLAG_FLYING;
        throng_vec3 at = {origin.x + motion.x, origin.y + motion.y, flying ? crowd.air[i].z : 0};
        at = moved(at, (throng_vec3){motion.vx, motion.vy, flying ? crowd.air[i].vz : 0}, -self->lag);
        double away = distance_to_body(&self->camera, at, flying ? 0 : FIGURE_HEIGHT, crowd.body[i].radius, point);
        if (away < least) {
            least = away;
            best = (throng_agent){crowd.tag[i].slot, crowd.tag[i].id};
        }
    }
    return best;
}

void scene_feedback(window_scene *self, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(self->feedback, sizeof self->feedback, format, arguments);
    va_end(arguments);
    self->feedback_serial++;
}

bool scene_try(window_scene *self, bool succeeded) {
    if (!succeeded)
        scene_feedback(self, "%s", scenario_message(self->scenario));
    scene_sync(self);
    return succeeded;
}

world_extent scene_extent(window_scene *self) {
    throng_box more = box_empty();
    for (overlay_instance *each = self->overlays; each < self->overlays + self->overlay_count; each++)
        if (each->kind->bounds)
            more = box_union(more, each->kind->bounds(each->state, self));
    return objects_extent(scene_world(self), more);
}

void scene_fit(window_scene *self, world_extent extent) {
    throng_vec2 space = box_size(self->room);
    throng_box room = box_grown(self->room, -fmin(FIT_MARGIN, 0.06 * fmin(space.x, space.y)));
    camera_fit(&self->camera, extent.ground, extent.height, room);
}

void scene_draw(window_scene *self) {
    scene_sync(self);
    direct_camera(self);
    canvas_begin(self->canvas, &self->camera, throng_world_origin(scene_world(self)), self->scale);
    scenery_draw(&self->scenery, self->canvas, scene_world(self), &self->camera, self->epoch, self->scale, self->lag);
    for (overlay_instance *each = self->overlays; each < self->overlays + self->overlay_count; each++)
        if (each->shown && each->kind->draw) {
            canvas_use(self->canvas, CANVAS_GROUND);
            each->kind->draw(each->state, self);
        }
    canvas_use(self->canvas, CANVAS_SCREEN);
}

bool scene_share_gpu(window_scene *self, throng_gpu *gpu, throng_error *error) {
    self->gpu = gpu;
    return scenario_use_gpu(self->scenario, gpu) ||
           WINDOW_FAIL(error, THRONG_UNAVAILABLE, "%s", scenario_message(self->scenario));
}

bool scene_finish(window_scene *self, frame *content, throng_error *error) {
    /* A script's "draw" handler may have made a group, which needs a colour before its agents are drawn. */
    scene_sync(self);
    throng_world *world = scene_world(self);
    *content = (frame){.is_3d = self->camera.orbit,
                       .background = COLOR_VOID,
                       .group_colors = self->frame_colors.items,
                       .group_color_count = self->group_colors.count};
    camera_uniforms(&self->camera, throng_world_origin(world), self->scale, &content->uniforms);
    content->uniforms.lag = self->lag;
    content->uniforms.clock = fmod(throng_world_time(world) - self->lag, FRAME_CLOCK_PERIOD);
    if (shows_persons(self) && !people_gather(&self->people, world, content, error))
        return false;
    bool shared = scenario_machine(self->scenario)->gpu == self->gpu && throng_world_gpu_stats(world).device;
    throng_status status =
        shared ? throng_world_buffers(world, &content->buffers) : throng_world_view(world, &content->crowd);
    content->crowd.count += content->buffers.count;
    if (status != THRONG_OK)
        return WINDOW_FAIL(error, status, "%s", throng_world_error(world));
    return (canvas_finish(self->canvas, content) && content->group_color_count > 0) ||
           WINDOW_FAIL(error, THRONG_NO_MEMORY, "out of memory while drawing");
}

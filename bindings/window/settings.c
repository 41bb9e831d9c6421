/** See settings.h. */
#include "window/settings.h"

#include "window/failure.h"
#include "window/overlay.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LEAST_SIDE = 64, MOST_SIDE = 8192, MOST_NAMES = 64 };

/** Exactly `count` finite numbers with `separator` between them. */
static bool read_numbers(const char *text, char separator, double *numbers, size_t count) {
    for (size_t i = 0; i < count; i++) {
        char field[64], *end;
        size_t length = strcspn(text, (char[]){separator, 0});
        snprintf(field, sizeof field, "%.*s", (int)length, text);
        numbers[i] = strtod(field, &end);
        if (length == 0 || (size_t)(end - field) != length || !isfinite(numbers[i]) ||
            (text[length] == 0) != (i + 1 == count))
            return false;
        text += length + 1;
    }
    return true;
}

static bool read_size(const char *text, settings *read, throng_error *error) {
    double sides[2];
    bool valid = read_numbers(text, 'x', sides, 2);
    for (size_t i = 0; valid && i < 2; i++)
        valid = sides[i] == floor(sides[i]) && sides[i] >= LEAST_SIDE && sides[i] <= MOST_SIDE;
    if (!valid)
        return WINDOW_FAIL(error, THRONG_INVALID, "--size takes WIDTHxHEIGHT, each from %d to %d, not \"%s\"",
                           LEAST_SIDE, MOST_SIDE, text);
    read->width = (int)sides[0];
    read->height = (int)sides[1];
    return true;
}

static bool read_camera(const char *text, camera *view, throng_error *error) {
    const char *prefix = "orbit:";
    double angles[2];
    view->orbit = strcmp(text, "top") != 0;
    if (!view->orbit || strcmp(text, "orbit") == 0)
        return true;
    if (strncmp(text, prefix, strlen(prefix)) != 0 || !read_numbers(text + strlen(prefix), ',', angles, 2) ||
        angles[1] < 0 || angles[1] > 90)
        return WINDOW_FAIL(error, THRONG_INVALID,
                           "--camera takes top, orbit or orbit:YAW,PITCH with a pitch from 0 to 90 degrees, not \"%s\"",
                           text);
    camera_turn(view, angles[0] - view->yaw, angles[1] - view->pitch);
    return true;
}

static bool read_look(const char *text, settings *read, throng_error *error) {
    double numbers[3];
    if (!read_numbers(text, ',', numbers, 3) || numbers[2] < 0.5 || numbers[2] > 500000)
        return WINDOW_FAIL(error, THRONG_INVALID,
                           "--look takes X,Y,WIDTH: a centre and from 0.5 to 500000 metres across, not \"%s\"", text);
    read->aimed = true;
    read->centre = (throng_vec2){numbers[0], numbers[1]};
    read->across = numbers[2];
    return true;
}

static bool refuse_overlay(const window_scene *scene, const char *word, throng_error *error) {
    const char *names[MOST_NAMES];
    char listed[THRONG_MESSAGE_SIZE] = "";
    size_t count = 0;
    for (; count < scene->overlay_count && count < MOST_NAMES; count++) {
        names[count] = scene->overlays[count].kind->name;
        snprintf(listed + strlen(listed), sizeof listed - strlen(listed), "%s, ", names[count]);
    }
    const char *nearest = throng_nearest_name(word, names, count);
    if (nearest)
        return WINDOW_FAIL(error, THRONG_INVALID, "--show: unknown overlay \"%s\" (did you mean \"%s\"?)", word,
                           nearest);
    return WINDOW_FAIL(error, THRONG_INVALID, "--show: unknown overlay \"%s\" (choose from %sall, none)", word, listed);
}

static bool read_show(const char *text, window_scene *scene, throng_error *error) {
    for (;; text++) {
        char word[64];
        bool hide = *text == '-';
        size_t length = strcspn(text, ",");
        snprintf(word, sizeof word, "%.*s", (int)(length - hide), text + hide);
        bool none = strcmp(word, "none") == 0, every = none || strcmp(word, "all") == 0, known = every;
        for (overlay_instance *each = scene->overlays; each < scene->overlays + scene->overlay_count; each++)
            if (every || strcmp(word, each->kind->name) == 0) {
                each->shown = !hide && !none;
                known = true;
            }
        if (!known)
            return refuse_overlay(scene, word, error);
        text += length;
        if (!*text)
            return true;
    }
}

bool settings_read(const capture_options *flags, window_scene *scene, settings *read, throng_error *error) {
    scene->camera_taken = flags->camera || flags->look;
    return (!flags->size || read_size(flags->size, read, error)) &&
           (!flags->camera || read_camera(flags->camera, &scene->camera, error)) &&
           (!flags->look || read_look(flags->look, read, error)) &&
           (!flags->show || read_show(flags->show, scene, error));
}

void settings_aim(const settings *self, window_scene *scene, world_extent extent) {
    if (!self->aimed) {
        scene_fit(scene, extent);
        return;
    }
    scene->camera.target = at_height(self->centre, extent.height / 2);
    scene->camera.zoom = scene->camera.size.x / self->across;
}

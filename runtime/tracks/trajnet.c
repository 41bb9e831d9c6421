/* TrajNet++: one JSON object on each line, a "track" for each sample and a "scene" for each excerpt. A scene's "fps"
 * counts samples, not frame numbers. Rows with a "prediction_number" are a model's guesses, and are left out. */
#include "runtime/tracks/reading.h"

#include <jansson.h>
#include <math.h>
#include <string.h>

bool is_trajnet_text(const char *text) {
    line_reader lines = {.rest = text};
    while (line_next(&lines) && lines.comment) {
    }
    return lines.line.start && lines.line.start[strspn(lines.line.start, " \t")] == '{';
}

/* Keys may be in either case, and numbers in quotes. NaN if there is no number. */
static double number_in(json_t *object, const char *name) {
    const char *key;
    json_t *value;
    double number;
    json_object_foreach(object, key, value) {
        if (!os_caseless_equal(key, name))
            continue;
        if (json_is_number(value))
            return json_number_value(value);
        if (json_is_string(value) &&
            field_number((span){json_string_value(value), json_string_length(value)}, &number, NULL))
            return number;
    }
    return NAN;
}

static throng_status read_object(track_reading *self, json_t *object, size_t line) {
    json_t *track = json_object_get(object, "track"), *scene = json_object_get(object, "scene");
    if (!track && !scene)
        return READING_FAIL(self, line, "%s", "expected an object with a \"track\" or a \"scene\"");
    if (number_in(scene, "fps") > 0)
        self->sample_rate = number_in(scene, "fps");
    if (!track || !isnan(number_in(track, "prediction_number")))
        return THRONG_OK;
    static const char *const keys[] = {"p", "f", "x", "y"};
    double values[COUNT_OF(keys)];
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        values[i] = number_in(track, keys[i]);
        if (!(fabs(values[i]) < 9e15) || (i < 2 && values[i] != floor(values[i])))
            return READING_FAIL(self, line, "a track needs a %snumber \"%s\"", i < 2 ? "whole " : "", keys[i]);
    }
    return reading_add(
        self, (track_row){.id = (int64_t)values[0], .frame = values[1], .x = values[2], .y = values[3], .line = line});
}

throng_status read_trajnet(track_reading *self, const char *text) {
    self->recording->format = "trajnet";
    self->has_frames = true;
    self->unit = THRONG_UNIT_METRE;
    for (line_reader lines = {.rest = text}; line_next(&lines);) {
        if (lines.comment)
            continue;
        json_error_t problem;
        json_t *object = json_loadb(lines.line.start, lines.line.length, 0, &problem);
        if (!object)
            return READING_FAIL(self, lines.number, "each line must be one JSON object: %s", problem.text);
        throng_status status = read_object(self, object, lines.number);
        json_decref(object);
        TRY(status);
    }
    return THRONG_OK;
}

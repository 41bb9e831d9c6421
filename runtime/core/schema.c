/* Defaults and checks, from a schema. */
#include "runtime/core/goal.h"
#include "runtime/core/world.h"

#include <string.h>

#define LARGEST_NUMBER 1e9 /* For coordinates and velocities, which have no range of their own. */
enum { MOST_OPTIONS = 64 };

static const throng_option point_rows[] = {{.name = "point", .type = THRONG_TYPE_VEC3, .required = true, .help = ""}};
const throng_schema point_schema = {
    .name = "point", .help = "", .size = sizeof(throng_vec3), .options = point_rows, .option_count = 1, .bare = true};

void throng_schema_defaults(const throng_schema *schema, void *options) {
    memset(options, 0, schema->size);
    for (const throng_option *option = schema->options; option < schema->options + schema->option_count; option++) {
        void *value = (char *)options + option->offset;
        if (option->type == THRONG_TYPE_BOOL)
            *(bool *)value = option->initial != 0;
        else if (option->type == THRONG_TYPE_INTEGER)
            *(int64_t *)value = (int64_t)option->initial;
        else if (option->type == THRONG_TYPE_NUMBER)
            *(double *)value = option->initial;
        else if (option->type == THRONG_TYPE_CHOICE)
            *(int *)value = (int)option->initial;
        else if (option->type == THRONG_TYPE_SPREAD)
            *(throng_spread *)value = (throng_spread){option->initial, option->initial_sd};
        else if (option->type == THRONG_TYPE_GOAL)
            ((throng_goal *)value)->type = (throng_goal_type)option->initial;
        else if (option->type == THRONG_TYPE_RECORD)
            throng_schema_defaults(option->schema, value);
    }
}

throng_status throng_schema_find(const throng_schema *schema, const char *name, const throng_option **option,
                                 throng_error *error) {
    const char *names[MOST_OPTIONS] = {0};
    size_t count = 0;
    for (size_t i = 0; i < schema->option_count; i++) {
        if (strcmp(schema->options[i].name, name) == 0) {
            *option = &schema->options[i];
            return THRONG_OK;
        }
        if (count < MOST_OPTIONS && !schema->options[i].managed)
            names[count++] = schema->options[i].name;
    }
    const char *nearest = throng_nearest_name(name, names, count);
    if (nearest)
        return FAIL(error, THRONG_INVALID, "unknown option \"%s\" (did you mean \"%s\"?)", name, nearest);
    char known[THRONG_MESSAGE_SIZE] = "";
    for (size_t i = 0, used = 0; i < count && used + strlen(names[i]) + 3 < sizeof known; i++)
        used += (size_t)snprintf(known + used, sizeof known - used, "%s%s", i ? ", " : "", names[i]);
    return FAIL(error, THRONG_INVALID, "unknown option \"%s\" (the options are %s)", name, known);
}

static throng_status check_range(throng_world *world, const throng_option *option, double value) {
    if (isnan(value))
        return isnan(option->initial) ? THRONG_OK : WORLD_FAIL(world, THRONG_INVALID, "%s is NaN", option->name);
    if (isinf(value))
        return WORLD_FAIL(world, THRONG_INVALID, "%s must be finite", option->name);
    if (value < option->min || value > option->max)
        return WORLD_FAIL(world, THRONG_INVALID, "%s must be between %.10g and %.10g, not %.10g", option->name,
                          option->min, option->max, value);
    return THRONG_OK;
}

static throng_status check_vector(throng_world *world, const throng_option *option, const double *parts, int count) {
    for (int i = 0; i < count; i++)
        if (!(fabs(parts[i]) <= LARGEST_NUMBER))
            return WORLD_FAIL(world, THRONG_INVALID, "%s has a coordinate that is %s", option->name,
                              isnan(parts[i]) ? "NaN" : "too large");
    return THRONG_OK;
}

static throng_status check_choice(throng_world *world, const throng_option *option, int value) {
    for (int i = 0; option->choices[i]; i++)
        if (i == value)
            return THRONG_OK;
    return WORLD_FAIL(world, THRONG_INVALID, "%s has no choice number %d", option->name, value);
}

static throng_status check_object(throng_world *world, const throng_option *option, throng_object handle) {
    object *it = object_at(world, handle);
    if (!it)
        return WORLD_FAIL(world, THRONG_STALE, "%s: that object has been removed", option->name);
    bool fits = option->type == THRONG_TYPE_GOAL && it->kind->followable;
    for (size_t i = 0; option->type == THRONG_TYPE_OBJECT && option->choices[i]; i++)
        fits = fits || strcmp(option->choices[i], it->kind->schema.name) == 0;
    it->wanted = true;
    if (fits)
        return THRONG_OK;
    if (option->type == THRONG_TYPE_GOAL)
        return WORLD_FAIL(world, THRONG_INVALID, "%s: %s \"%s\" cannot be followed", option->name,
                          it->kind->schema.name, it->name);
    return WORLD_FAIL(world, THRONG_INVALID, "%s must be a %s, not %s \"%s\"", option->name, option->choices[0],
                      it->kind->schema.name, it->name);
}

static bool takes_form(const throng_option *option, const char *form) {
    for (size_t i = 0; option->choices && option->choices[i]; i++)
        if (strcmp(option->choices[i], form) == 0)
            return true;
    return !option->choices && (strcmp(form, "point") == 0 || strcmp(form, "object") == 0);
}

/* An agent that is gone may stay in options, so whoever takes a new goal checks that. */
static throng_status check_pursuit(throng_world *world, const throng_option *option, const throng_goal *goal) {
    double distance = throng_goal_distance(*goal);
    if (!isnan(distance) && !takes_form(option, "flee"))
        return WORLD_FAIL(world, THRONG_INVALID, "%s takes no distance", option->name);
    if (distance < 0 || distance > WORLD_REACH)
        return WORLD_FAIL(world, THRONG_INVALID, "%s: distance must be between 0 and %g, not %.10g", option->name,
                          WORLD_REACH, distance);
    if (goal->type == THRONG_GOAL_FLEE_REGION) {
        const object *it = object_at(world, goal->object);
        if (!goal->object.index || (it && strcmp(it->kind->schema.name, "region") != 0))
            return WORLD_FAIL(world, THRONG_INVALID, "%s: flee must be an agent, a point or a region", option->name);
        TRY(check_object(world, option, goal->object));
    }
    return check_vector(world, option, &goal->point.x, 2);
}

static throng_status check_goal(throng_world *world, const throng_option *option, const throng_goal *goal) {
    if (goal->type == THRONG_GOAL_OBJECT && takes_form(option, "object"))
        return check_object(world, option, goal->object);
    if (goal->type == THRONG_GOAL_POINT)
        return check_vector(world, option, &goal->point.x, 3);
    if (goal_is_pursuit(*goal) && takes_form(option, goal_is_flight(*goal) ? "flee" : "agent"))
        return check_pursuit(world, option, goal);
    if (goal->type == THRONG_GOAL_DIRECTION && takes_form(option, "direction"))
        return vec2_length(vec3_flat(goal->point)) == 0
                   ? WORLD_FAIL(world, THRONG_INVALID, "%s: the direction has no length", option->name)
                   : check_vector(world, option, &goal->point.x, 2);
    if (goal->type == THRONG_GOAL_NONE || goal->type == (throng_goal_type)option->initial)
        return THRONG_OK;
    return WORLD_FAIL(world, THRONG_INVALID, "%s must be nothing, %s", option->name,
                      takes_form(option, "direction") ? "a point, a direction or an agent"
                      : takes_form(option, "flee")    ? "a point, an object, an agent or something to flee"
                                                      : "a point or an object");
}

static throng_status check_records(throng_world *world, const throng_option *option, throng_list list) {
    if (list.count > 0 && !list.items)
        return WORLD_FAIL(world, THRONG_INVALID, "%s has a count but no items", option->name);
    for (size_t i = 0; i < list.count; i++) {
        throng_status status =
            options_check(world, option->schema, (const char *)list.items + i * option->schema->size);
        if (status != THRONG_OK) {
            error_prefix(&world->error, option->type == THRONG_TYPE_LIST ? "%s[%zu]" : "%s", option->name, i + 1);
            return status;
        }
    }
    return THRONG_OK;
}

throng_status options_check_color(throng_world *world, const char *color) {
    if (color && (strlen(color) != 7 || color[0] != '#' || strspn(color + 1, "0123456789abcdefABCDEF") != 6))
        return WORLD_FAIL(world, THRONG_INVALID, "color must look like \"#e8590c\", not \"%s\"", color);
    return THRONG_OK;
}

static throng_status check_given(throng_world *world, const throng_option *option, bool given) {
    return given || !option->required ? THRONG_OK : WORLD_FAIL(world, THRONG_INVALID, "%s is required", option->name);
}

static throng_status check_value(throng_world *world, const throng_option *option, const void *value) {
    switch (option->type) {
    case THRONG_TYPE_BOOL:
        return THRONG_OK;
    case THRONG_TYPE_INTEGER:
        return check_range(world, option, (double)*(const int64_t *)value);
    case THRONG_TYPE_NUMBER:
        return option->zero_is_default && *(const double *)value == 0
                   ? THRONG_OK
                   : check_range(world, option, *(const double *)value);
    case THRONG_TYPE_CHOICE:
        return check_choice(world, option, *(const int *)value);
    case THRONG_TYPE_TEXT:
        return check_given(world, option, *(const char *const *)value != NULL);
    case THRONG_TYPE_VEC2:
    case THRONG_TYPE_VEC3:
        return check_vector(world, option, value, option->type == THRONG_TYPE_VEC2 ? 2 : 3);
    case THRONG_TYPE_SPREAD: {
        const throng_spread *spread = value;
        if (!(spread->sd >= 0 && spread->sd <= option->max))
            return WORLD_FAIL(world, THRONG_INVALID, "%s: sd must be between 0 and %g, not %g", option->name,
                              option->max, spread->sd);
        return check_range(world, option, spread->mean);
    }
    case THRONG_TYPE_SHAPE:
        return check_given(world, option, *(const throng_shape *const *)value != NULL);
    case THRONG_TYPE_OBJECT: {
        const throng_object *handle = value;
        return handle->index ? check_object(world, option, *handle) : check_given(world, option, false);
    }
    case THRONG_TYPE_GOAL:
        return check_goal(world, option, value);
    case THRONG_TYPE_RECORD:
        return check_records(world, option, (throng_list){value, 1});
    case THRONG_TYPE_LIST:
        return check_records(world, option, *(const throng_list *)value);
    }
    return THRONG_OK;
}

throng_status options_check(throng_world *world, const throng_schema *schema, const void *options) {
    if (!options)
        return WORLD_FAIL(world, THRONG_INVALID, "the options are missing");
    for (size_t i = 0; i < schema->option_count; i++)
        TRY(check_value(world, &schema->options[i], (const char *)options + schema->options[i].offset));
    return THRONG_OK;
}

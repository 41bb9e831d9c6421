/* Owning an options struct: deep copies, references to other objects, and saving. */
#include "runtime/core/options.h"

#include "runtime/core/goal.h"
#include "runtime/geometry/shape.h"

#include <string.h>

/* NOLINTBEGIN(bugprone-macro-parentheses): a declared name cannot stand in parentheses. */
#define EACH_OPTION(option, schema)                                                                                    \
    for (const throng_option *option = (schema)->options; (option) < (schema)->options + (schema)->option_count;       \
         (option)++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* The structs nested in an option: none, a record's one, or a list's items. */
static throng_list nested_in(const throng_option *option, const void *options) {
    const void *value = (const char *)options + option->offset;
    if (option->type == THRONG_TYPE_LIST)
        return *(const throng_list *)value;
    return (throng_list){value, option->type == THRONG_TYPE_RECORD};
}

static void *item_of(const throng_option *option, throng_list list, size_t index) {
    return (char *)list.items + index * option->schema->size;
}

static void settle_zero(const throng_option *option, void *value) {
    if (option->zero_is_default && *(double *)value == 0)
        *(double *)value = option->initial;
}

/* Makes a shallow copy own what it points to. Where memory runs out it leaves a null, so it can still be freed. */
static bool take_ownership(memory *from, const throng_schema *schema, void *options) {
    bool whole = true;
    EACH_OPTION(option, schema) {
        void *value = (char *)options + option->offset;
        settle_zero(option, value);
        if (option->type == THRONG_TYPE_SHAPE) {
            throng_shape_retain(*(const throng_shape **)value);
        } else if (option->type == THRONG_TYPE_TEXT && *(char **)value) {
            *(char **)value = memory_text(from, *(char **)value);
            whole = whole && *(char **)value;
        } else if (option->type == THRONG_TYPE_LIST) {
            throng_list *list = value;
            void *items = list->count ? memory_new(from, list->count, option->schema->size) : NULL;
            whole = whole && (items || !list->count);
            *list = items ? (throng_list){memcpy(items, list->items, list->count * option->schema->size), list->count}
                          : (throng_list){0};
        }
        throng_list nested = nested_in(option, options);
        for (size_t i = 0; i < nested.count; i++)
            whole = take_ownership(from, option->schema, item_of(option, nested, i)) && whole;
    }
    return whole;
}

static void free_contents(memory *from, const throng_schema *schema, void *options) {
    EACH_OPTION(option, schema) {
        void *value = (char *)options + option->offset;
        throng_list nested = nested_in(option, options);
        for (size_t i = 0; i < nested.count; i++)
            free_contents(from, option->schema, item_of(option, nested, i));
        if (option->type == THRONG_TYPE_SHAPE)
            throng_shape_release(*(const throng_shape **)value);
        else if (option->type == THRONG_TYPE_TEXT)
            memory_free(from, *(char **)value);
        else if (option->type == THRONG_TYPE_LIST)
            memory_free(from, nested.items);
    }
}

void options_free(memory *from, const throng_schema *schema, void *options) {
    if (options)
        free_contents(from, schema, options);
    memory_free(from, options);
}

void *options_copy(memory *from, const throng_schema *schema, const void *options) {
    void *copy = memory_new(from, 1, schema->size);
    if (!copy || take_ownership(from, schema, memcpy(copy, options, schema->size)))
        return copy;
    options_free(from, schema, copy);
    return NULL;
}

static bool lists_objects(const throng_option *option) {
    return option->type == THRONG_TYPE_LIST && option->schema->bare &&
           option->schema->options->type == THRONG_TYPE_OBJECT;
}

static size_t count_others(throng_list objects, throng_object object) {
    size_t others = 0;
    for (size_t i = 0; i < objects.count; i++)
        others += !same_object(((const throng_object *)objects.items)[i], object);
    return others;
}

static void remove_from_list(throng_list *objects, throng_object object) {
    throng_object *items = (throng_object *)objects->items;
    size_t kept = 0;
    for (size_t i = 0; i < objects->count; i++)
        if (!same_object(items[i], object))
            items[kept++] = items[i];
    objects->count = kept;
}

/* A goal that is not required can become "stand", and a list of objects can lose any but its last, since an empty one
 * means something else, unless it `takes_one` or none. Any other reference is required. */
const throng_option *options_needing(const throng_schema *schema, const void *options, throng_object object) {
    EACH_OPTION(option, schema) {
        const void *value = (const char *)options + option->offset;
        const throng_goal *goal = value;
        if (option->type == THRONG_TYPE_OBJECT && same_object(*(const throng_object *)value, object))
            return option;
        if (option->type == THRONG_TYPE_GOAL && option->required && goal_names_object(*goal) &&
            same_object(goal->object, object))
            return option;
        throng_list nested = nested_in(option, options);
        if (lists_objects(option) && (option->takes_one || count_others(nested, object) > 0))
            continue;
        for (size_t i = 0; i < nested.count; i++)
            if (options_needing(option->schema, item_of(option, nested, i), object))
                return option;
    }
    return NULL;
}

void options_forget(const throng_schema *schema, void *options, throng_object object) {
    EACH_OPTION(option, schema) {
        throng_goal *goal = (throng_goal *)((char *)options + option->offset);
        if (option->type == THRONG_TYPE_GOAL && goal_names_object(*goal) && same_object(goal->object, object))
            *goal = (throng_goal){0};
        if (lists_objects(option))
            remove_from_list((throng_list *)((char *)options + option->offset), object);
        throng_list nested = nested_in(option, options);
        for (size_t i = 0; i < nested.count; i++)
            options_forget(option->schema, item_of(option, nested, i), object);
    }
}

void object_handle_archive(archive *stream, throng_object *handle) {
    ARCHIVE(stream, handle->index);
    ARCHIVE(stream, handle->generation);
}

static void archive_list(archive *stream, const throng_option *option, throng_list *list) {
    size_t capacity = 0;
    archive_length(stream, &list->items, &list->count, &capacity, option->schema->size, sizeof(uint64_t));
    for (size_t i = 0; i < list->count; i++) {
        if (stream->loading)
            throng_schema_defaults(option->schema, item_of(option, *list, i));
        options_archive(stream, option->schema, item_of(option, *list, i));
    }
}

static void archive_value(archive *stream, const throng_option *option, void *value) {
    switch (option->type) {
    case THRONG_TYPE_BOOL:
        archive_bool(stream, value);
        break;
    case THRONG_TYPE_INTEGER:
    case THRONG_TYPE_NUMBER:
        archive_values(stream, value, 1, sizeof(double));
        if (stream->loading)
            settle_zero(option, value);
        break;
    case THRONG_TYPE_CHOICE:
        archive_values(stream, value, 1, sizeof(int));
        break;
    case THRONG_TYPE_TEXT:
        archive_text(stream, value);
        break;
    case THRONG_TYPE_VEC2:
    case THRONG_TYPE_SPREAD:
    case THRONG_TYPE_VEC3:
        archive_values(stream, value, option->type == THRONG_TYPE_VEC3 ? 3 : 2, sizeof(double));
        break;
    case THRONG_TYPE_SHAPE:
        shape_archive(stream, value);
        break;
    case THRONG_TYPE_OBJECT:
        object_handle_archive(stream, value);
        break;
    case THRONG_TYPE_GOAL:
        goal_archive(stream, value);
        break;
    case THRONG_TYPE_RECORD:
        options_archive(stream, option->schema, value);
        break;
    case THRONG_TYPE_LIST:
        archive_list(stream, option, value);
        break;
    }
}

static const throng_option *load_heading(archive *stream, const throng_schema *schema) {
    char name[UINT8_MAX + 1] = "";
    uint8_t heading[2];
    archive_bytes(stream, heading, sizeof heading);
    archive_bytes(stream, name, heading[1]);
    const throng_option *option = NULL;
    bool known = throng_schema_find(schema, name, &option, NULL) == THRONG_OK && option->type == heading[0];
    return archive_require(stream, known) ? option : NULL;
}

void options_archive(archive *stream, const throng_schema *schema, void *options) {
    size_t count = schema->option_count;
    archive_count(stream, &count, 2);
    uint64_t loaded = 0;
    for (size_t i = 0; i < count; i++) {
        const throng_option *option = stream->loading ? load_heading(stream, schema) : &schema->options[i];
        uint64_t bit = option ? (uint64_t)1 << (option - schema->options) : 0;
        if (!option || !archive_require(stream, !(loaded & bit)))
            return;
        loaded |= bit;
        if (!stream->loading) {
            uint8_t heading[2] = {(uint8_t)option->type, (uint8_t)strlen(option->name)};
            archive_bytes(stream, heading, sizeof heading);
            archive_bytes(stream, (char *)option->name, heading[1]);
        }
        archive_value(stream, option, (char *)options + option->offset);
    }
}

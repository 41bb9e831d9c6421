/* Describing an options struct, and everything that follows from the description: checking, copying and saving it. */
#ifndef RUNTIME_CORE_OPTIONS_H
#define RUNTIME_CORE_OPTIONS_H

#include "runtime/base/archive.h"
#include "runtime/base/error.h"
#include "throng/schema.h"

/* One row of a table: OPTION(throng_group_options, radius, NUMBER, "A body's radius, m.", .initial = 0.2, ...). */
#define OPTION(owner, member, kind, ...)                                                                               \
    { .name = #member, .type = THRONG_TYPE_##kind, .offset = offsetof(owner, member), .help = __VA_ARGS__ }
#define SCHEMA(title, owner, rows, text)                                                                               \
    { .name = (title), .help = (text), .size = sizeof(owner), .options = (rows), .option_count = COUNT_OF(rows) }
#define CHOICES(...) ((const char *const[]){__VA_ARGS__, NULL})

/* Defines a public throng_*_defaults function. */
#define DEFAULTS_FUNCTION(name, owner, schema)                                                                         \
    owner name(void) {                                                                                                 \
        owner options;                                                                                                 \
        throng_schema_defaults(schema, &options);                                                                      \
        return options;                                                                                                \
    }

/* The items of a throng_point_list. */
extern const throng_schema point_schema;

/* Checks ranges, finiteness and handles. The message, in the world's error, names the option. */
throng_status options_check(throng_world *world, const throng_schema *schema, const void *options);

/* For an option `color`, which may be NULL. */
throng_status options_check_color(throng_world *world, const char *color);

/* A deep copy, or NULL if memory runs out. */
void *options_copy(memory *from, const throng_schema *schema, const void *options);
void options_free(memory *from, const throng_schema *schema, void *options);

/* Saves each option under its name, so a later release with more options loads it and gives those their defaults.
 * Loading needs a struct that holds the defaults. */
void options_archive(archive *stream, const throng_schema *schema, void *options);
void object_handle_archive(archive *stream, throng_object *handle);

/* The option that cannot do without `object`, or NULL. */
const throng_option *options_needing(const throng_schema *schema, const void *options, throng_object object);

/* Clears every goal that is `object`, and takes it out of every list of objects. */
void options_forget(const throng_schema *schema, void *options, throng_object object);

static inline bool same_object(throng_object a, throng_object b) {
    return a.index == b.index && a.generation == b.generation;
}

#endif

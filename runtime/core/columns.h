/* Columns: per-agent data that a feature registers, by adding NAME to `runtime_columns` in its folder's meson.build and
 * defining `const column_type NAME_column`. That gives it the number COLUMN_NAME.
 *
 * A column has one row for each slot. It is absent until it is used. From then on the core grows it with the crowd,
 * zeroes a newcomer's row and saves it under its name. */
#ifndef RUNTIME_CORE_COLUMNS_H
#define RUNTIME_CORE_COLUMNS_H

#include "runtime/base/archive.h"
#include "runtime/column_numbers.h"

typedef struct column_type {
    const char *name;
    size_t size; /* Of a row. */
    /* Saves or loads a row that is not all zeros, as of `version`. NULL for a column that can be derived. */
    void (*archive)(throng_world *world, archive *stream, void *row, uint32_t version);
    uint32_t version;
} column_type;

typedef struct column_store {
    char *rows; /* NULL until it is used. Growing the crowd moves it. */
} column_store;

extern const column_type *const registered_columns[];

/* Brings the column into being, if it is not yet. */
throng_status column_use(throng_world *world, column_number number);

/* For the store. False if memory runs out. */
bool columns_grow(throng_world *world, size_t slots);
void columns_clear_row(throng_world *world, uint32_t slot);
void columns_free(throng_world *world);
void columns_archive(throng_world *world, archive *stream);

#endif

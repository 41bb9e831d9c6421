/* Columns: per-agent data that a feature registers, by adding NAME to `runtime_columns` in its folder's meson.build and
 * defining `const column_type NAME_column`. That gives it the number COLUMN_NAME.
 *
 * A column has one row for each slot. It is absent until it is used. From then on the core grows it with the crowd,
 * zeroes a newcomer's row and saves it under its name. One that kernels read is also kept on the device. */
#ifndef RUNTIME_CORE_COLUMNS_H
#define RUNTIME_CORE_COLUMNS_H

#include "compute/compute.h"
#include "runtime/base/archive.h"
#include "runtime/column_numbers.h"

typedef struct column_type {
    const char *name;
    size_t size; /* Of a row. */
    /* Saves or loads a row that is not all zeros, as of `version`. */
    void (*archive)(throng_world *world, archive *stream, void *row, uint32_t version);
    uint32_t version;
    bool derived; /* In place of `archive`: it is not saved, but made again after loading. */
    int table;    /* If not 0, kernels read it as this table (column_quad). A row is then whole quads. */
} column_type;

typedef struct column_store {
    char *rows;      /* NULL until it is used. Growing the crowd moves it. */
    bit_set patched; /* For a table: the quads that have changed since the last step. */
} column_store;

extern const column_type *const registered_columns[];

/* Allocates the column, unless it is in use already. */
throng_status column_use(throng_world *world, column_number number);

/* Sends a changed row of a column that kernels read to the device, with the next step. */
void column_patch(throng_world *world, column_number number, uint32_t slot);

/* Writes such a row, and sends the quads that this changes. */
void column_put(throng_world *world, column_number number, uint32_t slot, const quad *row);

/* Puts the columns that kernels read among the tables; and after the step, forgets their patches. */
void columns_describe(const throng_world *world, compute_table tables[TABLE_COUNT]);
void columns_sent(throng_world *world);

/* For the store. False if memory runs out. */
bool columns_grow(throng_world *world, size_t slots);
void columns_clear_row(throng_world *world, uint32_t slot);
void columns_free(throng_world *world);
void columns_archive(throng_world *world, archive *stream);

#endif

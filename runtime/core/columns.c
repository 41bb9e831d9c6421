#include "runtime/core/columns.h"

#include "runtime/core/world.h"

#include <string.h>

static char *row_at(const throng_world *world, column_number number, size_t slot) {
    return world->crowd.columns[number].rows + slot * registered_columns[number]->size;
}

throng_status column_use(throng_world *world, column_number number) {
    column_store *it = &world->crowd.columns[number];
    if (!it->rows)
        it->rows = memory_new(&world->memory, world->crowd.slots.capacity, registered_columns[number]->size);
    return it->rows ? THRONG_OK : WORLD_OUT_OF_MEMORY(world);
}

/* One that has grown when a later one fails is merely larger than it need be. */
bool columns_grow(throng_world *world, size_t slots) {
    for (column_number number = 0; number < COLUMN_TOTAL; number++) {
        column_store *it = &world->crowd.columns[number];
        char *grown =
            it->rows ? memory_resize(&world->memory, it->rows, slots * registered_columns[number]->size) : NULL;
        if (it->rows && !grown)
            return false;
        it->rows = grown;
    }
    return true;
}

void columns_clear_row(throng_world *world, uint32_t slot) {
    for (column_number number = 0; number < COLUMN_TOTAL; number++)
        if (world->crowd.columns[number].rows)
            memset(row_at(world, number, slot), 0, registered_columns[number]->size);
}

void columns_free(throng_world *world) {
    for (column_number number = 0; number < COLUMN_TOTAL; number++)
        memory_free(&world->memory, world->crowd.columns[number].rows);
}

static bool is_blank(const throng_world *world, column_number number, size_t slot) {
    const char *row = row_at(world, number, slot);
    return row[0] == 0 && memcmp(row, row + 1, registered_columns[number]->size - 1) == 0;
}

/* So a snapshot does not tell whether a column has ever been used. */
static bool has_something_to_save(const throng_world *world, column_number number) {
    if (!world->crowd.columns[number].rows || !registered_columns[number]->archive)
        return false;
    for (size_t slot = 0; slot < world->crowd.slots.count; slot++)
        if (world->crowd.slots.items[slot].id && !is_blank(world, number, slot))
            return true;
    return false;
}

static void archive_rows(throng_world *world, archive *stream, column_number number) {
    const column_type *it = registered_columns[number];
    uint32_t version = it->version;
    ARCHIVE(stream, version);
    archive_require(stream, version <= it->version);
    for (size_t slot = 0; slot < world->crowd.slots.count && stream->status == THRONG_OK; slot++) {
        if (!world->crowd.slots.items[slot].id)
            continue;
        bool filled = !is_blank(world, number, slot);
        archive_bool(stream, &filled);
        if (filled)
            it->archive(world, stream, row_at(world, number, slot), version);
    }
}

/* Returns whether there was one to load. */
static bool load_column(throng_world *world, archive *stream) {
    const char *name = NULL;
    archive_text(stream, &name);
    if (!name)
        return false;
    column_number number = 0;
    while (number < COLUMN_TOTAL && strcmp(registered_columns[number]->name, name) != 0)
        number++;
    memory_free(stream->memory, name);
    if (archive_require(stream, number < COLUMN_TOTAL && registered_columns[number]->archive &&
                                    !world->crowd.columns[number].rows) &&
        archive_allocated(stream, column_use(world, number) == THRONG_OK))
        archive_rows(world, stream, number);
    return stream->status == THRONG_OK;
}

/* Each is its name, its version and its rows; the list ends with no name. */
void columns_archive(throng_world *world, archive *stream) {
    if (stream->loading) {
        while (load_column(world, stream))
            continue;
        return;
    }
    for (column_number number = 0; number < COLUMN_TOTAL; number++) {
        if (!has_something_to_save(world, number))
            continue;
        archive_text(stream, &(const char *){registered_columns[number]->name});
        archive_rows(world, stream, number);
    }
    archive_text(stream, &(const char *){NULL});
}

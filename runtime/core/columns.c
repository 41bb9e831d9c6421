#include "runtime/core/columns.h"

#include "runtime/core/world.h"

#include <string.h>

static char *row_at(const throng_world *world, column_number number, size_t slot) {
    return world->crowd.columns[number].rows + slot * registered_columns[number]->size;
}

static uint32_t quads_in_row(column_number number) {
    return (uint32_t)(registered_columns[number]->size / sizeof(quad));
}

static bool reserve_patches(throng_world *world, column_number number, size_t slots) {
    return !registered_columns[number]->table ||
           bit_set_reserve(&world->memory, &world->crowd.columns[number].patched, slots * quads_in_row(number));
}

throng_status column_use(throng_world *world, column_number number) {
    column_store *it = &world->crowd.columns[number];
    if (!registered_columns[number]->archive && !registered_columns[number]->derived)
        return WORLD_FAIL(world, THRONG_INVALID, "the column \"%s\" must either have `archive` or be `derived`",
                          registered_columns[number]->name);
    if (!it->rows && reserve_patches(world, number, world->crowd.slots.capacity))
        it->rows = memory_new(&world->memory, world->crowd.slots.capacity, registered_columns[number]->size);
    return it->rows ? THRONG_OK : WORLD_OUT_OF_MEMORY(world);
}

/* One that has grown when a later one fails is merely larger than it need be. */
bool columns_grow(throng_world *world, size_t slots) {
    for (column_number number = 0; number < COLUMN_TOTAL; number++) {
        column_store *it = &world->crowd.columns[number];
        size_t size = registered_columns[number]->size, kept = world->crowd.slots.capacity;
        if (!it->rows)
            continue;
        char *grown =
            reserve_patches(world, number, slots) ? memory_resize(&world->memory, it->rows, slots * size) : NULL;
        if (!grown)
            return false;
        memset(grown + kept * size, 0, (slots - kept) * size);
        it->rows = grown;
    }
    return true;
}

static bool is_blank(const throng_world *world, column_number number, size_t slot) {
    const char *row = row_at(world, number, slot);
    return row[0] == 0 && memcmp(row, row + 1, registered_columns[number]->size - 1) == 0;
}

void column_patch(throng_world *world, column_number number, uint32_t slot) {
    for (uint32_t part = 0; part < quads_in_row(number); part++)
        bit_set_add(&world->crowd.columns[number].patched, slot * quads_in_row(number) + part);
}

void column_put(throng_world *world, column_number number, uint32_t slot, const quad *row) {
    quad *kept = (quad *)(void *)row_at(world, number, slot);
    for (uint32_t part = 0; part < quads_in_row(number); part++) {
        if (memcmp(kept[part].i, row[part].i, sizeof(quad)) != 0)
            bit_set_add(&world->crowd.columns[number].patched, slot * quads_in_row(number) + part);
        kept[part] = row[part];
    }
}

void columns_clear_row(throng_world *world, uint32_t slot) {
    for (column_number number = 0; number < COLUMN_TOTAL; number++) {
        if (!world->crowd.columns[number].rows)
            continue;
        if (registered_columns[number]->table && !is_blank(world, number, slot))
            column_patch(world, number, slot);
        memset(row_at(world, number, slot), 0, registered_columns[number]->size);
    }
}

/* A column changes wholly only by growing, so its size serves as its revision. */
void columns_describe(const throng_world *world, compute_table tables[TABLE_COUNT]) {
    for (column_number number = 0; number < COLUMN_TOTAL; number++) {
        const column_store *it = &world->crowd.columns[number];
        uint32_t quads = it->rows ? (uint32_t)world->crowd.slots.capacity * quads_in_row(number) : 0;
        if (registered_columns[number]->table)
            tables[registered_columns[number]->table] = (compute_table){(void *)it->rows, quads, quads, &it->patched};
    }
}

void columns_sent(throng_world *world) {
    for (column_number number = 0; number < COLUMN_TOTAL; number++)
        bit_set_clear(&world->crowd.columns[number].patched);
}

void columns_free(throng_world *world) {
    for (column_number number = 0; number < COLUMN_TOTAL; number++) {
        memory_free(&world->memory, world->crowd.columns[number].rows);
        memory_free(&world->memory, world->crowd.columns[number].patched.words);
    }
}

/* A column of zeros is not saved, so a snapshot does not depend on whether it has ever been used. */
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

/* The Vulkan engine. The agents live in device memory; a step is one submission, which takes up what the host has
 * changed and brings back only the notices. What no kernel changes of a row is kept on the host, by slot, so a notice
 * need not carry it. */
#include "compute/vulkan/commands.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    FIRST_REPORT_ROOM = 4096,
    MOST_REPORT_ROOM = 1 << 18,
    WORK_PLANES = PLANE_TOTAL - PLANE_COUNT,
};

_Static_assert(sizeof(compute_notice) == sizeof(quad), "the shader writes a notice as a quad");

typedef struct kept_row {
    quad body, tag, aim;
} kept_row;

typedef struct vulkan_engine {
    compute_engine base;
    compute_memory memory;
    commands work;
    uint32_t count, capacity; /* Of the device's planes. */
    uint64_t table_revisions[TABLE_COUNT];
    uint32_t table_room[TABLE_COUNT]; /* In quads. */
    uint32_t table_starts[4 * TABLE_START_QUADS];
    bool starts_sent;
    uint32_t report_room;
    kept_row *kept; /* By slot, as last uploaded. */
    uint32_t kept_room;

    compute_notice *notices; /* Of the last step or gathering, sorted. */
    uint32_t notice_count, notice_room;
} vulkan_engine;

static compute_status outcome(vulkan_engine *engine, const char *action) {
    compute_status status = gpu_status(engine->work.result, action, engine->base.failure);
    if (engine->work.result != VK_ERROR_DEVICE_LOST) /* That one is for good. */
        engine->work.result = VK_SUCCESS;
    return status;
}

static void submit(vulkan_engine *engine) {
    commands_finish(&engine->work);
    engine->base.traffic.submissions++;
}

static uint32_t planes_of(const compute_crowd *crowd) {
    return crowd->planes[PLANE_AIR] ? ALL_PLANES : ALL_PLANES & ~PLANE_BIT(PLANE_AIR);
}

/* Takes a plane from the staging buffer, but for the rows in which the host is ahead. */
static void take_plane(const vulkan_engine *engine, compute_crowd *crowd, int plane, quad *fetched) {
    EACH_BIT(&crowd->patched, row) {
        if (row < engine->count)
            fetched[row] = crowd->planes[plane][row];
    }
    memcpy(crowd->planes[plane], fetched, engine->count * sizeof(quad));
}

static compute_status vulkan_fetch(compute_engine *base, compute_crowd *crowd, uint32_t planes) {
    vulkan_engine *engine = (vulkan_engine *)base;
    commands *work = &engine->work;
    planes &= crowd->stale;
    size_t size = engine->count * sizeof(quad), offset = 0;
    commands_reserve(work, BINDING_COUNT, (size_t)__builtin_popcount(planes) * engine->capacity * sizeof(quad));
    commands_begin(work);
    for (int plane = 0; plane < PLANE_COUNT; plane++)
        if (planes & PLANE_BIT(plane))
            commands_copy(work, &work->blocks[plane], 0, &work->staging, offset++ * size, size);
    submit(engine);
    compute_status status = outcome(engine, "read the agents");
    if (status != COMPUTE_OK)
        return status;
    offset = 0;
    for (int plane = 0; plane < PLANE_COUNT; plane++)
        if (planes & PLANE_BIT(plane))
            take_plane(engine, crowd, plane, (quad *)(void *)(work->staging.mapped + offset++ * size));
    base->traffic.downloaded += offset * size;
    crowd->stale &= ~planes;
    return COMPUTE_OK;
}

static void reserve_report(vulkan_engine *engine) {
    commands_reserve(&engine->work, BINDING_REPORT,
                     (REPORT_HEAD + (size_t)engine->report_room * REPORT_WORDS(true)) * sizeof(int32_t));
}

static void keep_row(vulkan_engine *engine, const compute_crowd *crowd, uint32_t row) {
    kept_row it = {crowd->planes[PLANE_BODY][row], crowd->planes[PLANE_TAG][row], crowd->planes[PLANE_AIM][row]};
    if (!(it.body.i[3] & FLAG_GONE))
        engine->kept[it.tag.i[1]] = it;
}

static void keep_changes(vulkan_engine *engine, const compute_crowd *crowd) {
    if (crowd->capacity > engine->kept_room) {
        kept_row *grown = engine->memory.resize(engine->memory.context, engine->kept, crowd->capacity * sizeof *grown);
        if (!grown) {
            engine->work.result = VK_ERROR_OUT_OF_HOST_MEMORY;
            return;
        }
        engine->kept = grown;
        engine->kept_room = crowd->capacity;
    }
    for (uint32_t row = 0; crowd->changed & KEPT_PLANES && row < crowd->count; row++)
        keep_row(engine, crowd, row);
    EACH_BIT(&crowd->patched, row) {
        keep_row(engine, crowd, row);
    }
}

/* The capacity only grows while the host holds all of it, so a plane that is replaced here loses nothing. */
static void reserve_planes(vulkan_engine *engine, compute_crowd *crowd) {
    commands *work = &engine->work;
    uint32_t most = work->gpu->description.most_agents;
    if (crowd->capacity > engine->capacity)
        engine->capacity = crowd->capacity < most ? crowd->capacity : most;
    for (int plane = 0; plane < PLANE_TOTAL; plane++) {
        size_t quads = plane == PLANE_AIR && !crowd->planes[PLANE_AIR] ? 1 : engine->capacity;
        if (commands_reserve(work, plane, quads * sizeof(quad)) && plane < PLANE_COUNT)
            crowd->changed |= PLANE_BIT(plane);
    }
    commands_reserve(work, BINDING_WORDS,
                     (size_t)WORD_RUNS * engine->capacity * sizeof(int32_t) +
                         (sizeof(quad) << compute_square_bits(engine->capacity)));
    size_t cells = (size_t)LAYER_COUNT * ((size_t)compute_cell_mask(engine->capacity) + 1) + 1;
    commands_reserve(work, BINDING_CELLS, (HEAD_WORDS + cells + cells / SCAN_BLOCK + 1) * sizeof(int32_t));
    reserve_report(engine);
    work->pushed.capacity = (int)engine->capacity;
}

static size_t quads_to_upload(const vulkan_engine *engine, const compute_scene *scene, int table) {
    const compute_table *it = &scene->tables[table];
    return it->revision != engine->table_revisions[table] ? it->count : it->patched ? it->patched->count : 0;
}

/* The tables share one buffer, with room to grow. Returns the bytes to upload. */
static size_t reserve_tables(vulkan_engine *engine, const compute_scene *scene) {
    uint32_t start = TABLE_START_QUADS;
    bool moved = false;
    for (int table = 0; table < TABLE_COUNT; table++) {
        uint32_t count = scene ? scene->tables[table].count : 0;
        moved = moved || count > engine->table_room[table];
        if (count > engine->table_room[table])
            engine->table_room[table] = count + count / 4;
        engine->table_starts[table] = start;
        start += engine->table_room[table];
    }
    if (commands_reserve(&engine->work, BINDING_TABLES, ((size_t)start + 1) * sizeof(quad)) || moved) {
        memset(engine->table_revisions, 0, sizeof engine->table_revisions);
        engine->starts_sent = false;
    }
    size_t quads = TABLE_START_QUADS;
    for (int table = 0; scene && table < TABLE_COUNT; table++)
        quads += quads_to_upload(engine, scene, table);
    return quads * sizeof(quad);
}

/* Copies through the staging buffer, of which `*used` bytes are taken. */
static void upload(vulkan_engine *engine, size_t *used, const void *data, size_t size, int binding, size_t first) {
    commands *work = &engine->work;
    if (work->result < VK_SUCCESS || size == 0)
        return;
    memcpy(work->staging.mapped + *used, data, size);
    commands_copy(work, &work->staging, *used, &work->blocks[binding], first * sizeof(quad), size);
    *used += size;
}

/* The same for some of the quads, with one region for each run of them. */
static void upload_rows(vulkan_engine *engine, size_t *used, const quad *quads, const bit_set *rows, int binding,
                        size_t first) {
    enum { BATCH = 256 };
    commands *work = &engine->work;
    VkBufferCopy regions[BATCH];
    uint32_t count = 0;
    if (work->result < VK_SUCCESS)
        return;
    EACH_BIT(rows, row) {
        VkDeviceSize to = (first + row) * sizeof(quad);
        if (count == 0 || regions[count - 1].dstOffset + regions[count - 1].size != to) {
            if (count == BATCH)
                commands_scatter(work, binding, regions, count);
            count %= BATCH;
            regions[count++] = (VkBufferCopy){*used, to, 0};
        }
        regions[count - 1].size += sizeof(quad);
        memcpy(work->staging.mapped + *used, &quads[row], sizeof(quad));
        *used += sizeof(quad);
    }
    commands_scatter(work, binding, regions, count);
}

static void reserve_staging(commands *work, size_t size) {
    commands_reserve(work, BINDING_COUNT, size > work->staging.size ? size + size / 8 : size);
}

static size_t selection_size(const compute_selection *selection) {
    return selection->slot_count * sizeof(uint32_t) + selection->box_count * sizeof(quad);
}

/* Adds the selected among `agents` to the notices. The place planes must be free, and take the selection. */
static void record_selection(vulkan_engine *engine, size_t used, const compute_selection *selection, int task,
                             uint32_t agents) {
    commands *work = &engine->work;
    upload(engine, &used, selection->boxes, selection->box_count * sizeof(quad), PLANE_NEXT_PLACE, 0);
    upload(engine, &used, selection->slots, selection->slot_count * sizeof(uint32_t), PLANE_PLACE, 0);
    engine->base.traffic.uploaded += selection_size(selection);
    commands_barrier(work);
    work->pushed.selected_slots = (int)selection->slot_count;
    work->pushed.selected_boxes = (int)selection->box_count;
    commands_dispatch(work, SHADER_TASKS, task, 0, agents);
}

/* Begins a submission that first brings the device up to date. `scene` is NULL if the tables are not needed. Returns
 * how much of the staging buffer that takes. */
static size_t begin_with_changes(vulkan_engine *engine, compute_crowd *crowd, const compute_scene *scene) {
    commands *work = &engine->work;
    reserve_planes(engine, crowd);
    keep_changes(engine, crowd);
    uint32_t whole = crowd->changed & planes_of(crowd), in_part = planes_of(crowd) & ~whole;
    size_t rows = (size_t)__builtin_popcount(whole) * engine->capacity +
                  (size_t)__builtin_popcount(in_part) * crowd->patched.count;
    reserve_staging(work,
                    reserve_tables(engine, scene) + rows * sizeof(quad) + (scene ? selection_size(&scene->wanted) : 0));
    commands_begin(work);

    size_t used = 0;
    for (int plane = 0; plane < PLANE_COUNT; plane++) {
        if (whole & PLANE_BIT(plane))
            upload(engine, &used, crowd->planes[plane], crowd->count * sizeof(quad), plane, 0);
        else if (in_part & PLANE_BIT(plane))
            upload_rows(engine, &used, crowd->planes[plane], &crowd->patched, plane, 0);
    }
    if (scene && !engine->starts_sent)
        upload(engine, &used, engine->table_starts, sizeof engine->table_starts, BINDING_TABLES, 0);
    for (int table = 0; scene && table < TABLE_COUNT; table++) {
        const compute_table *it = &scene->tables[table];
        size_t first = engine->table_starts[table];
        if (it->revision != engine->table_revisions[table])
            upload(engine, &used, it->quads, it->count * sizeof(quad), BINDING_TABLES, first);
        else if (it->patched)
            upload_rows(engine, &used, it->quads, it->patched, BINDING_TABLES, first);
    }
    engine->base.traffic.uploaded += used;
    commands_barrier(work);
    return used;
}

static void record_sort(commands *work, const compute_crowd *crowd) {
    uint32_t alive = crowd->count - crowd->gone;
    push_block *pushed = &work->pushed;
    pushed->sorted = pushed->constants.layers != 1 << LAYER_GHOSTS || crowd->gone > 0;
    pushed->cell_mask = compute_cell_mask(alive);
    pushed->cell_count =
        pushed->sorted ? __builtin_popcount((unsigned)pushed->constants.layers) * (pushed->cell_mask + 1) : 0;
    uint32_t totals = (uint32_t)pushed->cell_count + 1;
    commands_fill(work, BINDING_CELLS, 0, HEAD_NOTICES * sizeof(int32_t), INT32_MAX);
    commands_fill(work, BINDING_CELLS, HEAD_NOTICES * sizeof(int32_t), (1 + totals) * sizeof(int32_t), 0);
    commands_barrier(work);
    if (!pushed->sorted)
        return;

    const uint32_t threads[] = {[TASK_BOUNDS] = crowd->count,
                                [TASK_COUNT] = crowd->count,
                                [TASK_SUM_BLOCKS] = (totals + SCAN_RUN - 1) / SCAN_RUN,
                                [TASK_SUM_TOP] = 1,
                                [TASK_SUM_SPREAD] = totals,
                                [TASK_SCATTER] = crowd->count,
                                [TASK_RANK] = crowd->count};
    for (int task = TASK_BOUNDS; task <= TASK_RANK; task++)
        if (totals > SCAN_BLOCK || (task != TASK_SUM_TOP && task != TASK_SUM_SPREAD))
            commands_dispatch(work, SHADER_TASKS, task, 0, threads[task]);
    for (int first = 0; first < PLANE_COUNT; first += WORK_PLANES) {
        commands_dispatch(work, SHADER_TASKS, first ? TASK_MOVE_REST : TASK_MOVE_FIRST, 0, alive);
        for (int plane = first; plane < first + WORK_PLANES; plane++)
            if (planes_of(crowd) & PLANE_BIT(plane))
                commands_copy(work, &work->blocks[PLANE_COUNT + plane - first], 0, &work->blocks[plane], 0,
                              alive * sizeof(quad));
        commands_barrier(work);
    }
}

static void record_step(vulkan_engine *engine, const compute_crowd *crowd, const compute_scene *scene, size_t used) {
    bool coasting = scene->coasting;
    commands *work = &engine->work;
    const step_constants *constants = &work->pushed.constants;
    uint32_t alive = crowd->count - crowd->gone, in_layer[LAYER_COUNT];
    for (int layer = 0; layer < LAYER_COUNT; layer++) /* Only the device knows where each layer begins. */
        in_layer[layer] = (coasting ? layer == LAYER_GHOSTS : constants->layers >> layer & 1) ? alive : 0;

    commands_stamp(work, COMPUTE_SORT);
    if (constants->square_bits)
        commands_fill(work, BINDING_WORDS, (size_t)WORDS_SQUARES * engine->capacity * sizeof(int32_t),
                      sizeof(quad) << constants->square_bits, 0);
    record_sort(work, crowd);
    commands_stamp(work, COMPUTE_INTENT);
    commands_dispatch(work, SHADER_INTENT, 0, 0, alive);
    commands_stamp(work, COMPUTE_STEER);
    commands_dispatch(work, SHADER_WALK, constants->modes, 0, in_layer[LAYER_WALKERS]);
    commands_dispatch(work, SHADER_FLY, LAYER_FLYERS, 0, in_layer[LAYER_FLYERS]);
    commands_dispatch(work, SHADER_FLY, coasting ? EVERY_LAYER : LAYER_GHOSTS, 0, in_layer[LAYER_GHOSTS]);
    commands_stamp(work, COMPUTE_CONTACT);
    commands_dispatch(work, SHADER_FINISH, coasting ? EVERY_LAYER : LAYER_FLYERS, 0,
                      in_layer[LAYER_FLYERS] | in_layer[LAYER_GHOSTS]);
    for (int pass = 0; pass < CONTACT_PASSES - 1; pass++)
        commands_dispatch(work, SHADER_CONTACT, 0, pass % 2, in_layer[LAYER_WALKERS]);
    commands_dispatch(work, SHADER_FINISH, LAYER_WALKERS, (CONTACT_PASSES - 1) % 2, in_layer[LAYER_WALKERS]);
    commands_stamp(work, COMPUTE_OBSERVE);
    if (selection_size(&scene->wanted) > 0)
        record_selection(engine, used, &scene->wanted, TASK_SELECT_MORE, alive);
    commands_dispatch(work, SHADER_TASKS, TASK_REPORT, 0, alive < engine->report_room ? alive : engine->report_room);
    commands_stamp(work, COMPUTE_STAGES);
}

static int index_order(const void *first, const void *second) {
    const compute_notice *a = first, *b = second;
    return (a->index > b->index) - (a->index < b->index);
}

static size_t notice_words(const vulkan_engine *engine) {
    return REPORT_WORDS(engine->work.pushed.constants.airborne);
}

static void take_row(const vulkan_engine *engine, compute_crowd *crowd, uint32_t index, const int32_t *words) {
    const kept_row *kept = &engine->kept[words[REPORT_SLOT]];
    quad row[PLANE_COUNT] = {[PLANE_BODY] = kept->body, [PLANE_TAG] = kept->tag, [PLANE_AIM] = kept->aim};
    row[PLANE_BODY].i[3] = words[REPORT_FLAGS];
    memcpy(&row[PLANE_MOTION], words + REPORT_MOTION, sizeof(quad));
    memcpy(&row[PLANE_GAZE], words + REPORT_GAZE, sizeof(quad));
    memcpy(&row[PLANE_WISH], words + REPORT_WISH, sizeof(quad));
    if (crowd->stale & PLANE_BIT(PLANE_AIR))
        memcpy(&row[PLANE_AIR], words + REPORT_AIR, sizeof(quad));
    for (int plane = 0; plane < PLANE_COUNT; plane++)
        if (crowd->stale & PLANE_BIT(plane))
            crowd->planes[plane][index] = row[plane];
}

static void take_report(vulkan_engine *engine, compute_crowd *crowd, uint32_t first, uint32_t count) {
    const int32_t *words = (const int32_t *)(void *)engine->work.blocks[BINDING_REPORT].mapped + REPORT_HEAD;
    for (compute_notice *it = engine->notices + first; count > 0; count--, it++, words += notice_words(engine)) {
        memcpy(it, words + REPORT_NOTICE, sizeof *it);
        if (!bit_set_has(&crowd->patched, it->index))
            take_row(engine, crowd, it->index, words);
    }
}

/* More notices than the report has ever held take further submissions. */
static void collect_notices(vulkan_engine *engine, compute_crowd *crowd) {
    commands *work = &engine->work;
    uint32_t count;
    memcpy(&count, work->blocks[BINDING_REPORT].mapped, sizeof count);
    if (count > engine->report_room) {
        engine->report_room = count + count / 2 < MOST_REPORT_ROOM ? count + count / 2 : MOST_REPORT_ROOM;
        reserve_report(engine);
    }
    if (count > engine->notice_room) {
        compute_notice *grown =
            engine->memory.resize(engine->memory.context, engine->notices, 2 * (size_t)count * sizeof *grown);
        work->result = grown ? work->result : VK_ERROR_OUT_OF_HOST_MEMORY;
        engine->notices = grown ? grown : engine->notices;
        engine->notice_room = grown ? 2 * count : engine->notice_room;
    }
    for (uint32_t first = 0; first < count && work->result >= VK_SUCCESS; first += engine->report_room) {
        uint32_t part = count - first < engine->report_room ? count - first : engine->report_room;
        if (first > 0 || !work->described) {
            work->pushed.first_notice = (int)first;
            commands_begin(work);
            commands_dispatch(work, SHADER_TASKS, TASK_REPORT, 0, part);
            submit(engine);
        }
        if (work->result >= VK_SUCCESS)
            take_report(engine, crowd, first, part);
    }
    work->pushed.first_notice = 0;
    engine->notice_count = work->result >= VK_SUCCESS ? count : 0;
    engine->base.traffic.downloaded += (REPORT_HEAD + count * notice_words(engine)) * sizeof(int32_t);
    if (engine->notice_count > 1)
        qsort(engine->notices, count, sizeof(compute_notice), index_order);
}

static compute_status check_limits(vulkan_engine *engine, const compute_crowd *crowd, const compute_scene *scene) {
    const compute_gpu *gpu = engine->work.gpu;
    size_t quads = 1 + TABLE_START_QUADS;
    for (int table = 0; scene && table < TABLE_COUNT; table++)
        quads += scene->tables[table].count + scene->tables[table].count / 4;
    if (crowd->count <= gpu->description.most_agents && quads <= gpu->description.most_agents)
        return COMPUTE_OK;
    (void)snprintf(engine->base.failure, sizeof engine->base.failure,
                   crowd->count > gpu->description.most_agents
                       ? "%.100s holds at most %u agents; use the CPU backend"
                       : "the walls are too many for %.100s (%u quads); use the CPU backend",
                   gpu->description.name, gpu->description.most_agents);
    return COMPUTE_NO_MEMORY;
}

static compute_status vulkan_step(compute_engine *base, compute_crowd *crowd, const compute_scene *scene) {
    vulkan_engine *engine = (vulkan_engine *)base;
    if (crowd->count == crowd->gone) {
        crowd->count = crowd->gone = crowd->stale = engine->count = engine->notice_count = 0;
        for (int table = 0; table < TABLE_COUNT; table++) /* Their patches will not come again. */
            engine->table_revisions[table] = scene->tables[table].patched ? 0 : engine->table_revisions[table];
        return COMPUTE_OK;
    }
    compute_status status = check_limits(engine, crowd, scene);
    if (status != COMPUTE_OK)
        return status;
    engine->work.pushed.constants = scene->constants;
    record_step(engine, crowd, scene, begin_with_changes(engine, crowd, scene));
    submit(engine);
    if (engine->work.result < VK_SUCCESS)
        return outcome(engine, "take a step");

    for (int table = 0; table < TABLE_COUNT; table++)
        engine->table_revisions[table] = scene->tables[table].revision;
    engine->starts_sent = true;
    engine->count = crowd->count -= crowd->gone;
    crowd->gone = crowd->changed = 0;
    bit_set_clear(&crowd->patched);
    crowd->stale = planes_of(crowd);
    commands_read_stamps(&engine->work, base->seconds);
    collect_notices(engine, crowd);
    return outcome(engine, "read a step's events");
}

static size_t vulkan_notices(compute_engine *base, const compute_crowd *crowd, size_t *cursor, compute_notice *notices,
                             size_t room) {
    (void)crowd;
    const vulkan_engine *engine = (vulkan_engine *)base;
    size_t count = engine->notice_count - *cursor < room ? engine->notice_count - *cursor : room;
    if (count > 0)
        memcpy(notices, engine->notices + *cursor, count * sizeof *notices);
    *cursor += count;
    return count;
}

static compute_status vulkan_gather(compute_engine *base, compute_crowd *crowd, const compute_selection *selection) {
    vulkan_engine *engine = (vulkan_engine *)base;
    commands *work = &engine->work;
    reserve_staging(work, selection_size(selection));
    commands_begin(work);
    commands_fill(work, BINDING_CELLS, HEAD_NOTICES * sizeof(int32_t), sizeof(int32_t), 0);
    record_selection(engine, 0, selection, TASK_SELECT, engine->count);
    commands_dispatch(work, SHADER_TASKS, TASK_REPORT, 0,
                      engine->count < engine->report_room ? engine->count : engine->report_room);
    submit(engine);
    if (work->result >= VK_SUCCESS)
        collect_notices(engine, crowd);
    return outcome(engine, "read the agents");
}

compute_status compute_vulkan_planes(compute_engine *base, compute_crowd *crowd, uint64_t buffers[PLANE_COUNT]) {
    vulkan_engine *engine = (vulkan_engine *)base;
    compute_status status = check_limits(engine, crowd, NULL);
    if (status == COMPUTE_OK && crowd->count > 0 && (crowd->changed || crowd->patched.count > 0)) {
        begin_with_changes(engine, crowd, NULL);
        submit(engine);
        status = outcome(engine, "update the agents");
    }
    if (status != COMPUTE_OK)
        return status;
    if (crowd->count > 0) {
        engine->count = crowd->count;
        crowd->changed = 0;
        bit_set_clear(&crowd->patched);
    }
    for (int plane = 0; plane < PLANE_COUNT; plane++)
        buffers[plane] = planes_of(crowd) & PLANE_BIT(plane) ? (uint64_t)engine->work.blocks[plane].buffer : 0;
    return COMPUTE_OK;
}

static void vulkan_destroy(compute_engine *base) {
    vulkan_engine *engine = (vulkan_engine *)base;
    commands_destroy(&engine->work);
    compute_gpu_release(engine->work.gpu);
    engine->memory.resize(engine->memory.context, engine->notices, 0);
    engine->memory.resize(engine->memory.context, engine->kept, 0);
    engine->memory.resize(engine->memory.context, engine, 0);
}

compute_engine *compute_vulkan_create(compute_memory memory, compute_gpu *gpu) {
    vulkan_engine *engine = memory.resize(memory.context, NULL, sizeof *engine);
    if (!engine)
        return NULL;
    *engine = (vulkan_engine){
        .base = {.step = vulkan_step,
                 .notices = vulkan_notices,
                 .gather = vulkan_gather,
                 .fetch = vulkan_fetch,
                 .destroy = vulkan_destroy},
        .memory = memory,
        .work.gpu = compute_gpu_retain(gpu),
        .report_room = FIRST_REPORT_ROOM,
    };
    return &engine->base;
}

/* Keeping gaits: when they are on, the pass after each sub-step, and snapshots. */
#include "runtime/crowd/agent.h"
#include "runtime/gait/gait.h"

#include <string.h>

/* For groups without a colour, by their order: those that the window gives them. */
static const uint32_t shirt_colors[] = {0xffb454, 0x59c2f0, 0xf58fb4, 0x9fd96f, 0xb9a0ff, 0x5fe0c8, 0xf2e27a, 0xd8dee9};

static throng_status look_at_groups(throng_world *world, gait_state *self) {
    size_t place = 0;
    for (const object *it = world->objects.items; it < world->objects.items + world->objects.count; it++) {
        if (it->kind != &group_kind)
            continue;
        TRY(appearance_complete(world, it, NULL));
        appearance *looks = it->state;
        const char *own = ((const throng_group_options *)it->options)->color;
        uint32_t color = own ? color_of_group(own, 0) : shirt_colors[place % COUNT_OF(shirt_colors)];
        place++;
        for (int channel = 0; channel < 3; channel++)
            looks->color[channel] = (float)linear_channel(color, channel);
        if (looks->stamp == 0 || self->seed != world->options.seed)
            looks->stamp = self->stamps = self->stamps % UINT32_MAX + 1;
    }
    self->revision = world->revision + 1;
    self->seed = world->options.seed;
    return THRONG_OK;
}

throng_status gaits_prepare(throng_world *world) {
    gait_state *self = gait_state_of(world);
    TRY(column_use(world, COLUMN_GAIT));
    if (self->revision != world->revision + 1 || self->seed != world->options.seed)
        TRY(look_at_groups(world, self));
    return THRONG_OK;
}

throng_status throng_world_keep_gaits(throng_world *world) {
    TRY(gaits_prepare(world));
    gait_state_of(world)->on = true;
    return THRONG_OK;
}

throng_status throng_world_read_characters(throng_world *world) {
    throng_error fault = {0};
    for (const object *it = world->objects.items; it < world->objects.items + world->objects.count; it++)
        if (it->kind == &group_kind && ((const throng_group_options *)it->options)->character.count > 0)
            TRY(appearance_complete(world, it, &fault));
    return fault.status == THRONG_OK ? THRONG_OK : WORLD_FAIL(world, THRONG_FILE, "%s", fault.message);
}

static throng_status notice_characters(throng_world *world, object *service) {
    gait_state *self = service->state;
    for (const object *it = world->objects.items; !self->on && it < world->objects.items + world->objects.count; it++)
        self->on = it->kind == &group_kind && ((const throng_group_options *)it->options)->character.count > 0;
    return THRONG_OK;
}

/* A newcomer's gait begins from how it stands before its first step. */
static throng_status begin_newcomers(throng_world *world, object *service, double dt) {
    (void)dt;
    gait_state *self = service->state;
    const crowd *all = &world->crowd;
    if (!self->on || self->spawned == all->spawned)
        return THRONG_OK;
    TRY(gaits_prepare(world));
    gait_row *rows = column_rows(all, COLUMN_GAIT);
    for (uint32_t slot = 0; slot < all->slots.count; slot++) {
        uint32_t index;
        if (all->slots.items[slot].id <= self->spawned || rows[slot].begun)
            continue;
        TRY(crowd_find(world, (throng_agent){slot, all->slots.items[slot].id}, &index));
        gait_refresh(world, index, &rows[slot]);
    }
    self->spawned = all->spawned;
    return THRONG_OK;
}

static throng_status advance_everybody(throng_world *world, object *service, size_t first_event) {
    enum { LOOK_AHEAD = 8 };
    (void)first_event;
    gait_state *self = service->state;
    if (!self->on)
        return THRONG_OK;
    TRY(gaits_prepare(world));
    TRY(crowd_read(world, GAIT_PLANES));
    bool new_step = self->step != world->steps + 1;
    double dt = world_sub_step(world);
    self->step = world->steps + 1;
    self->span = new_step ? dt : self->span + dt;
    const crowd *all = &world->crowd;
    gait_row *rows = column_rows(all, COLUMN_GAIT);
    EACH_AGENT(all, i) {
        if (i + LOOK_AHEAD < all->store.count) { /* Slots are in no order. */
            const char *later = (const char *)&rows[agent_tag(all, i + LOOK_AHEAD)->slot];
            __builtin_prefetch(later), __builtin_prefetch(later + 64), __builtin_prefetch(later + sizeof *rows - 1);
        }
        gait_row *row = &rows[agent_tag(all, i)->slot];
        gait_refresh(world, i, row);
        if (new_step)
            row->change = (gait_change){0};
        gait_advance(all, i, row, (float)dt);
    }
    return THRONG_OK;
}

static void archive_floats(archive *stream, float *values, size_t count, float least, float most) {
    archive_values(stream, values, count, sizeof *values);
    for (size_t i = 0; i < count; i++)
        archive_require(stream, values[i] >= least && values[i] <= most);
}

static void archive_layer(const gait_state *self, archive *stream, gait_layer *it) {
    ARCHIVE(stream, it->clip);
    ARCHIVE(stream, it->mode);
    archive_floats(stream, &it->phase, 1, 0, 1);
    archive_floats(stream, &it->rate, 1, 0, 1e6F);
    archive_require(stream, it->clip < FIRST_PLAYED_CLIP + self->names.count && it->mode <= THRONG_PLAY_HOLD);
}

static void archive_row(throng_world *world, archive *stream, void *row, uint32_t version) {
    const float most = 1e12F;
    (void)version;
    gait_row *it = row;
    gait_layer *layers[] = {&it->layers[0], &it->layers[1], &it->order};
    for (size_t i = 0; i < COUNT_OF(layers); i++)
        archive_layer(gait_state_of(world), stream, layers[i]);
    archive_floats(stream, &it->share, 1, 0, 1);
    archive_floats(stream, &it->stride_phase, 1, 0, 1);
    archive_floats(stream, &it->turning, 1, -most, most);
    archive_floats(stream, it->heading, 2, -2, 2);
    float *pairs[] = {it->velocity, it->change.place, it->change.heading, it->change.phases};
    for (size_t i = 0; i < COUNT_OF(pairs); i++)
        archive_floats(stream, pairs[i], 2, -most, most);
    archive_floats(stream, &it->change.share, 1, -2, 2);
    uint8_t *flags[] = {&it->playing, &it->waiting, &it->begun, &it->running};
    for (size_t i = 0; i < COUNT_OF(flags); i++) {
        ARCHIVE(stream, *flags[i]);
        archive_require(stream, *flags[i] <= 1);
    }
}

const column_type gait_column = {.name = "gait", .size = sizeof(gait_row), .archive = archive_row, .version = 1};

static void archive_service(throng_world *world, object *service, archive *stream, uint32_t version) {
    (void)world, (void)version;
    gait_state *self = service->state;
    archive_bool(stream, &self->on);
    archive_number(stream, &self->span);
    ARCHIVE_LENGTH(stream, self->names, 1);
    for (size_t i = 0; i < self->names.count; i++) {
        archive_text(stream, &self->names.items[i]);
        archive_require(stream, self->names.items[i] != NULL);
    }
    archive_require(stream, self->span >= 0 && self->names.count <= THRONG_MOST_CLIP_NAMES);
}

static void release_service(throng_world *world, object *service) {
    gait_state *self = service->state;
    for (size_t i = 0; i < self->names.count; i++)
        memory_free(&world->memory, self->names.items[i]);
    ARRAY_FREE(&world->memory, self->names);
    ARRAY_FREE(&world->memory, self->answer);
}

const kind gait_service = {
    .schema = {.name = "gait"},
    .state_size = sizeof(gait_state),
    .version = 1,
    .release = release_service,
    .archive = archive_service,
    .relist = notice_characters,
    .intend = begin_newcomers,
    .observe = advance_everybody,
};

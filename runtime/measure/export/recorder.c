/* The recorder decides when a frame is due and gathers it; the formats beside it write it. Frames go
 * by the world's time and not by its steps, so they stay evenly spaced if a script changes dt. */
#include "throng/record.h"

#include "runtime/core/world.h"
#include "runtime/geometry/shape.h"
#include "runtime/measure/export/format.h"
#include "runtime/places/places.h"

#include <stdlib.h>
#include <string.h>

#define NEAR_ZERO 1000.0 /* m: within this a float holds a position to 0.1 mm. */
#define TIME_SLACK 1e-6  /* s */

static const format *const formats[] = {&pedpy_format, &csv_format,  &jupedsim_format,
                                        &usd_format,   &gltf_format, &report_format};

struct throng_recorder {
    const format *format;
    void *state;
    recording take;
    bool started;
    const throng_world *world; /* With the next two: what the casts and the floor were taken from. */
    uint64_t revision, ground_revision;
    index_list cast_of; /* By the index of a group. */
};

uint32_t color_of_group(const char *color, size_t place) {
    static const uint32_t colors[] = {0x2f7ed8, 0xe8590c, 0x2f9e44, 0xae3ec9, 0xd6a000, 0x0c99a8, 0xd6336c, 0x7a6652};
    return color ? (uint32_t)strtoul(color + 1, NULL, 16) : colors[place % COUNT_OF(colors)];
}

throng_status throng_recorder_open_with(const char *path, const throng_record_options *options,
                                        throng_recorder **recorder, throng_error *error) {
    *recorder = NULL;
    throng_record_options given = options ? *options : (throng_record_options){0};
    if (!(given.interval >= 0 && given.interval <= 1e9))
        return FAIL(error, THRONG_INVALID, "%s: the interval must be from 0 to 1e9 s, not %g", path, given.interval);
    size_t chosen = 0;
    while (chosen < COUNT_OF(formats) && !os_has_extension(path, formats[chosen]->extension))
        chosen++;
    if (chosen == COUNT_OF(formats))
        return FAIL(error, THRONG_INVALID, "%s: a run is written as .txt, .csv, .sqlite, .usda, .glb or .html", path);
    throng_recorder *self = calloc(1, sizeof *self);
    if (!self)
        return OUT_OF_MEMORY(error);
    recording *take = &self->take;
    self->format = formats[chosen];
    self->state = memory_new(&take->memory, 1, self->format->state_size);
    take->path = memory_text(&take->memory, path);
    take->title = memory_text(&take->memory, given.title ? given.title : "");
    take->interval = given.interval;
    take->bounds = EMPTY_BOX;
    throng_status status =
        self->state && take->path && take->title ? writer_open(&take->out, path, error) : OUT_OF_MEMORY(error);
    if (status == THRONG_OK && self->format->open) {
        self->format->open(take, self->state);
        status = writer_status(&take->out, error);
    }
    if (status == THRONG_OK)
        *recorder = self;
    else
        throng_recorder_discard(self);
    return status;
}

throng_status throng_recorder_open(const char *path, throng_recorder **recorder, throng_error *error) {
    return throng_recorder_open_with(path, NULL, recorder, error);
}

static bool add_to_cast(throng_recorder *self, const object *group) {
    recording *take = &self->take;
    size_t place = 0;
    while (place < take->casts.count && strcmp(take->casts.items[place].name, group->name) != 0)
        place++;
    if (place == take->casts.count) {
        cast added = {.name = memory_text(&take->memory, group->name)};
        if (!added.name || !ARRAY_PUSH(&take->memory, take->casts, added)) {
            memory_free(&take->memory, added.name);
            return false;
        }
    }
    const throng_group_options *options = group->options;
    take->casts.items[place].color = color_of_group(options->color, place);
    take->casts.items[place].flying = options->flying;
    self->cast_of.items[group->handle.index] = (uint32_t)place;
    return true;
}

typedef ARRAY(const throng_shape *) shape_list;

static bool list_solids(memory *from, const throng_world *world, shape_list *solids) {
    for (size_t i = 1; i < world->objects.count; i++) {
        throng_vec2 offset;
        throng_shape *moved;
        const throng_shape *shape = still_shape(&world->objects.items[i], &offset);
        if (!shape || throng_shape_area(shape) <= 0)
            continue;
        if (!ARRAY_RESERVE(from, *solids, solids->count + 1) ||
            throng_shape_move(shape, offset, &moved, NULL) != THRONG_OK)
            return false;
        solids->items[solids->count++] = moved;
    }
    return true;
}

/* The walkable area less the obstacles; or, if those would leave nothing, all of it. False if memory runs out. */
static bool lay_floor(recording *take, const throng_world *world) {
    const throng_shape *walkable = ground_of(world)->walkable;
    shape_list solids = {0};
    throng_shape *rest = NULL;
    bool laid =
        (!walkable || list_solids(&take->memory, world, &solids)) &&
        (solids.count == 0 || shape_without(walkable, solids.items, solids.count, &rest, NULL) != THRONG_NO_MEMORY);
    for (size_t i = 0; i < solids.count; i++)
        throng_shape_release(solids.items[i]);
    ARRAY_FREE(&take->memory, solids);
    throng_shape_release(take->floor);
    take->floor = rest ? rest : throng_shape_retain(walkable);
    return laid;
}

static throng_status review_world(throng_recorder *self, throng_world *world) {
    recording *take = &self->take;
    if (self->world == world && self->revision == world->revision)
        return THRONG_OK;
    bool new_floor =
        self->format->needs_floor && (self->world != world || self->ground_revision != ground_of(world)->revision);
    if ((new_floor && !lay_floor(take, world)) || !ARRAY_RESERVE(&take->memory, self->cast_of, world->objects.count))
        return WORLD_OUT_OF_MEMORY(world);
    for (size_t i = 1; i < world->objects.count; i++)
        if (world->objects.items[i].kind == &group_kind && !add_to_cast(self, &world->objects.items[i]))
            return WORLD_OUT_OF_MEMORY(world);
    self->world = world;
    self->revision = world->revision;
    self->ground_revision = ground_of(world)->revision;
    return THRONG_OK;
}

static throng_status gather(throng_recorder *self, throng_world *world) {
    recording *take = &self->take;
    const crowd *all = &world->crowd;
    throng_agent_list agents;
    TRY(review_world(self, world));
    TRY(throng_world_agents(world, (throng_object){0}, &agents));
    TRY(crowd_read(world, PLANE_BIT(PLANE_MOTION) | PLANE_BIT(PLANE_GAZE) | PLANE_BIT(PLANE_AIR)));
    TRY(crowd_locate(world));
    if (!ARRAY_RESERVE(&take->memory, take->samples, agents.count))
        return WORLD_OUT_OF_MEMORY(world);
    if (take->bounds.min.x > take->bounds.max.x && vec2_length(world->origin) > NEAR_ZERO)
        take->origin = world->origin;
    take->samples.count = agents.count;
    for (size_t i = 0; i < agents.count; i++) {
        uint32_t index = all->slots.items[agents.items[i].slot].index;
        throng_vec2 at = world_global(world, agent_position(all, index));
        take->samples.items[i] = (sample){
            .id = agents.items[i].id,
            .cast = self->cast_of.items[agent_tag(all, index)->group],
            .at = {at.x, at.y, agent_height(all, index)},
            .velocity = {agent_motion(all, index)->vx, agent_motion(all, index)->vy},
            .heading = {agent_gaze(all, index)->x, agent_gaze(all, index)->y},
            .radius = agent_body(all, index)->radius,
        };
        take->bounds = box_with(take->bounds, at);
    }
    return THRONG_OK;
}

/* A world that cannot be read, as when its GPU is lost, spoils no file: the frames so far can still be finished. */
static throng_status write_if_due(throng_recorder *self, throng_world *world, throng_error *error) {
    recording *take = &self->take;
    double dt = world->options.dt, now = throng_world_time(world);
    if (!self->started)
        take->interval = dt * greater(floor(take->interval / dt + 0.5), 1);
    self->started = true;
    double due = floor((now + TIME_SLACK) / take->interval);
    if (now - due * take->interval > dt - TIME_SLACK || (take->frames > 0 && due <= (double)take->frame))
        return THRONG_OK;
    throng_status status = gather(self, world);
    if (status != THRONG_OK)
        return FAIL(error, status, "%s", throng_world_error(world));
    take->time = now;
    take->frame = (uint64_t)due;
    take->first_frame = take->frames ? take->first_frame : take->frame;
    self->format->frame(take, self->state);
    take->frames++;
    return THRONG_OK;
}

throng_status throng_recorder_frame(throng_recorder *recorder, throng_world *world, throng_error *error) {
    TRY(writer_status(&recorder->take.out, error));
    if (recorder->format->observe)
        recorder->format->observe(&recorder->take, recorder->state, world);
    else
        TRY(write_if_due(recorder, world, error));
    return writer_status(&recorder->take.out, error);
}

throng_status throng_recorder_finish(throng_recorder *recorder, throng_error *error) {
    recording *take = &recorder->take;
    if (take->interval == 0) /* It was given no frame. */
        take->interval = throng_world_defaults().dt;
    if (recorder->format->finish && writer_is_sound(&take->out))
        recorder->format->finish(take, recorder->state);
    throng_status status = writer_commit(&take->out, error);
    throng_recorder_discard(recorder);
    return status;
}

void throng_recorder_discard(throng_recorder *recorder) {
    if (!recorder)
        return;
    recording *take = &recorder->take;
    if (recorder->state && recorder->format->close)
        recorder->format->close(recorder->state);
    writer_discard(&take->out);
    throng_shape_release(take->floor);
    for (size_t i = 0; i < take->casts.count; i++)
        memory_free(&take->memory, take->casts.items[i].name);
    ARRAY_FREE(&take->memory, take->casts);
    ARRAY_FREE(&take->memory, take->samples);
    ARRAY_FREE(&take->memory, recorder->cast_of);
    memory_free(&take->memory, take->path);
    memory_free(&take->memory, take->title);
    memory_free(&take->memory, recorder->state);
    free(recorder);
}

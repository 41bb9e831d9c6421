/* The recorder decides when a frame is due and gathers it; the formats beside it write it. Frames go
 * by the world's time and not by its steps, so they stay evenly spaced if a script changes dt. One that falls
 * between two steps is taken from the gaits, which know what the last step changed. */
#include "throng/record.h"

#include "runtime/character/transform.h"
#include "runtime/core/world.h"
#include "runtime/gait/gait.h"
#include "runtime/geometry/shape.h"
#include "runtime/measure/export/format.h"
#include "runtime/places/places.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define NEAR_ZERO 1000.0 /* m: within this a float holds a position to 0.1 mm. */
#define TIME_SLACK 1e-6  /* s */
#define RATE_SLACK 1e-4  /* An interval that is this near to a second over a whole number, relatively, means that. */
#define MOST_FPS 10000.0

static const format *const formats[] = {&pedpy_format, &csv_format,  &jupedsim_format,
                                        &usd_format,   &gltf_format, &report_format};

struct throng_recorder {
    const format *format;
    void *state;
    recording rec;
    bool started;
    bool interpolates;         /* Frames need not fall on steps. */
    double last_time;          /* The world's at the last call. */
    const throng_world *world; /* With the next two: what the groups and the floor were taken from. */
    uint64_t revision, ground_revision;
    index_list group_index_of; /* By the index of a group. */
};

const char *throng_figures_name(throng_figures figures) {
    static const char *const names[] = {"auto", "skeletons", "poses", "posts"};
    return (size_t)figures < COUNT_OF(names) ? names[figures] : NULL;
}

void recording_fail(recording *rec, int cause) {
    char reason[128];
    WRITER_FAIL(&rec->out, cause == ENOMEM ? THRONG_NO_MEMORY : THRONG_FILE, "cannot write %s: %s", rec->path,
                os_error_text(cause, reason, sizeof reason));
}

void recording_warn(const recording *rec, const throng_error *warning) {
    throng_logger logger = rec->options.logger.write ? rec->options.logger : rec->world->machine.logger;
    if (logger.write)
        logger.write(logger.context, THRONG_LOG_WARNING, warning->message);
}

static throng_status check_options(const char *path, const throng_record_options *given, throng_error *error) {
    if (!(given->interval >= 0 && given->interval <= 1e9))
        return FAIL(error, THRONG_INVALID, "%s: the interval must be from 0 to 1e9 s, not %g", path, given->interval);
    if (given->fps != 0 && !(given->fps >= 1e-9 && given->fps <= MOST_FPS))
        return FAIL(error, THRONG_INVALID, "%s: fps must be from 1e-9 to %g, not %g", path, MOST_FPS, given->fps);
    if (given->fps > 0 && given->interval > 0)
        return FAIL(error, THRONG_INVALID, "%s: give an interval or fps, not both", path);
    if (!(given->start >= 0 && given->start <= 1e12 && given->end >= 0))
        return FAIL(error, THRONG_INVALID, "%s: the start and the end must be times from 0 s on", path);
    if (given->end > 0 && given->end < given->start)
        return FAIL(error, THRONG_INVALID, "%s: the end, %g s, is before the start, %g s", path, given->end,
                    given->start);
    if (!throng_figures_name(given->figures))
        return FAIL(error, THRONG_INVALID, "%s: there are no figures of kind %d", path, (int)given->figures);
    return THRONG_OK;
}

throng_status throng_recorder_open_with(const char *path, const throng_record_options *options,
                                        throng_recorder **recorder, throng_error *error) {
    *recorder = NULL;
    throng_record_options given = options ? *options : (throng_record_options){0};
    TRY(check_options(path, &given, error));
    size_t chosen = 0;
    while (chosen < COUNT_OF(formats) && !os_has_extension(path, formats[chosen]->extension))
        chosen++;
    if (chosen == COUNT_OF(formats))
        return FAIL(error, THRONG_INVALID, "%s: a run is written as .txt, .csv, .sqlite, .usda, .glb or .html", path);
    throng_recorder *self = calloc(1, sizeof *self);
    if (!self)
        return OUT_OF_MEMORY(error);
    recording *rec = &self->rec;
    self->format = formats[chosen];
    self->state = memory_new(&rec->memory, 1, self->format->state_size);
    rec->path = memory_text(&rec->memory, path);
    rec->title = memory_text(&rec->memory, given.title ? given.title : "");
    rec->options = given;
    rec->options.title = rec->title;
    rec->interval = given.fps > 0 ? 1 / given.fps : given.interval;
    rec->bounds = EMPTY_BOX;
    throng_status status =
        self->state && rec->path && rec->title ? writer_open(&rec->out, path, error) : OUT_OF_MEMORY(error);
    if (status == THRONG_OK && self->format->open) {
        self->format->open(rec, self->state);
        status = writer_status(&rec->out, error);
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

static bool add_recorded_group(throng_recorder *self, const object *group) {
    recording *rec = &self->rec;
    size_t place = 0;
    while (place < rec->groups.count && strcmp(rec->groups.items[place].name, group->name) != 0)
        place++;
    if (place == rec->groups.count) {
        recorded_group added = {.name = memory_text(&rec->memory, group->name)};
        if (!added.name || !ARRAY_PUSH(&rec->memory, rec->groups, added)) {
            memory_free(&rec->memory, added.name);
            return false;
        }
    }
    const throng_group_options *options = group->options;
    rec->groups.items[place].color = color_of_group(options->color, place);
    rec->groups.items[place].flying = options->flying;
    rec->groups.items[place].handle = group->handle;
    self->group_index_of.items[group->handle.index] = (uint32_t)place;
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
static bool build_floor(recording *rec, const throng_world *world) {
    const throng_shape *walkable = ground_of(world)->walkable;
    shape_list solids = {0};
    throng_shape *rest = NULL;
    bool laid =
        (!walkable || list_solids(&rec->memory, world, &solids)) &&
        (solids.count == 0 || shape_without(walkable, solids.items, solids.count, &rest, NULL) != THRONG_NO_MEMORY);
    for (size_t i = 0; i < solids.count; i++)
        throng_shape_release(solids.items[i]);
    ARRAY_FREE(&rec->memory, solids);
    throng_shape_release(rec->floor);
    rec->floor = rest ? rest : throng_shape_retain(walkable);
    return laid;
}

static throng_status refresh_groups_and_floor(throng_recorder *self, throng_world *world) {
    recording *rec = &self->rec;
    if (self->world == world && self->revision == world->revision)
        return THRONG_OK;
    bool new_floor =
        self->format->needs_floor && (self->world != world || self->ground_revision != ground_of(world)->revision);
    if ((new_floor && !build_floor(rec, world)) ||
        !ARRAY_RESERVE(&rec->memory, self->group_index_of, world->objects.count))
        return WORLD_OUT_OF_MEMORY(world);
    for (size_t i = 1; i < world->objects.count; i++)
        if (world->objects.items[i].kind == &group_kind && !add_recorded_group(self, &world->objects.items[i]))
            return WORLD_OUT_OF_MEMORY(world);
    self->world = world;
    self->revision = world->revision;
    self->ground_revision = ground_of(world)->revision;
    return THRONG_OK;
}

static throng_status gather(throng_recorder *self, throng_world *world) {
    recording *rec = &self->rec;
    const crowd *all = &world->crowd;
    throng_agent_list agents;
    throng_gait_list gaits = {0};
    TRY(refresh_groups_and_floor(self, world));
    if (rec->needs_gaits || rec->ago > 0)
        TRY(throng_world_gaits(world, rec->ago, &gaits));
    TRY(throng_world_agents(world, (throng_object){0}, &agents));
    TRY(crowd_read(world, PLANE_BIT(PLANE_MOTION) | PLANE_BIT(PLANE_GAZE) | PLANE_BIT(PLANE_AIR)));
    TRY(crowd_locate(world));
    if (!ARRAY_RESERVE(&rec->memory, rec->samples, agents.count) ||
        !ARRAY_RESERVE(&rec->memory, rec->gaits, gaits.count))
        return WORLD_OUT_OF_MEMORY(world);
    if (rec->bounds.min.x > rec->bounds.max.x && vec2_length(world->origin) > NEAR_ZERO)
        rec->origin = world->origin;
    rec->samples.count = agents.count;
    for (size_t i = 0; i < agents.count; i++) {
        uint32_t index = all->slots.items[agents.items[i].slot].index;
        throng_vec2 at = world_global(world, agent_position(all, index));
        rec->samples.items[i] = (sample){
            .id = agents.items[i].id,
            .group_index = self->group_index_of.items[agent_tag(all, index)->group],
            .at = {at.x, at.y, agent_height(all, index)},
            .velocity = {agent_motion(all, index)->vx, agent_motion(all, index)->vy},
            .heading = {agent_gaze(all, index)->x, agent_gaze(all, index)->y},
            .radius = agent_body(all, index)->radius,
        };
        if (gaits.items) {
            const throng_gait *gait = rec->gaits.items[i] = &gaits.items[index];
            rec->samples.items[i].at = gait->at;
            rec->samples.items[i].heading = (throng_vec2){gait->heading[0], gait->heading[1]};
            at = vec3_flat(gait->at);
        }
        rec->bounds = box_with(rec->bounds, at);
    }
    return THRONG_OK;
}

/* It is mostly the very next. */
size_t recording_find_life(const recording *rec, size_t start, uint32_t id) {
    for (size_t end = rec->lives.count; start < end && rec->lives.items[start].id < id;) {
        size_t middle = start + (end - start) / 2;
        if (rec->lives.items[middle].id < id)
            start = middle + 1;
        else
            end = middle;
    }
    return start;
}

static void note_lives(recording *rec) {
    size_t place = 0;
    for (const sample *it = rec->samples.items; it < rec->samples.items + rec->samples.count; it++, place++) {
        place = recording_find_life(rec, place, it->id);
        if (place == rec->lives.count || rec->lives.items[place].id != it->id) {
            if (!ARRAY_RESERVE(&rec->memory, rec->lives, rec->lives.count + 1)) {
                recording_fail(rec, ENOMEM);
                return;
            }
            life *at = &rec->lives.items[place];
            memmove(at + 1, at, (rec->lives.count++ - place) * sizeof *at);
            *at = (life){it->id, it->group_index, .first_frame = rec->frame, .radius = it->radius};
        }
        rec->lives.items[place].last_frame = rec->frame;
        rec->lives.items[place].frames++;
    }
}

static void settle_interval(throng_recorder *self, const throng_world *world) {
    recording *rec = &self->rec;
    double dt = world->options.dt, given = rec->interval;
    double whole_steps = dt * greater(floor(given / dt + 0.5), 1), rate = given > 0 ? floor(1 / given + 0.5) : 0;
    bool is_rate = fabs(given * rate - 1)<RATE_SLACK, has_fps = rec->options.fps> 0;
    double exact = is_rate && !has_fps ? 1 / rate : greater(given, 1 / MOST_FPS);
    bool on_steps = given == 0 || fabs(exact - whole_steps) < 1e-9 * dt;
    self->interpolates = has_fps || (!on_steps && (is_rate || given < dt));
    rec->interval = self->interpolates && !on_steps ? exact : whole_steps;
    if (on_steps || fabs(rec->interval - given) <= RATE_SLACK * given)
        return;
    throng_error warning;
    error_set(&warning, THRONG_INVALID, "%s: frames are %g s apart, not %g s%s", rec->path, rec->interval, given,
              self->interpolates ? "" : ", to fall on steps; fps gives any rate exactly");
    recording_warn(rec, &warning);
}

static void note_camera(recording *rec, uint64_t frame, double ago) {
    throng_camera it;
    if (!rec->options.camera.find(rec->options.camera.context, ago, &it))
        return;
    if (!isfinite(it.at.x + it.at.y + it.at.z + it.yaw + it.pitch + it.distance)) {
        WRITER_FAIL(&rec->out, THRONG_INVALID, "%s: the camera's place and angles must be finite", rec->path);
        return;
    }
    double before = rec->camera.count ? rec->camera.items[rec->camera.count - 1].yaw : 0;
    throng_vec2 around = repeatable_direction(it.yaw / 360), above = repeatable_direction(it.pitch / 360);
    throng_vec3 back = {above.x * around.y, -above.x * around.x, above.y};
    camera_key key = {frame, vec3_plus(it.at, back, it.distance), before + remainder(it.yaw - before, 360), it.pitch};
    if (!ARRAY_PUSH(&rec->memory, rec->camera, key))
        recording_fail(rec, ENOMEM);
}

/* A world that cannot be read, as when its GPU is lost, spoils no file: the frames so far can still be finished. */
static throng_status write_frame(throng_recorder *self, throng_world *world, uint64_t frame, double ago) {
    recording *rec = &self->rec;
    rec->ago = ago;
    if (rec->needs_camera) /* First, since reading the world ends the life of what is gathered. */
        note_camera(rec, frame, ago);
    TRY(gather(self, world));
    rec->time = throng_world_time(world) - ago;
    rec->frame = frame;
    rec->first_frame = rec->frames ? rec->first_frame : rec->frame;
    if (rec->needs_lives)
        note_lives(rec);
    if (writer_is_ok(&rec->out))
        self->format->frame(rec, self->state);
    rec->frames++;
    return THRONG_OK;
}

static throng_status write_due_frames(throng_recorder *self, throng_world *world) {
    recording *rec = &self->rec;
    double now = throng_world_time(world);
    rec->world = world;
    if (!self->started)
        settle_interval(self, world);
    /* The seconds before now that this call answers for. */
    double reach = !self->interpolates ? world->options.dt : self->started ? gait_last_step(world) : 0;
    self->started = true;
    self->last_time = now;
    if (rec->needs_gaits || self->interpolates)
        TRY(throng_world_keep_gaits(world));

    double last = floor((now + TIME_SLACK) / rec->interval);
    double first = self->interpolates ? ceil((now - reach - TIME_SLACK) / rec->interval) : last;
    if (!self->interpolates && now - last * rec->interval > reach - TIME_SLACK)
        return THRONG_OK;
    first = greater(first, greater(ceil((rec->options.start - TIME_SLACK) / rec->interval), 0));
    first = rec->frames > 0 ? greater(first, (double)rec->frame + 1) : first;
    last = rec->options.end > 0 ? lesser(last, floor((rec->options.end + TIME_SLACK) / rec->interval)) : last;
    for (uint64_t frame = (uint64_t)first; (double)frame <= last && writer_is_ok(&rec->out); frame++) {
        double ago = now - (double)frame * rec->interval;
        TRY(write_frame(self, world, frame, self->interpolates && ago > TIME_SLACK ? ago : 0));
    }
    return THRONG_OK;
}

throng_status throng_recorder_frame(throng_recorder *recorder, throng_world *world, throng_error *error) {
    TRY(writer_status(&recorder->rec.out, error));
    throng_status status = THRONG_OK;
    if (recorder->format->observe)
        recorder->format->observe(&recorder->rec, recorder->state, world);
    else if ((status = write_due_frames(recorder, world)) != THRONG_OK)
        return FAIL(error, status, "%s", throng_world_error(world));
    return writer_status(&recorder->rec.out, error);
}

throng_status throng_recorder_finish(throng_recorder *recorder, throng_error *error) {
    recording *rec = &recorder->rec;
    if (rec->interval == 0) /* It was given no frame. */
        rec->interval = throng_world_defaults().dt;
    if (recorder->started && rec->frames == 0 && (rec->options.start > 0 || rec->options.end > 0))
        WRITER_FAIL(&rec->out, THRONG_INVALID,
                    "%s: no frame falls between its start and its end; the run ended at %g s", rec->path,
                    recorder->last_time);
    if (recorder->format->finish && writer_is_ok(&rec->out))
        recorder->format->finish(rec, recorder->state);
    throng_status status = writer_commit(&rec->out, error);
    throng_recorder_discard(recorder);
    return status;
}

void throng_recorder_discard(throng_recorder *recorder) {
    if (!recorder)
        return;
    recording *rec = &recorder->rec;
    if (recorder->state && recorder->format->close)
        recorder->format->close(rec, recorder->state);
    writer_discard(&rec->out);
    throng_shape_release(rec->floor);
    for (size_t i = 0; i < rec->groups.count; i++)
        memory_free(&rec->memory, rec->groups.items[i].name);
    ARRAY_FREE(&rec->memory, rec->groups);
    ARRAY_FREE(&rec->memory, rec->samples);
    ARRAY_FREE(&rec->memory, rec->lives);
    ARRAY_FREE(&rec->memory, rec->gaits);
    ARRAY_FREE(&rec->memory, rec->camera);
    ARRAY_FREE(&rec->memory, recorder->group_index_of);
    memory_free(&rec->memory, rec->path);
    memory_free(&rec->memory, rec->title);
    memory_free(&rec->memory, recorder->state);
    free(recorder);
}

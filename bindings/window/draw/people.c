/** See people.h. */
#include "window/draw/people.h"

#include "throng/gait.h"
#include "window/draw/detail.h"
#include "window/failure.h"

#include <math.h>
#include <string.h>

#define ERROR_PIXELS 0.8f /* How far a simplified mesh may be from the true one. */
#define REACH 1.5f        /* In heights: a sphere about the feet that holds the body and its shadow. */
#define UNSEEN UINT32_MAX

enum { BATCHES_EACH = DETAIL_LEVELS + 1 };

static const float STUCK_TINT[3] = {1, 0.06f, 0.08f};

/** The first of a character's batches, or UNSEEN if memory ran out. */
static uint32_t batches_of(people_list *self, const throng_character *character) {
    for (size_t first = 0; first < self->batches.count; first += BATCHES_EACH)
        if (((person_batch *)self->batches.items)[first].character == character)
            return (uint32_t)first;
    person_batch *added = list_extend(&self->batches, BATCHES_EACH, sizeof *added);
    for (int level = 0; added && level < BATCHES_EACH; level++)
        added[level] = (person_batch){.character = character, .level = level};
    return added ? (uint32_t)self->batches.count - BATCHES_EACH : UNSEEN;
}

/** DETAIL_LEVELS for a capsule, and -1 for somebody out of view. */
static int level_for(const throng_gait *gait, throng_vec2 origin, const frame_uniforms *view) {
    const float from[3] = {gait->at.x - origin.x - view->focus[0], gait->at.y - origin.y - view->focus[1],
                           gait->at.z - view->focus[2]};
    float clip[4];
    for (int i = 0; i < 4; i++)
        clip[i] = view->to_clip[0][i] * from[0] + view->to_clip[1][i] * from[1] + view->to_clip[2][i] * from[2] +
                  view->to_clip[3][i];
    float reach = REACH * gait->height + fabsf((float)gait->at.z);
    for (int axis = 0; axis < 2; axis++)
        if (fabsf(clip[axis]) > clip[3] + reach * (1 + 2 * view->zoom / view->size[axis]))
            return -1;
    /* The distances differ from one person to the next, so that no line shows in the crowd. */
    float range = clip[3] * (0.9f + 0.2f * (float)(gait->agent.id * 0x9e3779b9u >> 24) / 255);
    if (range * USUAL_HEIGHT > view->figure_range * gait->height)
        return DETAIL_LEVELS;
    int level = DETAIL_LEVELS - 1;
    while (level > 0 && DETAIL_ERRORS[level] * gait->height * view->zoom > ERROR_PIXELS * range)
        level--;
    return level;
}

static frame_person person_of(const throng_gait *gait, throng_body body, throng_vec2 origin) {
    const throng_gait posed = throng_gait_for_posing(gait);
    frame_person it = {.at = {gait->at.x - origin.x, gait->at.y - origin.y, gait->at.z},
                       .height = gait->height,
                       .heading = {gait->heading[0], gait->heading[1]},
                       .blend = posed.blend,
                       .radius = body.radius,
                       .look = gait->look,
                       .clips = {posed.clip.number, posed.other.number},
                       .phases = {posed.clip.phase, posed.other.phase}};
    memcpy(it.tint, body.flags & THRONG_FLAG_STUCK ? STUCK_TINT : gait->tint, sizeof it.tint);
    return it;
}

bool people_gather(people_list *self, throng_world *world, frame *content, throng_error *error) {
    throng_gait_list gaits;
    throng_crowd_view crowd;
    throng_status status = throng_world_gaits(world, content->uniforms.lag, &gaits);
    if (status != THRONG_OK || (status = throng_world_view(world, &crowd)) != THRONG_OK)
        return WINDOW_FAIL(error, status, "%s", throng_world_error(world));
    throng_vec2 origin = throng_world_origin(world);
    self->persons.count = self->batches.count = self->placements.count = 0;
    uint32_t *placements = list_extend(&self->placements, gaits.count + 1, sizeof *placements), seen = 0;
    if (!placements)
        return WINDOW_FAIL(error, THRONG_NO_MEMORY, "out of memory while drawing");
    for (size_t i = 0; i < gaits.count; i++) {
        const throng_gait *gait = &gaits.items[i];
        uint32_t flags = crowd.body[i].flags;
        bool is_person = !(flags & THRONG_FLAG_GONE) && !(flags & THRONG_FLAG_FLYING && gait->character->built_in);
        int level = is_person ? level_for(gait, origin, &content->uniforms) : -1;
        placements[i] = level < 0 ? UNSEEN : batches_of(self, gait->character);
        if (level >= 0 && placements[i] == UNSEEN)
            return WINDOW_FAIL(error, THRONG_NO_MEMORY, "out of memory while drawing");
        if (level >= 0)
            ((person_batch *)self->batches.items)[placements[i] += level].count++;
    }
    person_batch *batches = self->batches.items;
    for (size_t b = 0; b < self->batches.count; b++) {
        batches[b].first = seen;
        seen += batches[b].count;
        batches[b].count = 0;
    }
    frame_person *persons = list_extend(&self->persons, seen + 1, sizeof *persons);
    if (!persons)
        return WINDOW_FAIL(error, THRONG_NO_MEMORY, "out of memory while drawing");
    for (size_t i = 0; i < gaits.count; i++)
        if (placements[i] != UNSEEN) {
            person_batch *batch = &batches[placements[i]];
            persons[batch->first + batch->count++] = person_of(&gaits.items[i], crowd.body[i], origin);
        }
    content->persons = persons;
    content->person_count = seen;
    content->batches = batches;
    content->batch_count = self->batches.count;
    content->uniforms.has_persons = 1;
    return true;
}

void people_free(people_list *self) {
    list_free(&self->persons);
    list_free(&self->batches);
    list_free(&self->placements);
}

/* Clips that a script or a host plays. */
#include "runtime/gait/gait.h"

#include <stdio.h>
#include <string.h>

static const throng_option play_rows[] = {
    OPTION(throng_play_options, mode, CHOICE, "\"hold\" plays it once and stays in its last frame.",
           .choices = CHOICES("once", "loop", "hold")),
    OPTION(throng_play_options, duration, NUMBER,
           "Of one pass, s. Left out, as it was animated. With one, a clip that no character has will do.",
           .initial = NAN, .min = 0.01, .max = 1e6),
    OPTION(throng_play_options, phase, NUMBER, "Where it begins. Left out, at 0; a loop at a phase of the agent's own.",
           .initial = NAN, .max = 1),
};

const throng_schema play_schema = SCHEMA("play", throng_play_options, play_rows, "How a clip is played.");

DEFAULTS_FUNCTION(throng_play_defaults, throng_play_options, &play_schema)

/* The clip in the agent's own character, or else in the first of its group's that has it; or NULL. */
static const throng_clip *find_clip(const appearance *looks, uint32_t own, const char *name) {
    for (size_t i = 0; i <= looks->characters.count; i++) {
        const throng_character *character = looks->characters.items[i ? i - 1 : own]->character;
        int number = throng_character_clip(character, name);
        if (number >= 0)
            return &character->clips[number];
    }
    return NULL;
}

static throng_status refuse_clip(throng_world *world, const throng_character *character, const char *name) {
    char list[200] = "";
    size_t used = 0;
    for (uint32_t i = 0; i < character->clip_count && used < sizeof list; i++)
        used += (size_t)snprintf(list + used, sizeof list - used, "%s%s", i ? ", " : "", character->clips[i].name);
    return WORLD_FAIL(world, THRONG_INVALID,
                      "\"%s\" has no clip \"%.40s\" (for one of your own rig, give a duration); it has %s%s",
                      character->name, name, list, used < sizeof list ? "" : "...");
}

static throng_status number_clip(throng_world *world, const char *name, uint16_t *clip) {
    gait_state *self = gait_state_of(world);
    size_t place = 0;
    while (place < self->names.count && strcmp(self->names.items[place], name) != 0)
        place++;
    if (place == THRONG_MOST_CLIP_NAMES)
        return OVER_LIMIT(&world->error, THRONG_MOST_CLIP_NAMES, "too many different clips have been played");
    if (place == self->names.count) {
        char *copy = ARRAY_RESERVE(&world->memory, self->names, place + 1) ? memory_text(&world->memory, name) : NULL;
        if (!copy)
            return WORLD_OUT_OF_MEMORY(world);
        self->names.items[self->names.count++] = copy;
    }
    *clip = (uint16_t)(FIRST_PLAYED_CLIP + place);
    return THRONG_OK;
}

static throng_status make_order(throng_world *world, const throng_tag *tag, const char *name, throng_play_options how,
                                gait_layer *order) {
    static const char *const own_names[FIRST_PLAYED_CLIP] = {"idle", "walk", "run"};
    *order = (gait_layer){.mode = THRONG_PLAY_LOOP};
    for (; order->clip < FIRST_PLAYED_CLIP; order->clip++) {
        if (strcmp(name, own_names[order->clip]) != 0)
            continue;
        bool plain = isnan(how.duration) && isnan(how.phase) && how.mode != THRONG_PLAY_HOLD;
        return plain
                   ? THRONG_OK
                   : WORLD_FAIL(world, THRONG_INVALID, "\"%s\" keeps its own pace and phase until the next call", name);
    }
    const object *group = &world->objects.items[tag->group];
    const appearance *looks = group->state;
    uint32_t own = appearance_draw(world, group->options, tag->id).character;
    const throng_clip *clip = find_clip(looks, own, name);
    if (!*name || (!clip && isnan(how.duration)))
        return refuse_clip(world, looks->characters.items[own]->character, name);
    order->mode = (uint16_t)how.mode;
    order->rate = (float)(1 / given_or(how.duration, clip ? greater(clip->duration, 0.01) : 1));
    order->phase =
        (float)given_or(how.phase, how.mode == THRONG_PLAY_LOOP ? gait_random_phase(world, name, tag->id) : 0);
    return number_clip(world, name, &order->clip);
}

throng_status throng_agent_play(throng_world *world, throng_agent agent, const char *clip,
                                const throng_play_options *options, double *seconds) {
    throng_play_options how = options ? *options : throng_play_defaults();
    uint32_t index;
    gait_layer order = {0};
    TRY(options_check(world, &play_schema, &how));
    TRY(crowd_find(world, agent, &index));
    TRY(gaits_prepare(world));
    if (clip)
        TRY(make_order(world, agent_tag(&world->crowd, index), clip, how, &order));
    gait_state_of(world)->on = true;
    gait_row *row = (gait_row *)column_rows(&world->crowd, COLUMN_GAIT) + agent.slot;
    /* A script may ask for a loop at every step. */
    bool goes_on = row->playing && order.mode == THRONG_PLAY_LOOP && row->order.mode == order.mode &&
                   row->order.clip == order.clip && row->order.rate == order.rate && isnan(how.phase);
    if (!goes_on) {
        row->order = order;
        row->playing = clip != NULL;
        row->waiting = order.clip >= FIRST_PLAYED_CLIP;
    }
    if (seconds)
        *seconds = order.rate > 0 ? (order.mode == THRONG_PLAY_LOOP ? 1 : 1 - order.phase) / order.rate : 0;
    return THRONG_OK;
}

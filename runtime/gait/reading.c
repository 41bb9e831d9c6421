/* Gaits as a host sees them. Reading works on a copy of a row, so that it leaves no trace in later gaits. */
#include "runtime/gait/gait.h"

static throng_clip_phase layer_before(const gait_state *self, const throng_character *character, const gait_row *row,
                                      int which, float back) {
    static const char *const names[FIRST_PLAYED_CLIP] = {"idle", "walk", "run"};
    const gait_layer *layer = &row->layers[which];
    double phase = layer->phase - row->change.phases[which] * back;
    phase = layer->mode == THRONG_PLAY_LOOP ? phase - (double)whole_below(phase) : clamp(phase, 0, 1);
    if (layer->clip < FIRST_PLAYED_CLIP)
        return (throng_clip_phase){names[layer->clip], layer->clip, (float)phase};
    const char *name = self->names.items[layer->clip - FIRST_PLAYED_CLIP];
    int number = throng_character_clip(character, name);
    return (throng_clip_phase){name, number < 0 ? THRONG_CLIP_IDLE : (uint32_t)number, (float)phase};
}

static void read_gait(const throng_world *world, const gait_state *self, uint32_t index, double ago, throng_gait *it) {
    const crowd *all = &world->crowd;
    const throng_tag *tag = agent_tag(all, index);
    gait_row row = ((const gait_row *)column_rows(all, COLUMN_GAIT))[tag->slot];
    bool moved = row.begun;
    gait_refresh(world, index, &row);
    float back = ago > 0 ? (float)(ago / self->span) : 0;

    throng_vec2 at = vec2_step(world_global(world, agent_position(all, index)),
                               (throng_vec2){row.change.place[0], row.change.place[1]}, -back);
    double climb = moved && all->store.planes[PLANE_AIR] ? agent_air(all, index)->vz : 0;
    it->agent = (throng_agent){tag->slot, tag->id};
    it->at = (throng_vec3){at.x, at.y, agent_height(all, index) - climb * ago};

    throng_vec2 now = {agent_gaze(all, index)->x, agent_gaze(all, index)->y};
    throng_vec2 heading = vec2_step(now, (throng_vec2){row.change.heading[0], row.change.heading[1]}, -back);
    heading = back > 0 && vec2_length(heading) > 1e-3 ? vec2_scale(heading, 1 / vec2_length(heading)) : now;
    it->heading[0] = (float)heading.x, it->heading[1] = (float)heading.y;

    const object *group = &world->objects.items[tag->group];
    it->character = ((const appearance *)group->state)->characters.items[row.member.character]->character;
    it->height = row.member.height;
    it->look = row.member.look;
    appearance_tint(group, row.member, it->tint);

    float share = (float)clamp(row.share - row.change.share * back, 0, 1);
    int heavier = share > 0.5F;
    it->blend = heavier ? 1 - share : share;
    it->clip = layer_before(self, it->character, &row, heavier, back);
    it->other = it->blend > 0 ? layer_before(self, it->character, &row, !heavier, back) : it->clip;
}

throng_status throng_world_gaits(throng_world *world, double ago, throng_gait_list *gaits) {
    *gaits = (throng_gait_list){0};
    if (isnan(ago))
        return WORLD_FAIL(world, THRONG_INVALID, "gaits: the seconds ago must be a number");
    gait_state *self = gait_state_of(world);
    TRY(gaits_prepare(world));
    TRY(crowd_sweep(world, GAIT_PLANES | PLANE_BIT(PLANE_AIR)));
    uint32_t count = world->crowd.store.count;
    if (!ARRAY_RESERVE(&world->memory, self->answer, count))
        return WORLD_OUT_OF_MEMORY(world);
    for (uint32_t i = 0; i < count; i++)
        read_gait(world, self, i, clamp(ago, 0, self->span), &self->answer.items[i]);
    *gaits = (throng_gait_list){self->answer.items, count};
    self->on = true;
    return THRONG_OK;
}

throng_status throng_agent_gait(throng_world *world, throng_agent agent, throng_gait *gait) {
    uint32_t index;
    TRY(crowd_find(world, agent, &index));
    TRY(throng_world_keep_gaits(world));
    read_gait(world, gait_state_of(world), index, 0, gait);
    return THRONG_OK;
}

throng_gait throng_gait_for_posing(const throng_gait *gait) {
    throng_gait it = *gait;
    bool walks_most = it.clip.number == THRONG_CLIP_WALK;
    throng_clip_phase walk = walks_most ? it.clip : it.other, idle = walks_most ? it.other : it.clip;
    if (walk.number != THRONG_CLIP_WALK || idle.number != THRONG_CLIP_IDLE)
        return it;
    const throng_clip *clips = it.character->clips;
    uint32_t last = it.character->clip_count - 1;
    /* Steps, as shares of a whole one. */
    float wanted = walks_most ? 1 - it.blend : it.blend;
    float own = (float)(clips[last].stride / clips[THRONG_CLIP_WALK].stride);
    float share = wanted > own ? (1 - wanted) / (1 - own) : wanted / own;
    throng_clip_phase shuffle = {clips[last].name, last, walk.phase}, rest = wanted > own ? walk : idle;
    it.clip = share > 0.5F ? shuffle : rest;
    it.other = share > 0.5F ? rest : shuffle;
    it.blend = share > 0.5F ? 1 - share : share;
    return it;
}

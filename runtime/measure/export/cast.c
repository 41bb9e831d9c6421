#include "runtime/measure/export/cast.h"

#include "runtime/core/world.h"

#include <errno.h>
#include <string.h>

static bool open_character(recording *rec, cast *self, const object *group, const throng_character *wanted) {
    shared_character *const *shared = ((const appearance *)group->state)->characters.items;
    while ((*shared)->character != wanted)
        shared++;
    if (!ARRAY_PUSH(&rec->memory, self->characters, (cast_character){0})) {
        recording_fail(rec, ENOMEM);
        return false;
    }
    cast_character *it = &self->characters.items[self->characters.count - 1];
    if (character_open_choice(&rec->memory, (*shared)->source, &it->character, &rec->out.error) != THRONG_OK)
        return false;
    if (it->character->hash != wanted->hash)
        WRITER_FAIL(&rec->out, THRONG_FILE, "cannot write %s: %s has changed during the run", rec->path,
                    (*shared)->source->path);
    else if (!(it->plays = memory_new(&rec->memory, wanted->clip_count, sizeof *it->plays)))
        recording_fail(rec, ENOMEM);
    return writer_is_ok(&rec->out);
}

static bool are_alike(const figure *a, const figure *b) {
    return a->character == b->character && a->tint[0] == b->tint[0] && a->tint[1] == b->tint[1] &&
           a->tint[2] == b->tint[2];
}

bool cast_admit(recording *rec, cast *self, life *it, const throng_gait *gait) {
    const object *group = object_at(rec->world, rec->groups.items[it->group_index].handle);
    const throng_group_options *options = group->options;
    figure wanted = {.character = NO_CHARACTER, .group_index = it->group_index};
    if (!options->flying || options->character.count > 0) {
        wanted.look = gait->character->built_in ? gait->look : 0;
        memcpy(wanted.tint, gait->tint, sizeof wanted.tint);
        for (wanted.character = 0; wanted.character < self->characters.count; wanted.character++)
            if (self->characters.items[wanted.character].character->hash == gait->character->hash)
                break;
        if (wanted.character == self->characters.count && !open_character(rec, self, group, gait->character))
            return false;
    }
    bool room = ARRAY_RESERVE(&rec->memory, self->figures, self->figures.count + 1);
    while (room && self->latest.count < rec->groups.count)
        room = ARRAY_PUSH(&rec->memory, self->latest, 0);
    if (!room) {
        recording_fail(rec, ENOMEM);
        return false;
    }
    uint32_t found = wanted.next = self->latest.items[it->group_index];
    wanted.alike = (uint32_t)self->figures.count;
    for (; found; found = self->figures.items[found - 1].next) {
        const figure *other = &self->figures.items[found - 1];
        wanted.alike = are_alike(other, &wanted) ? other->alike : wanted.alike;
        if (are_alike(other, &wanted) && other->look == wanted.look)
            break;
    }
    if (!found) {
        self->figures.items[self->figures.count++] = wanted;
        found = self->latest.items[it->group_index] = (uint32_t)self->figures.count;
    }
    it->figure = found - 1;
    it->height = gait->height;
    return true;
}

/* A life keeps its first character, also when its agent has another by now. */
static uint16_t note_clip(cast_character *own, const throng_gait *gait, const throng_clip_phase *layer) {
    int number = own->character->hash == gait->character->hash ? (int)layer->number
                                                               : throng_character_clip(own->character, layer->name);
    number = number < 0 || number > UINT16_MAX ? THRONG_CLIP_IDLE : number;
    own->plays[number] = true;
    return (uint16_t)number;
}

limbs cast_limbs(cast *self, const life *it, const throng_gait *gait) {
    uint32_t character = self->figures.items[it->figure].character;
    if (character == NO_CHARACTER)
        return (limbs){.figure = it->figure};
    cast_character *own = &self->characters.items[character];
    const throng_gait posed = throng_gait_for_posing(gait);
    return (limbs){.figure = it->figure,
                   .clip = note_clip(own, gait, &posed.clip),
                   .other = note_clip(own, gait, &posed.other),
                   .phase = posed.clip.phase,
                   .other_phase = posed.other.phase,
                   .blend = posed.blend,
                   .height = it->height};
}

void cast_free(recording *rec, cast *self) {
    for (size_t i = 0; i < self->characters.count; i++) {
        throng_character_free(self->characters.items[i].character);
        memory_free(&rec->memory, self->characters.items[i].plays);
    }
    ARRAY_FREE(&rec->memory, self->characters);
    ARRAY_FREE(&rec->memory, self->figures);
    ARRAY_FREE(&rec->memory, self->latest);
}

bool cast_poses(recording *rec, const throng_character *character, const limbs *frames, size_t count,
                joint_list *joints) {
    size_t each = character->joint_count;
    if (!ARRAY_RESERVE(&rec->memory, *joints, (count + 1) * each)) { /* The room after a pose serves to blend it. */
        recording_fail(rec, ENOMEM);
        return false;
    }
    for (const limbs *it = frames; it < frames + count; it++) {
        throng_transform *pose = joints->items + (size_t)(it - frames) * each;
        throng_character_sample(character, it->clip, it->phase, pose);
        if (it->blend > 0) {
            throng_character_sample(character, it->other, it->other_phase, pose + each);
            throng_character_blend(character, pose, pose + each, it->blend);
        }
    }
    return true;
}

void figure_color(const figure *it, const throng_material *material, float color[3]) {
    for (int channel = 0; channel < 3; channel++)
        color[channel] =
            (float)clamp(material->colours[it->look][channel] * (material->tinted ? it->tint[channel] : 1), 0, 1);
}

bool material_has_vertex_colors(const throng_character *character, const throng_material *material) {
    const throng_vertex *first = character->vertices + material->first_vertex;
    for (const throng_vertex *it = first; it < first + material->vertex_count; it++)
        if (it->colour[0] != 1 || it->colour[1] != 1 || it->colour[2] != 1)
            return true;
    return false;
}

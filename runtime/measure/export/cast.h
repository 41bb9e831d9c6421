/* The characters and figures of a 3D recording. A figure is a character in one set of colours, which people share. The
 * cast opens its characters again for itself, since a file is finished after their groups or their world have gone. */
#ifndef RUNTIME_MEASURE_EXPORT_CAST_H
#define RUNTIME_MEASURE_EXPORT_CAST_H

#include "runtime/measure/export/format.h"

#define NO_CHARACTER UINT32_MAX /* A flyer's, if its group names none: it keeps its post. */

typedef struct cast_character {
    throng_character *character;
    bool *plays; /* By clip: whether anybody has been in it. */
} cast_character;

typedef struct figure {
    uint32_t character, group_index, look;
    float tint[3];
    uint32_t alike; /* The group's first of this character and tint, whatever its look. */
    uint32_t next;  /* Another of the same group, plus 1; or 0. */
} figure;

typedef struct cast {
    ARRAY(cast_character) characters;
    ARRAY(figure) figures;
    index_list latest; /* By recorded group: its last figure, plus 1. */
} cast;

/* What poses a figure: a throng_gait's clips, by their numbers in its character. */
typedef struct limbs {
    uint32_t figure;
    uint16_t clip, other;
    float phase, other_phase, blend, height;
} limbs;

/* Gives a life that begins in this frame its figure and its height. False after any failure of the recording. */
bool cast_admit(recording *rec, cast *self, life *it, const throng_gait *gait);

limbs cast_limbs(cast *self, const life *it, const throng_gait *gait);
void cast_free(recording *rec, cast *self);

/* NULL for NO_CHARACTER. */
static inline const throng_character *cast_character_of(const cast *self, uint32_t figure_index) {
    uint32_t index = self->figures.items[figure_index].character;
    return index == NO_CHARACTER ? NULL : self->characters.items[index].character;
}

typedef ARRAY(throng_transform) joint_list;

/* The poses of so many frames, one after the other. False after any failure of the recording. */
bool cast_poses(recording *rec, const throng_character *character, const limbs *frames, size_t count,
                joint_list *joints);

/* A material's colour for a figure, in linear light. */
void figure_color(const figure *it, const throng_material *material, float color[3]);

/* Whether any of the material's vertices is not white. */
bool material_has_vertex_colors(const throng_character *character, const throng_material *material);

#endif

/* How a group's members look: its characters, and the height and tint that each member draws from the seed and its id.
 * Groups that name the same file with the same clips share one character. */
#ifndef RUNTIME_CROWD_APPEARANCE_H
#define RUNTIME_CROWD_APPEARANCE_H

#include "runtime/core/kind.h"
#include "throng/crowd.h"

extern const throng_schema character_schema, clip_name_schema, tint_schema, strides_schema;

typedef struct shared_character {
    throng_character *character;
    throng_character_choice *source; /* What it was opened with: the path and the clips that applied. */
    size_t users;
} shared_character;

/* A group's state. It is empty after loading a snapshot, and for the built-in figure alone, until it is needed. */
typedef struct appearance {
    ARRAY(shared_character *) characters; /* One for each choice. */
    float color[3];                       /* The group's, in linear light. */
    uint32_t stamp;                       /* Not 0, and new whenever what members draw may have changed. */
} appearance;

/* What one member has drawn. */
typedef struct member_look {
    float height;
    uint32_t character, tint; /* Places in the group's lists. */
    uint32_t look;
} member_look;

throng_status appearance_check(throng_world *world, const throng_group_options *group);

/* Checks the options and reads the files that they name. */
throng_status appearance_load(throng_world *world, const throng_group_options *group, appearance *loaded);
void appearance_free(throng_world *world, appearance *it);

/* Gives a group the characters that it lacks. A file that can no longer be read gives the built-in figure, since a
 * snapshot's run does not depend on it; the reason goes to `fault`, or if that is NULL to the logger. */
throng_status appearance_complete(throng_world *world, const object *group, throng_error *fault);

member_look appearance_draw(const throng_world *world, const throng_group_options *group, uint32_t id);
void appearance_tint(const object *group, member_look member, float tint[3]);

/* Opens what a choice names, with its own clips. `from` must outlive the character. */
throng_status character_open_choice(memory *from, const throng_character_choice *choice, throng_character **character,
                                    throng_error *error);

/* A group's own colour, or else one for its place in the order. */
uint32_t color_of_group(const char *color, size_t place);

/* The red (0), green (1) or blue (2) of 0xRRGGBB, in linear light. */
double linear_channel(uint32_t color, int channel);

#endif

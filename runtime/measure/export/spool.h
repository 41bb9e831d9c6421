/* What the two 3D formats share. Neither stores a run frame by frame: they go attribute by attribute or agent by agent.
 * So frames wait in scratch files, one after the other, and are written at the end. */
#ifndef RUNTIME_MEASURE_EXPORT_SPOOL_H
#define RUNTIME_MEASURE_EXPORT_SPOOL_H

#include "runtime/measure/export/cast.h"
#include "runtime/measure/export/solids.h"

/* The position is relative to the recording's origin. The turn about the vertical is a quaternion: the cosine and the
 * sine of half the heading's angle. */
typedef struct pose {
    uint32_t id, group_index;
    float x, y, z, cosine, sine, radius;
} pose;

typedef struct spooled_frame {
    uint64_t frame;
    uint64_t first; /* Its poses in the file, which are in id order. */
    size_t count;
} spooled_frame;

/* What a format makes of THRONG_FIGURES_AUTO. */
typedef struct skeleton_budget {
    double joint_bytes, joint_frame_bytes; /* Roughly what each joint of each person takes: once, and in each frame. */
    double most_bytes;
    throng_figures otherwise;
    const char *warning;
} skeleton_budget;

typedef struct spool {
    FILE *file, *limbs_file; /* The second has the limbs for each pose, unless the figures are posts. */
    ARRAY(spooled_frame) frames;
    uint64_t total;
    ARRAY(pose) poses;  /* Only room, for two of the largest frame, */
    ARRAY(limbs) limbs; /* and for one. */
    size_t largest;
    throng_figures figures; /* Never "auto". */
    const skeleton_budget *budget;
    double skeleton_bytes;
    cast cast;
    solid_set scenery;
} spool;

/* For a `format` whose state is a spool. */
void spool_open(recording *rec, spool *self, const skeleton_budget *budget);
void spool_frame(recording *rec, void *state);
void spool_close(recording *rec, void *state);

/* Both read into the spool's own room, and are false after any failure of the recording. */
bool spool_read(recording *rec, spool *self, uint64_t first, size_t count);
bool spool_read_limbs(recording *rec, spool *self, uint64_t first, size_t count);

/* Where an agent was. Of a life's turns, each is near the one before, so that a player turns the short way round. */
typedef struct key_frame {
    uint32_t frame; /* After the recording's first. */
    float x, y, z, cosine, sine;
} key_frame;

/* `poses` is NULL if the figures are posts. Each array has an entry for each of the life's frames. */
typedef void life_visitor(void *context, const life *it, const key_frame *keys, const limbs *poses);

/* Goes through the lives in order. */
void spool_each_life(recording *rec, spool *self, life_visitor *visit, void *context);

/* The character of a life; NULL if it is a post. */
static inline const throng_character *spool_character(const spool *self, const life *it) {
    return self->figures == THRONG_FIGURES_POSTS ? NULL : cast_character_of(&self->cast, it->figure);
}

#endif

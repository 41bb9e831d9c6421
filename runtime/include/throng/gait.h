/** How each person looks and moves its limbs: its character, height and tint, and the clips that it is in.
 *
 *  Gaits follow the run and never change it. A world keeps none until a group has a `character` or one of these calls
 *  is made; from then on every step moves them on, and snapshots hold them. */
#ifndef THRONG_GAIT_H
#define THRONG_GAIT_H

#include "throng/character.h"
#include "throng/crowd.h"

/** A moment of a clip. */
typedef struct throng_clip_phase {
    const char *name; /**< "idle", "walk", "run", or what was given to throng_agent_play. */
    uint32_t number;  /**< Among the character's clips; THRONG_CLIP_IDLE if it has no such clip. */
    float phase;      /**< From 0 to 1. The walk and the run share theirs, and go round once in two steps. */
} throng_clip_phase;

/** To pose a person, sample `clip`, blend it towards `other` by `blend`, scale by `height`, turn +x to `heading` and
 *  move to `at`. The pointers hold until a group is next changed or removed. */
typedef struct throng_gait {
    throng_agent agent;
    throng_vec3 at;
    float heading[2]; /**< A unit vector. */
    throng_clip_phase clip, other;
    float blend;   /**< The share of `other`, from 0 to 0.5. At 0 `other` is the same as `clip`. */
    float height;  /**< m */
    float tint[3]; /**< Linear red, green and blue, for the character's materials that are `tinted`. */
    uint32_t look; /**< Below THRONG_LOOKS. */
    const throng_character *character;
} throng_gait;

/** Entry i is the agent of entry i of a throng_crowd_view. The array is the world's, and holds until the next call of
 *  throng_world_gaits. */
typedef struct throng_gait_list {
    const throng_gait *items;
    size_t count;
} throng_gait_list;

/** Keeps gaits from now on. Call it before the first step, so that they do not depend on when they are first read. */
THRONG_API throng_status throng_world_keep_gaits(throng_world *world);

/** A snapshot holds the paths of characters, and their files are read when they are first needed. This reads them now.
 *  One that cannot be read gives way to the built-in figure, and the call then fails with THRONG_FILE and the reason;
 *  without this call, the world's logger is told. */
THRONG_API throng_status throng_world_read_characters(throng_world *world);

/** Everybody as they were `ago` seconds before now, which is held to the last step. For smooth motion with
 *  throng_world_advance, pass dt - throng_world_leftover(world). */
THRONG_API throng_status throng_world_gaits(throng_world *world, double ago, throng_gait_list *gaits);

/** One agent, now. */
THRONG_API throng_status throng_agent_gait(throng_world *world, throng_agent agent, throng_gait *gait);

/** The gait as the window and the exports pose it. Where the walk is blended with the idle, the character's clip
 *  "short_steps" takes the place of one of them, so that the steps are as long but the swinging foot clears the ground.
 */
THRONG_API throng_gait throng_gait_for_posing(const throng_gait *gait);

typedef enum throng_play_mode {
    THRONG_PLAY_ONCE = 0,
    THRONG_PLAY_LOOP = 1,
    THRONG_PLAY_HOLD = 2, /**< Once, and then it stays in the last frame. */
} throng_play_mode;

typedef struct throng_play_options {
    throng_play_mode mode;
    double duration; /**< Of one pass, s. NaN: as it was animated. With one, a clip that no character has will do. */
    double phase;    /**< Where it begins. NaN: at 0, but a loop at a phase of the agent's own. */
} throng_play_options;

/** Start from these. */
THRONG_API throng_play_options throng_play_defaults(void);

/** Fades the agent into a clip, and back when that ends or `clip` is NULL. It goes on moving as it would have. "walk"
 *  and "run" still go by distance, and choose how it moves until the next call. `options` and `seconds`, which gets
 *  the time to the clip's end or of one pass of a loop, may be NULL. */
THRONG_API throng_status throng_agent_play(throng_world *world, throng_agent agent, const char *clip,
                                           const throng_play_options *options, double *seconds);

#endif

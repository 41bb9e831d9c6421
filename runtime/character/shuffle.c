/* The shuffle: the walk in short steps. Blending the walk with the idle shortens its steps too, but lowers the swinging
 * foot as much, until that skims the ground. So one such blend is made beforehand and has its feet fitted again. */
#include "runtime/character/stride.h"

#include <string.h>

#define SHUFFLE_STEP 0.4 /* Of the walk's. */

static bool is_clip(const rig *self, const char *name) {
    for (size_t i = 0; i < self->clips.count; i++)
        if (strcmp(self->clips.items[i].name, name) == 0)
            return true;
    return false;
}

throng_status shuffle_add(rig *self) {
    const throng_clip idle = self->clips.items[THRONG_CLIP_IDLE], walk = self->clips.items[THRONG_CLIP_WALK];
    size_t size = walk.frame_count * self->joints.count * sizeof *walk.frames;
    void *frames = rig_keep(self, size, 1);
    gauge measuring = {.rig = self, .matrices = rig_scratch(self, self->joints.count, sizeof(throng_matrix))};
    throng_clip clip = {rig_name(self, "short_steps", is_clip),
                        NULL,
                        walk.duration,
                        SHUFFLE_STEP * walk.stride,
                        walk.frame_count,
                        frames};
    if (!frames || !measuring.matrices || !clip.name || !ARRAY_PUSH(&self->memory, self->clips, clip))
        return OUT_OF_MEMORY(self->error);
    rig_publish(self);
    memcpy(frames, walk.frames, size);
    for (size_t f = 0; f < clip.frame_count; f++)
        throng_character_blend(&self->character, rig_frame(self, &clip, f), idle.frames, 1 - SHUFFLE_STEP);
    throng_vec3 sole;
    throng_vec2 travel;
    TRY(gauge_find_feet(&measuring, idle.frames, &sole));
    TRY(stride_direction(&measuring, &walk, &travel));
    if (vec2_length(travel) > 0)
        TRY(footing_fit(&measuring, &clip));
    return fit_check_finite(self);
}

/* The built-in figure's skeleton, which its mesh and its clips share. Lengths are in heights. At rest it stands
 * straight with its arms hanging, and no joint is rotated. */
#ifndef RUNTIME_CHARACTER_FIGURE_H
#define RUNTIME_CHARACTER_FIGURE_H

#include "runtime/character/rig.h"

/* The limbs are the left ones. Each right one is LIMB_JOINTS further on. */
enum { ROOT, HIPS, SPINE, CHEST, HEAD, UPPER_ARM, FOREARM, HAND, THIGH, SHIN, FOOT, TOES };
enum { LIMB_JOINTS = TOES + 1 - UPPER_ARM, FIGURE_JOINTS = TOES + 1 + LIMB_JOINTS };

#define HIP_HEIGHT 0.52
#define KNEE_HEIGHT 0.285
#define ANKLE_HEIGHT 0.045
#define HIP_OFFSET 0.05 /* From the middle to each leg. */
#define HEEL_BEHIND 0.035
#define BALL_AHEAD 0.078
#define TOE_AHEAD 0.112

throng_status figure_add_clips(rig *self);

#endif

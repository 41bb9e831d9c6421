/* How a group moves: the presets, and their translation for the kernels. */
#ifndef RUNTIME_CROWD_STYLE_H
#define RUNTIME_CROWD_STYLE_H

#include "runtime/core/kind.h"
#include "throng/crowd.h"

extern const throng_schema lta_schema;

/* The group's own values, and its preset's for the rest. */
throng_lta_options style_lta(const throng_group_options *group);

bool style_describe(throng_world *world, const object *group, quad_list *rules);

#endif

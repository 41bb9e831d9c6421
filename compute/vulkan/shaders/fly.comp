#version 450
#include "compute/vulkan/shaders/thread.glsl"

#include "compute/kernels/fly.h"

void main() {
    int self = thread_index();
    find_grid();
    if (VARIANT == LAYER_FLYERS && has_agent(self, LAYER_FLYERS, LAYER_FLYERS))
        fly_kernel(self);
    if (VARIANT == LAYER_GHOSTS && has_agent(self, LAYER_GHOSTS, LAYER_GHOSTS))
        drift_kernel(self);
}

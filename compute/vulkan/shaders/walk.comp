#version 450
#include "compute/vulkan/shaders/thread.glsl"

#include "compute/kernels/walk.h"

void main() {
    int self = thread_index();
    find_grid();
    if (has_agent(self, LAYER_WALKERS, LAYER_WALKERS))
        walk_kernel(self);
}

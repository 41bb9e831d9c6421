#version 450
#include "compute/vulkan/shaders/thread.glsl"

#include "compute/kernels/contact.h"

void main() {
    int self = thread_index();
    if (has_agent(self, LAYER_WALKERS, LAYER_WALKERS))
        contact_kernel(self);
}

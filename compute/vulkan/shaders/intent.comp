#version 450
#include "compute/vulkan/shaders/thread.glsl"

#include "compute/kernels/intent.h"

void main() {
    int self = thread_index();
    if (self < pushed.count)
        intent_kernel(self);
}

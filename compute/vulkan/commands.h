/* One command buffer and the buffers that it works on: recording, submitting and waiting.
 *
 * The first failure sticks in `result`, and every later call does nothing until the owner clears it. So a step
 * reads as a list of what it does, and is checked once. */
#ifndef COMPUTE_VULKAN_COMMANDS_H
#define COMPUTE_VULKAN_COMMANDS_H

#include "compute/vulkan/device.h"

typedef struct commands {
    compute_gpu *gpu;
    VkResult result;
    VkCommandPool pool;
    VkCommandBuffer buffer;
    VkFence fence;
    VkQueryPool stamps; /* Null where the queue keeps no time. */
    VkDescriptorPool descriptor_pool;
    VkDescriptorSet sets[2]; /* In the second, the two place planes have traded bindings. */
    bool described;          /* The sets name the present buffers. */
    gpu_block blocks[BINDING_COUNT];
    gpu_block staging;
    push_block pushed;
} commands;

/* Makes a binding's buffer, or for BINDING_COUNT the staging buffer, hold `size` bytes. Call it before commands_begin.
 * Returns whether the buffer has been replaced. */
bool commands_reserve(commands *it, int binding, VkDeviceSize size);

void commands_begin(commands *it);

/* Orders all that has been recorded, also in earlier submissions, before all that follows. */
void commands_barrier(commands *it);

void commands_copy(commands *it, const gpu_block *from, VkDeviceSize from_offset, const gpu_block *to,
                   VkDeviceSize to_offset, VkDeviceSize size);

/* Copies from the staging buffer to a binding's. */
void commands_scatter(commands *it, int binding, const VkBufferCopy *regions, uint32_t count);
void commands_fill(commands *it, int binding, VkDeviceSize offset, VkDeviceSize size, uint32_t word);

/* Runs a shader on `threads` threads with the descriptor set `set`, and then a barrier. */
void commands_dispatch(commands *it, shader which, int variant, int set, uint32_t threads);

/* Notes the device's time at the start of a stage; COMPUTE_STAGES is the end of the last. */
void commands_stamp(commands *it, compute_stage stage);

/* Submits, waits, and makes what the device wrote visible to the host. */
void commands_finish(commands *it);

/* Adds the stamped stages' times of the last submission. */
void commands_read_stamps(commands *it, double seconds[COMPUTE_STAGES]);

void commands_destroy(commands *it);

#endif

/** Turns frames into pixels, in a window or in memory.
 *
 *  One frame is in flight at a time. The host steps the world and lays out the next frame meanwhile, and waits only
 *  just before it uploads, so it overlaps with the device although no buffer is kept twice. */
#ifndef WINDOW_GPU_RENDERER_H
#define WINDOW_GPU_RENDERER_H

#include "window/gpu/device.h"
#include "window/gpu/frame.h"

typedef struct renderer renderer;

/** The arguments are those of gpu_device_open. NULL on failure. */
renderer *renderer_open(const gpu_display *display, const char *wanted, throng_error *error);
void renderer_close(renderer *self);

throng_gpu *renderer_gpu(const renderer *self);
const char *renderer_device_name(const renderer *self);

/** Draws into the window. A frame is dropped, without failing, while the window is hidden or changing size; `shown`
 *  tells which. */
bool renderer_present(renderer *self, const frame *content, bool *shown, throng_error *error);

/** Draws without a window. The rows of RGBA, top first, hold until the next call. NULL on failure. */
const uint8_t *renderer_capture(renderer *self, const frame *content, throng_error *error);

#endif

// The planes of throng_crowd_view as per-instance vertex buffers.

layout(location = 0) in vec4 motion;
layout(location = 1) in uvec4 body;
layout(location = 2) in uvec4 tag;
layout(location = 3) in vec2 gaze;
layout(location = 4) in vec2 air;

// The per-instance input that mirrors frame_person in gpu/frame.h, and the variants of a person's pipelines.

layout(constant_id = 0) const uint VARIANT = 0u;
const bool SHADOW = (VARIANT & 1u) != 0u;

layout(location = 0) in vec4 place; // Position and height.
layout(location = 1) in vec3 tint;
layout(location = 2) in uint look;

#version 450
// One vertex of a character, skinned with the matrices that pose.comp left; or with SHADOW laid on the ground.
#include "common.glsl"
#include "person.glsl"
#include "rig.glsl"
#include "sun.glsl"

layout(location = 3) in vec3 position;
layout(location = 4) in vec3 normal;
layout(location = 5) in vec2 coordinates;
layout(location = 6) in vec3 vertex_color;
layout(location = 7) in vec4 weights;
layout(location = 8) in uvec4 joints;

layout(set = 0, binding = 11) readonly buffer Poses {
    vec4 rows[];
};

layout(location = 0) out vec3 color;
layout(location = 1) out vec3 outward;
layout(location = 2) out vec2 uv;

mat3x4 weighted(uint joint, float weight) {
    uint at = first_row_of(uint(gl_InstanceIndex)) + 3u * joint;
    return mat3x4(rows[at], rows[at + 1u], rows[at + 2u]) * weight;
}

void main() {
    mat3x4 skin = weighted(joints.x, weights.x);
    if (weights.y > 0.0)
        skin += weighted(joints.y, weights.y);
    if (weights.z > 0.0)
        skin += weighted(joints.z, weights.z) + weighted(joints.w, weights.w);
    vec3 offset = vec4(position, 1.0) * skin;
    offset = SHADOW ? shadow_of(offset, -place.z) : offset;
    gl_Position = frame.to_clip * vec4(place.xyz - frame.focus.xyz + offset, 1.0);
    float faded = 0.8 * smoothstep(0.5, 1.0, gl_Position.w / frame.figure_range);
    color = SHADOW ? vec3(0.0) : material_color(look, tint, faded) * vertex_color;
    outward = SHADOW ? vec3(0.0) : vec4(normal, 0.0) * skin;
    uv = coordinates;
}

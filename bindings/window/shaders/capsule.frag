#version 450
// Rounds and lights a capsule, or with SHADOW blurs it into a patch of shade.
#include "common.glsl"

layout(constant_id = 0) const uint SHADOW = 0u;

layout(location = 0) in vec2 local;
layout(location = 1) flat in vec4 color;
layout(location = 2) flat in vec4 form;
layout(location = 3) flat in vec2 axis;
layout(location = 0) out vec4 result;

const vec3 LIGHT = vec3(-0.45, -0.65, 0.61); // On the screen: from the upper left and the front.

void main() {
    float along = clamp(local.x, 0.0, form.x);
    float share = along / max(form.x, 1e-3), radius = mix(form.y, form.z, share);
    vec2 outward = vec2(local.x - along, local.y);
    float away = length(outward);
    if (SHADOW != 0u) {
        result = vec4(color.rgb, color.a * (1.0 - smoothstep(0.25, 1.0, away / radius)));
        return;
    }
    vec2 slope = (axis * outward.x + vec2(-axis.y, axis.x) * outward.y) / max(radius, away);
    vec3 normal = vec3(slope, sqrt(max(1.0 - dot(slope, slope), 0.0)));
    float light = (0.56 + 0.5 * max(dot(normal, LIGHT), 0.0)) * (1.0 - form.w * (1.0 - share));
    result = vec4(color.rgb * light, coverage(away - radius));
}

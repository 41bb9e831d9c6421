#version 450
// Lights a character by the sun, the sky and a lamp at the camera, so that no side of it is lost on the dark ground.
#include "common.glsl"
#include "sun.glsl"

layout(constant_id = 0) const uint VARIANT = 0u;
const bool SHADOW = (VARIANT & 1u) != 0u, TEXTURED = (VARIANT & 2u) != 0u, TWO_SIDED = (VARIANT & 4u) != 0u;

layout(push_constant) uniform Push {
    vec2 shift; // x is the alpha below which nothing is drawn.
}
push;

layout(set = 1, binding = 1) uniform sampler2D image;

layout(location = 0) in vec3 color;
layout(location = 1) in vec3 outward;
layout(location = 2) in vec2 uv;
layout(location = 0) out vec4 result;

void main() {
    vec4 paint = vec4(color, 1.0);
    if (TEXTURED) {
        paint *= texture(image, uv);
        if (paint.a < push.shift.x)
            discard;
    }
    if (SHADOW) {
        result = SHADE;
        return;
    }
    vec3 normal = normalize(TWO_SIDED && !gl_FrontFacing ? -outward : outward);
    float light = 0.26 + 0.1 * normal.z + 0.56 * max(dot(normal, SUN), 0.0) +
                  0.34 * max(dot(normal, normalize(frame.eye.xyz)), 0.0);
    result = vec4(pow(paint.rgb * light, vec3(1.0 / 2.2)), 1.0);
}

#version 450
// A walker is a disc of its true radius, with a chevron for its heading once there is room. A flyer is a dart.
#include "common.glsl"
#include "agent.glsl"

layout(constant_id = 0) const uint SPECK = 0u;

layout(location = 0) in vec2 corner;
layout(location = 1) flat in vec4 color;
layout(location = 2) flat in vec3 form;
layout(location = 3) flat in vec4 pose;
layout(location = 0) out vec4 result;

void main() {
    vec2 offset = gl_FragCoord.xy - pose.xy;
    vec2 local = SPECK == 0u ? corner : vec2(dot(offset, pose.zw), dot(offset, vec2(-pose.w, pose.z)));
    float radius = form.x;
    vec2 folded = vec2(local.x, abs(local.y));
    float disc = length(local) - radius;
    float dart = dot(folded, vec2(0.41, 0.91)) - 0.41 * radius;
    dart = max(dart, dot(folded, vec2(-0.85, -0.53)) - 0.3 * radius);
    dart = max(dart, disc);
    float edge = mix(disc, dart, form.y);

    float stroke = abs(dot(folded, vec2(0.707)) - 0.33 * radius) - 0.11 * radius;
    float chevron = coverage(max(stroke, dot(folded, vec2(-0.707, 0.707)) - 0.36 * radius));
    float detail = clamp((radius / frame.scale - 2.5) * 0.4, 0.0, 1.0);
    vec3 paint = color.rgb * (1.0 - 0.6 * chevron * detail * (1.0 - form.y));

    // Flyers pass over one another, so each has a dark outline.
    paint *= 1.0 - 0.55 * form.y * detail * (1.0 - coverage(edge + frame.scale));

    // The stuck get a red rim, which fills the whole disc when that is small.
    float rim = 1.0 - coverage(edge + max(0.3 * radius, 2.0 * frame.scale));
    result = vec4(mix(paint, STUCK_COLOR, rim * form.z), color.a * coverage(edge));
}

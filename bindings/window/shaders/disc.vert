#version 450
// Agents from above: a square round each, turned to its heading. Drawn in up to three layers, so that flyers and their
// shadows lie over walkers whatever the order of the planes.
#include "common.glsl"
#include "agent.glsl"
#include "planes.glsl"
#include "tint.glsl"

layout(constant_id = 0) const uint SPECK = 0u; // One point for each agent, in place of the square.

layout(push_constant) uniform Push {
    vec2 shift;
    uint mode;
} push;

layout(location = 0) out vec2 local; // Pixels; x points ahead.
layout(location = 1) flat out vec4 color;
layout(location = 2) flat out vec3 form; // Radius in pixels, flying, stuck.
layout(location = 3) flat out vec4 pose; // For a point: its centre and its heading on the screen.

const uint WALKERS = 0u, SHADOWS = 1u;
const vec2 SHADOW_PER_METRE = vec2(0.06, -0.09);

void main() {
    Agent agent = decode(motion, body, tag, gaze, air);
    bool flying = (agent.flags & FLYING) != 0u, stuck = (agent.flags & STUCK) != 0u;

    // Nobody shrinks below a pixel or so, or a distant crowd would shimmer; they fade a little instead.
    float true_radius = agent.radius * frame.zoom * (flying ? 1.7 : 1.0);
    float radius = max(true_radius, (flying ? 2.5 : 0.9) * frame.scale);
    color = vec4(tint(agent), mix(0.6, 1.0, true_radius / radius));
    vec2 centre = agent.position.xy;
    if (push.mode == SHADOWS) {
        centre += SHADOW_PER_METRE * agent.position.z;
        color = vec4(0.0, 0.0, 0.0, 0.25);
    }
    form = vec3(radius, flying, stuck);
    local = (quad_corner(gl_VertexIndex) * 2.0 - 1.0) * (radius + 0.5);
    vec2 ahead = vec2(agent.heading.x, -agent.heading.y);
    vec2 pixel = to_pixels(project(vec3(centre, 0.0)));
    pose = vec4(pixel, ahead);
    if (SPECK == 0u)
        pixel += ahead * local.x + vec2(-ahead.y, ahead.x) * local.y;
    gl_PointSize = 2.0 * radius + 1.0;
    bool hidden = (agent.flags & GONE) != 0u || flying == (push.mode == WALKERS);
    gl_Position = hidden ? NOWHERE : from_pixels(pixel, 0.5);
}

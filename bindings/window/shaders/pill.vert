#version 450
// A far agent in 3D: one capsule, upright for a walker and along its course for a flyer.
#include "common.glsl"
#include "agent.glsl"
#include "capsule.glsl"
#include "planes.glsl"
#include "tint.glsl"

void main() {
    Agent agent = decode(motion, body, tag, gaze, air);
    vec3 paint = (agent.flags & STUCK) != 0u ? STUCK_COLOR : tint(agent);
    bool flying = (agent.flags & FLYING) != 0u;
    vec3 ahead = vec3(agent.heading * agent.radius, 0.0);
    vec3 from = agent.position + (flying ? -ahead : vec3(0.0, 0.0, 0.15));
    vec3 to = agent.position + (flying ? ahead : vec3(0.0, 0.0, 1.5 * stature(agent)));
    emit_capsule(from, to, agent.radius * vec2(0.45, 0.8), vec4(paint, 1.0), gl_VertexIndex);
    form.w = flying ? 0.0 : 0.5; // Dark at the foot, as a figure's legs are.

    // The margin keeps rounding from dropping an agent between this shader and select.comp.
    float range = project(agent.position).w;
    if ((agent.flags & GONE) != 0u || is_person(agent) || range < figure_range(agent) * 0.9999)
        gl_Position = NOWHERE;
}

#version 450
// Copies the agents who are near and in view into a list, and counts them into an indirect draw.
#include "common.glsl"

#include "agent.glsl"
#include "tint.glsl"

layout(local_size_x = 128) in;

layout(push_constant) uniform Push {
    vec2 shift;
    uint mode;
    uint count;
}
push;

struct Figure {
    vec4 place;  // Position and radius.
    vec4 course; // Heading, speed over the ground, and rate of climb.
    uvec4 who;   // Id, group and flags.
};

layout(set = 0, binding = 3) readonly buffer Motion {
    vec4 motion[];
};
layout(set = 0, binding = 4) readonly buffer Body {
    uvec4 body[];
};
layout(set = 0, binding = 5) readonly buffer Tag {
    uvec4 tag[];
};
layout(set = 0, binding = 6) readonly buffer Gaze {
    vec4 gaze[];
};
layout(set = 0, binding = 7) readonly buffer Air {
    vec4 air[];
};
layout(set = 0, binding = 8) writeonly buffer Figures {
    Figure figures[];
};
layout(set = 0, binding = 9) buffer Draw {
    uint vertex_count;
    uint instance_count;
};

void main() {
    uint i = gl_GlobalInvocationID.x;
    if (i >= push.count)
        return;
    uvec4 own_body = body[i];
    vec2 height = vec2(0.0);
    if ((own_body.w & FLYING) != 0u)
        height = air[i].xy;
    Agent agent = decode(motion[i], own_body, tag[i], gaze[i].xy, height);
    vec4 clip = project(agent.position);
    vec2 margin = (3.0 * stature(agent) + abs(agent.position.z)) * 2.0 * frame.zoom / frame.size;
    if ((agent.flags & GONE) != 0u || is_person(agent) || clip.w >= figure_range(agent) ||
        any(greaterThan(abs(clip.xy), clip.w + margin)))
        return;
    figures[atomicAdd(instance_count, 1u)] =
        Figure(vec4(agent.position, agent.radius), vec4(agent.heading, length(agent.velocity.xy), agent.velocity.z),
               uvec4(agent.id, agent.group, agent.flags, 0u));
}

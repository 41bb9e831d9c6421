#version 450
// A near agent in 3D that has no character: a bird, or in a very large crowd a walking figure, of up to nine capsules.
// With SHADOW, its patch of shade.
//
// These have no gait, so each agent steps at a steady rate of its own and its speed sets the stride. The rates
// are whole hundredths of a hertz, which hides the wrap of the clock.
#include "common.glsl"
#include "agent.glsl"
#include "capsule.glsl"
#include "tint.glsl"

layout(constant_id = 0) const uint SHADOW = 0u;

layout(location = 0) in vec4 place;
layout(location = 1) in vec4 course;
layout(location = 2) in uvec4 who;

// In the agent's frame: x ahead, y to its left, z up.
struct Limb {
    vec3 from, to;
    vec2 radii;
    vec3 paint;
};

const vec3 FACE = vec3(0.96, 0.92, 0.86);
const float HIP = 0.9, THIGH = 0.43, SHIN = 0.42, ARM = 0.56;

vec3 hanging(float angle) {
    return vec3(sin(angle), 0.0, -cos(angle));
}

// Parts 0 to 3 are thighs and shins, 4 and 5 arms, 6 the trunk, 7 the shoulders and 8 the head.
Limb walker(int part, float cycle, float speed, vec3 paint) {
    float side = (part & 1) == 0 ? 1.0 : -1.0;
    float stride = min(speed * 0.33, 0.75);
    float swing = side * sin(cycle) * stride;
    vec3 rise = vec3(0.0, 0.0, (THIGH + SHIN) * (cos(swing) - 1.0) * 0.5);
    vec3 lean = vec3(0.12 * stride, 0.0, 0.0) + rise;
    if (part < 4) {
        vec3 hip = vec3(0.0, side * 0.075, HIP) + rise;
        vec3 knee = hip + THIGH * hanging(swing + 0.15 * stride);
        vec3 foot = knee + SHIN * hanging(swing - 1.7 * stride * max(side * cos(cycle), 0.0));
        vec3 cloth = mix(paint, vec3(0.2, 0.24, 0.32), 0.42);
        return part < 2 ? Limb(hip, knee, vec2(0.088, 0.068), cloth) : Limb(knee, foot, vec2(0.068, 0.052), cloth);
    }
    if (part < 6) {
        vec3 shoulder = vec3(0.0, side * 0.17, 1.37) + lean;
        vec3 hand = shoulder + ARM * hanging(-swing) + vec3(0.02, side * 0.02, 0.0);
        return Limb(shoulder, hand, vec2(0.058, 0.044), paint * 0.92);
    }
    if (part == 6)
        return Limb(vec3(0.0, 0.0, 0.99) + rise, vec3(0.0, 0.0, 1.29) + lean, vec2(0.135, 0.15), paint);
    if (part == 7)
        return Limb(vec3(0.0, -0.125, 1.37) + lean, vec3(0.0, 0.125, 1.37) + lean, vec2(0.08), paint);
    return Limb(vec3(0.02, 0.0, 1.59) + lean, vec3(0.01, 0.0, 1.63) + lean, vec2(0.1, 0.108), mix(paint, FACE, 0.72));
}

// Parts 0 to 3 are inner and outer wings, 4 the body and 5 the head. Lengths are in radii.
Limb bird(int part, float cycle, vec3 paint) {
    float side = (part & 1) == 0 ? 1.0 : -1.0;
    float beat = 0.15 + 0.6 * sin(cycle), tip = 0.8 * sin(cycle - 0.9);
    vec3 wrist = vec3(0.4, side * cos(beat), sin(beat));
    if (part < 2)
        return Limb(vec3(0.1, 0.0, 0.0), wrist, vec2(0.26, 0.22), paint);
    if (part < 4)
        return Limb(wrist, wrist + vec3(-0.55, side * 1.1 * cos(tip), 1.1 * sin(tip)), vec2(0.22, 0.05), paint);
    if (part == 4)
        return Limb(vec3(-1.2, 0.0, 0.0), vec3(0.3, 0.0, 0.0), vec2(0.08, 0.33), paint * 0.9);
    return Limb(vec3(0.65, 0.0, 0.05), vec3(0.95, 0.0, 0.03), vec2(0.22, 0.1), mix(paint, FACE, 0.6));
}

// A round patch lying on the ground. It borrows the capsule's outputs: no length, and a radius of one.
void emit_shadow(Agent agent, int corner) {
    local = quad_corner(corner) * 2.0 - 1.0;
    form = vec4(0.0, 1.0, 1.0, 0.0);
    axis = vec2(1.0, 0.0);
    color = vec4(0.0, 0.0, 0.02, 0.42 / (1.0 + 0.08 * abs(agent.position.z)));
    gl_Position = project(vec3(agent.position.xy + local * agent.radius * 2.1, 0.0));
}

void main() {
    Agent agent = Agent(place.xyz, vec3(0.0), course.xy, place.w, who.x, who.y, who.z);
    int part = gl_VertexIndex / 6, step = gl_VertexIndex % 6;
    int corner = step < 3 ? step : step - 2;
    bool flying = (agent.flags & FLYING) != 0u;
    if (SHADOW != 0u) {
        emit_shadow(agent, corner);
        if (part > 0)
            gl_Position = NOWHERE;
        return;
    }
    float rate = (flying ? 2.5 : 0.85) + 0.01 * floor(20.0 * trait(agent.id, 2u));
    float cycle = TAU * fract(frame.clock * rate + trait(agent.id, 3u));
    vec3 paint = (agent.flags & STUCK) != 0u ? STUCK_COLOR : tint(agent);
    Limb limb = flying ? bird(part, cycle, paint) : walker(part, cycle, course.z, paint);

    float girth = flying ? agent.radius : agent.radius / USUAL_RADIUS;
    float height = flying ? agent.radius : stature(agent);
    vec3 left = vec3(-agent.heading.y, agent.heading.x, 0.0);
    vec3 ahead = normalize(vec3(agent.heading * max(course.z, 0.3), course.w));
    mat3 turn = mat3(ahead * height, left * girth, cross(ahead, left) * height);
    emit_capsule(agent.position + turn * limb.from, agent.position + turn * limb.to, limb.radii * girth,
                 vec4(limb.paint, 1.0), corner);
    if (flying && part > 5)
        gl_Position = NOWHERE;
}

// One agent, decoded from the planes of throng_crowd_view.

const uint GONE = 1u, ARRIVED = 2u, STUCK = 4u, FLYING = 8u;
const vec3 STUCK_COLOR = vec3(1.0, 0.27, 0.31);
const float USUAL_RADIUS = 0.2;

struct Agent {
    vec3 position; // At the moment drawn.
    vec3 velocity;
    vec2 heading;
    float radius;
    uint id, group, flags;
};

Agent decode(vec4 motion, uvec4 body, uvec4 tag, vec2 gaze, vec2 air) {
    vec2 height = (body.w & FLYING) != 0u ? air : vec2(0.0);
    vec3 velocity = vec3(motion.zw, height.y);
    vec2 heading = dot(gaze, gaze) > 0.25 ? normalize(gaze) : vec2(1.0, 0.0);
    return Agent(vec3(motion.xy, height.x) - velocity * frame.lag, velocity, heading, uintBitsToFloat(body.x), tag.x,
                 tag.z, body.w);
}

// A number from 0 to 1 that stays with an agent.
float trait(uint id, uint which) {
    uint mixed = (id + which * 0x9e3779b9u) * 0x85ebca6bu;
    mixed = (mixed ^ mixed >> 15) * 0xc2b2ae35u;
    return float(mixed >> 8) / 16777216.0;
}

// How tall a walker is, relative to a usual one. Wider people are taller, though not in proportion.
float stature(Agent agent) {
    return sqrt(agent.radius / USUAL_RADIUS) * (0.93 + 0.12 * trait(agent.id, 1u));
}

// The distance within which an agent is a figure. It differs from one to the next, so that no line shows in the crowd.
float figure_range(Agent agent) {
    return frame.figure_range * (0.8 + 0.35 * trait(agent.id, 4u));
}

// An agent's colour: its group's, a little lighter or darker so that a dense crowd still shows its people.

layout(set = 0, binding = 2) readonly buffer Colors {
    uint group_colors[];
};

// Whether the agent is among the frame's persons, and so is drawn with a character.
bool is_person(Agent agent) {
    return frame.has_persons > 0.0 && ((agent.flags & FLYING) == 0u || (group_colors[agent.group] & 255u) == 0u);
}

vec3 tint(Agent agent) {
    vec3 color = unpack_color(group_colors[agent.group]).rgb;
    float shade = trait(agent.id, 0u) - 0.5;
    return shade > 0.0 ? mix(color, vec3(1.0), shade * 0.3) : color * (1.0 + shade * 0.3);
}

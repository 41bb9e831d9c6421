// An agent's colour: its group's, a little lighter or darker so that a dense crowd still shows its people.

layout(set = 0, binding = 2) readonly buffer Colors {
    uint group_colors[];
};

vec3 tint(Agent agent) {
    vec3 color = unpack_color(group_colors[agent.group]).rgb;
    float shade = trait(agent.id, 0u) - 0.5;
    return shade > 0.0 ? mix(color, vec3(1.0), shade * 0.3) : color * (1.0 + shade * 0.3);
}

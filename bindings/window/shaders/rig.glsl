// A character on the device, and the batch of people that is being drawn with it. gpu/characters.c lays these out.

layout(push_constant) uniform Push {
    vec2 shift;
    uint mode; // Where in the rig the material's colours are, or for posing the table of clips.
    uint count;
    uint first_person;
    uint first_row;
    uint joint_count;
}
push;

layout(set = 1, binding = 0) readonly buffer Rig {
    vec4 rig[];
};

// A person has three rows of a matrix for each joint.
uint first_row_of(uint person) {
    return push.first_row + (person - push.first_person) * push.joint_count * 3u;
}

// Linear. The fourth component of a material's colour says whether it is tinted; one that is not still fades
// into the tint by `faded`, so that a distant figure shows its group as a capsule does.
vec3 material_color(uint look, vec3 tint, float faded) {
    vec4 color = rig[push.mode + look];
    return mix(mix(color.rgb, tint, faded), color.rgb * tint, color.a);
}

#version 450
// Poses each person: samples and blends two baked clips as throng_character_sample does, and leaves for each joint the
// matrix from the mesh to the world's axes, relative to the person's feet.
#include "rig.glsl"

layout(local_size_x = 64) in;

struct Person {
    vec4 place;  // Position and height.
    vec4 course; // Heading, blend and radius.
    vec3 tint;
    uint look;
    uvec2 clips;
    vec2 phases;
};

layout(set = 0, binding = 10) readonly buffer People {
    Person people[];
};
layout(set = 0, binding = 11) buffer Poses {
    vec4 rows[];
};

struct Transform {
    vec3 translation;
    vec4 rotation;
    vec3 scale;
};

Transform blend(Transform a, Transform b, float share) {
    vec4 nearer = dot(a.rotation, b.rotation) < 0.0 ? -b.rotation : b.rotation;
    return Transform(mix(a.translation, b.translation, share), normalize(mix(a.rotation, nearer, share)),
                     mix(a.scale, b.scale, share));
}

Transform baked(uint at) {
    return Transform(rig[at].xyz, rig[at + 1u], rig[at + 2u].xyz);
}

// Where the frame before a phase is, and how far past it the phase lies.
uint find_frame(uint clip, float phase, out float share) {
    vec4 entry = rig[push.mode + clip]; // Its first frame, and its intervals.
    float place = phase * entry.y, before = clamp(floor(place), 0.0, entry.y - 1.0);
    share = place - before;
    return uint(entry.x) + uint(before) * push.joint_count * 3u;
}

Transform sampled(uint frame, float share, uint joint) {
    return blend(baked(frame + 3u * joint), baked(frame + 3u * (push.joint_count + joint)), share);
}

// A mat3x4 here has a matrix's rows as its columns.
mat3x4 matrix_of(Transform it) {
    vec4 q = it.rotation, twice = 2.0 * q;
    vec3 x = vec3(1.0 - twice.y * q.y - twice.z * q.z, twice.x * q.y - twice.w * q.z, twice.x * q.z + twice.w * q.y);
    vec3 y = vec3(twice.x * q.y + twice.w * q.z, 1.0 - twice.x * q.x - twice.z * q.z, twice.y * q.z - twice.w * q.x);
    vec3 z = vec3(twice.x * q.z - twice.w * q.y, twice.y * q.z + twice.w * q.x, 1.0 - twice.x * q.x - twice.y * q.y);
    return mat3x4(vec4(x * it.scale, it.translation.x), vec4(y * it.scale, it.translation.y),
                  vec4(z * it.scale, it.translation.z));
}

mat3x4 load(uint at) {
    return mat3x4(rows[at], rows[at + 1u], rows[at + 2u]);
}

void store_product(uint at, mat3x4 outer, mat3x4 inner) {
    mat3x4 product = mat4(inner) * outer;
    rows[at] = product[0];
    rows[at + 1u] = product[1];
    rows[at + 2u] = product[2];
}

void main() {
    if (gl_GlobalInvocationID.x >= push.count)
        return;
    uint index = push.first_person + gl_GlobalInvocationID.x, first = first_row_of(index);
    Person person = people[index];
    vec2 shares, ahead = person.course.xy * person.place.w;
    uvec2 frames = uvec2(find_frame(person.clips.x, person.phases.x, shares.x),
                         find_frame(person.clips.y, person.phases.y, shares.y));
    mat3x4 stance = mat3x4(ahead.x, -ahead.y, 0.0, 0.0, ahead.y, ahead.x, 0.0, 0.0, 0.0, 0.0, person.place.w, 0.0);

    // The rig begins with each joint's inverse bind matrix and parent.
    for (uint joint = 0u; joint < push.joint_count; joint++) {
        Transform local = sampled(frames.x, shares.x, joint);
        if (person.course.z > 0.0)
            local = blend(local, sampled(frames.y, shares.y, joint), person.course.z);
        mat3x4 parent = stance;
        if (joint > 0u)
            parent = load(first + 3u * uint(rig[4u * joint + 3u].x));
        store_product(first + 3u * joint, parent, matrix_of(local));
    }
    for (uint joint = 0u; joint < push.joint_count; joint++)
        store_product(first + 3u * joint, load(first + 3u * joint),
                      mat3x4(rig[4u * joint], rig[4u * joint + 1u], rig[4u * joint + 2u]));
}

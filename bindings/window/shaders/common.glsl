// What every shader shares. The block mirrors frame_uniforms in gpu/frame.h.

layout(set = 0, binding = 0) uniform Frame {
    mat4 to_clip;
    vec4 focus;
    vec4 eye;
    vec2 size;
    float zoom;
    float scale;
    float lag;
    float clock;
    float figure_range;
    float has_persons;
    vec4 grid_focus;
}
frame;

const float TAU = 6.2831853;

// A vertex that is clipped away. A primitive made of these draws nothing.
const vec4 NOWHERE = vec4(8.0, 8.0, 2.0, 1.0);

vec4 unpack_color(uint color) {
    return unpackUnorm4x8(color).wzyx;
}

// The focus is taken off first, while the difference is still exact, so that places far from the origin hold still.
vec4 project(vec3 position) {
    return frame.to_clip * vec4(position - frame.focus.xyz, 1.0);
}

vec2 to_pixels(vec4 clip) {
    return (clip.xy / clip.w * 0.5 + 0.5) * frame.size;
}

vec4 from_pixels(vec2 pixel, float depth) {
    return vec4(pixel / frame.size * 2.0 - 1.0, depth, 1.0);
}

// Corner 0 to 3 of a strip, from (0, 0) to (1, 1).
vec2 quad_corner(int index) {
    return vec2(index & 1, index >> 1);
}

// How much of a pixel a shape covers, from the signed distance to its edge in pixels.
float coverage(float distance) {
    return clamp(0.5 - distance, 0.0, 1.0);
}

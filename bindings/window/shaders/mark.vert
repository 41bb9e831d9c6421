#version 450
// Expands one mark into a triangle or a quad.
#include "common.glsl"
#include "mark.glsl"
#include "sun.glsl"

layout(push_constant) uniform Push {
    vec2 shift;
    uint mode;
} push;

layout(location = 0) in vec4 a;
layout(location = 1) in vec4 b;
layout(location = 2) in vec4 c;
layout(location = 3) in uvec2 colors;

layout(location = 0) out vec2 local;
layout(location = 1) flat out vec4 color;
layout(location = 2) flat out vec4 second;
layout(location = 3) flat out vec4 form;
layout(location = 4) flat out vec2 style;

vec4 locate(vec3 position) {
    return push.mode == 1u ? from_pixels(position.xy, 0.5) : project(position + vec3(push.shift, 0.0));
}

void triangle() {
    vec4 corner = gl_VertexIndex == 0 ? a : gl_VertexIndex == 1 ? b : c;
    bool shadow = KIND == SOLID && push.mode == 2u;
    gl_Position = locate(shadow ? shadow_of(corner.xyz, 0.0) : corner.xyz);
    color = shadow ? SHADE : color;
    local = KIND == HEAT ? corner.ww : corner.xy - frame.focus.xy;
    if (KIND == INK) {
        local = (corner.xy - vec2(a.w, b.w)) / c.w;
        style = vec2(colors.y >> 16, colors.y & 0xffffu);
    }
}

void rectangle() {
    vec4 anchor = locate(a.xyz);
    vec2 corner = quad_corner(gl_VertexIndex), pixel = to_pixels(anchor);
    if (KIND == GLYPH) {
        pixel = floor(pixel + 0.5) + mix(b.xy, b.zw, corner);
        local = mix(c.xy, c.zw, corner);
    } else {
        vec2 half_size = (b.zw - b.xy) * 0.5;
        local = (corner * 2.0 - 1.0) * (half_size + 1.0 + c.y);
        pixel += (b.xy + b.zw) * 0.5 + local;
        form = vec4(half_size, min(a.w, min(half_size.x, half_size.y)), 0.0);
        style = c.xy;
    }
    gl_Position = anchor.w < anchor.z ? NOWHERE : from_pixels(pixel, 0.5);
}

// Shortens a line to the side of a plane on which `inside` is positive. False if nothing is left.
bool trim(inout vec4 from, inout vec4 to, vec4 plane) {
    vec2 inside = vec2(dot(from, plane), dot(to, plane));
    vec4 crossing = mix(from, to, inside.x / (inside.x - inside.y));
    from = inside.x < 0.0 ? crossing : from;
    to = inside.y < 0.0 ? crossing : to;
    return max(inside.x, inside.y) >= 0.0;
}

void line() {
    // Lines are cut at the near plane, and well outside the screen so that their pixels stay precise.
    vec4 from = locate(a.xyz), to = locate(b.xyz);
    bool seen = trim(from, to, vec4(0, 0, -1, 1)) && trim(from, to, vec4(1, 0, 0, 4)) &&
                trim(from, to, vec4(-1, 0, 0, 4)) && trim(from, to, vec4(0, 1, 0, 4)) &&
                trim(from, to, vec4(0, -1, 0, 4));
    vec2 start = to_pixels(from), span = to_pixels(to) - start;
    float reach = length(span), head = min(b.w, reach * 0.7), half_width = a.w * 0.5;
    vec2 axis = reach > 1e-4 ? span / reach : vec2(1.0, 0.0);
    float across = max(half_width, head * HEAD_SPREAD) + 1.0, beyond = c.y > 0.0 ? 0.0 : half_width + 1.0;
    vec2 corner = quad_corner(gl_VertexIndex);
    local = vec2(mix(-beyond, reach + beyond, corner.x), mix(-across, across, corner.y));
    form = vec4(reach, half_width, head, 0.0);
    style = c.xy;
    gl_Position = seen ? from_pixels(start + axis * local.x + vec2(-axis.y, axis.x) * local.y, 0.5) : NOWHERE;
}

void main() {
    color = unpack_color(colors.x);
    second = unpack_color(colors.y);
    form = vec4(0.0);
    style = vec2(0.0);
    if (KIND < BOX)
        triangle();
    else if (KIND == LINE)
        line();
    else
        rectangle();
}

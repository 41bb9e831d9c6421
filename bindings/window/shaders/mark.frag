#version 450
// Paints a mark. Boxes and lines find their edges from signed distances, so they are smooth without multisampling.
#include "common.glsl"
#include "mark.glsl"

layout(set = 0, binding = 1) uniform sampler2D atlas;
layout(set = 0, binding = 12) readonly buffer Picture {
    uint ink[];
};

layout(location = 0) in vec2 local;
layout(location = 1) flat in vec4 color;
layout(location = 2) flat in vec4 second;
layout(location = 3) flat in vec4 form;
layout(location = 4) flat in vec2 style;
layout(location = 0) out vec4 result;

// Grid lines fade where they would crowd together, and in 3D the floor fades into `second` with distance. It is lighter
// there, so that shadows and dark clothes show on it.
vec4 floor_paint() {
    vec2 cell = (local + frame.grid_focus.xy) / frame.focus.w;
    vec2 per_pixel = fwidth(local) / frame.focus.w;
    vec2 pixels = abs(fract(cell + 0.5) - 0.5) / per_pixel;
    vec2 lines = clamp(0.5 + 0.5 * frame.scale - pixels, 0.0, 1.0) * clamp(1.2 - 9.0 * per_pixel, 0.0, 1.0);
    float haze = frame.eye.w * clamp(length(local) / length(frame.eye.xyz) * 0.25 - 0.25, 0.0, 1.0);
    return vec4(mix(color.rgb * (1.0 + 0.55 * frame.eye.w) + 0.026 * max(lines.x, lines.y), second.rgb, haze), 1.0);
}

// From clear indigo through magenta to yellow, rising steadily in lightness.
vec4 heat_paint() {
    float value = clamp(local.x, 0.0, 1.0);
    vec3 paint = mix(vec3(0.2, 0.2, 0.55), vec3(0.62, 0.2, 0.55), clamp(value * 3.0, 0.0, 1.0));
    paint = mix(paint, vec3(0.95, 0.42, 0.3), clamp(value * 3.0 - 1.0, 0.0, 1.0));
    paint = mix(paint, vec3(0.99, 0.9, 0.5), clamp(value * 3.0 - 2.0, 0.0, 1.0));
    return vec4(paint, color.a * smoothstep(0.0, 0.12, value));
}

float ink_at(vec2 pixel) {
    uvec2 at = uvec2(clamp(pixel, vec2(0.0), style - 1.0));
    uint index = at.y * uint(style.x) + at.x;
    return float(ink[index >> 2] >> 8u * (index & 3u) & 255u) / 255.0;
}

// Sixteen samples across the screen's pixel, so that thin lines neither flicker nor vanish from afar.
vec4 ink_paint() {
    vec2 across = dFdx(local), down = dFdy(local);
    float sum = 0.0;
    for (int tap = 0; tap < 16; tap++)
        sum += ink_at(local + across * ((float(tap) - 7.5) / 16.0) + down * (fract(float(tap) * 0.3125 + 0.03) - 0.5));
    return vec4(color.rgb, color.a * sum / 16.0);
}

vec4 box_paint() {
    vec2 outside = abs(local) - form.xy + form.z;
    float edge = length(max(outside, 0.0)) + min(max(outside.x, outside.y), 0.0) - form.z;
    float border = style.x > 0.0 ? 1.0 - coverage(edge + style.x) : 0.0;
    vec4 paint = mix(vec4(color.rgb * color.a, color.a), vec4(second.rgb * second.a, second.a), border);
    return vec4(paint.rgb / max(paint.a, 1e-4), paint.a * coverage(edge / (1.0 + 2.0 * style.y)));
}

vec4 line_paint() {
    float reach = form.x, half_width = form.y, head = form.z;
    float past = local.x - clamp(local.x, 0.0, reach - head * 0.8);
    float edge = length(vec2(past, local.y)) - max(half_width, 0.5);
    float point = max((abs(local.y) - (reach - local.x) * HEAD_SPREAD) * 0.92, reach - head - local.x);
    edge = head > 0.0 ? min(edge, point) : edge;
    float gap = style.x > 0.0 ? (abs(fract(local.x / style.x) - 0.5) - 0.28) * style.x : -1.0;
    vec4 paint = mix(color, second, clamp(local.x / max(reach, 1e-3), 0.0, 1.0));
    return vec4(paint.rgb, paint.a * coverage(max(edge, gap)) * min(2.0 * half_width, 1.0));
}

void main() {
    if (KIND == FLOOR)
        result = floor_paint();
    else if (KIND == HEAT)
        result = heat_paint();
    else if (KIND == INK)
        result = ink_paint();
    else if (KIND == BOX)
        result = box_paint();
    else if (KIND == GLYPH)
        result = vec4(color.rgb, color.a * textureLod(atlas, local, 0.0).r);
    else if (KIND == LINE)
        result = line_paint();
    else
        result = color;
}

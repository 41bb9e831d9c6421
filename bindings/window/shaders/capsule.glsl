// Bodies in 3D are made of capsules. Each is one quad facing the camera, rounded and lit by capsule.frag, so a smooth
// figure costs eighteen triangles.

layout(location = 0) out vec2 local; // Pixels from the first end; x runs along the axis.
layout(location = 1) flat out vec4 color;
layout(location = 2) flat out vec4 form; // Length and the radius at each end, in pixels; how much darker it starts.
layout(location = 3) flat out vec2 axis;

void emit_capsule(vec3 from, vec3 to, vec2 radii, vec4 paint, int corner_index) {
    vec4 first = project(from), second = project(to);
    vec2 start = to_pixels(first), span = to_pixels(second) - start;
    vec2 pixels = max(radii * frame.zoom / vec2(first.w, second.w), 0.7);
    float reach = length(span), widest = max(pixels.x, pixels.y) + 0.5;
    axis = reach > 1e-3 ? span / reach : vec2(0.0, -1.0);
    form = vec4(reach, pixels, 0.0);
    color = paint;

    vec2 corner = quad_corner(corner_index);
    local = vec2(mix(-widest, reach + widest, corner.x), mix(-widest, widest, corner.y));
    // Depth is reversed and has no far plane, so z is constant and moving towards the eye only lowers w.
    float depth = first.z / (mix(first.w, second.w, corner.x) - 0.7 * mix(radii.x, radii.y, corner.x));
    bool behind = min(first.w, second.w) < first.z + max(radii.x, radii.y);
    gl_Position = behind ? NOWHERE : from_pixels(start + axis * local.x + vec2(-axis.y, axis.x) * local.y, depth);
}

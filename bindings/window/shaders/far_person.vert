#version 450
// A person too far away for a mesh: one capsule of its height and its character's mean colour, or that one's shadow.
#include "common.glsl"
#include "capsule.glsl"
#include "person.glsl"
#include "rig.glsl"
#include "sun.glsl"

layout(location = 3) in float radius;

void main() {
    vec3 top = place.xyz + vec3(0.0, 0.0, 0.88 * place.w);
    if (SHADOW) {
        // It borrows the capsule's outputs, in metres.
        vec2 corner = quad_corner(gl_VertexIndex), span = shadow_of(top - place.xyz, 0.0).xy;
        axis = normalize(span);
        form = vec4(length(span), radius, 1.3 * radius, 0.0);
        color = SHADE;
        local = vec2(mix(-radius, form.x + radius, corner.x), mix(-form.z, form.z, corner.y));
        gl_Position = project(shadow_of(place.xyz, 0.0) + vec3(axis * local.x + vec2(-axis.y, axis.x) * local.y, 0.0));
        return;
    }
    emit_capsule(place.xyz + vec3(0.0, 0.0, 0.15), top, radius * vec2(0.45, 0.8),
                 vec4(pow(material_color(look, tint, 0.0), vec3(1.0 / 2.2)), 1.0), gl_VertexIndex);
    form.w = 0.5; // Dark at the foot, as legs are.
}

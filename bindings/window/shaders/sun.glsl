// The one light in 3D, in the south-west like that of the scenery's faces, and the shadows that it casts.

const vec3 SUN = vec3(-0.36, -0.48, 0.8);
const vec4 SHADE = vec4(0.0, 0.0, 0.02, 0.42);

// Where a point's shadow falls on level ground.
vec3 shadow_of(vec3 position, float ground) {
    return position - SUN * ((position.z - ground) / SUN.z);
}

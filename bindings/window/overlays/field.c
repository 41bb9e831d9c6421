/** Fields as arrows or as streamlines. Both sample a field on a lattice in one batch, and again only when the field or
 *  the camera has changed. A 3D field is cut level, at the mean height of its anchors.
 *
 *  The window shows the current field. A picture shows all fields, each at the nodes that are nearest to its own
 *  anchors. */
#include "window/overlays/field.h"

#include "window/overlay.h"
#include "window/overlays/lattice.h"

#include <string.h>

enum { PLANE_X, PLANE_Y, PLANE_Z, PLANE_VX, PLANE_VY, PLANE_VZ, PLANES };
enum { LONGEST_STREAMLINE = 40, SHORTEST_STREAMLINE = 5 };

typedef struct samples {
    lattice grid;
    uint64_t walkable_hash, epoch, steps;
    throng_object field;
    bool changing; /**< It was blending, or has times, so a step makes the samples stale. */
    double height;
    list planes; /**< float: PLANES runs of one for each node. */
    list open;   /**< bool: the node is on walkable ground, and this field's to draw on. */
    list owners; /**< size_t: the streamline that passes nearest to the node, from 1. */
} samples;

double field_height(const throng_field_options *field) {
    double sum = 0;
    for (size_t i = 0; i < field->anchors.count; i++)
        sum += field->anchors.items[i].at.z;
    return field->anchors.count ? sum / field->anchors.count : 0;
}

double field_reference_speed(const throng_field_options *field) {
    double sum = 0, reference_speed = 1;
    for (size_t i = 0; i < field->anchors.count; i++)
        sum += magnitude(field->anchors.items[i].velocity);
    while (sum > 3 * reference_speed * field->anchors.count)
        reference_speed *= 4;
    return reference_speed;
}

static float *plane(const samples *self, size_t which) {
    return (float *)self->planes.items + which * self->open.count;
}

/** From the anchors' tips, since several fields may well have anchors in one place. */
static double distance_to_anchors(const throng_field_options *field, throng_vec2 at) {
    double least = INFINITY;
    for (const throng_anchor *it = field->anchors.items; it && it < field->anchors.items + field->anchors.count; it++)
        least = fmin(least, distance_between(xy_of(moved(it->at, it->velocity, 1)), at));
    return least;
}

static throng_object nearest_field(const throng_world *world, throng_vec2 at) {
    throng_object nearest = {0};
    double least = INFINITY;
    for (throng_object field = {0}; object_next(world, "field", &field);) {
        double distance = distance_to_anchors(throng_object_options(world, field), at);
        nearest = distance < least ? field : nearest;
        least = fmin(least, distance);
    }
    return nearest;
}

static bool place_nodes(samples *self, const window_scene *scene, bool sharing) {
    const throng_shape *walkable = throng_world_walkable(scene_world(scene));
    size_t count = self->grid.columns * self->grid.rows;
    self->open.count = self->planes.count = self->owners.count = 0;
    bool room =
        list_extend(&self->planes, PLANES * count, sizeof(float)) && list_extend(&self->owners, count, sizeof(size_t));
    bool *open = room ? list_extend(&self->open, count, sizeof *open) : NULL;
    for (size_t node = 0; open && node < count; node++) {
        throng_vec2 at = lattice_node(&self->grid, node);
        open[node] = (!walkable || throng_shape_contains(walkable, at)) &&
                     (!sharing || object_same(nearest_field(scene_world(scene), at), self->field));
    }
    return open != NULL;
}

static void sample_nodes(samples *self, throng_world *world, throng_object field) {
    throng_vec2 origin = throng_world_origin(world);
    for (size_t node = 0; node < self->open.count; node++) {
        throng_vec2 at = lattice_node(&self->grid, node);
        plane(self, PLANE_X)[node] = at.x - origin.x;
        plane(self, PLANE_Y)[node] = at.y - origin.y;
        plane(self, PLANE_Z)[node] = self->height;
    }
    throng_field_batch batch = {plane(self, PLANE_X),  plane(self, PLANE_Y),  plane(self, PLANE_Z),
                                plane(self, PLANE_VX), plane(self, PLANE_VY), plane(self, PLANE_VZ),
                                self->open.count};
    if (throng_field_sample_many(world, field, &batch) != THRONG_OK)
        memset(plane(self, PLANE_VX), 0, 3 * self->open.count * sizeof(float));
}

/** An edit blends in only as the world steps. While that is paused the same field is fitted in an empty world, where it
 *  has nothing to blend from, so that an edit shows at once. */
static void evaluate(samples *self, const window_scene *scene, const throng_field_options *options) {
    throng_field_info info = {0};
    throng_field_inspect(scene_world(scene), self->field, &info);
    self->changing = info.timed || info.blended < 1;
    throng_world *empty = NULL;
    throng_object preview;
    const throng_machine machine = {.threads = 1, .backend = THRONG_BACKEND_CPU};
    if (scene->paused && info.blended < 1 && !info.timed &&
        throng_world_create(NULL, &machine, &empty, NULL) == THRONG_OK &&
        throng_field_create(empty, "preview", options, &preview) == THRONG_OK)
        sample_nodes(self, empty, preview);
    else
        sample_nodes(self, scene_world(scene), self->field);
    if (empty)
        throng_world_destroy(empty);
}

static bool is_sharing(const window_scene *scene) {
    size_t fields = 0;
    for (throng_object field = {0}; !scene->live && object_next(scene_world(scene), "field", &field);)
        fields++;
    return fields > 1;
}

/** The field's options, with `self` up to date; NULL if there is nothing to draw. */
static const throng_field_options *refresh(samples *self, const window_scene *scene, throng_object shown,
                                           double points) {
    throng_world *world = scene_world(scene);
    const throng_field_options *field = object_as(world, shown, "field");
    if (!field)
        return NULL;
    lattice grid = lattice_in_view(scene, points, 0, 0);
    uint64_t walkable_hash = throng_world_walkable(world) ? throng_shape_hash(throng_world_walkable(world)) : 0;
    uint64_t steps = throng_world_stats(world).steps;
    bool sharing = is_sharing(scene);
    bool moved_on = !lattice_same(&grid, &self->grid) || walkable_hash != self->walkable_hash ||
                    (!scene->live && self->epoch != scene->epoch);
    bool stale = moved_on || self->epoch != scene->epoch || !object_same(self->field, shown) ||
                 (self->changing && steps != self->steps);
    self->grid = grid;
    self->walkable_hash = walkable_hash;
    self->epoch = scene->epoch;
    self->field = shown;
    self->steps = steps;
    self->height = field_height(field);
    if ((moved_on && !place_nodes(self, scene, sharing)) || self->open.count == 0)
        return NULL;
    if (stale)
        evaluate(self, scene, field);
    return field;
}

static rgba field_color(const samples *self, const window_scene *scene) {
    return color_mix(COLOR_FIELD, scene_follower_color(scene, self->field, COLOR_FIELD), is_sharing(scene) ? 0.8 : 0.2);
}

/** From 1 to 0. In 3D the field fades away from the camera's target, before perspective crowds it into a haze. */
static double opacity_at(const window_scene *scene, throng_vec3 at) {
    const camera *view = &scene->camera;
    double screens = distance_between(xy_of(at), xy_of(view->target)) * view->zoom / fmax(view->size.x, view->size.y);
    return view->orbit ? clamp((0.75 - screens) / 0.45, 0, 1) : 1;
}

static void draw_arrows(samples *self, window_scene *scene, throng_object shown) {
    const throng_field_options *field = refresh(self, scene, shown, 34);
    if (!field)
        return;
    double reference_speed = field_reference_speed(field);
    rgba color = field_color(self, scene);
    for (size_t node = 0; node < self->open.count; node++) {
        throng_vec3 velocity = {plane(self, PLANE_VX)[node], plane(self, PLANE_VY)[node], plane(self, PLANE_VZ)[node]};
        double speed = magnitude(velocity);
        if (!((const bool *)self->open.items)[node] || !(speed > 0.02 * reference_speed))
            continue;
        /* Lengths level off, because a field grows without bound away from its anchors. */
        double half = 0.36 * self->grid.spacing * tanh(speed / (1.3 * reference_speed)) / speed;
        throng_vec3 at = at_height(lattice_node(&self->grid, node), self->height);
        double alpha = 0.36 * opacity_at(scene, at);
        if (alpha > 0)
            canvas_arrow(scene->canvas, moved(at, velocity, -half), moved(at, velocity, half), 1,
                         color_alpha(color, alpha));
    }
}

/** The field's direction at a place, which `line` then owns. False off the ground, where the field is zero, or near
 *  another line. */
static bool claim_node(samples *self, throng_vec2 at, size_t line, throng_vec3 *direction) {
    size_t nodes[4], nearest = 0, *owners = self->owners.items;
    float weights[4];
    if (!lattice_weights(&self->grid, at, nodes, weights))
        return false;
    throng_vec3 sum = {0};
    for (size_t corner = 0; corner < 4; corner++) {
        sum =
            moved(sum, xy(plane(self, PLANE_VX)[nodes[corner]], plane(self, PLANE_VY)[nodes[corner]]), weights[corner]);
        nearest = weights[corner] > weights[nearest] ? corner : nearest;
    }
    size_t node = nodes[nearest];
    double speed = magnitude(sum);
    if (!((const bool *)self->open.items)[node] || !(speed > 0.02) || (owners[node] && owners[node] != line))
        return false;
    owners[node] = line;
    *direction = xy(sum.x / speed, sum.y / speed);
    return true;
}

/** Follows the field by the midpoint rule. Returns the number of places. */
static size_t trace(samples *self, size_t seed, throng_vec3 *places) {
    double stride = 0.8 * self->grid.spacing;
    throng_vec3 at = at_height(lattice_node(&self->grid, seed), self->height), direction;
    size_t count = 0;
    while (count < LONGEST_STREAMLINE && claim_node(self, xy_of(at), seed + 1, &direction)) {
        places[count++] = at;
        if (!claim_node(self, xy_of(moved(at, direction, stride / 2)), seed + 1, &direction))
            break;
        at = moved(at, direction, stride);
    }
    return count;
}

static void draw_streamlines(samples *self, window_scene *scene, throng_object shown) {
    if (!refresh(self, scene, shown, 17))
        return;
    rgba color = field_color(self, scene);
    size_t nodes = self->owners.count;
    memset(self->owners.items, 0, nodes * sizeof(size_t));
    /* A large prime stride visits every node once, in an order that scatters the seeds. */
    for (size_t i = 0; i < nodes; i++) {
        throng_vec3 places[LONGEST_STREAMLINE];
        size_t count = trace(self, i * (size_t)1000003 % nodes, places);
        if (count < SHORTEST_STREAMLINE)
            continue;
        rgba shades[LONGEST_STREAMLINE];
        for (size_t place = 0; place < count; place++)
            shades[place] = color_alpha(color, (0.06 + 0.42 * place / count) * opacity_at(scene, places[place]));
        for (size_t piece = 0; piece + 2 < count; piece++)
            canvas_stroke(scene->canvas, places[piece], places[piece + 1], 1.1, shades[piece], shades[piece + 1]);
        canvas_arrow(scene->canvas, places[count - 2], places[count - 1], 1.1, shades[count - 1]);
    }
}

/** The overlays' state is a list of samples, one for each field that is shown. */
static void draw_fields(list *kept, window_scene *scene, void (*draw)(samples *, window_scene *, throng_object)) {
    throng_object field = scene->live ? scene->field : (throng_object){0};
    if (!scene->live)
        object_next(scene_world(scene), "field", &field);
    for (size_t i = 0; field.index && (i < kept->count || list_extend(kept, 1, sizeof(samples))); i++) {
        draw((samples *)kept->items + i, scene, field);
        if (scene->live || !object_next(scene_world(scene), "field", &field))
            break;
    }
}

static void draw_all_arrows(void *state, window_scene *scene) {
    draw_fields(state, scene, draw_arrows);
}

static void draw_all_streamlines(void *state, window_scene *scene) {
    draw_fields(state, scene, draw_streamlines);
}

static void release(void *state) {
    list *kept = state;
    for (size_t i = 0; i < kept->count; i++) {
        samples *self = (samples *)kept->items + i;
        list_free(&self->planes);
        list_free(&self->open);
        list_free(&self->owners);
    }
    list_free(kept);
}

const overlay overlay_field = {.name = "field",
                               .help = "the current field as arrows",
                               .key = "a",
                               .shown = true,
                               .order = 2,
                               .state_size = sizeof(list),
                               .close = release,
                               .draw = draw_all_arrows};

const overlay overlay_streamlines = {.name = "streamlines",
                                     .help = "the current field as streamlines",
                                     .key = "s",
                                     .order = 2,
                                     .state_size = sizeof(list),
                                     .close = release,
                                     .draw = draw_all_streamlines};

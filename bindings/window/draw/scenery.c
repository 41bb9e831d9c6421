/** See scenery.h. Dragging an anchor changes the world's revision in every frame, so a new revision rebuilds the
 *  scenery only if a hash of what it shows has changed too. */
#include "window/draw/scenery.h"

#include "throng/place.h"
#include "window/objects.h"

#include <string.h>

#define KERB_HEIGHT 0.3 /* The walkable area's edge in 3D: low, so that it hides nobody. */
#define DOOR_HEIGHT 2.1
#define WALL_THICKNESS 0.14

typedef struct moving_block {
    throng_object obstacle;
    size_t first_cut, last_cut;
} moving_block;

/** An obstacle or a door. */
typedef struct block {
    const throng_shape *shape;
    double height;
    bool open, moving;
    rgba color, edge;
} block;

static bool read_block(throng_world *world, throng_object object, block *found) {
    const throng_obstacle_options *obstacle = object_as(world, object, "obstacle");
    const throng_door_options *door = object_as(world, object, "door");
    if (obstacle) {
        throng_vec2 offset = {0};
        throng_obstacle_offset(world, object, &offset);
        bool moving = obstacle->velocity.x != 0 || obstacle->velocity.y != 0;
        *found = (block){.shape = obstacle->shape,
                         .height = obstacle->height,
                         .moving = moving || offset.x != 0 || offset.y != 0,
                         .color = moving ? COLOR_MOVING : COLOR_OBSTACLE,
                         .edge = moving ? COLOR_FIELD : COLOR_OBSTACLE_EDGE};
        if (obstacle->color) {
            found->color = color_parse(obstacle->color, found->color);
            found->edge = color_mix(found->color, COLOR_WHITE, 0.25);
        }
    } else if (door) {
        *found =
            (block){door->shape, DOOR_HEIGHT, door->open, false, color_mix(COLOR_DOOR, COLOR_FLOOR, 0.3), COLOR_DOOR};
    }
    return obstacle || door;
}

static uint64_t hash_mix(uint64_t hash, uint64_t value) {
    hash = (hash ^ value) * 0x9e3779b97f4a7c15u;
    return hash ^ hash >> 29;
}

static uint64_t hash_mix_number(uint64_t hash, double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return hash_mix(hash, bits);
}

static uint64_t signature_of(throng_world *world) {
    const throng_shape *walkable = throng_world_walkable(world);
    throng_vec2 origin = throng_world_origin(world);
    uint64_t hash = hash_mix_number(hash_mix_number(walkable ? throng_shape_hash(walkable) : 1, origin.x), origin.y);
    block item;
    for (throng_object object = {0}; object_next(world, NULL, &object);)
        if (read_block(world, object, &item)) {
            hash = hash_mix_number(hash_mix(hash, throng_shape_hash(item.shape)), item.height);
            hash = hash_mix(hash, (uint64_t)object.index << 32 | object.generation);
            hash = hash_mix(hash, (uint64_t)item.color << 2 | item.open << 1 | item.moving);
        }
    return hash;
}

static void add_quad(canvas *target, const throng_vec3 corners[4], rgba color) {
    canvas_facet(target, MARK_SOLID, corners, color, color);
    canvas_facet(target, MARK_SOLID, (throng_vec3[]){corners[0], corners[2], corners[3]}, color, color);
}

/** An upright face that looks to the right of its edge, lit from the south-west. */
static void add_face(canvas *target, throng_vec2 from, throng_vec2 to, double height, rgba color) {
    double light = (-0.6 * (to.y - from.y) + 0.8 * (to.x - from.x)) / fmax(distance_between(from, to), 1e-9);
    add_quad(target,
             (throng_vec3[]){at_height(from, 0), at_height(to, 0), at_height(to, height), at_height(from, height)},
             color_mix(color, COLOR_VOID, 0.47 - 0.2 * light));
}

/** A line given thickness: centred on it, or if `outside` wholly to its right. */
static void add_slab(canvas *target, throng_vec2 from, throng_vec2 to, double height, bool outside, rgba color) {
    double share = WALL_THICKNESS / fmax(distance_between(from, to), 1e-9), left = outside ? 0 : -0.5;
    throng_vec3 right = xy((to.y - from.y) * share, (from.x - to.x) * share);
    const throng_vec3 top[] = {moved(at_height(from, height), right, left + 1),
                               moved(at_height(to, height), right, left + 1), moved(at_height(to, height), right, left),
                               moved(at_height(from, height), right, left)};
    for (size_t side = 0; side < 4; side++)
        add_face(target, xy_of(top[side]), xy_of(top[(side + 1) % 4]), height, color);
    add_quad(target, top, color);
}

/** Areas become prisms, or with `kerb` get a low wall round them. */
static void add_raised(canvas *target, const throng_shape *shape, double height, bool kerb, rgba color) {
    size_t count;
    const throng_outline *outlines = throng_shape_outlines(shape, &count);
    for (const throng_outline *outline = outlines; outline < outlines + count; outline++)
        for (uint32_t i = 0; i + 1 < outline->count; i++)
            if (kerb || outline->role == THRONG_OUTLINE_WALL)
                add_slab(target, outline->points[i], outline->points[i + 1], height, kerb, color);
            else
                add_face(target, outline->points[i], outline->points[i + 1], height, color);
    if (!kerb)
        canvas_fill(target, MARK_SOLID, shape, height, color, color);
}

static void add_block(canvas *target, const block *item, bool is_3d) {
    canvas_use(target, CANVAS_SOLID);
    if (item->open) {
        canvas_outline(target, item->shape, 1.25, true, item->edge);
    } else if (is_3d) {
        add_raised(target, item->shape, item->height, false, color_mix(item->color, item->edge, 0.7));
    } else {
        canvas_fill(target, MARK_FILL, item->shape, 0, item->color, item->color);
        canvas_outline(target, item->shape, throng_shape_area(item->shape) > 0 ? 1.25 : 2.5, false, item->edge);
    }
}

static void add_walkable(canvas *target, const throng_shape *walkable, bool is_3d) {
    canvas_use(target, CANVAS_FLOOR);
    canvas_fill(target, MARK_FLOOR, walkable, 0, COLOR_FLOOR, COLOR_FLOOR);
    canvas_use(target, CANVAS_SOLID);
    if (is_3d)
        add_raised(target, walkable, KERB_HEIGHT, true, COLOR_BOUNDARY);
    else
        canvas_outline(target, walkable, 1.5, false, COLOR_BOUNDARY);
}

static void add_blocks(scenery *self, canvas *target, throng_world *world, bool open) {
    block item;
    for (throng_object object = {0}; object_next(world, NULL, &object);) {
        if (!read_block(world, object, &item) || item.open != open)
            continue;
        moving_block *added = item.moving ? list_extend(&self->moving_blocks, 1, sizeof *added) : NULL;
        size_t first_cut = added ? canvas_split_run(target) : 0;
        add_block(target, &item, self->is_3d);
        if (added)
            *added = (moving_block){object, first_cut, canvas_split_run(target)};
    }
}

/** Open doors are lines without depth, so they come before all that may hide them. */
static void rebuild(scenery *self, canvas *target, throng_world *world) {
    canvas_clear_scenery(target);
    self->moving_blocks.count = 0;
    add_blocks(self, target, world, true);
    if (throng_world_walkable(world))
        add_walkable(target, throng_world_walkable(world), self->is_3d);
    add_blocks(self, target, world, false);
}

/** An open plane has no edge, so its floor travels with the camera. */
static void add_plane(canvas *target, const camera *view) {
    throng_box middle = {xy_of(view->target), xy_of(view->target)};
    throng_box plane = box_grown(middle, (view->orbit ? 12 : 1) * fmax(view->size.x, view->size.y) / view->zoom);
    canvas_use(target, CANVAS_GROUND);
    for (int side = 0; side < 4; side++) {
        const throng_vec3 corners[] = {at_height(middle.min, 0), at_height(box_corner(plane, side), 0),
                                       at_height(box_corner(plane, (side + 1) % 4), 0)};
        canvas_facet(target, MARK_FLOOR, corners, COLOR_FLOOR, COLOR_VOID);
    }
}

void scenery_draw(scenery *self, canvas *target, throng_world *world, const camera *view, uint64_t epoch, double scale,
                  double lag) {
    uint64_t signature = self->epoch == epoch ? self->signature : signature_of(world);
    bool stale = signature != self->signature || self->is_3d != view->orbit || self->scale != scale;
    *self = (scenery){epoch, signature, view->orbit, scale, self->moving_blocks};
    if (stale)
        rebuild(self, target, world);
    if (!throng_world_walkable(world))
        add_plane(target, view);
    for (size_t i = 0; i < self->moving_blocks.count; i++) {
        const moving_block *item = (const moving_block *)self->moving_blocks.items + i;
        const throng_obstacle_options *obstacle = object_as(world, item->obstacle, "obstacle");
        throng_vec2 offset;
        if (obstacle && throng_obstacle_offset(world, item->obstacle, &offset) == THRONG_OK)
            canvas_shift(target, item->first_cut, item->last_cut,
                         xy_of(moved(at_height(offset, 0), at_height(obstacle->velocity, 0), -lag)));
    }
}

void scenery_free(scenery *self) {
    list_free(&self->moving_blocks);
}

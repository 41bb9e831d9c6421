/** See scenery.h. Dragging an anchor changes the world's revision in every frame, so a new revision only leads to a
 *  signature of what the scenery shows being compared, and not yet to a rebuild. */
#include "window/draw/scenery.h"

#include "throng/place.h"
#include "window/objects.h"

#include <string.h>

#define KERB_HEIGHT 0.3 /* The walkable area's edge in 3D: low, so that it hides nobody. */
#define DOOR_HEIGHT 2.1
#define WALL_THICKNESS 0.14

typedef struct mover {
    throng_object obstacle;
    size_t first_cut, last_cut;
} mover;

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

static uint64_t mixed(uint64_t hash, uint64_t value) {
    hash = (hash ^ value) * 0x9e3779b97f4a7c15u;
    return hash ^ hash >> 29;
}

static uint64_t mixed_number(uint64_t hash, double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return mixed(hash, bits);
}

static uint64_t signature_of(throng_world *world) {
    const throng_shape *walkable = throng_world_walkable(world);
    throng_vec2 origin = throng_world_origin(world);
    uint64_t hash = mixed_number(mixed_number(walkable ? throng_shape_hash(walkable) : 1, origin.x), origin.y);
    block item;
    for (throng_object object = {0}; object_next(world, NULL, &object);)
        if (read_block(world, object, &item)) {
            hash = mixed_number(mixed(hash, throng_shape_hash(item.shape)), item.height);
            hash = mixed(hash, (uint64_t)object.index << 32 | object.generation);
            hash = mixed(hash, (uint64_t)item.color << 2 | item.open << 1 | item.moving);
        }
    return hash;
}

static void add_quad(canvas *sheet, const throng_vec3 corners[4], rgba color) {
    canvas_facet(sheet, MARK_SOLID, corners, color, color);
    canvas_facet(sheet, MARK_SOLID, (throng_vec3[]){corners[0], corners[2], corners[3]}, color, color);
}

/** An upright face that looks to the right of its edge, lit from the south-west. */
static void add_face(canvas *sheet, throng_vec2 from, throng_vec2 to, double height, rgba color) {
    double light = (-0.6 * (to.y - from.y) + 0.8 * (to.x - from.x)) / fmax(separation(from, to), 1e-9);
    add_quad(sheet, (throng_vec3[]){lifted(from, 0), lifted(to, 0), lifted(to, height), lifted(from, height)},
             color_mix(color, COLOR_VOID, 0.47 - 0.2 * light));
}

/** A line given thickness: centred on it, or if `outside` wholly to its right. */
static void add_slab(canvas *sheet, throng_vec2 from, throng_vec2 to, double height, bool outside, rgba color) {
    double share = WALL_THICKNESS / fmax(separation(from, to), 1e-9), left = outside ? 0 : -0.5;
    throng_vec3 right = xy((to.y - from.y) * share, (from.x - to.x) * share);
    const throng_vec3 top[] = {moved(lifted(from, height), right, left + 1), moved(lifted(to, height), right, left + 1),
                               moved(lifted(to, height), right, left), moved(lifted(from, height), right, left)};
    for (size_t side = 0; side < 4; side++)
        add_face(sheet, flat(top[side]), flat(top[(side + 1) % 4]), height, color);
    add_quad(sheet, top, color);
}

/** Areas become prisms, or with `kerb` get a low wall round them. */
static void add_raised(canvas *sheet, const throng_shape *shape, double height, bool kerb, rgba color) {
    size_t count;
    const throng_outline *outlines = throng_shape_outlines(shape, &count);
    for (const throng_outline *outline = outlines; outline < outlines + count; outline++)
        for (uint32_t i = 0; i + 1 < outline->count; i++)
            if (kerb || outline->role == THRONG_OUTLINE_WALL)
                add_slab(sheet, outline->points[i], outline->points[i + 1], height, kerb, color);
            else
                add_face(sheet, outline->points[i], outline->points[i + 1], height, color);
    if (!kerb)
        canvas_fill(sheet, MARK_SOLID, shape, height, color, color);
}

static void add_block(canvas *sheet, const block *item, bool deep) {
    canvas_use(sheet, CANVAS_SOLID);
    if (item->open) {
        canvas_outline(sheet, item->shape, 1.25, true, item->edge);
    } else if (deep) {
        add_raised(sheet, item->shape, item->height, false, color_mix(item->color, item->edge, 0.7));
    } else {
        canvas_fill(sheet, MARK_FILL, item->shape, 0, item->color, item->color);
        canvas_outline(sheet, item->shape, throng_shape_area(item->shape) > 0 ? 1.25 : 2.5, false, item->edge);
    }
}

static void add_walkable(canvas *sheet, const throng_shape *walkable, bool deep) {
    canvas_use(sheet, CANVAS_FLOOR);
    canvas_fill(sheet, MARK_FLOOR, walkable, 0, COLOR_FLOOR, COLOR_FLOOR);
    canvas_use(sheet, CANVAS_SOLID);
    if (deep)
        add_raised(sheet, walkable, KERB_HEIGHT, true, COLOR_BOUNDARY);
    else
        canvas_outline(sheet, walkable, 1.5, false, COLOR_BOUNDARY);
}

static void add_blocks(scenery *self, canvas *sheet, throng_world *world, bool open) {
    block item;
    for (throng_object object = {0}; object_next(world, NULL, &object);) {
        if (!read_block(world, object, &item) || item.open != open)
            continue;
        mover *added = item.moving ? list_extend(&self->movers, 1, sizeof *added) : NULL;
        size_t first_cut = added ? canvas_cut(sheet) : 0;
        add_block(sheet, &item, self->deep);
        if (added)
            *added = (mover){object, first_cut, canvas_cut(sheet)};
    }
}

/** Open doors are lines without depth, so they come before all that may hide them. */
static void rebuild(scenery *self, canvas *sheet, throng_world *world) {
    canvas_clear_scenery(sheet);
    self->movers.count = 0;
    add_blocks(self, sheet, world, true);
    if (throng_world_walkable(world))
        add_walkable(sheet, throng_world_walkable(world), self->deep);
    add_blocks(self, sheet, world, false);
}

/** An open plane has no edge, so its floor travels with the camera. */
static void add_plane(canvas *sheet, const camera *view) {
    throng_box middle = {flat(view->target), flat(view->target)};
    throng_box plane = box_grown(middle, (view->orbit ? 12 : 1) * fmax(view->size.x, view->size.y) / view->zoom);
    canvas_use(sheet, CANVAS_GROUND);
    for (int side = 0; side < 4; side++) {
        const throng_vec3 corners[] = {lifted(middle.min, 0), lifted(box_corner(plane, side), 0),
                                       lifted(box_corner(plane, (side + 1) % 4), 0)};
        canvas_facet(sheet, MARK_FLOOR, corners, COLOR_FLOOR, COLOR_VOID);
    }
}

void scenery_draw(scenery *self, canvas *sheet, throng_world *world, const camera *view, uint64_t epoch, double scale,
                  double lag) {
    uint64_t signature = self->epoch == epoch ? self->signature : signature_of(world);
    bool stale = signature != self->signature || self->deep != view->orbit || self->scale != scale;
    *self = (scenery){epoch, signature, view->orbit, scale, self->movers};
    if (stale)
        rebuild(self, sheet, world);
    if (!throng_world_walkable(world))
        add_plane(sheet, view);
    for (size_t i = 0; i < self->movers.count; i++) {
        const mover *item = (const mover *)self->movers.items + i;
        const throng_obstacle_options *obstacle = object_as(world, item->obstacle, "obstacle");
        throng_vec2 offset;
        if (obstacle && throng_obstacle_offset(world, item->obstacle, &offset) == THRONG_OK)
            canvas_shift(sheet, item->first_cut, item->last_cut,
                         flat(moved(lifted(offset, 0), lifted(obstacle->velocity, 0), -lag)));
    }
}

void scenery_free(scenery *self) {
    list_free(&self->movers);
}

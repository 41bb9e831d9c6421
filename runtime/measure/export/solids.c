#include "runtime/measure/export/solids.h"

#include "runtime/geometry/shape.h"
#include "runtime/ground/ground.h"

#include <errno.h>
#include <string.h>

/* m */
#define FLOOR_THICKNESS 0.2
#define SLAB_GAP 0.002 /* Below the floor: a ray tracer draws faces that coincide black. */
#define KERB_HEIGHT 0.3
#define DOOR_HEIGHT 2.1
#define WALL_THICKNESS 0.14
#define WALKER_HEIGHT 1.7
#define FLYER_HEIGHT 0.2

enum { FLOOR_COLOR = 0xd5d9e0, OBSTACLE_COLOR = 0x9aa3b2, DOOR_COLOR = 0xb9824f };

/* A floor has a source of solids for each role before SOLID_OBJECT. */
enum { FLOOR_COUNT = 1, FLOOR_SOURCES = FLOOR_COUNT * SOLID_OBJECT };

/* False if memory runs out. */
static bool add_key(recording *rec, solid *it, throng_vec2 offset, bool shown) {
    solid_key last = it->keys.count ? it->keys.items[it->keys.count - 1] : (solid_key){rec->first_frame, offset, false};
    bool moved = last.offset.x != offset.x || last.offset.y != offset.y;
    if (it->keys.count > 0 && !moved && last.shown == shown)
        return true;
    bool needs_start = it->keys.count == 0 ? rec->frame > rec->first_frame : moved && last.frame + 1 < rec->frame;
    last.frame = it->keys.count ? rec->frame - 1 : last.frame;
    return (!needs_start || ARRAY_PUSH(&rec->memory, it->keys, last)) &&
           ARRAY_PUSH(&rec->memory, it->keys, (solid_key){rec->frame, offset, shown});
}

static bool same_solid(const solid *a, const solid *b) {
    return a->bottom == b->bottom && a->top == b->top && a->color == b->color && strcmp(a->name, b->name) == 0 &&
           shape_equal(a->shape, b->shape);
}

static bool note_solid(recording *rec, solid_set *self, size_t source, const solid *found, throng_vec2 offset) {
    while (self->latest.count <= source)
        if (!ARRAY_PUSH(&rec->memory, self->latest, 0))
            return false;
    uint32_t *latest = &self->latest.items[source];
    if (*latest == 0 || !same_solid(&self->solids.items[*latest - 1], found)) {
        solid kept = *found;
        kept.name = memory_text(&rec->memory, found->name);
        if (!kept.name || !ARRAY_PUSH(&rec->memory, self->solids, kept)) {
            memory_free(&rec->memory, kept.name);
            return false;
        }
        throng_shape_retain(kept.shape);
        *latest = (uint32_t)self->solids.count;
    }
    solid *it = &self->solids.items[*latest - 1];
    it->seen = self->looks;
    return add_key(rec, it, offset, true);
}

static bool note_floor(recording *rec, solid_set *self, size_t place, const throng_shape *walkable, double elevation) {
    const solid parts[SOLID_OBJECT] = {
        {SOLID_SLAB, "slab", walkable, elevation - FLOOR_THICKNESS, elevation - SLAB_GAP, .color = FLOOR_COLOR},
        {SOLID_KERBS, "kerbs", walkable, elevation - FLOOR_THICKNESS, elevation + KERB_HEIGHT, .color = OBSTACLE_COLOR},
    };
    for (size_t i = 0; walkable && i < COUNT_OF(parts); i++)
        if (!note_solid(rec, self, place * COUNT_OF(parts) + i, &parts[i], (throng_vec2){0, 0}))
            return false;
    return true;
}

static bool note_object(recording *rec, solid_set *self, const object *it, double elevation) {
    throng_vec2 offset = {0, 0};
    solid found = {SOLID_OBJECT, it->name, NULL, elevation, elevation + DOOR_HEIGHT, .color = DOOR_COLOR};
    if (it->kind == &obstacle_kind) {
        const throng_obstacle_options *options = it->options;
        found.shape = options->shape;
        found.top = elevation + options->height;
        found.color = options->color ? color_of_group(options->color, 0) : OBSTACLE_COLOR;
        offset = vec2_step(((const obstacle_state *)it->state)->offset, options->velocity, -rec->ago);
        self->moves |= obstacle_moves(it);
    } else {
        found.shape = still_shape(it, &offset);
    }
    return !found.shape || note_solid(rec, self, FLOOR_SOURCES + it->handle.index, &found, offset);
}

void solids_frame(recording *rec, solid_set *self) {
    const throng_world *world = rec->world;
    const ground *on = ground_of(world);
    if (!self->moves && self->world == world && self->revision == world->revision &&
        self->ground_revision == on->revision)
        return;
    self->world = world, self->revision = world->revision, self->ground_revision = on->revision;
    self->moves = false;
    self->looks++;
    bool noted = note_floor(rec, self, 0, on->walkable, 0);
    for (size_t i = 1; noted && i < world->objects.count; i++)
        noted = note_object(rec, self, &world->objects.items[i], 0);
    for (size_t i = 0; noted && i < self->solids.count; i++) {
        solid *it = &self->solids.items[i];
        if (it->seen != self->looks)
            noted = add_key(rec, it, it->keys.items[it->keys.count - 1].offset, false);
    }
    if (!noted)
        recording_fail(rec, ENOMEM);
}

void solids_finish(recording *rec, solid_set *self) {
    if (!rec->floor || self->latest.count == 0 || self->latest.items[SOLID_SLAB] == 0)
        return;
    solid sheet = {SOLID_FLOOR, memory_text(&rec->memory, "floor"), throng_shape_retain(rec->floor),
                   .color = FLOOR_COLOR};
    const solid slab = self->solids.items[self->latest.items[SOLID_SLAB] - 1];
    if (!sheet.name || !ARRAY_RESERVE(&rec->memory, self->solids, self->solids.count + 1) ||
        !ARRAY_RESERVE(&rec->memory, sheet.keys, slab.keys.count)) {
        memory_free(&rec->memory, sheet.name);
        throng_shape_release(sheet.shape);
        recording_fail(rec, ENOMEM);
        return;
    }
    for (; sheet.keys.count < slab.keys.count; sheet.keys.count++) /* It appears with its slab. */
        sheet.keys.items[sheet.keys.count] = slab.keys.items[sheet.keys.count];
    memmove(self->solids.items + 1, self->solids.items, self->solids.count++ * sizeof sheet);
    self->solids.items[0] = sheet;
}

void solids_free(recording *rec, solid_set *self) {
    for (size_t i = 0; i < self->solids.count; i++) {
        memory_free(&rec->memory, self->solids.items[i].name);
        throng_shape_release(self->solids.items[i].shape);
        ARRAY_FREE(&rec->memory, self->solids.items[i].keys);
    }
    ARRAY_FREE(&rec->memory, self->solids);
    ARRAY_FREE(&rec->memory, self->latest);
}

/* Triangles */

/* Where a prism goes. */
typedef struct extrusion {
    recording *rec;
    corner_list *corners;
    throng_vec2 origin;
    double bottom, top;
    bool top_only;
} extrusion;

static void add_corner(const extrusion *to, throng_vec2 point, double z) {
    if (!ARRAY_PUSH(&to->rec->memory, *to->corners, (throng_vec3){point.x - to->origin.x, point.y - to->origin.y, z}))
        recording_fail(to->rec, ENOMEM);
}

/* The inside is on the left. */
static void add_side(const extrusion *to, throng_vec2 a, throng_vec2 b) {
    add_corner(to, a, to->bottom), add_corner(to, b, to->bottom), add_corner(to, b, to->top);
    add_corner(to, a, to->bottom), add_corner(to, b, to->top), add_corner(to, a, to->top);
}

static void add_caps(const extrusion *to, throng_vec2 a, throng_vec2 b, throng_vec2 c) {
    bool upward = vec2_cross(vec2_sub(b, a), vec2_sub(c, a)) > 0;
    add_corner(to, a, to->top), add_corner(to, upward ? b : c, to->top), add_corner(to, upward ? c : b, to->top);
    if (to->top_only)
        return;
    add_corner(to, a, to->bottom);
    add_corner(to, upward ? c : b, to->bottom), add_corner(to, upward ? b : c, to->bottom);
}

static void add_areas(const extrusion *to, const throng_shape *shape) {
    throng_bytes triangles;
    if (!writer_is_ok(&to->rec->out) || !(throng_shape_area(shape) > 0) ||
        throng_shape_triangles(shape, &triangles, &to->rec->out.error) != THRONG_OK)
        return;
    const throng_vec2 *points = (const void *)triangles.data;
    for (size_t i = 0; i + 2 < triangles.size / sizeof *points; i += 3)
        add_caps(to, points[i], points[i + 1], points[i + 2]);
    throng_bytes_free(&triangles);
    size_t count;
    const throng_outline *outlines = throng_shape_outlines(shape, &count);
    for (const throng_outline *it = outlines; !to->top_only && it < outlines + count; it++)
        for (uint32_t i = 0; it->role != THRONG_OUTLINE_WALL && i + 1 < it->count; i++)
            add_side(to, it->points[i], it->points[i + 1]);
}

/* A wall with thickness; or a hole, less any floor that lies within it. NULL if that is nothing. */
static throng_shape *filled_outline(recording *rec, const throng_outline *it, const throng_shape *islands) {
    bool wall = it->role == THRONG_OUTLINE_WALL;
    throng_shape *plain = NULL, *filled = NULL;
    throng_status status = (wall ? throng_shape_wall : throng_shape_polygon)(it->points, it->count, &plain, NULL);
    if (status == THRONG_OK && !wall && !islands)
        return plain;
    if (status == THRONG_OK)
        status = wall ? throng_shape_grow(plain, WALL_THICKNESS / 2, &filled, NULL)
                      : shape_without(plain, &islands, 1, &filled, NULL);
    if (status == THRONG_NO_MEMORY)
        recording_fail(rec, ENOMEM);
    throng_shape_release(plain);
    return filled;
}

static bool holds_island(const throng_outline *hole, const throng_outline *outlines, size_t count) {
    throng_box box = EMPTY_BOX;
    for (uint32_t i = 0; i < hole->count; i++)
        box = box_with(box, hole->points[i]);
    for (const throng_outline *it = outlines; it < outlines + count; it++)
        if (it->role == THRONG_OUTLINE_SHELL && box_holds(box, it->points[0]))
            return true;
    return false;
}

void solid_corners(recording *rec, const solid *it, corner_list *corners) {
    const extrusion to = {rec, corners, rec->origin, it->bottom, it->top, it->role == SOLID_FLOOR};
    bool has_walls = it->role == SOLID_KERBS || it->role == SOLID_OBJECT;
    if (it->role != SOLID_KERBS)
        add_areas(&to, it->shape);
    size_t count;
    const throng_outline *outlines = throng_shape_outlines(it->shape, &count);
    for (const throng_outline *line = outlines; has_walls && line < outlines + count; line++) {
        bool hole = line->role == THRONG_OUTLINE_HOLE && it->role == SOLID_KERBS;
        if (!hole && line->role != THRONG_OUTLINE_WALL)
            continue;
        throng_shape *filled =
            filled_outline(rec, line, hole && holds_island(line, outlines, count) ? it->shape : NULL);
        if (filled)
            add_areas(&to, filled);
        throng_shape_release(filled);
    }
}

void post_corners(recording *rec, bool flying, corner_list *corners) {
    static const throng_vec2 outline[] = {{1, 0},       {0.3, 0.95},  {-0.4, 0.9}, {-0.7, 0.4},
                                          {-0.7, -0.4}, {-0.4, -0.9}, {0.3, -0.95}};
    const extrusion to = {
        rec, corners, {0, 0}, flying ? -FLYER_HEIGHT / 2 : 0, flying ? FLYER_HEIGHT / 2 : WALKER_HEIGHT, false};
    for (size_t i = 0; i < COUNT_OF(outline); i++) {
        throng_vec2 a = outline[i], b = outline[(i + 1) % COUNT_OF(outline)];
        add_side(&to, a, b);
        add_caps(&to, (throng_vec2){0, 0}, a, b);
    }
}

/** See objects.h. The extent is read through the schemas, so it covers every kind of object without naming any. */
#include "window/objects.h"

#include "throng/throng.h"
#include "window/draw/box.h"

#include <string.h>

#define LEAST_EXTENT 6.0

const void *object_as(const throng_world *world, throng_object object, const char *kind) {
    const throng_schema *schema = throng_object_kind(world, object);
    return schema && strcmp(schema->name, kind) == 0 ? throng_object_options(world, object) : NULL;
}

bool object_next(const throng_world *world, const char *kind, throng_object *object) {
    do
        *object = throng_object_next(world, *object);
    while (object->index && kind && !object_as(world, *object, kind));
    return object->index != 0;
}

bool object_next_follower(const throng_world *world, throng_object goal, throng_object *group) {
    while (object_next(world, "group", group)) {
        const throng_group_options *options = throng_object_options(world, *group);
        if (options->follow.type == THRONG_GOAL_OBJECT && object_same(options->follow.object, goal))
            return true;
    }
    return false;
}

static void add_point(world_extent *extent, throng_vec3 at) {
    box_add(&extent->ground, xy_of(at));
    extent->height = fmax(extent->height, at.z);
}

static void add_options(world_extent *extent, const throng_schema *schema, const char *options) {
    for (const throng_option *option = schema->options; option < schema->options + schema->option_count; option++) {
        const void *value = options + option->offset;
        const throng_shape *const *shape = value;
        const throng_goal *goal = value;
        const throng_list *items = value;
        if (option->type == THRONG_TYPE_SHAPE && *shape)
            extent->ground = box_union(extent->ground, throng_shape_bounds(*shape));
        if (option->type == THRONG_TYPE_GOAL && goal->type == THRONG_GOAL_POINT)
            add_point(extent, goal->point);
        if (option->type == THRONG_TYPE_RECORD)
            add_options(extent, option->schema, value);
        for (size_t i = 0; option->type == THRONG_TYPE_LIST && i < items->count; i++)
            add_options(extent, option->schema, (const char *)items->items + i * option->schema->size);
    }
}

static void add_object(world_extent *extent, const throng_world *world, throng_object object) {
    add_options(extent, throng_object_kind(world, object), throng_object_options(world, object));
    const throng_field_options *field = object_as(world, object, "field");
    for (size_t i = 0; field && i < field->anchors.count; i++)
        add_point(extent, field->anchors.items[i].at);
    const throng_gate_options *gate = object_as(world, object, "gate");
    if (gate) {
        box_add(&extent->ground, gate->from);
        box_add(&extent->ground, gate->to);
    }
}

world_extent objects_extent(throng_world *world, throng_box more) {
    world_extent extent = {more, 0};
    for (throng_object object = {0}; object_next(world, NULL, &object);)
        add_object(&extent, world, object);
    throng_vec2 origin = throng_world_origin(world);
    throng_crowd_view crowd = {0};
    throng_world_view(world, &crowd);
    for (size_t i = 0; i < crowd.count; i++) {
        bool flying = crowd.air && crowd.body[i].flags & THRONG_FLAG_FLYING;
        add_point(&extent, (throng_vec3){origin.x + crowd.motion[i].x, origin.y + crowd.motion[i].y,
                                         flying ? crowd.air[i].z : 0});
    }
    if (box_is_empty(extent.ground))
        extent.ground = box_grown((throng_box){origin, origin}, LEAST_EXTENT);
    throng_vec2 size = box_size(extent.ground);
    double longest = fmax(size.x, size.y);
    extent.ground = box_grown(extent.ground, fmax(0.04 * longest, (LEAST_EXTENT - longest) / 2));
    if (throng_world_walkable(world))
        extent.ground = throng_shape_bounds(throng_world_walkable(world));
    return extent;
}

/* Questions about many agents at once. */
#include "runtime/crowd/query.h"

#include "runtime/crowd/agent.h"
#include "runtime/geometry/shape.h"
#include "runtime/geometry/spheres.h"

#include <string.h>

#define FURTHEST 1e150 /* m: keeps the squares of a box finite. */

throng_status query_check_point(throng_world *world, throng_vec2 point, const char *what) {
    return fabs(point.x) <= LARGEST_COORDINATE && fabs(point.y) <= LARGEST_COORDINATE
               ? THRONG_OK
               : WORLD_FAIL(world, THRONG_INVALID, "%s has a coordinate that is too large, or no number", what);
}

bool answer_with(throng_world *world, uint32_t index) {
    const throng_tag *tag = agent_tag(&world->crowd, index);
    return ARRAY_PUSH(&world->memory, world->crowd.answer, (throng_agent){tag->slot, tag->id});
}

/* A radix sort by id, in the room after the answer. */
throng_status give_answer(throng_world *world, throng_agent_list *agents) {
    size_t count = world->crowd.answer.count;
    if (!ARRAY_RESERVE(&world->memory, world->crowd.answer, 2 * count + 1))
        return WORLD_OUT_OF_MEMORY(world);
    throng_agent *from = world->crowd.answer.items, *to = from + count;
    for (int shift = 0; count > 1 && world->crowd.spawned >> shift; shift += 8) {
        size_t starts[UINT8_MAX + 2] = {0};
        for (size_t i = 0; i < count; i++)
            starts[(uint8_t)(from[i].id >> shift) + 1]++;
        for (int digit = 0; digit < UINT8_MAX; digit++)
            starts[digit + 1] += starts[digit];
        for (size_t i = 0; i < count; i++)
            to[starts[(uint8_t)(from[i].id >> shift)]++] = from[i];
        throng_agent *sorted = to;
        to = from;
        from = sorted;
    }
    *agents = (throng_agent_list){from, count};
    return THRONG_OK;
}

throng_status throng_world_agents(throng_world *world, throng_object group, throng_agent_list *agents) {
    object *it;
    if (group.index)
        TRY(object_of_kind(world, group, &group_kind, &it));
    TRY(crowd_read(world, PLANE_BIT(PLANE_BODY) | PLANE_BIT(PLANE_TAG)));
    crowd *all = &world->crowd;
    all->answer.count = 0;
    EACH_AGENT(all, i) {
        if ((!group.index || agent_tag(all, i)->group == group.index) && !answer_with(world, i))
            return WORLD_OUT_OF_MEMORY(world);
    }
    return give_answer(world, agents);
}

typedef struct near_search {
    throng_world *world;
    throng_vec2 centre;
    double height, radius;
    bool failed;
} near_search;

static void consider_index(void *context, uint32_t index) {
    near_search *it = context;
    const crowd *all = &it->world->crowd;
    throng_vec2 apart = vec2_sub(agent_position(all, index), it->centre);
    double rise = agent_height(all, index) - it->height;
    if (vec2_dot(apart, apart) + rise * rise <= it->radius * it->radius)
        it->failed |= !answer_with(it->world, index);
}

throng_status throng_world_near(throng_world *world, throng_vec3 point, double radius, throng_agent_list *agents) {
    if (!isfinite(point.x + point.y + point.z) || !(radius >= 0))
        return WORLD_FAIL(world, THRONG_INVALID, "near: the point must be finite and the radius at least 0");
    near_search search = {world, vec2_sub(vec3_flat(point), world->origin), point.z, radius, false};
    throng_box box = box_grown((throng_box){search.centre, search.centre}, lesser(radius, FURTHEST) + QUERY_SLACK);
    world->crowd.answer.count = 0;
    TRY(crowd_visit_box(world, box, ALL_LAYERS, consider_index, &search));
    return search.failed ? WORLD_OUT_OF_MEMORY(world) : give_answer(world, agents);
}

throng_status throng_world_overlap(throng_world *world, double *depth) {
    TRY(crowd_read(world, PLACE_PLANES));
    const crowd *all = &world->crowd;
    *depth = 0;
    sphere_set bodies;
    if (!spheres_create(&world->memory, &bodies, crowd_alive(all), greater(all->largest_radius, 0.01)))
        return WORLD_OUT_OF_MEMORY(world);
    for (uint32_t layer = 0; layer <= FLAG_FLYING; layer += FLAG_FLYING) {
        spheres_trim(&bodies, 0);
        EACH_AGENT(all, i) {
            if ((agent_body(all, i)->flags & (FLAG_FLYING | FLAG_GHOST)) != layer)
                continue;
            sphere body = {agent_motion(all, i)->x, agent_motion(all, i)->y, (float)agent_height(all, i),
                           agent_body(all, i)->radius, 0};
            *depth = greater(*depth, spheres_overlap(&bodies, body));
            spheres_add(&bodies, body);
        }
    }
    spheres_free(&world->memory, &bodies);
    return THRONG_OK;
}

throng_status throng_world_view(throng_world *world, throng_crowd_view *view) {
    TRY(crowd_sweep(world, PLACE_PLANES | PLANE_BIT(PLANE_GAZE)));
    quad *const *planes = world->crowd.store.planes;
    *view = (throng_crowd_view){
        .count = world->crowd.store.count,
        .motion = (const void *)planes[PLANE_MOTION],
        .body = (const void *)planes[PLANE_BODY],
        .tag = (const void *)planes[PLANE_TAG],
        .gaze = (const void *)planes[PLANE_GAZE],
        .air = (const void *)planes[PLANE_AIR],
    };
    return THRONG_OK;
}

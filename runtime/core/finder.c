#include "runtime/core/finder.h"

#include "runtime/core/world.h"

enum { SCANS_WORTH_A_TREE = 24 };

#define ROUNDING_SLACK 1e-6 /* m */

void crowd_finder_free(memory *from, crowd_finder *finder) {
    point_tree_free(from, &finder->tree);
    ARRAY_FREE(from, finder->agents);
}

static throng_status index_crowd(throng_world *world) {
    crowd_finder *finder = &world->crowd.finder;
    const crowd *all = &world->crowd;
    throng_vec2 *points = memory_new(&world->memory, crowd_alive(all), sizeof *points);
    if (points && ARRAY_RESERVE(&world->memory, finder->agents, crowd_alive(all))) {
        finder->agents.count = 0;
        EACH_AGENT(all, i) {
            points[finder->agents.count] = agent_position(all, i);
            finder->agents.items[finder->agents.count++] =
                (throng_agent){agent_tag(all, i)->slot, agent_tag(all, i)->id};
        }
        finder->indexed = point_tree_build(&world->memory, &finder->tree, points, finder->agents.count);
    }
    memory_free(&world->memory, points);
    return finder->indexed ? THRONG_OK : WORLD_OUT_OF_MEMORY(world);
}

/* A few questions are answered by scanning. After more of them while nobody moves, the crowd gets a tree. */
static throng_status ready_finder(throng_world *world) {
    crowd_finder *finder = &world->crowd.finder;
    uint64_t moment = world->sub_steps + world->crowd.spawned + finder->jumps;
    if (moment != finder->moment)
        finder->moment = moment, finder->asked = 0, finder->indexed = false;
    if (!finder->indexed && ++finder->asked > SCANS_WORTH_A_TREE)
        TRY(index_crowd(world));
    return finder->indexed ? crowd_locate(world) : THRONG_OK;
}

typedef struct visitor {
    const throng_world *world;
    void (*visit)(void *context, uint32_t index);
    void *context;
} visitor;

static void visit_point(void *context, uint32_t point) {
    const visitor *it = context;
    throng_agent agent = it->world->crowd.finder.agents.items[point];
    if (throng_agent_alive(it->world, agent))
        it->visit(it->context, it->world->crowd.slots.items[agent.slot].index);
}

throng_status crowd_visit_box(throng_world *world, throng_box box, void (*visit)(void *context, uint32_t index),
                              void *context) {
    TRY(crowd_read(world, PLANE_BIT(PLANE_MOTION) | PLANE_BIT(PLANE_BODY) | PLANE_BIT(PLANE_TAG)));
    TRY(ready_finder(world));
    const crowd *all = &world->crowd;
    if (world->crowd.finder.indexed) {
        throng_vec2 centre = vec2_scale(vec2_add(box.min, box.max), 0.5);
        double reach = vec2_distance(centre, box.max) + ROUNDING_SLACK;
        point_tree_visit(&world->crowd.finder.tree, centre, &reach, visit_point, &(visitor){world, visit, context});
        return THRONG_OK;
    }
    EACH_AGENT(all, i) {
        if (box_holds(box, agent_position(all, i)))
            visit(context, i);
    }
    return THRONG_OK;
}

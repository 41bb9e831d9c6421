/* Who the members are, and which slot each has.
 *
 * The members are simply those who follow the mesh, so they are looked for in every sub-step, and nothing has to be
 * told when one joins or leaves. They are kept in the order of their ids, which no engine or thread count affects. */
#include "runtime/mesh/mesh.h"

#include <stdlib.h>
#include <string.h>

#define NO_PATH_COST 1000.0   /* m: added to the straight distance where a slot cannot be reached. */
#define WALLED_OFF_LIMIT 10.0 /* s */
#define DEFAULT_RADIUS 0.2    /* m: what slots leave room for while there are no members. */

enum { CACHED_WALKS_PER_MEMBER = 64, MOST_CACHED_WALKS = 1 << 20 };

static int by_id(const void *first, const void *second) {
    uint32_t a = ((const mesh_member *)first)->agent.id, b = ((const mesh_member *)second)->agent.id;
    return (a > b) - (a < b);
}

static bool add_new_members(throng_world *world, const object *it) {
    mesh_state *mesh = it->state;
    const crowd *all = &world->crowd;
    size_t known = mesh->members.count;
    bool allocated = true;
    for (uint32_t slot = 0; allocated && slot < all->slots.count; slot++) {
        mesh_member member = {.agent = {slot, all->slots.items[slot].id}, .assigned = NO_INDEX};
        if (member_follows(world, it, member.agent) &&
            !(known && bsearch(&member, mesh->members.items, known, sizeof member, by_id)))
            allocated = ARRAY_PUSH(&world->memory, mesh->members, member);
    }
    if (mesh->members.count > known)
        qsort(mesh->members.items, mesh->members.count, sizeof(mesh_member), by_id);
    return allocated;
}

size_t members_count(const throng_world *world, const object *it) {
    size_t count = 0;
    for (const agent_slot *slot = world->crowd.slots.items, *end = slot + world->crowd.slots.count; slot < end; slot++)
        count += slot->id && slot->leader == it->handle.index;
    return count;
}

throng_status members_admit(throng_world *world, object *it, size_t count) {
    return crowd_alive(&world->crowd) + count > THRONG_MOST_MEMBERS &&
                   members_count(world, it) + count > THRONG_MOST_MEMBERS
               ? OVER_LIMIT(&world->error, THRONG_MOST_MEMBERS, "too many members for one mesh")
               : THRONG_OK;
}

throng_status members_gather(throng_world *world, object *it) {
    mesh_state *mesh = it->state;
    const crowd *all = &world->crowd;
    size_t count = members_count(world, it), kept = 0;
    for (size_t i = 0; i < mesh->members.count; i++)
        if (member_follows(world, it, mesh->members.items[i].agent))
            mesh->members.items[kept++] = mesh->members.items[i];
    if (kept < mesh->members.count || kept < count)
        transport_reset(&mesh->transport);
    mesh->members.count = kept;
    if ((kept < count && !add_new_members(world, it)) || !ARRAY_RESERVE(&world->memory, mesh->positions, count))
        return WORLD_OUT_OF_MEMORY(world);
    double radius = count > 0 ? 0 : DEFAULT_RADIUS;
    TRY(crowd_locate(world));
    TRY(crowd_read(world, PLANE_BIT(PLANE_MOTION) | PLANE_BIT(PLANE_BODY)));
    for (size_t i = 0; i < count; i++) {
        mesh_member *member = &mesh->members.items[i];
        member->index = all->slots.items[member->agent.slot].index;
        mesh->positions.items[i] = agent_position(all, member->index);
        radius = greater(radius, agent_body(all, member->index)->radius);
    }
    mesh->still_time = radius == mesh->radius ? mesh->still_time : 0;
    mesh->radius = radius;
    return THRONG_OK;
}

/* The solver asks for some walking distances many times, so they are cached until the sub-step ends. */
typedef struct walking {
    throng_world *world;
    mesh_state *mesh;
    const transport_problem *problem;
    throng_status status;
} walking;

static double walking_cost(void *context, uint32_t point, uint32_t target) {
    walking *job = context;
    uint64_t pair = (uint64_t)(point + 1) << 32 | target;
    cached_walk *entry = &job->mesh->walks.items[mix_bits(pair, 0) % job->mesh->walks.count];
    if (entry->pair == pair)
        return entry->length;
    throng_vec2 from = job->problem->points[point], to = job->problem->targets[target];
    walk way = {0};
    if (job->status == THRONG_OK)
        job->status = walk_between(job->world, from, to, job->mesh->radius, &way);
    double straight = vec2_distance(from, to);
    *entry = (cached_walk){pair, way.length < INFINITY ? greater(way.length, straight) : straight + NO_PATH_COST};
    return entry->length;
}

static throng_status solve(throng_world *world, object *it, transport_problem problem) {
    const throng_mesh_options *options = it->options;
    mesh_state *mesh = it->state;
    walking job = {world, mesh, &problem, THRONG_OK};
    problem.tolerance = options->tolerance;
    /* By straight distance, members on the wrong side of a wall can go on trading the slots behind it for ever. */
    bool by_walking = options->cost == THRONG_COST_WALKING || mesh->walled_off_time > WALLED_OFF_LIMIT;
    if (by_walking && ground_of(world)->walls.count > 0) {
        size_t entries =
            (size_t)lesser(CACHED_WALKS_PER_MEMBER * (double)problem.point_count + 4096, MOST_CACHED_WALKS);
        if (!ARRAY_RESERVE(&world->memory, mesh->walks, entries))
            return WORLD_OUT_OF_MEMORY(world);
        mesh->walks.count = entries;
        memset(mesh->walks.items, 0, entries * sizeof(cached_walk));
        problem.cost = walking_cost;
        problem.context = &job;
    }
    return transport_solve(&world->memory, &mesh->transport, &problem) ? job.status : WORLD_OUT_OF_MEMORY(world);
}

static throng_status assign_all(throng_world *world, object *it) {
    mesh_state *mesh = it->state;
    TRY(solve(world, it,
              (transport_problem){.points = mesh->positions.items,
                                  .targets = mesh->slot_points.items,
                                  .point_count = mesh->members.count,
                                  .target_count = mesh->slots.count}));
    for (size_t i = 0; i < mesh->members.count; i++) {
        mesh_member *member = &mesh->members.items[i];
        mesh->exchanges += member->assigned != NO_INDEX && member->assigned != mesh->transport.target_of.items[i];
        member->assigned = mesh->transport.target_of.items[i];
    }
    mesh->cost = mesh->transport.cost;
    mesh->bound = mesh->transport.bound;
    return THRONG_OK;
}

/* Assigns the vacant slots to those who have none, and leaves everybody else as they are. */
static throng_status assign_vacancies(throng_world *world, object *it) {
    mesh_state *mesh = it->state;
    if (!ARRAY_RESERVE(&world->memory, mesh->points, mesh->members.count) ||
        !ARRAY_RESERVE(&world->memory, mesh->numbers, mesh->slots.count))
        return WORLD_OUT_OF_MEMORY(world);
    uint32_t *vacant = mesh->numbers.items;
    transport_problem problem = {.points = mesh->points.items, .targets = mesh->targets.items};
    for (uint32_t slot = 0; slot < mesh->slots.count; slot++)
        vacant[slot] = slot;
    for (size_t i = 0; i < mesh->members.count; i++) {
        if (mesh->members.items[i].assigned == NO_INDEX)
            mesh->points.items[problem.point_count++] = mesh->positions.items[i];
        else
            vacant[mesh->members.items[i].assigned] = NO_INDEX;
    }
    for (uint32_t slot = 0; slot < mesh->slots.count; slot++) {
        if (vacant[slot] != NO_INDEX) {
            mesh->targets.items[problem.target_count] = mesh->slot_points.items[slot];
            vacant[problem.target_count++] = slot;
        }
    }
    transport_reset(&mesh->transport);
    throng_status status = solve(world, it, problem);
    transport_reset(&mesh->transport);
    TRY(status);
    mesh->cost = 0;
    for (size_t i = 0, point = 0; i < mesh->members.count; i++) {
        mesh_member *member = &mesh->members.items[i];
        uint32_t target = member->assigned == NO_INDEX ? mesh->transport.target_of.items[point++] : NO_INDEX;
        member->assigned = target != NO_INDEX ? vacant[target] : member->assigned;
        if (member->assigned != NO_INDEX)
            mesh->cost += vec2_distance(mesh->positions.items[i], mesh->slot_points.items[member->assigned]);
    }
    mesh->bound = mesh->cost;
    return THRONG_OK;
}

throng_status members_assign(throng_world *world, object *it) {
    double start = os_seconds();
    bool fixed = ((const throng_mesh_options *)it->options)->assign == THRONG_ASSIGN_FIXED;
    throng_status status = fixed ? assign_vacancies(world, it) : assign_all(world, it);
    ((mesh_state *)it->state)->assign_seconds += os_seconds() - start;
    return status;
}

/* Who the members are.
 *
 * The members are simply those who follow the mesh, so they are looked for in every sub-step, and nothing has to be
 * told when one joins or leaves. They are kept in the order of their ids, which no engine or thread count affects. */
#include "runtime/mesh/mesh.h"

#include <stdlib.h>

#define DEFAULT_RADIUS 0.2 /* m: what slots leave room for while there are no members. */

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
        mesh_member member = {.agent = {slot, all->slots.items[slot].id}, .assigned = NO_INDEX, .former = NO_INDEX};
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

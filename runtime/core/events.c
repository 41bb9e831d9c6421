/* The events that a step hands to the host. */
#include "runtime/core/world.h"

const char *throng_event_name(throng_event_type type) {
    static const char *const names[] = {"cross", "enter", "leave", "arrive", "exit", "stuck"};
    return (size_t)type < COUNT_OF(names) ? names[type] : NULL;
}

const throng_event *throng_world_events(const throng_world *world, size_t *count) {
    *count = world->events_shown;
    return world->events.items;
}

void world_raise(throng_world *world, throng_event event) {
    world->events_lost |= !ARRAY_PUSH(&world->memory, world->events, event);
}

throng_event agent_event(const throng_world *world, uint32_t index, throng_event_type type, const object *about) {
    const throng_tag *tag = agent_tag(&world->crowd, index);
    throng_vec2 at = world_global(world, agent_position(&world->crowd, index));
    return (throng_event){.type = type,
                          .agent = {tag->slot, tag->id},
                          .group = world->objects.items[tag->group].handle,
                          .object = about ? about->handle : (throng_object){0},
                          .position = {at.x, at.y, agent_height(&world->crowd, index)},
                          .time = world->now};
}

void agent_moved(throng_world *world, uint32_t index, throng_vec2 from) {
    crowd_patch(&world->crowd, index);
    crowd_redirect(&world->crowd, index);
    crowd_finder_stray(&world->crowd.finder, index);
    agent_tell_leader(world, agent_tag(&world->crowd, index)->slot);
    EACH_SERVICE(world, service) {
        if (service->kind->moved && !(agent_body(&world->crowd, index)->flags & FLAG_GONE))
            service->kind->moved(world, service, index, from);
    }
}

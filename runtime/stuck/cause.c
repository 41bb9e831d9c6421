/* A cause is sought first in the plan, where it holds wherever the agent is, and then just in front of the agent. */
#include "runtime/stuck/cause.h"

#include "runtime/journey/traveller.h"
#include "runtime/route/progress.h"

#include <stdio.h>
#include <stdlib.h>

#define SLIMMEST_BODY 0.02 /* m of radius: a gap that this cannot pass is a wall. */
#define WALL_AHEAD 0.5     /* m from its body, within which a wall or an obstacle holds an agent up, */
#define SOMEBODY_AHEAD 1.5 /* or another does, if it is stuck and nobody is nearer. */
#define SLOW_SHARE 0.5     /* Of the speed that it wishes: whoever is slower may be held up, */
#define HELD_TIME 1.0      /* and whoever has got nowhere for so many seconds is. */

typedef struct cause_text {
    char text[sizeof(throng_error)];
} cause_text;

extern const kind cause_service;
const kind cause_service = {.schema = {.name = "cause"}, .state_size = sizeof(cause_text)};

static throng_cause cause_at(const throng_world *world, throng_cause_type type, throng_vec2 place) {
    return (throng_cause){.type = type, .place = world_global(world, place)};
}

static throng_cause caused_by(const throng_world *world, throng_cause_type type, uint32_t other) {
    throng_cause cause = cause_at(world, type, agent_position(&world->crowd, other));
    cause.agent = (throng_agent){agent_tag(&world->crowd, other)->slot, agent_tag(&world->crowd, other)->id};
    return cause;
}

static double distance_to_edges(const edge_list *edges, throng_vec2 point) {
    double least = INFINITY;
    for (size_t e = 0; e < edges->count; e++)
        least = lesser(least, edge_distance(edges->items[e], point));
    return least;
}

/* Makes it the nearest shut door or moving obstacle to a place, if there is one within that distance. */
static throng_status blame_object(throng_world *world, throng_vec2 place, double within, throng_cause *cause) {
    edge_list edges = {0};
    bool listed = true;
    for (const object *it = world->objects.items; listed && it < world->objects.items + world->objects.count; it++) {
        double distance = INFINITY;
        edges.count = 0;
        if (it->kind == &door_kind) {
            listed = add_still_edges(world, it, &edges);
            distance = distance_to_edges(&edges, place);
        } else if (it->kind == &obstacle_kind && obstacle_moves(it) && cause->type != THRONG_CAUSE_SHUT_DOOR) {
            const obstacle_state *mover = it->state;
            distance = distance_to_edges(&mover->outline.edges, vec2_sub(place, mover->offset));
        }
        if (distance < within) {
            within = distance;
            *cause = cause_at(world, it->kind == &door_kind ? THRONG_CAUSE_SHUT_DOOR : THRONG_CAUSE_BLOCKED, place);
            cause->object = it->handle;
        }
    }
    ARRAY_FREE(&world->memory, edges);
    return listed ? THRONG_OK : WORLD_OUT_OF_MEMORY(world);
}

static throng_vec2 middle_of(const visibility_graph *graph, uint32_t side) {
    return vec2_scale(vec2_add(ivec2_metres(side_start(graph->nav, side)), ivec2_metres(side_end(graph->nav, side))),
                      0.5);
}

/* Where a walker of some class would be stopped on the way that the agent would have, if it were of `radius` and could
 * pass doors and bars. `stopped` is false if there is no such way, or it would not be. */
static throng_status try_lenient_way(throng_world *world, uint32_t index, double radius, walker_class real,
                                     throng_vec2 *place, bool *stopped) {
    router *routes = world_service(world, &route_service);
    throng_vec2 from = agent_position(&world->crowd, index);
    const route_map *map = route_cache_map(world, &routes->cache, real);
    const whole_way *way;
    *stopped = false;
    if (!map)
        return WORLD_OUT_OF_MEMORY(world);
    TRY(way_find(world, routes,
                 (way_query){from, goal_of_agent(world, index), radius, .lenient = layout_of(world)->has_lenient_ways},
                 &way));
    if (isinf(way->length))
        return THRONG_OK;
    point_list path = {0};
    bool pulled = pull_string(world, routes, way, radius, &path);
    uint32_t side = NO_SIDE;
    for (size_t i = 0; pulled && i < path.count && side == NO_SIDE; from = path.items[i++])
        side = sight_follow(map->graph, viewpoint_at(map->graph, from), ivec2_of(path.items[i]), NULL, NULL);
    ARRAY_FREE(&world->memory, path);
    *stopped = side != NO_SIDE;
    *place = *stopped ? middle_of(map->graph, side) : from;
    return pulled ? THRONG_OK : WORLD_OUT_OF_MEMORY(world);
}

static throng_object nearest_bar(const throng_world *world, uint32_t group, throng_vec2 place) {
    const layout *all = layout_of(world);
    throng_object nearest = {0};
    double least = INFINITY;
    for (const zone *it = all->zones.items; it < all->zones.items + all->zones.count; it++) {
        const object *region = &world->objects.items[it->object];
        double distance =
            it->bars && region_bars(region, group) ? distance_to_edges(&it->area->edges, place) : INFINITY;
        nearest = distance < least ? region->handle : nearest;
        least = lesser(least, distance);
    }
    return nearest;
}

static throng_status cause_in_plan(throng_world *world, uint32_t index, throng_cause *cause) {
    throng_vec2 at = agent_position(&world->crowd, index), place;
    double radius = radius_of(world, index);
    uint32_t group = agent_tag(&world->crowd, index)->group;
    bool lenient = layout_of(world)->has_lenient_ways, stopped = false;
    route_advice advice;
    TRY(route_advise(world, at, goal_of_agent(world, index), radius, &advice));
    if (isfinite(advice.distance))
        return THRONG_OK;
    if (layout_of(world)->doors.count > 0)
        TRY(try_lenient_way(world, index, radius, (walker_class){.radius = radius}, &place, &stopped));
    if (stopped) {
        *cause = cause_at(world, THRONG_CAUSE_SHUT_DOOR, place);
        return blame_object(world, place, INFINITY, cause);
    }
    if (pricing_group(world, group, true))
        TRY(try_lenient_way(world, index, radius, (walker_class){radius, group, false}, &place, &stopped));
    if (stopped) {
        *cause = cause_at(world, THRONG_CAUSE_NO_WAY, place);
        cause->object = nearest_bar(world, group, place);
        return THRONG_OK;
    }
    TRY(try_lenient_way(world, index, lesser(radius, SLIMMEST_BODY), (walker_class){radius, group, lenient}, &place,
                        &stopped));
    *cause = stopped ? cause_at(world, THRONG_CAUSE_TOO_WIDE, place) : cause_at(world, THRONG_CAUSE_NO_WAY, at);
    return THRONG_OK;
}

/* For an agent that no path leads: the wall that it walks into, or the gap that it is wedged in. */
static throng_status cause_in_walls(throng_world *world, router *routes, uint32_t index, throng_cause *cause) {
    throng_vec2 at = agent_position(&world->crowd, index);
    throng_vec2 ahead = vec2_step(at, way_of(world, index), radius_of(world, index) + WALL_AHEAD);
    const visibility_graph *graph = graph_for_body(world, routes, radius_of(world, index));
    if (!graph)
        return WORLD_OUT_OF_MEMORY(world);
    uint32_t side = sight_follow(graph, viewpoint_at(graph, at), ivec2_of(ahead), NULL, NULL);
    if (side != NO_SIDE)
        *cause = graph->nav->sides.items[side].wall ? cause_at(world, THRONG_CAUSE_NO_WAY, at)
                                                    : cause_at(world, THRONG_CAUSE_TOO_WIDE, middle_of(graph, side));
    return THRONG_OK;
}

static throng_status cause_in_others(throng_world *world, uint32_t index, double reach, throng_cause *cause) {
    bodies grid = {.world = world, .few_questions = true};
    uint32_t blocker = blocker_of(&grid, index, reach);
    if (blocker != NOBODY)
        *cause = caused_by(world, goes_same_way(world, index, blocker) ? THRONG_CAUSE_QUEUING : THRONG_CAUSE_BLOCKED,
                           blocker);
    return bodies_finish(&grid);
}

/* Somebody who gives way is queuing, for as long as that gets anybody anywhere. */
static throng_status cause_in_turn(throng_world *world, uint32_t index, throng_cause *cause) {
    const progress_state *state = progress_state_of(world);
    bool stuck = agent_body(&world->crowd, index)->flags & FLAG_STUCK;
    for (const turn *it = state->turns.items; it < state->turns.items + state->turns.count; it++) {
        if (it->number != part_of(world, index)->turn || !throng_agent_alive(world, it->first))
            continue;
        uint32_t first;
        TRY(crowd_find(world, it->first, &first));
        if (first != index)
            *cause = caused_by(world, stuck ? THRONG_CAUSE_BLOCKED : THRONG_CAUSE_QUEUING, first);
    }
    return THRONG_OK;
}

static throng_status cause_ahead(throng_world *world, router *routes, uint32_t index, throng_cause *cause) {
    const crowd *all = &world->crowd;
    uint32_t flags = agent_body(all, index)->flags;
    throng_vec2 at = agent_position(all, index), wished = {agent_wish(all, index)->vx, agent_wish(all, index)->vy};
    throng_vec2 velocity = {agent_motion(all, index)->vx, agent_motion(all, index)->vy};
    bool stuck = flags & FLAG_STUCK, held = stuck || progress_held_time(world, index) > HELD_TIME;
    bool slow = vec2_dot(velocity, wished) < SLOW_SHARE * vec2_dot(wished, wished);
    bool solid = !(flags & (FLAG_GHOST | FLAG_FLYING));
    if ((flags & (FLAG_ARRIVED | FLAG_STUCK | FLAG_WAS_DRIVEN)) == FLAG_ARRIVED) /* Its wish may be from before. */
        return THRONG_OK;
    entry_wait wait = held || slow ? waiting_of(world, index, way_of(world, index)) : (entry_wait){0};
    if (wait.at) {
        bool shut = wait.at->kind == &door_kind && door_is_shut_for_now(wait.at);
        *cause = cause_at(world, wait.overdue && shut ? THRONG_CAUSE_SHUT_DOOR : THRONG_CAUSE_QUEUING, at);
        cause->object = wait.at->handle;
        return THRONG_OK;
    }
    const object *barring = held ? barring_region(world, index, way_of(world, index)) : NULL;
    if (barring) {
        *cause = cause_at(world, THRONG_CAUSE_NO_WAY, at);
        cause->object = barring->handle;
        return THRONG_OK;
    }
    if (solid && (held || slow))
        TRY(cause_in_others(world, index, IN_THE_WAY, cause));
    if (!held || cause->type != THRONG_CAUSE_NONE)
        return THRONG_OK;
    if (slow && !(flags & FLAG_FLYING))
        TRY(blame_object(world, at, radius_of(world, index) + WALL_AHEAD, cause));
    if (is_routed(world, index) && cause->type == THRONG_CAUSE_SHUT_DOOR) /* It has another way. */
        *cause = (throng_cause){0};
    if (cause->type == THRONG_CAUSE_NONE && !is_routed(world, index) && !(flags & FLAG_FLYING) &&
        ground_of(world)->walls.count > 0)
        TRY(cause_in_walls(world, routes, index, cause));
    if (cause->type == THRONG_CAUSE_NONE && solid)
        TRY(cause_in_others(world, index, SOMEBODY_AHEAD, cause));
    if (cause->type == THRONG_CAUSE_NONE && stuck)
        *cause = cause_at(world, THRONG_CAUSE_TO_AND_FRO, at);
    return THRONG_OK;
}

throng_status causes_prepare(throng_world *world) {
    TRY(world_list_objects(world));
    TRY(crowd_read(world, ALL_PLANES));
    return crowd_locate(world);
}

throng_status cause_of(throng_world *world, uint32_t index, throng_cause *cause) {
    const throng_tag *tag = agent_tag(&world->crowd, index);
    router *routes;
    *cause = (throng_cause){0};
    TRY(router_prepare(world, &routes));
    if (is_routed(world, index) && ground_of(world)->walls.count > 0)
        TRY(cause_in_plan(world, index, cause));
    if (world->objects.items[tag->target].kind == &exits_kind &&
        !(agent_body(&world->crowd, index)->flags & FLAG_FRESH))
        *cause = cause_at(world, THRONG_CAUSE_NO_WAY, agent_position(&world->crowd, index));
    if (cause->type == THRONG_CAUSE_NONE && !(agent_body(&world->crowd, index)->flags & FLAG_STUCK) &&
        is_traveller(world, tag->slot) && traveller_at(world, tag->slot)->phase == PHASE_IN_LINE) {
        *cause = cause_at(world, THRONG_CAUSE_QUEUING, agent_position(&world->crowd, index));
        cause->object = world->objects.items[traveller_at(world, tag->slot)->queue].handle;
    }
    if (cause->type == THRONG_CAUSE_NONE && part_of(world, index) && part_of(world, index)->yielding)
        TRY(cause_in_turn(world, index, cause));
    return cause->type == THRONG_CAUSE_NONE ? cause_ahead(world, routes, index, cause) : THRONG_OK;
}

throng_status causes_explain_events(throng_world *world, size_t first_event) {
    for (throng_event *it = world->events.items + first_event; it < world->events.items + world->events.count; it++)
        if (it->type == THRONG_EVENT_STUCK && throng_agent_alive(world, it->agent))
            TRY(throng_agent_why(world, it->agent, &it->cause));
    return THRONG_OK;
}

throng_status throng_agent_why(throng_world *world, throng_agent agent, throng_cause *cause) {
    *cause = (throng_cause){0};
    uint32_t index;
    TRY(crowd_find(world, agent, &index));
    TRY(world_list_objects(world));
    return cause_of(world, index, cause);
}

const char *throng_cause_name(throng_cause_type type) {
    static const char *const names[] = {"none", "no_way", "shut_door", "too_wide", "blocked", "queuing", "to_and_fro"};
    return (size_t)type < COUNT_OF(names) ? names[type] : NULL;
}

const char *throng_cause_text(throng_world *world, throng_cause cause) {
    cause_text *kept = world_service(world, &cause_service);
    const char *name = object_at(world, cause.object) ? object_at(world, cause.object)->name : "that is gone";
    long x = lround(cause.place.x * 10), y = lround(cause.place.y * 10); /* The host's locale may have no point. */
    switch (cause.type) {
    case THRONG_CAUSE_NO_WAY:
        snprintf(kept->text, sizeof kept->text, "no way but through region %s, which is barred", name);
        return cause.object.index ? kept->text : "no way";
    case THRONG_CAUSE_SHUT_DOOR:
        snprintf(kept->text, sizeof kept->text, "shut door %s", name);
        return kept->text;
    case THRONG_CAUSE_TOO_WIDE:
        snprintf(kept->text, sizeof kept->text, "too wide for the gap at (%s%ld.%ld, %s%ld.%ld)", x < 0 ? "-" : "",
                 labs(x) / 10, labs(x) % 10, y < 0 ? "-" : "", labs(y) / 10, labs(y) % 10);
        return kept->text;
    case THRONG_CAUSE_BLOCKED:
        if (cause.agent.id)
            snprintf(kept->text, sizeof kept->text, "blocked by agent %u", cause.agent.id);
        else
            snprintf(kept->text, sizeof kept->text, "blocked by obstacle %s", name);
        return kept->text;
    case THRONG_CAUSE_QUEUING:
        return "queuing";
    case THRONG_CAUSE_TO_AND_FRO:
        return "walking to and fro";
    default:
        return NULL;
    }
}

/* Closed ranks. Members of such a group who are within its `rank_gap` of each other are linked, and those who are
 * joined by links form a body. In the body's own frame its convex outline is an obstacle that stands still, so somebody
 * whose wish leads into it gets the velocity along the tangent instead, on the side that is shorter and not walled off.
 * All of this is worked out anew for each step, and nothing is kept. */
#include "runtime/crowd/attention.h"
#include "runtime/field/field.h"
#include "runtime/route/service.h"

#include <stdlib.h>

#define NOTICE_DISTANCE 8.0 /* m from a body, or from where it is marching to, at which others heed it, */
#define NOTICE_TIME 8.0     /* if they would meet it within so many seconds, */
#define STANDING_NOTICE 3.0 /* or so many for those who stand. */
#define PASSING_ROOM 0.45   /* m between a passer and the members. */
#define BERTH_TIME 1.0      /* s: and further by what an oncoming body marches in this time. */
#define KEEPING_OFF 2.0     /* 1/s: the speed away from the outline for each metre that it is too near. */
#define DRAWING_UP 0.2      /* 1/s: with no way round, the speed towards it for each metre that is left. */
#define HASTE 1.5           /* The most by which somebody hurries out of the way of a marching body. */
#define SHALLOW 0.5         /* m: whoever has been pushed no further in goes back out. */
#define FAR_GOAL 30.0       /* m: where somebody who has only a direction is taken to be going. */
#define STANDING 0.05       /* m/s */

typedef struct member {
    throng_vec2 at;
    uint32_t index, group;
    uint32_t parent; /* Towards the first member of its body. */
} member;

typedef struct rank_link {
    uint32_t first, second;
} rank_link;

typedef struct outline_corner {
    throng_vec2 at;
    throng_vec2 to_wall; /* To one that is too near for anybody to pass between; otherwise zero. */
} outline_corner;

typedef struct body {
    uint32_t root, group;
    uint32_t first, count; /* Its corners, anticlockwise. */
    throng_vec2 velocity;
    double radius; /* Of its widest member. */
    double notice; /* m */
} body;

typedef struct sorted_member {
    uint32_t root, member;
    throng_vec2 at;
} sorted_member;

/* Scratch. */
typedef struct ranks {
    throng_world *world;
    index_list slots;
    ARRAY(member) members;
    vec2_list points;
    point_tree tree;
    ARRAY(rank_link) links;
    ARRAY(sorted_member) sorted;
    ARRAY(outline_corner) corners;
    ARRAY(body) bodies;
    ARRAY(throng_box) boxes;
    uint32_t current; /* The member or the body that a visit is for. */
    bool failed;
} ranks;

static const throng_group_options *group_at(const throng_world *world, uint32_t group) {
    return world->objects.items[group].options;
}

/* Finding the bodies */

static throng_status gather_members(ranks *it) {
    throng_world *world = it->world;
    const crowd *all = &world->crowd;
    bit_set *ranked = &attention_of(world)->ranked;
    if (!ARRAY_RESERVE(&world->memory, it->slots, ranked->count) ||
        !ARRAY_RESERVE(&world->memory, it->members, ranked->count) ||
        !ARRAY_RESERVE(&world->memory, it->points, ranked->count) ||
        !ARRAY_RESERVE(&world->memory, it->sorted, ranked->count) ||
        !ARRAY_RESERVE(&world->memory, it->corners, 2 * (size_t)ranked->count))
        return WORLD_OUT_OF_MEMORY(world);
    it->slots.count = it->members.count = 0;
    EACH_BIT(ranked, slot) {
        if (all->slots.items[slot].id)
            it->slots.items[it->slots.count++] = slot;
        else
            bit_set_remove(ranked, slot);
    }
    TRY(crowd_fetch_slots(world, it->slots.items, it->slots.count));
    EACH_BIT(ranked, slot) {
        uint32_t index = all->slots.items[slot].index, group = agent_tag(all, index)->group,
                 number = (uint32_t)it->members.count;
        if (!group_at(world, group)->closed_ranks) {
            bit_set_remove(ranked, slot);
        } else if (!(agent_body(all, index)->flags & (FLAG_FLYING | FLAG_GHOST))) {
            it->points.items[number] = agent_position(all, index);
            it->members.items[it->members.count++] = (member){agent_position(all, index), index, group, number};
        }
    }
    return THRONG_OK;
}

static uint32_t root_of(const ranks *it, uint32_t number) {
    member *members = it->members.items;
    while (members[number].parent != number)
        number = members[number].parent = members[members[number].parent].parent;
    return number;
}

static void link_with(void *context, uint32_t number) {
    ranks *it = context;
    const member *one = &it->members.items[it->current], *other = &it->members.items[number];
    if (number <= it->current || one->group != other->group ||
        vec2_distance(one->at, other->at) > group_at(it->world, one->group)->rank_gap ||
        !ground_line_is_clear(ground_of(it->world), one->at, other->at))
        return;
    it->failed |= !ARRAY_PUSH(&it->world->memory, it->links, (rank_link){it->current, number});
    uint32_t first = root_of(it, it->current), second = root_of(it, number);
    it->members.items[first > second ? first : second].parent = first > second ? second : first;
}

static int by_body_and_place(const void *first, const void *second) {
    const sorted_member *a = first, *b = second;
    int order = index_order(&a->root, &b->root);
    order = order ? order : number_order(&a->at.x, &b->at.x);
    order = order ? order : number_order(&a->at.y, &b->at.y);
    return order ? order : index_order(&a->member, &b->member);
}

/* Andrew's monotone chain. Members in a straight row give two corners. */
static uint32_t trace_outline(const sorted_member *sorted, size_t count, outline_corner *corners) {
    uint32_t size = 0;
    for (size_t turn = 0, kept = 1; turn + 1 < 2 * count; turn++) {
        throng_vec2 at = sorted[turn < count ? turn : 2 * count - 2 - turn].at;
        kept = turn == count ? size : kept;
        while (size > kept && vec2_cross(vec2_sub(corners[size - 1].at, corners[size - 2].at),
                                         vec2_sub(at, corners[size - 2].at)) <= 0)
            size--;
        corners[size++] = (outline_corner){.at = at};
    }
    return size - 1;
}

static throng_vec2 unit(throng_vec2 vector) {
    return vec2_scale(vector, 1 / (vec2_length(vector) + 1e-12));
}

static void mark_walled_corners(const ranks *it, const body *one) {
    outline_corner *corners = it->corners.items + one->first;
    const ground *on = ground_of(it->world);
    for (uint32_t i = 0; i < one->count; i++)
        ground_nearest_wall(on, corners[i].at, 3 * one->radius + PASSING_ROOM, &corners[i].to_wall);
}

static void add_body(ranks *it, const sorted_member *sorted, size_t count) {
    const crowd *all = &it->world->crowd;
    body one = {
        .root = sorted->root, .group = it->members.items[sorted->root].group, .first = (uint32_t)it->corners.count};
    throng_box box = EMPTY_BOX;
    for (size_t i = 0; i < count; i++) {
        uint32_t index = it->members.items[sorted[i].member].index;
        one.velocity = vec2_step(
            one.velocity, (throng_vec2){agent_motion(all, index)->vx, agent_motion(all, index)->vy}, 1 / (double)count);
        one.radius = greater(one.radius, agent_body(all, index)->radius);
        box = box_with(box, sorted[i].at);
    }
    one.notice = NOTICE_DISTANCE + vec2_length(one.velocity) * NOTICE_TIME;
    one.count = trace_outline(sorted, count, it->corners.items + one.first);
    it->corners.count += one.count;
    mark_walled_corners(it, &one);
    it->failed |= !ARRAY_PUSH(&it->world->memory, it->bodies, one) ||
                  !ARRAY_PUSH(&it->world->memory, it->boxes, box_grown(box, one.notice));
}

static void find_bodies(ranks *it) {
    size_t count = it->members.count;
    it->links.count = it->corners.count = it->bodies.count = it->boxes.count = 0;
    it->failed = !point_tree_build(&it->world->memory, &it->tree, it->points.items, count);
    for (it->current = 0; it->current < count && !it->failed; it->current++) {
        const member *one = &it->members.items[it->current];
        point_tree_visit(&it->tree, one->at, &group_at(it->world, one->group)->rank_gap, link_with, it);
    }
    sorted_member *sorted = it->sorted.items;
    for (uint32_t i = 0; i < count; i++)
        sorted[i] = (sorted_member){it->members.items[i].parent = root_of(it, i), i, it->members.items[i].at};
    qsort(sorted, count, sizeof *sorted, by_body_and_place);
    for (size_t first = 0, end = 0; first < count && !it->failed; first = end) {
        while (end < count && sorted[end].root == sorted[first].root)
            end++;
        if (end - first > 1)
            add_body(it, sorted + first, end - first);
    }
}

/* Going round one */

typedef struct passer {
    const ranks *ranks;
    const body *body;
    const outline_corner *corners;
    throng_vec2 at, wish, goal;
    double speed;
    double clearance, berth; /* m from the outline: the least, and that at which it means to pass. */
} passer;

static edge side_of(const passer *it, uint32_t number) {
    return (edge){it->corners[number].at, it->corners[(number + 1) % it->body->count].at, true};
}

/* From the outline, and negative inside it. */
static double outline_distance(const passer *it, throng_vec2 point, throng_vec2 *outwards) {
    double least = INFINITY;
    bool inside = it->body->count > 2;
    for (uint32_t i = 0; i < it->body->count; i++) {
        edge side = side_of(it, i);
        throng_vec2 away = vec2_sub(point, edge_nearest(side, point));
        inside = inside && vec2_cross(vec2_sub(side.to, side.from), vec2_sub(point, side.from)) > 0;
        *outwards = vec2_length(away) < least ? away : *outwards;
        least = lesser(least, vec2_length(away));
    }
    *outwards = vec2_scale(unit(*outwards), inside ? -1 : 1);
    return inside ? -least : least;
}

static bool crosses_link(const passer *it, throng_vec2 to) {
    const member *members = it->ranks->members.items;
    for (size_t i = 0; i < it->ranks->links.count; i++) {
        rank_link link = it->ranks->links.items[i];
        if (members[link.first].parent == it->body->root &&
            edge_crossing((edge){members[link.first].at, members[link.second].at, false}, it->at, to))
            return true;
    }
    return false;
}

/* Whether a move in the body's frame comes within `room` of the outline, with no wall before that. */
static bool meets_outline(const passer *it, throng_vec2 move, double room) {
    edge way = {it->at, vec2_add(it->at, move), false};
    for (uint32_t i = 0; i < it->body->count; i++) {
        edge side = side_of(it, i);
        throng_vec2 along = vec2_sub(side.to, side.from), met = edge_nearest(side, way.to);
        if (edge_crossing(side, way.from, way.to))
            met = vec2_step(way.from, move, vec2_cross(vec2_sub(side.from, way.from), along) / vec2_cross(move, along));
        else if (edge_distance(way, side.from) < room)
            met = side.from;
        else if (vec2_distance(met, way.to) >= room)
            continue;
        if (ground_line_is_clear(ground_of(it->ranks->world), it->at, met))
            return true;
    }
    return false;
}

typedef struct way_round {
    throng_vec2 velocity;
    double time; /* s to the goal; infinite if that side is shut. */
} way_round;

/* `hand` is 1 for passing to the left of the body, and -1 for the right. `heading` is the way through it. */
static way_round pass_on(const passer *it, throng_vec2 heading, double hand) {
    throng_vec2 tangent = heading, drift = it->body->velocity;
    for (uint32_t i = 0; i < it->body->count; i++) {
        throng_vec2 to = vec2_sub(it->corners[i].at, it->at);
        throng_vec2 way =
            circle_tangent((turn_circle){it->corners[i].at,
                                         -hand * lesser(it->berth, greater(vec2_length(to) / 2,
                                                                           lesser(it->clearance, vec2_length(to))))},
                           it->at);
        bool ahead = vec2_dot(to, heading) > 0 || hand * vec2_cross(heading, to) > 0;
        tangent = ahead && hand * vec2_cross(tangent, way) > 0 ? way : tangent;
    }
    double carried = vec2_dot(drift, tangent),
           square = carried * carried - vec2_dot(drift, drift) + it->speed * it->speed;
    double gaining = greater(square > 0 ? sqrt(square) - carried : -carried, STANDING);
    throng_vec2 velocity = vec2_step(drift, tangent, gaining);
    way_round round = {vec2_scale(velocity, lesser(it->speed / (vec2_length(velocity) + 1e-12), 1)), 0};
    for (uint32_t i = 0; i < it->body->count; i++) {
        throng_vec2 to = vec2_sub(it->corners[i].at, it->at);
        if (hand * vec2_cross(heading, to) < -it->clearance)
            continue;
        double time = vec2_length(to) / gaining;
        time += vec2_distance(vec2_step(it->corners[i].at, drift, time), it->goal) / it->speed;
        round.time = greater(round.time, hand * vec2_cross(heading, it->corners[i].to_wall) > 0 ? INFINITY : time);
    }
    return round;
}

static throng_vec2 keeping_off(const passer *it, throng_vec2 velocity, double distance, throng_vec2 outwards) {
    double least = vec2_dot(it->body->velocity, outwards) + (it->clearance - distance) * KEEPING_OFF;
    velocity = vec2_step(velocity, outwards, greater(least - vec2_dot(velocity, outwards), 0));
    return vec2_scale(velocity, lesser(it->speed / (vec2_length(velocity) + 1e-12), 1));
}

/* False if its own wish will do. */
static bool go_round(const passer *it, throng_vec2 *velocity) {
    throng_vec2 outwards = {0, 0}, unused = {0, 0}, relative = vec2_sub(it->wish, it->body->velocity);
    double distance = outline_distance(it, it->at, &outwards), pace = vec2_length(it->wish);
    if (distance > it->body->notice || distance < -SHALLOW)
        return false;
    double time = pace < STANDING ? STANDING_NOTICE : lesser(NOTICE_TIME, vec2_distance(it->at, it->goal) / pace);
    bool closing = distance < 0 || distance > it->clearance || vec2_dot(relative, outwards) < 0;
    if (!closing || (distance >= 0 && !meets_outline(it, vec2_scale(relative, time),
                                                     lesser(distance, clamp(distance / 2, it->clearance, it->berth)))))
        return false;
    bool marching = vec2_length(it->body->velocity) > 4 * STANDING;
    double goal_distance = marching ? INFINITY : outline_distance(it, it->goal, &unused);
    if ((distance < 0 || goal_distance < it->clearance) && !crosses_link(it, vec2_step(it->at, relative, time)))
        return false;
    double closing_speed = -vec2_dot(it->wish, outwards);
    *velocity = vec2_scale(it->wish, closing_speed > 0 && distance >= 0
                                         ? clamp((distance - it->clearance) * DRAWING_UP / closing_speed, 0, 1)
                                         : 1);
    if (distance >= 0 && goal_distance >= 0) {
        way_round left = pass_on(it, unit(relative), 1), right = pass_on(it, unit(relative), -1);
        if (isfinite(lesser(left.time, right.time)))
            *velocity = left.time < right.time ? left.velocity : right.velocity;
    }
    *velocity = keeping_off(it, *velocity, distance, outwards);
    return true;
}

/* What the kernels would have it wish, and how far that holds. */
static void find_wish(throng_world *world, uint32_t index, passer *it) {
    const crowd *all = &world->crowd;
    uint32_t flags = agent_body(all, index)->flags;
    const object *target = &world->objects.items[agent_tag(all, index)->target];
    it->goal = is_routed(world, index) ? straight_goal(world, index) : it->at;
    it->wish = vec2_scale(unit(vec2_sub(it->goal, it->at)), it->speed);
    const agent_route *route = agent_routes_of(world) ? &agent_routes_of(world)[agent_tag(all, index)->slot] : NULL;
    if (is_routed(world, index) && route && route->mode != ROUTE_STRAIGHT && agent_route_fits(world, route, index)) {
        /* A detour may lead between the members, and changes often. */
        if (route->mode == ROUTE_DETOUR && isinf(ground_ray(ground_of(world), it->at, it->goal, false).share))
            return;
        throng_vec2 way = circle_tangent((turn_circle){point_of(route->centre), route->clearance}, it->at);
        it->wish = vec2_scale(way, it->speed);
        it->goal = vec2_step(it->at, way, flags & FLAG_POINT ? vec2_distance(it->at, it->goal) : FAR_GOAL);
        return;
    }
    if (flags & FLAG_GIVEN || (target->kind == &field_kind && !(flags & FLAG_POINT))) {
        const wish *given = agent_wish(all, index);
        it->wish = flags & (FLAG_GIVEN | FLAG_SAMPLED)
                       ? (throng_vec2){given->vx, given->vy}
                       : vec3_flat(field_value_at(target->state, (throng_vec3){it->at.x, it->at.y, 0}, world->now));
        double way = flags & FLAG_POINT ? vec2_distance(it->at, aim_point(all, index)) : FAR_GOAL;
        it->goal = vec2_step(it->at, unit(it->wish), vec2_length(it->wish) < STANDING ? 0 : way);
    }
}

static void steer_round(const ranks *it, const body *one, uint32_t index) {
    crowd *all = &it->world->crowd;
    passer walker = {.ranks = it,
                     .body = one,
                     .corners = it->corners.items + one->first,
                     .at = agent_position(all, index),
                     .speed = agent_aim(all, index)->speed,
                     .clearance = agent_body(all, index)->radius + one->radius + PASSING_ROOM};
    throng_vec2 velocity;
    find_wish(it->world, index, &walker);
    /* Early and wide of a marching body, or its members would dodge first. */
    walker.berth = walker.clearance +
                   greater(vec2_dot(one->velocity, unit(vec2_sub(walker.at, walker.corners->at))), 0) * BERTH_TIME;
    walker.speed = clamp(vec2_length(one->velocity) * HASTE, walker.speed, walker.speed * HASTE);
    if (walker.speed == 0 || !go_round(&walker, &velocity))
        return;
    agent_wish(all, index)->vx = (float)velocity.x;
    agent_wish(all, index)->vy = (float)velocity.y;
    agent_body(all, index)->flags |= FLAG_GIVEN | (vec2_dot(one->velocity, walker.wish) < 0 ? FLAG_GUIDED : 0);
    crowd_patch(all, index);
}

static void list_passer(void *context, uint32_t index) {
    ranks *it = context;
    const crowd *all = &it->world->crowd;
    if (agent_tag(all, index)->group != it->bodies.items[it->current].group &&
        !(agent_body(all, index)->flags & FLAG_DRIVEN))
        it->failed |= !ARRAY_PUSH(&it->world->memory, it->slots, agent_tag(all, index)->slot);
}

static throng_status ranks_intend(throng_world *world, object *service, double dt) {
    (void)dt;
    ranks *it = service->state;
    it->world = world;
    if (attention_of(world)->ranked.count == 0)
        return THRONG_OK;
    TRY(ground_prepare(ground_of(world)));
    TRY(gather_members(it));
    if (it->members.count < 2)
        return THRONG_OK;
    find_bodies(it);
    if (!it->failed && it->bodies.count > 0 && crowd_lacks_box(world, it->boxes.items[0]))
        TRY(crowd_fetch_boxes(world, it->boxes.items, it->boxes.count));
    for (it->current = 0; it->current < it->bodies.count && !it->failed; it->current++) {
        it->slots.count = 0;
        TRY(crowd_visit_box(world, it->boxes.items[it->current], 1 << LAYER_WALKERS, list_passer, it));
        TRY(crowd_fetch_slots(world, it->slots.items, it->slots.count));
        for (size_t i = 0; i < it->slots.count; i++)
            steer_round(it, &it->bodies.items[it->current], world->crowd.slots.items[it->slots.items[i]].index);
    }
    return it->failed ? WORLD_OUT_OF_MEMORY(world) : THRONG_OK;
}

static void ranks_release(throng_world *world, object *service) {
    ranks *it = service->state;
    memory *from = &world->memory;
    ARRAY_FREE(from, it->slots);
    ARRAY_FREE(from, it->members);
    ARRAY_FREE(from, it->points);
    point_tree_free(from, &it->tree);
    ARRAY_FREE(from, it->links);
    ARRAY_FREE(from, it->sorted);
    ARRAY_FREE(from, it->corners);
    ARRAY_FREE(from, it->bodies);
    ARRAY_FREE(from, it->boxes);
}

const kind ranks_service = {
    .schema = {.name = "ranks"},
    .state_size = sizeof(ranks),
    .release = ranks_release,
    .intend = ranks_intend,
};

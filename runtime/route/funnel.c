/* The corners beside the first leg narrow the directions that are left, from both sides, until one side crosses the
 * other or the leg ends: the first step of the funnel algorithm, with circles for corners. */
#include "runtime/route/funnel.h"

#include "compute/kernels/fitted.h"

#define LONE_MARGIN 0.22      /* m that somebody alone keeps from a corner, besides the radius, where there is room. */
#define ZONE_MARGIN 0.3       /* m more from a zone, which unlike a wall holds nobody back, */
#define ZONE_CROWD_MARGIN 0.6 /* and more again in a crowd. */
#define CLEAR_SINE 0.1
#define CROWD_SPREAD 1.5 /* m: from this spread on, it is CROWD_MARGIN. */

typedef struct limit {
    bool set;
    turn_circle circle;
    throng_vec2 direction;
} limit;

typedef struct funnel {
    const visibility_graph *graph;
    const funnel_query *query;
    throng_vec2 from, way;
    double length;
    uint32_t end_corner, last[2];
    limit limits[2];    /* Right, then left. */
    const limit *bound; /* The one that the other side has crossed. */
    throng_vec2 beyond;
    double near;
    size_t beside; /* Those of the query that have been passed. */
} funnel;

static double sine_between(ivec2 a, ivec2 b) {
    return (double)ivec2_cross(a, b) / sqrt((double)ivec2_dot(a, a) * (double)ivec2_dot(b, b) + 1);
}

/* A taut path has both walls on the side that it turns to, but any of those angles may vanish. */
double corner_side(const corner *it, ivec2 from, ivec2 onward) {
    ivec2 in = ivec2_sub(it->at, from), out = ivec2_sub(onward, it->at);
    return sine_between(in, it->first) + sine_between(in, it->last) + sine_between(out, it->first) +
           sine_between(out, it->last) + sine_between(in, out);
}

bool corner_is_turned_from(const corner *it, ivec2 from, ivec2 onward) {
    ivec2 in = ivec2_sub(it->at, from), out = ivec2_sub(onward, it->at);
    double before = sine_between(in, it->first) + sine_between(in, it->last), turn = sine_between(in, out);
    double after = sine_between(out, it->first) + sine_between(out, it->last);
    return it->kind != CORNER_STRETCH && lesser(lesser(before, after), turn) < -CLEAR_SINE &&
           greater(greater(before, after), turn) > CLEAR_SINE;
}

static double least_clearance(const corner *it, const funnel_query *query) {
    double margin = LONE_MARGIN + (CROWD_MARGIN - LONE_MARGIN) * lesser(query->spread / CROWD_SPREAD, 1);
    margin +=
        it->kind == CORNER_OF_ZONE ? ZONE_MARGIN + ZONE_CROWD_MARGIN * lesser(query->spread / CROWD_SPREAD, 1) : 0;
    return lesser(query->radius + margin, greater(it->width / 2, query->radius));
}

static bool is_held(const funnel_query *query, const corner *it, int sign) {
    return query->held.clearance * sign > 0 && vec2_distance(query->held.centre, ivec2_metres(it->at)) < 0.01;
}

static throng_vec2 touching_point(turn_circle circle, throng_vec2 from) {
    double distance = vec2_distance(circle.centre, from);
    return vec2_step(from, circle_tangent(circle, from),
                     sqrt(greater(distance * distance - circle.clearance * circle.clearance, 0.01)));
}

static void narrow(funnel *it, turn_circle circle) {
    int left = circle.clearance > 0;
    double sign = left ? 1 : -1;
    throng_vec2 direction = circle_tangent(circle, it->from);
    limit *own = &it->limits[left], *other = &it->limits[!left];
    /* A tangent that has swung past a right angle to the line says nothing about the other side's. */
    if (it->bound ||
        (own->set && sign * vec2_cross(own->direction, direction) >= 0 && vec2_dot(own->direction, direction) > -0.5))
        return;
    if (other->set && sign * vec2_cross(other->direction, direction) < 0 && vec2_dot(other->direction, direction) > 0) {
        bool nearer = vec2_distance(circle.centre, it->from) < vec2_distance(other->circle.centre, it->from);
        it->beyond = touching_point(nearer ? other->circle : circle, it->from);
        it->bound = nearer ? own : other;
    }
    *own = (limit){true, circle, direction};
}

static void pass_corner(funnel *it, const corner *passed, int left) {
    throng_vec2 centre = ivec2_metres(passed->at), offset = vec2_sub(centre, it->from);
    double along = vec2_dot(offset, it->way), aside = fabs(vec2_cross(it->way, offset));
    int sign = left ? 1 : -1;
    bool held = is_held(it->query, passed, sign);
    if (along <= 0 || (aside > CORNER_RANGE + it->query->radius && !held) || (it->bound && along > it->near))
        return;
    it->near = lesser(it->near, vec2_length(offset));
    /* No circle may cover the goal. */
    double clearance = held ? fabs(it->query->held.clearance) : least_clearance(passed, it->query);
    if (it->end_corner == NO_CORNER)
        clearance = lesser(clearance, 0.95 * vec2_distance(centre, vec2_step(it->from, it->way, it->length)));
    if (along < it->length && clearance > 0)
        narrow(it, (turn_circle){centre, sign * clearance});
}

static void pass_zones(funnel *it, double along) {
    for (; it->beside < it->query->beside_count; it->beside++) {
        const corner *passed = &it->query->beside[it->beside];
        throng_vec2 offset = vec2_sub(ivec2_metres(passed->at), it->from);
        if (vec2_dot(offset, it->way) > along)
            return;
        pass_corner(it, passed,
                    vec2_cross(it->way, vec2_sub(offset, vec2_scale(corner_outwards(passed), PASSING_OFFSET))) > 0);
    }
}

static void pass_end(funnel *it, const portal *end, int left) {
    if (end->corner == NO_CORNER || end->corner == it->last[left] || end->corner == it->end_corner)
        return;
    it->last[left] = end->corner;
    pass_zones(it, vec2_dot(vec2_sub(ivec2_metres(end->start), it->from), it->way));
    pass_corner(it, &it->graph->corners.items[end->corner], left);
}

static void pass_portal(void *context, const portal *right, const portal *left) {
    pass_end(context, right, 0);
    pass_end(context, left, 1);
}

/* How far out the walker's lane lies in a stream of this breadth. It keeps its share of the way across, which is its
 * distance from the wall or the crowd's edge on the corner's side over that from both sides, but never swings further
 * out than it is. */
static double lane_of(const funnel *it, const corner *ahead, int sign, double breadth) {
    throng_vec2 wall = ivec2_metres(sign > 0 ? ahead->first : ahead->last);
    throng_vec2 offset = vec2_sub(ivec2_metres(ahead->at), it->from);
    double inner = fabs(vec2_cross(wall, offset)) / vec2_length(wall);
    /* A short wall, such as a pillar's facet, says less of where the walker is than its present line does. */
    inner = lesser(inner, greater(vec2_length(wall), sign * vec2_cross(it->query->heading, offset)));
    throng_vec2 inwards = {-it->way.y * sign, it->way.x * sign};
    inner =
        sight_range(it->graph, it->query->from, inwards, lesser(inner, greater(SIDE_VIEW, it->query->crowd[sign > 0])));
    double outer = sight_range(it->graph, it->query->from, vec2_scale(inwards, -1),
                               greater(SIDE_VIEW, it->query->crowd[sign < 0]));
    inner = greater(inner - it->query->radius, 0);
    return inner * lesser(breadth / (inner + greater(outer - it->query->radius, 0) + 1e-9), 1);
}

/* The widest circle round a corner that leaves some of the goal outside it. */
static double room_before_goal(const distance_field *field, const corner *ahead, leg onward) {
    double room = onward.length;
    for (size_t i = 0; onward.corner == NO_CORNER && i < field->entries.count; i++) {
        const entry_segment *it = &field->entries.items[i];
        if (edge_distance((edge){it->from, it->to, true}, onward.end) < 0.01)
            room = greater(room, greater(vec2_distance(it->from, ivec2_metres(ahead->at)),
                                         vec2_distance(it->to, ivec2_metres(ahead->at))));
    }
    return 0.95 * room;
}

static turn_circle circle_at(const funnel *it, const corner *ahead, leg onward, double room) {
    const funnel_query *query = it->query;
    int sign = corner_side_sign(ahead, query->from.at, ivec2_of(onward.end));
    double least = least_clearance(ahead, query), clearance = least;
    if (query->spread > 0 && is_held(query, ahead, sign) &&
        fabs(query->held.clearance) > query->radius + LONE_MARGIN + 1e-3)
        clearance = fabs(query->held.clearance);
    else if (query->spread > 0)
        clearance += lane_of(it, ahead, sign, clamp(lesser(ahead->width - least, room) - least, 0, query->spread));
    clearance = lesser(lesser(clearance, greater(it->length, least)), greater(room, query->radius / 2));
    return (turn_circle){ivec2_metres(ahead->at), sign * clearance};
}

waypoint funnel_waypoint(const distance_field *goal, leg first, leg onward, const funnel_query *query) {
    const visibility_graph *graph = goal->graph;
    throng_vec2 from = ivec2_metres(query->from.at);
    double length = vec2_distance(from, first.end);
    funnel it = {graph,
                 query,
                 from,
                 vec2_scale(vec2_sub(first.end, from), 1 / (length + 1e-12)),
                 length,
                 first.corner,
                 {NO_CORNER, NO_CORNER},
                 .near = INFINITY};
    sight_follow(graph, query->from, ivec2_of(first.end), pass_portal, &it);
    pass_zones(&it, INFINITY);

    waypoint straight = {{first.end, 0}, first.end, it.near};
    throng_vec2 wanted = it.way;
    if (first.corner != NO_CORNER) {
        const corner *ahead = &graph->corners.items[first.corner];
        straight = (waypoint){circle_at(&it, ahead, onward, room_before_goal(goal, ahead, onward)), onward.end,
                              lesser(it.near, length)};
        wanted = circle_tangent(straight.circle, from);
    }
    if (it.bound)
        return (waypoint){it.bound->circle, it.beyond, straight.near};
    for (int left = 0; left < 2; left++)
        if (it.limits[left].set && (left ? 1 : -1) * vec2_cross(it.limits[left].direction, wanted) > 0 &&
            vec2_dot(it.limits[left].direction, wanted) > -0.5)
            return (waypoint){it.limits[left].circle, touching_point(straight.circle, from), straight.near};
    return straight;
}

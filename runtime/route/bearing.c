/* The corners beside the first leg narrow the directions that are left, from both sides, until one side crosses the
 * other or the leg ends: the first step of the funnel algorithm, with circles for corners. */
#include "runtime/route/bearing.h"

#define ELBOW_ROOM 0.12 /* m kept from a corner, besides the radius, where there is room. */
#define SIDE_VIEW 8.0   /* m: a walker looks at least so far to either side to tell which lane it is in. */
#define BESIDE 2.5      /* m from the line: a corner further off is no concern. */

typedef struct limit {
    bool set;
    pivot round;
    throng_vec2 direction;
} limit;

typedef struct funnel {
    const network *net;
    const bearing_query *query;
    throng_vec2 from, way;
    double length;
    uint32_t end_corner, last[2];
    limit limits[2];    /* Right, then left. */
    const limit *bound; /* The one that the other side has crossed. */
    throng_vec2 beyond;
    double near;
} funnel;

static double sine_between(spot a, spot b) {
    return (double)spot_cross(a, b) / sqrt((double)spot_dot(a, a) * (double)spot_dot(b, b) + 1);
}

/* A taut way has both walls on the side that it turns to, but any of those angles may vanish. */
double corner_lean(const corner *it, spot from, spot onward) {
    spot in = spot_sub(it->at, from), out = spot_sub(onward, it->at);
    return sine_between(in, it->first) + sine_between(in, it->last) + sine_between(out, it->first) +
           sine_between(out, it->last) + sine_between(in, out);
}

static double least_berth(const corner *it, double radius) {
    return lesser(radius + ELBOW_ROOM, greater(it->width / 2, radius));
}

static bool is_held(const bearing_query *query, const corner *it, int hand) {
    return query->held.berth * hand > 0 && vec2_distance(query->held.centre, spot_point(it->at)) < 0.01;
}

static throng_vec2 touching_point(pivot round, throng_vec2 from) {
    double distance = vec2_distance(round.centre, from);
    return vec2_step(from, pivot_tangent(round, from),
                     sqrt(greater(distance * distance - round.berth * round.berth, 0.01)));
}

static void narrow(funnel *it, pivot round) {
    int left = round.berth > 0;
    double hand = left ? 1 : -1;
    throng_vec2 direction = pivot_tangent(round, it->from);
    limit *own = &it->limits[left], *other = &it->limits[!left];
    /* A tangent that has swung past a right angle to the line says nothing about the other side's. */
    if (it->bound ||
        (own->set && hand * vec2_cross(own->direction, direction) >= 0 && vec2_dot(own->direction, direction) > -0.5))
        return;
    if (other->set && hand * vec2_cross(other->direction, direction) < 0 && vec2_dot(other->direction, direction) > 0) {
        bool nearer = vec2_distance(round.centre, it->from) < vec2_distance(other->round.centre, it->from);
        it->beyond = touching_point(nearer ? other->round : round, it->from);
        it->bound = nearer ? own : other;
    }
    *own = (limit){true, round, direction};
}

static void pass_end(funnel *it, const portal *end, int left) {
    if (end->corner == NO_CORNER || end->corner == it->last[left] || end->corner == it->end_corner)
        return;
    it->last[left] = end->corner;
    const corner *passed = &it->net->corners.items[end->corner];
    throng_vec2 centre = spot_point(passed->at), offset = vec2_sub(centre, it->from);
    double along = vec2_dot(offset, it->way), aside = fabs(vec2_cross(it->way, offset));
    int hand = left ? 1 : -1;
    bool held = is_held(it->query, passed, hand);
    if (along <= 0 || (aside > BESIDE + it->query->radius && !held) || (it->bound && along > it->near))
        return;
    it->near = lesser(it->near, vec2_length(offset));
    /* No circle may cover the goal. */
    double berth = held ? fabs(it->query->held.berth) : least_berth(passed, it->query->radius);
    if (it->end_corner == NO_CORNER)
        berth = lesser(berth, 0.95 * vec2_distance(centre, vec2_step(it->from, it->way, it->length)));
    if (along < it->length && berth > 0)
        narrow(it, (pivot){centre, hand * berth});
}

static void pass_portal(void *context, const portal *right, const portal *left) {
    pass_end(context, right, 0);
    pass_end(context, left, 1);
}

/* The walker's share of the way across: its distance from the wall on the corner's side, over that from both sides. */
static double lane_of(const funnel *it, const corner *ahead, int hand) {
    throng_vec2 wall = spot_point(hand > 0 ? ahead->first : ahead->last);
    wall = vec2_scale(wall, 1 / vec2_length(wall));
    double inner = fabs(vec2_cross(wall, vec2_sub(it->from, spot_point(ahead->at))));
    throng_vec2 inwards = {-it->way.y * hand, it->way.x * hand};
    double view = greater(SIDE_VIEW, it->query->spread);
    inner = sight_range(it->net, it->query->from, inwards, lesser(inner, view));
    double outer = sight_range(it->net, it->query->from, vec2_scale(inwards, -1), view);
    inner = greater(inner - it->query->radius, 0);
    return inner / (inner + greater(outer - it->query->radius, 0) + 1e-9);
}

/* The widest circle round a corner that leaves some of the goal outside it. */
static double room_before_goal(const distance_field *field, const corner *ahead, leg onward) {
    double room = onward.length;
    for (size_t i = 0; onward.corner == NO_CORNER && i < field->thresholds.count; i++) {
        const threshold *it = &field->thresholds.items[i];
        if (edge_distance((edge){it->from, it->to, true}, onward.end) < 0.01)
            room = greater(room, greater(vec2_distance(it->from, spot_point(ahead->at)),
                                         vec2_distance(it->to, spot_point(ahead->at))));
    }
    return 0.95 * room;
}

static pivot pivot_at(const funnel *it, const corner *ahead, leg onward, double room) {
    const bearing_query *query = it->query;
    int hand = corner_hand(ahead, query->from.at, spot_of(onward.end));
    double least = least_berth(ahead, query->radius), berth = least;
    if (query->spread > 0 && is_held(query, ahead, hand) && fabs(query->held.berth) > least + 1e-3)
        berth = fabs(query->held.berth);
    else if (query->spread > 0)
        berth += lane_of(it, ahead, hand) * clamp(lesser(ahead->width - least, room) - least, 0, query->spread);
    berth = lesser(lesser(berth, greater(it->length, least)), greater(room, query->radius / 2));
    return (pivot){spot_point(ahead->at), hand * berth};
}

bearing bearing_along(const network *net, const distance_field *field, leg first, const bearing_query *query) {
    throng_vec2 from = spot_point(query->from.at);
    double length = vec2_distance(from, first.end);
    funnel it = {net,
                 query,
                 from,
                 vec2_scale(vec2_sub(first.end, from), 1 / (length + 1e-12)),
                 length,
                 first.corner,
                 {NO_CORNER, NO_CORNER},
                 .near = INFINITY};
    sight_follow(net, query->from, spot_of(first.end), pass_portal, &it);

    bearing straight = {{first.end, 0}, first.end, it.near};
    throng_vec2 wanted = it.way;
    if (first.corner != NO_CORNER) {
        leg onward = distance_next_leg(field, first.corner);
        const corner *ahead = &net->corners.items[first.corner];
        straight = (bearing){pivot_at(&it, ahead, onward, room_before_goal(field, ahead, onward)), onward.end,
                             lesser(it.near, length)};
        wanted = pivot_tangent(straight.round, from);
    }
    if (it.bound)
        return (bearing){it.bound->round, it.beyond, straight.near};
    for (int left = 0; left < 2; left++)
        if (it.limits[left].set && (left ? 1 : -1) * vec2_cross(it.limits[left].direction, wanted) > 0 &&
            vec2_dot(it.limits[left].direction, wanted) > -0.5)
            return (bearing){it.limits[left].round, touching_point(straight.round, from), straight.near};
    return straight;
}

/* String pulling: from a path that touches its corners to the one that a body takes, a string pulled taut round a
 * circle at each. Moving out from one corner can bring the string too near another, which is then added, or lift it off
 * a third, which is dropped. Every corner stays on the side on which the first path had it. */
#include "runtime/route/service.h"

#include <string.h>

#define CUT_TOLERANCE 2e-4    /* m by which a circle may be cut. */
#define LEAST_SIDE_SCORE 0.25 /* Below this, rounding may have put a corner on the wrong side. */
#define ARC_COSINE 0.9238     /* An arc is drawn as tangents that turn by at most 22.5 degrees. */

enum { MOST_CHANGES_PER_LEG = 200 };

typedef struct peg {
    turn_circle circle;
    size_t leg_before, leg_after; /* Of the first path, which the string runs beside. */
    bool unsure;                  /* It ends a thin wall that lies along the path, so it may be on the wrong side. */
} peg;

typedef struct pulled_string {
    memory *memory;
    const visibility_graph *graph;
    navmesh_flood *flood;
    bool failed;
    double radius;
    ARRAY(ivec2) way; /* Leg i runs from point i to the next. */
    ARRAY(peg) pegs;
} pulled_string;

/* The string between two pegs. */
typedef struct span {
    edge line;
    throng_vec2 way;
} span;

static throng_vec2 on_circle(turn_circle circle, throng_vec2 way) {
    return vec2_step(circle.centre, (throng_vec2){way.y, -way.x}, circle.clearance);
}

static span span_after(const peg *from) {
    throng_vec2 offset = vec2_sub(from[1].circle.centre, from->circle.centre);
    double distance = vec2_length(offset),
           shift = clamp(from[1].circle.clearance - from->circle.clearance, -distance, distance);
    throng_vec2 way = circle_tangent((turn_circle){offset, shift}, (throng_vec2){0, 0});
    return (span){{on_circle(from->circle, way), on_circle(from[1].circle, way), false}, way};
}

/* No circle may cover an end of the path. */
static double clearance_at(const pulled_string *it, ivec2 centre) {
    double room =
        lesser(ivec2_distance(centre, it->way.items[0]), ivec2_distance(centre, it->way.items[it->way.count - 1]));
    return lesser(it->radius, room / TICKS_PER_METRE);
}

static double distance_to_leg(const pulled_string *it, size_t number, ivec2 point) {
    return edge_distance((edge){ivec2_metres(it->way.items[number]), ivec2_metres(it->way.items[number + 1]), false},
                         ivec2_metres(point));
}

/* A peg for a corner beside the span that begins at `before`. */
static peg peg_beside(const pulled_string *it, const peg *before, const corner *at) {
    size_t nearest = before->leg_after;
    for (size_t number = nearest + 1; number <= before[1].leg_before; number++)
        nearest = distance_to_leg(it, number, at->at) < distance_to_leg(it, nearest, at->at) ? number : nearest;
    ivec2 from = it->way.items[nearest], to = it->way.items[nearest + 1];
    if (ivec2_equal(at->at, to) && nearest + 2 < it->way.count)
        to = it->way.items[nearest + 2];
    else if (ivec2_equal(at->at, from) && nearest > 0)
        from = it->way.items[nearest - 1];
    int64_t turn = ivec2_turn(it->way.items[nearest], it->way.items[nearest + 1], at->at);
    double side_score = turn ? (double)turn : corner_side(at, from, to);
    return (peg){{ivec2_metres(at->at), (side_score >= 0 ? 1 : -1) * clearance_at(it, at->at)},
                 nearest,
                 nearest,
                 fabs(side_score) < LEAST_SIDE_SCORE};
}

typedef struct intruder_search {
    const peg *before;
    span taut;
    double reach, deepest;
    peg *intruder;
} intruder_search;

/* A blocked corner that may be on either side is left out, since the path does not turn there to say which. */
static void consider_intruder(const pulled_string *it, intruder_search *search, const corner *at, bool is_blocked) {
    span taut = search->taut;
    throng_vec2 centre = ivec2_metres(at->at), offset = vec2_sub(centre, taut.line.from);
    double aside = vec2_cross(taut.way, offset);
    if (vec2_dot(offset, taut.way) < CUT_TOLERANCE ||
        vec2_dot(vec2_sub(centre, taut.line.to), taut.way) > -CUT_TOLERANCE)
        return;
    peg candidate = peg_beside(it, search->before, at);
    if (is_blocked && candidate.unsure)
        return;
    double depth =
        candidate.circle.clearance > 0 ? candidate.circle.clearance - aside : aside - candidate.circle.clearance;
    *search->intruder = depth > search->deepest ? candidate : *search->intruder;
    search->deepest = greater(search->deepest, depth);
}

/* The corner, blocked or not, that the span cuts deepest, if any. */
static bool find_intruder(pulled_string *it, const peg *before, peg *intruder) {
    const visibility_graph *graph = it->graph;
    intruder_search search = {before, span_after(before), it->radius + 10 * CUT_TOLERANCE, CUT_TOLERANCE, intruder};
    it->failed |= !navmesh_flood_line(it->memory, graph->nav, it->flood, search.taut.line, search.reach);
    for (size_t i = 0; !it->failed && i < 3 * it->flood->found.count; i++) {
        uint32_t side = 3 * it->flood->found.items[i / 3] + (uint32_t)(i % 3);
        const portal *end = &graph->portals.items[side];
        corner blocked;
        if (fabs(vec2_cross(search.taut.way, vec2_sub(ivec2_metres(end->start), search.taut.line.from))) > search.reach)
            continue;
        if (end->corner != NO_CORNER)
            consider_intruder(it, &search, &graph->corners.items[end->corner], false);
        else if (blocked_corner_at(graph, side, &blocked))
            consider_intruder(it, &search, &blocked, true);
    }
    return search.deepest > CUT_TOLERANCE;
}

static bool is_slack(const pulled_string *it, size_t at) {
    if (at == 0 || at + 1 >= it->pegs.count)
        return false;
    throng_vec2 in = span_after(&it->pegs.items[at - 1]).way, out = span_after(&it->pegs.items[at]).way;
    return it->pegs.items[at].circle.clearance * vec2_cross(in, out) < 0 && vec2_dot(in, out) > 0;
}

/* If the span after peg `at` runs into a wall, the one of its two pegs that may be on the wrong side; otherwise 0. */
static size_t find_wrong_side(const pulled_string *it, size_t at) {
    const peg *ends = &it->pegs.items[at];
    if (!ends[0].unsure && !ends[1].unsure)
        return 0;
    edge line = span_after(ends).line;
    bool clear = sight_follow(it->graph, viewpoint_at(it->graph, line.from), ivec2_of(line.to), NULL, NULL) == NO_SIDE;
    return clear ? 0 : at + ends[1].unsure;
}

/* Pegs that the string has lifted off are dropped first. Then no peg is ever bent the wrong way by more than a right
 * angle, which could not be told from a long way round it. */
static bool pull_taut(pulled_string *it) {
    size_t changes_left = MOST_CHANGES_PER_LEG * it->pegs.count;
    for (size_t at = 0; at + 1 < it->pegs.count && changes_left > 0;) {
        if (!ARRAY_RESERVE(it->memory, it->pegs, it->pegs.count + 1))
            return false;
        peg *pegs = it->pegs.items, intruder = {0};
        size_t slack = is_slack(it, at) ? at : is_slack(it, at + 1) ? at + 1 : 0, wrong = 0;
        if (slack) {
            memmove(&pegs[slack], &pegs[slack + 1], (--it->pegs.count - slack) * sizeof(peg));
            at = slack - 1;
        } else if (find_intruder(it, &pegs[at], &intruder)) {
            memmove(&pegs[at + 1], &pegs[at], (it->pegs.count++ - at) * sizeof(peg));
            pegs[at + 1] = intruder;
            changes_left--;
        } else if ((wrong = find_wrong_side(it, at))) {
            pegs[wrong].circle.clearance *= -1;
            pegs[wrong].unsure = false;
            at = wrong - 1;
        } else {
            at++;
        }
    }
    return !it->failed;
}

/* The tangents lie outside the circle, so the line is nowhere nearer to the corner than the arc. */
/* NOLINTNEXTLINE(misc-no-recursion): each call halves the angle. */
static bool add_arc(memory *from, turn_circle circle, throng_vec2 in, throng_vec2 out, point_list *points) {
    double cosine = vec2_dot(in, out);
    throng_vec2 sum = vec2_add(in, out);
    if (cosine >= ARC_COSINE || vec2_length(in) < 0.5 || vec2_length(out) < 0.5)
        return ARRAY_PUSH(from, *points, on_circle(circle, vec2_scale(sum, 1 / (1 + cosine))));
    double sign = circle.clearance > 0 ? 1 : -1;
    throng_vec2 middle =
        cosine < -0.5 ? (throng_vec2){-in.y * sign, in.x * sign} : vec2_scale(sum, 1 / vec2_length(sum));
    return add_arc(from, circle, in, middle, points) && add_arc(from, circle, middle, out, points);
}

static bool set_pegs(pulled_string *it, const whole_way *way) {
    bool ok = ARRAY_PUSH(it->memory, it->way, way->start.at) &&
              ARRAY_PUSH(it->memory, it->pegs, (peg){.circle = {ivec2_metres(way->start.at), 0}});
    for (size_t number = 0; ok && number < way->corners.count; number++) {
        const corner *at = &it->graph->corners.items[way->corners.items[number]];
        double side_score = corner_side(at, it->way.items[number], ivec2_of(way_point(way, number + 2)));
        bool turned_from = corner_is_turned_from(at, it->way.items[number], ivec2_of(way_point(way, number + 2)));
        double side = turned_from || at->kind == CORNER_STRETCH ? 0 : side_score >= 0 ? 1 : -1;
        ok = ARRAY_PUSH(it->memory, it->way, at->at) &&
             ARRAY_PUSH(it->memory, it->pegs,
                        (peg){{ivec2_metres(turned_from ? at->passing : at->at), side},
                              number,
                              number + 1,
                              at->kind == CORNER_OF_WALL && fabs(side_score) < LEAST_SIDE_SCORE});
    }
    ok = ok && ARRAY_PUSH(it->memory, it->way, ivec2_of(way->end)) &&
         ARRAY_PUSH(it->memory, it->pegs, (peg){.circle = {way->end, 0}, .leg_before = it->way.count - 2});
    for (size_t i = 0; ok && i < it->pegs.count; i++)
        it->pegs.items[i].circle.clearance *= clearance_at(it, it->way.items[i]);
    return ok;
}

bool pull_string(throng_world *world, router *routes, const whole_way *way, double radius, point_list *points) {
    memory *from = &world->memory;
    pulled_string it = {.memory = from, .graph = way->goal.graph, .flood = &routes->flood, .radius = radius};
    bool ok = set_pegs(&it, way) && (radius == 0 || pull_taut(&it));
    for (size_t i = 1; ok && i + 1 < it.pegs.count; i++)
        ok = add_arc(from, it.pegs.items[i].circle, span_after(&it.pegs.items[i - 1]).way,
                     span_after(&it.pegs.items[i]).way, points);
    ok = ok && ARRAY_PUSH(from, *points, it.pegs.items[it.pegs.count - 1].circle.centre);
    ARRAY_FREE(from, it.pegs);
    ARRAY_FREE(from, it.way);
    return ok;
}

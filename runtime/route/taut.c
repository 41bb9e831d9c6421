/* Smoothing: from a way that touches its corners to the one that a body takes, a string pulled taut round a circle at
 * each. Moving out from one corner can bring the string too near another, which is then added, or lift it off a third,
 * which is dropped. Every corner stays on the side on which the first way had it. */
#include "runtime/route/service.h"

#include <string.h>

#define GRAZE 2e-4        /* m by which a circle may be cut. */
#define LEAST_LEAN 0.25   /* Below this, rounding may have put a corner on the wrong side. */
#define ARC_COSINE 0.9238 /* An arc is drawn as tangents that turn by at most 22.5 degrees. */

enum { MOST_CHANGES_PER_LEG = 200 };

typedef struct peg {
    pivot round;
    size_t leg_before, leg_after; /* Of the first way, which the string runs beside. */
    bool unsure;                  /* It ends a thin wall that lies along the way, so it may be on the wrong side. */
} peg;

typedef struct string {
    memory *memory;
    const network *net;
    double radius;
    ARRAY(spot) way; /* Leg i runs from point i to the next. */
    ARRAY(peg) pegs;
} string;

/* The string between two pegs. */
typedef struct span {
    edge line;
    throng_vec2 way;
} span;

static throng_vec2 on_circle(pivot round, throng_vec2 way) {
    return vec2_step(round.centre, (throng_vec2){way.y, -way.x}, round.berth);
}

static span span_after(const peg *from) {
    throng_vec2 offset = vec2_sub(from[1].round.centre, from->round.centre);
    double distance = vec2_length(offset), shift = clamp(from[1].round.berth - from->round.berth, -distance, distance);
    throng_vec2 way = pivot_tangent((pivot){offset, shift}, (throng_vec2){0, 0});
    return (span){{on_circle(from->round, way), on_circle(from[1].round, way), false}, way};
}

/* No circle may cover an end of the way. */
static double berth_at(const string *it, spot centre) {
    double room =
        lesser(spot_distance(centre, it->way.items[0]), spot_distance(centre, it->way.items[it->way.count - 1]));
    return lesser(it->radius, room / TICKS_PER_METRE);
}

static double distance_to_leg(const string *it, size_t number, spot point) {
    return edge_distance((edge){spot_point(it->way.items[number]), spot_point(it->way.items[number + 1]), false},
                         spot_point(point));
}

/* A peg for a corner beside the span that begins at `before`. */
static peg peg_beside(const string *it, const peg *before, const corner *at) {
    size_t nearest = before->leg_after;
    for (size_t number = nearest + 1; number <= before[1].leg_before; number++)
        nearest = distance_to_leg(it, number, at->at) < distance_to_leg(it, nearest, at->at) ? number : nearest;
    spot from = it->way.items[nearest], to = it->way.items[nearest + 1];
    if (spot_equal(at->at, to) && nearest + 2 < it->way.count)
        to = it->way.items[nearest + 2];
    else if (spot_equal(at->at, from) && nearest > 0)
        from = it->way.items[nearest - 1];
    int64_t turn = spot_turn(it->way.items[nearest], it->way.items[nearest + 1], at->at);
    double lean = turn ? (double)turn : corner_lean(at, from, to);
    return (peg){
        {spot_point(at->at), (lean >= 0 ? 1 : -1) * berth_at(it, at->at)}, nearest, nearest, fabs(lean) < LEAST_LEAN};
}

typedef struct snag_search {
    const peg *before;
    span taut;
    double reach, deepest;
    peg *snag;
} snag_search;

/* A brink that may be on either side is left out, since the way does not turn there to say which. */
static void weigh_snag(const string *it, snag_search *search, const corner *at, bool is_brink) {
    span taut = search->taut;
    throng_vec2 centre = spot_point(at->at), offset = vec2_sub(centre, taut.line.from);
    double aside = vec2_cross(taut.way, offset);
    if (fabs(aside) > search->reach || vec2_dot(offset, taut.way) < GRAZE ||
        vec2_dot(vec2_sub(centre, taut.line.to), taut.way) > -GRAZE)
        return;
    peg candidate = peg_beside(it, search->before, at);
    if (is_brink && candidate.unsure)
        return;
    double depth = candidate.round.berth > 0 ? candidate.round.berth - aside : aside - candidate.round.berth;
    *search->snag = depth > search->deepest ? candidate : *search->snag;
    search->deepest = greater(search->deepest, depth);
}

/* The corner or brink that the span cuts deepest, if any. */
static bool find_snag(const string *it, const peg *before, peg *snag) {
    const network *net = it->net;
    snag_search search = {before, span_after(before), it->radius + 10 * GRAZE, GRAZE, snag};
    throng_box near =
        box_grown(box_with(box_with(EMPTY_BOX, search.taut.line.from), search.taut.line.to), search.reach);
    int32_t west = ticks_of(near.min.x), east = ticks_of(near.max.x);
    for (size_t i = network_first_east_of(net, west);
         i < net->corners.count && net->corners.items[(uint32_t)net->by_x[i]].at.x <= east; i++)
        weigh_snag(it, &search, &net->corners.items[(uint32_t)net->by_x[i]], false);
    for (size_t i = network_first_brink_east_of(net, west); i < net->brinks.count && net->brinks.items[i].at.x <= east;
         i++)
        weigh_snag(it, &search, &net->brinks.items[i], true);
    return search.deepest > GRAZE;
}

static bool is_slack(const string *it, size_t at) {
    if (at == 0 || at + 1 >= it->pegs.count)
        return false;
    throng_vec2 in = span_after(&it->pegs.items[at - 1]).way, out = span_after(&it->pegs.items[at]).way;
    return it->pegs.items[at].round.berth * vec2_cross(in, out) < 0 && vec2_dot(in, out) > 0;
}

/* If the span after peg `at` runs into a wall, the one of its two pegs that may be on the wrong side; otherwise 0. */
static size_t find_wrong_side(const string *it, size_t at) {
    const peg *ends = &it->pegs.items[at];
    if (!ends[0].unsure && !ends[1].unsure)
        return 0;
    edge line = span_after(ends).line;
    bool clear = sight_follow(it->net, viewpoint_at(it->net, line.from), spot_of(line.to), NULL, NULL) == NO_SIDE;
    return clear ? 0 : at + ends[1].unsure;
}

/* Slack goes first. Then no peg is ever bent the wrong way by more than a right angle, which could not be told from a
 * long way round it. */
static bool pull_taut(string *it) {
    size_t changes_left = MOST_CHANGES_PER_LEG * it->pegs.count;
    for (size_t at = 0; at + 1 < it->pegs.count && changes_left > 0;) {
        if (!ARRAY_RESERVE(it->memory, it->pegs, it->pegs.count + 1))
            return false;
        peg *pegs = it->pegs.items, snag = {0};
        size_t slack = is_slack(it, at) ? at : is_slack(it, at + 1) ? at + 1 : 0, wrong = 0;
        if (slack) {
            memmove(&pegs[slack], &pegs[slack + 1], (--it->pegs.count - slack) * sizeof(peg));
            at = slack - 1;
        } else if (find_snag(it, &pegs[at], &snag)) {
            memmove(&pegs[at + 1], &pegs[at], (it->pegs.count++ - at) * sizeof(peg));
            pegs[at + 1] = snag;
            changes_left--;
        } else if ((wrong = find_wrong_side(it, at))) {
            pegs[wrong].round.berth *= -1;
            pegs[wrong].unsure = false;
            at = wrong - 1;
        } else {
            at++;
        }
    }
    return true;
}

/* The tangents lie outside the circle, so the line is nowhere nearer to the corner than the arc. */
/* NOLINTNEXTLINE(misc-no-recursion): each call halves the angle. */
static bool add_arc(memory *from, pivot round, throng_vec2 in, throng_vec2 out, point_list *points) {
    double cosine = vec2_dot(in, out);
    throng_vec2 sum = vec2_add(in, out);
    if (cosine >= ARC_COSINE || vec2_length(in) < 0.5 || vec2_length(out) < 0.5)
        return ARRAY_PUSH(from, *points, on_circle(round, vec2_scale(sum, 1 / (1 + cosine))));
    double hand = round.berth > 0 ? 1 : -1;
    throng_vec2 middle =
        cosine < -0.5 ? (throng_vec2){-in.y * hand, in.x * hand} : vec2_scale(sum, 1 / vec2_length(sum));
    return add_arc(from, round, in, middle, points) && add_arc(from, round, middle, out, points);
}

static bool set_pegs(string *it, const distance_field *field, viewpoint start) {
    leg next = distance_first_leg(field, start);
    bool sound = ARRAY_PUSH(it->memory, it->way, start.at) &&
                 ARRAY_PUSH(it->memory, it->pegs, (peg){.round = {spot_point(start.at), 0}});
    for (size_t number = 0; sound && next.corner != NO_CORNER; number++) {
        const corner *at = &it->net->corners.items[next.corner];
        next = distance_next_leg(field, next.corner);
        double lean = corner_lean(at, it->way.items[number], spot_of(next.end));
        sound =
            ARRAY_PUSH(it->memory, it->way, at->at) &&
            ARRAY_PUSH(it->memory, it->pegs,
                       (peg){{spot_point(at->at), lean >= 0 ? 1 : -1}, number, number + 1, fabs(lean) < LEAST_LEAN});
    }
    sound = sound && ARRAY_PUSH(it->memory, it->way, spot_of(next.end)) &&
            ARRAY_PUSH(it->memory, it->pegs, (peg){.round = {next.end, 0}, .leg_before = it->way.count - 2});
    for (size_t i = 0; sound && i < it->pegs.count; i++)
        it->pegs.items[i].round.berth *= berth_at(it, it->way.items[i]);
    return sound;
}

bool taut_path(memory *from, const distance_field *field, viewpoint start, double radius, point_list *points) {
    string it = {.memory = from, .net = field->net, .radius = radius};
    bool sound = set_pegs(&it, field, start) && (radius == 0 || pull_taut(&it));
    for (size_t i = 1; sound && i + 1 < it.pegs.count; i++)
        sound = add_arc(from, it.pegs.items[i].round, span_after(&it.pegs.items[i - 1]).way,
                        span_after(&it.pegs.items[i]).way, points);
    sound = sound && ARRAY_PUSH(from, *points, it.pegs.items[it.pegs.count - 1].round.centre);
    ARRAY_FREE(from, it.pegs);
    ARRAY_FREE(from, it.way);
    return sound;
}

/* Smoothing: from a way that touches its corners to the one that a body takes, a string pulled taut round a circle at
 * each. Moving out from one corner can bring the string too near another, which is then added, or lift it off a third,
 * which is dropped. */
#include "runtime/route/service.h"

#define GRAZE 2e-4        /* m by which a circle may be cut. */
#define ARC_COSINE 0.9238 /* An arc is drawn as tangents that turn by at most 22.5 degrees. */

enum { MOST_CHANGES_PER_LEG = 200 };

typedef struct peg {
    pivot round;
    spot leg_start, leg_end; /* Of the leg that the string runs beside after this peg. */
} peg;

typedef ARRAY(peg) peg_list;

/* The string between two pegs. */
typedef struct span {
    edge line;
    throng_vec2 way;
} span;

static throng_vec2 on_circle(pivot round, throng_vec2 way) {
    return vec2_step(round.centre, (throng_vec2){way.y, -way.x}, round.berth);
}

static span span_between(pivot from, pivot to) {
    throng_vec2 offset = vec2_sub(to.centre, from.centre);
    double distance = vec2_length(offset), shift = clamp(to.berth - from.berth, -distance, distance);
    throng_vec2 way = pivot_tangent((pivot){offset, shift}, (throng_vec2){0, 0});
    return (span){{on_circle(from, way), on_circle(to, way), false}, way};
}

/* No circle may cover an end of the way. */
static double berth_at(const peg_list *pegs, throng_vec2 centre, double radius) {
    return lesser(radius, lesser(vec2_distance(centre, pegs->items[0].round.centre),
                                 vec2_distance(centre, pegs->items[pegs->count - 1].round.centre)));
}

/* The corner that the string after peg `at` cuts deepest, if any. */
static bool find_snag(const network *net, const peg_list *pegs, size_t at, double radius, peg *snag) {
    edge line = span_between(pegs->items[at].round, pegs->items[at + 1].round).line;
    throng_box near = box_grown(box_with(box_with(EMPTY_BOX, line.from), line.to), radius);
    double deepest = GRAZE;
    *snag = pegs->items[at];
    for (size_t i = network_first_east_of(net, ticks_of(near.min.x)); i < net->corners.count; i++) {
        const corner *it = &net->corners.items[(uint32_t)net->by_x[i]];
        throng_vec2 centre = spot_point(it->at);
        if (centre.x > near.max.x)
            break;
        if (!box_holds(near, centre) || vec2_distance(centre, pegs->items[at].round.centre) == 0 ||
            vec2_distance(centre, pegs->items[at + 1].round.centre) == 0)
            continue;
        double berth = berth_at(pegs, centre, radius), depth = berth - edge_distance(line, centre);
        if (depth <= deepest)
            continue;
        int64_t turn = spot_turn(snag->leg_start, snag->leg_end, it->at);
        snag->round =
            (pivot){centre, berth * (turn ? (turn > 0 ? 1 : -1) : corner_hand(it, snag->leg_start, snag->leg_end))};
        deepest = depth;
    }
    return deepest > GRAZE;
}

static bool is_slack(const peg *it) {
    throng_vec2 in = span_between(it[-1].round, it->round).way, out = span_between(it->round, it[1].round).way;
    return it->round.berth * vec2_cross(in, out) < 0 && vec2_dot(in, out) > 0;
}

static bool pull_taut(memory *from, const network *net, peg_list *pegs, double radius) {
    size_t changes_left = MOST_CHANGES_PER_LEG * pegs->count;
    for (size_t at = 0; at + 1 < pegs->count && changes_left > 0;) {
        peg snag;
        if (find_snag(net, pegs, at, radius, &snag)) {
            if (!ARRAY_PUSH(from, *pegs, snag))
                return false;
            for (size_t i = pegs->count - 1; i > at + 1; i--)
                pegs->items[i] = pegs->items[i - 1];
            pegs->items[at + 1] = snag;
            changes_left--;
        } else if (at > 0 && is_slack(&pegs->items[at])) {
            pegs->count--;
            for (size_t i = at--; i < pegs->count; i++)
                pegs->items[i] = pegs->items[i + 1];
            changes_left--;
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

static bool set_pegs(memory *from, const distance_field *field, viewpoint start, double radius, peg_list *pegs) {
    leg it = distance_first_leg(field, start);
    bool sound = ARRAY_PUSH(from, *pegs, (peg){{spot_point(start.at), 0}, start.at, spot_of(it.end)});
    while (sound && it.corner != NO_CORNER) {
        const corner *at = &field->net->corners.items[it.corner];
        it = distance_next_leg(field, it.corner);
        int hand = corner_hand(at, pegs->items[pegs->count - 1].leg_start, spot_of(it.end));
        sound = ARRAY_PUSH(from, *pegs, (peg){{spot_point(at->at), hand}, at->at, spot_of(it.end)});
    }
    sound = sound && ARRAY_PUSH(from, *pegs, (peg){.round = {it.end, 0}});
    for (size_t i = 0; sound && i < pegs->count; i++)
        pegs->items[i].round.berth *= berth_at(pegs, pegs->items[i].round.centre, radius);
    return sound;
}

bool taut_path(memory *from, const distance_field *field, viewpoint start, double radius, point_list *points) {
    peg_list pegs = {0};
    bool sound = set_pegs(from, field, start, radius, &pegs) && pull_taut(from, field->net, &pegs, radius);
    for (size_t i = 1; sound && i + 1 < pegs.count; i++) {
        const peg *it = &pegs.items[i];
        sound = add_arc(from, it->round, span_between(it[-1].round, it->round).way,
                        span_between(it->round, it[1].round).way, points);
    }
    sound = sound && ARRAY_PUSH(from, *points, pegs.items[pegs.count - 1].round.centre);
    ARRAY_FREE(from, pegs);
    return sound;
}

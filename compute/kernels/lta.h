/* Linear trajectory avoidance as generalised by Pellegrini et al. 2012, Eq. 1 to 3:
 *
 *   E(c) = sum w I + sum over the party w G + speed weight (u - |c|)^2 - direction weight cos(c, way)
 *
 * where I = exp(-d' avoid d), G = d' party d, and d is the offset at the closest approach within the horizon if the
 * walker took velocity c. All of it is worked out in the walker's frame. The minimum is sought by a fixed number of
 * gradient steps, each divided by a bound on the curvature; without a line search the result is smooth in the inputs,
 * so a GPU's rounding cannot send it elsewhere. */
#ifndef COMPUTE_KERNELS_LTA_H
#define COMPUTE_KERNELS_LTA_H

#include "compute/kernels/surroundings.h"

#define LTA_STEPS 3
#define USUAL_TOUCHING 0.4f     /* m: the published parameters are for bodies that touch at this distance. */
#define KEEP_RIGHT 0.02f        /* m: others seem this much further left, which breaks exact symmetry. */
#define SAME_VELOCITY 0.01f     /* (m/s)^2: below this the time of the closest approach fades to zero. */
#define YIELDING_WEIGHT 2.0f    /* Of somebody with a higher priority. */
#define HOLDING_WEIGHT 0.25f    /* Of somebody with a lower one. */
#define PARTY_NUDGE 0.1f        /* 1/s: the search starts towards the party, as G is flat for those not converging. */
#define WALL_TIME 0.22f         /* s: no velocity is chosen that would reach a wall sooner. */
#define BOLD_MISS 0.22f         /* m */
#define SLOWEST_CANDIDATE 0.05f /* m/s */

RECORD(lta_term) {
    wvec offset, velocity; /* The paper's k, from the other to the walker, and the other's velocity. */
    wfloat avoid_weight, party_weight;
    wfloat scale; /* Of `avoid`, for the size of the bodies. */
};

RECORD(lta_problem) {
    int count, has_party;
    wvec avoid, party, way;
    wfloat radius, speed, horizon, speed_weight, direction_weight;
};

RECORD(lta_slope) {
    wvec gradient;
    wfloat curvature;
};

KERNEL lta_problem lta_problem_of(batch_ref self, walker me, lookout eye, const other others[OTHERS],
                                  OUT lta_term terms[OTHERS]) {
    wquad shape = table_quad(self, TABLE_RULES, me.style + STYLE_AVOID);
    wquad weights = table_quad(self, TABLE_RULES, me.style + STYLE_WEIGHTS);
    lta_problem problem;
    problem.count = me.others;
    problem.has_party = m_any(i_unequal(me.party, 0)) ? 1 : 0;
    problem.avoid = v_head(shape);
    problem.party = v_tail(shape);
    problem.way = v_into_frame(me.way, me.heading);
    problem.radius = me.radius;
    problem.speed = me.speed;
    problem.horizon = me.horizon;
    problem.speed_weight = weights.x;
    problem.direction_weight = weights.y;

    wint priority = me.flags & PRIORITY_MASK;
    for (int k = 0; k < me.others; k++) {
        other it = others[k];
        wvec offset = v_into_frame(it.offset, me.heading);
        wfloat bearing = offset.x * it.nearness;
        wfloat nearness = it.distance * it.distance * weights.z * -LOG2_E;
        wmask mate = i_equal(it.party, eye.party);
        /* The party, and a vehicle, are kept in mind all round. */
        wmask all_round = k == OTHERS - 1 ? is_present(it) : mate;
        wfloat focus = weights.w * w_log2(w_max(w_fma(bearing, 0.5f, 0.5f), TINY));
        wfloat weight = w_select(m_and(is_present(it), m_or(all_round, w_at_most(eye.view_cosine, bearing))),
                                 w_exp2(nearness + w_select(all_round, 0.0f, focus)), 0.0f);
        wint theirs = it.flags & PRIORITY_MASK;
        wfloat deference = w_select(i_less(priority, theirs), YIELDING_WEIGHT,
                                    w_select(i_less(theirs, priority), HOLDING_WEIGHT, 1.0f));

        lta_term term;
        term.offset = v_make(-offset.x, -offset.y - (k < NEIGHBOURS ? KEEP_RIGHT : 0.1f * KEEP_RIGHT));
        term.velocity = v_into_frame(it.velocity, me.heading);
        term.avoid_weight = (k < NEIGHBOURS ? weight * deference : weight) * me.wariness;
        term.party_weight = w_select(mate, weight, 0.0f);
        term.scale = (USUAL_TOUCHING * USUAL_TOUCHING) * it.per_touching * it.per_touching;
        terms[k] = term;
    }
    return problem;
}

/* The slope of the avoidance and party terms at `candidate`. The energy is flat on a dead-centre collision, and true
 * gradient steps would take seconds to leave it; so where `bold` is not 0, a near miss counts as a wider one. */
KERNEL lta_slope lta_social_slope(lta_problem problem, const lta_term terms[OTHERS], wvec candidate, int bold) {
    lta_slope slope;
    slope.gradient = v_zero();
    slope.curvature = w_splat(0.0f);
    wvec exponent = v_scale(problem.avoid, w_splat(-LOG2_E));
    wfloat sharpest = w_max(problem.avoid.x, problem.avoid.y);
    for (int k = 0; k < problem.count; k++) {
        lta_term term = terms[k];
        wvec q = v_sub(candidate, term.velocity);
        wfloat per_square = 1.0f / w_fma(q.x, q.x, w_fma(q.y, q.y, SAME_VELOCITY));
        wfloat closest = -v_dot(term.offset, q) * per_square;
        wfloat t = w_min(w_max(closest, 0.0f), problem.horizon);
        wvec d = v_step(term.offset, q, t);

        wfloat avoidance =
            term.avoid_weight * term.scale * w_exp2(term.scale * v_dot(exponent, v_make(d.x * d.x, d.y * d.y)));
        wfloat boldness =
            bold != 0 ? w_max(BOLD_MISS / (w_abs(d.x) + w_abs(d.y) + 0.1f * BOLD_MISS), 1.0f) : w_splat(1.0f);
        wvec stiffness = v_scale(problem.avoid, -avoidance * boldness);
        wfloat firmness = sharpest * avoidance;
        if (problem.has_party != 0) {
            stiffness = v_step(stiffness, problem.party, term.party_weight);
            firmness = w_fma(w_max(problem.party.x, problem.party.y), term.party_weight, firmness);
        }
        wvec by_offset = v_make(stiffness.x * d.x, stiffness.y * d.y); /* Half of dE/dd. */

        /* d moves with c directly, and through t unless that is at a limit. */
        wfloat through_time = w_select(m_and(w_less(0.0f, closest), w_less(closest, problem.horizon)),
                                       -v_dot(by_offset, q) * per_square, 0.0f);
        slope.gradient = v_step(v_step(slope.gradient, by_offset, t), v_step(d, q, t), through_time);
        slope.curvature = w_fma(firmness * t, t, slope.curvature);
    }
    slope.gradient = v_scale(slope.gradient, w_splat(2.0f));
    slope.curvature = 2.0f * slope.curvature;
    return slope;
}

/* The gradient of the whole energy, along the candidate and across it, and the social terms' curvature. */
KERNEL lta_slope lta_full_slope(lta_problem problem, const lta_term terms[OTHERS], wvec direction, wfloat speed,
                                int bold) {
    lta_slope slope = lta_social_slope(problem, terms, v_scale(direction, speed), bold);
    slope.gradient = v_into_frame(slope.gradient, direction);
    slope.gradient.x = w_fma(2.0f * problem.speed_weight, speed - problem.speed, slope.gradient.x);
    slope.gradient.y = slope.gradient.y - problem.direction_weight * v_cross(direction, problem.way) / speed;
    return slope;
}

/* The search starts between the heading and the way, so a walker holds to the side that it has chosen. */
KERNEL wvec lta_start(lta_problem problem, const lta_term terms[OTHERS]) {
    wvec start = v_scale(v_unit(v_make(problem.way.x + w_max(problem.way.x, 0.0f), problem.way.y)), problem.speed);
    for (int k = 0; k < (problem.has_party != 0 ? NEIGHBOURS : 0); k++)
        start = v_step(start, terms[k].offset, -PARTY_NUDGE * terms[k].party_weight);
    return start;
}

/* A wall that the walker already brushes has no time to collision and so no gradient. It is a constraint instead, or
 * two who meet along a wall could both go on trying to pass on that side. */
KERNEL wvec clear_of_walls(lta_problem problem, const lta_term terms[OTHERS], wvec candidate) {
    for (int k = NEIGHBOURS; k < problem.count && k < NEIGHBOURS + 2; k++) {
        wfloat distance = v_length(terms[k].offset);
        wvec away = v_scale(terms[k].offset, 1.0f / distance);
        wfloat allowed = w_max(distance - problem.radius, 0.0f) * (1.0f / WALL_TIME);
        candidate = v_step(candidate, away, w_max(-v_dot(candidate, away) - allowed, 0.0f));
    }
    return candidate;
}

KERNEL wvec lta_descend(lta_problem problem, const lta_term terms[OTHERS], wvec candidate) {
    ROLLED
    for (int turn = 0; turn < LTA_STEPS; turn++) {
        candidate = clear_of_walls(problem, terms, candidate);
        wfloat length = v_length(candidate), speed = w_max(length, SLOWEST_CANDIDATE);
        wvec direction = v_scale(candidate, 1.0f / length);
        lta_slope slope = lta_full_slope(problem, terms, direction, speed, turn == 0 ? 1 : 0);
        wvec move = v_make(-slope.gradient.x / (w_fma(2.0f, problem.speed_weight, slope.curvature) + TINY),
                           -slope.gradient.y / (problem.direction_weight / (speed * speed) + slope.curvature + TINY));
        candidate =
            v_scale(v_unit(v_step(v_scale(direction, speed), v_left(direction), move.y)), w_max(speed + move.x, 0.0f));
    }
    return clear_of_walls(problem, terms, candidate);
}

KERNEL wvec lta_velocity(batch_ref self, walker me, lookout eye, const other others[OTHERS]) {
    lta_term terms[OTHERS];
    lta_problem problem = lta_problem_of(self, me, eye, others, terms);
    return v_out_of_frame(lta_descend(problem, terms, lta_start(problem, terms)), me.heading);
}

#endif

/* LTA's avoidance and party parameters from where people keep each other, by Eq. 6: the histogram of displacements d is
 * fitted, in least squares, by exp(-omega (I(d) + G(d))) / Z.
 *
 * G applies only within a party, so there are two histograms, which share I and omega; the strangers' has no G. The
 * energy is even along the walker's heading as well as across it, so folding the histograms both ways leaves the best
 * fit where it was. The search is a pattern search on the logarithms: five parameters, no derivatives, no randomness.
 */
#include "runtime/flow/learn/walks.h"

#include <string.h>

#define FEWEST_OBSERVATIONS 200.0
#define FINEST_STEP 1e-3 /* Of a logarithm. */

enum { BINS = DISPLACEMENT_BINS, MOST_ROUNDS = 2000 };
enum { AVOID_ALONG, AVOID_ACROSS, OMEGA, PARTY_ALONG, PARTY_ACROSS, PARAMETERS };

/* Beyond these the histogram's bins or its extent cannot tell one value from the next. */
static const double least[PARAMETERS] = {0.25, 0.25, 0.5, 0.01, 0.01}, most[PARAMETERS] = {50, 50, 50, 20, 20};

static void observe(displacements *seen, throng_vec2 offset, throng_vec2 velocity, bool together) {
    double speed = vec2_length(velocity);
    if (speed <= SLOWEST_WALK)
        return;
    double along = fabs(vec2_dot(offset, velocity)) / (speed * DISPLACEMENT_BIN);
    double across = fabs(vec2_cross(offset, velocity)) / (speed * DISPLACEMENT_BIN);
    if (along < BINS && across < BINS)
        (together ? seen->party : seen->strangers)[(int)along][(int)across]++;
}

void walks_displacements(const walk_set *walks, displacements *seen) {
    const double reach = 2 * BINS * DISPLACEMENT_BIN * BINS * DISPLACEMENT_BIN;
    memset(seen, 0, sizeof *seen);
    for (const walk *one = walks->items; one < walks->items + walks->count; one++) {
        EACH_OVERLAPPING_WALK(walks, one, other) {
            bool together = one->party != 0 && one->party == other->party;
            for (size_t i = 0; i + 1 < other->count; i++) {
                double time = other->start + other->step * (double)i;
                if (time > one->stop - SAME_TIME)
                    break;
                throng_vec2 velocity, offset = vec2_sub(other->points[i], walk_at(one, time, &velocity));
                if (vec2_dot(offset, offset) < reach) {
                    observe(seen, offset, velocity, together);
                    observe(seen, offset, walk_velocity(other, i), together);
                }
            }
        }
    }
}

static double total_of(const double histogram[BINS][BINS]) {
    double total = 0;
    for (int along = 0; along < BINS; along++)
        for (int across = 0; across < BINS; across++)
            total += histogram[along][across];
    return total;
}

/* 0 for a histogram with too few observations. */
static double misfit(const double histogram[BINS][BINS], const double *values, bool with_party) {
    double total = total_of(histogram), squares[BINS], near[2][BINS], gibbs[BINS][BINS], partition = 0, residual = 0;
    if (total < FEWEST_OBSERVATIONS)
        return 0;
    for (int bin = 0; bin < BINS; bin++) {
        squares[bin] = (bin + 0.5) * DISPLACEMENT_BIN * (bin + 0.5) * DISPLACEMENT_BIN;
        near[0][bin] = repeatable_exp(-values[AVOID_ALONG] * squares[bin]);
        near[1][bin] = repeatable_exp(-values[AVOID_ACROSS] * squares[bin]);
    }
    for (int along = 0; along < BINS; along++) {
        for (int across = 0; across < BINS; across++) {
            double party = values[PARTY_ALONG] * squares[along] + values[PARTY_ACROSS] * squares[across];
            double energy = near[0][along] * near[1][across] + (with_party ? party : 0);
            partition += gibbs[along][across] = repeatable_exp(-values[OMEGA] * energy);
        }
    }
    for (int along = 0; along < BINS; along++) {
        for (int across = 0; across < BINS; across++) {
            double difference = gibbs[along][across] / partition - histogram[along][across] / total;
            residual += difference * difference;
        }
    }
    return residual;
}

typedef struct guess {
    double values[PARAMETERS];
    double misfit;
} guess;

static guess evaluated(const displacements *seen, guess it) {
    for (int i = 0; i < PARAMETERS; i++)
        it.values[i] = clamp(it.values[i], least[i], most[i]);
    it.misfit = misfit(seen->strangers, it.values, false) + misfit(seen->party, it.values, true);
    return it;
}

/* Tries each parameter larger and smaller by `factor`, and keeps what helps. */
static guess explore(const displacements *seen, guess best, double factor) {
    for (int i = 0; i < PARAMETERS; i++) {
        for (int larger = 0; larger <= 1; larger++) {
            guess other = best;
            other.values[i] *= larger ? factor : 1 / factor;
            if ((other = evaluated(seen, other)).misfit < best.misfit) {
                best = other;
                break;
            }
        }
    }
    return best;
}

void displacements_fit(const displacements *seen, throng_lta_options *lta) {
    bool strangers = total_of(seen->strangers) >= FEWEST_OBSERVATIONS;
    bool parties = total_of(seen->party) >= FEWEST_OBSERVATIONS;
    guess best = evaluated(seen, (guess){{3.837, 3.837, 4, 0.9, 0.45}, 0}), base = best;
    double step = 0.5;
    for (int round = 0; round < MOST_ROUNDS && step > FINEST_STEP; round++) {
        guess found = explore(seen, base, repeatable_exp(step));
        if (found.misfit < best.misfit * (1 - 1e-9)) { /* Carry on as far again the same way. */
            for (int i = 0; i < PARAMETERS; i++)
                base.values[i] = found.values[i] * found.values[i] / best.values[i];
            base = evaluated(seen, base);
            best = found;
        } else {
            step /= base.misfit == best.misfit ? 2 : 1;
            base = best;
        }
    }
    if (strangers || parties) {
        lta->avoid_along = rounded_to_digits(best.values[AVOID_ALONG], 3);
        lta->avoid_across = rounded_to_digits(best.values[AVOID_ACROSS], 3);
    }
    if (parties) {
        lta->party_along = rounded_to_digits(best.values[PARTY_ALONG], 3);
        lta->party_across = rounded_to_digits(best.values[PARTY_ACROSS], 3);
    }
}

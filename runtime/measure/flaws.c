/* See flaws.h. docs/measuring.md has the figures of real crowds that the thresholds were set against. */
#include "runtime/geometry/spheres.h"
#include "runtime/ground/ground.h"
#include "runtime/measure/survey.h"

#define SAMPLE_INTERVAL 0.1 /* s: the least time between two samples. */
#define INTERVAL_SLACK 1e-6 /* s */
#define JOLT 0.2            /* m/s from sample to sample: more than the sway of a walker's head. */
#define SPIN_WINDOW 4.0     /* s */
#define FULL_TURN 6.283185  /* Radians. */
#define SPIN_DISTANCE 1.0   /* m */
#define CLUMP_REACH 5.0     /* In radii. */
#define WALL_CONTACT 0.02   /* m between the body and the wall. */
#define SLIDING_SPEED 0.1   /* m/s */

enum { JOLTS_IN_A_SHAKE = 3, OTHERS_IN_A_CLUMP = 10 };

const char *throng_flaw_name(throng_flaw flaw) {
    static const char *const names[THRONG_FLAW_COUNT] = {"shaking", "spinning", "clumping", "sliding"};
    return (size_t)flaw < THRONG_FLAW_COUNT ? names[flaw] : NULL;
}

double flaw_share(const flaw_tally *tally, throng_flaw flaw) {
    return tally->watched > 0 ? 100 * tally->flawed[flaw] / tally->watched : NAN;
}

static throng_vec3 difference_over(throng_vec3 to, throng_vec3 from, double divisor) {
    return (throng_vec3){(to.x - from.x) / divisor, (to.y - from.y) / divisor, (to.z - from.z) / divisor};
}

/* One stop, one dodge or one leap makes at most two jolts. */
static bool shakes(motion_history *it, throng_vec3 velocity) {
    throng_vec3 change = it->samples > 1 ? difference_over(velocity, it->velocity, 1) : (throng_vec3){0};
    bool against = change.x * it->change.x + change.y * it->change.y + change.z * it->change.z < 0;
    it->jolts = vec3_length(change) <= JOLT ? 0 : against ? it->jolts + 1 : 1;
    it->change = change;
    return it->jolts >= JOLTS_IN_A_SHAKE;
}

/* The length of the time window that has just ended, if the agent spent it spinning; otherwise 0. */
static double spinning_seconds(motion_history *it, throng_vec3 at, throng_vec2 heading, double interval) {
    it->window_turn += fabs(atan2(vec2_cross(it->heading, heading), vec2_dot(it->heading, heading)));
    it->window_seconds += interval;
    if (it->window_seconds < SPIN_WINDOW - INTERVAL_SLACK)
        return 0;
    bool spun = it->window_turn > FULL_TURN && vec3_length(difference_over(at, it->window_start, 1)) < SPIN_DISTANCE;
    double seconds = spun ? it->window_seconds : 0;
    it->window_start = at;
    it->window_seconds = it->window_turn = 0;
    return seconds;
}

/* The ball in which the agent's neighbours are counted, or with a `reach` of 0 its centre. */
static sphere ball_of(const crowd *all, uint32_t index, double reach) {
    const throng_motion *motion = agent_motion(all, index);
    return (sphere){motion->x, motion->y, (float)agent_height(all, index),
                    (float)(reach * agent_body(all, index)->radius), 0};
}

static void add_to_tallies(throng_survey *self, const throng_world *world, uint32_t index, const flaw_tally *found) {
    const crowd *all = &world->crowd;
    flaw_tally *group = &self->subjects.items[self->subject_of.items[agent_tag(all, index)->group]].flaws;
    heat_cell *cell = heat_at(&self->heat, world_global(world, agent_position(all, index)));
    self->flaws.watched += found->watched;
    group->watched += found->watched;
    for (size_t flaw = 0; flaw < THRONG_FLAW_COUNT; flaw++) {
        self->flaws.flawed[flaw] += found->flawed[flaw];
        group->flawed[flaw] += found->flawed[flaw];
        if (cell)
            cell->flawed[flaw] += (float)found->flawed[flaw];
    }
}

static void find_agent_flaws(throng_survey *self, const throng_world *world, const sphere_set *centres, uint32_t index,
                             double interval) {
    const crowd *all = &world->crowd;
    const throng_body *body = agent_body(all, index);
    motion_history *it = &self->agents.items[agent_tag(all, index)->slot].history;
    throng_vec3 at = {agent_motion(all, index)->x, agent_motion(all, index)->y, agent_height(all, index)};
    throng_vec2 heading = {agent_gaze(all, index)->x, agent_gaze(all, index)->y};
    if (it->samples == 0) {
        it->window_start = at;
    } else {
        throng_vec3 velocity = difference_over(at, it->at, interval);
        bool clumped = spheres_count_within(centres, ball_of(all, index, CLUMP_REACH)) > OTHERS_IN_A_CLUMP;
        bool slides = !(body->flags & FLAG_FLYING) && vec3_length(velocity) > SLIDING_SPEED &&
                      !ground_is_free(ground_of(world), vec3_flat(at), body->radius + WALL_CONTACT);
        flaw_tally found = {interval,
                            {[THRONG_FLAW_SHAKING] = shakes(it, velocity) ? interval : 0,
                             [THRONG_FLAW_SPINNING] = spinning_seconds(it, at, heading, interval),
                             [THRONG_FLAW_CLUMPING] = clumped ? interval : 0,
                             [THRONG_FLAW_SLIDING] = slides ? interval : 0}};
        add_to_tallies(self, world, index, &found);
        it->velocity = velocity;
    }
    it->at = at;
    it->heading = heading;
    it->samples += it->samples < 2;
}

throng_status survey_find_flaws(throng_survey *self, throng_world *world) {
    double interval = world->now - self->last_flaw_sample; /* NaN at first, when nobody has a history. */
    if (interval < SAMPLE_INTERVAL - INTERVAL_SLACK)
        return THRONG_OK;
    TRY(ground_prepare(ground_of(world)));
    const crowd *all = &world->crowd;
    sphere_set centres;
    if (!spheres_create(&self->memory, &centres, crowd_alive(all),
                        CLUMP_REACH / 2 * greater(all->largest_radius, 0.01)))
        return WORLD_OUT_OF_MEMORY(world);
    EACH_AGENT(all, i) {
        spheres_add(&centres, ball_of(all, i, 0));
    }
    EACH_AGENT(all, i) {
        if (survey_counts(self, all, i))
            find_agent_flaws(self, world, &centres, i, interval);
    }
    spheres_free(&self->memory, &centres);
    self->last_flaw_sample = world->now;
    return THRONG_OK;
}

bool throng_survey_worst(const throng_survey *survey, throng_flaw flaw, throng_vec2 *place) {
    const heat_map *map = &survey->heat;
    float most = 0;
    for (int64_t i = 0; throng_flaw_name(flaw) && i < map->columns * map->rows; i++) {
        if (map->cells[i].flawed[flaw] > most) {
            most = map->cells[i].flawed[flaw];
            *place = heat_centre(map, i);
        }
    }
    return most > 0;
}

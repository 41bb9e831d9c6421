/* Fleeing: when to plan, and when to stop. A plan takes no account of other people until they hold the agent up. Then
 * it looks for a vacant place, and those who are safe and in its way move further off. */
#include "runtime/goals/pursuit.h"
#include "runtime/route/service.h"

#define USUAL_FLIGHT 10.0   /* m */
#define SAFETY_MARGIN 0.5   /* m past the safe distance at which it stops, */
#define MAKING_ROOM 1.5     /* and further by this whenever it holds another up. */
#define REFUGE_REACH 6.0    /* m: somebody who is safe goes no further to make room. */
#define CROWDED_TIME 2.0    /* s without progress, after which it looks for a vacant place, */
#define RESIGNING_TIME 10.0 /* and after which it stands, if there is none. */
#define VACANCY_MARGIN 0.2  /* m past the safe distance, or past its own, at which such a place lies. */
#define MARGIN_GROWTH 0.05  /* m/s: the longer it is held up, the more room it wants on the way there, */
#define WIDEST_MARGIN 0.3   /* up to this, m. */
#define AT_VACANCY 0.15     /* m */
#define THREAT_DRIFT 0.15   /* Of its distance: a threat that has moved less needs no new plan. */
#define PLAN_INTERVAL 0.4   /* s between plans, at least, */
#define PLAN_LIFETIME 2.0   /* and at most. */
#define NEAR_AIM 1.0        /* m */
#define WORTH_MOVING 0.4    /* m: a cornered agent stays where it is for less. */

/* Spreads the work of a crowd over the steps. */
static double staggered(const chase *it, double interval) {
    return it->world->now + interval * (0.75 + (double)(mix_bits(it->slot, it->world->sub_steps) % 64) / 128);
}

static threat threat_of(const chase *it) {
    throng_goal goal = it->row->goal;
    if (goal.type == THRONG_GOAL_FLEE_REGION) {
        const object *region = object_at(it->world, goal.object);
        return (threat){.region = &((const region_state *)region->state)->area};
    }
    return (threat){.point = goal.type == THRONG_GOAL_FLEE_AGENT ? agent_position(&it->world->crowd, it->other)
                                                                 : world_local(it->world, vec3_flat(goal.point))};
}

static double safe_distance(const chase *it) {
    return given_or(throng_goal_distance(it->row->goal), USUAL_FLIGHT);
}

static void stop_fleeing(const chase *it) {
    crowd *all = &it->world->crowd;
    agent_aim_at(it->world, it->index, agent_position(all, it->index), agent_height(all, it->index));
    chase_rest(it, PURSUIT_RESTING);
    it->row->crowded = false;
    chase_announce(it);
}

static bool needs_plan(const chase *it, throng_vec2 nearest, double distance) {
    const crowd *all = &it->world->crowd;
    const pursuit *row = it->row;
    if (it->world->now >= row->due)
        return true;
    bool moved = row->goal.type == THRONG_GOAL_FLEE_AGENT &&
                 vec2_distance(nearest, point_of(row->threat)) > THREAT_DRIFT * distance;
    bool near = row->phase == PURSUIT_WALKING &&
                vec2_distance(aim_point(all, it->index), agent_position(all, it->index)) < NEAR_AIM;
    return (moved || near) && row->held >= PLAN_INTERVAL;
}

/* Those who are safe must not stop up the way for those behind them. */
static void ask_for_room(const chase *it) {
    const crowd *all = &it->world->crowd;
    const throng_motion *motion = agent_motion(all, it->index);
    if (chase_may_look(it) &&
        vec2_length((throng_vec2){motion->vx, motion->vy}) < HELD_UP * agent_aim(all, it->index)->speed)
        chase_meet_blockers(it, vec2_sub(aim_point(all, it->index), agent_position(all, it->index)));
}

static bool aims_at_vacancy(const chase *it, threat from) {
    throng_vec2 point = aim_point(&it->world->crowd, it->index);
    return threat_distance(from, point, &(throng_vec2){0}) >= safe_distance(it) &&
           chase_gap_at(it, point) >= ELBOW_ROOM / 2;
}

static double stalled_time(const chase *it) {
    return it->row->phase == PURSUIT_WALKING ? agent_wish(&it->world->crowd, it->index)->stalled : 0;
}

static void run_to(const chase *it, throng_vec2 point, double distance) {
    crowd *all = &it->world->crowd;
    if (it->row->phase != PURSUIT_WALKING || agent_body(all, it->index)->flags & FLAG_ARRIVED) {
        chase_set_off(it);
        all->slots.items[it->slot].arrival_raised = distance >= safe_distance(it);
    }
    agent_aim_at(it->world, it->index, point, agent_height(all, it->index));
    crowd_patch(all, it->index);
}

/* Heads for a vacant place that is safe, and further off than it is now, if there is one. */
static throng_status seek_vacancy(const chase *it, escape_scratch *scratch, threat from, double distance, bool *found) {
    escape plan;
    double margin =
        it->row->phase == PURSUIT_CORNERED ? WIDEST_MARGIN : lesser(stalled_time(it) * MARGIN_GROWTH, WIDEST_MARGIN);
    TRY(escape_plan(it->world, scratch, it->index, from, greater(safe_distance(it), distance) + VACANCY_MARGIN,
                    &(bystanders){chase_gap_at, it, margin}, &plan));
    *found = !plan.trapped && (distance < safe_distance(it) ||
                               vec2_distance(plan.aim, agent_position(&it->world->crowd, it->index)) < REFUGE_REACH);
    if (*found) {
        it->row->crowded = true;
        run_to(it, plan.aim, distance);
    }
    return THRONG_OK;
}

static throng_status replan(const chase *it, escape_scratch *scratch, threat from, double distance) {
    crowd *all = &it->world->crowd;
    pursuit *row = it->row;
    throng_vec2 at = agent_position(all, it->index), nearest;
    bool stalled = stalled_time(it) > CROWDED_TIME, safe = distance >= safe_distance(it), found = false;
    threat_distance(from, at, &nearest);
    bool same_threat = vec2_distance(nearest, point_of(row->threat)) < AIM_DRIFT;
    put_point(row->threat, nearest);
    row->due = staggered(it, PLAN_LIFETIME);
    row->held = 0;
    if (row->crowded && row->phase == PURSUIT_WALKING && !stalled && aims_at_vacancy(it, from))
        return THRONG_OK;
    row->crowded |= stalled || (row->phase == PURSUIT_WALKING && agent_body(all, it->index)->flags & FLAG_ARRIVED);

    escape plan;
    TRY(escape_plan(it->world, scratch, it->index, from, safe_distance(it) + SAFETY_MARGIN + row->slack, NULL, &plan));
    if (row->crowded && plan.distance >= safe_distance(it))
        TRY(seek_vacancy(it, scratch, from, distance, &found));
    if (found)
        return THRONG_OK;

    throng_vec2 point = agent_reachable_point(it->world, it->index, plan.aim);
    if (safe && (plan.trapped || vec2_distance(point, at) > REFUGE_REACH)) {
        if (row->phase == PURSUIT_ASKED)
            TRY(seek_vacancy(it, scratch, from, distance, &found));
        if (!found)
            stop_fleeing(it);
        return THRONG_OK;
    }
    bool held_up = row->phase == PURSUIT_CORNERED || agent_body(all, it->index)->flags & FLAG_ARRIVED;
    bool stays = held_up && vec2_distance(point, aim_point(all, it->index)) < NEAR_AIM;
    bool shut_out = row->crowded && chase_gap_at(it, at) < CLOSE_BY &&
                    (stalled_time(it) > RESIGNING_TIME || stays || (held_up && same_threat));
    if (shut_out || (plan.trapped && (vec2_distance(point, at) < WORTH_MOVING || stays))) {
        if (row->phase != PURSUIT_CORNERED) /* It keeps the aim, by which others know to stop behind it. */
            agent_aim_at(it->world, it->index, point, agent_height(all, it->index));
        chase_rest(it, PURSUIT_CORNERED);
        chase_announce(it);
        return THRONG_OK;
    }
    run_to(it, point, distance);
    return THRONG_OK;
}

/* Whether somebody who is safe has gone as far as it need. */
static bool is_far_enough(const chase *it, threat from, double spare) {
    const crowd *all = &it->world->crowd;
    if (it->row->phase != PURSUIT_WALKING)
        return true;
    if (!it->row->crowded)
        return spare >= SAFETY_MARGIN + it->row->slack;
    return vec2_distance(aim_point(all, it->index), agent_position(all, it->index)) < AT_VACANCY ||
           (chase_may_look(it) && (stalled_time(it) > CROWDED_TIME || !aims_at_vacancy(it, from)));
}

throng_status chase_flee(const chase *it, escape_scratch *scratch, double dt) {
    pursuit *row = it->row;
    threat from = threat_of(it);
    throng_vec2 nearest;
    double distance = threat_distance(from, agent_position(&it->world->crowd, it->index), &nearest);
    double spare = distance - safe_distance(it);
    row->held += (float)dt;
    if (spare >= 0 && row->phase == PURSUIT_RESTING) {
        if (!(agent_body(&it->world->crowd, it->index)->flags & FLAG_ARRIVED))
            stop_fleeing(it);
        return THRONG_OK;
    }
    if (spare >= 0 && row->phase == PURSUIT_ASKED) {
        row->slack = (float)lesser(spare + MAKING_ROOM, WORLD_REACH);
        return replan(it, scratch, from, distance);
    }
    if (spare >= 0 && is_far_enough(it, from, spare)) {
        stop_fleeing(it);
        return THRONG_OK;
    }
    if (spare < 0) {
        row->slack = row->phase == PURSUIT_WALKING && !row->crowded ? row->slack : 0;
        it->world->crowd.slots.items[it->slot].arrival_raised &= row->phase == PURSUIT_CORNERED;
    }
    if (row->phase == PURSUIT_WALKING)
        ask_for_room(it);
    bool starting = row->phase != PURSUIT_WALKING && row->phase != PURSUIT_CORNERED;
    return starting || needs_plan(it, nearest, distance) ? replan(it, scratch, from, distance) : THRONG_OK;
}

bool chase_has_escaped(const chase *it) {
    throng_vec2 at = agent_position(&it->world->crowd, it->index);
    return threat_distance(threat_of(it), at, &(throng_vec2){0}) >= safe_distance(it);
}

/* What following and fleeing share. */
#ifndef RUNTIME_GOALS_PURSUIT_H
#define RUNTIME_GOALS_PURSUIT_H

#include "runtime/crowd/attention.h"
#include "runtime/goals/escape.h"

#define AIM_DRIFT 0.05 /* m by which the other may move unheeded, while it rests. */
#define HELD_UP 0.5    /* Of its speed: somebody who is slower has those in its way make room. */
#define CLOSE_BY 0.4   /* m between two bodies, within which one is in the other's way. */

/* An agent and what it follows or flees, once their rows are fetched. */
typedef struct chase {
    throng_world *world;
    pursuit *row;
    uint32_t slot, index;
    uint32_t other; /* The index of the agent that its goal names. */
} chase;

/* Raises `arrive`, once for each time that it has set off. */
void chase_announce(const chase *it);
void chase_rest(const chase *it, pursuit_phase phase);
void chase_set_off(const chase *it);

/* Whether to look at those who rest. Everybody does in the same steps, so that those are seldom indexed. */
bool chase_may_look(const chase *it);

/* Whether any of its own sort rests just ahead. Those who flee are asked to make room. */
bool chase_meet_blockers(const chase *it, throng_vec2 way);

/* The `gap` of bystanders, who are those that follow or flee, and stand. The context is a chase. */
double chase_gap_at(const void *context, throng_vec2 point);

/* Before a step. */
void chase_follow(const chase *it, double dt);
throng_status chase_flee(const chase *it, escape_scratch *scratch, double dt);

bool chase_has_caught_up(const chase *it);
bool chase_has_escaped(const chase *it);

#endif

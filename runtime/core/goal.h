/* The forms of a goal. */
#ifndef RUNTIME_CORE_GOAL_H
#define RUNTIME_CORE_GOAL_H

#include "runtime/core/options.h"
#include "throng/goal.h"

/* As the `choices` of a goal option: the forms that it takes. Without any, it takes a point or an object. */
#define FOLLOW_FORMS CHOICES("point", "object", "agent", "flee")
#define FACE_FORMS CHOICES("point", "direction", "agent")

static inline bool goal_is_flight(throng_goal goal) {
    return goal.type == THRONG_GOAL_FLEE_AGENT || goal.type == THRONG_GOAL_FLEE_POINT ||
           goal.type == THRONG_GOAL_FLEE_REGION;
}

/* Following an agent, or fleeing. */
static inline bool goal_is_pursuit(throng_goal goal) {
    return goal.type == THRONG_GOAL_AGENT || goal_is_flight(goal);
}

static inline bool goal_names_agent(throng_goal goal) {
    return goal.type == THRONG_GOAL_AGENT || goal.type == THRONG_GOAL_FLEE_AGENT;
}

static inline bool goal_names_object(throng_goal goal) {
    return goal.type == THRONG_GOAL_OBJECT || goal.type == THRONG_GOAL_FLEE_REGION;
}

void goal_set_agent(throng_goal *goal, throng_agent agent);
bool goal_equal(throng_goal a, throng_goal b);
void goal_archive(archive *stream, throng_goal *goal);

#endif

/* How a goal holds what it has no field for: an agent's handle lies in `object`, and a distance in `point.z`. */
#include "runtime/core/goal.h"

#include "runtime/base/numbers.h"

throng_goal throng_goal_of_agent(throng_agent agent, double distance) {
    return (throng_goal){THRONG_GOAL_AGENT, {agent.slot, agent.id}, {0, 0, distance}};
}

throng_goal throng_goal_fleeing(throng_goal threat, double distance) {
    if (threat.type == THRONG_GOAL_POINT)
        return (throng_goal){THRONG_GOAL_FLEE_POINT, {0}, {threat.point.x, threat.point.y, distance}};
    if (threat.type == THRONG_GOAL_AGENT)
        return (throng_goal){THRONG_GOAL_FLEE_AGENT, threat.object, {0, 0, distance}};
    throng_object region = threat.type == THRONG_GOAL_OBJECT ? threat.object : (throng_object){0};
    return (throng_goal){THRONG_GOAL_FLEE_REGION, region, {0, 0, distance}};
}

throng_goal throng_goal_of_direction(throng_vec2 direction) {
    return (throng_goal){THRONG_GOAL_DIRECTION, {0}, {direction.x, direction.y, 0}};
}

throng_agent throng_goal_agent(throng_goal goal) {
    return goal_names_agent(goal) ? (throng_agent){goal.object.index, goal.object.generation} : (throng_agent){0};
}

throng_goal throng_goal_threat(throng_goal goal) {
    if (goal.type == THRONG_GOAL_FLEE_POINT)
        return (throng_goal){THRONG_GOAL_POINT, {0}, {goal.point.x, goal.point.y, 0}};
    if (goal.type == THRONG_GOAL_FLEE_AGENT)
        return throng_goal_of_agent(throng_goal_agent(goal), NAN);
    return goal.type == THRONG_GOAL_FLEE_REGION ? (throng_goal){THRONG_GOAL_OBJECT, goal.object, {0, 0, 0}}
                                                : (throng_goal){0};
}

double throng_goal_distance(throng_goal goal) {
    return goal_is_pursuit(goal) ? goal.point.z : NAN;
}

void goal_set_agent(throng_goal *goal, throng_agent agent) {
    goal->object = (throng_object){agent.slot, agent.id};
}

bool goal_equal(throng_goal a, throng_goal b) {
    bool has_handle = goal_names_agent(a) || goal_names_object(a);
    bool has_point = a.type == THRONG_GOAL_POINT || a.type == THRONG_GOAL_FLEE_POINT || a.type == THRONG_GOAL_DIRECTION;
    bool has_z = a.type == THRONG_GOAL_POINT || goal_is_pursuit(a);
    return a.type == b.type && (!has_handle || same_object(a.object, b.object)) &&
           (!has_point || (a.point.x == b.point.x && a.point.y == b.point.y)) &&
           (!has_z || a.point.z == b.point.z || (isnan(a.point.z) && isnan(b.point.z)));
}

void goal_archive(archive *stream, throng_goal *goal) {
    ARCHIVE(stream, goal->type);
    object_handle_archive(stream, &goal->object);
    archive_values(stream, &goal->point, 3, sizeof(double));
}

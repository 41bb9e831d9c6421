/** Goals that involve other agents: following one, fleeing, and facing. Give them as `follow` or `face`, or as a
 *  routine's order. Distances are in metres between centres.
 *
 *  These functions pack their arguments into a throng_goal, and only they should unpack them. */
#ifndef THRONG_GOAL_H
#define THRONG_GOAL_H

#include "throng/crowd.h"

/** Goes after the agent, and stands while it is within `distance` and in sight. NAN leaves 0.6 m between the bodies.
 *  As `face`, it takes no distance. */
THRONG_API throng_goal throng_goal_of_agent(throng_agent agent, double distance);

/** Keeps at least `distance`, or with NAN 10 m, from an agent, a point or a region, as the crow flies and whatever the
 *  heights. Any other `threat` makes a goal that is refused where it is given. */
THRONG_API throng_goal throng_goal_fleeing(throng_goal threat, double distance);

/** For `face`. The vector may have any length but 0. */
THRONG_API throng_goal throng_goal_of_direction(throng_vec2 direction);

/** The agent that is followed, fled or faced; otherwise no agent. It may be gone. */
THRONG_API throng_agent throng_goal_agent(throng_goal goal);

/** What is fled; otherwise THRONG_GOAL_NONE. */
THRONG_API throng_goal throng_goal_threat(throng_goal goal);

/** The distance that was given; otherwise NAN. */
THRONG_API double throng_goal_distance(throng_goal goal);

/** For a host that removes agents and makes them anew. The groups and agents that follow, flee or face one of `count`
 *  agents from the id `first` on turn to the one that is as far on from the id `successor`, if that is alive. */
THRONG_API throng_status throng_world_replace_agents(throng_world *world, uint32_t first, uint32_t count,
                                                     uint32_t successor);

#endif

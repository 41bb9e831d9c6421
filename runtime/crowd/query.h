/* Lists of agents for the host. A list holds until the next is begun, by emptying world->crowd.answer. */
#ifndef RUNTIME_CROWD_QUERY_H
#define RUNTIME_CROWD_QUERY_H

#include "runtime/core/world.h"

#define QUERY_SLACK 1e-6 /* m: covers rounding. */

/* A question may be about any point that a shape can have. */
throng_status query_check_point(throng_world *world, throng_vec2 point, const char *what);

/* Adds an agent to the list. False if memory runs out. */
bool answer_with(throng_world *world, uint32_t index);

/* Ends the list, and sorts it by id. */
throng_status give_answer(throng_world *world, throng_agent_list *agents);

#endif

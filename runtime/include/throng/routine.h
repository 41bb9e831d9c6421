/** Routines: agents whom the host's own code leads, one order at a time. The library carries an order out, and wakes
 * the host for that agent only when it has ended. Orders, their timers and the wakeups not yet taken are in snapshots.
 *
 *  An agent joins a routine by following it, and stands until it has an order. Following anything else ends that. */
#ifndef THRONG_ROUTINE_H
#define THRONG_ROUTINE_H

#include "throng/crowd.h"

/** What the orders of its followers share. */
typedef struct throng_routine_options {
    double within; /**< A point counts as reached from this far, m, unless the order says otherwise. */
} throng_routine_options;

/** `within` is 0.5 m. */
THRONG_API throng_routine_options throng_routine_defaults(void);

/** `routine` may be NULL. */
THRONG_API throng_status throng_routine_create(throng_world *world, const char *name,
                                               const throng_routine_options *options, throng_object *routine);

/** How many agents follow it. */
THRONG_API throng_status throng_routine_count(throng_world *world, throng_object routine, size_t *count);

/** The routine that an agent follows; no object if it follows none, or is gone. */
THRONG_API throng_object throng_agent_routine(const throng_world *world, throng_agent agent);

/** Sends the agent to anything that can be followed but a routine, in place of its last order. `timeout` is in seconds,
 *  or NAN. A point is reached from `within` metres, where the agent stops; with NAN, from the routine's own, and it
 * walks on to the point. A field, a flow and a behaviour are never reached. A point that is not on free ground is
 * THRONG_UNREACHABLE. A region is reached from `within` of its edge, or else on entering it. An agent is reached from
 * `within`, or else from the goal's distance, and a flight is over at its distance; either way the agent then stands.
 */
THRONG_API throng_status throng_routine_go(throng_world *world, throng_agent agent, throng_goal goal, double within,
                                           double timeout);

/** Has the agent stand for some seconds, or with NAN or INFINITY until its next order. One that has just reached its
 * goal stays with it: it goes on to its own place in a region, or keeps its place in a mesh. */
THRONG_API throng_status throng_routine_wait(throng_world *world, throng_agent agent, double seconds);

/** Why the host is woken for an agent. After TIME, STUCK, NO_WAY and GOAL_GONE the agent stands. */
typedef enum throng_wakeup_reason {
    THRONG_WAKEUP_JOINED,    /**< It has begun to follow the routine. */
    THRONG_WAKEUP_DONE,      /**< It has arrived, been served or finished its journey. */
    THRONG_WAKEUP_TIME,      /**< Its wait is over, or its timeout has passed. */
    THRONG_WAKEUP_STUCK,     /**< It has made no progress for the world's patience. */
    THRONG_WAKEUP_NO_WAY,    /**< There is no way to its goal, even through shut doors; or it is cornered. */
    THRONG_WAKEUP_GOAL_GONE, /**< Its goal has been removed. */
    THRONG_WAKEUP_LEFT,      /**< It follows something else, or is gone. */
} throng_wakeup_reason;

/** The agent, and the routine, may be gone by now. */
typedef struct throng_wakeup {
    throng_agent agent;
    throng_object routine;
    throng_wakeup_reason reason;
} throng_wakeup;

/** Holds until the next call that gives one. */
typedef struct throng_wakeup_list {
    const throng_wakeup *items;
    size_t count;
} throng_wakeup_list;

/** Takes the wakeups since the last such call, by the agents' ids and then as they came. The end of an order that has
 *  since been replaced is left out. Call it after each step, and before one to start newcomers at once. */
THRONG_API throng_status throng_world_wakeups(throng_world *world, throng_wakeup_list *wakeups);

#endif

/** The things that stand on the ground: obstacles, doors, regions and gates. */
#ifndef THRONG_PLACE_H
#define THRONG_PLACE_H

#include "throng/world.h"

/** Nobody walks or sees through an obstacle. Agents under a new one move to the nearest free ground. */
typedef struct throng_obstacle_options {
    const throng_shape *shape;
    throng_vec2 velocity; /**< A moving obstacle pushes people aside. */
    double height;        /**< For drawing only, */
    const char *color;    /**< as is this: "#rrggbb", or NULL. */
} throng_obstacle_options;

/** As throng_object_create, for the kind "obstacle". */
THRONG_API throng_obstacle_options throng_obstacle_defaults(void);
THRONG_API throng_status throng_obstacle_create(throng_world *world, const char *name,
                                                const throng_obstacle_options *options, throng_object *obstacle);

/** How far the obstacle has moved from its `shape`. Setting a different shape starts again from zero. */
THRONG_API throng_status throng_obstacle_offset(throng_world *world, throng_object obstacle, throng_vec2 *offset);

/** What people make of a shut door. */
typedef enum throng_shut {
    /** For good, until it has shut, opened and shut again; then for now, until it stays shut far longer than before. */
    THRONG_SHUT_AUTO = 0,
    THRONG_SHUT_FOR_NOW = 1,  /**< They wait at it. */
    THRONG_SHUT_FOR_GOOD = 2, /**< They seek another way. */
} throng_shut;

/** An obstacle while it is shut. */
typedef struct throng_door_options {
    const throng_shape *shape;
    bool open;
    double rate; /**< The most that pass, both ways together, in persons/s. NaN or 0: no limit. */
    throng_shut shut;
} throng_door_options;

/** As throng_object_create, for the kind "door". */
THRONG_API throng_door_options throng_door_defaults(void);
THRONG_API throng_status throng_door_create(throng_world *world, const char *name, const throng_door_options *options,
                                            throng_object *door);

/** Which of Fruin's tables of levels of service applies. */
typedef enum throng_facility {
    THRONG_FACILITY_WALKWAY = 0,
    THRONG_FACILITY_STAIRS = 1,
    THRONG_FACILITY_QUEUE = 2,
} throng_facility;

/** An area that raises events, and that agents can follow. */
typedef struct throng_region_options {
    const throng_shape *shape;
    bool exit;           /**< Whoever enters leaves the world, unless only pushed in while walking round it. */
    throng_object group; /**< If given, the region notices this group alone. */
    double speed_factor; /**< Scales the preferred speed of walkers inside, as on stairs or a moving walkway. */
    throng_vec2 direction;
    double reverse_factor;    /**< Takes the place of `speed_factor` for those who go against `direction`; NaN: same. */
    bool followers_only;      /**< The exit takes only those who head for it, so that it can be an entrance too. */
    throng_facility facility; /**< For surveys. */
    double cost;              /**< A factor on the time that it seems to take, when ways are chosen. 0 stands for 1. */
    throng_object_list barred; /**< The groups that may not enter. Those of them who are inside can walk out. */
    double capacity;           /**< The most persons inside; others wait at its edge. NaN or 0: no limit. */
} throng_region_options;

/** As throng_object_create, for the kind "region". */
THRONG_API throng_region_options throng_region_defaults(void);
THRONG_API throng_status throng_region_create(throng_world *world, const char *name,
                                              const throng_region_options *options, throng_object *region);

typedef struct throng_region_counts {
    uint64_t inside;  /**< Now. */
    uint64_t entered; /**< So far. */
} throng_region_counts;

/** How many are inside, and how many have entered. */
THRONG_API throng_status throng_region_count(throng_world *world, throng_object region, throng_region_counts *counts);

/** A line that counts the agents whose centres cross it. */
typedef struct throng_gate_options {
    throng_vec2 from, to;
} throng_gate_options;

/** As throng_object_create, for the kind "gate". */
THRONG_API throng_status throng_gate_create(throng_world *world, const char *name, const throng_gate_options *options,
                                            throng_object *gate);

typedef struct throng_gate_counts {
    uint64_t forward;  /**< From its left to its right, looking from `from` to `to`. */
    uint64_t backward; /**< The other way. */
    /** Crossings, less those that the same agent undoes within two seconds, or before it has been 0.2 m from the line:
     *  swaying on the line counts once, and a stop on it and back not at all. */
    uint64_t passed;
    double first_time, last_time; /**< Of the first passage and the last crossing. */
    double flow; /**< (passed - 1) / (last_time - first_time), in persons/s; 0 until two have passed. */
} throng_gate_counts;

/** The crossings so far. */
THRONG_API throng_status throng_gate_count(throng_world *world, throng_object gate, throng_gate_counts *counts);

#endif

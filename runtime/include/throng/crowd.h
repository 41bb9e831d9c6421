/** Groups, their agents, and the sources that feed them. */
#ifndef THRONG_CROWD_H
#define THRONG_CROWD_H

#include "throng/character.h"
#include "throng/distribution.h"
#include "throng/world.h"

typedef enum throng_avoid {
    THRONG_AVOID_LTA = 0,      /**< Linear trajectory avoidance, as generalised by Pellegrini et al. 2012. */
    THRONG_AVOID_STEER = 1,    /**< Predictive steering and repulsion, as in Jin et al. 2008. */
    THRONG_AVOID_NONE = 2,     /**< No avoidance and no headway; bodies and walls still hold. */
    THRONG_AVOID_PRIORITY = 3, /**< The priority rules of Foudil and Noureddine 2006. */
} throng_avoid;

typedef enum throng_preset {
    THRONG_PRESET_DEFAULT = 0,
    THRONG_PRESET_2009 = 1,
    THRONG_PRESET_2012 = 2,
    THRONG_PRESET_IMO = 3, /**< The default, with a headway that keeps a 1 m door under 1.33 persons/s. */
} throng_preset;

typedef enum throng_neighbours {
    THRONG_NEIGHBOURS_NEAREST = 0,  /**< The eight nearest who are in view or within reach. */
    THRONG_NEIGHBOURS_DELAUNAY = 1, /**< Those in view who are joined to the agent in the Delaunay triangulation. */
} throng_neighbours;

/** The side that people keep to when they meet. */
typedef enum throng_side { THRONG_SIDE_RIGHT, THRONG_SIDE_LEFT, THRONG_SIDE_NEITHER } throng_side;

/** LTA's parameters. One that is NaN, as all are by default, takes the preset's value. */
typedef struct throng_lta_options {
    double avoid_along, avoid_across; /**< λI, 1/m², in the walker's frame. */
    double party_along, party_across; /**< λG, 1/m². */
    double speed_weight;              /**< λS */
    double direction_weight;          /**< λD */
    double falloff;                   /**< σw, m */
    double focus;                     /**< β */
    double inertia;                   /**< α: the share of its velocity that an agent keeps over 0.4 s. */
    double horizon;                   /**< T, s */
    double view;                      /**< The field of view, degrees. */
    double range;                     /**< Nobody further away is noticed, m. */
} throng_lta_options;

/** Speeds and radii from the literature. */
typedef enum throng_profile_preset {
    THRONG_PROFILE_NONE = 0,
    THRONG_PROFILE_ADULT = 1,
    THRONG_PROFILE_CHILD = 2,
    THRONG_PROFILE_OLDER = 3,
    THRONG_PROFILE_WHEELCHAIR = 4,
} throng_profile_preset;

/** One sort of a group's members. What it does not give comes from its preset, and failing that from the group. */
typedef struct throng_profile {
    const char *name; /**< NULL: its preset's. */
    throng_profile_preset preset;
    double weight; /**< How often it is drawn, against the others. */
    throng_distribution speed;
    double radius, mass;
} throng_profile;

/** Start each profile from these. */
THRONG_API throng_profile throng_profile_defaults(void);

/** A list option; see throng_list. */
typedef struct throng_profile_list {
    const throng_profile *items;
    size_t count;
} throng_profile_list;

/** A list option; see throng_list. */
typedef struct throng_clip_name_list {
    const throng_clip_name *items;
    size_t count;
} throng_clip_name_list;

/** One of the characters that a group's members vary among; see gait.h. */
typedef struct throng_character_choice {
    const char *path;            /**< Of a skinned glTF file; NULL for the built-in figure. */
    throng_clip_name_list clips; /**< If there are any, they take the place of the group's. */
    double weight;               /**< How often it is drawn, against the others. Give 1 for an even share. */
} throng_character_choice;

/** A list option; see throng_list. */
typedef struct throng_character_list {
    const throng_character_choice *items;
    size_t count;
} throng_character_list;

/** A list option; see throng_list. Each is "#rrggbb". */
typedef struct throng_color_list {
    const char *const *items;
    size_t count;
} throng_color_list;

/** The distance in two steps, in heights. NaN, the default, is the character's own. */
typedef struct throng_strides {
    double walk, run;
} throng_strides;

/** Changing `follow`, `face`, `speed`, `radius`, `mass`, `profiles`, `governed` or `priority` changes it for every
 * member, also for those who were given a value of their own. A member whom `follow` or `face` names keeps what it had.
 */
typedef struct throng_group_options { // NOLINT(*.Padding): released fields keep their order.
    throng_goal follow;
    throng_avoid avoid;
    bool flying; /**< Moves and keeps apart in 3D, above all walls and walkers. */
    bool solid;  /**< If false, members neither notice nor touch anybody. Walls still hold. */
    double radius;
    throng_spread speed; /**< Towards a goal. In a field agents take its speed instead. */
    double max_speed;    /**< Limits the speed taken from a field. */
    double mass;
    double governed;  /**< In a field: 1 follows it exactly, 0 moves autonomously. */
    double wander;    /**< The random part of autonomous motion, as a share of the speed. */
    int64_t priority; /**< The lower gives way to the higher. */
    double headway;   /**< Seconds kept to the person ahead; 0 switches it off, and NaN is the preset's. */
    throng_preset preset;
    throng_neighbours neighbours;
    throng_lta_options lta;
    const char *color; /**< For drawing only: "#rrggbb". */
    throng_goal face;  /**< What members turn to while they stand: a point, a direction or an agent. */
    bool closed_ranks; /**< Others go round a body of its members, instead of between them. */
    double rank_gap;   /**< Members whose centres are at most this far apart belong to one body, m. */
    throng_distribution speed_distribution; /**< If it is given, it takes the place of `speed`. */
    throng_profile_list profiles; /**< Each member draws one. A party that is spawned keeps to its slowest's speed. */
    throng_side side;             /**< That members prefer to pass others on. */
    double side_strength;         /**< From 0 to 1: how firmly. */
    double congestion;            /**< What a second of queuing counts for in choosing a way, in seconds of walking. */
    /* How members look, which no run depends on. */
    throng_character_list character; /**< None: the built-in figure. */
    throng_clip_name_list clips;     /**< For the files whose animations are not found by their names. */
    throng_spread height;            /**< m. Those with the profile preset "child" have 0.72 of what they draw. */
    throng_color_list tints;         /**< Each member draws one. None: shades of `color`, or of white for a file. */
    throng_strides strides;          /**< For a host whose own clips have other strides than the character's. */
} throng_group_options;

/** As throng_object_create, for the kind "group". */
THRONG_API throng_group_options throng_group_defaults(void);
THRONG_API throng_status throng_group_create(throng_world *world, const char *name, const throng_group_options *options,
                                             throng_object *group);

/** Its living members. */
THRONG_API throng_status throng_group_count(throng_world *world, throng_object group, size_t *count);

/** Removes every member. */
THRONG_API throng_status throng_group_clear(throng_world *world, throng_object group);

/** A list option; see throng_list. */
typedef struct throng_point_list {
    const throng_vec3 *items;
    size_t count;
} throng_point_list;

/** Give `count` and `area`, or `at`. */
typedef struct throng_spawn_options {
    int64_t count;
    const throng_shape *area; /**< Filled at random, clear of walls and of other people. */
    throng_point_list at;     /**< These may overlap, as recorded people do; the bodies then ease apart. */
    int64_t party;            /**< So many at a time walk together. */
    throng_vec2 altitude;     /**< Flyers in an area start between these two heights. */
    throng_vec3 velocity;
} throng_spawn_options;

/** Start from these. */
THRONG_API throng_spawn_options throng_spawn_defaults(void);

/** Adds all of them, or none (THRONG_FULL). `agents` is NULL or has room for their handles; their ids are consecutive.
 */
THRONG_API throng_status throng_group_spawn(throng_world *world, throng_object group,
                                            const throng_spawn_options *options, throng_agent *agents);

/** A number that is NaN, as all are by default, takes the group's value. */
typedef struct throng_agent_options {
    throng_vec3 at, velocity;
    throng_goal follow;
    double speed, radius, mass, governed, priority;
    int64_t party;       /**< Agents with the same number walk together; 0 walks alone. */
    throng_goal face;    /**< What it turns to while it stands: a point, a direction or an agent. */
    throng_object group; /**< For throng_agent_set: the group to move it to. It is never filled in. */
} throng_agent_options;

/** Start from these. */
THRONG_API throng_agent_options throng_agent_defaults(void);

/** `at` must be on free ground. `agent` may be NULL. */
THRONG_API throng_status throng_agent_add(throng_world *world, throng_object group, const throng_agent_options *options,
                                          throng_agent *agent);

typedef struct throng_agent_state {
    throng_agent_options options; /**< As they stand now. Change some and pass them to throng_agent_set. */
    throng_object group;
    throng_vec2 heading; /**< A unit vector. */
    throng_vec3 wish;    /**< The preferred velocity of the last step. */
    bool arrived, stuck;
} throng_agent_state;

/** The first three fail with THRONG_STALE if the agent is gone. */
THRONG_API throng_status throng_agent_get(throng_world *world, throng_agent agent, throng_agent_state *state);

/** The state's `heading`; but before its first step that points straight at its goal, and this round the walls. */
THRONG_API throng_status throng_agent_heading(throng_world *world, throng_agent agent, throng_vec2 *heading);
THRONG_API throng_status throng_agent_set(throng_world *world, throng_agent agent, const throng_agent_options *options);
THRONG_API throng_status throng_agent_remove(throng_world *world, throng_agent agent);
THRONG_API bool throng_agent_alive(const throng_world *world, throng_agent agent);

/** The name of the profile that it has drawn; NULL if its group has none. It holds until the group next changes. */
THRONG_API throng_status throng_agent_profile(throng_world *world, throng_agent agent, const char **name);

/** Its options, with NaN or THRONG_GOAL_GROUP wherever it has just what its group gives it; but a routine counts as its
 *  own. Give these a `group` and pass them to throng_agent_set, and it takes the rest from the new group. */
THRONG_API throng_status throng_agent_own_options(throng_world *world, throng_agent agent,
                                                  throng_agent_options *options);

/** Agents in id order. The array is the world's, and holds until the next query. */
typedef struct throng_agent_list {
    const throng_agent *items;
    size_t count;
} throng_agent_list;

/** The members of `group`, or everybody if it is no object. */
THRONG_API throng_status throng_world_agents(throng_world *world, throng_object group, throng_agent_list *agents);

/** Those whose centres lie within `radius` of `point`. */
THRONG_API throng_status throng_world_near(throng_world *world, throng_vec3 point, double radius,
                                           throng_agent_list *agents);

/** Those whom the agent would take notice of in a step taken now. */
THRONG_API throng_status throng_agent_neighbours(throng_world *world, throng_agent agent, throng_agent_list *agents);

/** What the priority rules have an agent do. */
typedef enum throng_response {
    THRONG_RESPONSE_FORWARD = 0, /**< Also for every agent that avoids in another way. */
    THRONG_RESPONSE_RIGHT = 1,
    THRONG_RESPONSE_LEFT = 2,
    THRONG_RESPONSE_OVERTAKE_RIGHT = 3,
    THRONG_RESPONSE_OVERTAKE_LEFT = 4,
    THRONG_RESPONSE_SLOW = 5,
    THRONG_RESPONSE_WAIT = 6,
    THRONG_RESPONSE_BACK = 7,
} throng_response;

/** "forward", "right", "left", "overtake_right", "overtake_left", "slow", "wait" or "back"; NULL past the last. */
THRONG_API const char *throng_response_name(throng_response response);

/** The response of the last step, and whom the agent gives way to: no agent if it goes forward or the way has just
 *  cleared. Finding that one takes time that grows with the crowd, so `to` may be NULL. */
THRONG_API throng_status throng_agent_response(throng_world *world, throng_agent agent, throng_response *response,
                                               throng_agent *to);

/** The deepest overlap of two solid bodies, in metres; 0 if none touch. */
THRONG_API throng_status throng_world_overlap(throng_world *world, double *depth);

/* The agent store itself, for reading in bulk. Each plane has 16 bytes for each agent. */

/** The velocity is the last sub-step's displacement over its length, so a renderer can interpolate from it alone.
 * In steps under 0.1 s it leaves out a wall's nudge to somebody who brushes it. */
typedef struct throng_motion {
    float x, y, vx, vy;
} throng_motion;

enum {
    THRONG_FLAG_GONE = 1, /**< Never set in a throng_crowd_view; a reader of device buffers skips these. */
    THRONG_FLAG_ARRIVED = 2,
    THRONG_FLAG_STUCK = 4,
    THRONG_FLAG_FLYING = 8,
};

typedef struct throng_body {
    float radius, mass;
    uint32_t party;
    uint32_t flags; /**< THRONG_FLAG_*. The other bits are the library's. */
} throng_body;

typedef struct throng_tag {
    uint32_t id, slot; /**< The agent's handle. */
    uint32_t group;    /**< Its group's `index`. */
    uint32_t target;   /**< The library's. */
} throng_tag;

typedef struct throng_gaze {
    float x, y;        /**< The heading, a unit vector. */
    float reserved[2]; /**< The library's. */
} throng_gaze;

typedef struct throng_air {
    float z, vz;
    float reserved[2]; /**< The library's. */
} throng_air;

/** Entry i of each plane is the same agent. The order changes with every step. */
typedef struct throng_crowd_view {
    size_t count;
    const throng_motion *motion;
    const throng_body *body;
    const throng_tag *tag;
    const throng_gaze *gaze;
    const throng_air *air; /**< NULL until somebody flies. */
} throng_crowd_view;

/** Copies nothing on the CPU backend. The view holds until the next call that changes the world. */
THRONG_API throng_status throng_world_view(throng_world *world, throng_crowd_view *view);

/** Give `count` or `rate`, and leave the other NaN. */
typedef struct throng_timetable_row {
    double start;
    double stop;  /**< NaN: a count comes at once, and a rate lasts until the next row that has one. */
    double count; /**< Persons. */
    double rate;  /**< Persons/s. */
} throng_timetable_row;

/** Start each row from these. */
THRONG_API throng_timetable_row throng_timetable_row_defaults(void);

/** A list option; see throng_list. Rows that overlap add up. */
typedef struct throng_timetable {
    const throng_timetable_row *items;
    size_t count;
} throng_timetable;

typedef enum throng_arrivals {
    THRONG_ARRIVALS_STEADY = 0,
    THRONG_ARRIVALS_POISSON = 1, /**< At independent random times. A total or a count is still met exactly. */
} throng_arrivals;

/** Feeds a group at a rate, with a total or by a timetable. While its area is full it holds people back; it loses none.
 */
typedef struct throng_source_options {
    throng_object group;
    const throng_shape *area;
    double rate;  /**< Persons/s. NaN: 1, unless there is a total or a timetable. */
    double limit; /**< It asks for no more than this many in all; NaN: no end. */
    double start; /**< The time at which it begins. */
    double stop;  /**< The time at which it ends; NaN: never. */
    int64_t party;
    throng_vec2 altitude;
    /** So many in all: at `rate`, in the proportions of `timetable`, spread from `start` to `stop`, or else at once. */
    double total;
    throng_timetable timetable;
    throng_arrivals arrivals;
    throng_goal follow; /**< A point or an object for its people; nothing: what their group follows. */
    const char *origin; /**< Where surveys say that they came from; NULL: the source's name. */
} throng_source_options;

/** As throng_object_create, for the kind "source". */
THRONG_API throng_source_options throng_source_defaults(void);
THRONG_API throng_status throng_source_create(throng_world *world, const char *name,
                                              const throng_source_options *options, throng_object *source);

/** requested = waiting + spawned, always. */
typedef struct throng_source_counts {
    uint64_t requested, waiting, spawned;
    bool finished; /**< It will add nobody more. */
} throng_source_counts;

/** The source's counts so far. */
THRONG_API throng_status throng_source_count(throng_world *world, throng_object source, throng_source_counts *counts);

/** The time by which the sources' timetables and totals are over, s; 0 if there are none. Endless rates do not count.
 */
THRONG_API double throng_world_demand_end(const throng_world *world);

#endif

/** Formation meshes: a crowd steered as one deformable shape (Henry, Shum and Komura 2012).
 *
 *  A mesh's members are whoever follows it. Controls bend its sheet as rigidly as possible, obstacles push the sheet's
 *  vertices aside, and the resulting slots are shared out among the members by optimal transport in every step. */
#ifndef THRONG_MESH_H
#define THRONG_MESH_H

#include "throng/world.h"

/** In one control. */
enum { THRONG_MOST_HANDLES = 16 };

/** The `stop` of a control that holds on until it is released. */
#define THRONG_UNTIL_RELEASED 1e9

/** Scripts write {x, y} or {x, y, time}. */
typedef struct throng_check_point {
    throng_vec2 at;
    double time; /**< The handle does not set off for this point before then. */
} throng_check_point;

/** A list option; see throng_list. */
typedef struct throng_check_point_list {
    const throng_check_point *items;
    size_t count;
} throng_check_point_list;

typedef struct throng_handle {
    throng_vec2 at;               /**< It takes hold of the point of the sheet that is here, or nearest to here. */
    throng_check_point_list path; /**< Without one it is a pin. */
} throng_handle;

/** A list option; see throng_list. */
typedef struct throng_handle_list {
    const throng_handle *items;
    size_t count;
} throng_handle_list;

/** One handle is a point control, two make a line control and more an area control. The handles of a control reach
 *  their first check points together, then their second, and so on. It lets go once it is at the end of its paths,
 *  `stop` has passed and no other control is moving. The sheet keeps the shape that it was left in. */
typedef struct throng_control {
    const char *name; /**< Optional; unique in its list. A named control keeps its hold when its paths are changed. */
    throng_handle_list handles; /**< 1 to THRONG_MOST_HANDLES. */
    double start;               /**< The time at which it takes hold. */
    double stop;                /**< It holds on at least until this time. */
    double speed;               /**< Of its fastest handle; NaN: the mesh's. */
    bool wait;                  /**< It, and those after it, begin only once all before it have come to their ends. */
} throng_control;

/** A list option; see throng_list. */
typedef struct throng_control_list {
    const throng_control *items;
    size_t count;
} throng_control_list;

typedef enum throng_assign {
    THRONG_ASSIGN_TRANSPORT = 0, /**< The least summed cost, improved in every step; see `effort`. */
    THRONG_ASSIGN_FIXED = 1,     /**< Members keep the slots that they were first given. */
} throng_assign;

typedef enum throng_cost {
    /** A mesh that has stopped, and still has members behind walls after 10 s, goes by walking until it is formed. */
    THRONG_COST_EUCLIDEAN = 0,
    THRONG_COST_WALKING = 1, /**< The length of the way round the walls. */
} throng_cost;

typedef struct throng_mesh_options {
    const throng_shape *shape; /**< Setting another morphs the mesh into it, where that shape lies. */
    throng_object group;       /**< Optional. This group is made to follow the mesh. */
    int64_t places;            /**< A fixed number of slots; 0 gives one to each member. */
    double morph;              /**< Seconds that a change of shape takes. */
    throng_control_list controls;
    throng_control_list gestures; /**< More controls: those made by hand in a window. */
    double speed;                 /**< Of the handles. */
    double stiffness;             /**< The weight of a line's or an area's supplementary points. */
    double range;                 /**< An obstacle's potential falls from 1 at its surface to 0 at this distance. */
    double strength;              /**< Metres by which a potential of 1 moves a slot. */
    double detour;     /**< A slot that is this much further from the handles on foot stays on their side of a wall. */
    double anticipate; /**< Seconds ahead that a moving obstacle's lane is kept clear; 0 switches it off. */
    double slack;      /**< The lag at which the mesh has slowed to a crawl, m; 0: it never slows. */
    throng_assign assign;
    throng_cost cost;
    double tolerance; /**< Metres for each member by which the assignment may miss the least cost; 0 is exact. */
    double gain;      /**< The controller's proportional term, 1/s. */
    double damping;   /**< Its derivative term. */
    bool give_way;    /**< Members step aside for passers-by, and move up for each other. */
    /** A factor on the work that a mesh of over 1,024 members may spend on assigning in a step. Where that is not
     * enough, the assignment is improved over the following steps. */
    double effort;
} throng_mesh_options;

/** Start a mesh and each of its controls from these. */
THRONG_API throng_mesh_options throng_mesh_defaults(void);
THRONG_API throng_control throng_control_defaults(void);

/** As throng_object_create, for the kind "mesh". */
THRONG_API throng_status throng_mesh_create(throng_world *world, const char *name, const throng_mesh_options *options,
                                            throng_object *mesh);

/** Appends a control to `controls`, and drops those that have let go. One of the same name is replaced instead, which
 *  is how a host drags: give the control again with each new goal, and THRONG_UNTIL_RELEASED as its `stop`. */
THRONG_API throng_status throng_mesh_control(throng_world *world, throng_object mesh, const throng_control *control);

/** Removes the named control at once, or all of `controls` if `name` is NULL. */
THRONG_API throng_status throng_mesh_release(throng_world *world, throng_object mesh, const char *name);

/** Morphs over `seconds` into `shape`, moved so that its centre is the mesh's. Also irons out a mesh that was bent. */
THRONG_API throng_status throng_mesh_morph(throng_world *world, throng_object mesh, const throng_shape *shape,
                                           double seconds);

typedef struct throng_mesh_info {
    size_t members, slots;
    size_t filled; /**< Slots whose members are within 0.3 m. */
    bool busy;     /**< A control has yet to reach its end, a morph is under way, or slots are yet to be evened out. */
    throng_vec2 centre;    /**< Of the sheet's area. */
    double cost;           /**< Of the last assignment, m. */
    double bound;          /**< The least possible cost is at most this much lower. With fixed slots it is `cost`. */
    double lag;            /**< How far the members are behind, m. */
    double pace;           /**< The share of their speed at which the handles move. */
    uint64_t exchanges;    /**< How often a member has changed slots. */
    double assign_seconds; /**< Wall time spent on assigning, since the world was created or loaded. */
} throng_mesh_info;

/** How well the members hold the formation, and what assigning them costs. */
THRONG_API throng_status throng_mesh_inspect(throng_world *world, throng_object mesh, throng_mesh_info *info);

/** A control that has not let go. */
typedef struct throng_control_view {
    const throng_control *control;
    bool gesture;  /**< It is one of `gestures`. */
    bool holding;  /**< Otherwise it has yet to begin. */
    size_t passed; /**< Check points. */
    throng_vec2 handles[THRONG_MOST_HANDLES];
} throng_control_view;

/** The mesh as the last step left it. Where the members have changed since, the slots are where they will be cut. */
typedef struct throng_mesh_view {
    size_t slot_count;
    const throng_vec2 *slots;    /**< Pushed aside by obstacles. */
    const throng_agent *holders; /**< Each slot's member, or no agent. */
    size_t vertex_count;
    const throng_vec2
        *vertices; /**< The sheet as the controls have bent it: one for each slot, then its other points. */
    size_t triangle_count;
    const uint32_t *triangles; /**< Three indices of vertices for each. */
    size_t control_count;
    const throng_control_view *controls;
} throng_mesh_view;

/** The view holds until the world is changed or this mesh is viewed again. Looking never changes a run. */
THRONG_API throng_status throng_mesh_look(throng_world *world, throng_object mesh, throng_mesh_view *view);

/** The summed potential of the obstacles that stand still, as this mesh meets it. */
THRONG_API throng_status throng_mesh_potential(throng_world *world, throng_object mesh, throng_vec2 at,
                                               throng_vec2 *potential);

/* The assignment on its own. */

/** Pairs points with targets so that the summed distance is least. It starts from its last solution, so it is much
 *  faster on points that have moved a little, and it leaves ties as they were. */
typedef struct throng_assigner throng_assigner;

typedef struct throng_assignment {
    const int32_t
        *targets; /**< For each point its target's index, or -1 if it is left over. Holds until the next solve. */
    double cost;
    double bound; /**< The least possible cost is at most this much lower. */
} throng_assignment;

/** With a `tolerance` of 0 the cost is within 1e-7 of the least, relatively. A larger one is faster, and may miss by
 *  that many metres for each pair. `allocator` may be NULL. */
THRONG_API throng_status throng_assigner_create(double tolerance, const throng_allocator *allocator,
                                                throng_assigner **assigner, throng_error *error);
THRONG_API void throng_assigner_destroy(throng_assigner *assigner);

/** Up to 1,000,000 of each. All of the smaller set are paired. */
THRONG_API throng_status throng_assigner_solve(throng_assigner *assigner, const throng_vec2 *points, size_t point_count,
                                               const throng_vec2 *targets, size_t target_count,
                                               throng_assignment *assignment, throng_error *error);

#endif

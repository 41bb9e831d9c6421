/* The ground: where a body may be. It is the walkable area less the obstacles and shut doors. Points are local.
 *
 * Every query takes a ground, not the world, although a world has only one. */
#ifndef RUNTIME_GROUND_GROUND_H
#define RUNTIME_GROUND_GROUND_H

#include "runtime/ground/walls.h"
#include "throng/place.h"

#define ON_A_WALL 1e-4 /* m: any closer, and it is not clear which side a point is on. */

typedef struct ground {
    throng_world *world;
    const throng_shape *walkable; /* NULL: an open plane. */
    uint64_t revision;            /* Grows whenever the walls that stand still change. */
    uint64_t routing_revision;    /* Grows whenever `walkable`, routing_shape or door_wait may have changed. */

    /* Derived by ground_refresh. */
    uint32_t first_stale, end_stale;     /* The object indices that it has yet to look at; 0 stands for the floor. */
    area floor;                          /* The walkable area. It belongs to `walls`. */
    wall_index walls;                    /* Its edges, and those of obstacles that stand still and of shut doors. */
    index_list movers;                   /* By index. */
    scene_table wall_table, mover_table; /* Segment grids of the walls, and of the moving obstacles. */
} ground;

extern const kind door_kind, obstacle_kind, ground_service;

static inline ground *ground_of(const throng_world *world) {
    return world_service(world, &ground_service);
}

/* Call after any change to how the object at that index, or at FLOOR_SET the walkable area, blocks the way. */
void ground_changed(ground *it, uint32_t index);
throng_status ground_refresh(ground *it);

/* Readies the ground for the queries below, which cannot fail. It stays ready until an object is changed. */
throng_status ground_prepare(ground *it);

/* False if no wall in the box has changed since that revision. */
bool ground_changed_since(const ground *it, uint64_t revision, throng_box box);

/* The engine has the tables' patches. */
void ground_tables_sent(ground *it);

/* Whether the point is on the floor, outside everything that stands still, and `clearance` from any such wall. */
bool ground_is_free(const ground *it, throng_vec2 point, double clearance);

/* The last of those conditions alone. */
bool ground_is_clear_of_walls(const ground *it, throng_vec2 point, double clearance);

/* Whether the point is off the floor, or inside an obstacle, moving or not, or a shut door. */
bool ground_is_solid(const ground *it, throng_vec2 point);

/* Whether a moving obstacle is, for now, within `clearance` of the point. */
bool ground_under_mover(const ground *it, throng_vec2 point, double clearance);

/* Whether no wall that stands still lies between two points that are within sight of each other. */
bool ground_in_sight(const ground *it, throng_vec2 from, throng_vec2 to);

typedef struct ray_hit {
    double share;       /* Of the way; infinite if nothing is hit. */
    throng_vec2 normal; /* Of the wall, against the ray. */
} ray_hit;

/* The first wall that a line of any length touches. */
ray_hit ground_ray(const ground *it, throng_vec2 from, throng_vec2 to, bool with_movers);

/* As ground_in_sight, for points that are any distance apart. */
bool ground_line_is_clear(const ground *it, throng_vec2 from, throng_vec2 to);

/* From the point to the nearest wall that stands still, if one is nearer than `within`. */
bool ground_nearest_wall(const ground *it, throng_vec2 point, double within, throng_vec2 *offset);

/* The nearest free point with that clearance, if one lies within `within` metres. */
bool ground_nearest_free(const ground *it, throng_vec2 point, double clearance, double within, throng_vec2 *found);

/* Fails, saying which obstacle or wall is there, unless the point is free. `what` begins the message. */
throng_status ground_require_free(ground *it, throng_vec2 point, throng_status failure, const char *what);

/* After the ground has shrunk within `changed`, or anywhere for NULL, moves whoever is no longer on it. Moves all of
 * them or none (evict.c). */
throng_status ground_evict(ground *it, const throng_box *changed);

/* The service's hook: has a device bring those whom a door's shutting or an obstacle's stopping would evict. */
void ground_expect(throng_world *world, object *service, double time);

/* Obstacles and doors (obstacle.c, door.c) */

typedef struct obstacle_state {
    throng_vec2 offset;         /* How far it has moved. */
    throng_vec2 planned_offset; /* While it creeps: where planning takes it to be. */
    area outline;               /* While it moves: its shape, without the offset. */
} obstacle_state;

/* What a door has measured of its own opening and shutting. Times are in seconds. */
typedef struct door_cycle {
    double shut_at, opened_at;
    double mean_period;
    double mean_waiting; /* s^2: the wait, integrated over the moments of a cycle at which one may come. */
    double longest_shut, longest_open;
    double wait; /* As planning knows it. */
    uint32_t cycles;
    bool has_shut; /* It has been seen to; being made shut does not count. */
    bool running;  /* It has cycled, and its present spell is not far longer than those before. */
} door_cycle;

/* Of a door with a rate or a region with a capacity; see places/barriers.h. */
typedef struct entry_meter {
    double credit;        /* Of a door: how many may pass now. */
    double holding_until; /* Till then it counts as keeping people waiting. */
    double moved_at;      /* When somebody last passed, or nobody was kept waiting. */
    double longest_pause; /* s */
} entry_meter;

static inline entry_meter entry_meter_fresh(const throng_world *world) {
    return (entry_meter){.credit = 1, .moved_at = world->now};
}

void entry_meter_archive(archive *stream, entry_meter *meter);

typedef struct door_state {
    area outline;
    entry_meter meter;
    door_cycle cycle;
} door_state;

bool door_is_shut_for_now(const object *it);

/* The shape that planning treats as solid, or NULL: that of an obstacle that stands still or creeps, or of a door that
 * is shut for good. A creeping obstacle's offset lags behind by up to 0.25 m. It depends on saved state alone. */
const throng_shape *routing_shape(const throng_world *world, const object *it, throng_vec2 *offset);

/* The seconds that planning adds for passing a door that is not solid, whether it is open or shut just now; 0 for any
 * other object. It depends on saved state alone. */
double door_wait(const throng_world *world, const object *it);

/* For the hooks of both kinds. The first comes after a change to where the object is solid, and evicts. */
throng_status ground_clear_for(ground *on, const object *it);
void obstacle_retire(throng_world *world, object *it);

bool obstacle_moves(const object *it);

/* The shape of a door or an obstacle, whatever it is doing; NULL for any other object. */
const throng_shape *solid_shape(const object *it);

/* The shape of an obstacle that stands still or of a shut door; NULL for any other object. */
const throng_shape *still_shape(const object *it, throng_vec2 *offset);

/* Appends the edges of that shape, if there is one. False if memory runs out. */
bool add_still_edges(throng_world *world, const object *it, edge_list *edges);

void ground_move_obstacles(ground *on, double dt);

/* Brings `mover_table` up to date. Needs the ground prepared. */
throng_status ground_prepare_movers(ground *on);

#endif

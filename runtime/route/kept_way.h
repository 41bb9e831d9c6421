/* The way that a walker keeps between two plans: its next corners, by where they are, so that it outlasts changes to
 * the graph and snapshots. A follower of a distance field needs only one. A way that was found by a search is followed
 * from corner to corner, and sought again only when it is broken or used up. */
#ifndef RUNTIME_ROUTE_KEPT_WAY_H
#define RUNTIME_ROUTE_KEPT_WAY_H

#include "runtime/route/route.h"
#include "runtime/route/route_cache.h"

enum { KEPT_CORNERS = 12 };

/* A row of COLUMN_WAY. */
typedef struct kept_way {
    uint32_t target; /* The index of its region plus 1; 1 for a point; 0 for no way. */
    float goal[2];   /* The point. */
    float beyond;    /* m from the last of the corners to the goal. */
    float chosen_at; /* When it was `chosen`. */
    uint8_t count;
    bool complete : 1;     /* The last of the corners leads to the goal. */
    bool searched : 1;     /* It is not a field's way. */
    bool chosen : 1;       /* It was chosen for its queues, so it takes no short cut past the other side of a wall. */
    bool lenient : 1;      /* As in a walker_class. */
    bool doubted : 1;      /* The layout has changed, so there may be a better. */
    uint32_t first_number; /* What the first corner's number was. Not saved. */
    ivec2 corners[KEPT_CORNERS];
} kept_way;

/* NULL until the column is used. */
kept_way *kept_way_of(const throng_world *world, uint32_t slot);

/* Whether it still serves for that goal. The way to a point that has moved a little does, up to its last corners. */
bool kept_way_fits(const kept_way *it, route_goal goal);

/* The number of its first corner; NO_CORNER if it has none, or that has gone. */
uint32_t kept_way_first(const kept_way *it, const visibility_graph *graph);

/* Keeps the start of a way. `length` is that of the whole, from the first corner on. */
void kept_way_set(kept_way *it, route_goal goal, const visibility_graph *graph, const uint32_t *corners, size_t count,
                  double length);

/* Keeps the first leg of a field's way. */
void kept_way_set_leg(kept_way *it, route_goal goal, const route_map *map, leg first);

/* The corners of a way that are left, by their numbers. */
typedef struct corners_left {
    uint32_t numbers[KEPT_CORNERS + 1];
    size_t count;
    bool complete;
    double length; /* m from the first to the goal. */
} corners_left;

/* What is left of a searched way, seen from a point: the corners that have been passed are dropped, and one that has
 * come between is added. False if the way is broken or used up. */
bool kept_way_follow(const kept_way *it, const distance_field *goal, viewpoint from, corners_left *left);

#endif

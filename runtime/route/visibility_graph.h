/* The visibility graph for bodies of one width. Portals of the navmesh that are too narrow for them count as walls. A
 * shortest path bends only at corners, where walls jut into the ground, so the corners and the straight links between
 * them are all that a search needs. A quickest path may also bend at a zone, which therefore has nodes of its own.
 *
 * The graph follows the navmesh's patches, and looks again only from the corners that could see the change. Its
 * corners' numbers then depend on its history, so nothing may depend on them: ties go by `rank`. Nor may anything
 * depend on the order of links. Between changes any number of threads may read it at once. */
#ifndef RUNTIME_ROUTE_VISIBILITY_GRAPH_H
#define RUNTIME_ROUTE_VISIBILITY_GRAPH_H

#include "runtime/route/patches.h"
#include "runtime/route/pricing.h"

#define NO_CORNER UINT32_MAX
#define PASSING_OFFSET 0.3 /* m from a corner, where a line is priced: the body's path, not the string's. */

/* A triangle's side, with all that a line of sight needs in one place. */
typedef struct portal {
    ivec2 start;
    uint32_t twin;   /* NO_SIDE if the body cannot cross. */
    uint32_t corner; /* The one at `start` that juts into this triangle, or NO_CORNER. */
} portal;

typedef enum corner_kind {
    CORNER_SPARE,
    CORNER_OF_WALL,
    CORNER_OF_ZONE, /* Its edges stand for walls. */
    CORNER_STRETCH, /* Of a zone's edge, to be crossed anywhere within `first` of `at`. `last` is zero. */
} corner_kind;

typedef struct corner {
    ivec2 at;
    uint32_t links, link_count;
    uint32_t rank; /* A hash of where it is. */
    corner_kind kind;
    ivec2 first, last; /* Along its two walls. The ground lies anticlockwise from the first to the last. */
    ivec2 passing;     /* PASSING_OFFSET out from it. */
    uint32_t side;     /* The one along `first`; for a zone's, one of the triangle that it lies in. */
    float width;       /* m to the nearest wall across the ground. */
    uint32_t zone;     /* A hash of the zone's shape. */
    uint32_t next;     /* The next node in the same triangle, or NO_CORNER. */
} corner;

typedef struct corner_link {
    uint32_t corner : 31;
    uint32_t weighed : 1; /* Its price may be other than its length. */
    uint32_t length;      /* In ticks, rounded up. Whole numbers add up alike in every order of search. */
} corner_link;

/* The plane is cut into cells, whose numbers wrap round. */
enum { CELLS_ACROSS = 32 };

typedef struct cell_set {
    uint32_t rows[CELLS_ACROSS];
} cell_set;

typedef struct corner_history {
    uint32_t born, changed; /* Revisions of the graph: when it was made, and when its links last were. */
    uint32_t link_room;
} corner_history;

typedef struct visibility_graph {
    const navmesh *nav;
    double narrowest; /* Ticks: shorter portals are shut. */
    uint32_t revision;
    ARRAY(portal) portals;
    ARRAY(corner) corners;
    ARRAY(corner_link) links;
    size_t live_corners, live_links;
    index_list nodes;      /* The zones' corners and stretches, by rank. */
    index_list first_node; /* For each triangle, once there are any. */

    ARRAY(corner_history) histories;
    ARRAY(cell_set) seen; /* For each corner: the cells of the vertices that it has looked at. */
    uint32_t touched_at[CELLS_ACROSS][CELLS_ACROSS]; /* The revision of each cell's last change. */
    int cell_shift;
    index_list spare;
} visibility_graph;

/* Somewhere to look from. */
typedef struct viewpoint {
    ivec2 at;
    uint32_t triangle;
} viewpoint;

static inline viewpoint viewpoint_at(const visibility_graph *graph, throng_vec2 point) {
    ivec2 at = ivec2_of(point);
    return (viewpoint){at, navmesh_locate(graph->nav, at)};
}

static inline uint32_t link_length(ivec2 a, ivec2 b) {
    double exact = ivec2_distance(a, b);
    return (uint32_t)exact + ((uint32_t)exact < exact);
}

/* Whether a line in this direction is tangent to the corner, instead of running into its walls. */
static inline bool corner_is_tangent(const corner *it, ivec2 direction) {
    int64_t first = ivec2_cross(direction, it->first), last = ivec2_cross(direction, it->last);
    return !((first < 0 && last > 0) || (first > 0 && last < 0));
}

static inline void cell_set_add(cell_set *set, int shift, ivec2 point) {
    set->rows[((uint32_t)point.y >> shift) % CELLS_ACROSS] |= 1u << ((uint32_t)point.x >> shift) % CELLS_ACROSS;
}

static inline bool cell_set_has(const cell_set *set, int shift, ivec2 point) {
    return set->rows[((uint32_t)point.y >> shift) % CELLS_ACROSS] >> ((uint32_t)point.x >> shift) % CELLS_ACROSS & 1;
}

/* These are false if memory runs out. The graph can then only be freed. */
bool visibility_graph_build(memory *from, visibility_graph *graph, const navmesh *nav, const layout *zones,
                            double narrowest);

/* After the mesh's last change. The boxes are those of the solids and zones that have come or gone. */
bool visibility_graph_update(memory *from, visibility_graph *graph, patched_mesh *mesh, const layout *zones,
                             const box_list *changed);

/* Whether a triangle with a vertex in one of the cells has changed since that revision. */
bool visibility_graph_touched(const visibility_graph *graph, const cell_set *cells, uint32_t since);
void visibility_graph_free(memory *from, visibility_graph *graph);

/* Corners (corners.c) */

/* The unit vector that halves the ground at a corner. */
throng_vec2 corner_outwards(const corner *it);

/* Positive if a way between the two points bends round the corner's walls, and negative if it bends away from them. */
int corner_bend(const corner *at, ivec2 from, ivec2 onward);

/* The corner at a point, or NO_CORNER. */
uint32_t corner_at(const visibility_graph *graph, ivec2 point);

/* Whether the start of a shut side would be a corner, but for a portal that is too narrow. No path bends there, but a
 * body may brush it. */
bool blocked_corner_at(const visibility_graph *graph, uint32_t side, corner *found);

/* The price of a link, walked from the one corner to the other. */
uint32_t price_of_weighed_link(const pricing *prices, const corner *from, const corner *to, uint32_t length);

static inline uint32_t price_of_link(const pricing *prices, const corner *from, const corner *to, corner_link link) {
    return link.weighed ? price_of_weighed_link(prices, from, to, link.length) : link.length;
}

/* The price of the line from a point to a corner, or with `leaving` from the corner to the point. */
uint32_t price_of_leg(const pricing *prices, ivec2 point, const corner *at, bool leaving);

/* Sight (sight.c) */

/* Called for each corner that a line of sight is tangent to, perhaps twice. Of those on one line, only for the
 * nearest. */
typedef void corner_visitor(void *context, uint32_t corner);

enum { ANY_DEPTH = INT32_MAX };

/* Looks through at most `depth` triangles in each direction. Returns whether that was all that there is to see. */
bool sight_look_around(const visibility_graph *graph, viewpoint from, int depth, corner_visitor *visit, void *context);

/* Looks where a path that bends round the corner can go on, and perhaps a little beyond. Adds to `seen` a vertex of
 * each triangle that it looks through. */
void sight_look_from_corner(const visibility_graph *graph, const corner *from, cell_set *seen, corner_visitor *visit,
                            void *context);

/* False only if no such look reaches the box. */
bool sight_may_reach(const visibility_graph *graph, const corner *from, throng_box box);

/* Called for each portal on a line, by the sides that start at its right and its left end. */
typedef void portal_visitor(void *context, const portal *right, const portal *left);

/* Follows the line to `to`. Returns the side that stops it, or NO_SIDE. `visit` may be NULL. */
uint32_t sight_follow(const visibility_graph *graph, viewpoint from, ivec2 to, portal_visitor *visit, void *context);

/* The view from a corner in a direction; false if that leads into its walls. */
bool sight_leave_corner(const visibility_graph *graph, const corner *from, ivec2 towards, viewpoint *view);

/* How far one can see along a unit vector, up to `range` metres. */
double sight_range(const visibility_graph *graph, viewpoint from, throng_vec2 direction, double range);

/* As viewpoint_at; but from just inside a solid, as one that has crept on, it is the nearest open ground. */
viewpoint viewpoint_near(const visibility_graph *graph, throng_vec2 point);

#endif

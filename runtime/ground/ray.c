/* Rays of any length against the walls. */
#include "runtime/ground/ground.h"

#define BOX_SLACK 1e-6 /* m */

typedef struct ray {
    throng_vec2 from, along;
    ray_hit hit;
    wall_number wall;
    const wall_index *walls;
    uint32_t set; /* That is being searched. */
} ray;

/* The slab test, for the part of the ray before its nearest hit so far. */
static bool meets_box(const ray *it, throng_box box) {
    box = box_grown(box, BOX_SLACK);
    const double start[] = {it->from.x, it->from.y}, along[] = {it->along.x, it->along.y};
    const double low[] = {box.min.x, box.min.y}, high[] = {box.max.x, box.max.y};
    double first = 0, last = lesser(it->hit.share, 1);
    for (int axis = 0; axis < 2; axis++) {
        if (low[axis] > high[axis] || (along[axis] == 0 && (start[axis] < low[axis] || start[axis] > high[axis])))
            return false;
        if (along[axis] == 0)
            continue;
        double enter = (low[axis] - start[axis]) / along[axis], leave = (high[axis] - start[axis]) / along[axis];
        first = greater(first, lesser(enter, leave));
        last = lesser(last, greater(enter, leave));
    }
    return first <= last;
}

/* Two walls that share an end agree on which side of the ray it lies, so no ray slips between them. */
static void meet_wall(ray *it, edge wall, wall_number number) {
    double first = vec2_cross(it->along, vec2_sub(wall.from, it->from));
    double second = vec2_cross(it->along, vec2_sub(wall.to, it->from));
    if ((first > 0 && second > 0) || (first < 0 && second < 0) || first == second)
        return;
    throng_vec2 side = vec2_sub(wall.to, wall.from);
    double share = vec2_cross(vec2_sub(wall.from, it->from), side) / (second - first);
    if (share < 0 || share > 1 || share > it->hit.share || (share == it->hit.share && number >= it->wall))
        return;
    throng_vec2 normal = vec2_scale((throng_vec2){-side.y, side.x}, 1 / vec2_length(side));
    it->wall = number;
    it->hit = (ray_hit){fabs(share), vec2_scale(normal, vec2_dot(normal, it->along) > 0 ? -1 : 1)};
}

static inline void search_tree(ray *it, const point_tree *tree, void (*meet)(ray *it, uint32_t index)) {
    uint32_t pending[POINT_TREE_DEPTH];
    pending[0] = 1;
    for (int count = tree->count > 0; count > 0;) {
        uint32_t node = pending[--count];
        if (!meets_box(it, tree->boxes.items[node]))
            continue;
        if (node < tree->leaves) {
            uint32_t left = 2 * node;
            bool left_first = box_square_distance(tree->boxes.items[left], it->from) <=
                              box_square_distance(tree->boxes.items[left + 1], it->from);
            pending[count++] = left + left_first;
            pending[count++] = left + !left_first;
            continue;
        }
        for (uint32_t i = point_tree_first(tree, node), end = point_tree_first(tree, node + 1); i < end; i++)
            meet(it, tree->order.items[i]);
    }
}

static void meet_edge(ray *it, uint32_t index) {
    meet_wall(it, it->walls->sets.items[it->set].area.edges.items[index], (wall_number)it->set << 32 | index);
}

static void meet_set(ray *it, uint32_t index) {
    const wall_set *set = &it->walls->sets.items[index];
    if (!set->standing || !meets_box(it, set->area.bounds))
        return;
    it->set = index;
    search_tree(it, &set->tree, meet_edge);
    for (uint32_t e = 0; set->tree.count == 0 && e < set->area.edges.count; e++)
        meet_edge(it, e);
}

static void meet_listed(ray *it, uint32_t entry) {
    if (!it->walls->sets.items[it->walls->listed.items[entry]].loose)
        meet_set(it, it->walls->listed.items[entry]);
}

ray_hit ground_ray(const ground *it, throng_vec2 from, throng_vec2 to, bool with_movers) {
    ray cast = {from, vec2_sub(to, from), {.share = INFINITY}, .walls = &it->walls};
    search_tree(&cast, &it->walls.tree, meet_listed);
    for (size_t i = 0; i < it->walls.loose.count; i++)
        meet_set(&cast, it->walls.loose.items[i]);
    meet_set(&cast, FLOOR_SET);
    for (size_t i = 0; with_movers && i < it->movers.count; i++) {
        const obstacle_state *mover = it->world->objects.items[it->movers.items[i]].state;
        cast.from = vec2_sub(from, mover->offset);
        for (size_t e = 0, count = meets_box(&cast, mover->outline.bounds) ? mover->outline.edges.count : 0; e < count;
             e++)
            meet_wall(&cast, mover->outline.edges.items[e], UINT64_MAX);
    }
    return cast.hit;
}

bool ground_line_is_clear(const ground *it, throng_vec2 from, throng_vec2 to) {
    if (it->walls.count == 0)
        return true;
    bool listed =
        vec2_distance(from, to) < it->wall_table.reach.sight && (!it->walkable || box_holds(it->floor.bounds, from));
    return listed ? ground_in_sight(it, from, to) : isinf(ground_ray(it, from, to, false).share);
}

/* From the sheet to the slots. Each vertex is pushed out of whatever it lies in and then moved by the potential.
 *
 * That is worked out afresh from the sheet in every step, so a slot cannot get caught in a concave obstacle: it comes
 * out on the far side when the sheet does, and its member walks round. Two things are added to the paper's rule. A slot
 * that the sheet puts in another room stays on the handles' side of the wall. And slots that are pushed together
 * spread apart until bodies fit on them. */
#include "runtime/mesh/mesh.h"

#define SPREAD_DECAY_TIME 1.5 /* s: how long a slot takes to drift back once there is room. */
#define FREEZE_TIME 8.0       /* s without a change, after which the slots stay where they are. */
#define WALL_CHECK_PERIOD 0.5 /* s: each slot's path from the handles is measured this often, in a small mesh. */
#define JUMP_SPEED 1.0      /* m/s: a slot that outruns its sheet by more has jumped, which is no velocity to follow. */
#define LEAST_SPACING 0.7   /* In spacings: how close obstacles may push the slots of an open formation, */
#define WIDEST_BODY_GAP 0.3 /* m: unless that leaves more than this between two bodies. */
#define WALL_SLACK 0.005    /* m: more than rounding, so that a slot that is pushed out is surely clear. */

enum { SPREADING_PASSES = 3, MOST_NEIGHBOURS = 12, MOST_AROUND_A_LEAF = 96 };
enum { MOST_CHECKED_SLOTS = 1024 }; /* In WALL_CHECK_PERIOD. With more slots the period grows, */
enum { LONGEST_CHECK_FACTOR = 10 }; /* but by no more than this. */
enum { CHECKED_RUN = 32 };          /* Slots that are checked together, so that they can share a route. */

/* The nearest free point is nearly always straight out from the nearest wall. False if that is not so, or if another
 * wall is as near. */
static bool straight_out(const ground *on, throng_vec2 point, double clearance, throng_vec2 *found) {
    size_t count;
    const quad *walls = grid_near(&on->wall_table.quads, point, true, &count);
    throng_vec2 away = {0, 0};
    double least = on->wall_table.reach.sight * on->wall_table.reach.sight, second = least;
    for (size_t w = 0; w < count; w++) {
        throng_vec2 offset = vec2_sub(point, edge_nearest(edge_of_quad(walls[w]), point));
        double square = vec2_dot(offset, offset);
        away = square < least ? offset : away;
        second = lesser(second, greater(square, least));
        least = lesser(least, square);
    }
    double distance = sqrt(least);
    if (distance < WALL_SLACK || sqrt(second) - distance < WALL_SLACK)
        return false;
    double out = ground_is_free(on, point, 0) ? clearance + WALL_SLACK : -clearance - WALL_SLACK;
    *found = vec2_step(point, away, out / distance - 1);
    return ground_is_free(on, *found, clearance);
}

static throng_vec2 pushed_out(const throng_world *world, throng_vec2 point, double clearance) {
    throng_vec2 found;
    if (ground_is_free(ground_of(world), point, clearance))
        return point;
    if (straight_out(ground_of(world), point, clearance, &found))
        return found;
    for (int doublings = 2; ldexp(clearance, doublings) < 4 * SHEET_RANGE; doublings += 2)
        if (ground_nearest_free(ground_of(world), point, clearance, ldexp(clearance, doublings), &found))
            return found;
    return point;
}

/* A move from free ground that stops short of the walls, and then slides along them. */
static throng_vec2 slide_move(const throng_world *world, throng_vec2 from, throng_vec2 by, double clearance) {
    if (by.x == 0 && by.y == 0)
        return from;
    throng_vec2 to = vec2_add(from, by);
    double share = walk_clear_share(world, from, to, 0);
    if (share < 1)
        to = vec2_step(from, by, greater(share - WALL_ROOM / vec2_length(by), 0));
    size_t count;
    const quad *walls = grid_near(&ground_of(world)->wall_table.quads, to, false, &count);
    for (size_t w = 0; w < count; w++) {
        throng_vec2 foot = edge_nearest(edge_of_quad(walls[w]), to), away = vec2_sub(to, foot);
        double distance = vec2_length(away);
        if (distance < clearance && distance > 0)
            to = vec2_step(foot, away, clearance / distance);
    }
    return count == 0 || walk_clear_share(world, from, to, 0) == 1 ? to : from;
}

static throng_vec2 nearest_of(const vec2_list *points, throng_vec2 to) {
    throng_vec2 best = points->items[0];
    for (size_t i = 1; i < points->count; i++)
        best = vec2_distance(points->items[i], to) < vec2_distance(best, to) ? points->items[i] : best;
    return best;
}

/* The last way from a handle to a slot that was measured. */
typedef struct known_way {
    throng_vec2 handle, end;
    double length; /* 0 if there is none. */
} known_way;

/* The way to a point that is in view of the known way's end differs from that by no more than the distance between
 * them, which often settles the question without a route. */
static throng_status is_further_than(throng_world *world, const mesh_state *mesh, throng_vec2 handle, throng_vec2 point,
                                     double limit, known_way *known, bool *further) {
    double apart = vec2_distance(known->end, point);
    *further = known->length - apart > limit;
    if (known->length > 0 && vec2_distance(known->handle, handle) == 0 &&
        (*further || known->length + apart <= limit) && walk_clear_share(world, known->end, point, mesh->radius) == 1)
        return THRONG_OK;
    walk way;
    TRY(walk_between(world, handle, point, mesh->radius, &way));
    *known = (known_way){handle, point, way.length};
    *further = way.length > limit;
    return THRONG_OK;
}

/* `free_handles` are the handles' points, each pushed out of the obstacles. Without `known`, it is not checked anew. */
static throng_status hold_back_at_wall(throng_world *world, const object *it, const vec2_list *free_handles,
                                       known_way *known, mesh_slot *slot, throng_vec2 *point) {
    const throng_mesh_options *options = it->options;
    const mesh_state *mesh = it->state;
    slot->held_back = slot->held_back && free_handles->count > 0;
    if (free_handles->count == 0 || !(known || slot->held_back))
        return THRONG_OK;
    throng_vec2 handle = nearest_of(free_handles, *point), ray = vec2_sub(*point, handle);
    if (known)
        TRY(is_further_than(world, mesh, handle, *point, vec2_length(ray) + options->detour, known, &slot->held_back));
    double share = slot->held_back ? walk_clear_share(world, handle, *point, 0) : 1;
    double clearance = mesh->radius + WALL_ROOM;
    if (share < 1)
        *point =
            slide_move(world, handle, vec2_scale(ray, greater(share - clearance / vec2_length(ray), 0)), clearance);
    return THRONG_OK;
}

/* Fills `targets` with where the environment alone puts each slot. */
static throng_status apply_obstacles(throng_world *world, object *it, double dt) {
    const throng_mesh_options *options = it->options;
    mesh_state *mesh = it->state;
    double clearance = mesh->radius + WALL_ROOM;
    double rarity = clamp((double)mesh->slots.count / MOST_CHECKED_SLOTS, 1, LONGEST_CHECK_FACTOR);
    uint64_t period = (uint64_t)ceil(rarity * WALL_CHECK_PERIOD / dt),
             turn = world->sub_steps / mesh_update_steps(world, mesh) % period;
    size_t run = mesh->slots.count > MOST_CHECKED_SLOTS ? CHECKED_RUN : 1, left_in_run = run;
    known_way known = {0};
    mesh->points.count = ground_of(world)->walls.count > 0 ? mesh->handle_points.count : 0;
    for (size_t i = 0; i < mesh->points.count; i++)
        mesh->points.items[i] = pushed_out(world, mesh->handle_points.items[i], clearance);
    for (size_t i = 0; i < mesh->slots.count; i++) {
        mesh_slot *slot = &mesh->slots.items[i];
        throng_vec2 base = slot_base(mesh, &mesh->sheet, slot);
        slot->velocity = vec2_scale(vec2_sub(base, slot->base), mesh->slots_placed ? 1 / dt : 0);
        slot->base = base;
        bool check = !mesh->slots_placed || turn == 0;
        if (--left_in_run == 0) {
            left_in_run = run;
            turn = turn + 1 < period ? turn + 1 : 0;
        }
        throng_vec2 point = pushed_out(world, base, clearance), potential;
        TRY(hold_back_at_wall(world, it, &mesh->points, check ? &known : NULL, slot, &point));
        if (!potential_sample(&world->memory, &mesh->potential, point, &potential))
            return WORLD_OUT_OF_MEMORY(world);
        point = slide_move(world, point, vec2_scale(potential, options->strength), clearance);
        mesh->targets.items[i] =
            slide_move(world, point, vec2_sub(traffic_displace(world, it, point), point), clearance);
    }
    return THRONG_OK;
}

static bool add_pairs(throng_world *world, mesh_state *mesh, uint32_t slot, const uint32_t *near, size_t count) {
    const throng_vec2 *slot_points = mesh->slot_points.items;
    for (size_t k = 0; k < count; k++) {
        bool listed_by_other = near[k] <= slot && (count < MOST_NEIGHBOURS || near[k] == slot);
        if (listed_by_other || walk_clear_share(world, slot_points[slot], slot_points[near[k]], 0) < 1)
            continue;
        if (!ARRAY_PUSH(&world->memory, mesh->numbers, slot) || !ARRAY_PUSH(&world->memory, mesh->numbers, near[k]))
            return false;
    }
    return true;
}

/* Lists the pairs of slots that may be too close, in `numbers`. The slots of one leaf of the tree share a search. */
static bool find_close_pairs(throng_world *world, mesh_state *mesh, double gap) {
    const throng_vec2 *slot_points = mesh->slot_points.items;
    const point_tree *tree = &mesh->slot_tree;
    mesh->numbers.count = 0;
    if (!point_tree_build(&world->memory, &mesh->slot_tree, slot_points, mesh->slots.count))
        return false;
    for (uint32_t leaf = tree->leaves; leaf < 2 * tree->leaves && tree->count > 0; leaf++) {
        throng_box box = tree->boxes.items[leaf];
        uint32_t around[MOST_AROUND_A_LEAF];
        double reach = 1.25 * gap;
        size_t found = point_tree_within(tree, vec2_scale(vec2_add(box.min, box.max), 0.5),
                                         vec2_distance(box.min, box.max) / 2 + reach, around, MOST_AROUND_A_LEAF);
        for (uint32_t place = point_tree_first(tree, leaf), end = point_tree_first(tree, leaf + 1); place < end;
             place++) {
            uint32_t i = tree->order.items[place], near[MOST_AROUND_A_LEAF];
            size_t count = 0;
            for (size_t k = 0; k < found && found < MOST_AROUND_A_LEAF; k++) {
                throng_vec2 apart = vec2_sub(slot_points[around[k]], slot_points[i]);
                near[count] = around[k];
                count += vec2_dot(apart, apart) <= reach * reach;
            }
            if (found == MOST_AROUND_A_LEAF)
                count = point_tree_within(tree, slot_points[i], reach, near, MOST_NEIGHBOURS);
            if (!add_pairs(world, mesh, i, near, count < MOST_NEIGHBOURS ? count : MOST_NEIGHBOURS))
                return false;
        }
    }
    return true;
}

/* Slots that are pushed together would otherwise go on shifting very slowly, and their members with them. */
static bool is_frozen(mesh_state *mesh, double dt) {
    bool still = mesh->slots_placed;
    for (size_t i = 0; still && i < mesh->slots.count; i++)
        still = vec2_distance(vec2_sub(mesh->slots.items[i].at, mesh->slots.items[i].spread), mesh->targets.items[i]) <
                1e-6;
    mesh->still_time = still ? mesh->still_time + dt : 0;
    return mesh->still_time > FREEZE_TIME;
}

static bool is_displaced(const mesh_state *mesh, uint32_t slot) {
    return vec2_distance(mesh->targets.items[slot], mesh->slots.items[slot].base) > IN_PLACE_DISTANCE;
}

static bool spread_apart(throng_world *world, mesh_state *mesh, double dt) {
    throng_vec2 *slot_points = mesh->slot_points.items;
    if (is_frozen(mesh, dt)) {
        for (size_t i = 0; i < mesh->slots.count; i++)
            slot_points[i] = mesh->slots.items[i].at;
        return point_tree_build(&world->memory, &mesh->slot_tree, slot_points, mesh->slots.count);
    }
    double clearance = mesh->radius + WALL_ROOM;
    double close_gap = 2 * mesh->radius + BODY_ROOM;
    double open_gap = clamp(LEAST_SPACING * slot_spacing(mesh), close_gap, 2 * mesh->radius + WIDEST_BODY_GAP);
    for (size_t i = 0; i < mesh->slots.count; i++) {
        throng_vec2 kept = vec2_scale(mesh->slots.items[i].spread, SPREAD_DECAY_TIME / (SPREAD_DECAY_TIME + dt));
        slot_points[i] = vec2_length(kept) > 1e-6 ? slide_move(world, mesh->targets.items[i], kept, clearance)
                                                  : mesh->targets.items[i];
    }
    if (!find_close_pairs(world, mesh, open_gap))
        return false;
    for (int pass = 0; pass < SPREADING_PASSES; pass++) {
        for (size_t k = 0; k < mesh->numbers.count; k += 2) {
            uint32_t first = mesh->numbers.items[k], second = mesh->numbers.items[k + 1];
            throng_vec2 apart = vec2_sub(slot_points[second], slot_points[first]);
            double distance = vec2_length(apart);
            /* Slots that only cross in a morph must be able to slip past each other. */
            double gap = is_displaced(mesh, first) || is_displaced(mesh, second) ? open_gap : close_gap;
            if (distance >= gap)
                continue;
            /* Slots in one line along a wall must be able to buckle out of it. */
            apart = vec2_step(apart, repeatable_direction(0.618034 * (first + 3.0 * second)), 0.1 * (gap - distance));
            throng_vec2 push = vec2_scale(apart, (gap - distance) / (2 * greater(vec2_length(apart), 1e-12)));
            slot_points[first] = slide_move(world, slot_points[first], vec2_scale(push, -1), clearance);
            slot_points[second] = slide_move(world, slot_points[second], push, clearance);
        }
    }
    return true;
}

throng_status slots_place(throng_world *world, object *it, double dt) {
    mesh_state *mesh = it->state;
    size_t count = mesh->slots.count;
    if (!ARRAY_RESERVE(&world->memory, mesh->slot_points, count) ||
        !ARRAY_RESERVE(&world->memory, mesh->targets, count) ||
        !ARRAY_RESERVE(&world->memory, mesh->points, mesh->handle_points.count))
        return WORLD_OUT_OF_MEMORY(world);
    TRY(potential_refresh(world, &mesh->potential, ((const throng_mesh_options *)it->options)->range));
    TRY(apply_obstacles(world, it, dt));
    if (!spread_apart(world, mesh, dt))
        return WORLD_OUT_OF_MEMORY(world);
    for (size_t i = 0; i < count; i++) {
        mesh_slot *slot = &mesh->slots.items[i];
        throng_vec2 *place = &mesh->slot_points.items[i], velocity = vec2_scale(vec2_sub(*place, slot->at), 1 / dt);
        slot->spread = vec2_sub(*place, mesh->targets.items[i]);
        /* A slot that only its neighbours move has no velocity to follow either. */
        if (vec2_length(slot->velocity) > 0 && vec2_length(velocity) < vec2_length(slot->velocity) + JUMP_SPEED)
            slot->velocity = velocity;
        slot->velocity = clamp_to_range(slot->velocity);
        slot->at = *place = clamp_to_range(*place);
    }
    mesh->slots_placed = true;
    return THRONG_OK;
}

/* Which slot each member has. The matching lives in the members, and every solve starts from it, so a change of members
 * or of slots disturbs only those whom it concerns.
 *
 * A large mesh has a budget of work for each step, and may save up a little. While the whole problem can be solved
 * within that, it is. Otherwise the step improves blocks of neighbours, one after another along a curve through the
 * crowd, each solved as a problem of its own. The curve is turned for every round, so no border stays. Meanwhile the
 * mesh saves up for another try at the whole. No solve ever makes the matching worse, so one may stop at any point. */
#include "runtime/mesh/bisection.h"
#include "runtime/mesh/mesh.h"

#include <string.h>

#define NO_PATH_COST 1000.0   /* m: added to the straight distance where a slot cannot be reached. */
#define WALLED_OFF_LIMIT 10.0 /* s */
#define WORK_RATE 600.0       /* For each member in a second, in the transport's unit. */
#define MOST_SAVED 0.2        /* s of that work. */
#define FIRST_ALLOWANCE 60.0  /* s of that work, for the first assignment. */
#define SAVED_SHARE 0.1       /* Of a step's work, while it goes on blocks. */
#define BLOCK_TOLERANCE 0.01  /* Spacings for each member. */

enum { CACHED_WALKS_PER_MEMBER = 64, FEWEST_CACHED_WALKS = 4096 };
enum { LEAST_BUDGETED_MEMBERS = 10000 }; /* A smaller mesh has the budget of this many. */
enum { STRAIGHT_WALK_WORK = 30, ROUTED_WALK_WORK = 3000 };
enum { BLOCK_SIZE = 128, FEW_PAIRS = 64 };

typedef struct matching {
    throng_world *world;
    mesh_state *mesh;
    double tolerance;
    bool by_walking;
    /* Of the problem at hand: the member for each point and the slot for each target; NULL if they are all there. */
    const uint32_t *members, *slots;
    transport *solver;
    uint64_t exchanges;
    throng_status status;
} matching;

/* The solver asks for some walking distances many times, so they are cached until the sub-step ends. */
static double walking_length(matching *job, uint32_t member, uint32_t slot, uint64_t *work) {
    mesh_state *mesh = job->mesh;
    uint64_t pair = (uint64_t)(member + 1) << 32 | slot;
    cached_walk *entry = &mesh->walks.items[mix_bits(pair, 0) % mesh->walks.count];
    if (entry->pair == pair)
        return entry->length;
    throng_vec2 from = mesh->positions.items[member], to = mesh->slot_points.items[slot];
    walk way = {0};
    if (job->status == THRONG_OK)
        job->status = walk_between(job->world, from, to, mesh->radius, &way);
    *work += way.routed ? ROUTED_WALK_WORK : STRAIGHT_WALK_WORK;
    double straight = vec2_distance(from, to);
    *entry = (cached_walk){pair, way.length < INFINITY ? greater(way.length, straight) : straight + NO_PATH_COST};
    return entry->length;
}

static double walking_cost(void *context, uint32_t point, uint32_t target) {
    matching *job = context;
    return walking_length(job, job->members ? job->members[point] : point, job->slots ? job->slots[target] : target,
                          &job->solver->work);
}

static throng_status solve(matching *job, transport *solver, transport_problem problem) {
    problem.tolerance = greater(problem.tolerance, job->tolerance);
    problem.cost = job->by_walking ? walking_cost : NULL;
    problem.context = job;
    job->solver = solver;
    return transport_solve(&job->world->memory, solver, &problem) ? job->status : WORLD_OUT_OF_MEMORY(job->world);
}

static void assign(matching *job, uint32_t index, uint32_t slot) {
    mesh_member *member = &job->mesh->members.items[index];
    job->exchanges += member->assigned != NO_INDEX && member->assigned != slot;
    member->assigned = slot;
}

/* Lists the members who have no slot, and after the room for all members the vacant slots, in `numbers`; and their
 * places in `points` and `targets`. */
static transport_problem list_unpaired(mesh_state *mesh) {
    uint32_t *waiting = mesh->numbers.items, *vacant = waiting + mesh->members.count;
    transport_problem problem = {.points = mesh->points.items, .targets = mesh->targets.items};
    for (uint32_t slot = 0; slot < mesh->slots.count; slot++)
        vacant[slot] = slot;
    for (uint32_t i = 0; i < mesh->members.count; i++) {
        if (mesh->members.items[i].assigned != NO_INDEX) {
            vacant[mesh->members.items[i].assigned] = NO_INDEX;
            continue;
        }
        mesh->points.items[problem.point_count] = mesh->positions.items[i];
        waiting[problem.point_count++] = i;
    }
    for (uint32_t slot = 0; slot < mesh->slots.count; slot++) {
        if (vacant[slot] != NO_INDEX) {
            mesh->targets.items[problem.target_count] = mesh->slot_points.items[slot];
            vacant[problem.target_count++] = slot;
        }
    }
    return problem;
}

/* Gives the vacant slots to those who have none, and leaves everybody else as they are. Unless it is `for_good`, many
 * are paired only roughly. */
static throng_status fill_vacancies(matching *job, bool for_good) {
    mesh_state *mesh = job->mesh;
    transport_problem problem = list_unpaired(mesh);
    if (problem.point_count == 0 || problem.target_count == 0)
        return THRONG_OK;
    job->members = mesh->numbers.items;
    job->slots = job->members + mesh->members.count;
    uint32_t *target_of = mesh->numbers.items + mesh->members.count + mesh->slots.count;
    if (for_good || (!job->by_walking && (problem.point_count <= FEW_PAIRS || problem.target_count <= FEW_PAIRS))) {
        transport_reset(&mesh->part_transport);
        TRY(solve(job, &mesh->part_transport, problem));
        target_of = mesh->part_transport.target_of.items;
    } else if (!pair_by_bisection(&job->world->memory, problem.points, problem.point_count, problem.targets,
                                  problem.target_count, target_of)) {
        return WORLD_OUT_OF_MEMORY(job->world);
    }
    for (size_t i = 0; i < problem.point_count; i++)
        if (target_of[i] != NO_INDEX)
            assign(job, job->members[i], job->slots[target_of[i]]);
    return THRONG_OK;
}

/* `most_work` of 0 is no limit. */
static throng_status solve_whole(matching *job, bool warm, uint64_t most_work) {
    mesh_state *mesh = job->mesh;
    uint32_t *start = mesh->numbers.items, *former_points = start + mesh->members.count,
             *former_targets = former_points + mesh->members.count;
    for (uint32_t i = 0; i < mesh->members.count; i++) {
        start[i] = mesh->members.items[i].assigned;
        former_points[i] = mesh->members.items[i].former;
        mesh->members.items[i].former = i;
    }
    for (uint32_t i = 0; i < mesh->slots.count; i++) {
        former_targets[i] = mesh->slots.items[i].former;
        mesh->slots.items[i].former = i;
    }
    if (!warm)
        transport_reset(&mesh->transport);
    job->members = job->slots = NULL;
    TRY(solve(job, &mesh->transport,
              (transport_problem){.points = mesh->positions.items,
                                  .targets = mesh->slot_points.items,
                                  .point_count = mesh->members.count,
                                  .target_count = mesh->slots.count,
                                  .start = warm ? start : NULL,
                                  .former_points = former_points,
                                  .former_targets = former_targets,
                                  .most_work = most_work}));
    for (uint32_t i = 0; i < mesh->members.count; i++)
        assign(job, i, mesh->transport.target_of.items[i]);
    mesh->cost = mesh->transport.cost;
    mesh->bound = mesh->transport.bound;
    return THRONG_OK;
}

/* `items` are members or, from their count on, places in `vacant`. Adds its work to `*spent`. */
static throng_status solve_block(matching *job, const uint32_t *items, size_t count, const uint32_t *vacant,
                                 uint64_t most_work, double *spent) {
    mesh_state *mesh = job->mesh;
    uint32_t members[BLOCK_SIZE], slots[BLOCK_SIZE], start[BLOCK_SIZE];
    throng_vec2 points[BLOCK_SIZE], targets[BLOCK_SIZE];
    transport_problem problem = {.points = points,
                                 .targets = targets,
                                 .tolerance = BLOCK_TOLERANCE * slot_spacing(mesh),
                                 .start = start,
                                 .most_work = most_work};
    for (size_t i = 0; i < count; i++) {
        bool is_member = items[i] < mesh->members.count;
        uint32_t slot = is_member ? mesh->members.items[items[i]].assigned : vacant[items[i] - mesh->members.count];
        if (is_member) {
            members[problem.point_count] = items[i];
            points[problem.point_count] = mesh->positions.items[items[i]];
            start[problem.point_count++] = slot == NO_INDEX ? NO_INDEX : (uint32_t)problem.target_count;
        }
        if (slot != NO_INDEX) {
            slots[problem.target_count] = slot;
            targets[problem.target_count++] = mesh->slot_points.items[slot];
        }
    }
    job->members = members;
    job->slots = slots;
    throng_status status = solve(job, &mesh->part_transport, problem);
    job->members = job->slots = NULL;
    TRY(status);
    for (size_t i = 0; i < problem.point_count; i++) {
        uint32_t target = mesh->part_transport.target_of.items[i];
        assign(job, members[i], target == NO_INDEX ? NO_INDEX : slots[target]);
    }
    *spent += (double)mesh->part_transport.work;
    return THRONG_OK;
}

/* Sorts the members and the vacant slots along this round's curve. A member counts as being at its slot in every other
 * round, which brings one who is far from its slot together with those who are near that. */
static bool order_for_blocks(memory *from, mesh_state *mesh, size_t vacancies) {
    throng_vec2 along = repeatable_direction(GOLDEN_SHARE * (double)(mesh->budget.round % 1024));
    size_t count = mesh->members.count + vacancies;
    for (size_t i = 0; i < count; i++) {
        uint32_t slot = i < mesh->members.count ? mesh->members.items[i].assigned : mesh->numbers.items[i];
        bool at_slot = i >= mesh->members.count || (slot != NO_INDEX && mesh->budget.round % 2);
        throng_vec2 at = at_slot ? mesh->slot_points.items[slot] : mesh->positions.items[i];
        mesh->points.items[i] = (throng_vec2){vec2_dot(along, at), vec2_cross(along, at)};
    }
    return point_tree_build(from, &mesh->block_tree, mesh->points.items, count);
}

/* Goes on from where the last step stopped, to the end of the round at most. */
static throng_status solve_blocks(matching *job, double work) {
    mesh_state *mesh = job->mesh;
    work_budget *budget = &mesh->budget;
    if (!order_for_blocks(&job->world->memory, mesh, list_unpaired(mesh).target_count))
        return WORLD_OUT_OF_MEMORY(job->world);
    const point_tree *tree = &mesh->block_tree;
    double spent = 0;
    for (; budget->next < tree->count && spent < work; budget->next += BLOCK_SIZE)
        TRY(solve_block(job, tree->order.items + budget->next, (size_t)lesser(BLOCK_SIZE, tree->count - budget->next),
                        mesh->numbers.items + mesh->members.count, (uint64_t)ceil(work / 2), &spent));
    if (budget->next >= tree->count) {
        budget->next = 0;
        budget->round++;
    }
    return THRONG_OK;
}

/* The cost of a matching that is not known to be the best. If all are paired, then no other can cost less than the
 * length of the sum of all moves, since that sum is the same for each. */
static void measure_cost(mesh_state *mesh, bool improvable) {
    throng_vec2 moves = {0, 0};
    mesh->cost = 0;
    for (size_t i = 0; i < mesh->members.count; i++) {
        if (mesh->members.items[i].assigned == NO_INDEX)
            continue;
        throng_vec2 move = vec2_sub(mesh->slot_points.items[mesh->members.items[i].assigned], mesh->positions.items[i]);
        moves = vec2_add(moves, move);
        mesh->cost += vec2_length(move);
    }
    bool bounded = improvable && mesh->members.count == mesh->slots.count;
    mesh->bound = greater(mesh->cost - (bounded ? vec2_length(moves) : 0), 0);
}

static throng_status improve_within_budget(matching *job, bool warm, double effort, double dt) {
    mesh_state *mesh = job->mesh;
    work_budget *budget = &mesh->budget;
    double rate = effort * WORK_RATE * greater((double)mesh->members.count, LEAST_BUDGETED_MEMBERS);
    if (!warm) {
        TRY(solve_whole(job, false, (uint64_t)ceil(FIRST_ALLOWANCE * rate)));
        *budget = (work_budget){.saved = MOST_SAVED, .in_blocks = !mesh->transport.finished};
    } else if (budget->in_blocks && budget->saved < MOST_SAVED) {
        budget->saved = lesser(budget->saved + SAVED_SHARE * dt, MOST_SAVED);
        TRY(solve_blocks(job, (1 - SAVED_SHARE) * dt * rate));
    } else {
        budget->saved = lesser(budget->saved + dt, MOST_SAVED);
        TRY(solve_whole(job, true, (uint64_t)ceil(budget->saved * rate)));
        budget->saved = greater(budget->saved - (double)mesh->transport.work / rate, 0);
        budget->in_blocks = !mesh->transport.finished;
    }
    if (budget->in_blocks)
        measure_cost(mesh, true);
    return THRONG_OK;
}

static bool make_room(matching *job) {
    mesh_state *mesh = job->mesh;
    memory *from = &job->world->memory;
    size_t members = mesh->members.count, slots = mesh->slots.count;
    if (job->by_walking) {
        size_t entries = CACHED_WALKS_PER_MEMBER * (size_t)lesser((double)members, LARGE_MESH) + FEWEST_CACHED_WALKS;
        if (!ARRAY_RESERVE(from, mesh->walks, entries))
            return false;
        mesh->walks.count = entries;
        memset(mesh->walks.items, 0, entries * sizeof(cached_walk));
    }
    return ARRAY_RESERVE(from, mesh->numbers, 2 * members + slots + 1) &&
           ARRAY_RESERVE(from, mesh->points, members + slots) && ARRAY_RESERVE(from, mesh->targets, slots);
}

static throng_status update(matching *job, const throng_mesh_options *options, double dt) {
    mesh_state *mesh = job->mesh;
    if (!make_room(job))
        return WORLD_OUT_OF_MEMORY(job->world);
    if (options->assign == THRONG_ASSIGN_FIXED) {
        TRY(fill_vacancies(job, true));
        measure_cost(mesh, false);
        return THRONG_OK;
    }
    bool warm = false;
    for (size_t i = 0; i < mesh->members.count && !warm; i++)
        warm = mesh->members.items[i].assigned != NO_INDEX;
    if (warm)
        TRY(fill_vacancies(job, false));
    if (mesh->members.count > LARGE_MESH) {
        TRY(improve_within_budget(job, warm, options->effort, dt));
    } else {
        TRY(solve_whole(job, warm, 0));
        mesh->budget = (work_budget){.saved = MOST_SAVED};
    }
    mesh->exchanges += job->exchanges;
    return THRONG_OK;
}

throng_status matching_update(throng_world *world, object *it, double dt) {
    const throng_mesh_options *options = it->options;
    mesh_state *mesh = it->state;
    double start = os_seconds();
    /* By straight distance, members on the wrong side of a wall can go on trading the slots behind it for ever. */
    bool by_walking = options->cost == THRONG_COST_WALKING || mesh->walled_off_time > WALLED_OFF_LIMIT;
    matching job = {.world = world,
                    .mesh = mesh,
                    .tolerance = options->tolerance,
                    .by_walking = by_walking && ground_of(world)->walls.count > 0};
    throng_status status = update(&job, options, dt);
    mesh->assign_seconds += os_seconds() - start;
    return status;
}

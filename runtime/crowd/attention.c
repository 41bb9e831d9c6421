#include "runtime/crowd/attention.h"

#include "runtime/crowd/agent.h"
#include "runtime/geometry/shape.h"

#include <stdlib.h>
#include <string.h>

bool goal_is_gone(const throng_world *world, throng_goal goal) {
    return goal_names_agent(goal) ? !throng_agent_alive(world, throng_goal_agent(goal))
                                  : goal_names_object(goal) && !object_at(world, goal.object);
}

bool goal_is_self(const throng_world *world, throng_goal goal, uint32_t slot) {
    return throng_goal_agent(goal).id == world->crowd.slots.items[slot].id;
}

throng_status face_check(throng_world *world, throng_goal face) {
    return goal_is_gone(world, face)
               ? WORLD_FAIL(world, THRONG_STALE, "face: agent %u is gone", throng_goal_agent(face).id)
               : THRONG_OK;
}

static throng_status reserve_set(throng_world *world, bit_set *set) {
    return bit_set_reserve(&world->memory, set, world->crowd.slots.capacity) ? THRONG_OK : WORLD_OUT_OF_MEMORY(world);
}

throng_status pursuit_admit(throng_world *world, throng_goal goal) {
    if (!goal_is_pursuit(goal))
        return THRONG_OK;
    TRY(column_use(world, COLUMN_PURSUIT));
    return reserve_set(world, &attention_of(world)->pursuers);
}

void pursuit_begin(throng_world *world, uint32_t slot, throng_goal goal) {
    pursuit *rows = column_rows(&world->crowd, COLUMN_PURSUIT);
    if (!rows)
        return;
    memset(&rows[slot], 0, sizeof *rows);
    if (!goal_is_pursuit(goal) || goal_is_self(world, goal, slot))
        return;
    rows[slot].goal = goal;
    bit_set_add(&attention_of(world)->pursuers, slot);
}

throng_status face_admit(throng_world *world, throng_goal face) {
    if (face.type == THRONG_GOAL_NONE)
        return THRONG_OK;
    TRY(column_use(world, COLUMN_FACING));
    TRY(column_use(world, COLUMN_FACE));
    return reserve_set(world, &attention_of(world)->watchers);
}

void agent_set_facing(throng_world *world, uint32_t slot, int mode, throng_vec2 where) {
    quad *row = (quad *)column_rows(&world->crowd, COLUMN_FACING) + slot;
    quad wanted = {{(float)where.x, (float)where.y, (float)mode, 0}};
    if (memcmp(row->i, wanted.i, sizeof wanted.i) != 0)
        column_patch(world, COLUMN_FACING, slot);
    *row = wanted;
}

static void describe_face(throng_world *world, uint32_t slot) {
    throng_goal face = face_at(world, slot);
    throng_vec2 given = vec3_flat(face.point);
    if (face.type == THRONG_GOAL_POINT)
        agent_set_facing(world, slot, FACING_POINT, world_local(world, given));
    else if (face.type == THRONG_GOAL_DIRECTION)
        agent_set_facing(world, slot, FACING_DIRECTION, vec2_scale(given, 1 / vec2_length(given)));
    else
        agent_set_facing(world, slot, FACING_NOTHING, (throng_vec2){0, 0});
    if (face.type == THRONG_GOAL_AGENT)
        bit_set_add(&attention_of(world)->watchers, slot);
}

void agent_face(throng_world *world, uint32_t slot, throng_goal face) {
    throng_goal *rows = column_rows(&world->crowd, COLUMN_FACE);
    if (!rows)
        return;
    memset(&rows[slot], 0, sizeof *rows);
    if (face.type != THRONG_GOAL_NONE && !goal_is_self(world, face, slot))
        rows[slot] = face;
    describe_face(world, slot);
}

throng_status ranks_admit(throng_world *world, const throng_group_options *group) {
    return group->closed_ranks ? reserve_set(world, &attention_of(world)->ranked) : THRONG_OK;
}

void ranks_join(throng_world *world, uint32_t slot, const throng_group_options *group) {
    if (group->closed_ranks)
        bit_set_add(&attention_of(world)->ranked, slot);
}

typedef struct succession {
    throng_agent_list living;
    uint32_t first, count, successor;
} succession;

static int id_order(const void *id, const void *agent) {
    return index_order(id, &((const throng_agent *)agent)->id);
}

static bool pass_on(const succession *it, throng_goal *goal) {
    uint32_t offset = throng_goal_agent(*goal).id - it->first, id = it->successor + offset;
    const throng_agent *found = goal_names_agent(*goal) && offset < it->count && it->living.count > 0
                                    ? bsearch(&id, it->living.items, it->living.count, sizeof *found, id_order)
                                    : NULL;
    if (found)
        goal_set_agent(goal, *found);
    return found != NULL;
}

static bool names_any_agent(const throng_world *world) {
    for (const object *it = world->objects.items; it < world->objects.items + world->objects.count; it++) {
        const throng_group_options *group = it->options;
        if (it->kind == &group_kind && (goal_names_agent(group->follow) || goal_names_agent(group->face)))
            return true;
    }
    return column_rows(&world->crowd, COLUMN_PURSUIT) || column_rows(&world->crowd, COLUMN_FACE);
}

throng_status throng_world_replace_agents(throng_world *world, uint32_t first, uint32_t count, uint32_t successor) {
    if (!names_any_agent(world))
        return THRONG_OK;
    succession change = {.first = first, .count = count, .successor = successor};
    TRY(crowd_write(world, ALL_PLANES));
    TRY(crowd_locate(world));
    TRY(ground_prepare(ground_of(world)));
    TRY(throng_world_agents(world, (throng_object){0}, &change.living));
    for (object *it = world->objects.items; it < world->objects.items + world->objects.count; it++) {
        if (it->kind == &group_kind) {
            pass_on(&change, &((throng_group_options *)it->options)->follow);
            pass_on(&change, &((throng_group_options *)it->options)->face);
        }
    }
    for (size_t i = 0; i < change.living.count; i++) {
        uint32_t slot = change.living.items[i].slot;
        throng_goal goal = pursuit_at(world, slot) ? pursuit_at(world, slot)->goal : (throng_goal){0};
        throng_goal face = face_at(world, slot);
        if (pass_on(&change, &goal))
            agent_lead(world, world->crowd.slots.items[slot].index, goal);
        if (pass_on(&change, &face))
            agent_face(world, slot, face);
    }
    return THRONG_OK;
}

static bool is_in_reach(throng_vec2 point) {
    return fabs(point.x) <= LARGEST_COORDINATE && fabs(point.y) <= LARGEST_COORDINATE;
}

static void archive_pursuit(throng_world *world, archive *stream, void *row, uint32_t version) {
    (void)world, (void)version;
    pursuit *it = row;
    goal_archive(stream, &it->goal);
    archive_number(stream, &it->due);
    ARCHIVE(stream, it->slack);
    ARCHIVE(stream, it->held);
    archive_values(stream, it->threat, 2, sizeof(float));
    ARCHIVE(stream, it->phase);
    ARCHIVE(stream, it->insists);
    ARCHIVE(stream, it->crowded);
    double distance = given_or(throng_goal_distance(it->goal), 0);
    archive_require(stream, goal_is_pursuit(it->goal) && is_in_reach(vec3_flat(it->goal.point)) && distance >= 0 &&
                                distance <= WORLD_REACH && it->slack >= 0 && it->slack <= LARGEST_COORDINATE &&
                                it->phase < PURSUIT_PHASES);
}

static void archive_face(throng_world *world, archive *stream, void *row, uint32_t version) {
    (void)version;
    goal_archive(stream, row);
    const throng_option option = {.name = "face", .type = THRONG_TYPE_GOAL, .choices = FACE_FORMS};
    const throng_schema schema = {.options = &option, .option_count = 1};
    archive_require(stream, !stream->loading || options_check(world, &schema, row) == THRONG_OK);
}

const column_type pursuit_column = {
    .name = "pursuit", .size = sizeof(pursuit), .archive = archive_pursuit, .version = 1};
const column_type face_column = {.name = "face", .size = sizeof(throng_goal), .archive = archive_face, .version = 1};
const column_type facing_column = {.name = "facing", .size = sizeof(quad), .derived = true, .table = TABLE_FACING};

static throng_status attention_restore(throng_world *world, object *service) {
    const crowd *all = &world->crowd;
    EACH_AGENT(all, i) {
        uint32_t slot = agent_tag(all, i)->slot;
        const throng_group_options *group = world->objects.items[agent_tag(all, i)->group].options;
        TRY(ranks_admit(world, group));
        ranks_join(world, slot, group);
        if (face_at(world, slot).type != THRONG_GOAL_NONE) {
            TRY(face_admit(world, face_at(world, slot)));
            describe_face(world, slot);
        }
        if (!pursuit_at(world, slot))
            continue;
        if (all->slots.items[slot].leader || agent_tag(all, i)->target)
            return WORLD_FAIL(world, THRONG_FORMAT, "an agent follows two things at once");
        TRY(pursuit_admit(world, pursuit_at(world, slot)->goal));
        bit_set_add(&((attention *)service->state)->pursuers, slot);
    }
    return THRONG_OK;
}

static void attention_release(throng_world *world, object *service) {
    attention *it = service->state;
    memory_free(&world->memory, it->pursuers.words);
    memory_free(&world->memory, it->watchers.words);
    memory_free(&world->memory, it->ranked.words);
}

const kind attention_service = {
    .schema = {.name = "attention"},
    .state_size = sizeof(attention),
    .release = attention_release,
    .restore = attention_restore,
};

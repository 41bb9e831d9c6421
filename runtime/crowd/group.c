/* Groups: agents who share a way of moving. */
#include "runtime/core/world.h"
#include "runtime/crowd/agent.h"
#include "runtime/crowd/appearance.h"
#include "runtime/crowd/attention.h"
#include "runtime/crowd/profile.h"
#include "runtime/crowd/style.h"

#include <stdlib.h>

_Static_assert(THRONG_AVOID_STEER * 16 + THRONG_AVOID_NONE == AVOID_STEER * 16 + AVOID_NONE,
               "the kernels read the public values");

static const throng_option group_rows[] = {
    OPTION(throng_group_options, follow, GOAL,
           "A point, an object such as a field or a region, an agent, or something to flee. Nothing: stand.",
           .choices = FOLLOW_FORMS),
    OPTION(throng_group_options, avoid, CHOICE, "How members avoid others.",
           .choices = CHOICES("lta", "steer", "none", "priority")),
    OPTION(throng_group_options, radius, NUMBER, "A body's radius, m.", .initial = 0.2, .min = SMALLEST_RADIUS,
           .max = LARGEST_RADIUS),
    OPTION(throng_group_options, speed, SPREAD, "The preferred speed towards a goal, m/s.", .initial = 1.34,
           .initial_sd = 0.2, .max = FASTEST_AGENT),
    OPTION(throng_group_options, max_speed, NUMBER, "Limits the speed taken from a field, m/s.", .initial = 3,
           .max = FASTEST_AGENT),
    OPTION(throng_group_options, mass, NUMBER, "In contact the lighter gives way more, kg.", .initial = 70,
           .min = LEAST_MASS, .max = GREATEST_MASS),
    OPTION(throng_group_options, governed, NUMBER, "In a field: 1 follows it exactly, 0 moves autonomously.",
           .initial = 1, .max = 1),
    OPTION(throng_group_options, wander, NUMBER, "The random part of autonomous motion, as a share of the speed.",
           .initial = 0.6, .max = 10),
    OPTION(throng_group_options, priority, INTEGER, "The lower gives way to the higher.", .min = -HIGHEST_PRIORITY,
           .max = HIGHEST_PRIORITY),
    OPTION(throng_group_options, headway, NUMBER,
           "Seconds kept to the person ahead; 0 switches it off. Left out, the preset's.", .initial = NAN, .max = 60),
    OPTION(throng_group_options, flying, BOOL, "Members move and keep apart in 3D, above all walls and walkers."),
    OPTION(throng_group_options, solid, BOOL, "If false, members neither notice nor touch anybody.", .initial = 1),
    OPTION(throng_group_options, preset, CHOICE, "Where `headway` and the parameters in `lta` come from.",
           .choices = CHOICES("default", "2009", "2012", "imo")),
    OPTION(throng_group_options, neighbours, CHOICE, "Whom LTA takes into account.",
           .choices = CHOICES("nearest", "delaunay")),
    OPTION(throng_group_options, lta, RECORD, "The parameters of avoidance.", .schema = &lta_schema),
    OPTION(throng_group_options, color, TEXT, "For drawing only: \"#rrggbb\"."),
    OPTION(throng_group_options, face, GOAL, "What members turn to while they stand: a point, a direction or an agent.",
           .choices = FACE_FORMS),
    OPTION(throng_group_options, closed_ranks, BOOL, "Others go round a body of its members, instead of between them."),
    OPTION(throng_group_options, rank_gap, NUMBER,
           "With closed ranks, members who are at most this far apart form a body, m.", .initial = 2.5, .max = 50),
    OPTION(throng_group_options, speed_distribution, RECORD, "Where a `speed` with more than a mean and an sd is kept.",
           .schema = &speed_schema),
    OPTION(throng_group_options, profiles, LIST, "The sorts of people in it, of which each member draws one.",
           .schema = &profile_schema),
    OPTION(throng_group_options, side, CHOICE, "The side that members prefer to keep to when they meet others.",
           .choices = CHOICES("right", "left", "neither")),
    OPTION(throng_group_options, side_strength, NUMBER, "How firmly they keep to it.", .initial = 0.25, .max = 1),
    OPTION(throng_group_options, congestion, NUMBER,
           "What a second of queuing counts for in choosing a way, in seconds of walking.", .max = 100),
    OPTION(throng_group_options, character, LIST,
           "A skinned glTF file, or a list to vary among. Left out, the built-in figure.", .schema = &character_schema),
    OPTION(throng_group_options, clips, LIST, "The files' animations for clips such as `walk`, if not found by name.",
           .schema = &clip_name_schema),
    OPTION(throng_group_options, height, SPREAD, "How tall members are drawn, m.", .initial = 1.72, .initial_sd = 0.08,
           .min = 0.01, .max = 100),
    OPTION(throng_group_options, tints, LIST, "Colours, \"#rrggbb\", of which each member draws one.",
           .schema = &tint_schema),
    OPTION(throng_group_options, strides, RECORD, "For a rig of your own.", .schema = &strides_schema),
};

uint32_t group_flags(const throng_group_options *group) {
    return (group->flying ? FLAG_FLYING : 0) | (group->solid ? 0 : FLAG_GHOST);
}

static bool speeds_differ(const throng_group_options *a, const throng_group_options *b) {
    return a->speed.mean != b->speed.mean || a->speed.sd != b->speed.sd ||
           !distribution_equal(&a->speed_distribution, &b->speed_distribution) || !profiles_equal(a, b);
}

static void change_member(throng_world *world, uint32_t index, const throng_group_options *old,
                          const throng_group_options *options) {
    throng_body *body = agent_body(&world->crowd, index);
    aim *its = agent_aim(&world->crowd, index);
    body->flags = (body->flags & ~group_flags(old)) | group_flags(options);
    throng_profile profile = profile_of(world, options, agent_tag(&world->crowd, index)->id);
    if (options->radius != old->radius || !profiles_equal(options, old))
        body->radius = (float)profile.radius;
    if (options->mass != old->mass || !profiles_equal(options, old))
        body->mass = (float)profile.mass;
    if (options->priority != old->priority)
        agent_set_priority(body, options->priority);
    if (options->governed != old->governed)
        its->governed = (float)options->governed;
    if (speeds_differ(options, old)) {
        its->speed = (float)profile_drawn_speed(world, options, index);
        crowd_allow(&world->crowd, its->speed, 0);
    }
    uint32_t slot = agent_tag(&world->crowd, index)->slot;
    if (!goal_equal(options->follow, old->follow) && !goal_is_self(world, options->follow, slot))
        agent_follow(world, index, options->follow);
    if (!goal_equal(options->face, old->face) && !goal_is_self(world, options->face, slot))
        agent_face(world, slot, options->face);
    ranks_join(world, slot, options);
}

typedef struct party_member {
    uint32_t party, index; /* In this order, for index_order. */
} party_member;

/* Gives each party the speed of its slowest member. `list` has room for the whole group. */
static void pace_parties(const crowd *all, const object *group, party_member *list) {
    size_t count = 0;
    EACH_AGENT(all, i) {
        if (agent_tag(all, i)->group == group->handle.index && agent_body(all, i)->party)
            list[count++] = (party_member){agent_body(all, i)->party, i};
    }
    qsort(list, count, sizeof *list, index_order);
    for (size_t first = 0, end = 0; first < count;) {
        double slowest = INFINITY;
        for (; end < count && list[end].party == list[first].party; end++)
            slowest = lesser(slowest, agent_aim(all, list[end].index)->speed);
        for (; first < end; first++)
            agent_aim(all, list[first].index)->speed = (float)slowest;
    }
}

static throng_status change_members(throng_world *world, const object *group, const throng_group_options *old) {
    const throng_group_options *options = group->options;
    size_t members;
    TRY(throng_group_count(world, group->handle, &members));
    if (members == 0)
        return THRONG_OK;
    if (old->flying && !options->flying)
        return WORLD_FAIL(world, THRONG_INVALID, "flying cannot be switched off while members are in the air");
    TRY(crowd_write(world, ALL_PLANES));
    TRY(crowd_reserve(world, 0, options->flying));
    if (!goal_equal(options->follow, old->follow))
        TRY(agents_admit(world, options->follow, members));
    TRY(face_admit(world, options->face));
    TRY(ranks_admit(world, options));
    bool paced = options->profiles.count > 0 && speeds_differ(options, old);
    party_member *list = paced ? memory_new(&world->memory, members, sizeof *list) : NULL;
    if (paced && !list)
        return WORLD_OUT_OF_MEMORY(world);
    const crowd *all = &world->crowd;
    EACH_AGENT(all, i) {
        if (agent_tag(all, i)->group != group->handle.index)
            continue;
        change_member(world, i, old, options);
        crowd_redirect(&world->crowd, i);
    }
    if (paced)
        pace_parties(all, group, list);
    memory_free(&world->memory, list);
    return THRONG_OK;
}

static throng_status group_apply(throng_world *world, object *it, const void *previous) {
    const throng_group_options *options = it->options, *old = previous;
    TRY(options_check_color(world, options->color));
    TRY(profiles_check(world, options));
    if (!old || !goal_equal(options->follow, old->follow))
        TRY(goal_check(world, options->follow, options->flying));
    if (!old || !goal_equal(options->face, old->face))
        TRY(face_check(world, options->face));
    appearance fresh;
    TRY(appearance_load(world, options, &fresh));
    throng_status status = old ? change_members(world, it, old) : THRONG_OK;
    appearance_free(world, status == THRONG_OK ? it->state : &fresh);
    TRY(status);
    *(appearance *)it->state = fresh;
    double fastest = lesser(options->speed.mean + 2 * options->speed.sd, FASTEST_AGENT);
    crowd_allow(&world->crowd, greater(options->max_speed, fastest), profiles_largest_radius(options));
    return THRONG_OK;
}

static throng_status group_restore(throng_world *world, object *it) {
    TRY(options_check_color(world, ((const throng_group_options *)it->options)->color));
    TRY(appearance_check(world, it->options));
    return profiles_check(world, it->options);
}

static void group_release(throng_world *world, object *it) {
    appearance_free(world, it->state);
}

static void remove_members(throng_world *world, object *it) {
    const crowd *all = &world->crowd;
    EACH_AGENT(all, i) {
        if (agent_tag(all, i)->group == it->handle.index)
            crowd_remove(world, i, false);
    }
}

static uint32_t member_flags(const object *it) {
    return group_flags(it->options);
}

const kind group_kind = {
    .schema = SCHEMA("group", throng_group_options, group_rows, "Agents who share a way of moving."),
    .state_size = sizeof(appearance),
    .apply = group_apply,
    .release = group_release,
    .retire = remove_members,
    .restore = group_restore,
    .describe = style_describe,
    .member_flags = member_flags,
};

DEFAULTS_FUNCTION(throng_group_defaults, throng_group_options, &group_kind.schema)

throng_status throng_group_create(throng_world *world, const char *name, const throng_group_options *options,
                                  throng_object *group) {
    return throng_object_create(world, "group", name, options, group);
}

throng_status throng_group_count(throng_world *world, throng_object group, size_t *count) {
    object *it;
    TRY(object_of_kind(world, group, &group_kind, &it));
    TRY(crowd_read(world, PLANE_BIT(PLANE_BODY) | PLANE_BIT(PLANE_TAG)));
    const crowd *all = &world->crowd;
    *count = 0;
    EACH_AGENT(all, i) {
        *count += agent_tag(all, i)->group == group.index;
    }
    return THRONG_OK;
}

throng_status throng_group_clear(throng_world *world, throng_object group) {
    object *it;
    TRY(object_of_kind(world, group, &group_kind, &it));
    TRY(crowd_write(world, PLANE_BIT(PLANE_BODY) | PLANE_BIT(PLANE_TAG)));
    remove_members(world, it);
    return THRONG_OK;
}

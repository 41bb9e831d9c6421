/* Whom routing examines in a sub-step: those who have been redirected, and those whom the last step has reported.
 *
 * Besides reporting when something happens, each walker does on a beat, which serves whatever has to be looked at now
 * and then. A beat takes only so many in a step, so in a large crowd it comes round less often and costs no more. */
#include "runtime/field/field.h"
#include "runtime/route/progress.h"

#define BUSY_INTERVAL 0.5  /* s between two reports of a walker who is held up, is in a party or may meet standers, */
#define QUIET_INTERVAL 1.5 /* and of any other. */
#define LONGEST_BUSY_INTERVAL 4.0
#define LEAST_REPORTS 2000.0   /* A beat takes so many a second, over the stretch below, */
#define REPORTING_SHARE 0.02   /* or this share of the crowd. */
#define CLOSELY_PLANNED 4000.0 /* In a larger crowd a walker goes further along its route on one plan, */
#define MOST_STRETCH 4.0       /* up to so many times as far. */

double reports_stretch(const throng_world *world) {
    return clamp(crowd_alive(&world->crowd) / CLOSELY_PLANNED, 1, MOST_STRETCH);
}

double reports_interval(const throng_world *world, const router *routes, int beat) {
    bool standing = routes->standers.count > 0;
    double usual = beat == BEAT_BUSY || (beat == BEAT_QUIET && standing) ? BUSY_INTERVAL : QUIET_INTERVAL;
    double rate = greater(LEAST_REPORTS / reports_stretch(world), REPORTING_SHARE * crowd_alive(&world->crowd));
    double affordable = routes->on_beat[beat] / rate;
    if (beat == BEAT_QUIET)
        return standing || ways_may_bend(world) ? greater(usual, affordable) : INFINITY;
    /* Whoever is held up has to be judged well before the kernels call it stuck. */
    double longest = lesser(world->options.patience / 4, beat == BEAT_BUSY ? LONGEST_BUSY_INTERVAL : INFINITY);
    return greater(usual, lesser(affordable, longest));
}

static uint16_t beat_rate(const throng_world *world, const router *routes, int beat) {
    return (uint16_t)lesser(ceil((BEAT_MASK + 1) * world_sub_step(world) / reports_interval(world, routes, beat)),
                            BEAT_MASK);
}

void reports_advance_beats(const throng_world *world, router *routes) {
    for (int beat = BEAT_QUIET; beat < BEAT_COUNT; beat++)
        routes->phases[beat] = (uint16_t)(routes->phases[beat] + beat_rate(world, routes, beat));
}

void route_describe(const throng_world *world, step_constants *constants) {
    const router *routes = world_service(world, &route_service);
    if (!column_rows(&world->crowd, COLUMN_STEERING))
        return;
    for (int beat = BEAT_QUIET; beat < BEAT_COUNT; beat++)
        constants->beats[beat - BEAT_QUIET] =
            (int)((uint32_t)routes->phases[beat] << BEAT_BITS | beat_rate(world, routes, beat));
    constants->onward_discount = (float)(1 - 1 / reports_stretch(world));
    constants->square_bits = ways_may_bend(world) ? compute_square_bits(crowd_alive(&world->crowd)) : 0;
}

throng_status reports_reserve(throng_world *world, router *routes) {
    size_t slots = world->crowd.slots.capacity;
    TRY(column_use(world, COLUMN_ROUTE));
    TRY(standers_reserve(world, &routes->standers));
    if (!bit_set_reserve(&world->memory, &routes->pending, slots) ||
        !bit_set_reserve(&world->memory, &routes->put_off, slots))
        return WORLD_OUT_OF_MEMORY(world);
    return column_use(world, COLUMN_STEERING);
}

/* The kernels ask again until they are answered, so an agent that has no room yet loses nothing. */
void route_take_notice(throng_world *world, uint32_t index, uint32_t reasons) {
    router *routes = world_service(world, &route_service);
    uint32_t slot = agent_tag(&world->crowd, index)->slot;
    if (slot / 64 >= routes->pending.word_count)
        return;
    agent_route *it = agent_route_of(world, index);
    it->reported = true;
    it->on_beat = reasons & NOTICE_BEAT;
    it->asks = reasons & NOTICE_PLAN;
    bit_set_add(&routes->pending, slot);
    if (ways_may_bend(world) && is_routed(world, index))
        crowd_sample_take(world, routes, it, reasons);
}

/* Without reading a row, so that a crowd which follows fields stays on its device. */
static bool anybody_may_need_a_route(const throng_world *world) {
    const crowd *all = &world->crowd;
    EACH_BIT(&all->redirected, slot) {
        if (world->objects.items[all->slots.items[slot].leader].kind != &field_kind)
            return true;
    }
    return false;
}

static throng_status list_slots(throng_world *world, const bit_set *slots, index_list *list) {
    if (!ARRAY_RESERVE(&world->memory, *list, slots->count))
        return WORLD_OUT_OF_MEMORY(world);
    list->count = 0;
    EACH_BIT(slots, slot) {
        list->items[list->count++] = slot;
    }
    return THRONG_OK;
}

throng_status reports_fetch(throng_world *world, const bit_set *slots, index_list *indices) {
    TRY(list_slots(world, slots, indices));
    TRY(crowd_fetch_slots(world, indices->items, indices->count));
    TRY(list_slots(world, slots, indices));
    for (size_t i = 0; i < indices->count; i++)
        indices->items[i] = world->crowd.slots.items[indices->items[i]].index;
    return THRONG_OK;
}

throng_status reports_begin(throng_world *world, router *routes, bool *any) {
    crowd *all = &world->crowd;
    *any = column_rows(all, COLUMN_STEERING);
    if (!*any && anybody_may_need_a_route(world)) {
        TRY(reports_fetch(world, &all->redirected, &routes->examined));
        for (const uint32_t *index = routes->examined.items; index < routes->examined.items + routes->examined.count;
             index++)
            *any |= is_routed(world, *index) ||
                    world->objects.items[agent_tag(all, *index)->target].kind == &exits_kind ||
                    (agent_body(all, *index)->flags & (FLAG_POINT | FLAG_FLYING)) == FLAG_POINT;
    }
    if (*any)
        return reports_reserve(world, routes);
    bit_set_clear(&all->redirected);
    return THRONG_OK;
}

throng_status reports_list(throng_world *world, router *routes) {
    EACH_BIT(&world->crowd.redirected, slot) {
        bit_set_add(&routes->pending, slot);
    }
    bit_set_clear(&world->crowd.redirected);
    return reports_fetch(world, &routes->pending, &routes->examined);
}

static bool is_standing(const crowd *all, uint32_t index) {
    uint32_t flags = agent_body(all, index)->flags;
    return !(flags & (FLAG_FLYING | FLAG_GHOST | FLAG_GIVEN)) &&
           (flags & FLAG_ARRIVED || agent_aim(all, index)->speed <= 0 ||
            (!(flags & FLAG_POINT) && agent_tag(all, index)->target == 0));
}

static void examine(throng_world *world, router *routes, uint32_t index) {
    const crowd *all = &world->crowd;
    const throng_body *body = agent_body(all, index);
    const throng_tag *tag = agent_tag(all, index);
    agent_route *it = agent_route_of(world, index);
    throng_vec2 at = agent_position(all, index);
    bool has_point = body->flags & FLAG_POINT, stood = it->stands, stands = is_standing(all, index);
    bool same_goal = it->has_point == has_point && agent_route_fits(world, it, index);
    if (stood)
        standers_remove(world, &routes->standers, tag->slot);
    it->asks |= !same_goal || it->radius != body->radius || (stood && !stands) ||
                vec2_distance(at, point_of(it->start)) > it->replan_distance * reports_stretch(world) ||
                (it->reported && (int32_t)(it->replan_at - (uint32_t)world->sub_steps) <= 0);
    if (!same_goal && (it->has_point != has_point || !is_routed(world, index) || stands)) {
        it->chosen_by = it->target == tag->target ? it->chosen_by : 0;
        it->target = tag->target;
        put_point(it->goal, aim_point(all, index));
        it->replan_distance = 0;
    }
    it->radius = body->radius;
    it->has_point = has_point;
    it->solid = !(body->flags & (FLAG_FLYING | FLAG_GHOST));
    if (stands) {
        put_point(it->start, at);
        standers_add(world, &routes->standers, tag->slot);
        it->put_off = false;
        bit_set_remove(&routes->put_off, tag->slot);
    } else if (stood) {
        it->replan_distance = 0;
    }
}

void reports_examine(throng_world *world, router *routes) {
    for (size_t i = 0; i < routes->examined.count; i++) {
        prefetch_examined(world, routes, i);
        examine(world, routes, routes->examined.items[i]);
    }
}

static int beat_of(const throng_world *world, const agent_route *it, uint32_t index) {
    bool lent = agent_body(&world->crowd, index)->flags & FLAG_GIVEN && it->replan_distance > 0;
    if (it->stands || !(is_routed(world, index) || lent))
        return BEAT_NEVER;
    if (agent_body(&world->crowd, index)->party || it->mode == ROUTE_DETOUR)
        return BEAT_BUSY;
    if (!it->held)
        return BEAT_QUIET;
    return progress_of(world, index)->look_at > world->now + QUIET_INTERVAL ? BEAT_QUEUING : BEAT_BUSY;
}

void reports_end(throng_world *world, router *routes) {
    for (size_t i = 0; i < routes->examined.count; i++) {
        uint32_t index = routes->examined.items[i], slot = agent_tag(&world->crowd, index)->slot;
        agent_route *it = &agent_routes_of(world)[slot];
        routes->on_beat[it->beat] -= it->beat != BEAT_NEVER;
        it->beat = (uint8_t)beat_of(world, it, index);
        routes->on_beat[it->beat] += it->beat != BEAT_NEVER;
        it->pace = agent_body(&world->crowd, index)->party && it->beat != BEAT_NEVER ? it->pace : FULL_PACE;
        it->reported = it->on_beat = it->asks = false;
        agent_route_send(world, slot);
    }
    bit_set_clear(&routes->pending);
}

void reports_on_removal(throng_world *world, object *service, uint32_t slot) {
    router *routes = service->state;
    agent_route *it = agent_routes_of(world) ? &agent_routes_of(world)[slot] : NULL;
    if (!it || !it->id)
        return;
    if (it->stands)
        standers_remove(world, &routes->standers, slot);
    routes->on_beat[it->beat] -= it->beat != BEAT_NEVER;
    bit_set_remove(&routes->pending, slot);
    bit_set_remove(&routes->put_off, slot);
    *it = (agent_route){0};
}

throng_status reports_restore(throng_world *world, object *service) {
    router *routes = service->state;
    if (!routes->in_use && !agent_routes_of(world))
        return THRONG_OK;
    for (uint32_t slot = 0; agent_routes_of(world) && slot < world->crowd.slots.count; slot++)
        if (agent_routes_of(world)[slot].id && agent_routes_of(world)[slot].id != world->crowd.slots.items[slot].id)
            return WORLD_FAIL(world, THRONG_FORMAT, "its routes do not add up");
    TRY(reports_reserve(world, routes));
    for (uint32_t slot = 0; slot < world->crowd.slots.count; slot++) {
        const agent_route *it = &agent_routes_of(world)[slot];
        routes->on_beat[it->beat] += it->beat != BEAT_NEVER;
        if (it->reported)
            bit_set_add(&routes->pending, slot);
        if (it->put_off)
            bit_set_add(&routes->put_off, slot);
        agent_route_send(world, slot);
    }
    return THRONG_OK;
}

#include "runtime/core/world.h"

#include <stdlib.h>
#include <string.h>

_Static_assert(sizeof(throng_motion) == sizeof(quad) && sizeof(throng_body) == sizeof(quad) &&
                   sizeof(throng_tag) == sizeof(quad) && sizeof(throng_gaze) == sizeof(quad) &&
                   sizeof(throng_air) == sizeof(quad),
               "the public views are the planes themselves");
_Static_assert(THRONG_FLAG_GONE + THRONG_FLAG_ARRIVED * 16 + THRONG_FLAG_STUCK * 256 + THRONG_FLAG_FLYING * 4096 ==
                   FLAG_GONE + FLAG_ARRIVED * 16 + FLAG_STUCK * 256 + FLAG_FLYING * 4096,
               "and so are their flags");

#define FURTHEST_POSITION 1e12f /* m: more than an agent can walk from the origin in any run. */
#define WATCH_SLACK 1e-3        /* m: covers the kernel's rounding. */

enum { MOST_GATHERINGS = 8, MOST_GATHERED_BOXES = 1024 };

const column_type watch_column = {.name = "watch", .size = sizeof(quad), .derived = true, .table = TABLE_WATCH};

static void archive_controller(throng_world *world, archive *stream, void *row, uint32_t version) {
    (void)version;
    uint32_t *index = row;
    ARCHIVE(stream, *index);
    archive_require(stream, *index < world->objects.count && world->objects.items[*index].kind &&
                                world->objects.items[*index].kind->controls);
}

const column_type controller_column = {
    .name = "controller", .size = sizeof(uint32_t), .archive = archive_controller, .version = 1};

throng_status crowd_read(throng_world *world, uint32_t planes) {
    compute_crowd *store = &world->crowd.store;
    world->crowd.accesses++;
    return store->stale & planes ? world_engine_status(world, world->engine->fetch(world->engine, store, planes))
                                 : THRONG_OK;
}

throng_status crowd_write(throng_world *world, uint32_t planes) {
    TRY(crowd_read(world, planes & KEPT_PLANES ? planes | KEPT_PLANES : planes));
    world->crowd.store.changed |= planes;
    return THRONG_OK;
}

void crowd_forget_rows(crowd *all) {
    all->located = false;
    all->gatherings = 0;
    bit_set_clear(&all->fetched);
    bit_set_clear(&all->store.patched);
    bit_set_clear(&all->finder.strays);
    all->finder.boxes.count = 0;
    all->finder.lined_up = false;
}

throng_status crowd_sweep(throng_world *world, uint32_t planes) {
    crowd *all = &world->crowd;
    if (all->store.gone == 0)
        return crowd_read(world, planes);
    TRY(crowd_write(world, ALL_PLANES));
    uint32_t kept = 0;
    EACH_AGENT(all, i) {
        for (int plane = 0; plane < PLANE_COUNT && kept != i; plane++)
            if (all->store.planes[plane])
                all->store.planes[plane][kept] = all->store.planes[plane][i];
        kept++;
    }
    all->store.count = kept;
    all->store.gone = 0;
    crowd_forget_rows(all);
    return THRONG_OK;
}

static void locate_everybody(crowd *all) {
    for (uint32_t i = 0; i < all->store.count; i++)
        if (all->store.gone == 0 || !(agent_body(all, i)->flags & FLAG_GONE))
            all->slots.items[agent_tag(all, i)->slot].index = i;
    all->located = true;
}

throng_status crowd_locate(throng_world *world) {
    if (world->crowd.located)
        return THRONG_OK;
    TRY(crowd_read(world, PLANE_BIT(PLANE_BODY) | PLANE_BIT(PLANE_TAG)));
    locate_everybody(&world->crowd);
    return THRONG_OK;
}

void crowd_note_fetched(crowd *all, uint32_t index) {
    if (all->store.stale)
        bit_set_add(&all->fetched, index);
    all->finder.lined_up = false;
    if (!(agent_body(all, index)->flags & FLAG_GONE))
        all->slots.items[agent_tag(all, index)->slot].index = index;
}

/* Each gathering waits for the device, so a loop over many agents is better served by the planes. */
throng_status crowd_gather(throng_world *world, const compute_selection *selection, uint32_t planes) {
    crowd *all = &world->crowd;
    if (++all->gatherings > MOST_GATHERINGS || selection->box_count > MOST_GATHERED_BOXES ||
        selection->slot_count + selection->box_count > all->store.count / 2)
        return crowd_read(world, planes);
    compute_engine *engine = world->engine;
    TRY(world_engine_status(world, engine->gather(engine, &all->store, selection)));
    compute_notice notices[64];
    for (size_t cursor = 0, count; (count = engine->notices(engine, &all->store, &cursor, notices, COUNT_OF(notices)));)
        for (size_t i = 0; i < count; i++)
            crowd_note_fetched(all, notices[i].index);
    return THRONG_OK;
}

bool crowd_has_slot(const crowd *all, uint32_t slot) {
    const agent_slot *it = &all->slots.items[slot];
    return it->index < all->store.count && crowd_has_row(all, it->index) &&
           (all->located || agent_tag(all, it->index)->id == it->id);
}

throng_status crowd_fetch_slots(throng_world *world, uint32_t *slots, size_t count) {
    crowd *all = &world->crowd;
    uint32_t missing = 0;
    for (size_t i = 0; i < count && (all->store.stale || (!all->located && missing == 0)); i++) {
        uint32_t slot = slots[i];
        if (!crowd_has_slot(all, slot)) {
            slots[i] = slots[missing];
            slots[missing++] = slot;
        }
    }
    if (missing > 0 && all->store.stale) {
        qsort(slots, missing, sizeof *slots, index_order);
        TRY(crowd_gather(world, &(compute_selection){.slots = slots, .slot_count = missing}, ALL_PLANES));
    }
    if (missing > 0 && !all->store.stale && !all->located)
        locate_everybody(all);
    return THRONG_OK;
}

bool throng_agent_alive(const throng_world *world, throng_agent agent) {
    return agent.id != 0 && agent.slot < world->crowd.slots.count &&
           world->crowd.slots.items[agent.slot].id == agent.id;
}

throng_status agent_check_alive(throng_world *world, throng_agent agent) {
    return throng_agent_alive(world, agent)
               ? THRONG_OK
               : WORLD_FAIL(world, THRONG_STALE, "agent %u is gone: it has exited or been removed", agent.id);
}

throng_status crowd_find(throng_world *world, throng_agent agent, uint32_t *index) {
    TRY(agent_check_alive(world, agent));
    TRY(crowd_fetch_slots(world, &agent.slot, 1));
    *index = world->crowd.slots.items[agent.slot].index;
    return THRONG_OK;
}

/* A plane that has grown when a later one fails is merely larger than it need be. */
static bool grow_planes(throng_world *world, size_t capacity, bool flying) {
    compute_crowd *store = &world->crowd.store;
    for (int plane = 0; plane < PLANE_COUNT; plane++) {
        bool is_new = !store->planes[plane];
        if (is_new ? plane == PLANE_AIR && !flying : capacity == store->capacity)
            continue;
        quad *grown = memory_resize(&world->memory, store->planes[plane], (capacity + PLANE_SLACK) * sizeof(quad));
        if (!grown)
            return false;
        store->planes[plane] = is_new ? memset(grown, 0, store->count * sizeof(quad)) : grown;
    }
    store->capacity = (uint32_t)capacity;
    return true;
}

bool bit_set_reserve(memory *from, bit_set *set, size_t count) {
    size_t words = count / 64 + 1;
    if (words <= set->word_count)
        return true;
    uint64_t *grown = memory_resize(from, set->words, words * sizeof *grown);
    if (!grown)
        return false;
    memset(grown + set->word_count, 0, (words - set->word_count) * sizeof *grown);
    set->words = grown;
    set->word_count = (uint32_t)words;
    return true;
}

throng_status crowd_reserve(throng_world *world, size_t more, bool flying) {
    crowd *all = &world->crowd;
    if (more > THRONG_MOST_AGENTS - crowd_alive(all))
        return OVER_LIMIT(&world->error, THRONG_MOST_AGENTS, "too many agents");
    if (all->spawned + more > THRONG_MOST_SPAWNED)
        return OVER_LIMIT(&world->error, THRONG_MOST_SPAWNED, "too many agents over the world's life");
    size_t capacity = all->store.capacity;
    if (capacity > 0 && all->store.count + more <= capacity && all->slots.capacity >= capacity &&
        (!flying || all->store.planes[PLANE_AIR]))
        return THRONG_OK;
    TRY(crowd_write(world, ALL_PLANES));
    if (all->store.count + more >= capacity) {
        TRY(crowd_sweep(world, ALL_PLANES));
        size_t wanted = all->store.count + more;
        if (wanted >= capacity - capacity / 16) /* Otherwise the next few agents would cause another sweep. */
            capacity = wanted > capacity + capacity / 8 ? wanted + 16 : capacity + capacity / 8 + 16;
    }
    memory *from = &world->memory;
    if (!bit_set_reserve(from, &all->fetched, capacity) || !bit_set_reserve(from, &all->store.patched, capacity) ||
        !crowd_finder_reserve(from, &all->finder, capacity) || !bit_set_reserve(from, &all->redirected, capacity) ||

        !grow_planes(world, capacity, flying))
        return WORLD_OUT_OF_MEMORY(world);
    if (capacity > all->slots.capacity) {
        agent_slot *grown = columns_grow(world, capacity)
                                ? memory_resize(&world->memory, all->slots.items, capacity * sizeof *grown)
                                : NULL;
        if (!grown)
            return WORLD_OUT_OF_MEMORY(world);
        all->slots.items = grown;
        all->slots.capacity = capacity;
    }
    return THRONG_OK;
}

uint32_t crowd_append(throng_world *world) {
    crowd *all = &world->crowd;
    uint32_t index = all->store.count++, slot = all->first_free ? all->first_free - 1 : (uint32_t)all->slots.count++;
    if (all->first_free)
        all->first_free = all->slots.items[slot].index;
    for (int plane = 0; plane < PLANE_COUNT; plane++)
        if (all->store.planes[plane])
            all->store.planes[plane][index] = (quad){{0}};
    columns_clear_row(world, slot);
    all->slots.items[slot] = (agent_slot){.id = (uint32_t)++all->spawned, .index = index};
    *agent_tag(all, index) = (throng_tag){.id = (uint32_t)all->spawned, .slot = slot};
    bit_set_add(&all->fetched, index);
    crowd_finder_stray(&all->finder, index);
    crowd_patch(all, index);
    return index;
}

void agent_watch(throng_world *world, uint32_t slot, double distance) {
    crowd *all = &world->crowd;
    quad *row = (quad *)column_rows(all, COLUMN_WATCH) + slot;
    float watched = distance > 0 ? (float)(distance * (1 + WATCH_SLACK) + WATCH_SLACK) : 0;
    if (row->f[0] != watched)
        column_patch(world, COLUMN_WATCH, slot);
    row->f[0] = watched;
    all->widest_watch = fmaxf(all->widest_watch, watched);
}

void agent_tell_leader(throng_world *world, uint32_t slot) {
    const uint32_t told[] = {world->crowd.slots.items[slot].leader, agent_controller(&world->crowd, slot)};
    for (size_t i = 0; i < COUNT_OF(told); i++) {
        object *it = &world->objects.items[told[i]];
        if (it->kind && it->kind->notice)
            it->kind->notice(world, it, slot);
    }
}

void agent_leave_controller(throng_world *world, uint32_t slot) {
    object *controller = &world->objects.items[agent_controller(&world->crowd, slot)];
    if (!controller->kind)
        return;
    controller->kind->leave(world, controller, slot);
    controller->followers--;
    ((uint32_t *)column_rows(&world->crowd, COLUMN_CONTROLLER))[slot] = 0;
}

void agent_leave_leader(throng_world *world, uint32_t slot) {
    object *leader = &world->objects.items[world->crowd.slots.items[slot].leader];
    if (leader->kind && leader->kind->leave)
        leader->kind->leave(world, leader, slot);
    if (column_rows(&world->crowd, COLUMN_WATCH))
        agent_watch(world, slot, 0);
    leader->followers -= leader->kind != NULL;
    world->crowd.slots.items[slot].leader = 0;
}

void crowd_remove(throng_world *world, uint32_t index, bool exited) {
    crowd *all = &world->crowd;
    uint32_t slot = agent_tag(all, index)->slot;
    agent_body(all, index)->flags |= FLAG_GONE;
    crowd_patch(all, index);
    all->store.gone++;
    agent_leave_leader(world, slot);
    agent_leave_controller(world, slot);
    EACH_SERVICE(world, service) {
        if (service->kind->removed)
            service->kind->removed(world, service, slot);
    }
    bit_set_remove(&all->redirected, slot);
    all->departures += mix_bits(all->slots.items[slot].id, world->sub_steps);
    all->slots.items[slot] = (agent_slot){.index = all->first_free};
    all->first_free = slot + 1;
    all->exited += exited;
    all->stuck -= (agent_body(all, index)->flags & FLAG_STUCK) != 0;
}

/* Speeds are rounded up to whole metres a second, so that the grids are seldom rebuilt. */
void crowd_allow(crowd *all, double speed, double radius) {
    all->top_speed = (float)greater(all->top_speed, ceil(speed));
    all->largest_radius = (float)greater(all->largest_radius, radius);
}

void crowd_free(throng_world *world) {
    for (int plane = 0; plane < PLANE_COUNT; plane++)
        memory_free(&world->memory, world->crowd.store.planes[plane]);
    ARRAY_FREE(&world->memory, world->crowd.slots);
    columns_free(world);
    memory_free(&world->memory, world->crowd.fetched.words);
    memory_free(&world->memory, world->crowd.redirected.words);
    memory_free(&world->memory, world->crowd.store.patched.words);
    ARRAY_FREE(&world->memory, world->crowd.answer);
    crowd_finder_free(&world->memory, &world->crowd.finder);
}

static void archive_slots(crowd *all, archive *stream) {
    for (size_t i = 0; i < all->slots.count; i++) {
        agent_slot slot = stream->loading ? (agent_slot){0} : all->slots.items[i];
        uint32_t words[2] = {slot.id, slot.id ? (uint32_t)slot.leader << 1 | slot.arrival_raised : slot.index};
        archive_values(stream, words, 2, sizeof words[0]);
        if (stream->loading)
            all->slots.items[i] =
                words[0] ? (agent_slot){words[0], 0, words[1] >> 1, words[1] & 1} : (agent_slot){.index = words[1]};
    }
}

/* The plane for flyers may be there without any, as after an add that failed. */
static bool anybody_flies(const crowd *all) {
    for (uint32_t i = 0; all->store.planes[PLANE_AIR] && i < all->store.count; i++)
        if (agent_body(all, i)->flags & FLAG_FLYING)
            return true;
    return false;
}

void crowd_archive(throng_world *world, archive *stream) {
    crowd *all = &world->crowd;
    size_t count = all->store.count, slots = all->slots.count;
    bool flying = anybody_flies(all);
    archive_count(stream, &count, sizeof(quad));
    archive_count(stream, &slots, 2 * sizeof(uint32_t));
    archive_bool(stream, &flying);
    if (stream->loading) {
        if (!archive_require(stream, count <= slots) ||
            !archive_allocated(stream, crowd_reserve(world, slots, flying) == THRONG_OK))
            return;
        all->store.count = (uint32_t)count;
        all->slots.count = slots;
    }
    ARCHIVE(stream, all->spawned);
    ARCHIVE(stream, all->exited);
    ARCHIVE(stream, all->departures);
    ARCHIVE(stream, all->first_free);
    ARCHIVE(stream, all->top_speed);
    ARCHIVE(stream, all->largest_radius);
    archive_bool(stream, &all->has_parties);
    archive_slots(all, stream);
    for (int plane = 0; plane < (flying ? PLANE_COUNT : PLANE_AIR); plane++)
        archive_values(stream, all->store.planes[plane], 4 * count, sizeof(float));
}

static const kind *kind_at(const throng_world *world, uint32_t index) {
    return index < world->objects.count ? world->objects.items[index].kind : NULL;
}

static bool is_followable(const throng_world *world, uint32_t index) {
    return index == 0 ||
           (kind_at(world, index) && kind_at(world, index)->followable && !kind_at(world, index)->controls);
}

static bool is_valid(const throng_world *world, uint32_t index) {
    const crowd *all = &world->crowd;
    const throng_tag *tag = agent_tag(all, index);
    const throng_body *body = agent_body(all, index);
    const kind *group = kind_at(world, tag->group);
    for (int plane = 0; plane < PLANE_COUNT; plane++)
        for (int word = 0; word < 4 && plane != PLANE_TAG && plane != PLANE_BODY && all->store.planes[plane]; word++)
            if (!(fabsf(all->store.planes[plane][index].f[word]) < FURTHEST_POSITION))
                return false;
    return throng_agent_alive(world, (throng_agent){tag->slot, tag->id}) && tag->id <= all->spawned && group &&
           group->member_flags && is_followable(world, tag->target) &&
           is_followable(world, all->slots.items[tag->slot].leader) && body->radius >= SMALLEST_RADIUS * 0.99 &&
           body->radius <= all->largest_radius && body->mass >= LEAST_MASS * 0.99 && body->mass <= GREATEST_MASS &&
           (body->flags & (FLAG_GONE | FLAG_FLYING | FLAG_GHOST)) ==
               group->member_flags(&world->objects.items[tag->group]) &&
           (!(body->flags & FLAG_FLYING) || all->store.planes[PLANE_AIR]);
}

throng_status crowd_restore(throng_world *world) {
    crowd *all = &world->crowd;
    size_t free_slots = 0, next = all->first_free;
    for (; next && next <= all->slots.count && !all->slots.items[next - 1].id && free_slots < all->slots.count;
         free_slots++)
        next = all->slots.items[next - 1].index;
    bool sound = next == 0 && free_slots + all->store.count == all->slots.count && all->spawned <= INT32_MAX &&
                 all->exited <= all->spawned && all->store.count <= all->spawned - all->exited && all->top_speed >= 0 &&
                 all->top_speed <= 2 * FASTEST_AGENT && all->largest_radius >= 0 &&
                 all->largest_radius <= LARGEST_RADIUS;
    for (uint32_t i = 0; sound && i < all->store.count; i++) {
        sound = is_valid(world, i);
        all->stuck += (agent_body(all, i)->flags & FLAG_STUCK) != 0;
    }
    if (sound)
        TRY(crowd_locate(world));
    for (uint32_t i = 0; sound && i < all->store.count; i++) {
        const agent_slot *slot = &all->slots.items[agent_tag(all, i)->slot];
        sound = slot->index == i;
        world->objects.items[slot->leader].followers += slot->leader != 0;
        uint32_t controller = agent_controller(all, agent_tag(all, i)->slot);
        world->objects.items[controller].followers += controller != 0;
    }
    return sound ? THRONG_OK : WORLD_FAIL(world, THRONG_FORMAT, "its agents do not add up");
}

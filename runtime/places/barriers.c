/* Listing the barriers, and their table for the kernels. */
#include "runtime/places/barriers.h"

#define FURTHEST_ASKING 8.0 /* m */

const area *barrier_outline(const object *it) {
    return it->kind == &door_kind ? &((const door_state *)it->state)->outline
                                  : &((const region_state *)it->state)->area;
}

entry_meter *barrier_meter(const object *it) {
    if (it->kind == &door_kind && !isnan(((const throng_door_options *)it->options)->rate))
        return &((door_state *)it->state)->meter;
    if (it->kind == &region_kind && !isnan(((const throng_region_options *)it->options)->capacity))
        return &((region_state *)it->state)->meter;
    return NULL;
}

/* 0 for all. */
static uint32_t metered_group(const object *it) {
    return it->kind == &region_kind ? ((const throng_region_options *)it->options)->group.index : 0;
}

bool barrier_meters(const object *it, uint32_t group) {
    return barrier_meter(it) && (metered_group(it) == 0 || metered_group(it) == group);
}

static int32_t barrier_sorts(const object *it) {
    bool bars = it->kind == &region_kind && ((const throng_region_options *)it->options)->barred.count > 0;
    return (bars ? BARRIER_BARS : 0) | (barrier_meter(it) ? BARRIER_METERED : 0);
}

double barrier_entry(const area *outline, throng_vec2 from, throng_vec2 to) {
    double first = INFINITY;
    for (const edge *side = outline->edges.items; side < outline->edges.items + outline->edges.count; side++) {
        int crossing = edge_crossing(*side, from, to);
        throng_vec2 along = vec2_sub(side->to, side->from);
        if (crossing < 0 || (crossing > 0 && !side->bounding))
            first = lesser(first,
                           fabs(vec2_cross(along, vec2_sub(side->from, from)) / vec2_cross(along, vec2_sub(to, from))));
    }
    return first;
}

throng_vec2 barrier_offset(const area *outline, throng_vec2 from) {
    throng_vec2 nearest = {WORLD_REACH, 0};
    for (size_t e = 0; e < outline->edges.count; e++) {
        throng_vec2 offset = vec2_sub(edge_nearest(outline->edges.items[e], from), from);
        nearest = vec2_dot(offset, offset) < vec2_dot(nearest, nearest) ? offset : nearest;
    }
    return nearest;
}

typedef struct barrier_search {
    const throng_world *world;
    const barriers *all;
    throng_box box;
    void (*visit)(void *context, const object *it);
    void *context;
} barrier_search;

static void visit_entry(void *context, uint32_t entry) {
    const barrier_search *search = context;
    const object *it = &search->world->objects.items[search->all->objects.items[entry]];
    if (boxes_meet(barrier_outline(it)->bounds, search->box))
        search->visit(search->context, it);
}

void barriers_visit(const throng_world *world, throng_vec2 point, double reach,
                    void (*visit)(void *context, const object *it), void *context) {
    barrier_search search = {world, barriers_of(world), box_grown((throng_box){point, point}, reach), visit, context};
    point_tree_visit(&search.all->tree, point, &(double){reach * M_SQRT2}, visit_entry, &search);
}

static throng_box box_of_barrier(const void *context, size_t entry) {
    const throng_world *world = context;
    return barrier_outline(&world->objects.items[barriers_of(world)->objects.items[entry]])->bounds;
}

static uint64_t shape_key(const object *it) {
    return throng_shape_hash(it->kind == &door_kind ? solid_shape(it)
                                                    : ((const throng_region_options *)it->options)->shape);
}

static bool list_metered(throng_world *world, barriers *all, const kind *of) {
    for (size_t i = 0; i < all->objects.count; i++) {
        const object *it = &world->objects.items[all->objects.items[i]];
        if (it->kind == of && barrier_meter(it) && !ARRAY_PUSH(&world->memory, all->metered, it->handle.index))
            return false;
    }
    return true;
}

/* Most changes, such as a door's opening, leave the tree and the table as they are. */
static throng_status list_barriers(throng_world *world, object *service) {
    barriers *all = service->state;
    uint64_t key = 0, tree_key = 0;
    all->objects.count = all->metered.count = 0;
    for (uint32_t i = 1; i < world->objects.count; i++) {
        const object *it = &world->objects.items[i];
        int32_t sorts = barrier_sorts(it);
        if ((!sorts && it->kind != &door_kind) || barrier_outline(it)->edges.count == 0)
            continue;
        if (!ARRAY_PUSH(&world->memory, all->objects, i))
            return WORLD_OUT_OF_MEMORY(world);
        uint64_t own = mix_bits(shape_key(it), i);
        tree_key = mix_bits(tree_key, own);
        key = sorts ? mix_bits(mix_bits(key, own), (uint64_t)metered_group(it) << 32 | (uint32_t)sorts) : key;
    }
    all->table.current &= key == all->key;
    all->key = key;
    bool listed = list_metered(world, all, &region_kind);
    all->capacities = all->metered.count;
    listed = listed && list_metered(world, all, &door_kind) &&
             (tree_key == all->tree_key ||
              point_tree_build_boxes(&world->memory, &all->tree, all->objects.count, box_of_barrier, world));
    all->tree_key = listed ? tree_key : ~tree_key;
    return listed ? THRONG_OK : WORLD_OUT_OF_MEMORY(world);
}

/* A door that is a line is listed both ways round. A line among a region's areas encloses nothing. */
static bool add_edges(memory *from, const object *it, edge_list *edges, quad_list *details) {
    const area *outline = barrier_outline(it);
    for (const edge *side = outline->edges.items; side < outline->edges.items + outline->edges.count; side++) {
        int32_t sorts = barrier_sorts(it) | (side->bounding ? 0 : BARRIER_LINE);
        quad words = {.i = {(int32_t)it->handle.index, sorts, (int32_t)metered_group(it), 0}};
        throng_vec2 ends[] = {side->from, side->to};
        int ways = side->bounding ? 1 : it->kind == &door_kind ? 2 : 0;
        for (int way = 0; way < ways; way++)
            if (!ARRAY_PUSH(from, *edges, (edge){ends[way], ends[1 - way], true}) || !ARRAY_PUSH(from, *details, words))
                return false;
    }
    return true;
}

throng_status barriers_prepare(throng_world *world) {
    barriers *all = barriers_of(world);
    TRY(world_list_objects(world));
    if (scene_table_is_current(world, &all->table))
        return THRONG_OK;
    edge_list edges = {0};
    quad_list details = {0};
    throng_box bounds = EMPTY_BOX;
    bool built = true;
    for (size_t i = 0; built && i < all->objects.count; i++) {
        const object *it = &world->objects.items[all->objects.items[i]];
        if (!barrier_sorts(it))
            continue;
        built = add_edges(&world->memory, it, &edges, &details);
        bounds = box_with(box_with(bounds, barrier_outline(it)->bounds.min), barrier_outline(it)->bounds.max);
    }
    double reach = world->reach.stride + world->reach.radius;
    double asking = lesser(world->reach.radius + ASKING_GAP + ASKING_TIME * world->reach.speed, FURTHEST_ASKING);
    grid_plan plan = {edges.items,
                      edges.count,
                      details.items,
                      reach,
                      greater(asking, reach),
                      edges.count > 0 ? grid_cell_for(bounds, edges.count) : FINEST_CELL};
    built = built && grid_build(&world->memory, &all->table.quads, plan);
    ARRAY_FREE(&world->memory, edges);
    ARRAY_FREE(&world->memory, details);
    return scene_table_rebuilt(world, &all->table, built);
}

static void note_move(throng_world *world, object *service, uint32_t index, throng_vec2 from) {
    (void)from;
    occupancy_place(world, service, index);
}

static void note_regrouping(throng_world *world, object *service, uint32_t index, uint32_t from) {
    (void)from;
    occupancy_place(world, service, index);
}

static void barriers_release(throng_world *world, object *service) {
    barriers *all = service->state;
    ARRAY_FREE(&world->memory, all->requests);
    ARRAY_FREE(&world->memory, all->incoming);
    ARRAY_FREE(&world->memory, all->holders);
    ARRAY_FREE(&world->memory, all->objects);
    ARRAY_FREE(&world->memory, all->metered);
    ARRAY_FREE(&world->memory, all->table.quads);
    point_tree_free(&world->memory, &all->tree);
}

const kind barrier_service = {
    .schema = {.name = "barrier"},
    .state_size = sizeof(barriers),
    .version = 1,
    .release = barriers_release,
    .archive = permits_archive,
    .intend = permits_grant,
    .observe = permits_take_requests,
    .relist = list_barriers,
    .added = occupancy_place,
    .moved = note_move,
    .regrouped = note_regrouping,
    .entry_limits = occupancy_limits,
};

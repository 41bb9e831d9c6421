/* Named objects of every kind: creating, finding, changing and removing them. */
#include "runtime/core/world.h"

#include <string.h>

enum { LONGEST_OBJECT_NAME = 200 };

const kind *kind_named(const kind *const *kinds, const char *name) {
    while (*kinds && (!name || strcmp((*kinds)->schema.name, name) != 0))
        kinds++;
    return *kinds;
}

const throng_schema *throng_kind_at(size_t index) {
    for (size_t i = 0; registered_kinds[i]; i++)
        if (i == index)
            return &registered_kinds[i]->schema;
    return NULL;
}

const throng_schema *throng_schema_named(const char *name) {
    for (const throng_schema *const *other = registered_schemas; *other; other++)
        if (strcmp((*other)->name, name) == 0)
            return *other;
    const kind *found = kind_named(registered_kinds, name);
    return found ? &found->schema : NULL;
}

/* The entry of the name table that holds this name, or the empty one where it belongs. */
static uint32_t *name_entry(const throng_world *world, const char *name) {
    size_t at = random_for(0, name, 0, 0).state;
    for (;; at++) {
        uint32_t *entry = &world->by_name.items[at % world->by_name.count];
        if (*entry == 0 || strcmp(world->objects.items[*entry].name, name) == 0)
            return entry;
    }
}

static void forget_name(throng_world *world, const char *name) {
    uint32_t *entry = name_entry(world, name);
    *entry = 0;
    for (size_t at = (size_t)(entry - world->by_name.items) + 1; world->by_name.items[at % world->by_name.count];
         at++) {
        uint32_t displaced = world->by_name.items[at % world->by_name.count];
        world->by_name.items[at % world->by_name.count] = 0;
        *name_entry(world, world->objects.items[displaced].name) = displaced;
    }
}

/* Makes the name table, and the list of free entries, large enough for `room` objects. */
bool objects_reindex(throng_world *world, size_t room) {
    if (2 * room <= world->by_name.count)
        return true;
    if (!ARRAY_RESERVE(&world->memory, world->by_name, 4 * room) ||
        !ARRAY_RESERVE(&world->memory, world->free_objects, 2 * room))
        return false;
    world->by_name.count = 4 * room;
    memset(world->by_name.items, 0, world->by_name.count * sizeof(uint32_t));
    for (uint32_t i = 1; i < world->objects.count; i++)
        if (world->objects.items[i].kind)
            *name_entry(world, world->objects.items[i].name) = i;
    return true;
}

throng_object throng_object_find(const throng_world *world, const char *name) {
    return world->objects.items[name && world->by_name.count ? *name_entry(world, name) : 0].handle;
}

throng_object throng_object_next(const throng_world *world, throng_object after) {
    for (size_t i = (size_t)after.index + 1; i < world->objects.count; i++)
        if (world->objects.items[i].kind)
            return world->objects.items[i].handle;
    return (throng_object){0};
}

const char *throng_object_name(const throng_world *world, throng_object handle) {
    const object *it = object_at(world, handle);
    return it ? it->name : NULL;
}

const throng_schema *throng_object_kind(const throng_world *world, throng_object handle) {
    const object *it = object_at(world, handle);
    return it ? &it->kind->schema : NULL;
}

const void *throng_object_options(const throng_world *world, throng_object handle) {
    const object *it = object_at(world, handle);
    return it ? it->options : NULL;
}

uint64_t throng_world_revision(const throng_world *world) {
    return world->revision;
}

throng_status object_of_kind(throng_world *world, throng_object handle, const kind *wanted, object **it) {
    *it = object_at(world, handle);
    if (!*it)
        return WORLD_FAIL(world, THRONG_STALE, "the %s has been removed", wanted ? wanted->schema.name : "object");
    if (wanted && (*it)->kind != wanted)
        return WORLD_FAIL(world, THRONG_INVALID, "%s \"%s\" is not a %s", (*it)->kind->schema.name, (*it)->name,
                          wanted->schema.name);
    return THRONG_OK;
}

throng_status object_blame(throng_world *world, const object *it, throng_status status) {
    if (status != THRONG_OK && it->name)
        error_prefix(&world->error, "%s \"%s\"", it->kind->schema.name, it->name);
    return status;
}

void object_release(throng_world *world, object *it) {
    if (it->kind && it->state && it->kind->release)
        it->kind->release(world, it);
    if (it->kind)
        options_free(&world->memory, &it->kind->schema, it->options);
    memory_free(&world->memory, it->state);
    memory_free(&world->memory, it->name);
    *it = (object){.handle = it->handle};
}

/* `changed` is NULL where an object has come or gone. */
static void note_change(throng_world *world, const kind *changed) {
    world->revision++;
    world->rules.current &= changed && changed->self_contained;
}

static throng_status give_options(throng_world *world, object *it, const void *options) {
    const throng_schema *schema = &it->kind->schema;
    TRY(options_check(world, schema, options));
    void *previous = it->options, *fresh = options_copy(&world->memory, schema, options);
    if (!fresh)
        return WORLD_OUT_OF_MEMORY(world);
    it->options = fresh;
    bool had_origin = world->has_origin;
    note_change(world, previous ? it->kind : NULL);
    throng_status status = it->kind->apply ? it->kind->apply(world, it, previous) : THRONG_OK;
    note_change(world, previous ? it->kind : NULL); /* Again, for whatever was cached while the hook ran. */
    it->options = status == THRONG_OK ? fresh : previous;
    options_free(&world->memory, schema, status == THRONG_OK ? previous : fresh);
    return world_settle_origin(world, had_origin, status);
}

static throng_status check_name(throng_world *world, const kind *of, const char *name) {
    if (!name || !*name || strlen(name) > LONGEST_OBJECT_NAME)
        return WORLD_FAIL(world, THRONG_INVALID, "a %s needs a name of 1 to %d bytes", of->schema.name,
                          LONGEST_OBJECT_NAME);
    const object *holder = object_at(world, throng_object_find(world, name));
    if (holder)
        return WORLD_FAIL(world, THRONG_INVALID, "%s \"%s\": the name is taken by a %s", of->schema.name, name,
                          holder->kind->schema.name);
    if (world->objects.count - world->free_objects.count > THRONG_MOST_OBJECTS)
        return OVER_LIMIT(&world->error, THRONG_MOST_OBJECTS, "too many objects");
    return THRONG_OK;
}

throng_status throng_object_create(throng_world *world, const char *kind_name, const char *name, const void *options,
                                   throng_object *handle) {
    const kind *of = kind_named(registered_kinds, kind_name);
    if (!of)
        return WORLD_FAIL(world, THRONG_INVALID, "there is no kind of object called \"%s\"",
                          kind_name ? kind_name : "");
    TRY(check_name(world, of, name));
    if (!objects_reindex(world, world->objects.count + 1) ||
        !ARRAY_RESERVE(&world->memory, world->objects, world->objects.count + 1))
        return WORLD_OUT_OF_MEMORY(world);

    bool reused = world->free_objects.count > 0;
    uint32_t index =
        reused ? world->free_objects.items[world->free_objects.count - 1] : (uint32_t)world->objects.count++;
    object *it = &world->objects.items[index];
    *it = (object){.kind = of,
                   .handle = {index, reused ? it->handle.generation + 1 : 1},
                   .name = memory_text(&world->memory, name),
                   .state = memory_new(&world->memory, 1, of->state_size)};
    throng_status status = it->name && it->state ? give_options(world, it, options) : WORLD_OUT_OF_MEMORY(world);
    if (object_blame(world, it, status) != THRONG_OK) {
        object_release(world, it);
        it->handle.generation--;
        world->objects.count -= !reused;
        return status;
    }
    world->free_objects.count -= reused;
    *name_entry(world, it->name) = index;
    if (handle)
        *handle = it->handle;
    return THRONG_OK;
}

throng_status throng_object_set(throng_world *world, throng_object handle, const void *options) {
    object *it;
    TRY(object_of_kind(world, handle, NULL, &it));
    return object_blame(world, it, give_options(world, it, options));
}

static throng_status check_unneeded(throng_world *world, const object *it) {
    for (size_t i = 1; it->wanted && i < world->objects.count; i++) {
        const object *other = &world->objects.items[i];
        const throng_option *option =
            other->kind && other != it ? options_needing(&other->kind->schema, other->options, it->handle) : NULL;
        if (option)
            return WORLD_FAIL(world, THRONG_INVALID, "cannot be removed while %s \"%s\" needs it (%s)",
                              other->kind->schema.name, other->name, option->name);
    }
    return THRONG_OK;
}

static void release_followers(throng_world *world, const object *it) {
    for (size_t i = world->services.count; i-- > 0;)
        if (world->services.items[i].kind->on_remove)
            world->services.items[i].kind->on_remove(world, &world->services.items[i], it);
}

throng_status throng_object_remove(throng_world *world, throng_object handle) {
    object *it;
    TRY(object_of_kind(world, handle, NULL, &it));
    TRY(object_blame(world, it, check_unneeded(world, it)));
    if (it->kind->followable || (it->kind->retire && !it->kind->self_contained))
        TRY(crowd_write(world, ALL_PLANES));
    if (it->kind->followable)
        release_followers(world, it);
    for (size_t i = 1; it->wanted && i < world->objects.count; i++)
        if (world->objects.items[i].kind)
            options_forget(&world->objects.items[i].kind->schema, world->objects.items[i].options, handle);
    if (it->kind->retire)
        it->kind->retire(world, it);
    forget_name(world, it->name);
    object_release(world, it);
    world->free_objects.items[world->free_objects.count++] = handle.index;
    note_change(world, NULL);
    return THRONG_OK;
}

throng_status objects_of_kind(throng_world *world, const kind *of, index_list *list) {
    list->count = 0;
    for (uint32_t i = 1; i < world->objects.count; i++)
        if (world->objects.items[i].kind == of && !ARRAY_PUSH(&world->memory, *list, i))
            return WORLD_OUT_OF_MEMORY(world);
    return THRONG_OK;
}

throng_status world_list_objects(throng_world *world) {
    if (world->listed_revision == world->revision)
        return THRONG_OK;
    world->active.count = 0;
    for (uint32_t i = 1; i < world->objects.count; i++) {
        const kind *of = world->objects.items[i].kind;
        if (of && (of->prepare || of->intend || of->observe) && !ARRAY_PUSH(&world->memory, world->active, i))
            return WORLD_OUT_OF_MEMORY(world);
    }
    EACH_SERVICE(world, service) {
        if (service->kind->relist)
            TRY(service->kind->relist(world, service));
    }
    world->listed_revision = world->revision;
    return THRONG_OK;
}

throng_status throng_world_emit(throng_world *world, const char *event) {
    if (!event)
        return WORLD_FAIL(world, THRONG_INVALID, "an event needs a name");
    for (size_t i = 1; i < world->objects.count; i++) {
        object *it = &world->objects.items[i];
        if (it->kind && it->kind->on_emit)
            TRY(object_blame(world, it, it->kind->on_emit(world, it, event)));
    }
    return THRONG_OK;
}

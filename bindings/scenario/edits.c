/** Edits, and the lists that a window shows for making them. Each is one call into throng.editor or throng.items. */
#include "scenario/internal.h"

#include <string.h>

/** Makes an edit, and tells the timeline. A refused one may put a snapshot behind the script, which is no new run. */
#define EDIT(self, ...) (before_edit(self) && after_edit(self, vm_call((self)->vm, __VA_ARGS__)))

static bool before_edit(scenario *self) {
    timeline_check(self);
    return !self->waiting || scenario_fail(self, "nothing can be edited until the script has loaded");
}

static bool after_edit(scenario *self, bool made) {
    self->timeline.generation = scenario_generation(self);
    if (!made) {
        return false;
    }
    lua_State *L = self->vm->L;
    self->edit_result.id = lua_gettop(L) > 0 ? lua_tointeger(L, 1) : 0;
    bool named = lua_gettop(L) > 0 && lua_type(L, 1) == LUA_TSTRING;
    snprintf(self->edit_result.name, sizeof self->edit_result.name, "%s", named ? lua_tostring(L, 1) : "");
    timeline_mark_changed(self);
    marks_add(self, SCENARIO_MARK_EDIT, "edit");
    timeline_follow_edits(self);
    return true;
}

void scenario_begin_gesture(scenario *self) {
    vm_call(self->vm, "editor.gesture", "b", true);
}

void scenario_end_gesture(scenario *self) {
    vm_call(self->vm, "editor.gesture", "b", false);
}

bool scenario_add_anchor(scenario *self, throng_object field, const throng_anchor *anchor, int64_t *id) {
    bool added = EDIT(self, "editor.add_anchor", "oh", field, anchor);
    if (added && id) {
        *id = self->edit_result.id;
    }
    return added;
}

bool scenario_set_anchor(scenario *self, throng_object field, int64_t id, const throng_anchor *anchor) {
    return EDIT(self, "editor.set_anchor", "oih", field, id, anchor);
}

bool scenario_remove_anchor(scenario *self, throng_object field, int64_t id) {
    return EDIT(self, "editor.set_anchor", "oi", field, id);
}

bool scenario_set_number(scenario *self, throng_object object, const char *option, double value) {
    return EDIT(self, "editor.set_number", "osn", object, option, value);
}

bool scenario_undo(scenario *self) {
    return EDIT(self, "editor.undo", "");
}

bool scenario_redo(scenario *self) {
    return EDIT(self, "editor.redo", "");
}

bool scenario_has_unsaved_edits(scenario *self) {
    return vm_call(self->vm, "editor.unsaved", "") && lua_toboolean(self->vm->L, 1);
}

bool scenario_save_edits(scenario *self) {
    bool saved = scenario_allow_write(self, SCENARIO_EDITS_FILE) && vm_call(self->vm, "editor.save", "");
    scenario_revoke_write(self);
    return saved;
}

/* Lists that are kept until something changes */

typedef struct list_request {
    const char *function;
    size_t item_size;
    void (*convert)(lua_State *, void *);
    kept_list *list;
} list_request;

static int fetch_list(lua_State *L) {
    const list_request *request = lua_touserdata(L, 1);
    vm_push_function(L, request->function);
    lua_call(L, 0, 1);
    request->list->items =
        vm_convert_list(L, request->function, request->item_size, request->convert, &request->list->count);
    return 0;
}

static const void *refresh_list(scenario *self, list_request request, size_t *count) {
    kept_list now = {.generation = scenario_generation(self),
                     .revision = throng_world_revision(scenario_world(self)),
                     .changes = self->departure.changes};
    kept_list *list = request.list;
    if (!list->items || list->generation != now.generation || list->revision != now.revision ||
        list->changes != now.changes) {
        *list = now;
        vm_protect(self->vm, fetch_list, &request);
    }
    *count = list->items ? list->count : 0;
    return list->items;
}

/* Items */

static void convert_item(lua_State *L, void *converted) {
    scenario_item *item = converted;
    throng_vec3 from = {0}, to = {0};
    *item = (scenario_item){
        .name = vm_get_text(L, "name"),
        .kind = vm_get_text(L, "kind"),
        .group = vm_get_text(L, "group"),
        .gate = vm_get_point(L, "from", &from) && vm_get_point(L, "to", &to),
        .round = vm_get_flag(L, "round"),
        .edited = vm_get_flag(L, "edited"),
    };
    item->ends[0] = (throng_vec2){from.x, from.y};
    item->ends[1] = (throng_vec2){to.x, to.y};
    item->shape = lua_getfield(L, -1, "shape") == LUA_TNIL ? NULL : binding_check_shape(L, -1, "the shape");
    lua_pop(L, 1);
}

const scenario_item *scenario_items(scenario *self, size_t *count) {
    return refresh_list(self, (list_request){"items.list", sizeof(scenario_item), convert_item, &self->items}, count);
}

typedef struct description {
    const char *item;
    scenario_details details;
} description;

static void convert_option(lua_State *L, void *converted) {
    lua_getfield(L, -1, "form");
    int form = luaL_checkoption(L, -1, NULL, (const char *const[]){"text", "switch", "choice", "fixed", NULL});
    lua_pop(L, 1);
    *(scenario_option *)converted = (scenario_option){
        .name = vm_get_text(L, "name"),
        .text = vm_get_text(L, "text"),
        .help = vm_get_text(L, "help"),
        .choices = vm_get_text(L, "choices"),
        .script = vm_get_text(L, "script"),
        .form = (scenario_form)form,
    };
}

static int describe_item(lua_State *L) {
    description *self = lua_touserdata(L, 1);
    scenario_details *details = &self->details;
    vm_push_function(L, "items.describe");
    lua_pushstring(L, self->item);
    lua_call(L, 1, 3);
    snprintf(details->origin, sizeof details->origin, "%s", luaL_optstring(L, -2, ""));
    snprintf(details->kind, sizeof details->kind, "%s", luaL_optstring(L, -1, ""));
    lua_pop(L, 2);
    details->options = vm_convert_list(L, "items.describe", sizeof(scenario_option), convert_option, &details->count);
    return 0;
}

scenario_details scenario_describe(scenario *self, const char *item) {
    description found = {.item = item};
    return vm_protect(self->vm, describe_item, &found) ? found.details : (scenario_details){0};
}

bool scenario_set_option(scenario *self, const char *item, const char *option, const char *text, const char **renamed) {
    *renamed = self->edit_result.name;
    return EDIT(self, "items.set", "sss", item, option, text);
}

bool scenario_reset_option(scenario *self, const char *item, const char *option) {
    return EDIT(self, "items.reset", "ss", item, option);
}

bool scenario_add_item(scenario *self, const char *tool, const char *shape, const char *group, const char **name) {
    *name = self->edit_result.name;
    return EDIT(self, "items.add", "sss", tool, shape, group);
}

bool scenario_reshape_item(scenario *self, const char *item, const char *shape) {
    return EDIT(self, "items.reshape", "ss", item, shape);
}

bool scenario_remove_item(scenario *self, const char *item) {
    return EDIT(self, "editor.remove", "s", item);
}

/* The list of edits */

static void convert_edit(lua_State *L, void *converted) {
    *(scenario_edit *)converted =
        (scenario_edit){vm_get_text(L, "name"), vm_get_text(L, "text"), vm_get_flag(L, "left_out")};
}

const scenario_edit *scenario_edits(scenario *self, size_t *count) {
    return refresh_list(self, (list_request){"editor.list", sizeof(scenario_edit), convert_edit, &self->edits}, count);
}

bool scenario_revert_edit(scenario *self, size_t number) {
    return EDIT(self, "editor.revert", "i", (int64_t)number);
}

const char *scenario_edit_as_lua(scenario *self, size_t number) {
    return vm_call(self->vm, "editor.lua", "i", (int64_t)number) ? lua_tostring(self->vm->L, 1) : NULL;
}

const char *scenario_item_as_lua(scenario *self, const char *item) {
    return vm_call(self->vm, "items.lua", "s", item) ? lua_tostring(self->vm->L, 1) : NULL;
}

bool scenario_reset_param(scenario *self, const char *name) {
    if (!scenario_has_param(self, name) || !vm_call(self->vm, "settings.forget", "s", name)) {
        return false;
    }
    if (scenario_load_again(self, NULL)) {
        return true;
    }
    vm_call(self->vm, "settings.forget", "");
    return false;
}

/* A picture to draw over */

bool scenario_get_plan(scenario *self, bool or_read, scenario_plan *plan) {
    lua_State *L = self->vm->L;
    if (!vm_call(self->vm, "draw.plan", "b", or_read) || lua_gettop(L) < 6) {
        return false;
    }
    *plan = (scenario_plan){
        .bytes = lua_tostring(L, 1),
        .size = lua_rawlen(L, 1),
        .digest = (uint64_t)lua_tointeger(L, 2),
        .at = {lua_tonumber(L, 3), lua_tonumber(L, 4)},
        .scale = lua_tonumber(L, 5),
        .opacity = lua_tonumber(L, 6),
    };
    return true;
}

void scenario_refuse_plan(scenario *self, const char *reason) {
    vm_call(self->vm, "draw.refuse_plan", "s", reason);
}

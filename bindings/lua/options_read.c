/** Reads a script's table into an options struct, guided by the struct's schema alone.
 *
 *  Only types are checked here. Ranges and the sense of a combination are the library's to judge, so that C and Lua
 *  callers meet the same rules. Tables are read raw: no metamethod runs while a struct is half filled. `false` takes
 *  back an option that need not be given, since a table cannot hold nil. */
#include "lua/binding.h"

#include <math.h>
#include <string.h>

typedef struct reader {
    lua_State *L;
    binding_reading reading;
    int keep;       /**< Stack index of the table that keeps alive whatever the struct points to. */
    char what[384]; /**< The subject and the way to the value at hand: `field "wind": anchors[2].at`. */
    size_t subject_length;
} reader;

static void read_record(reader *self, int index, const throng_schema *schema, void *record, bool fresh);

/** Pops a value into the table of those kept. */
static void keep(reader *self) {
    lua_rawseti(self->L, self->keep, (lua_Integer)lua_rawlen(self->L, self->keep) + 1);
}

static void *allocate(reader *self, size_t size) {
    void *block = lua_newuserdatauv(self->L, size, 0);
    keep(self);
    return block;
}

/** Lengthens `what`, and returns the length to cut it back to. */
static size_t descend(reader *self, const char *name) {
    size_t length = strlen(self->what);
    size_t room = sizeof self->what - length;
    const char *joint = name[0] == '[' ? "" : length == self->subject_length ? ": " : ".";
    if (strlen(joint) + strlen(name) < room) {
        memcpy(self->what + length, joint, strlen(joint) + 1);
        memcpy(self->what + length + strlen(joint), name, strlen(name) + 1);
    }
    return length;
}

static _Noreturn void refuse(reader *self, int index, const char *expected) {
    binding_raise(self->L, "%s must be %s, not %s", self->what, expected, binding_describe(self->L, index));
}

/** Pushes `"a", "b" or "c"`. */
static const char *push_choices(lua_State *L, const char *const *choices) {
    luaL_Buffer list;
    luaL_buffinit(L, &list);
    for (size_t index = 0; choices[index]; index++) {
        luaL_addstring(&list, index == 0 ? "\"" : choices[index + 1] ? ", \"" : " or \"");
        luaL_addstring(&list, choices[index]);
        luaL_addchar(&list, '"');
    }
    luaL_pushresult(&list);
    return lua_tostring(L, -1);
}

static int read_choice(reader *self, int index, const char *const *choices) {
    lua_State *L = self->L;
    if (!lua_isstring(L, index)) {
        refuse(self, index, push_choices(L, choices));
    }
    const char *word = luaL_tolstring(L, index, NULL); /* A choice such as "2009" may be written as a number. */
    int count = 0;
    for (; choices[count]; count++) {
        if (strcmp(word, choices[count]) == 0) {
            return count;
        }
    }
    const char *nearest = throng_nearest_name(word, choices, count);
    const char *hint = nearest ? lua_pushfstring(L, " (did you mean \"%s\"?)", nearest) : "";
    binding_raise(L, "%s must be %s, not \"%s\"%s", self->what, push_choices(L, choices), word, hint);
}

static throng_spread read_spread(reader *self, int index, throng_spread spread) {
    lua_State *L = self->L;
    if (lua_type(L, index) == LUA_TNUMBER) {
        return (throng_spread){binding_number(L, index, self->what), 0};
    }
    if (!lua_istable(L, index) || lua_rawlen(L, index) > 0) {
        refuse(self, index, "a number or {mean = , sd = }");
    }
    static const throng_option parts[] = {
        {.name = "mean", .type = THRONG_TYPE_NUMBER, .offset = offsetof(throng_spread, mean)},
        {.name = "sd", .type = THRONG_TYPE_NUMBER, .offset = offsetof(throng_spread, sd)},
    };
    static const throng_schema schema = {.name = "spread", .size = sizeof spread, .options = parts, .option_count = 2};
    read_record(self, index, &schema, &spread, false);
    return spread;
}

static _Noreturn void refuse_name(reader *self, const throng_world *world, const char *name) {
    size_t count = 0;
    for (throng_object each = {0}; (each = throng_object_next(world, each)).index;) {
        count++;
    }
    const char **names = allocate(self, count * sizeof *names);
    count = 0;
    for (throng_object each = {0}; (each = throng_object_next(world, each)).index;) {
        names[count++] = throng_object_name(world, each);
    }
    const char *nearest = throng_nearest_name(name, names, count);
    binding_raise(self->L, "%s: nothing is named \"%s\"%s", self->what, name,
                  nearest ? lua_pushfstring(self->L, " (did you mean \"%s\"?)", nearest) : "");
}

static throng_object read_object(reader *self, int index, const char *expected) {
    lua_State *L = self->L;
    const throng_world *world = binding_world_of(L, self->reading.world_index);
    if (lua_type(L, index) == LUA_TSTRING) {
        throng_object found = throng_object_find(world, lua_tostring(L, index));
        if (!found.index) {
            refuse_name(self, world, lua_tostring(L, index));
        }
        return found;
    }
    const binding_object *object = binding_test_proxy(L, index, BINDING_OBJECT);
    if (!object) {
        refuse(self, index, expected);
    }
    if (object->owner->world != world || !throng_object_kind(world, object->handle)) {
        binding_raise(L, "%s: %s \"%s\" %s", self->what, object->kind->name, object->name,
                      object->owner->world != world ? "belongs to another world" : "has been removed");
    }
    return object->handle;
}

static throng_goal read_agent(reader *self, int index, double distance) {
    lua_State *L = self->L;
    binding_require_agent(L, index, self->what);
    const binding_agent *agent = lua_touserdata(L, index);
    if (agent->owner->world != binding_world_of(L, self->reading.world_index)) {
        binding_raise(L, "%s: %s belongs to another world", self->what, luaL_tolstring(L, index, NULL));
    }
    if (!throng_agent_alive(agent->owner->world, agent->handle)) {
        binding_raise(L, "%s: %s is gone", self->what, luaL_tolstring(L, index, NULL));
    }
    return throng_goal_of_agent(agent->handle, distance);
}

static throng_goal read_plain_goal(reader *self, int index, const char *expected) {
    lua_State *L = self->L;
    if (lua_istable(L, index)) {
        return (throng_goal){.type = THRONG_GOAL_POINT, .point = binding_point(L, index, 3, self->what)};
    }
    if (binding_test_proxy(L, index, BINDING_AGENT)) {
        return read_agent(self, index, NAN);
    }
    return (throng_goal){.type = THRONG_GOAL_OBJECT, .object = read_object(self, index, expected)};
}

/** Pushes the table's value under `key`, and says whether it has one. */
static bool push_raw(lua_State *L, int index, const char *key) {
    lua_pushstring(L, key);
    return lua_rawget(L, index) != LUA_TNIL;
}

/** {agent = , distance = }, {flee = , distance = } or {direction = }. The value of `form` is on top of the stack. */
static throng_goal read_goal_form(reader *self, int index, const char *form) {
    lua_State *L = self->L;
    int value = lua_gettop(L);
    if (form[0] != 'd' && push_raw(L, index, "within")) {
        binding_raise(L, "%s takes no \"within\" (did you mean \"distance\"?)", self->what);
    }
    binding_check_keys(L, index, self->what, form[0] == 'd' ? form : lua_pushfstring(L, "%s distance", form));
    size_t length = descend(self, "distance");
    double distance = push_raw(L, index, "distance") ? binding_number(L, lua_gettop(L), self->what) : NAN;
    self->what[length] = '\0';
    descend(self, form);
    throng_goal goal =
        form[0] == 'a' ? read_agent(self, value, distance)
        : form[0] == 'f'
            ? throng_goal_fleeing(read_plain_goal(self, value, "an agent, a point {x, y} or a region"), distance)
            : throng_goal_of_direction(binding_flat_point(L, value, self->what));
    self->what[length] = '\0';
    return goal;
}

static bool takes_form(const throng_option *option, const char *form) {
    for (const char *const *choice = option->choices; choice && *choice; choice++) {
        if (strcmp(*choice, form) == 0) {
            return true;
        }
    }
    return false;
}

static throng_goal read_goal(reader *self, int index, const throng_option *option) {
    static const char *const forms[] = {"agent", "flee", "direction", NULL};
    lua_State *L = self->L;
    if (lua_isboolean(L, index) && option->initial == THRONG_GOAL_GROUP) {
        return (throng_goal){.type = THRONG_GOAL_GROUP};
    }
    for (const char *const *form = forms; *form && lua_istable(L, index) && lua_rawlen(L, index) == 0; form++) {
        if (push_raw(L, index, *form)) {
            return read_goal_form(self, index, *form);
        }
    }
    if (lua_istable(L, index) && lua_rawlen(L, index) == 0 && push_raw(L, index, "distance")) {
        binding_raise(L, "%s has a distance, but its agent or flee is nil", self->what);
    }
    if (takes_form(option, "direction") && !lua_istable(L, index) && !luaL_testudata(L, index, BINDING_AGENT)) {
        refuse(self, index, "a point, a direction or an agent ({x, y}, {direction = {dx, dy}})");
    }
    return read_plain_goal(self, index,
                           takes_form(option, "agent") ? "an object, an agent or a point {x, y}"
                                                       : "an object or a point {x, y}");
}

static void read_value(reader *self, int index, const throng_option *option, void *record);

static throng_list read_list(reader *self, int index, const throng_schema *schema) {
    lua_State *L = self->L;
    size_t count = binding_list(L, index, self->what);
    char *items = allocate(self, count * schema->size);
    for (size_t number = 0; number < count; number++) {
        char label[32];
        snprintf(label, sizeof label, "[%zu]", number + 1);
        size_t length = descend(self, label);
        void *item = items + number * schema->size;
        throng_schema_defaults(schema, item);
        lua_rawgeti(L, index, (lua_Integer)number + 1);
        if (schema->bare) {
            read_value(self, lua_gettop(L), &schema->options[0], item);
        } else {
            read_record(self, lua_gettop(L), schema, item, true);
        }
        lua_pop(L, 1);
        self->what[length] = '\0';
    }
    return (throng_list){items, count};
}

/** Takes an option back, if it is of a type that can be absent. */
static bool clear_value(const throng_option *option, void *place) {
    switch (option->type) {
    case THRONG_TYPE_NUMBER:
        if (isnan(option->initial)) {
            *(double *)place = NAN;
        }
        return isnan(option->initial);
    case THRONG_TYPE_TEXT:
    case THRONG_TYPE_SHAPE:
        *(const void **)place = NULL;
        return true;
    case THRONG_TYPE_OBJECT:
        *(throng_object *)place = (throng_object){0};
        return true;
    case THRONG_TYPE_GOAL:
        *(throng_goal *)place = (throng_goal){.type = THRONG_GOAL_NONE};
        return true;
    case THRONG_TYPE_LIST:
        if (option->takes_one) {
            *(throng_list *)place = (throng_list){0};
        }
        return option->takes_one;
    default:
        return false;
    }
}

static void read_value(reader *self, int index, const throng_option *option, void *record) {
    lua_State *L = self->L;
    void *place = (char *)record + option->offset;
    if (lua_isboolean(L, index) && !lua_toboolean(L, index) && !option->required && clear_value(option, place)) {
        return;
    }
    int top = lua_gettop(L);
    switch (option->type) {
    case THRONG_TYPE_BOOL:
        *(bool *)place = binding_boolean(L, index, self->what);
        break;
    case THRONG_TYPE_INTEGER:
        *(int64_t *)place = binding_integer(L, index, self->what);
        break;
    case THRONG_TYPE_NUMBER:
        *(double *)place = binding_number(L, index, self->what);
        if (option->zero_is_default && *(double *)place == 0) {
            binding_raise(L, "%s must be above 0", self->what);
        }
        break;
    case THRONG_TYPE_CHOICE:
        *(int *)place = read_choice(self, index, option->choices);
        break;
    case THRONG_TYPE_TEXT:
        *(const char **)place = binding_text(L, index, self->what);
        break;
    case THRONG_TYPE_VEC2: {
        throng_vec3 point = binding_point(L, index, 2, self->what);
        *(throng_vec2 *)place = (throng_vec2){point.x, point.y};
        break;
    }
    case THRONG_TYPE_VEC3:
        *(throng_vec3 *)place = binding_point(L, index, 3, self->what);
        break;
    case THRONG_TYPE_SPREAD:
        *(throng_spread *)place = read_spread(self, index, *(throng_spread *)place);
        break;
    case THRONG_TYPE_SHAPE:
        *(const throng_shape **)place = binding_check_shape(L, index, self->what);
        break;
    case THRONG_TYPE_OBJECT:
        *(throng_object *)place = read_object(self, index, "an object or its name");
        break;
    case THRONG_TYPE_GOAL:
        *(throng_goal *)place = read_goal(self, index, option);
        break;
    case THRONG_TYPE_RECORD:
        read_record(self, index, option->schema, place, false);
        break;
    case THRONG_TYPE_LIST:
        if (option->takes_one && !lua_istable(L, index)) {
            throng_object *one = allocate(self, sizeof *one);
            *one = read_object(self, index, "an object, its name or a list of them");
            *(throng_list *)place = (throng_list){one, 1};
        } else {
            *(throng_list *)place = read_list(self, index, option->schema);
        }
        break;
    }
    lua_settop(L, top);
}

static void check_keys(reader *self, int index, const throng_schema *schema) {
    lua_State *L = self->L;
    for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1)) {
        if (lua_type(L, -2) != LUA_TSTRING) {
            binding_raise(L, "%s: options need names, as in {%s = ...}; %s has none", self->what,
                          schema->options[0].name, binding_describe(L, -1));
        }
        const char *key = lua_tostring(L, -2);
        const throng_option *option = binding_find_option(schema, key);
        throng_error error = {0};
        if (!option && throng_schema_find(schema, key, &option, &error) != THRONG_OK) {
            binding_raise(L, "%s: %s", self->what, error.message);
        }
        if (option->managed && !self->reading.managed) {
            binding_raise(L, "%s: \"%s\" is not for scripts to set", self->what, key);
        }
    }
}

/** Lets a feature turn the table, function or userdata on top of the stack, or a text that stands for a list, into
 *  something that the option takes: see core.converter. */
static void convert(reader *self, const char *schema_name, const throng_option *option) {
    lua_State *L = self->L;
    int value = lua_gettop(L);
    bool names_list = option->type == THRONG_TYPE_LIST && lua_type(L, value) == LUA_TSTRING;
    if ((lua_isstring(L, value) && !names_list) || lua_isboolean(L, value) || !self->reading.world_index) {
        return;
    }
    lua_getfield(L, LUA_REGISTRYINDEX, BINDING_CONVERTERS);
    if ((lua_getfield(L, value + 1, option->name) == LUA_TTABLE && lua_getfield(L, -1, schema_name) != LUA_TNIL) ||
        (option->type == THRONG_TYPE_GOAL && lua_getfield(L, value + 1, "goal") == LUA_TTABLE &&
         lua_getfield(L, -1, "any") != LUA_TNIL)) {
        lua_pushvalue(L, value);
        binding_push_world(L, self->reading.world_index);
        lua_pushstring(L, self->what);
        lua_call(L, 3, 1);
        lua_copy(L, -1, value);
        keep(self);
    }
    lua_settop(L, value);
}

static void read_record(reader *self, int index, const throng_schema *schema, void *record, bool fresh) {
    lua_State *L = self->L;
    luaL_checkstack(L, LUA_MINSTACK, NULL);
    if (!lua_istable(L, index)) {
        binding_raise(L, "%s needs a table of options, not %s", self->what, binding_describe(L, index));
    }
    check_keys(self, index, schema);
    for (const throng_option *option = schema->options; option < schema->options + schema->option_count; option++) {
        lua_pushstring(L, option->name);
        if (lua_rawget(L, index) != LUA_TNIL) {
            size_t length = descend(self, option->name);
            convert(self, schema->name, option);
            read_value(self, lua_gettop(L), option, record);
            self->what[length] = '\0';
        } else if (fresh && option->required) {
            binding_raise(L, "%s: option \"%s\" is required", self->what, option->name);
        }
        lua_pop(L, 1);
    }
}

void *binding_read_options(lua_State *L, int index, const throng_schema *schema, binding_reading reading) {
    reader self = {.L = L, .reading = reading};
    snprintf(self.what, sizeof self.what / 2, "%s", reading.subject);
    self.subject_length = strlen(self.what);
    bool absent = lua_isnoneornil(L, index);
    index = lua_absindex(L, index);
    lua_newtable(L);
    self.keep = lua_gettop(L);
    if (absent) {
        lua_newtable(L);
    } else {
        lua_pushvalue(L, index);
    }
    void *options = allocate(&self, schema->size);
    if (reading.start) {
        memcpy(options, reading.start, schema->size);
    } else {
        throng_schema_defaults(schema, options);
    }
    read_record(&self, lua_gettop(L), schema, options, !reading.start);
    keep(&self); /* The script's table holds the texts and shapes. */
    return options;
}

const void *binding_read_argument(lua_State *L, int index, throng_option option, int world_index, const char *what) {
    throng_vec3 point;
    if (option.type == THRONG_TYPE_GOAL && lua_istable(L, index) && lua_rawlen(L, index) > 0 &&
        binding_to_point(L, index, 3, &point)) { /* The commonest needs no reader. */
        throng_goal *goal = lua_newuserdatauv(L, sizeof *goal, 0);
        *goal = (throng_goal){.type = THRONG_GOAL_POINT, .point = point};
        return goal;
    }
    reader self = {.L = L, .reading = {.world_index = world_index}};
    snprintf(self.what, sizeof self.what / 2, "%s", what);
    luaL_checkstack(L, LUA_MINSTACK, NULL);
    lua_newtable(L);
    self.keep = lua_gettop(L);
    void *value = allocate(&self, sizeof(throng_goal)); /* The largest type of an argument. */
    option.name = "";
    option.required = true;
    lua_pushvalue(L, index);
    convert(&self, "", &option);
    read_value(&self, lua_gettop(L), &option, value);
    lua_pop(L, 1);
    return value;
}

const throng_option *binding_find_option(const throng_schema *schema, const char *name) {
    for (size_t index = 0; index < schema->option_count; index++) {
        if (strcmp(schema->options[index].name, name) == 0) {
            return &schema->options[index];
        }
    }
    return NULL;
}

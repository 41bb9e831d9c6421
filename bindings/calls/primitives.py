"""What descriptions are built from, each in C for Lua 5.4 and in Lua for LuaJIT.

In a template {0}, {1}... are the arguments. One of type VALUE is a script's value as it came: a stack index in C.
{world} is the stack index of a proxy in the call's world, and `owner` is that world's record.
"""

from typing import NamedTuple

VALUE, TEXT, RESULT = "value", "const char *", "result"
WORLD, SCHEMA, STRUCT = "throng_world *", "const throng_schema *", "const void *"

# Structs that only the bindings have; in LuaJIT they are tables.
DECLARATIONS = """
struct binding_points { const throng_vec2 *items; size_t count; }
struct binding_bytes { const char *data; size_t size; }
"""


class Primitive(NamedTuple):
    parameters: list[str]
    result: str  # RESULT if it makes a Lua value, which can only be returned.
    c: str
    lua: str
    leaves_stack: bool = False  # In C, it leaves on the stack whatever keeps its result alive.


def check(result: str, c: str, lua: str, leaves_stack: bool = False) -> Primitive:
    """Converts an argument, given what to call it in a message."""
    return Primitive([VALUE, TEXT], result, c, lua, leaves_stack)


def argument(result: str, kind: str, c_more: str = "", lua_more: str = "") -> Primitive:
    """Converts an argument as an option of that kind is converted."""
    row = f"(throng_option){{{{.type = THRONG_TYPE_{kind}{c_more}}}}}"
    return check(result, f"*(const {result} *)binding_read_argument(L, {{0}}, {row}, {{world}}, {{1}})",
                 f'options.read_argument({{0}}, "{kind}", "{result}", owner, {{1}}{lua_more})', True)


def test(c: str, lua: str) -> Primitive:
    return Primitive([VALUE], "bool", c, lua)


PRIMITIVES = {
    # The types of parameters
    "number": check("double", "binding_number(L, {0}, {1})", "core.number({0}, {1})"),
    "integer": check("int64_t", "binding_integer(L, {0}, {1})", "core.integer({0}, {1})"),
    "integer_within": Primitive([VALUE, TEXT, "int64_t", "int64_t"], "int64_t",
                                "binding_integer_within(L, {0}, {1}, {2}, {3})",
                                "check.integer_within({0}, {1}, {2}, {3})"),
    "boolean": check("bool", "binding_boolean(L, {0}, {1})", "check.boolean({0}, {1})"),
    "string": check(TEXT, "binding_text(L, {0}, {1})", "core.text({0}, {1})"),
    "Bytes": check("binding_bytes", "binding_check_bytes(L, {0}, {1})", "check.bytes({0}, {1})"),
    "InputPath": check(TEXT, "binding_input_path(L, {0}, {1})", "core.input_path(core.text({0}, {1}))", True),
    "OutputPath": check(TEXT, "binding_output_path(L, {0})", 'core.text({0}, "the path")'),
    "Point": check("throng_vec3", "binding_point(L, {0}, 3, {1})", "check.point({0}, 3, {1})"),
    "Point2": check("throng_vec2", "binding_flat_point(L, {0}, {1})", "check.point({0}, 2, {1})"),
    "Shape": check("const throng_shape *", "binding_check_shape(L, {0}, {1})", "proxy.check_shape({0}, {1})"),
    "Agent": check("throng_agent", "binding_check_agent_in(L, {0}, {world}, {1})",
                   "proxy.check_agent_in({0}, owner, {1})"),
    "Survey": check("throng_survey *", "binding_check_survey(L, {0})", "proxy.check_survey({0})"),
    "Object": argument("throng_object", "OBJECT"),
    "Goal": argument("throng_goal", "GOAL"),
    "Tracks": argument("throng_track_list", "LIST", ", .schema = throng_track_schema()", ", C.throng_track_schema()"),
    "Points": Primitive([VALUE, TEXT, TEXT], "binding_points", "binding_check_points(L, {0}, {1}, {2})",
                        "check.points({0}, {1}, {2})", True),
    "choice": Primitive([VALUE, TEXT, TEXT], "int", "binding_choice(L, {0}, {1}, {2})", "core.choice({0}, {1}, {2})"),
    "xy": Primitive([VALUE, VALUE, TEXT], "throng_vec2", "binding_xy(L, {0}, {1}, {2})", "check.xy({0}, {1}, {2})"),
    "schema": Primitive([TEXT], SCHEMA, "throng_schema_named({0})", "core.schema({0})"),
    "read": Primitive([VALUE, SCHEMA, TEXT, STRUCT], STRUCT,
                      "binding_read_options(L, {0}, {1}, (binding_reading){{{world}, {2}, {3}, false}})",
                      "options.read({0}, options.schema({1}), owner, {2}, {3})", True),

    # Checks that give nothing
    "check_keys": Primitive([VALUE, TEXT, TEXT], "void", "binding_check_keys(L, {0}, {1}, {2})",
                            "core.check_keys({0}, {1}, {2})"),
    "check_kind": Primitive([WORLD, "throng_object", TEXT, TEXT], "void", "binding_check_kind(L, {0}, {1}, {2}, {3})",
                            "check.kind({0}, {1}, {2}, {3})"),
    "require_agent": check("void", "binding_require_agent(L, {0}, {1})", "proxy.require_agent({0}, {1})"),
    "require_goal": check("void", "binding_require_goal(L, {0}, {1})", "check.require_goal({0}, {1})"),
    "fail": Primitive([TEXT, TEXT], "void", "binding_fail(L, {0}, {1})", "check.failed({0}, {1})"),

    # Questions about a script's value
    "given": test("!lua_isnoneornil(L, {0})", 'type({0}) ~= "nil"'),
    "is_false": test("lua_isboolean(L, {0}) && !lua_toboolean(L, {0})", "{0} == false"),
    "is_integer": test("lua_isinteger(L, {0})", "math.tointeger({0}) ~= nil"),
    "is_string": test("lua_type(L, {0}) == LUA_TSTRING", 'type({0}) == "string"'),
    "is_table": test("lua_istable(L, {0})", 'type({0}) == "table"'),
    "has": Primitive([VALUE, TEXT], "bool", "binding_has(L, {0}, {1})", 'type({0}) == "table" and rawget({0}, {1})'),
    "argument_count": Primitive([], "int", "argument_count", 'select("#", ...)'),

    # Parts of messages
    "tostring": Primitive([VALUE], TEXT, "luaL_tolstring(L, {0}, NULL)", "tostring({0})", True),
    "describe": Primitive([VALUE], TEXT, "binding_describe(L, {0})", "core.describe({0})", True),
    "suggest": Primitive([TEXT, VALUE], TEXT, "binding_suggest(L, {0}, {1})", "core.suggest({0}, {1})", True),

    # Results
    "whole": Primitive(["double"], "int64_t", "(int64_t){0}", "{0}"),
    "unless_nan": Primitive(["double"], RESULT, "isnan({0}) ? lua_pushnil(L) : lua_pushnumber(L, {0})",
                            "{0} == {0} and {0} or nil"),
    "hex": Primitive(["const uint64_t *"], RESULT, "binding_push_hex(L, *{0})", "bit.tohex({0}[0], 16)"),
    "table": Primitive([STRUCT, SCHEMA], RESULT, "binding_push_options(L, {world}, {1}, {0}, false)",
                       "options.push(options.schema({1}), {0}, owner)"),
    "agent_in": Primitive(["throng_agent", "throng_object"], RESULT, "binding_push_agent(L, {world}, {0}, {1})",
                          "proxy.agent(owner, {0}, {1})"),
    "iterator": Primitive(["throng_agent_list"], RESULT, "binding_push_agent_iterator(L, {world}, {0})",
                          "proxy.agent_iterator(owner, {0})"),
}

# How a value of each C type is returned. Any other struct becomes a table of its fields.
RESULTS = {
    VALUE: ("lua_pushvalue(L, {0})", "{0}"),
    RESULT: ("{0}", "{0}"),
    "nil": ("lua_pushnil(L)", "nil"),
    "bool": ("lua_pushboolean(L, {0})", "{0}"),
    "int64_t": ("lua_pushinteger(L, (lua_Integer){0})", "{0}"),
    "double": ("lua_pushnumber(L, {0})", "{0}"),
    "float": ("lua_pushnumber(L, {0})", "{0}"),
    "char*": ("lua_pushstring(L, {0})", "{0}"),
    "throng_bytes": ("lua_pushlstring(L, {0}.data, {0}.size)", "ffi.string({0}.data, {0}.size)"),
    "throng_vec2": ("binding_push_point(L, (throng_vec3){{{0}.x, {0}.y, 0}})", "{{ {0}.x, {0}.y }}"),
    "throng_vec3": ("binding_push_point(L, {0})", "check.from_vec3({0})"),
    "throng_goal": ("binding_push_goal(L, {world}, &{0})", "options.push_goal({0}, owner)"),
    "throng_shape*": ("binding_push_shape(L, {0})", "proxy.shape(C.throng_shape_retain({0}))"),
    "throng_object": ("binding_push_object(L, {world}, {0})", "proxy.object(owner, {0})"),
    "throng_agent": ("{0}.id ? binding_push_agent(L, {world}, {0}, (throng_object){{0}}) : lua_pushnil(L)",
                     "{0}.id ~= 0 and proxy.agent(owner, {0}) or nil"),
    "throng_agent_list": ("binding_push_agents(L, {world}, {0})", "proxy.agents(owner, {0})"),
}


class Proxy(NamedTuple):
    push_empty: str  # In C, before the library fills it in.
    finish: str      # In C, afterwards.
    lua: str         # Makes one of a pointer.


# What a function can make that a proxy then owns.
PROXIES = {
    "throng_shape*": Proxy("(throng_shape **)binding_new_shape(L)", "binding_charge_shape(L, {0});", "proxy.shape"),
    "throng_survey*": Proxy("binding_new_survey(L)", "", "proxy.survey"),
}

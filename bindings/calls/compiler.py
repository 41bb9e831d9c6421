"""Compiles one call's description into C for Lua 5.4 and into Lua for LuaJIT, line for line.

Every value has a C type, which comes from the headers. An argument is converted to the type that its first use wants,
and all arguments are checked before the body begins. The generated code keeps two rules. In C, errors unwind by longjmp,
so whatever the library allocates goes straight into a userdata. In LuaJIT, a pointer does not keep its memory alive, so
each intermediate result has a local of its own, and there are no tail calls.
"""

from __future__ import annotations

import ast
import difflib
import json
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace

from description import Call, Parameter, Refusal
from headers import INTEGERS, Headers, bare, element
from primitives import PRIMITIVES, PROXIES, RESULT, RESULTS, SCHEMA, TEXT, VALUE

COMPARISONS = {ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
ARITHMETIC = {
    ast.Add: ("{} + {}", "{} + {}"), ast.Sub: ("{} - {}", "{} - {}"), ast.Mult: ("{} * {}", "{} * {}"),
    ast.Div: ("(double){} / {}", "{} / {}"), ast.FloorDiv: ("{} / {}", "math.floor({} / {})"),
    ast.BitAnd: ("{} & {}", "bit.band({}, {})"),
}


@dataclass
class Value:
    type: str
    c: str
    lua: str
    count: Value | None = None     # Of a slice.
    original: Value | None = None  # The script's value, or the proxy, that this stands for.
    address: str = ""              # In LuaJIT, of a number that a function has written.


CONSTANTS = {"true": Value("bool", "true", "true"), "false": Value("bool", "false", "false"),
             "infinity": Value("double", "INFINITY", "math.huge"), "nil": Value("nil", "NULL", "nil")}


def quoted(text: str) -> str:
    """A literal of both C and Lua."""
    return json.dumps(text, ensure_ascii=False)


def text(words: str) -> Value:
    return Value(TEXT, quoted(words), quoted(words))


def schema_name(class_name: str) -> str:
    """"PathOptions" is the schema "path", and "Group" the kind "group"."""
    return re.sub(r"(?<!^)[A-Z]", r"_\g<0>", class_name.removesuffix("Options")).lower()


def unknown(what: str, name: str, known: Iterable[str]) -> Refusal:
    hint = "".join(f' (did you mean "{near}"?)' for near in difflib.get_close_matches(name, list(known), 1))
    return Refusal(f'there is no {what} "{name}"{hint}')


class Function:
    def __init__(self, call: Call, tables: dict[str, list[Parameter]], headers: Headers) -> None:
        self.call, self.headers, self.line = call, headers, call.line
        self.c_name = f"call_{call.owner}_{call.name}"
        self.helpers: list[str] = []              # C definitions that it needs.
        self.lua_helpers: list[str] = []
        self.variables: dict[str, str] = {}       # The C type of each local; "" if only LuaJIT has it.
        self.names: dict[str, Value] = {}
        self.releases: list[tuple[str, str]] = []  # What frees the library's allocations before a return.
        self.anchor, self.building, self.loops, self.stack_used = "0", 0, 0, 0
        own = [Parameter(call.owner, False, call.owner.title().replace("_", ""), label="self")] * call.method
        self.parameters = own + call.parameters
        self.arguments = {each.name: (each, Value(VALUE, str(index), f"a{index}"))
                          for index, each in enumerate(self.parameters, 1)}
        self.checks: dict[str, list[tuple[str, str]]] = {}
        self.lines: list[tuple[str, str]] = []
        try:
            self.begin(tables)
            prologue, self.lines = self.lines, []
            self.block(call.body)
            if not isinstance(call.body[-1], ast.Return):
                self.leave([])
        except Refusal as refusal:
            raise Refusal(f"{call.path}:{self.line}: {refusal}") from None
        # Converting a goal may add an `exits` object, so that comes after every other check.
        order = sorted(self.arguments, key=lambda name: self.arguments[name][0].type == "Goal")
        self.lines = prologue + [line for name in order for line in self.checks.get(name, [])] + self.lines

    def c_text(self) -> str:
        lines = [f"{c_type} {name} = {{0}};" for name, c_type in self.variables.items() if c_type]
        lines += [c for c, _ in self.lines if c]
        if any("argument_count" in line for line in lines):
            lines.insert(0, "int argument_count = lua_gettop(L);")
        return "\n    ".join([f"static int {self.c_name}(lua_State *L) {{", *lines]) + "\n}"

    def lua_text(self) -> str:
        names = ", ".join(f"a{index + 1}" for index in range(len(self.parameters)))
        lines = [f"local {', '.join(['owner', *self.variables])}", *(lua for _, lua in self.lines if lua)]
        if any('select("#", ...)' in line for line in lines):
            lines, names = [f"local {names} = ...", *lines], "..."
        holder = "core" if self.call.owner == "core" else f'methods["{self.call.owner}"]'
        return "\n  ".join([f'{holder}["{self.call.name}"] = function({names})', *lines]) + "\nend"

    # Writing lines

    def emit(self, c: str, lua: str) -> None:
        self.lines.append((c, lua))

    def variable(self, c_type: str, name: str = "t") -> Value:
        name = f"{name}_{len(self.variables)}"
        self.variables[name] = c_type
        return Value(c_type, name, name)

    def assign(self, target: Value, value: Value) -> Value:
        self.emit(f"{target.c} = {value.c};", f"{target.lua} = {value.lua}")
        return target

    def store(self, value: Value, name: str = "t") -> Value:
        return self.assign(self.variable(value.type, name), value)

    def stack_top(self) -> Value:
        """A script's value: in C the one that has just been pushed, in LuaJIT a local that is yet to be set."""
        top = replace(self.variable("int"), type=VALUE)
        self.emit(f"{top.c} = lua_gettop(L);", "")
        return top

    def use_stack(self) -> None:
        if self.building:
            raise Refusal("give this a name before it goes into a result")
        self.stack_used += 1
        if self.loops or self.stack_used > 4:
            self.emit("luaL_checkstack(L, LUA_MINSTACK, NULL);", "")

    @contextmanager
    def when(self, condition: Value) -> Iterator[None]:
        self.emit(f"if ({condition.c}) {{", f"if {condition.lua} then")
        yield
        self.emit("}", "end")

    def otherwise(self) -> None:
        self.emit("} else {", "else")

    # Arguments

    def is_object(self, class_name: str) -> bool:
        return class_name == "Object" or (class_name not in PRIMITIVES and class_name != "World" and class_name.istitle()
                                          and f"throng_{schema_name(class_name)}_options" in self.headers.structs)

    def begin(self, tables: dict[str, list[Parameter]]) -> None:
        """Checks `self`, finds the call's world, and unpacks tables of options."""
        if self.call.parameters:
            self.emit(f"lua_settop(L, {len(self.parameters)});", "")
        for name, (parameter, given) in list(self.arguments.items()):
            if self.anchor == "0" and (parameter.type in ("World", "Agent") or self.is_object(parameter.type)):
                self.enter_world(name, parameter.type, given)
            elif parameter.label == "self":
                if parameter.type not in PRIMITIVES:
                    raise Refusal(f'there is no kind "{name}": no header has a throng_{name}_options')
                self.names[name] = self.primitive(parameter.type, [given, text("the value before the colon")])
            elif parameter.type in tables:
                keys = " ".join(option.name for option in tables[parameter.type])
                self.emit(f'binding_check_keys(L, {given.c}, "{self.call.name}", "{keys}");',
                          f'core.check_keys({given.lua}, "{self.call.name}", "{keys}")')
                for option in tables[parameter.type]:
                    self.use_stack()
                    self.emit(f'binding_push_field(L, {given.c}, "{option.name}");', "")
                    value = self.stack_top()
                    self.emit("", f'{value.lua} = {given.lua} and rawget({given.lua}, "{option.name}")')
                    self.arguments[f"{name}.{option.name}"] = replace(option, label=option.name), value
        if self.call.method:
            self.names["self"] = Value(VALUE, "1", "a1")

    def enter_world(self, name: str, class_name: str, given: Value) -> None:
        self.anchor = given.c
        world = self.names["world"] = self.variable("throng_world *", "world")
        if class_name == "World":
            self.emit(f"{world.c} = binding_check_world(L, {given.c});", f"{world.lua}, owner = proxy.check_world({given.lua})")
            self.names[name] = replace(world, original=given)
            return
        kind = quoted(schema_name(class_name))
        noun, c_kind, lua_kind = {"Agent": ("agent", "", ""), "Object": ("object", ", NULL", "")}.get(
            class_name, ("object", f", {kind}", f", {kind}"))
        held = self.variable(f"const binding_{noun} *", name)
        self.emit(f"{held.c} = binding_check_{noun}(L, {given.c}{c_kind}); {world.c} = {held.c}->owner->world;",
                  f"{world.lua}, {held.lua} = proxy.check_{noun}({given.lua}{lua_kind}) owner = {held.lua}.owner")
        self.names[name] = Value(f"throng_{noun}", f"{held.c}->handle", f"{held.lua}.handle", original=given)

    def convert(self, parameter: Parameter, given: Value, want: str) -> Value:
        kind, subject = parameter.type, self.call.name
        short = len(parameter.name) <= 2
        what = text(f"{subject}: {parameter.label or (parameter.name if short else 'the ' + parameter.name)}")
        if kind.endswith("Options"):
            name = schema_name(kind)
            own = f"throng_{name}_schema" in self.headers.functions
            finder = f"throng_{name}_schema()" if own else f'throng_schema_named("{name}")'
            return self.primitive("read", [given, Value(SCHEMA, finder, "C." + finder), text(subject), CONSTANTS["nil"]])
        if kind.startswith('"'):
            return self.primitive("choice", [given, what, text(kind.replace('"', "").replace("|", " "))])
        if kind == "Point[]":
            return self.primitive("Points", [given, what, text(f"{subject}: point %d")])
        if kind == "Goal":
            self.emit(f'binding_require_goal(L, {given.c}, "{subject}");', f'check.require_goal({given.lua}, "{subject}")')
        if kind == "Point" and bare(want).rstrip("*") == "throng_vec2":
            kind = "Point2"
        kind = "Object" if self.is_object(kind) else kind
        if kind not in PRIMITIVES:
            raise Refusal(f"{parameter.name} is of type {kind}, so convert it yourself, as in number(value, what)")
        return self.primitive(kind, [given, CONSTANTS["nil"] if kind == "Agent" else what])

    def argument(self, name: str, want: str) -> Value:
        parameter, given = self.arguments[name]
        state = self.lines, self.building, self.loops
        self.lines, self.building, self.loops = self.checks.setdefault(name, []), 0, 0
        if parameter.optional and not parameter.type.endswith("Options"):
            with self.when(self.primitive("given", [given])):
                value = self.convert(parameter, given, want)
                self.otherwise()
                self.assign(value, self.default(parameter, value.type))
        else:
            value = self.convert(parameter, given, want)
        self.lines, self.building, self.loops = state
        self.names[name] = replace(value, original=given)
        return self.names[name]

    def default(self, parameter: Parameter, c_type: str) -> Value:
        if parameter.type.startswith('"') and parameter.default:
            index = str(parameter.type.split("|").index(parameter.default))
            return Value(c_type, index, index)
        return self.value(ast.parse(parameter.default or "nil", mode="eval").body, c_type)

    # Expressions

    def fetched(self, c_type: str, c: str, lua: str) -> Value:
        """Something that the library has stored or returned. Integers become int64_t, and plain numbers in LuaJIT."""
        if bare(c_type) in INTEGERS:
            return Value("int64_t", f"(int64_t){c}", f"tonumber({lua})" if re.search("64|size", c_type) else lua)
        if bare(c_type) in self.headers.enums:
            return Value(c_type, c, f"tonumber({lua})")
        if re.fullmatch(r"char(\*|\[.*\])", bare(c_type)):
            return Value(TEXT, c, f"check.from_text({lua})")
        return Value(c_type, c, lua)

    def field(self, base: Value, name: str) -> Value:
        fields = self.headers.structs.get(bare(base.type).rstrip("*"), {})
        if name not in fields:
            raise unknown(f"field of {base.type} called", name, fields)
        c, lua = f"{base.c}{'->' if '*' in base.type else '.'}{name}", f'{base.lua}["{name}"]'
        if base.type.startswith("binding_"):
            return Value("int64_t" if fields[name] in INTEGERS else fields[name], c, lua)
        return self.fetched(fields[name], c, lua)

    def item(self, items: Value, index: Value) -> Value:
        return self.fetched(element(items.type), f"{items.c}[{index.c}]", f"{items.lua}[{index.lua}]")

    def coerce(self, value: Value, want: str) -> Value:
        if want == VALUE and value.type != VALUE:
            if not value.original:
                raise Refusal("expected an argument of the call")
            return value.original
        if value.type == "nil" and want and "*" not in want:
            if want in self.headers.structs:
                return Value(want, f"({want}){{0}}", f'types["{want}"]()')
            return Value(want, *{"double": ("NAN", "(0 / 0)"), "bool": ("false", "false")}.get(want, ("0", "0")))
        if "*" in want and (value.address or value.type in self.headers.structs):
            return Value(want, "&" + value.c.removeprefix("(int64_t)"), value.address or value.lua)
        return value

    def truth(self, node: ast.expr) -> Value:
        value = self.value(node)
        handle = {"throng_object": "index", "throng_agent": "id"}.get(value.type)
        value = self.field(value, handle) if handle else value
        if value.type == "bool":
            return value
        return Value("bool", f"({value.c} != 0)", f"({value.lua} ~= {'nil' if '*' in value.type else '0'})")

    def value(self, node: ast.expr, want: str = "") -> Value:
        name = re.sub(r"\bfrom_\b", "from", ast.unparse(node))
        if name in self.names:
            found = self.names[name]
        elif name in self.arguments:
            found = self.arguments[name][1] if want == VALUE else self.argument(name, want)
        elif name in self.headers.constants:
            found = Value("int64_t", name, "C." + name)
        elif name in CONSTANTS:
            found = CONSTANTS[name]
        elif isinstance(node, ast.Name):
            raise unknown("name", name, [*self.names, *self.arguments, *self.headers.constants])
        else:
            found = self.compound(node, want)
        return self.coerce(found, want)

    def compound(self, node: ast.expr, want: str) -> Value:
        if isinstance(node, ast.Constant):
            if isinstance(node.value, str):
                return text(node.value)
            return Value("int64_t" if isinstance(node.value, int) else "double", repr(node.value), repr(node.value))
        if isinstance(node, ast.Attribute):
            return self.field(self.value(node.value), node.attr.removesuffix("_"))
        if isinstance(node, ast.Subscript) and isinstance(node.slice, ast.Slice) and node.slice.upper:
            return replace(self.value(node.value), count=self.value(node.slice.upper))
        if isinstance(node, ast.Subscript):
            return self.item(self.value(node.value), self.value(node.slice))
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, (ast.Not, ast.USub)):
            negation = isinstance(node.op, ast.Not)
            inner = self.truth(node.operand) if negation else self.value(node.operand)
            return Value(inner.type, f"{'-!'[negation]}({inner.c})", f"({'not ' if negation else '-'}{inner.lua})")
        if isinstance(node, ast.BinOp) and type(node.op) in ARITHMETIC:
            left, right, (c, lua) = self.value(node.left), self.value(node.right), ARITHMETIC[type(node.op)]
            whole = left.type == right.type == "int64_t" and not isinstance(node.op, ast.Div)
            return Value("int64_t" if whole else "double", f"({c.format(left.c, right.c)})", f"({lua.format(left.lua, right.lua)})")
        if isinstance(node, ast.Compare) and len(node.ops) == 1 and type(node.ops[0]) in COMPARISONS:
            sign, right = COMPARISONS[type(node.ops[0])], self.value(node.comparators[0])
            left = self.invoke(node.left, right) if isinstance(node.left, ast.Call) else self.value(node.left)
            c = f"binding_same_text({left.c}, {right.c}) {sign} true" if left.type == TEXT else f"{left.c} {sign} {right.c}"
            return Value("bool", f"({c})", f"({left.lua} {sign.replace('!', '~')} {right.lua})")
        if isinstance(node, ast.BoolOp):
            result, flip = self.store(self.truth(node.values[0])), isinstance(node.op, ast.Or)
            for operand in node.values[1:]:
                with self.when(Value("bool", "!" * flip + result.c, "not " * flip + result.lua)):
                    self.assign(result, self.truth(operand))
            return result
        if isinstance(node, ast.IfExp):
            with self.when(self.truth(node.test)):
                first = self.value(node.body, want)
                result = self.store(replace(first, type=want or first.type))
                self.otherwise()
                return self.assign(result, self.value(node.orelse, result.type))
        if isinstance(node, ast.JoinedStr):
            parts = [self.words(part.value if isinstance(part, ast.FormattedValue) else part) for part in node.values]
            if len(parts) == 1:
                return parts[0]
            self.use_stack()
            return self.store(Value(TEXT, f'lua_pushfstring(L, "{"%s" * len(parts)}", {", ".join(part.c for part in parts)})',
                                    " .. ".join(part.lua for part in parts)))
        if isinstance(node, ast.ListComp) and want == VALUE:
            self.use_stack()
            lua = self.result(node)
            return self.set_in_luajit(self.stack_top(), lua)
        if isinstance(node, ast.Call):
            return self.invoke(node)
        raise Refusal(f"cannot compile `{ast.unparse(node)}`")

    def set_in_luajit(self, target: Value, lua: str) -> Value:
        self.emit("", f"{target.lua} = {lua}")
        return target

    def words(self, node: ast.expr) -> Value:
        value = self.value(node)
        return value if value.type == TEXT else self.primitive("tostring", [self.coerce(value, VALUE)])

    # Calling functions

    def primitive(self, name: str, arguments: list[Value]) -> Value:
        known = PRIMITIVES[name]
        if known.leaves_stack:
            self.use_stack()
        value = Value(known.result, known.c.format(*(each.c for each in arguments), anchor=self.anchor),
                      known.lua.format(*(each.lua for each in arguments)))
        return value if known.result == RESULT else self.store(value)

    def invoke(self, node: ast.Call, tolerated: Value | None = None) -> Value:
        name = ast.unparse(node.func)
        if name in self.headers.functions:
            return self.library_call(name, node, tolerated)
        if name in self.headers.structs:
            fields = self.headers.structs[name]
            values = [self.value(each, c_type) for each, c_type in zip(node.args, fields.values())]
            c = ", ".join(f".{field} = {value.c}" for field, value in zip(fields, values))
            return self.store(Value(name, f"({name}){{{c}}}", f'types["{name}"]({", ".join(each.lua for each in values)})'))
        if name == "options_of":
            world, handle = self.names["world"], self.value(node.args[0])
            c_type = f"const throng_{ast.literal_eval(node.args[1])}_options *"
            return self.store(Value(c_type, f"throng_object_options({world.c}, {handle.c})",
                                    f'ffi.cast(types["{c_type}"], C.throng_object_options({world.lua}, {handle.lua}))'))
        if name in ("array", "items"):
            c_type, source = ast.literal_eval(node.args[0]), self.value(node.args[1])
            if name == "items":
                count = Value("int64_t", f"(int64_t)({source.c}.size / sizeof({c_type}))",
                              f'tonumber({source.lua}.size) / ffi.sizeof("{c_type}")')
                return Value(f"const {c_type} *", f"((const {c_type} *)(const void *){source.c}.data)",
                             f'ffi.cast(types["const {c_type} *"], {source.lua}.data)', count)
            self.use_stack()
            return self.store(Value(f"{c_type} *", f"binding_new_array(L, {source.c}, sizeof({c_type}))",
                                    f'types["{c_type}[?]"]({source.lua})'))
        if name not in PRIMITIVES:
            raise unknown("function", name, [*self.headers.functions, *PRIMITIVES])
        wanted = PRIMITIVES[name].parameters
        if len(node.args) != len(wanted):
            raise Refusal(f"{name} takes {len(wanted)} arguments, not {len(node.args)}")
        return self.primitive(name, [self.value(each, c_type) for each, c_type in zip(node.args, wanted)])

    def output(self, name: str, pointer: str, after: list[tuple[str, str]]) -> Value:
        """Declares what `&name` is written to, and returns its address. `after` gets what follows a call that succeeds."""
        c_type, release = element(pointer), self.headers.releaser(element(pointer))
        in_place = c_type in self.headers.structs
        release = None if "const" in c_type else release
        owned = "const" not in c_type and bare(c_type) in PROXIES
        block = self.variable(pointer if owned or release else c_type, name)
        self.emit("", f'{block.lua} = types["{c_type}{"" if in_place else "[1]"}"]()')
        c, lua = f"(*{block.c})" if owned or release else block.c, block.lua + ("" if in_place else "[0]")
        value = self.fetched(c_type, c, lua)
        if owned:
            self.use_stack()
            make, finish, wrap = PROXIES[bare(c_type)]
            self.emit(f"{block.c} = {make};", "")
            value.original = self.stack_top()
            after.append((finish.format(value.original.c), f"{value.original.lua} = {wrap}({lua})"))
        elif release:
            self.use_stack()
            self.helpers.append(f"static void release_{release}(void *block) {{ "
                                f"{release}({'block' if in_place else f'*({pointer})block'}); }}")
            self.emit(f"{block.c} = binding_new_owner(L, sizeof *{block.c}, release_{release});", "")
            value.lua = self.variable("").lua
            after.append(("", f"{value.lua} = ffi.gc({lua}, C.{release})"))
            self.releases.append((f"binding_release({block.c});", f"check.release({value.lua}, C.{release})"))
        elif c_type in INTEGERS or c_type == "double":
            value.address = block.lua
        self.names[name] = value
        return Value(pointer, block.c if owned or release else "&" + block.c, block.lua)

    def library_call(self, name: str, node: ast.Call, tolerated: Value | None) -> Value:
        result, wanted = self.headers.functions[name]
        has_error = bool(wanted) and bare(wanted[-1]) == "throng_error*"
        if len(node.args) != len(wanted) - has_error:
            raise Refusal(f"{name} takes {len(wanted) - has_error} arguments, not {len(node.args)}")
        settings = {each.arg or "": self.value(each.value) for each in node.keywords}
        for setting in settings.keys() - {"subject", "changes"}:
            raise unknown("setting", setting, ["subject", "changes"])
        values, writes = [], False
        after: list[tuple[str, str]] = []
        for each, c_type in zip(node.args, wanted):
            if isinstance(each, ast.UnaryOp) and isinstance(each.op, ast.Invert):
                values.append(self.output(ast.unparse(each.operand), c_type, after))
                writes = True
            else:
                values.append(self.value(each, c_type))
        if wanted[:1] == ["throng_world *"] and (not writes or "changes" in settings):
            self.emit("", "proxy.expire_view(owner)")
        elif wanted[:1] == ["throng_world *"]:
            after.append(("", "if owner.view then proxy.expire_moved_view(owner) end"))
        message = text("out of memory")
        if has_error:
            error = self.variable("throng_error")
            values.append(Value("", "&" + error.c, "check.error"))
            message = Value(TEXT, error.c + ".message", "check.error.message")
        elif world := next((each for each in values if bare(each.type) == "throng_world*"), None):
            message = Value(TEXT, f"throng_world_error({world.c})", f"C.throng_world_error({world.lua})")
        c, lua = f"{name}({', '.join(each.c for each in values)})", f"C.{name}({', '.join(each.lua for each in values)})"
        if result == "void":
            self.emit(c + ";", lua)
        answer = CONSTANTS["nil"] if result == "void" else self.store(self.fetched(result, c, lua))
        if result == "throng_status":
            subject, also = settings.get("subject", CONSTANTS["nil"]), tolerated or Value("", "THRONG_OK", "0")
            self.emit(f"if ({answer.c} != THRONG_OK && {answer.c} != {also.c}) binding_fail(L, {subject.c}, {message.c});",
                      f"if {answer.lua} ~= 0 and {answer.lua} ~= {also.lua} then check.failed({subject.lua}, {message.lua}) end")
        self.lines += after
        return answer

    # Results. Each of these pushes one value in C, and returns an expression for it in LuaJIT.

    def result(self, node: ast.expr) -> str:
        if isinstance(node, ast.IfExp):
            chosen = self.variable("")
            with self.when(self.truth(node.test)):
                self.set_in_luajit(chosen, self.result(node.body))
                self.otherwise()
                return self.set_in_luajit(chosen, self.result(node.orelse)).lua
        if not isinstance(node, (ast.Dict, ast.ListComp, ast.DictComp)):
            return self.push(self.value(node))
        with self.table(len(node.keys) if isinstance(node, ast.Dict) else 0) as table, ExitStack() as loops:
            if isinstance(node, ast.Dict):
                keys = [ast.unparse(key).removesuffix("_") if key else None for key in node.keys]
                for key, each in zip(keys, node.values):
                    if key is None:
                        self.put_fields(table, self.value(each), keys)
                    elif ast.unparse(each) != "nil":
                        self.put(table, text(key), self.result(each))
                return table.lua
            length = self.store(Value("int64_t", "0", "0")) if isinstance(node, ast.ListComp) else None
            for clause in node.generators:
                loops.enter_context(self.loop(clause.target, clause.iter))
                for condition in clause.ifs:
                    loops.enter_context(self.when(self.truth(condition)))
            if isinstance(node, ast.DictComp):
                self.put(table, self.value(node.key), self.result(node.value))
            elif length:
                self.put(table, self.assign(length, Value("", f"{length.c} + 1", f"{length.lua} + 1")), self.result(node.elt))
            return table.lua

    @contextmanager
    def table(self, fields: int) -> Iterator[Value]:
        table = self.variable("")
        self.emit(f"lua_createtable(L, 0, {fields});", f"{table.lua} = {{}}")
        self.building += 1
        yield table
        self.building -= 1

    def put(self, table: Value, key: Value, lua: str) -> None:
        self.emit(f"{'lua_setfield' if key.type == TEXT else 'lua_rawseti'}(L, -2, {key.c});", f"{table.lua}[{key.lua}] = {lua}")

    def put_fields(self, table: Value, struct: Value, left_out: list[str | None]) -> None:
        for name in self.headers.structs[bare(struct.type).rstrip("*")]:
            if name not in left_out:
                self.put(table, text(name), self.push(self.field(struct, name)))

    def push(self, value: Value) -> str:
        kind = bare(value.type)
        value = value.original if value.original and kind in PROXIES else value
        if value.type in (VALUE, RESULT, "nil"):
            self.emit({VALUE: f"lua_pushvalue(L, {value.c});", "nil": "lua_pushnil(L);"}.get(value.type, value.c + ";"), "")
            return value.lua
        if kind in RESULTS and not value.count:
            self.emit(RESULTS[kind][0].format(value.c, anchor=self.anchor) + ";", "")
            return RESULTS[kind][1].format(value.lua)
        if kind in self.headers.enums:
            constants = self.headers.enums[kind]
            start = os.path.commonprefix(constants).rindex("_") + 1
            cases = "".join(f'value == {each} ? "{each[start:].lower()}" : ' for each in constants)
            self.helpers.append(f"static const char *name_of_{kind}({kind} value) {{ return {cases}NULL; }}")
            self.lua_helpers.append(f"enums.{kind} = {{ " + "".join(f'[C.{each}] = "{each[start:].lower()}", ' for each in constants) + "}")
            return self.push(Value(TEXT, f"name_of_{kind}({value.c})", f"enums.{kind}[{value.lua}]"))
        items = self.sequence(value)
        if not items and kind not in self.headers.structs:
            raise Refusal(f"cannot return a {value.type}")
        with self.table(0 if items else len(self.headers.structs[kind])) as table:
            if items and items.count:
                with self.counting(items.count) as index:
                    self.put(table, Value("", f"{index.c} + 1", f"{index.lua} + 1"), self.push(self.item(items, index)))
            else:
                self.put_fields(table, value, [])
        return table.lua

    # Statements

    def sequence(self, value: Value) -> Value | None:
        """A slice, an array or a struct of `items` and `count`, as a slice."""
        if value.count:
            return value
        if length := re.search(r"\[(\w+)\]", value.type):
            return replace(value, count=Value("int64_t", length[1], length[1] if length[1].isdigit() else "C." + length[1]))
        if list(self.headers.structs.get(value.type, [])) == ["items", "count"]:
            return replace(self.field(value, "items"), count=self.field(value, "count"))
        return None

    @contextmanager
    def counting(self, count: Value) -> Iterator[Value]:
        index = self.variable("int64_t", "index")
        self.emit(f"for ({index.c} = 0; {index.c} < {count.c}; {index.c}++) {{", f"for {index.lua} = 0, {count.lua} - 1 do")
        self.loops += 1
        yield index
        self.loops -= 1
        self.emit("}", "end")

    @contextmanager
    def loop(self, target: ast.expr, source: ast.expr) -> Iterator[None]:
        form = ast.unparse(source.func) if isinstance(source, ast.Call) else ""
        value = self.value(source.args[0] if isinstance(source, ast.Call) and form in ("range", "enumerate") else source)
        items = replace(value, count=value) if form == "range" else self.sequence(value)
        if not items or not items.count:
            raise Refusal(f"cannot loop over a {value.type}; give its length, as in items[:count]")
        with self.counting(items.count) as index:
            names, outer = re.findall(r"\w+", ast.unparse(target)), dict(self.names)
            self.names[names[0]] = index
            if form != "range":
                self.names[names[-1]] = self.item(items, index)
            yield
        self.names = {name: each for name, each in self.names.items() if name not in names} | {
            name: outer[name] for name in names if name in outer}

    def leave(self, nodes: list[ast.expr]) -> None:
        results = []
        for node in nodes:
            results.append(self.set_in_luajit(self.variable(""), self.result(node)).lua)
            self.building = 1  # The results lie together on the stack.
        self.building = 0
        self.lines += self.releases
        self.emit(f"return {len(nodes)};", f"do return {', '.join(results)} end")

    def block(self, statements: list[ast.stmt]) -> None:
        for node in statements:
            self.line = node.lineno
            if isinstance(node, ast.Return):
                self.leave(node.value.elts if isinstance(node.value, ast.Tuple) else [node.value] if node.value else [])
            elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
                self.invoke(node.value)
            elif isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
                name = node.targets[0].id
                if name in self.names and self.names[name].c in self.variables:
                    self.assign(self.names[name], self.value(node.value, self.names[name].type))
                else:
                    self.names[name] = self.store(self.value(node.value), name)
            elif isinstance(node, ast.Raise) and node.exc:
                message = self.value(node.exc)
                self.emit(f"binding_fail(L, NULL, {message.c});", f"core.raise({message.lua})")
            elif isinstance(node, ast.If):
                with self.when(self.truth(node.test)):
                    self.block(node.body)
                    if node.orelse:
                        self.otherwise()
                        self.block(node.orelse)
            elif isinstance(node, ast.For):
                with self.loop(node.target, node.iter):
                    self.block(node.body)
            elif isinstance(node, ast.While):
                self.emit("for (;;) {", "while true do")
                self.loops += 1
                condition = self.truth(node.test)
                self.emit(f"if (!({condition.c})) break;", f"if not ({condition.lua}) then break end")
                self.block(node.body)
                self.loops -= 1
                self.emit("}", "end")
            else:
                raise Refusal(f"cannot compile `{ast.unparse(node).splitlines()[0]}`")

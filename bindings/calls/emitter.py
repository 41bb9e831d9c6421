"""Writes one function in C for Lua 5.4 and in Lua for LuaJIT, line for line, from values that have C types.

The code keeps two rules. In C, errors unwind by longjmp, so whatever the library allocates goes straight into a
userdata. In LuaJIT, a pointer does not keep its memory alive, so each intermediate result has a local of its own, and
there are no tail calls.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from description import Refusal, unknown
from headers import INTEGERS, Headers, bare, element
from primitives import PRIMITIVES, PROXIES, RESULT, RESULTS, TEXT, VALUE


@dataclass
class Value:
    type: str
    c: str
    lua: str
    count: Value | None = None     # Of a slice.
    original: Value | None = None  # The script's value, or the proxy, that this stands for.
    address: str = ""              # In LuaJIT, of a number that a function has written.


NIL = Value("nil", "NULL", "nil")
CONSTANTS = {"nil": NIL, "true": Value("bool", "true", "true"), "false": Value("bool", "false", "false"),
             "infinity": Value("double", "INFINITY", "math.huge")}


def quoted(words: str) -> str:
    """A literal of both C and Lua."""
    return json.dumps(words, ensure_ascii=False)


def literal(value: object) -> Value:
    if isinstance(value, str):
        return Value(TEXT, quoted(value), quoted(value))
    if type(value) not in (int, float):
        raise Refusal(f"write nil, true or false, not {value}")
    return Value("int64_t" if isinstance(value, int) else "double", repr(value), repr(value))


def successor(index: Value) -> Value:
    return Value("int64_t", f"{index.c} + 1", f"{index.lua} + 1")


class Emitter:
    def __init__(self, headers: Headers) -> None:
        self.headers = headers
        self.lines: list[tuple[str, str]] = []
        self.definitions: list[tuple[str, str]] = []  # What it needs outside the function.
        self.releases: list[tuple[str, str]] = []     # What frees the library's allocations before a return.
        self.variables: dict[str, str] = {}           # The C type of each local; "" if only LuaJIT has it.
        self.world_index = "0"  # The stack index of a proxy in the call's world.
        self.in_result = 0      # Above 0, nothing else may be left on the stack.
        self.loops = 0
        self.stack_used = 0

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

    def keep(self, lua: str, target: Value | None = None) -> Value:
        """Puts what C has pushed into a local in LuaJIT."""
        target = target or self.variable("")
        self.emit("", f"{target.lua} = {lua}")
        return target

    def stack_top(self, lua: str) -> Value:
        """What C has just pushed, as a script's value."""
        top = replace(self.variable("int"), type=VALUE)
        self.emit(f"{top.c} = lua_gettop(L);", f"{top.lua} = {lua}")
        return top

    def use_stack(self) -> None:
        """Call it before C pushes something that stays on the stack."""
        if self.in_result:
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

    @contextmanager
    def repeating(self, c: str, lua: str) -> Iterator[None]:
        self.emit(f"for ({c}) {{", f"{lua} do")
        self.loops += 1
        yield
        self.loops -= 1
        self.emit("}", "end")

    @contextmanager
    def counting(self, count: Value) -> Iterator[Value]:
        index = self.variable("int64_t", "index")
        with self.repeating(f"{index.c} = 0; {index.c} < {count.c}; {index.c}++",
                            f"for {index.lua} = 0, {count.lua} - 1"):
            yield index

    def primitive(self, name: str, arguments: list[Value]) -> Value:
        known = PRIMITIVES[name]
        if known.leaves_stack:
            self.use_stack()
        value = Value(known.result, known.c.format(*(each.c for each in arguments), world=self.world_index),
                      known.lua.format(*(each.lua for each in arguments)))
        if known.result == "void":
            self.emit(value.c + ";", value.lua)
        return value if known.result in (RESULT, "void") else self.store(value)

    # Reading C's data

    def fetched(self, c_type: str, c: str, lua: str) -> Value:
        """Something that the library has stored or returned. Integers become int64_t, and plain numbers in LuaJIT."""
        if bare(c_type) in INTEGERS:
            return Value("int64_t", f"(int64_t){c}", f"tonumber({lua})" if re.search("64|size", c_type) else lua)
        if bare(c_type) in self.headers.enums:
            return Value(c_type, c, f"tonumber({lua})")
        if re.fullmatch(r"char(\*|\[.*\])", bare(c_type)):
            return Value(TEXT, c, f"check.from_text({lua})")
        return Value(c_type, c, lua)

    def fields(self, struct: Value) -> dict[str, str]:
        if bare(struct.type).rstrip("*") not in self.headers.structs:
            raise Refusal(f"a {struct.type} is no struct")
        return self.headers.structs[bare(struct.type).rstrip("*")]

    def field(self, struct: Value, name: str) -> Value:
        fields = self.fields(struct)
        if name not in fields:
            raise unknown(f"field of {struct.type} called", name, fields)
        c, lua = f"{struct.c}{'->' if '*' in struct.type else '.'}{name}", f'{struct.lua}["{name}"]'
        if struct.type == "binding_bytes" and name == "data":  # A Lua string already, which may hold zero bytes.
            return Value(TEXT, c, lua)
        return self.fetched(fields[name], c, lua)

    def item(self, items: Value, index: Value) -> Value:
        return self.fetched(element(items.type), f"{items.c}[{index.c}]", f"{items.lua}[{index.lua}]")

    def sequence(self, value: Value) -> Value:
        """Gives a `count` to an array, and makes a slice of a struct of `items` and `count`."""
        if not value.count and (length := re.search(r"\[(\w+)\]", value.type)):
            return replace(value, count=Value("int64_t", length[1], "C." * (not length[1].isdigit()) + length[1]))
        if list(self.headers.structs.get(value.type, [])) == ["items", "count"]:
            return replace(self.field(value, "items"), count=self.field(value, "count"))
        return value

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

    # Results

    @contextmanager
    def table(self, fields: int = 0) -> Iterator[Value]:
        table = self.variable("")
        self.emit(f"lua_createtable(L, 0, {fields});", f"{table.lua} = {{}}")
        self.in_result += 1
        yield table
        self.in_result -= 1

    def put(self, table: Value, key: Value, lua: str) -> None:
        self.emit(f"{'lua_setfield' if key.type == TEXT else 'lua_rawseti'}(L, -2, {key.c});",
                  f"{table.lua}[{key.lua}] = {lua}")

    def put_fields(self, table: Value, struct: Value, left_out: list[str]) -> None:
        for name in self.fields(struct):
            if name not in left_out:
                self.put(table, literal(name), self.push(self.field(struct, name)))

    def enum_name(self, value: Value) -> Value:
        kind = bare(value.type)
        names = self.headers.enums[kind].items()
        c = "".join(f'value == {constant} ? "{name}" : ' for constant, name in names)
        lua = "".join(f'[C.{constant}] = "{name}", ' for constant, name in names)
        self.definitions.append((f"static const char *name_of_{kind}({kind} value) {{ return {c}NULL; }}",
                                 f"enums.{kind} = {{ {lua}}}"))
        return Value(TEXT, f"name_of_{kind}({value.c})", f"enums.{kind}[{value.lua}]")

    def push(self, value: Value) -> str:
        """Pushes the value in C, and returns an expression for it in LuaJIT."""
        kind = bare(value.type)
        if value.original and kind in PROXIES:
            return self.push(value.original)
        if kind in self.headers.enums:
            return self.push(self.enum_name(value))
        if kind in RESULTS and not value.count:
            self.emit(RESULTS[kind][0].format(value.c, world=self.world_index) + ";", "")
            return RESULTS[kind][1].format(value.lua)
        items = self.sequence(value)
        if not items.count and kind not in self.headers.structs:
            raise Refusal(f"cannot return a {value.type}")
        with self.table(0 if items.count else len(self.fields(value))) as table:
            if items.count:
                with self.counting(items.count) as index:
                    self.put(table, successor(index), self.push(self.item(items, index)))
            else:
                self.put_fields(table, value, [])
        return table.lua

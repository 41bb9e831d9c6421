"""Checks and converts a call's arguments. Each takes the C type that its first use wants, so the checks are gathered
while the body is compiled, and then put before it."""

from __future__ import annotations

import ast
from dataclasses import replace

from description import Call, Parameter, Refusal, schema_name
from emitter import CONSTANTS, NIL, Emitter, Value, literal, quoted
from headers import INTEGERS, Headers, bare
from primitives import PRIMITIVES, SCHEMA, VALUE


class Arguments(Emitter):
    def __init__(self, call: Call, headers: Headers) -> None:
        super().__init__(headers)
        self.call = call
        subject = Parameter(call.owner, False, call.owner.title().replace("_", ""))
        self.parameters = [subject] * call.method + call.parameters
        self.arguments = {each.name: (each, Value(VALUE, str(index), f"a{index}"))
                          for index, each in enumerate(self.parameters, 1)}
        self.names: dict[str, Value] = {"self": Value(VALUE, "1", "a1")} if call.method else {}
        self.checks: dict[str, list[tuple[str, str]]] = {}

    def is_object(self, class_name: str) -> bool:
        has_options = f"throng_{schema_name(class_name)}_options" in self.headers.structs
        other = class_name in PRIMITIVES or class_name == "World" or class_name.endswith("Options")
        return class_name == "Object" or (has_options and not other)

    def begin(self, tables: dict[str, list[Parameter]]) -> None:
        """Checks the method's subject, finds the call's world, and unpacks tables of options."""
        if self.call.parameters:
            self.emit(f"lua_settop(L, {len(self.parameters)});", "")
        for name, (parameter, given) in list(self.arguments.items()):
            in_world = parameter.type in ("World", "Agent") or self.is_object(parameter.type)
            if in_world and self.world_index == "0" and not parameter.optional:
                self.enter_world(name, parameter.type, given)
            elif self.call.method and given.c == "1":
                if parameter.type not in PRIMITIVES:
                    raise Refusal(f'there is no kind "{name}": no header has a throng_{name}_options')
                self.names[name] = self.primitive(parameter.type, [given, literal("the value before the colon")])
            elif parameter.type in tables:
                keys = " ".join(option.name for option in tables[parameter.type])
                self.primitive("check_keys", [given, literal(self.call.name), literal(keys)])
                for option in tables[parameter.type]:
                    self.use_stack()
                    self.emit(f'binding_push_field(L, {given.c}, "{option.name}");', "")
                    value = self.stack_top(f'{given.lua} and rawget({given.lua}, "{option.name}")')
                    self.arguments[f"{name}.{option.name}"] = replace(option, label=option.name), value

    def enter_world(self, name: str, class_name: str, given: Value) -> None:
        self.world_index = given.c
        world = self.names["world"] = self.variable("throng_world *", "world")
        if class_name == "World":
            self.emit(f"{world.c} = binding_check_world(L, {given.c});",
                      f"{world.lua}, owner = proxy.check_world({given.lua})")
            self.names[name] = replace(world, original=given)
            return
        kind = ", " + quoted(schema_name(class_name))
        noun, c_kind, lua_kind = {"Agent": ("agent", "", ""), "Object": ("object", ", NULL", "")}.get(
            class_name, ("object", kind, kind))
        held = self.variable(f"const binding_{noun} *", name)
        self.emit(f"{held.c} = binding_check_{noun}(L, {given.c}{c_kind}); {world.c} = {held.c}->owner->world;",
                  f"{world.lua}, {held.lua} = proxy.check_{noun}({given.lua}{lua_kind}) owner = {held.lua}.owner")
        self.names[name] = Value(f"throng_{noun}", f"{held.c}->handle", f"{held.lua}.handle", original=given)

    def schema(self, class_name: str) -> Value:
        name = schema_name(class_name)
        if f"throng_{name}_schema" in self.headers.functions:
            return Value(SCHEMA, f"throng_{name}_schema()", f"C.throng_{name}_schema()")
        if f"throng_{name}_options" not in self.headers.structs:
            raise Refusal(f"{class_name} is declared neither here nor in a header")
        schema = self.primitive("schema", [literal(name)])
        with self.when(Value("bool", f"!{schema.c}", f"not {schema.lua}")):
            self.primitive("fail", [literal(self.call.name), literal(f'the library registers no schema "{name}"')])
        return schema

    def convert(self, parameter: Parameter, given: Value, want: str) -> Value:
        kind, subject = parameter.type, self.call.name
        is_noun = len(parameter.name) > 2 and parameter.name != "from"
        what = literal(f"{subject}: {parameter.label or 'the ' * is_noun + parameter.name}")
        if kind.endswith("Options"):
            return self.primitive("read", [given, self.schema(kind), literal(subject), NIL])
        if kind.startswith('"'):
            words = kind.replace('"', "").split("|")
            if want in self.headers.enums and words != list(self.headers.enums[want].values()):
                raise Refusal(f"{parameter.name} must list {', '.join(self.headers.enums[want].values())}, in order")
            return self.primitive("choice", [given, what, literal(" ".join(words))])
        if kind == "integer" and (limits := INTEGERS.get(want)):
            return self.primitive("integer_within", [given, what, *map(literal, limits)])
        if kind == "Point[]":
            return self.primitive("Points", [given, what, literal(f"{subject}: point %d")])
        if kind == "Point" and bare(want).rstrip("*") == "throng_vec2":
            return self.primitive("Point2", [given, what])
        if (kind in ("Agent", "Goal") or self.is_object(kind)) and self.world_index == "0":
            raise Refusal(f"{parameter.name} needs a world, which an earlier argument must give")
        if self.is_object(kind) and kind != "Object":
            found = self.primitive("Object", [given, what])
            self.primitive("check_kind", [self.names["world"], found, literal(schema_name(kind)), what])
            return found
        if kind == "Goal":
            self.primitive("require_goal", [given, literal(subject)])
        if kind == "Agent":
            self.primitive("require_agent", [given, what])
        if kind not in PRIMITIVES:
            raise Refusal(f"{parameter.name} is of type {kind}, so convert it yourself, as in number(value, what)")
        return self.primitive(kind, [given, NIL if kind == "Agent" else what])

    def default(self, parameter: Parameter) -> Value:
        if parameter.default and parameter.type.startswith('"'):
            return literal(parameter.type.split("|").index(parameter.default))
        return CONSTANTS.get(parameter.default or "nil") or literal(ast.literal_eval(parameter.default or ""))

    def argument(self, name: str, want: str) -> Value:
        parameter, given = self.arguments[name]
        state = self.lines, self.in_result, self.loops
        self.lines, self.in_result, self.loops = self.checks.setdefault(name, []), 0, 0
        if parameter.optional and not parameter.type.endswith("Options"):
            with self.when(self.primitive("given", [given])):
                value = self.convert(parameter, given, want)
                self.otherwise()
                self.assign(value, self.coerce(self.default(parameter), value.type))
        else:
            value = self.convert(parameter, given, want)
        self.lines, self.in_result, self.loops = state
        self.names[name] = replace(value, original=given)
        return self.names[name]

    def gathered_checks(self) -> list[tuple[str, str]]:
        """Options come first. Goals come last, since converting one may add an `exits` object to the world."""
        order = sorted(self.arguments, key=lambda name: (self.arguments[name][0].type == "Goal", "." not in name))
        return [line for name in order for line in self.checks.get(name, [])]

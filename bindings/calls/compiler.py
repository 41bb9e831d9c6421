"""Compiles the body of one call's description. emitter.py has the rules that the generated code keeps."""

from __future__ import annotations

import ast
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from arguments import Arguments
from description import Call, Parameter, Refusal, unknown
from emitter import CONSTANTS, NIL, Value, literal, successor
from headers import INTEGERS, Headers, bare, element
from primitives import PRIMITIVES, PROXIES, TEXT, VALUE

COMPARISONS = {ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
ARITHMETIC = {
    ast.Add: ("({} + {})", "({} + {})"), ast.Sub: ("({} - {})", "({} - {})"), ast.Mult: ("({} * {})", "({} * {})"),
    ast.Div: ("((double){} / {})", "({} / {})"), ast.BitAnd: ("({} & {})", "bit.band({}, {})"),
    ast.FloorDiv: ("(int64_t)floor((double){} / {})", "math.floor({} / {})"),
}


def source_of(node: ast.AST) -> str:
    return re.sub(r"\bfrom_\b", "from", ast.unparse(node))


class Function(Arguments):
    def __init__(self, call: Call, tables: dict[str, list[Parameter]], headers: Headers) -> None:
        super().__init__(call, headers)
        self.c_name, self.line = f"call_{call.owner}_{call.name}", call.line
        try:
            self.begin(tables)
            start = len(self.lines)
            self.block(call.body)
            if not isinstance(call.body[-1], ast.Return):
                self.leave([])
        except Refusal as refusal:
            raise Refusal(f"{call.path}:{self.line}: {refusal}") from None
        self.lines[start:start] = self.gathered_checks()
        self.counts_arguments = any("argument_count" in c for c, _ in self.lines)

    def c_text(self) -> str:
        lines = [f"static int {self.c_name}(lua_State *L) {{"]
        lines += ["int argument_count = lua_gettop(L);"] * self.counts_arguments
        lines += [f"{c_type} {name} = {{0}}; (void){name};" for name, c_type in self.variables.items() if c_type]
        return "\n    ".join(lines + [c for c, _ in self.lines if c]) + "\n}"

    def lua_text(self) -> str:
        holder = "core" if self.call.owner == "core" else f'methods["{self.call.owner}"]'
        names = ", ".join(f"a{index + 1}" for index in range(len(self.parameters)))
        lines = [f'{holder}["{self.call.name}"] = function({"..." if self.counts_arguments else names})']
        lines += [f"local {names} = ..."] * self.counts_arguments + [f"local {', '.join(['owner', *self.variables])}"]
        return "\n  ".join(lines + [lua for _, lua in self.lines if lua]) + "\nend"

    # Statements

    def block(self, statements: list[ast.stmt]) -> None:
        for node in statements:
            self.line = node.lineno
            if isinstance(node, ast.Return):
                self.leave(node.value.elts if isinstance(node.value, ast.Tuple) else [node.value] if node.value else [])
            elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
                self.invoke(node.value)
            elif isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
                self.bind(source_of(node.targets[0]), node.value)
            elif isinstance(node, ast.Raise) and node.exc:
                self.primitive("fail", [NIL, self.value(node.exc)])
            elif isinstance(node, ast.If):
                with self.when(self.truth(node.test)):
                    self.block(node.body)
                    self.otherwise()
                    self.block(node.orelse)
            elif isinstance(node, ast.For):
                with self.loop(node.target, node.iter):
                    self.block(node.body)
            elif isinstance(node, ast.While):
                with self.repeating(";;", "while true"):
                    condition = self.truth(node.test)
                    self.emit(f"if (!({condition.c})) break;", f"if not ({condition.lua}) then break end")
                    self.block(node.body)
            else:
                raise Refusal(f"cannot compile `{source_of(node).splitlines()[0]}`")

    def bind(self, name: str, node: ast.expr) -> None:
        """A name keeps the type of its first value."""
        known = self.names.get(name)
        value = self.value(node, known.type if known else "")
        if name in self.arguments or (known and (known.c not in self.variables or known.address)) or value.count:
            raise Refusal(f'cannot assign to "{name}": it must be a name of your own, and its value no slice')
        if known and bare(known.type) != bare(value.type) and (known.type, value.type) != ("double", "int64_t"):
            raise Refusal(f'"{name}" is of type {known.type}, not {value.type}')
        self.names[name] = self.assign(known, value) if known else self.store(value, name)

    @contextmanager
    def loop(self, target: ast.expr, source: ast.expr) -> Iterator[None]:
        form = ""
        if isinstance(source, ast.Call) and source_of(source.func) in ("range", "enumerate"):
            form, source = source_of(source.func), source.args[0]
        value = self.value(source)
        items = replace(value, count=value) if form == "range" else self.sequence(value)
        if not items.count:
            raise Refusal(f"cannot loop over a {value.type}; give its length, as in items[:count]")
        names, outer = re.findall(r"\w+", source_of(target)), dict(self.names)
        with self.counting(items.count) as index:
            self.names[names[0]] = index
            self.names[names[-1]] = index if form == "range" else self.item(items, index)
            yield
        for name in names:
            del self.names[name]
        self.names |= {name: outer[name] for name in names if name in outer}

    def leave(self, nodes: list[ast.expr]) -> None:
        results = []
        for node in nodes:
            results.append(self.keep(self.result(node)).lua)
            self.in_result = 1  # The results lie together on the stack.
        self.in_result = 0
        self.lines += self.releases
        self.emit(f"return {len(nodes)};", f"do return {', '.join(results)} end")

    def result(self, node: ast.expr) -> str:
        """Pushes one value in C, and returns an expression for it in LuaJIT."""
        if isinstance(node, ast.IfExp):
            with self.when(self.truth(node.test)):
                chosen = self.keep(self.result(node.body))
                self.otherwise()
                return self.keep(self.result(node.orelse), chosen).lua
        if isinstance(node, ast.Dict):
            keys = [source_of(key) if key else "" for key in node.keys]
            with self.table(len(keys)) as table:
                for key, each in zip(keys, node.values):
                    if not key:
                        self.put_fields(table, self.value(each), keys)
                    elif source_of(each) != "nil":
                        self.put(table, literal(key.strip("'")), self.result(each))
            return table.lua
        if not isinstance(node, (ast.ListComp, ast.DictComp)):
            return self.push(self.value(node))
        length = self.store(literal(0)) if isinstance(node, ast.ListComp) else NIL
        with self.table() as table, ExitStack() as clauses:
            for clause in node.generators:
                clauses.enter_context(self.loop(clause.target, clause.iter))
                for condition in clause.ifs:
                    clauses.enter_context(self.when(self.truth(condition)))
            if isinstance(node, ast.DictComp):
                self.put(table, self.value(node.key), self.result(node.value))
            else:
                self.put(table, self.assign(length, successor(length)), self.result(node.elt))
        return table.lua

    # Expressions

    def truth(self, node: ast.expr) -> Value:
        value = self.value(node)
        handle = {"throng_object": "index", "throng_agent": "id"}.get(value.type)
        value = self.field(value, handle) if handle else value
        if value.type == "bool":
            return value
        return Value("bool", f"({value.c} != 0)", f"({value.lua} ~= {'nil' if '*' in value.type else '0'})")

    def value(self, node: ast.expr, want: str = "") -> Value:
        name = source_of(node)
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
            return literal(node.value)
        if isinstance(node, ast.Call):
            return self.invoke(node)
        if isinstance(node, ast.Attribute):
            return self.field(self.value(node.value), node.attr.removesuffix("_"))
        if isinstance(node, ast.Subscript) and not isinstance(node.slice, ast.Slice):
            return self.item(self.value(node.value), self.value(node.slice))
        if isinstance(node, ast.Subscript) and isinstance(node.slice, ast.Slice):
            if node.slice.upper and not node.slice.lower:
                return replace(self.value(node.value), count=self.value(node.slice.upper))
        if isinstance(node, ast.IfExp):
            with self.when(self.truth(node.test)):
                first = self.value(node.body, want)
                result = self.store(replace(first, type=want or first.type))
                self.otherwise()
                return self.assign(result, self.value(node.orelse, result.type))
        if isinstance(node, ast.JoinedStr):
            return self.joined([part.value if isinstance(part, ast.FormattedValue) else part for part in node.values])
        if isinstance(node, ast.ListComp) and want == VALUE:
            self.use_stack()
            return self.stack_top(self.result(node))
        return self.operation(node)

    def operation(self, node: ast.expr) -> Value:
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, (ast.Not, ast.USub)):
            negation = isinstance(node.op, ast.Not)
            inner = self.truth(node.operand) if negation else self.value(node.operand)
            return Value(inner.type, f"({'-!'[negation]}({inner.c}))", f"({'not ' if negation else '-'}{inner.lua})")
        if isinstance(node, ast.BinOp) and type(node.op) in ARITHMETIC:
            left, right, (c, lua) = self.value(node.left), self.value(node.right), ARITHMETIC[type(node.op)]
            whole = left.type == right.type == "int64_t" and not isinstance(node.op, ast.Div)
            return Value("int64_t" if whole else "double", c.format(left.c, right.c), lua.format(left.lua, right.lua))
        if isinstance(node, ast.Compare) and len(node.ops) == 1 and type(node.ops[0]) in COMPARISONS:
            sign, right = COMPARISONS[type(node.ops[0])], self.value(node.comparators[0])
            left = self.invoke(node.left, right) if isinstance(node.left, ast.Call) else self.value(node.left)
            c = f"{left.c} {sign} {right.c}"
            if left.type == TEXT:
                c = f"binding_same_text({left.c}, {right.c}) {sign} true"
            return Value("bool", f"({c})", f"({left.lua} {sign.replace('!', '~')} {right.lua})")
        if isinstance(node, ast.BoolOp):
            result, flip = self.store(self.truth(node.values[0])), isinstance(node.op, ast.Or)
            for operand in node.values[1:]:
                with self.when(Value("bool", "!" * flip + result.c, "not " * flip + result.lua)):
                    self.assign(result, self.truth(operand))
            return result
        raise Refusal(f"cannot compile `{source_of(node)}`")

    def joined(self, nodes: list[ast.expr]) -> Value:
        parts = [part if part.type == TEXT else self.primitive("tostring", [self.coerce(part, VALUE)])
                 for part in map(self.value, nodes)]
        if len(parts) == 1:
            return parts[0]
        self.use_stack()
        c = f'lua_pushfstring(L, "{"%s" * len(parts)}", {", ".join(part.c for part in parts)})'
        return self.store(Value(TEXT, c, " .. ".join(part.lua for part in parts)))

    # Calling functions

    def invoke(self, node: ast.Call, tolerated: Value | None = None) -> Value:
        name = source_of(node.func)
        if name in self.headers.functions:
            return self.library_call(name, node, tolerated)
        if name in self.headers.structs:
            fields = self.headers.structs[name]
            values = [self.value(each, c_type) for each, c_type in zip(node.args, fields.values())]
            c = ", ".join(f".{field} = {value.c}" for field, value in zip(fields, values))
            lua = ", ".join(each.lua for each in values)
            return self.store(Value(name, f"({name}){{{c}}}", f'types["{name}"]({lua})'))
        if name in ("options_of", "array", "items"):
            return self.typed_block(name, ast.literal_eval(node.args[1]), self.value(node.args[0]))
        if name not in PRIMITIVES:
            raise unknown("function", name, [*self.headers.functions, *PRIMITIVES])
        wanted = PRIMITIVES[name].parameters
        if len(node.args) != len(wanted):
            raise Refusal(f"{name} takes {len(wanted)} arguments, not {len(node.args)}")
        return self.primitive(name, [self.value(each, c_type) for each, c_type in zip(node.args, wanted)])

    def typed_block(self, form: str, name: str, source: Value) -> Value:
        """options_of(object, kind), array(count, type) and items(bytes, type)."""
        if form == "array":
            self.use_stack()
            return self.store(Value(f"{name} *", f"binding_new_array(L, {source.c}, sizeof({name}))",
                                    f'types["{name}[?]"]({source.lua})'))
        if form == "items":
            c_type, block = f"const {name} *", Value("", f"(const void *){source.c}.data", f"{source.lua}.data")
            count = Value("int64_t", f"(int64_t)({source.c}.size / sizeof({name}))",
                          f'tonumber({source.lua}.size) / ffi.sizeof("{name}")')
        else:
            c_type, count, world = f"const throng_{name}_options *", None, self.names["world"]
            block = Value("", f"throng_object_options({world.c}, {source.c})",
                          f"C.throng_object_options({world.lua}, {source.lua})")
        return replace(self.store(Value(c_type, block.c, f'ffi.cast(types["{c_type}"], {block.lua})')), count=count)

    def output(self, name: str, pointer: str, after: list[tuple[str, str]]) -> Value:
        """Declares what `&name` is written to, and returns its address. `after` gets what must follow the call."""
        c_type = element(pointer)
        in_place, borrowed = c_type in self.headers.structs, "const" in c_type
        proxy = None if borrowed else PROXIES.get(bare(c_type))
        release = None if borrowed else self.headers.releaser(c_type)
        block = self.variable(pointer if proxy or release else c_type, name)
        self.keep(f'types["{c_type}{"" if in_place else "[1]"}"]()', block)
        lua = block.lua + ("" if in_place else "[0]")
        value = self.names[name] = self.fetched(c_type, f"(*{block.c})" if proxy or release else block.c, lua)
        if proxy:
            self.use_stack()
            self.emit(f"{block.c} = {proxy.push_empty};", "")
            value.original = self.stack_top("nil")
            after.append((proxy.finish.format(value.original.c), f"{value.original.lua} = {proxy.lua}({lua})"))
        elif release:
            self.use_stack()
            target = "block" if in_place else f"*({pointer})block"
            self.definitions.append((f"static void call_{release}(void *block) {{ {release}({target}); }}", ""))
            self.emit(f"{block.c} = binding_new_owner(L, sizeof *{block.c}, call_{release});", "")
            value.lua = self.variable("").lua
            after.append(("", f"{value.lua} = ffi.gc({lua}, C.{release})"))
            self.releases.append((f"binding_release({block.c});", f"check.release({value.lua}, C.{release})"))
        elif c_type in INTEGERS or c_type == "double":
            value.address = block.lua
        return Value(pointer, block.c if proxy or release else "&" + block.c, block.lua)

    def library_call(self, name: str, node: ast.Call, tolerated: Value | None) -> Value:
        result, parameters = self.headers.functions[name]
        wanted = {key: c_type for key, c_type in parameters.items() if bare(c_type) != "throng_error*"}
        if len(node.args) != len(wanted):
            raise Refusal(f"{name} takes {len(wanted)} arguments, not {len(node.args)}")
        settings = {each.arg or "": self.value(each.value) for each in node.keywords}
        if odd := settings.keys() - {"subject", "changes"}:
            raise unknown("setting", min(odd), ["subject", "changes"])
        values, has_outputs = [], False
        after: list[tuple[str, str]] = []
        for each, (key, c_type) in zip(node.args, wanted.items()):
            if isinstance(each, ast.UnaryOp) and isinstance(each.op, ast.Invert):
                values.append(self.output(source_of(each.operand), c_type, after))
                has_outputs = True
                continue
            parameter, _ = self.arguments.get(source_of(each), (None, None))
            if (key, c_type) == ("path", TEXT) and "read" not in name and not (parameter and "Path" in parameter.type):
                raise Refusal(f"give {name} an OutputPath, which the sandbox checks, or an InputPath")
            values.append(self.value(each, c_type))
        if list(wanted.values())[:1] == ["throng_world *"]:
            if has_outputs and "changes" not in settings:
                after.append(("", "if owner.view then proxy.expire_moved_view(owner) end"))
            else:
                self.emit("", "proxy.expire_view(owner)")
        message = literal("out of memory")  # All that a call with neither a world nor an error can fail of.
        if len(wanted) < len(parameters):
            error = self.variable("throng_error")
            values.append(Value("", "&" + error.c, "check.error"))
            message = Value(TEXT, error.c + ".message", "check.error.message")
        elif world := next((each for each in values if bare(each.type) == "throng_world*"), None):
            message = Value(TEXT, f"throng_world_error({world.c})", f"C.throng_world_error({world.lua})")
        c = f"{name}({', '.join(each.c for each in values)})"
        lua = f"C.{name}({', '.join(each.lua for each in values)})"
        if result == "void":
            self.emit(c + ";", lua)
        answer = NIL if result == "void" else self.store(self.fetched(result, c, lua))
        if result == "throng_status":
            also = tolerated or literal(0)
            with self.when(Value("bool", f"{answer.c} != 0 && {answer.c} != {also.c}",
                                 f"{answer.lua} ~= 0 and {answer.lua} ~= {also.lua}")):
                self.primitive("fail", [settings.get("subject", NIL), message])
        self.lines += after
        return answer

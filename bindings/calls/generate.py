#!/usr/bin/env python3
"""Turns the .calls files into the calls of both Lua bindings, and into their rows in the reference."""

import argparse
import re
import sys
from pathlib import Path

sys.dont_write_bytecode = True  # The source tree may be read-only.

from compiler import Function
from description import Description, Refusal, schema_name
from emitter import quoted
from headers import Headers
from primitives import DECLARATIONS

NOTICE = "Generated from bindings/calls."

LUA_START = f"""-- {NOTICE}
local bit, ffi, core = require "bit", require "ffi", require "throng.core"
local check, options, proxy = require "throng.core.check", require "throng.core.options", require "throng.core.proxy"
local C, methods, enums = core.C, core.methods, {{}}
local types = setmetatable({{}}, {{ __index = function(all, name) all[name] = ffi.typeof(name) return all[name] end }})
"""


def c_source(functions: list[Function], headers: Headers, paths: list[Path]) -> str:
    parts = [f'/* {NOTICE} */\n#include "lua/binding.h"\n#include <math.h>']
    parts += [f'#include "throng/{path.name}"' for path in paths]
    parts += dict.fromkeys(c for function in functions for c, _ in function.definitions)
    parts += [function.c_text() for function in functions]
    parts.append("void binding_open_calls(lua_State *L) {")
    for owner in dict.fromkeys(function.call.owner for function in functions):
        rows = "".join(f'{{"{each.call.name}", {each.c_name}}}, ' for each in functions if each.call.owner == owner)
        parts.append(f'    binding_add(L, "{owner}", (const luaL_Reg[]){{{rows}{{NULL, NULL}}}});')
    parts += [f"    binding_add_schema(L, {name}());" for name, (_, parameters) in headers.functions.items()
              if name.endswith("_schema") and not parameters]
    return "\n".join([*parts, "}\n"])


def lua_source(functions: list[Function]) -> str:
    definitions = dict.fromkeys(lua for function in functions for _, lua in function.definitions)
    return "\n".join([LUA_START, *definitions, *(function.lua_text() for function in functions)])


def reference_source(description: Description) -> str:
    lines = [f"-- {NOTICE}", "return {", "calls = {"]
    lines += [f'{{ owner = "{call.owner}", {quoted(call.signature())}, {quoted(call.help)} }},'
              for call in description.calls if call.owner != "core"]
    lines.append("}, options = {")
    for name, options in description.tables.items():
        rows = ", ".join(f"{{ {quoted(each.name + ': ' + each.documented())}, {quoted(each.help)} }}"
                         for each in options)
        lines.append(f'["{schema_name(name)}"] = {{ {rows} }},')
    return "\n".join([*lines, "} }\n"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--headers", type=Path, required=True, help="the folder of the public headers")
    parser.add_argument("--depfile", type=Path, required=True)
    parser.add_argument("--outputs", type=Path, nargs=3, required=True, help="for Lua 5.4, LuaJIT and the reference")
    parser.add_argument("--calls", type=Path, nargs="+", required=True)
    given = parser.parse_args()

    paths = sorted(given.headers.glob("*.h"))
    inputs = " ".join(re.sub(r"([ #])", r"\\\1", str(path)) for path in [given.headers, *paths])
    given.depfile.write_text(f"{given.outputs[0]}: {inputs}\n", encoding="utf-8")
    headers = Headers("".join(path.read_text(encoding="utf-8") for path in paths) + DECLARATIONS)
    description = Description()
    try:
        for path in given.calls:
            description.read(path)
        functions = [Function(call, description.tables, headers) for call in description.calls]
    except Refusal as refusal:
        sys.exit(str(refusal))
    texts = [c_source(functions, headers, paths), lua_source(functions), reference_source(description)]
    for path, text in zip(given.outputs, texts):
        path.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()

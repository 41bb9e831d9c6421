"""The Lua API: types from the language server's definitions, which tests/system/test_reference.py holds against the
bindings, and names from the modules themselves."""

import os
import re
from pathlib import Path

from .facts import Facts, output_of, set_of

LISTING = """
local throng = require "throng"
local tables = { throng = throng, draw = throng.draw, expect = throng.expect, stats = throng.world():stats() }
for owner, methods in next, require("throng.core").methods do tables[owner] = owner ~= "core" and methods or nil end
for owner, members in next, tables do
  for name in next, members do print(owner, name) end
end
"""


def split(text: str, separator: str) -> list[str]:
    """At each separator that is outside all brackets."""
    parts, depth = [""], 0
    for character in text:
        depth += (character in "({<") - (character in ")}>")
        if character == separator and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts if part.strip()]


def alternatives(type_text: str) -> list[str]:
    """All that a type allows, one thing at a time, so that a wider type has a longer list."""
    found: list[str] = []
    for part in split(type_text, "|"):
        if part.startswith("fun("):
            found.append(re.sub(r"\w+\??: ", "", part))
        elif part.endswith("?"):
            found += alternatives(part[:-1])
        elif part.endswith("[]"):
            found += [f"{item}[]" for item in alternatives(part[:-2])]
        elif part.startswith("("):
            found += alternatives(part[1:-1])
        elif part.startswith("{"):
            fields = (entry.partition(":") for entry in split(part[1:-1], ","))
            found += [f"{{{name.rstrip('?')}: {item}}}" for name, _, inner in fields for item in alternatives(inner)]
        else:
            found.append(part.removeprefix("throng."))
    return found


def leading_type(text: str) -> str:
    """Without the words that explain it."""
    words = split(text.partition(" # ")[0], " ")
    count = next((index for index, word in enumerate(words, 1) if word[-1] not in ":,"), len(words))
    return " ".join(words[:count])


def definition_facts(dialect: str, definitions: str) -> Facts:
    facts: Facts = {}
    required: dict[str, list[str]] = {}
    parameters: list[tuple[str, str]] = []
    results: list[str] = []
    owner = ""
    for line in definitions.splitlines():
        if match := re.match(r"---@alias throng\.(\w+) (.*)", line):
            facts[f"{dialect} type {match[1]}"] = set_of("has", alternatives(match[2]))
        elif match := re.match(r"---@class (?:throng\.)?(\w+):?(.*)", line):
            owner = match[1]
            facts[f"{dialect} class {owner}"] = set_of("has", re.findall(r"throng\.(\w+)", match[2]))
            if owner.endswith("Options"):
                required[owner] = []
        elif match := re.match(r"---@field ([\w\[\]]+)\?? (.*)", line):
            sort = "option" if owner in required else "field"
            facts[f"{dialect} {sort} {owner}.{match[1]}"] = set_of("has", alternatives(leading_type(match[2])))
            if " # Required." in line:
                required[owner].append(match[1])
        elif match := re.match(r"---@param (\S+) (.*)", line):
            parameters.append((match[1], leading_type(match[2])))
        elif match := re.match(r"---@return (.*)", line):
            results += split(leading_type(match[1]), ",")
        elif match := re.match(r"function ([\w.:]+)\(", line):
            taken = [f"argument {place}: {item}" for place, (_, text) in enumerate(parameters, 1)
                     for item in alternatives(text)]
            given = [f"result {place}: {item}" for place, text in enumerate(results, 1) for item in alternatives(text)]
            needed = [f"argument {place}" for place, (name, text) in enumerate(parameters, 1)
                      if name[-1] not in "?." and text[-1] != "?"]
            facts[f"{dialect} call {match[1]}"] = set_of("has", taken + given)
            facts[f"{dialect} needs {match[1]}"] = set_of("within", needed)
            parameters, results = [], []
    return facts | {f"{dialect} needs {owner}": set_of("within", names) for owner, names in required.items()}


def module_facts(interpreter: str, module: Path) -> Facts:
    """What `require "throng"` really gives in a stock interpreter."""
    paths = {"LUA_PATH": f"{module.parent}/?.lua", "LUA_PATH_5_4": "", "LUA_CPATH_5_4": f"{module.parent}/?.so"}
    members: dict[str, list[str]] = {}
    for line in output_of(interpreter, "-e", LISTING, env={**os.environ, **paths}).splitlines():
        owner, name = line.split()
        members.setdefault(owner, []).append(name)
    return {f"{interpreter} module {owner}": set_of("has", names) for owner, names in members.items()}

"""The program's commands and flags, and the keys and columns of all that it writes for other programs."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .facts import Fact, Facts, output_of, set_of

# It has one of everything that is measured, and everybody leaves, so that every figure has a value.
SCENE = """
local throng = require "throng"
local world = throng.world { seed = 1, duration = 20 }
assert(throng.param("fails", 0) == 0)
local exit = world:region("exit", { shape = throng.rect(9, -5, 10, 5), exit = true })
world:region("region", { shape = throng.rect(3, -5, 6, 5) })
world:gate("gate", { from = { 7, -5 }, to = { 7, 5 } })
world:group("group", { follow = exit }):spawn { count = throng.param("people", 12), area = throng.rect(-2, -3, 2, 3) }
local survey = world:survey()
world:at(19, function() survey:write "figures.json" end)
"""

# Every optional part of a flow.
FLOW = """
local throng = require "throng"
throng.world():flow("flow", { model = {
  speed = { mean = 1.3, sd = 0.2 }, party_sizes = { 3, 1 }, kernel = 0.4,
  lta = {
    avoid_along = 1, avoid_across = 1, party_along = 1, party_across = 1, speed_weight = 1, direction_weight = 1,
    falloff = 1, focus = 1, inertia = 0.5, horizon = 1, view = 180, range = 4,
  },
  events = { { name = "tram", seconds = 20 } },
  regions = {
    { name = "street", role = "entrance", corners = { { 0, 0 } } },
    { name = "stop", shape = throng.rect(4, 0, 8, 3), present = 2 },
  },
  tables = { { seconds = 9, start = 0, stop = 9, events = { "tram" }, transitions = {
    { from = "create", to = "street", count = 4 }, { from = "stop", to = "stay", count = 4, dwells = { 3 } },
  } } },
} }):write "flow.json"
"""

COMMANDS = {
    "help": "help --json",
    "info": "info --json",
    "run": "run scene.lua --json --backend cpu --out tracks.csv --out scene.glb",
    "run on vulkan": "run scene.lua --json --backend vulkan --steps 0",
    "measure": "measure scene.lua --json --backend cpu --heat heat.csv",
    "bench": "bench counterflow --agents 50 --repeats 1 --json",
}
JSON_TYPES = {dict: "object", list: "list", str: "string", bool: "boolean", int: "number", float: "number"}


def command_facts(described: dict[str, Any]) -> Facts:
    """From `throng help --json`. A flag that is common to all commands counts as a flag of each."""
    facts: Facts = {}
    for command in described["commands"]:
        name, operands = command["name"], (command["operands"] or "").split()
        facts[f"command {name} operands"] = Fact("at-least", str(len(operands)))
        facts[f"command {name} needs"] = set_of(
            "within", (f"operand {place}" for place, word in enumerate(operands, 1) if word[0] != "["))
        for flag in command["options"] + described["options"]:
            takes = ["a value" if flag["value"] else "no value", *flag["choices"]]
            facts[f"command {name} --{flag['name']}"] = set_of("has", takes)
    return facts


def paths_in(value: Any, path: str) -> Iterator[tuple[str, str]]:
    if value is not None:
        yield path, JSON_TYPES[type(value)]
    if isinstance(value, dict):
        for key, item in value.items():
            yield from paths_in(item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from paths_in(item, f"{path}[]")


def json_facts(output: str, value: Any) -> Facts:
    types: dict[str, list[str]] = {}
    for path, type_name in paths_in(value, ""):
        types.setdefault(path, []).append(type_name)
    return {f"json {output} {path}": set_of("has", names) for path, names in types.items() if path}


def column_facts(table: str, text: str) -> Facts:
    names = text.splitlines()[0].split(",")
    return {f"csv {table} {name}": Fact("is", f"column {place}") for place, name in enumerate(names, 1)}


def output_facts(program: Path, scratch: Path) -> Facts:
    def run(command: str, status: int = 0) -> str:
        return output_of(program, *command.split(), cwd=scratch, status=status)

    (scratch / "scene.lua").write_text(SCENE)
    (scratch / "flow.lua").write_text(FLOW)
    outputs = {name: json.loads(run(command).splitlines()[-1]) for name, command in COMMANDS.items()}
    run("run flow.lua --steps 0")
    run("convert tracks.csv converted.csv")
    run("sweep scene.lua --vary fails=0,1 --seeds 1 --seconds 15 --start 1 --set people=10 --out sweep.csv", status=1)
    outputs |= {name: json.loads((scratch / f"{name}.json").read_text()) for name in ("figures", "flow")}
    outputs["sweep"] = list(map(json.loads, (scratch / "sweep.runs").read_text().splitlines()))
    scene = (scratch / "scene.glb").read_bytes()
    outputs["gltf"] = json.loads(scene[20:20 + int.from_bytes(scene[12:16], "little")])

    facts = command_facts(outputs["help"])
    for name, value in outputs.items():
        facts |= json_facts(name, value)
    for name in ("tracks", "converted", "heat", "sweep"):
        facts |= column_facts(name, (scratch / f"{name}.csv").read_text())
    return facts

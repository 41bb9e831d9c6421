#!/usr/bin/env python3
"""Measures the time from saving a script until the running crowd has answered, with `throng run --watch`.

Usage: tests/bench/reload.py [AGENTS [OPTIONS OF throng run]]
The clock starts before the file is replaced and stops when the program has said that the reload is done.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

PROGRAM = os.environ.get("THRONG", Path(__file__).resolve().parents[2] / "build" / "throng")
SAVES = 30

SCRIPT = """
local throng = require "throng"
local world = throng.world {{}}
local count = {count}
local side = math.sqrt({agents})
local anchors = {{}}
for index = 1, 20 do
  anchors[index] = {{ at = {{ math.random() * side, math.random() * side }}, velocity = {{ 1, {swerve} * (index % 3) }} }}
end
local walkers = world:group("walkers", {{ follow = world:field("wind", {{ anchors = anchors }}), governed = {governed} }})
{spawn}
"""
SPAWN = "walkers:spawn { count = count, area = throng.rect(0, 0, side, side) }"
ADD = "for index = 1, count do walkers:add { at = { index % side, index // side } } end"

ROUTINE = """
local stalls = {}
for index = 1, 6 do stalls[index] = { at = { index * side / 7, side / 2 } } end
local function buy(me, stall)
  if me:go(stall.at, { within = 3, timeout = 2 + 3 * math.random() }) then me.data.money = me.data.money - 5 end
  me:wait(2 + 3 * math.random())
end
walkers:set { follow = world:routine("shopping", function(me)
  me.data.money, me.data.name = 20, "shopper " .. me.id
  while true do
    for _, stall in ipairs(stalls) do buy(me, stall) end
  end
end) }
""" + SPAWN

Change = Callable[[int], dict[str, float]]  # From 0 or 1, by turns, to the values that differ.


def measure(agents: int, spawn: str, change: Change) -> Iterator[float]:
    def text(turn: int) -> str:
        values = {"agents": agents, "count": agents, "swerve": 0, "governed": 1, "spawn": spawn}
        return SCRIPT.format(**{**values, **change(turn % 2)})

    with tempfile.TemporaryDirectory() as folder:
        script, draft = Path(folder, "crowd.lua"), Path(folder, "draft")
        script.write_text(text(0))
        with subprocess.Popen([PROGRAM, "run", script, "--watch", *sys.argv[2:]], stdout=subprocess.DEVNULL,
                              stderr=subprocess.PIPE, text=True) as process:
            assert process.stderr
            try:
                time.sleep(1)
                for turn in range(1, SAVES + 1):
                    draft.write_text(text(turn))
                    start = time.perf_counter()
                    draft.replace(script)
                    answer = next(line for line in process.stderr if not line.startswith("  "))  # Of the last report.
                    if not answer.startswith("reloaded"):
                        sys.exit(answer)
                    yield 1000 * (time.perf_counter() - start)
                    time.sleep(0.037)  # So that saves fall on every part of a step.
            finally:
                process.terminate()


def main(agents: int) -> None:
    print(f"{agents} agents, save to effect in ms over {SAVES} saves: median, worst")
    cases: list[tuple[str, str, Change]] = [
        ("an option changes", SPAWN, lambda odd: {"governed": 1 - odd / 2}),
        ("anchors change", SPAWN, lambda odd: {"swerve": odd / 10}),
        ("a count changes", SPAWN, lambda odd: {"count": agents - odd}),
        ("the group is respawned", SPAWN.replace("(0,", "(count % 2,"), lambda odd: {"count": agents - odd}),
        ("an option changes; agents added one by one", ADD, lambda odd: {"governed": 1 - odd / 2}),
        ("an option changes; all are in a routine", ROUTINE, lambda odd: {"governed": 1 - odd / 2}),
    ]
    for name, spawn, change in cases:
        times = list(measure(agents, spawn, change))
        print(f"{name:44} {statistics.median(times):6.1f} {max(times):6.1f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10000)

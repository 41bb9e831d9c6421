#!/usr/bin/env python3
"""What each export costs, as a multiple of the step: tests/bench/exports.py build/throng [--agents N] [--steps N]

Every figure is processor time on one thread, the system's included, for a run that writes a frame at every step and
finishes its file, less the time of starting up. Each is the least of some runs, which take turns."""

import argparse
import os
import subprocess
import tempfile
from pathlib import Path

FORMATS = ["txt", "csv", "sqlite", "glb", "usda"]
FIGURES = ["posts", "poses", "skeletons"]

# One to the square metre on an open plane, in two groups that cross.
SCRIPT = """
local throng = require "throng"
local world = throng.world {}
local count = throng.param("agents", 0)
local side = math.sqrt(count)
for name, goal in pairs { east = { 9 * side, side / 2 }, north = { side / 2, 9 * side } } do
  world:group(name, { follow = goal }):spawn { count = count // 2, area = throng.rect(0, 0, side, side) }
end
"""


def processor_seconds(command: list[str], folder: str) -> float:
    before = os.times()
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("--agents", type=int, default=100_000)
    parser.add_argument("--steps", type=int, default=50)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--formats", nargs="+", default=FORMATS)
    parser.add_argument("--figures", choices=FIGURES, default=FIGURES[0], help="in glb and usda")
    given = parser.parse_args()

    run = [str(given.program.resolve()), "run", "crowd.lua", "--threads=1", "--backend=cpu", f"--set=agents={given.agents}"]
    jobs = {"start": ["--steps=0"], "step": [f"--steps={given.steps}"]}
    jobs |= {name: [*jobs["step"], f"--out=out.{name}"] for name in given.formats}
    for name in {"glb", "usda"} & set(given.formats):
        jobs[name].append(f"--figures={given.figures}")
    seconds: dict[str, list[float]] = {name: [] for name in jobs}
    sizes = {}
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "crowd.lua").write_text(SCRIPT)
        for _ in range(given.repeats):
            for name, flags in jobs.items():
                seconds[name].append(processor_seconds(run + flags, folder))
                for path in Path(folder).glob("out.*"):
                    sizes[name] = path.stat().st_size
                    path.unlink()

    each = {name: (min(times) - min(seconds["start"])) / given.steps for name, times in seconds.items()}
    print(f"{given.agents:,} agents, {given.steps} steps of {1e3 * each['step']:.1f} ms\n")
    print("| Format | ms a step, with the export | Times the step | Bytes a sample |\n|---|---|---|---|")
    for name in given.formats:
        print(f"| `.{name}` | {1e3 * each[name]:.0f} | {each[name] / each['step']:.1f} | "
              f"{sizes[name] / given.agents / (given.steps + 1):.0f} |")


if __name__ == "__main__":
    main()

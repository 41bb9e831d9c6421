#!/usr/bin/python3
"""How far planted feet slide in the glTF export: tests/bench/feet.py build/throng [CHARACTER]...

For the built-in figure and each file, people of mixed heights walk alone at steady speeds, and then through each other
in counterflow. In each pair of frames the lowest vertex counts as planted if it is within 2 cm of the ground, and its
moves along the ground are added up and divided by the steps taken."""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "system"))
from gltf_player import Player, sliding

SPEEDS = [0.15, 0.3, 0.9, 1.3, 1.8, 3.0]
SETTLING, SECONDS = 2, 8

SCRIPT = """
local throng = require "throng"
local world = throng.world {}
local file, speed = throng.param("character", ""), throng.param("speed", 0.0)
local character = file ~= "" and file or nil
if speed > 0 then
  local folk = world:group("folk", { character = character, speed = speed })
  for lane = 1, 5 do folk:add { at = { 0, 10 * lane }, follow = { 1000, 10 * lane } } end
else
  for name, side in pairs { east = 1, west = -1 } do
    world:group(name, { character = character, follow = { 1000 * side, 3 } })
      :spawn { count = 15, area = throng.rect(-8 * side, 0, -3 * side, 6) }
  end
end
"""


def slides(program: Path, character: str, speed: float, fps: int) -> np.ndarray:
    """Metres a step, for each person."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "walk.lua").write_text(SCRIPT)
        subprocess.run([program, "run", "walk.lua", "--threads=1", f"--set=character={character}", f"--set=speed={speed}",
                        f"--fps={fps}", f"--start={SETTLING}", f"--end={SECONDS}", "--out=a.glb", "--out=a.csv", "--gait"],
                       cwd=folder, check=True, stdout=subprocess.DEVNULL)
        player, table = Player(Path(folder, "a.glb")), pd.read_csv(Path(folder, "a.csv"))
    found = []
    for key, rows in table.groupby("id"):
        phases = np.where(rows["clip"] == "idle", rows.other_phase, rows.phase)
        steps = 2 * np.abs((np.diff(phases) + 0.5) % 1 - 0.5).sum()
        found.append(sliding(player.points(f"body {key}", player.times(f"agent {key}"))).sum() / steps)
    return np.array(found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("characters", type=Path, nargs="*")
    parser.add_argument("--fps", type=int, default=24)
    given = parser.parse_args()
    print(f"Centimetres a step at {given.fps} frames a second: the worst of five people; in counterflow the median.\n")
    print(f"| Character | {' | '.join(f'{speed} m/s' for speed in SPEEDS)} | Counterflow |\n|{'---|' * (len(SPEEDS) + 2)}")
    for character in ["", *(str(path.resolve()) for path in given.characters)]:
        found = [slides(given.program.resolve(), character, speed, given.fps) for speed in [*SPEEDS, 0]]
        cells = [*(each.max() for each in found[:-1]), np.median(found[-1])]
        print(f"| {Path(character).name or 'Built in'} | {' | '.join(f'{100 * cell:.1f}' for cell in cells)} |")


if __name__ == "__main__":
    main()

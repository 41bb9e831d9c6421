#!/usr/bin/python3
"""How like a recorded scene is the crowd that is learned from it?

Learns each scene from its first half and compares with the second, beside the random baseline; then learns from the
whole and compares speed and head count. The recordings and the runs are read and measured here with numpy, so none of
Throng's own code is the judge.

    tests/bench/flow_fidelity.py [--picture docs/pictures/flows-occupancy.png]
"""

import argparse
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("THRONG_DATA", ROOT.parent / "shared" / "data")).resolve()
PROGRAM = Path(os.environ.get("THRONG", ROOT / "build" / "throng")).resolve()
SCENES = {"eth/seq_eth": 15, "eth/seq_hotel": 25, "ucy/zara01": 25, "ucy/students03": 25}  # Frame numbers a second.
PERIOD = 0.4  # s between samples.
CELL = 0.5  # m, of the occupancy map.

# People who go at random stay many times longer. Fewer come, so that no jam decides the comparison.
RANDOM = {"random": {"transitions": "random", "density": 0.2}}
FITTED = {"learned, with its own LTA": {"fitted": True}}

Samples = np.ndarray  # Rows of id, time, x, y, sorted by id and time.


def in_order(rows: np.ndarray) -> Samples:
    return rows[np.lexsort((rows[:, 1], rows[:, 0]))]


def recorded(scene: str) -> Samples:
    rows = np.loadtxt(DATA / scene / "obsmat.txt")[:, [1, 0, 2, 4]]
    rows[:, 1] /= SCENES[scene]
    return in_order(rows)


def simulated(scene: str, seconds: float, **settings: object) -> Samples:
    settings = {"tracks": DATA / scene / "obsmat.txt", "groups": DATA / scene / "groups.txt", **settings}
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "run.txt"
        flags = [part for name, value in settings.items() for part in ("--set", f"{name}={value}")]
        subprocess.run([PROGRAM, "run", ROOT / "tests/bench/flow_scene.lua", "--seconds", str(seconds), "--out", out,
                        *flags], check=True, stdout=subprocess.DEVNULL)
        rows = np.loadtxt(out)
    rows[:, 1] *= PERIOD
    return in_order(rows)


def walking_speeds(rows: Samples) -> np.ndarray:
    steps = np.diff(rows, axis=0)
    steps = steps[steps[:, 0] == 0]
    speeds = np.hypot(steps[:, 2], steps[:, 3]) / steps[:, 1]
    return speeds[speeds > 0.5]


def times_in_scene(rows: Samples) -> np.ndarray:
    return np.unique(rows[:, 0], return_counts=True)[1] * PERIOD


def head_count(rows: Samples) -> float:
    return len(rows) * PERIOD / np.ptp(rows[:, 1])


def nearest_distances(rows: Samples) -> np.ndarray:
    rows = rows[np.argsort(rows[:, 1], kind="stable")]
    moments = [part for part in np.split(rows[:, 2:], np.flatnonzero(np.diff(rows[:, 1])) + 1) if len(part) > 1]
    return np.concatenate([np.sort(np.linalg.norm(points[:, None] - points, axis=2), axis=1)[:, 1] for points in moments])


def edges_round(rows: Samples) -> list[np.ndarray]:
    return [np.arange(rows[:, axis].min() - 1, rows[:, axis].max() + 1, CELL) for axis in (2, 3)]


def occupancy(rows: Samples, edges: list[np.ndarray]) -> np.ndarray:
    """The share of all time in the scene that is spent in each cell."""
    return np.histogram2d(rows[:, 2], rows[:, 3], edges)[0] / len(rows)


def overlap(one: Samples, other: Samples, edges: list[np.ndarray]) -> float:
    """1 for equal occupancy maps, 0 for ones that have no cell in common."""
    return float(np.minimum(occupancy(one, edges), occupancy(other, edges)).sum())


def seconds_for(rows: Samples, people: int) -> int:
    return round(people * np.ptp(rows[:, 1]) / len(np.unique(rows[:, 0])))


def halves(scene: str, people: int, others: dict[str, dict]) -> dict[str, Samples]:
    real = recorded(scene)
    middle = (real[:, 1].min() + real[:, 1].max()) / 2
    seconds = seconds_for(real, people)
    return {
        "second half": real[real[:, 1] > middle],
        "first half": real[real[:, 1] <= middle],
        "learned": simulated(scene, seconds, learn_until=middle),
        **{name: simulated(scene, seconds, learn_until=middle, **settings) for name, settings in others.items()},
    }


def whole(scene: str, people: int) -> dict[str, Samples]:
    real = recorded(scene)
    return {"recorded": real, "simulated": simulated(scene, seconds_for(real, people))}


def draw(crowds: dict[str, dict[str, Samples]], path: str) -> None:
    import matplotlib.pyplot as plt

    figure, grid = plt.subplots(len(crowds), 5, figsize=(12, 2.5 * len(crowds)), layout="constrained")
    for axes, (scene, crowd) in zip(grid, crowds.items()):
        edges = edges_round(np.concatenate([crowd["first half"], crowd["second half"]]))
        extent = (edges[0][0], edges[0][-1], edges[1][0], edges[1][-1])
        top = np.sqrt(np.quantile(occupancy(crowd["second half"], edges), 0.995))
        for axis, name in zip(axes, ("second half", "learned")):
            rows = crowd[name]
            for person in np.split(rows, np.flatnonzero(np.diff(rows[:, 0])) + 1)[:150]:
                axis.plot(person[:, 2], person[:, 3], linewidth=0.5, color="#1c5d99", alpha=0.45)
        for axis, name in zip(axes[2:], ("second half", "learned", "random")):
            axis.imshow(np.sqrt(occupancy(crowd[name], edges)).T, origin="lower", extent=extent, vmax=top, cmap="Blues")
        for axis in axes:
            axis.set(xlim=extent[:2], ylim=extent[2:], aspect="equal", xticks=[], yticks=[])
        axes[0].set_ylabel(Path(scene).name)
    for axis, title in zip(grid[0], ("recorded paths", "simulated paths", "recorded occupancy", "learned", "random")):
        axis.set_title(title, fontsize=11)
    figure.savefig(path, dpi=80)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--people", type=int, default=4000, help="how many each run should bring, about")
    parser.add_argument("--picture", help="draw paths and occupancy side by side")
    arguments = parser.parse_args()
    crowds = {scene: halves(scene, arguments.people, FITTED | RANDOM) for scene in SCENES}
    print("| Scene | Crowd | Occupancy overlap | Walking speed, m/s | Time in the scene, s | Nearest neighbour, m |")
    print("|---|---|---|---|---|---|")
    for scene, crowd in crowds.items():
        edges = edges_round(recorded(scene))
        for name, rows in crowd.items():
            speeds = walking_speeds(rows)
            print(f"| {Path(scene).name if name == 'second half' else ''} | {name} "
                  f"| {overlap(rows, crowd['second half'], edges):.3f} | {speeds.mean():.2f} ± {speeds.std():.2f} "
                  f"| {np.median(times_in_scene(rows)):.1f} | {np.median(nearest_distances(rows)):.2f} |")
    print("\n| Scene | Recorded speed | Simulated | Recorded head count | Simulated |\n|---|---|---|---|---|")
    for scene in SCENES:
        pair = whole(scene, arguments.people).values()
        figures = [[walking_speeds(rows).mean() for rows in pair], [head_count(rows) for rows in pair]]
        cells = (f"{real:.2f} | {ours:.2f} ({ours / real - 1:+.0%}) |" for real, ours in figures)
        print(f"| {Path(scene).name} |", *cells)
    if arguments.picture:
        draw(crowds, arguments.picture)


if __name__ == "__main__":
    main()

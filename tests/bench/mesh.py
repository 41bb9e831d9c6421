#!/usr/bin/python3
"""Prints the table of step times in docs/meshes.md: a formation dragged past obstacles, on one thread, with its warm
assignment set against scipy's on the same frames. Both times run from the points to the pairs."""

import argparse
import os
import subprocess
import time
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

HERE = Path(__file__).resolve().parent
THRONG = os.environ.get("THRONG", HERE.parents[1] / "build" / "throng")
ROWS = ["members=1000", "members=1000,rate=10", "members=10000,rate=10,seconds=20,samples=1"]


def scipy_on(frame: list[str]) -> tuple[float, float]:
    """Seconds and cost."""
    points, targets = np.array(frame, dtype=float).reshape(2, -1, 2)
    start = time.perf_counter()
    costs = cdist(points, targets)
    rows, columns = linear_sum_assignment(costs)
    return time.perf_counter() - start, costs[rows, columns].sum()


def measure(settings: str) -> str:
    flags = [word for setting in settings.split(",") for word in ("--set", setting)]
    command = [THRONG, "run", HERE / "mesh.lua", "--steps", "0", "--threads", "1", "--backend", "cpu", *flags]
    steps, frames, cold = [], [], 0.0
    for line in subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines():
        kind, *words = line.split()
        if kind == "cold":
            cold = float(words[0])
        elif kind == "step":
            steps.append([float(word) for word in words])
        elif kind == "frame":
            frames.append((steps[-1][1], steps[-1][2], *scipy_on(words)))
    whole, assigning, *_ = np.array(steps).T
    cells = [settings.replace(",", " "), f"{1 / whole.mean():.0f}", f"{1e3 * np.percentile(whole, 99):.1f} ms",
             f"{1e3 * cold:.0f} ms", f"{1e3 * assigning.mean():.2f} ms"]
    if not frames:
        return " | ".join([*cells, "", "", ""])
    ours, our_cost, theirs, their_cost = np.array(frames).T
    error = np.abs(our_cost / their_cost - 1).max()
    return " | ".join([*cells, f"{1e3 * theirs.mean():.1f} ms", f"{theirs.sum() / ours.sum():.0f}", f"{error:.0e}"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", default=ROWS, help="settings of mesh.lua, such as members=500,rate=30")
    print("| Settings | Steps/s | 99% of steps | First assignment | Warm | scipy | Times faster | Error |")
    print("|---|---|---|---|---|---|---|---|")
    for settings in parser.parse_args().rows:
        print(f"| {measure(settings)} |", flush=True)


if __name__ == "__main__":
    main()

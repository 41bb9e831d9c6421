"""Throng against DetourCrowd and scipy, turn about in one run, each on one thread. scripts/bench.sh runs it."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

import numpy as np  # noqa: E402
from scipy.interpolate import RBFInterpolator  # noqa: E402

ROUNDS = 3
SAMPLES = 500_000


def throng(work: str, *flags: object) -> float:
    """Seconds for one step, fit or evaluation."""
    command = [sys.argv[1], "bench", work, "--json", "--repeats", "1", "--backend", "cpu", *map(str, flags)]
    return float(json.loads(subprocess.check_output(command))["results"][0]["seconds"])


def detour() -> float:
    """Seconds for one agent's step, among 10,000. It breaks down past 20,000."""
    return 1 / float(subprocess.check_output([sys.argv[2], "10000"]))


def scipy_field(anchors: int) -> Callable[..., object]:
    places = (0.5 + np.outer(np.arange(anchors), [0.7548776662, 0.5698402910])) % 1
    angle = np.sin(5 * places[:, 0]) + np.cos(4 * places[:, 1])
    field: Callable[..., object] = RBFInterpolator(places * 708, 1.3 * np.column_stack([np.cos(angle), np.sin(angle)]))
    return field


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def compare(title: str, ours: Callable[[], float], theirs: Callable[[], float], unit: str, scale: float) -> None:
    rounds = [(ours(), theirs()) for _ in range(ROUNDS)]
    best, peer = min(pair[0] for pair in rounds), min(pair[1] for pair in rounds)
    print(f"{title:58} {best * scale:9.2f} {peer * scale:9.2f} {unit:3} {peer / best:7.1f}x", flush=True)


def counterflow(agents: int, threads: int) -> Callable[[], float]:
    return lambda: throng("counterflow", "--agents", agents, "--threads", threads) / agents


def main() -> None:
    print(f"{'':58} {'Throng':>9} {'peer':>9}")
    for agents in (10_000, 100_000, 1_000_000):
        compare(f"Agent-step, {agents:,} agents, against DetourCrowd", counterflow(agents, 1), detour, "ns", 1e9)
    for agents in (100_000, 1_000_000):
        compare(f"Agent-step, {agents:,} agents, two threads against one", counterflow(agents, 2), counterflow(agents, 1),
                "ns", 1e9)
    field, points = scipy_field(100), np.random.default_rng(1).uniform(0, 708, (SAMPLES, 2))
    compare("500,000 samples of 100 anchors, against scipy", lambda: throng("field", "--anchors", 100, "--threads", 1),
            lambda: timed(lambda: field(points)), "ms", 1e3)
    compare("Fitting 500 anchors, against scipy", lambda: throng("fit", "--anchors", 500, "--threads", 1, "--repeats", 3),
            lambda: min(timed(lambda: scipy_field(500)) for _ in range(3)), "ms", 1e3)


if __name__ == "__main__":
    main()

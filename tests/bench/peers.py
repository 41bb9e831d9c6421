"""Throng against DetourCrowd, scipy and itself, turn about in one run. scripts/bench.sh runs it."""

import argparse
import json
import os
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

import numpy as np  # noqa: E402
from scipy.interpolate import RBFInterpolator  # noqa: E402

SAMPLES = 500_000
LARGE_CROWDS = (100_000, 1_000_000)

Timing = Callable[[], float]

parser = argparse.ArgumentParser(prog="scripts/bench.sh")
parser.add_argument("throng", help=argparse.SUPPRESS)
parser.add_argument("detour", help=argparse.SUPPRESS)
parser.add_argument("--only", choices=["fields", "steps", "scaling"], help="run just this part")
parser.add_argument("--rounds", type=int, default=3, help="take the best of this many (3)")
parser.add_argument("--peer", metavar="PROGRAM",
                    help="another simulator: `PROGRAM AGENTS` runs counterflow on OMP_NUM_THREADS threads, and prints "
                         "its agent-steps a second")
options = parser.parse_args()


def throng(work: str, *flags: object) -> float:
    """Seconds for one step, fit or evaluation."""
    command = [options.throng, "bench", work, "--json", "--repeats", "1", "--backend", "cpu", *map(str, flags)]
    return float(json.loads(subprocess.check_output(command))["results"][0]["seconds"])


def counterflow(agents: int, threads: int) -> Timing:
    return lambda: throng("counterflow", "--agents", agents, "--threads", threads) / agents


def simulator(program: str, agents: int, threads: int) -> Timing:
    """Seconds for one agent's step."""
    environment = {**os.environ, "OMP_NUM_THREADS": str(threads)}
    return lambda: 1 / float(subprocess.check_output([program, str(agents)], env=environment))


def scipy_field(anchors: int) -> Callable[..., object]:
    places = (0.5 + np.outer(np.arange(anchors), [0.7548776662, 0.5698402910])) % 1
    angle = np.sin(5 * places[:, 0]) + np.cos(4 * places[:, 1])
    field: Callable[..., object] = RBFInterpolator(places * 708, 1.3 * np.column_stack([np.cos(angle), np.sin(angle)]))
    return field


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


@contextmanager
def one_core_taken() -> Iterator[None]:
    with subprocess.Popen(["sh", "-c", "while :; do :; done"]) as busy:
        try:
            yield
        finally:
            busy.kill()


def compare(title: str, ours: Timing, theirs: Timing, unit: str = "ns", scale: float = 1e9) -> None:
    rounds = [(ours(), theirs()) for _ in range(options.rounds)]
    best, peer = min(pair[0] for pair in rounds), min(pair[1] for pair in rounds)
    print(f"{title:66} {best * scale:9.2f} {peer * scale:9.2f} {unit:3} {peer / best:7.2f}x", flush=True)


def compare_steps() -> None:
    for agents in (10_000, *LARGE_CROWDS):  # Detour breaks down past 20,000.
        compare(f"Agent-step, {agents:,} agents, against DetourCrowd", counterflow(agents, 1),
                simulator(options.detour, 10_000, 1))
    for agents in LARGE_CROWDS if options.peer else ():
        for threads in (1, 2):
            compare(f"Agent-step, {agents:,} agents, {threads} thread(s), against the peer",
                    counterflow(agents, threads), simulator(options.peer, agents, threads))


def compare_scaling() -> None:
    for agents in LARGE_CROWDS:
        compare(f"Agent-step, {agents:,} agents, two threads against one", counterflow(agents, 2), counterflow(agents, 1))
    with one_core_taken():
        for agents in (10_000, 100_000):
            compare(f"Agent-step, {agents:,} agents, the same beside a busy process", counterflow(agents, 2),
                    counterflow(agents, 1))
    compare("Agent-step, two threads, ten million agents against one million", counterflow(10_000_000, 2),
            counterflow(1_000_000, 2))


def compare_fields() -> None:
    field, points = scipy_field(100), np.random.default_rng(1).uniform(0, 708, (SAMPLES, 2))
    compare("500,000 samples of 100 anchors, against scipy", lambda: throng("field", "--anchors", 100, "--threads", 1),
            lambda: timed(lambda: field(points)), "ms", 1e3)
    compare("Fitting 500 anchors, against scipy", lambda: throng("fit", "--anchors", 500, "--threads", 1, "--repeats", 3),
            lambda: min(timed(lambda: scipy_field(500)) for _ in range(3)), "ms", 1e3)


if __name__ == "__main__":
    print(f"{'':66} {'Throng':>9} {'other':>9}")
    for name, part in {"fields": compare_fields, "steps": compare_steps, "scaling": compare_scaling}.items():
        if options.only in (None, name):
            part()

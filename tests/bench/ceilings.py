"""How far each kernel is from one core's limits. `scripts/bench.sh ceilings` runs it.

Callgrind counts the vector instructions of the AVX2 kernels, as it cannot run wider ones; moves and loads do not count.
A kernel can be no faster than the slowest of its arithmetic, its products, its quotients and its traffic allows, at the
rates that peaks.c measures.
"""

import json
import re
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

AVX2_LANES = 8
STEPS = 50


class Kernel(NamedTuple):
    name: str
    functions: tuple[str, ...]
    traffic: int  # Bytes read and written for one agent or sample, by compute/layout.h and compute/cpu/engine.h.


STAGES = (
    Kernel("sort", ("find_bounds", "find_cells"), 16 + 20 + 4 + 8 + 3 * 4 + 2 * 96),
    Kernel("intent", ("run_intent",), 80 + 16 + 12),
    Kernel("steer", ("run_walk",), 96 + 8 + 16 + 8 + 4 + 6),
    Kernel("contact", ("run_contact", "run_finish"), 3 * (8 + 6 + 8) + 80 + 18 + 64 + 4),
)
FIELD = Kernel("field", ("sample_field",), 16)
COSTS = {
    "operations": re.compile(r"v(?!mov|p?broadcast|p?maskmov|zeroupper|insert)"),
    "products": re.compile(r"v(fn?m|mul|pmul)"),
    "quotients": re.compile(r"v(div|sqrt)"),
}


def bench_command(*words: object) -> list[str]:
    return [sys.argv[1], "bench", *map(str, words), "--json", "--threads", "1", "--backend", "cpu"]


def executed(*words: object) -> Iterator[tuple[str, int, int]]:
    """The function, the address and the count of each instruction that a workload runs."""
    with tempfile.TemporaryDirectory() as folder:
        counts = Path(folder, "counts")
        subprocess.run(["valgrind", "-q", "--tool=callgrind", f"--callgrind-out-file={counts}", "--dump-instr=yes",
                        "--dump-line=no", "--compress-pos=no", "--compress-strings=no",
                        *bench_command(*words, "--isa", "avx2", "--repeats", 1)], check=True, stdout=subprocess.DEVNULL)
        function, is_call = "", False
        for line in counts.read_text().splitlines():
            if line.startswith("fn="):
                function = line[3:]
            elif line.startswith("0x") and not is_call:
                yield function, int(line.split()[0], 16), int(line.split()[1])
            is_call = line.startswith("calls=")


def wide_instructions() -> dict[int, str]:
    listing = subprocess.check_output(["objdump", "-d", "--no-show-raw-insn", sys.argv[1]], text=True)
    return {int(address, 16): name for address, name in re.findall(r"^ *(\w+):\t(\w+) .*%ymm", listing, re.MULTILINE)}


def report(kernel: Kernel, counts: list[tuple[str, str, float]], measured: float, rates: dict[str, float]) -> None:
    work: Counter[str] = Counter(bytes=kernel.traffic)
    for cost, pattern in COSTS.items():
        work[cost] = round(sum(each for function, instruction, each in counts
                               if function in kernel.functions and pattern.match(instruction)))
    if work["operations"] == 0:
        sys.exit(f"no instruction of {kernel.functions} was counted")
    bound = max(work, key=lambda cost: work[cost] / rates[cost])
    least = work[bound] / rates[bound]
    print(f"{kernel.name:8}", *(f"{work[cost]:10}" for cost in rates), f"{bound:>10} {least:8.1f} {measured:8.1f}",
          f"{least / measured:6.0%}", flush=True)


def main() -> None:
    rates = {name: float(rate) for name, rate in map(str.split, subprocess.getoutput(sys.argv[2]).splitlines())}
    step = json.loads(subprocess.check_output(bench_command("counterflow", "--agents", 1_000_000)))["results"][0]
    field = json.loads(subprocess.check_output(bench_command("field", "--anchors", 100)))["results"][0]
    print(f"{step['isa']:8}", *(f"{cost:>10}" for cost in rates), f"{'limit':>10} {'least ns':>8} {'measured':>8}")
    print(f"{'in 1 ns':8}", *(f"{rate:10.1f}" for rate in rates.values()))
    wide = wide_instructions()

    def lanes_each(items: int, *words: object) -> list[tuple[str, str, float]]:
        return [(function, wide[address], count * AVX2_LANES / items)
                for function, address, count in executed(*words) if address in wide]

    counts = lanes_each(10_000 * STEPS, "counterflow", "--agents", 10_000)
    for stage in STAGES:
        report(stage, counts, step["stage_seconds"][stage.name] * 1e9 / step["agents"], rates)
    report(FIELD, lanes_each(10_000, "field", "--agents", 10_000, "--anchors", 100),
           field["seconds"] * 1e9 / field["agents"], rates)


if __name__ == "__main__":
    main()

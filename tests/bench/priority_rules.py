"""Mean crossing times in the four situations of the priority-rules paper, with the rules and without, over 20 seeds.

Usage: priority_rules.py [PROGRAM]
"""

import re
import statistics
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SEEDS = range(1, 21)
SITUATIONS = ("crossing_groups", "bottleneck", "train_door", "narrow_passage")


def crossing_times(program: str, situation: str, *settings: str) -> list[float]:
    """Each seed's mean time. A run in which somebody never got through has none."""
    script = ROOT / "scenarios" / "priority" / f"{situation}.lua"
    flags = [word for setting in settings for word in ("--set", setting)]
    outputs = (subprocess.run([program, "run", script, "--seed", str(seed), *flags], capture_output=True, text=True,
                              check=True).stdout for seed in SEEDS)
    return [float(time) for output in outputs for time in re.findall(r"mean crossing time (\S+) s", output)]


def summary(times: list[float]) -> str:
    unfinished = f" ({len(SEEDS) - len(times)} locked)" if len(times) < len(SEEDS) else ""
    return (f"{statistics.mean(times):.1f} s" if times else "-") + unfinished


def main() -> None:
    program = sys.argv[1] if len(sys.argv) > 1 else str(ROOT / "build" / "throng")
    print(f"{'':16} {'rules':>18} {'no rules':>18} {'change':>7} {'LTA':>18}")
    for situation in SITUATIONS:
        rules, without, lta = (crossing_times(program, situation, setting)
                               for setting in ("rules=true", "rules=false", "avoid=lta"))
        change = f"{statistics.mean(rules) / statistics.mean(without) - 1:+.0%}" if rules and without else "-"
        print(f"{situation:16} {summary(rules):>18} {summary(without):>18} {change:>7} {summary(lta):>18}")


if __name__ == "__main__":
    main()

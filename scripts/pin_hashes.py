#!/usr/bin/env python3
"""Runs every scenario of the gallery to its end, and writes the hashes to tests/pinned_hashes.txt. With --check it
only compares. $THRONG names the program.

The hash of a scenario whose text is unchanged may change only in an edition that has not been released."""

import hashlib
import json
import os
import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
PINS = Path(os.environ.get("THRONG_PINS", ROOT / "tests/pinned_hashes.txt"))
PROGRAM = Path(os.environ.get("THRONG", ROOT / "build/throng"))
RELEASED_EDITION = 1
HEADING = "# Written by scripts/pin_hashes.py: each scenario, a digest of its text, and the hash at the end of its run.\n"


class Pin(NamedTuple):
    text: str
    run: str


def ask(*arguments: str) -> str:
    return subprocess.run([PROGRAM, *arguments], check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()[-1]


def digest(script: Path) -> str:
    """Covers the modules beside the script that it requires."""
    text = script.read_text()
    modules = [script.with_name(name + ".lua") for name in re.findall(r'require "(\w+)"', text)]
    text += "".join(module.read_text() for module in modules if module.exists())
    return hashlib.sha256(text.encode()).hexdigest()[:8]


def run_scenario(script: Path) -> Pin | None:
    """None if it starts from recordings, and they are absent."""
    run = json.loads(ask("run", str(script), "--json", "--backend", "cpu"))
    return None if run["spawned"] == 0 and "require_data" in script.read_text() else Pin(digest(script), run["hash"])


def run_gallery(pinned: dict[str, Pin]) -> dict[str, Pin]:
    """A scenario that cannot be run keeps its pin."""
    listing = subprocess.check_output([PROGRAM, "gallery", "--paths"], text=True).splitlines()
    names = sorted(path.rpartition("/scenarios/")[2] for path in listing)
    runs = {name: run_scenario(ROOT / "scenarios" / name) for name in names}
    if unrun := [name for name in names if not runs[name]]:
        print(f"Not run, as THRONG_DATA lacks the recordings: {', '.join(unrun)}")
    return {name: pin for name in names if (pin := runs[name] or pinned.get(name))}


def read_pins() -> tuple[int, dict[str, Pin]]:
    heading, *rows = (line.split() for line in PINS.read_text().splitlines() if not line.startswith("#"))
    return int(heading[1]), {name: Pin(text, run) for name, text, run in rows}


def main() -> str | None:
    if sys.argv[1:] not in ([], ["--check"]):
        return "usage: scripts/pin_hashes.py [--check]"
    edition = json.loads(ask("info", "--json"))["edition"]
    pinned_edition, pinned = read_pins() if PINS.exists() else (edition, {})
    present = run_gallery(pinned)
    differing = sorted(name for name in {*present, *pinned} if present.get(name) != pinned.get(name))
    altered = [name for name in differing if name in present and name in pinned and present[name].text == pinned[name].text]
    if altered and edition == RELEASED_EDITION:
        return (f"These run differently though their text is the same: {', '.join(altered)}\n"
                "If that is meant, raise EDITION in runtime/base/version.c and run scripts/pin_hashes.py.")
    if "--check" not in sys.argv:
        rows = "".join(f"{name:<34} {pin.text} {pin.run}\n" for name, pin in present.items())
        PINS.write_text(f"{HEADING}edition {edition}\n{rows}")
    elif differing or edition != pinned_edition:
        return f"Not as pinned: {', '.join(differing) or 'the edition'}\nIf that is meant, run scripts/pin_hashes.py."
    return None


if __name__ == "__main__":
    sys.exit(main())

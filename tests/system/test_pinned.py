"""Every scenario of the gallery runs exactly as it did when its hash was pinned."""

import os
import re
import subprocess

from conftest import PROGRAM, ROOT

PINS = ROOT / "tests/pinned_hashes.txt"


def pin(*arguments, pins=PINS):
    return subprocess.run([ROOT / "scripts/pin_hashes.py", *arguments], capture_output=True, text=True, check=False,
                          env={**os.environ, "THRONG": str(PROGRAM), "THRONG_PINS": str(pins)})


def test_the_gallery_runs_as_pinned():
    result = pin("--check")
    assert result.returncode == 0, result.stderr


def test_a_run_that_differs_from_its_pin_is_named(tmp_path):
    wrong = tmp_path / "pins.txt"
    wrong.write_text(re.sub(r"(?m)^(crossing\.lua +\w+) \w+$", r"\1 0123456789abcdef", PINS.read_text()))
    result = pin("--check", pins=wrong)
    assert result.returncode == 1 and re.search(r": crossing\.lua$", result.stderr.splitlines()[0])

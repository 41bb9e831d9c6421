#!/usr/bin/python3
"""Takes window.png: the siege playing in a real window under Xvfb, with one anchor selected."""

import shutil
import sys
import tempfile
from pathlib import Path

from gallery import with_palette
from PIL import Image

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tests" / "system"))

from drawing import Window, virtual_display  # noqa: E402

FLAGS = (
    "--paused --size 1280x760 --scale 1.5 --camera orbit:-8,30 --look -11,-15,82 "
    "--show trails,streamlines,-field,-names"
)
ANCHOR = (1162, 845)  # Pixels.


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, virtual_display("1920x1140") as display:
        script = Path(shutil.copy(ROOT / "scenarios" / "siege.lua", folder))
        with Window(display, script, *FLAGS.split()) as window:
            window.keys(*["period"] * 210)
            window.click(ANCHOR)
            window.keys("space")
            window.until("world:time() > 24.5")
            pixels = window.screenshot().astype("uint8")
    with_palette(Image.fromarray(pixels)).save(Path(__file__).with_suffix(".png"), optimize=True)


if __name__ == "__main__":
    main()

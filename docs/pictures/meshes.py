#!/usr/bin/python3
"""Takes meshes.png: one moment from each of six scenarios."""

import subprocess
import tempfile
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).resolve().parents[2]
WIDTH, HEIGHT = 640, 420
MOMENTS = [
    ("corridors", 24, "0,22,30"),
    ("gateway", 14, "0,0,20"),
    ("woodland", 24, "-3,2,22"),
    ("street", 28.2, "-7,0,26"),
    ("morph", 62, "0,1,36"),
    ("merge", 25, "2.5,7,14"),
]


def main() -> None:
    sheet = Image.new("RGB", (2 * WIDTH, 3 * HEIGHT))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "moment.png"
        for index, (name, seconds, look) in enumerate(MOMENTS):
            flags = f"--seconds {seconds} --look {look} --size {WIDTH}x{HEIGHT} --show none,meshes,trails,scale"
            script = ROOT / "scenarios" / "formation" / f"{name}.lua"
            subprocess.run([ROOT / "build" / "throng", "run", script, "--picture", path, *flags.split()], check=True)
            sheet.paste(Image.open(path), (index % 2 * WIDTH, index // 2 * HEIGHT))
    sheet.save(Path(__file__).with_suffix(".png"), optimize=True)


if __name__ == "__main__":
    main()

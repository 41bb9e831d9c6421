#!/usr/bin/python3
"""Takes the pictures of the gallery's scenarios. Usage: gallery.py [PICTURE]...   such as town or gallery/flock"""

import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from PIL import Image

FOLDER = Path(__file__).resolve().parent
ROOT = FOLDER.parents[1]


@dataclass
class Shot:
    scenario: str
    seconds: float
    flags: str = ""
    show: str = "trails"
    size: tuple[int, int] = (480, 300)


GALLERY = [
    Shot("siege", 68, "--camera orbit:-15,42 --look 0,-4,62", ""),
    Shot("stream", 55, show="trails,anchors"),
    Shot("crossing", 22, "--look 0,0,64"),
    Shot("close_anchors", 7, "--look 0,0,44", "trails,field,anchors"),
    Shot("flock", 20, "--camera orbit:20,30 --look -2,6,105", ""),
    Shot("counterflow", 22, "--look 15,4,26"),
    Shot("bottleneck", 30, "--look 8,0,17"),
    Shot("evacuation", 20, "--look 21,7,50"),
    Shot("station", 90, "--look 22,16.5,56", "trails,queues"),
    Shot("market", 30, "--camera orbit:-10,42 --look 0,1,52"),
    Shot("tram_stop", 116, "--camera orbit:160,35 --look 0,3,34"),
    Shot("formation/corridors", 24, "--look 0,22,30", "trails,meshes"),
    Shot("formation/gateway", 14, "--look 0,0,20", "trails,meshes"),
    Shot("formation/woodland", 24, "--look -3,2,22", "trails,meshes"),
    Shot("formation/city", 26, "--look -13,0,36", "trails,meshes"),
    Shot("formation/street", 28.2, "--look -7,0,26", "trails,meshes"),
    Shot("formation/morph", 62, "--look 0,1,36", "meshes"),
    Shot("formation/merge", 19, "--look 2.5,0,38", "trails,meshes"),
    Shot("priority/crossing_groups", 10, "--look 0,0,20", "trails,yielding"),
    Shot("priority/bottleneck", 12, "--look -1,0,14"),
    Shot("priority/train_door", 5, "--look 0,-0.5,11"),
    Shot("priority/narrow_passage", 9, "--look 0,0,16"),
]

PICTURES = {
    "town": Shot("town", 67, "--camera orbit:-6,27 --look 5.5,-3.5,43", size=(1400, 760)),
    "town-alarm": Shot("town", 86, "--look 0,3.6,84", "trails,field,anchors", (900, 500)),
    "gallery/close_anchors-isotropic": Shot("close_anchors", 7, "--look 0,0,44 --set metric=isotropic",
                                            "trails,field,anchors"),
    "market": Shot("market", 30, "--camera orbit:-10,42 --look 0,-2,68", size=(1000, 520)),
    "routing": Shot("evacuation", 20, "--look 21,7,51", "distance,routes,regions,names,scale", (1100, 500)),
    "journeys": Shot("station", 90, "--look 22,16.5,58", "trails,queues,regions,names,status,scale", (1000, 680)),
    **{f"gallery/{shot.scenario.replace('/', '-')}": shot for shot in GALLERY},
}


def with_palette(picture: Image.Image) -> Image.Image:
    """A third of the size as a file. This method keeps the rare colours, which are the people."""
    return picture.convert("RGB").quantize(256, Image.MAXCOVERAGE, kmeans=1, dither=Image.NONE)


def take(shot: Shot, path: Path) -> None:
    width, height = shot.size
    shown = ",".join(filter(None, ["none", shot.show]))
    flags = f"--seconds {shot.seconds} --size {width}x{height} --show {shown} {shot.flags}"
    script = ROOT / "scenarios" / f"{shot.scenario}.lua"
    with tempfile.TemporaryDirectory() as folder:
        full = Path(folder) / "full.png"
        subprocess.run([ROOT / "build" / "throng", "run", script, "--picture", full, *flags.split()], check=True)
        small = with_palette(Image.open(full))
    path.parent.mkdir(exist_ok=True)
    small.save(path, optimize=True)


if __name__ == "__main__":
    for name in sys.argv[1:] or PICTURES:
        take(PICTURES[name], FOLDER / f"{name}.png")

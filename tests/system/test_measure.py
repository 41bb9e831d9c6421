"""`throng measure` and the report, judged by numpy on the exported tracks and by Chromium."""

import json
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT
from PIL import Image

DATA = Path(os.environ.get("THRONG_DATA", ROOT.parent / "shared" / "data"))
NAME = "<script>document.body.innerHTML='x'</script><img src=x>&amp;\"'"

ROOM = """
local throng = require "throng"
local world = throng.world { seed = 1 }
local x = throng.param("x", 0)
world:walkable(throng.rect(x, 0, x + 8, 8):union(throng.rect(x + 8, 3.5, x + 12, 4.5)))
local out = world:region("out", { shape = throng.rect(x + 11, 3, x + 12, 5), exit = true })
world:region(throng.param("front", "front"), { shape = throng.rect(x + 6, 3, x + 8, 5) })
world:gate(throng.param("door", "door"), { from = { x + 9, 3.5 }, to = { x + 9, 4.5 } })
local people = world:group(throng.param("people", "people"), { follow = out, color = "#0000ff" })
people:spawn { count = 40, area = throng.rect(x, 0, x + 6, 8) }
throng.figure("half", function() return world:time() / 2 end, "s")
"""


def measure(throng, *arguments):
    return json.loads(throng("measure", *arguments, "--json").stdout)


def test_figures_agree_with_the_tracks(throng):
    throng.write("a.lua", ROOM)
    figures = measure(throng, "a.lua", "--heat", "heat.csv", "--cell", 1, "--gate", "late=10,0,10,9")
    throng("run", "a.lua", "--out", "a.csv")
    table = pd.read_csv(throng.folder / "a.csv").query("frame > 0")
    table["speed"] = np.hypot(table.vx, table.vy)
    passages = table[table.x > 9].groupby("id").time.min()
    front = table[table.x.between(6, 8) & table.y.between(3, 5)]
    times = table.groupby("id").time.max() + 0.1
    expected = {
        "door.passed": 40, "late.passed": 40, "door.flow": 39 / (passages.max() - passages.min()),
        "front.density": len(front) * 0.1 / 4 / times.max(),
        "front.peak_density": front.groupby("frame").size().max() / 4,
        "front.speed": front.speed.mean(), "speed": table.speed.mean(), "people.travel_time": times.mean(),
        "travel_time_95": times.quantile(0.95), "last_exit": times.max(), "half": times.max() / 2,
    }
    assert {name: figures[name] for name in expected} == pytest.approx(expected, rel=2e-3)
    cells = table.groupby([np.floor(table.y) + 0.5, np.floor(table.x) + 0.5]).speed.agg(["size", "mean"])
    heat = pd.read_csv(throng.folder / "heat.csv")
    assert list(zip(heat.y, heat.x)) == list(cells.index)
    np.testing.assert_allclose(heat.density, cells["size"] * 0.1 / times.max(), atol=0.01)
    assert re.search(r"^door\.flow +1\.\d+ 1/s$", throng("measure", "a.lua").stdout, re.M)

    played = measure(throng, "a.csv", "--gate", "door=9,3.5,9,4.5", "--region", "front=6,3,8,5")
    for name in ("door.flow", "front.peak_density", "front.speed"):
        assert played[name] == pytest.approx(expected[name], rel=2e-3)


def test_a_real_recording_gives_its_published_flow(throng):
    path = DATA / "juelich/bottleneck/040_c_56_h-.txt"
    if not path.exists():
        pytest.skip(f"{path} is absent; set THRONG_DATA")
    figures = measure(throng, path, "--gate", "gate=-0.4,0,0.4,0")
    assert figures["gate.passed"] == 75 and figures["gate.flow"] == pytest.approx(1.15, abs=0.005)


def test_mistakes(throng):
    throng.write("a.lua", ROOM)
    for flags in (["--gate", "1,2,3,4"], ["--gate", "g=1,1,1,1"], ["--region", "out=0,0,1,1"], ["--report", "a.pdf"],
                  ["--region", "r=0,0,nan,1"]):
        assert flags[0] in throng("measure", "a.lua", *flags, status=2).stderr
    throng("run", "a.lua", "--report", "a.txt", status=2)
    for line, complaint in [('throng.figure("speed", os.time)', 'a.lua:11: figure "speed": Throng measures one'),
                            ('throng.figure("x", os.date)', 'a.lua:11: figure "x": '),
                            ('throng.figure("x", function() return {} end)', 'a.lua:11: figure "x" must be a number')]:
        throng.write("a.lua", ROOM + line)
        assert complaint in throng("measure", "a.lua", "--seconds", 1, status=1).stderr


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts, self.links = [], [], []
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.links += [value for name, value in attrs if name in ("src", "href") and not value.startswith("#")]

    def handle_data(self, data):
        self.texts.append(data)


def test_the_report_in_chromium(throng):
    chromium = shutil.which("chromium")
    if not chromium:
        pytest.skip("needs chromium")
    throng.write("<i>.lua", ROOM)
    names = [f"--set={key}={NAME}{key}" for key in ("front", "door", "people")]
    throng("run", "<i>.lua", "--report", "a.html", "--set", "x=500000", *names)
    page = Page(subprocess.run(
        [chromium, "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
         "--disable-component-update", "--disable-sync", f"--user-data-dir={throng.folder / 'profile'}",
         *(["--no-sandbox"] if os.geteuid() == 0 else []), "--window-size=1100,4000", "--dump-dom",
         f"--screenshot={throng.folder / 'a.png'}", (throng.folder / "a.html").as_uri()],
        capture_output=True, text=True, check=True, timeout=120).stdout)
    assert not page.links and not {"script", "img", "link"} & set(page.tags) and page.tags.count("figure") == 10
    assert all(page.texts.count(NAME + key) >= 2 for key in ("front", "door", "people"))
    assert page.texts.count("<i>.lua") == 2
    assert f"{measure(throng, '<i>.lua')['door.flow']:.2f}" in page.texts

    pixels = np.asarray(Image.open(throng.folder / "a.png").convert("RGB")).astype(int)
    trails = (pixels[..., 2] > 240) & (pixels[..., 0] < 210) & (abs(pixels[..., 0] - pixels[..., 1]) < 4)
    hottest = (pixels == (0x80, 0x00, 0x26)).all(axis=2)
    curves = (np.abs(pixels - (0x2F, 0x7E, 0xD8)).max(axis=2) < 12)[2600:]
    assert trails.sum() > 3000 and curves.sum() > 1000
    left, right = np.flatnonzero(trails.any(axis=0))[[0, -1]]
    assert 0.5 < (np.median(np.nonzero(hottest)[1]) - left) / (right - left) < 0.8, "densest before the door"


def test_the_report_of_a_long_run_over_a_wide_plane_stays_small(throng):
    throng.write("a.lua", """
        local throng = require "throng"
        local world = throng.world { dt = 0.5 }
        local away = world:field("away", { anchors = { { at = { 0, 0 }, velocity = { 2, 2 } } } })
        world:group("all", { follow = away, avoid = "none" }):spawn { count = 1000, area = throng.rect(0, 0, 90, 90) }
        local survey = world:survey { overlaps = false }
        world:run(400)
        survey:write "a.html"; survey:write "a.csv"; survey:write "a.json" """)
    throng("run", "a.lua")
    assert (throng.folder / "a.html").stat().st_size < 1.5e6 and "a sample of" in (throng.folder / "a.html").read_text()
    heat = pd.read_csv(throng.folder / "a.csv")
    assert heat.cell[0] > 0.5 and (heat.density * heat.cell**2).sum() == pytest.approx(1000, rel=1e-4)
    figures = json.loads((throng.folder / "a.json").read_text())["figures"]
    assert {it["quantity"]: it["value"] for it in figures}["speed"] == pytest.approx(8**0.5, rel=0.01)

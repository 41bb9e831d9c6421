"""Plans from files, and routes and journeys across reloads, snapshots and pictures."""

import os
from pathlib import Path

import numpy
import pytest
from conftest import ROOT
from PIL import Image, ImageDraw

DATA = Path(os.environ.get("THRONG_DATA", ROOT.parent / "shared" / "data")).resolve()
SHOP = (ROOT / "tests" / "fixtures" / "shop.lua").read_text()
MAP = "type octile\nheight 3\nwidth 4\nmap\n..@G\n.T@.\n@...\n"
XML = """<?xml version="1.0" encoding="utf-8"?>
<Trial xmlns="urn:example"><Lines>
  <Line x1="0" y1="-1.5" x2="4" y2="1e0" thickness="1" />
</Lines><Circles><Circle x="8" y="0" radius="1" /></Circles></Trial>
"""


def read(throng, name, expression, options="nil", status=0):
    throng.write("read.lua", f"""
        local throng = require "throng"
        throng.world()
        local shape = throng.read_shape("{name}", {options})
        io.write(table.concat({{ {expression} }}, " "), "\\n")
    """)
    result = throng("run", "read.lua", "--steps", 0, status=status)
    return result.stderr if status else result.stdout.splitlines()[0]


def covered(throng, name, columns, rows, options="nil", scale=1):
    """Which cells' centres the shape holds, by rows from y = 0."""
    cells = f"""(function() local marks = {{}}
        for row = 0, {rows - 1} do for column = 0, {columns - 1} do
          marks[#marks + 1] = shape:contains {{ (column + 0.5) * {scale}, (row + 0.5) * {scale} }} and 1 or 0
        end end return table.concat(marks) end)()"""
    return numpy.array(list(read(throng, name, cells, options))).reshape(rows, columns) == "1"


def test_a_map_has_its_cells_at_their_coordinates(throng):
    throng.write("a.map", MAP)
    free = numpy.array([[1, 1, 0, 1], [1, 0, 0, 1], [0, 1, 1, 1]], bool)
    assert (covered(throng, "a.map", 4, 3) == free).all()
    assert (covered(throng, "a.map", 4, 3, "{ invert = true, scale = 0.5 }", 0.5) == ~free).all()


def test_random_maps_with_holes_and_touching_corners_are_traced_exactly(throng):
    for seed in range(4):
        free = numpy.random.default_rng(seed).random((25, 30)) < 0.45 + 0.1 * seed
        rows = "\n".join("".join(".@"[int(not cell)] for cell in row) for row in free)
        throng.write("a.map", f"type octile\nheight 25\nwidth 30\nmap\n{rows}\n")
        assert (covered(throng, "a.map", 30, 25) == free).all()
        assert float(read(throng, "a.map", "shape:area()")) == free.sum()


@pytest.mark.parametrize("text", [MAP, XML])
def test_files_as_people_save_them_read_alike(throng, text):
    throng.write("plain", text)
    expected = read(throng, "plain", "shape:wkt()")
    shouted = text.upper() if text is MAP else text.replace("Line ", "LINE ").replace("x1", "X1")
    for data in [text.encode("utf-16"), text.encode("utf-8-sig"), text.replace("\n", " \r\n").encode(),
                 ("\n" + shouted + "\n\n").encode()]:
        (throng.folder / "other").write_bytes(data)
        assert read(throng, "other", "shape:wkt()") == expected


@pytest.mark.parametrize("mode", ["1", "L", "P", "RGB", "RGBA", "I;16"])
def test_a_picture_is_read_upright_and_to_scale(throng, mode):
    ground = numpy.ones((30, 40), bool)
    ground[2:10, 5:20] = ground[12:, 30] = False  # A block, and a wall one pixel thick.
    if mode == "RGBA":
        picture = Image.fromarray(numpy.dstack([numpy.zeros((30, 40, 3)), ~ground * 255]).astype("uint8"))
    elif mode == "I;16":
        picture = Image.fromarray((ground * 40000 + 10000).astype("uint16"))
    else:
        picture = Image.fromarray((ground * 255).astype("uint8")).convert(mode)
    picture.save(throng.folder / "plan.png")
    assert (covered(throng, "plan.png", 40, 30, "{ scale = 0.25 }", 0.25) == ground[::-1]).all()
    assert float(read(throng, "plan.png", "shape:area()", "{ scale = 0.25 }")) == ground.sum() / 16


def test_the_steps_of_a_slanting_wall_are_smoothed(throng):
    picture = Image.new("L", (200, 200), 255)
    ImageDraw.Draw(picture).polygon([(100, 20), (180, 100), (100, 180), (20, 100)], fill=0)
    picture.save(throng.folder / "plan.png")
    area, text = read(throng, "plan.png", "shape:area(), shape:wkt()", "{ scale = 1, invert = true }").split(" ", 1)
    assert float(area) == pytest.approx(2 * 80.5**2, rel=0.02) and text.count(",") < 100  # Of 640 corners.


def test_an_eth_map_gives_walls_and_circles(throng):
    throng.write("map.xml", XML)
    assert "LINESTRING (0 -1.5, 4 1)" in read(throng, "map.xml", "shape:wkt()")
    assert float(read(throng, "map.xml", "shape:area()")) == pytest.approx(numpy.pi, rel=0.02)


def test_the_real_eth_maps(throng):
    if not (DATA / "eth").exists():
        pytest.skip("the ETH data is absent: set THRONG_DATA")
    assert read(throng, DATA / "eth/seq_eth/map.xml", "#shape:outlines()") == "4"
    assert read(throng, DATA / "eth/seq_hotel/map.xml", "#shape:outlines()") == "7"
    dark = numpy.array(Image.open(DATA / "eth/seq_eth/map.png").convert("L")) < 128
    area = read(throng, DATA / "eth/seq_eth/map.png", "shape:area()", "{ scale = 1, invert = true }")
    assert float(area) == pytest.approx(dark.sum(), rel=0.005)


@pytest.mark.parametrize("text, cause", [
    (MAP.replace(".T@.", ".T@"), "line 6: the row has 3 cells, but the width is 4"),
    (MAP.replace(".T@.", ".T?."), "line 6: character 3 is none of"),
    (MAP.replace("height 3", "height 4"), "the map ends after 3 of its 4 rows"),
    (MAP + "....\n", "line 8: the map goes on past its height"),
    (MAP.replace("width 4", "width four"), "line 3: the width must be a whole number"),
    (MAP.replace("width 4\n", ""), 'line 3: expected "width"'),
    ("type octile\nheight 1\nwidth 1\nmap\n@\n", "it has no free ground"),
    ("version 1\n0 a.map 4 3 0 0 1 1 2\n", "the plan is the .map file"),
    (XML.replace('y1="-1.5"', 'y1="-1,5"'), 'line 3: y1 of <Line> is "-1,5"'),
    (XML.replace(' radius="1"', ""), "line 4: <Circle> has no radius"),
    (XML.replace("</Lines>", ""), "line 4: not well-formed XML"),
    ("<svg/>", "not an ETH map"),
])
def test_a_bad_plan_is_refused_with_its_line(throng, text, cause):
    throng.write("plan", text)
    message = read(throng, "plan", "1", status=1)
    assert message.startswith("read.lua:3: plan: ") and cause in message


def test_a_bad_picture_is_refused(throng):
    Image.new("L", (50, 50), 255).save(throng.folder / "plan.png")
    assert "needs a scale in metres per pixel" in read(throng, "plan.png", "1", status=1)
    assert "scale must be more than 0" in read(throng, "plan.png", "1", "{ scale = 0 }", status=1)
    (throng.folder / "cut.png").write_bytes((throng.folder / "plan.png").read_bytes()[:50])
    assert "cut.png: the picture is damaged" in read(throng, "cut.png", "1", "{ scale = 1 }", status=1)


def test_a_reload_changes_walls_stages_choices_and_exits_under_a_running_crowd(throng):
    throng.write("a.lua", SHOP)
    console = throng.console("a.lua")
    first_bend = "print(world:agent(1):path()[2][2])"
    assert float(console(f"world:run(1); {first_bend}")) > 15
    script = SHOP.replace("{ 15, 0 }, { 15, 15 }", "{ 15, 2 }, { 15, 20 }").replace('return "pay"', 'return "rest"')
    throng.write("a.lua", script)
    console("")
    assert float(console(first_bend)) < 2
    assert console("world:run(60); print(world:agent(1):progress().name, till:count())") == "rest\t0"
    throng.write("a.lua", script.replace("wait = 1000", "wait = 1").replace("{ near, far }", "far"))
    console("")
    console("world:run(150)")
    assert console("print(far:counts().entered, till:counts().served, #world:objects 'exits')") == "8\t8\t0"


def test_reloading_and_resuming_the_station_leave_its_run_alone(throng):
    text = (ROOT / "scenarios" / "station.lua").read_text()
    throng.write("a.lua", text)
    expected = throng.json("a.lua", "--seconds", 110)["hash"]
    throng("run", "a.lua", "--seconds", 75, "--save", "a.snapshot")
    assert throng.json("a.lua", "--resume", "a.snapshot", "--seconds", 35)["hash"] == expected
    console = throng.console("a.lua")
    for _ in range(5):
        console("world:run(22)")
        throng.write("a.lua", text)
        assert console("").startswith("reloaded")
    assert console("print(world:hash())") == expected


def test_a_stored_snapshot_of_routes_and_journeys_still_loads(throng):
    """Saved with `throng run tests/fixtures/shop.lua --seconds 26 --save tests/fixtures/shop-1.snapshot`."""
    fixtures = ROOT / "tests" / "fixtures"
    assert throng.json(fixtures / "shop.lua", "--resume", fixtures / "shop-1.snapshot", "--seconds", 90)["exited"] == 8


@pytest.mark.parametrize("overlay", ["routes", "distance", "queues"])
def test_an_overlay_draws(throng, overlay):
    throng.write("a.lua", SHOP)
    pictures = []
    for show in ["none", f"none,{overlay}"]:
        throng("run", "a.lua", "--steps", 1, "--picture", "a.png", "--size", "480x320", "--show", show)
        pictures.append(numpy.array(Image.open(throng.folder / "a.png").convert("RGB"), int))
    rows, columns = numpy.nonzero(numpy.abs(pictures[0] - pictures[1]).sum(2) > 24)
    # The ways span the wall, the field the whole floor, and the queue only its own spot east of the wall.
    least, most = {"routes": (150, 330), "distance": (380, 480), "queues": (5, 30)}[overlay]
    assert least <= numpy.ptp(columns) <= most and len(rows) > 20
    assert (columns.min() > 240) == (overlay == "queues")


def test_the_fixture_with_chosen_ways_carries_on(throng):
    """Saved with `throng run tests/fixtures/concourse.lua --seconds 12 --save tests/fixtures/concourse-2.snapshot`."""
    fixtures = ROOT / "tests" / "fixtures"
    resumed = throng("run", fixtures / "concourse.lua", "--resume", fixtures / "concourse-2.snapshot")
    left, far_door, guards = map(int, resumed.stdout.split()[:3])
    assert left == 0 and 10 <= far_door <= 35 and guards == 6

"""Exports, each read by a program that is not Throng and compared with what the script saw from the inside."""

import ast
import io
import json
import math
import os
import re
import resource
import shutil
import sqlite3
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely.ops
import shapely.wkt
from conftest import ROOT, Lines
from drawing import Window, virtual_display

HERE = Path(__file__).parent
FORMATS = ["txt", "csv", "sqlite", "usda", "glb"]
NAME = "=a\"; DROP TABLE agents; --,\n</b>\\ é'"

# Two are there from the start and leave early; three are born later; one flies. It prints every second's truth.
SCENE = r"""
local throng = require "throng"
local world = throng.world { seed = 2, duration = 12 }
local x, y = throng.param("x", 0), throng.param("y", 0)
world:walkable(throng.rect(x, y, x + 10, y + 8))
world:obstacle("block", { shape = throng.rect(x + 4, y + 3, x + 6, y + 4) })
local out = world:region("out", { shape = throng.rect(x + 9, y, x + 10, y + 8), exit = true })
world:group("plain", { follow = out }):spawn { at = { { x + 1, y + 1 }, { x + 5, y + 6 } } }
local odd = world:group("=a\"; DROP TABLE agents; --,\n</b>\\ \u{e9}'", { follow = { x + 1, y + 7 }, radius = 0.3 })
world:source("door", { group = odd, area = throng.rect(x + 6, y + 1, x + 8, y + 2), rate = 1, limit = 3, start = 2.5 })
world:group("birds", { flying = true, follow = { x, y, 9 } }):add { at = { x + 8, y + 8, 3 } }
world:every(1, function()
  for agent in world:agents() do
    local at = { agent:position() }
    print(world:time(), agent.id, at[1], at[2], at[3] or 0, agent.radius, agent:heading())
  end
end)
"""

TURNOVER = """
local throng = require "throng"
local world = throng.world {}
local out = world:region("out", { shape = throng.rect(20, -50, 22, 50), exit = true })
local walkers = world:group("walkers", { follow = out, avoid = "none", solid = false })
world:source("feed", { group = walkers, area = throng.rect(0, -20, 2, 20), rate = 10 })
world:at(5, function() print "under way"; io.stdout:flush() end)
"""


@pytest.fixture(name="read", scope="session")
def fixture_read():
    if not shutil.which("npm"):
        pytest.skip("needs Node.js and npm")
    if subprocess.run(["npm", "ls"], cwd=HERE, capture_output=True, check=False).returncode:
        subprocess.run(["npm", "install", "--no-package-lock", "--no-audit", "--no-fund"], cwd=HERE, check=True)
    return lambda *arguments: json.loads(subprocess.check_output(["node", HERE / "readers.mjs", *map(str, arguments)]))


def export(throng, extension, *flags):
    """The file, and the truth."""
    throng.write("a.lua", SCENE)
    printed = throng("run", "a.lua", "--out", f"a.{extension}", *flags).stdout.splitlines()[:-1]
    truth = pd.read_table(io.StringIO("\n".join(printed)), names=["time", "id", "x", "y", "z", "radius", "hx", "hy"])
    assert len({frozenset(ids) for _, ids in truth.groupby("time").id}) > 3, "there are births and exits"
    return throng.folder / f"a.{extension}", truth


def check(found, truth, columns, tolerance=1e-3):
    found = found[np.isclose(found.time, found.time.round()) & (found.time > 0)]
    assert list(zip(found.time.round(), found.id)) == list(zip(truth.time, truth.id))
    np.testing.assert_allclose(found[columns], truth[columns], atol=tolerance, rtol=0)


FAR = ["--set", "x=500000", "--set", "y=5400000"]
everywhere = pytest.mark.parametrize("flags", [[], [*FAR, "--interval", 0.5]], ids=["near", "far and sparse"])


@everywhere
def test_pedpy_text(throng, flags):
    path, truth = export(throng, "txt", *flags)
    rate = float(re.search(r"^# framerate: (\S+)$", path.read_text(), re.M)[1])
    table = pd.read_table(path, comment="#", names=["id", "frame", "x", "y", "z"])
    assert rate == (2 if flags else 10) and list(table.frame.unique()) == list(range(int(12 * rate) + 1))
    check(table.assign(time=table.frame / rate), truth, ["x", "y", "z"])


@everywhere
def test_csv(throng, flags):
    path, truth = export(throng, "csv", *flags)
    table = pd.read_csv(path)
    table = table.assign(hx=np.cos(np.radians(table.heading)), hy=np.sin(np.radians(table.heading)))
    check(table, truth, ["x", "y", "z", "hx", "hy"])
    assert set(table.group) == {"plain", "birds", "'" + NAME}
    if not flags:
        first = table[table.id == 1]
        np.testing.assert_allclose(np.diff(first.x) / 0.1, first.vx[1:], atol=2e-3)


@everywhere
def test_jupedsim_sqlite(throng, flags):
    path, truth = export(throng, "sqlite", *flags)
    assert subprocess.check_output(["sqlite3", path, "PRAGMA integrity_check"]) == b"ok\n"
    base = sqlite3.connect(path)
    about = dict(base.execute("SELECT key, value FROM metadata"))
    assert about["version"] == "2" and float(about["xmax"]) - float(about["xmin"]) == 10
    table = pd.read_sql("SELECT frame, id, pos_x x, pos_y y, ori_x hx, ori_y hy FROM trajectory_data", base)
    check(table.assign(time=table.frame / float(about["fps"])), truth, ["x", "y", "hx", "hy"])
    floors = base.execute("SELECT frame, wkt FROM frame_data JOIN geometry ON hash = geometry_hash").fetchall()
    assert [frame for frame, _ in floors] == list(table.frame.unique())
    assert re.fullmatch(r"POLYGON ?\(\([^()]*\), ?\([^()]*\)\)", floors[0][1]), "one area with the block as its hole"
    lives = base.execute("SELECT id, first_frame, last_frame FROM agents").fetchall()
    assert lives == [(key, frames.min(), frames.max()) for key, frames in table.groupby("id").frame]
    assert base.execute("SELECT group_name, radius FROM agents WHERE id = 6").fetchone() == (NAME, 0.3)


def test_sqlite_follows_a_door_and_gives_an_open_plane_a_floor(throng):
    throng.write("a.lua", SCENE + """
        world:at(5, function() world:door("d", { shape = throng.rect(1, 3, 2, 4), open = false }) end)""")
    throng.write("b.lua", TURNOVER)
    for name, floors in [("a", 2), ("b", 1)]:
        throng("run", f"{name}.lua", "--seconds", 8, "--out", f"file:{name}.sqlite")
        query = "SELECT count(*), count(DISTINCT wkt) FROM frame_data JOIN geometry ON hash = geometry_hash"
        assert sqlite3.connect(throng.folder / f"file:{name}.sqlite").execute(query).fetchone() == (81, floors)


def test_a_database_is_sound_wherever_its_last_page_ends(throng):
    """A page holds 91 of these rows, or 361 entries of the index."""
    throng.write("a.lua", """local throng = require "throng"
        throng.world {}:group("a"):spawn { count = throng.param("count", 0), area = throng.rect(0, 0, 50, 50) }""")
    for count in [*range(89, 95), *range(359, 365)]:
        throng("run", "a.lua", "--steps", 0, "--set", f"count={count}", "--out", "a.sqlite")
        base = sqlite3.connect(throng.folder / "a.sqlite")
        assert base.execute("SELECT *, (SELECT count(*) FROM trajectory_data) FROM pragma_integrity_check").fetchall() == [("ok", count)]


def test_a_resumed_database_has_frames_from_0_as_jupedsim_reads_them(throng):
    throng.write("a.lua", SCENE)
    throng("run", "a.lua", "--seconds", 2, "--save", "a.snapshot")
    throng("run", "a.lua", "--resume", "a.snapshot", "--out", "a.sqlite")
    base = sqlite3.connect(throng.folder / "a.sqlite")
    assert base.execute("SELECT frame FROM frame_data JOIN geometry ON hash = geometry_hash").fetchall() == [(n,) for n in range(121)]
    assert base.execute("SELECT min(frame), max(frame) FROM trajectory_data").fetchone() == (20, 120)


@pytest.mark.parametrize("flags", [[], FAR], ids=["near", "far"])
def test_floors_are_one_polygon_alone_and_together_as_pedpy_needs(throng, flags):
    """A shut door cuts the hall in two, an island touches another at a corner, and later all is elsewhere."""
    throng.write("a.lua", """
        local throng = require "throng"
        local world = throng.world { duration = 2 }
        local offset = { throng.param("x", 0), throng.param("y", 0) }
        local function rect(a, b, c, d) return throng.rect(a + offset[1], b + offset[2], c + offset[1], d + offset[2]) end
        world:walkable(rect(0, 0, 10, 6):union(rect(20, 3, 24, 9)):union(rect(24, 9, 26, 11)))
        world:door("door", { shape = rect(5, 0, 5.5, 6), open = false })
        world:at(1, function() world:walkable(rect(40, 0, 41, 1)) end)
    """)
    throng("run", "a.lua", "--out", "a.sqlite", *flags)
    base = sqlite3.connect(throng.folder / "a.sqlite")
    floors = {key: shapely.wkt.loads(text) for key, text in base.execute("SELECT hash, wkt FROM geometry")}
    assert {it.geom_type for it in [*floors.values(), shapely.ops.unary_union(list(floors.values()))]} == {"Polygon"}
    areas = [floors[key].area for key, in base.execute("SELECT geometry_hash FROM frame_data WHERE frame IN (0, 20)")]
    assert areas == pytest.approx([85, 1], abs=0.02)


def check_usd(text, truth):
    rate = float(re.search(r"timeCodesPerSecond = (\S+)", text)[1])
    origin = np.array(ast.literal_eval(re.search(r"xformOp:translate = (.*)", text)[1]))
    crowd = text.partition("def PointInstancer")[2].partition("\n    }\n")[0]
    samples = {name: ast.literal_eval(body) for name, body in re.findall(r"(\w+)\.timeSamples = ({.*?})", crowd, re.S)}
    rows = [(frame / rate, key, *(origin + at), w * w - z * z, 2 * w * z, scale[0])
            for frame, ids in samples["ids"].items()
            for key, at, (w, _, _, z), scale in zip(ids, *(samples[name][frame] for name in
                                                           ("positions", "orientations", "scales")), strict=True)]
    columns = ["x", "y", "z", "hx", "hy", "radius"]
    check(pd.DataFrame(rows, columns=["time", "id", *columns]), truth, columns, 3e-3)
    ahead = np.array(samples["positions"][0]) + np.array(samples["velocities"][0]) / rate
    np.testing.assert_allclose(ahead, samples["positions"][1], atol=1e-3)
    assert samples["protoIndices"][0] == [0, 0, 2] and "def PointInstancer" in text and "DROP TABLE" in text
    assert len(re.findall(r"^ *def ", crowd, re.M)) == 4


@everywhere
@pytest.mark.parametrize("figures", ["auto", "poses", "posts"])
def test_usd_as_text(throng, flags, figures):
    path, truth = export(throng, "usda", "--figures", figures, *flags)
    check_usd(path.read_text(), truth)


@pytest.mark.tools
@everywhere
@pytest.mark.parametrize("figures", ["auto", "poses", "posts"])
def test_usd_in_tinyusdz(throng, read, flags, figures):
    path, truth = export(throng, "usda", "--figures", figures, *flags)
    stage = read(path)
    assert stage["loaded"] and (stage["meshes"] == 6 if figures == "posts" else stage["meshes"] >= 6), stage["error"]
    check_usd(stage["text"], truth)  # As tinyusdz writes what it has understood.


def gltf_places(path):
    data = path.read_bytes()
    end = 20 + int.from_bytes(data[12:16], "little")
    scene = json.loads(data[20:end])

    def numbers(index, width):
        accessor = scene["accessors"][index]
        start = end + 8 + scene["bufferViews"][accessor["bufferView"]].get("byteOffset", 0) + accessor["byteOffset"]
        return np.frombuffer(data, "<f4", accessor["count"] * width, start).reshape(-1, width).astype(float)

    (animation,), rows = scene["animations"], []
    for channel in animation["channels"]:
        if channel["target"]["path"] == "translation" and channel["target"]["node"] in scene["nodes"][0]["children"]:
            key = int(scene["nodes"][channel["target"]["node"]]["name"].removeprefix("agent "))
            sampler = animation["samplers"][channel["sampler"]]
            places = numbers(sampler["output"], 3) + scene["nodes"][0]["translation"]
            rows += [(round(time, 4), key, x, -z, y) for (time,), (x, y, z) in zip(numbers(sampler["input"], 1), places)]
    return pd.DataFrame(sorted(rows), columns=["time", "id", "x", "y", "z"])


@everywhere
def test_gltf_has_everybodys_places(throng, flags):
    path, truth = export(throng, "glb", *flags)
    check(gltf_places(path), truth, ["x", "y", "z"])


def test_a_long_run_with_turnover_is_the_same_in_csv_sqlite_and_gltf(throng):
    """It has enough rows for three levels of pages in the database, and for many batches of agents in glTF."""
    throng.write("a.lua", TURNOVER)
    throng("run", "a.lua", "--seconds", 90, "--out=a.csv", "--out=a.sqlite", "--out=a.glb")
    truth = pd.read_csv(throng.folder / "a.csv")
    assert len(truth) > 100000
    columns = ["time", "id", "x", "y"]
    np.testing.assert_allclose(gltf_places(throng.folder / "a.glb")[columns], truth[columns], atol=1e-4, rtol=0)
    base = sqlite3.connect(throng.folder / "a.sqlite")
    assert base.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    rows = base.execute("SELECT frame, id, pos_x, pos_y FROM trajectory_data INDEXED BY frame_id_idx WHERE frame >= 0")
    np.testing.assert_allclose(rows.fetchall(), truth[["frame", "id", "x", "y"]], atol=1e-4, rtol=0)


@pytest.mark.tools
@everywhere
@pytest.mark.parametrize("figures", ["auto", "posts"])
def test_gltf_in_three_and_assimp(throng, read, flags, figures):
    path, truth = export(throng, "glb", "--figures", figures, *flags)
    times = range(1, 13)
    found = read(path, *(time + 1e-4 for time in times))
    assert found["issues"]["numErrors"] + found["issues"]["numWarnings"] == 0, found["issues"]
    table = pd.DataFrame([{"time": time, "id": it["id"], "x": it["at"][0], "y": -it["at"][2], "z": it["at"][1],
                           "hx": it["forward"][0], "hy": -it["forward"][2], "radius": it["radius"],
                           "group": it["group"]}
                          for time, pose in zip(times, found["poses"]) for it in pose])
    check(table, truth, ["x", "y", "z", "hx", "hy", "radius"], 3e-3)
    assert set(table.group) == {"plain", "birds", NAME}
    summary = subprocess.check_output(["assimp", "info", path], text=True)
    assert re.search(r"Animations: +1\n", summary)
    channels = int(re.search(r"Animation Channels: +(\d+)\n", summary)[1])
    assert channels == 6 if figures == "posts" else channels > 6 + 5 * 10


@pytest.mark.tools
def test_a_world_without_anybody_gives_sound_files(throng, read):
    throng.write("a.lua", 'require "throng".world { duration = 1 }')
    throng("run", "a.lua", *(f"--out=a.{extension}" for extension in [*FORMATS, "html"]))
    assert read(throng.folder / "a.glb")["issues"]["numErrors"] == 0 and read(throng.folder / "a.usda")["loaded"]
    assert pd.read_csv(throng.folder / "a.csv").empty
    assert sqlite3.connect(throng.folder / "a.sqlite").execute("SELECT count(*) FROM frame_data").fetchone() == (11,)


def test_frames_keep_their_times_after_a_resume_and_a_change_of_step(throng):
    throng.write("a.lua", SCENE + "world:at(4, function() world:set { dt = 0.05 } end)")
    throng("run", "a.lua", "--seconds", 0.7, "--save", "a.snapshot")
    throng("run", "a.lua", "--resume", "a.snapshot", "--interval", 0.52, "--out", "a.csv")
    table = pd.read_csv(throng.folder / "a.csv")
    assert list(table.frame.unique()) == list(range(2, 25)) and np.allclose(table.time, table.frame / 2)


@pytest.mark.parametrize("extension", [*FORMATS, "html"])
def test_a_full_disk_or_a_kill_leaves_the_previous_file(throng, extension):
    throng.write("a.lua", TURNOVER)
    path = throng.write(f"a.{extension}", "previous")
    full = throng.start("run", "a.lua", "--seconds", 20, "--out", path.name,
                        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (40000, 40000)))
    assert f"cannot write {path.name}" in full.stdout.read().decode() and full.wait() == 1
    assert sorted(os.listdir(throng.folder)) == sorted(["a.lua", path.name])

    killed = throng.start("run", "a.lua", "--seconds", 1e9, "--out", path.name)
    Lines(killed.stdout.fileno()).until("under way")
    killed.kill()
    throng.processes.pop().communicate()
    assert path.read_text() == "previous"
    left = {*os.listdir(throng.folder)} - {"a.lua", path.name}
    assert all(name.startswith(".") and name.endswith(".part") for name in left)


@pytest.mark.parametrize("extension", FORMATS)
def test_memory_does_not_grow_with_the_run(throng, extension):
    if b"__asan_init" in throng.program.read_bytes():
        pytest.skip("AddressSanitizer holds on to freed memory")
    throng.write("a.lua", TURNOVER)

    def peak(seconds):
        # A process inherits its parent's peak, so this one must not be the parent.
        command = ["time", "-f", "%M", throng.program, "run", "a.lua", f"--seconds={seconds}", f"--out=a.{extension}"]
        command += {"glb": ["--interval=1"], "usda": ["--figures=poses"]}.get(extension, [])
        result = subprocess.run(command, cwd=throng.folder, capture_output=True, text=True, check=True)
        return int(result.stderr) * 1024, (throng.folder / f"a.{extension}").stat().st_size

    # On a busy machine one peak can be a megabyte too high.
    (short, short_file), (long, long_file) = peak(80), min(peak(240) for _ in range(3))
    assert long_file - short_file > 5e6 and long - short < 1e6


@pytest.mark.parametrize("extension", ["txt", "csv", "sqlite"])
def test_a_recording_plays_back_as_it_was_recorded(throng, extension):
    path, _ = export(throng, extension, "--out", "first.csv")
    summary = throng.json(path.name, "--out", "again.csv")
    assert (summary["spawned"], summary["exited"], summary["steps"]) == (6, 2, 120)
    columns = ["id", "frame", "x", "y", *([] if extension == "sqlite" else ["z"])]
    first, again = (pd.read_csv(throng.folder / name)[columns] for name in ("first.csv", "again.csv"))
    np.testing.assert_allclose(again, first, atol=2e-4)
    assert "destroy" in throng("run", path.name, "--out", path.name, status=2).stderr


@pytest.mark.parametrize("extension", ["txt", "csv", "sqlite"])
def test_recordings_of_the_first_release_still_play(throng, extension):
    throng("run", ROOT / f"tests/fixtures/recording-1.{extension}", "--out", "a.csv")
    table = pd.read_csv(throng.folder / "a.csv").set_index(["id", "time"])
    assert list(table.loc[(1, 0.0), ["x", "y"]]) == [1, 1] and table.index.max() == (6, 12)


def test_what_a_recording_leaves_open_is_asked_for(throng):
    throng.write("bare.txt", "".join(f"7 {frame} {10 * frame} 0\n" for frame in range(100, 133)))
    assert "give --set columns=" in throng("run", "bare.txt", status=1).stderr
    assert throng.json("bare.txt", "--set", "fps=16", "--set", "unit=cm", "--set", "columns=id,frame,x,y")["time"] == 2
    throng.write("a.glb", "glTF")
    assert "plays only" in throng("run", "a.glb", status=1).stderr


def test_the_window_plays_and_scrubs_a_recording(throng):
    path, truth = export(throng, "sqlite")
    last = truth[truth.id == 6].iloc[-1]
    with virtual_display() as display, Window(display, path, "--paused") as window:
        assert window.ask("world:walkable():area()") == 78
        window.keys("End")
        window.until("world:time() == 12")
        assert math.dist(window.ask("world:agent(6):position()"), (last.x, last.y)) < 1e-3
        window.keys("Home")
        window.until("world:time() == 0")
        assert window.ask("world:count(), world:agent(1):position()") == pytest.approx([3, 1, 1])
        window.keys("space")
        window.until("world:time() > 0.5 and world:agent(1):position() > 1.1")

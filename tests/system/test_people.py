"""People in the exports: their skeletons and feet, the solids round them, and frames between steps."""

import ast
import base64
import io
import os
import re
import sqlite3
from pathlib import Path

import drawing
import numpy as np
import pandas as pd
import pytest
from conftest import ROOT
from gltf_player import Player, sliding
from PIL import Image
from walker_model import as_glb, walker

MODELS = Path(os.environ.get("THRONG_DATA", ROOT.parent / "shared" / "data")).resolve() / "characters"
needs_models = pytest.mark.skipif(not MODELS.is_dir(), reason=f"no characters in {MODELS}; set THRONG_DATA")
each_model = pytest.mark.parametrize("model", ["", pytest.param("robot.glb", marks=needs_models),
                                               pytest.param("cesium_man.gltf", marks=needs_models)])

WALKERS = """
local throng = require "throng"
local world = throng.world { dt = throng.param("dt", 0.1), duration = 6 }
local file = throng.param("character", "")
local folk = world:group("folk", { character = file ~= "" and file or nil, height = { mean = 1.7, sd = 0.1 } })
for lane, speed in ipairs { 0.9, 1.3, 1.7 } do
  folk:add { at = { 0, 10 * lane }, speed = speed, follow = { 700, 10 * lane + 700 * (lane - 2) } }
end
"""

HALL = """
local throng = require "throng"
local world = throng.world { duration = 5 }
world:walkable(throng.rect(0, 0, 20, 10):difference(throng.rect(15, 7, 17, 9)))
world:obstacle("block", { shape = throng.rect(8, 4, 10, 5), height = 1.5 })
world:obstacle("fence", { shape = throng.wall { { 12, 1 }, { 14, 1 } } })
local cart = world:obstacle("cart", { shape = throng.rect(1, 8, 2, 9), height = 1 })
local door = world:door("door", { shape = throng.rect(3, 0, 4, 1), open = false })
world:at(1, function() cart:set { velocity = { 2, 0 } } end)
world:at(2, function() door:set { open = true } end)
local greeting = world:routine("greeting", function(me)
  me:go { 9, 7 }
  me:wait(me:play("wave", { duration = 1.5 }))
  me:go { 19, 2 }
end)
local folk = world:group("folk", { follow = greeting, tints = { "#ff0000", "#0000ff" } })
folk:spawn { at = { { 7, 7 }, { 2, 3 } } }
world:source("more", { group = folk, area = throng.rect(1, 4, 3, 6), rate = 2 })
"""


def gaits(throng, *flags):
    throng("run", "a.lua", "--out=a.csv", "--gait", *flags)
    return pd.read_csv(throng.folder / "a.csv")


def make_character(throng, name, height=1.7):
    """One cycle of the built-in figure's walk, on the spot, as a file whose only animation is called "run"."""
    throng.write("one.lua", f"""local world = require "throng".world {{}}
        world:group("one", {{ height = {height}, strides = {{ walk = {1 / height} }}, speed = 1 }})
          :add {{ at = {{ 0, 0 }}, velocity = {{ 1, 0 }}, follow = {{ 99, 0 }} }}""")
    (throng.folder / name).parent.mkdir(exist_ok=True)
    throng("run", "one.lua", "--fps=30", "--start=2", "--end=3", "--out", name)


@each_model
def test_people_have_their_heights_and_planted_feet_stay(throng, model):
    throng.write("a.lua", WALKERS)
    table = gaits(throng, "--out=a.glb", "--fps=24", "--start=2", "--end=7",
                  f"--set=character={model and MODELS / model}")
    player = Player(throng.folder / "a.glb")
    assert table.height.nunique() == 3 and set(table["clip"]) == {"walk"}
    for key, rows in table.groupby("id"):
        points = player.points(f"body {key}", player.times(f"agent {key}"))
        slides, steps = sliding(points), 2 * (np.diff(rows.phase) % 1).sum()
        assert (slides > 0).mean() > 0.5 and steps > 4, "a foot is mostly on the ground"
        assert slides.sum() / steps < 0.05
        assert points[:, :, 2].min() > -0.05 and points[:, :, 2].max() == pytest.approx(rows.height.iloc[0], rel=0.07)
        assert np.abs(points[:, :, :2].mean(axis=1) - rows[["x", "y"]].to_numpy()).max() < 0.3


@each_model
def test_a_shuffle_has_short_steps_and_planted_feet_stay(throng, model):
    throng.write("a.lua", WALKERS.replace("0.9, 1.3, 1.7", "0.1, 0.15, 0.25"))
    table = gaits(throng, "--out=a.glb", "--fps=12", "--start=2", "--end=12",
                  f"--set=character={model and MODELS / model}")
    player = Player(throng.folder / "a.glb")
    for key, rows in table.groupby("id"):
        assert {*rows["clip"], *rows.other} == {"walk", "idle"}, "a host's own rig needs no further clip"
        slides = sliding(player.points(f"body {key}", player.times(f"agent {key}")))
        steps = 2 * (np.diff(np.where(rows["clip"] == "walk", rows.phase, rows.other_phase)) % 1).sum()
        assert (slides > 0).mean() > 0.5 and rows.blend.min() > 0.2 and steps > 2 and slides.sum() / steps < 0.05


def test_the_measure_of_feet_sees_a_wrong_stride(throng):
    throng.write("a.lua", WALKERS + "folk:set { strides = { walk = 1 } }")
    rows = gaits(throng, "--out=a.glb", "--fps=24", "--start=2").query("id == 2")
    player = Player(throng.folder / "a.glb")
    assert sliding(player.points("body 2", player.times("agent 2"))).sum() / (2 * (np.diff(rows.phase) % 1).sum()) > 0.1


@pytest.mark.parametrize(("dt", "flag"), [(0.1, "--interval=0.0416667"), (0.025, "--interval=0.0416667"), (0.25, "--fps=24")])
def test_24_frames_a_second_lie_on_the_way_between_the_steps(throng, dt, flag):
    throng.write("a.lua", WALKERS)
    whole = throng.json("a.lua", f"--set=dt={dt}", "--out=steps.csv")
    outputs = [f"--out=a.{extension}" for extension in ("csv", "txt", "sqlite", "usda", "glb")]
    assert throng.json("a.lua", f"--set=dt={dt}", flag, *outputs)["hash"] == whole["hash"]
    steps, frames = (pd.read_csv(throng.folder / name).query("id == 3") for name in ("steps.csv", "a.csv"))
    np.testing.assert_allclose(frames.time, np.arange(6 * 24 + 1) / 24, atol=1e-6)
    for column in "xy":
        np.testing.assert_allclose(frames[column], np.interp(frames.time, steps.time, steps[column]), atol=3e-4)
    np.testing.assert_allclose(Player(throng.folder / "a.glb").times("agent 3"), frames.time, atol=1e-6)
    assert "timeCodesPerSecond = 24\n" in (throng.folder / "a.usda").read_text()
    assert "# framerate: 24\n" in (throng.folder / "a.txt").read_text()
    about = dict(sqlite3.connect(throng.folder / "a.sqlite").execute("SELECT key, value FROM metadata"))
    assert float(about["fps"]) == pytest.approx(24)


def test_an_interval_is_never_rounded_in_silence(throng):
    throng.write("a.lua", WALKERS)
    assert "frames are 0.5 s apart, not 0.52 s" in throng("run", "a.lua", "--interval=0.52", "--out=a.csv").stderr
    assert throng("run", "a.lua", "--interval=0.3", "--out=a.csv").stderr == ""


def test_a_start_and_an_end_cut_a_piece_out_of_the_whole(throng):
    throng.write("a.lua", HALL)
    whole = gaits(throng, "--fps=24")
    piece = gaits(throng, "--fps=24", "--start=1.51", "--end=3.26")
    assert (piece.frame.min(), piece.frame.max()) == (37, 78) and {"idle", "walk", "wave"} == set(piece["clip"])
    pd.testing.assert_frame_equal(piece, whole.query("37 <= frame <= 78").reset_index(drop=True))


@pytest.mark.parametrize(("flags", "status", "cause"), [
    (["--out=a.csv", "--start=3", "--end=2"], 2, "before the start"),
    (["--out=a.csv", "--start=30"], 1, "no frame falls between its start and its end; the run ended at 6 s"),
    (["--out=a.csv", "--fps=24", "--interval=1"], 2, "not both"),
    (["--out=a.glb", "--figures=poses"], 2, "poses are for USD"),
    (["--out=a.glb", "--figures=sticks"], 2, "auto, skeletons, poses or posts"),
    (["--out=a.csv", "--figures=posts"], 2, "goes with"),
    (["--out=a.txt", "--gait"], 2, "goes with"),
])
def test_flags_that_make_no_sense_are_refused(throng, flags, status, cause):
    throng.write("a.lua", WALKERS)
    assert cause in throng("run", "a.lua", *flags, status=status).stderr
    assert os.listdir(throng.folder) == ["a.lua"]


def test_gaits_go_on_after_a_snapshot_as_they_would_have(throng):
    throng.write("a.lua", HALL + "world:keep_gaits()")
    whole = gaits(throng)
    for steps in (0, 3, 17, 25):
        throng("run", "a.lua", "--steps", steps, "--save=a.snapshot")
        rest = gaits(throng, "--resume=a.snapshot")
        pd.testing.assert_frame_equal(rest, whole[whole.frame >= steps].reset_index(drop=True))


def test_floors_and_obstacles_are_closed_solids_that_move_and_go(throng):
    throng.write("a.lua", HALL)
    throng("run", "a.lua", "--out=a.glb", "--out=a.usda", "--fps=24")
    player, times = Player(throng.folder / "a.glb"), np.array([0, 0.5, 1.9, 3])

    def volumes(name):
        corners = player.points(name, times).reshape(len(times), -1, 3, 3)
        return np.linalg.det(corners + 7).sum(axis=1) / 6  # Away from the origin, so that every face counts.

    for name, volume in {"slab": 196 * 0.198, "kerbs": 4 * 0.5, "block": 3, "cart": 1}.items():
        np.testing.assert_allclose(volumes(name), volume, rtol=1e-4)
    np.testing.assert_allclose(volumes("fence"), 2 * 0.14 * 2, rtol=0.08)
    np.testing.assert_allclose(volumes("door"), [2.1, 2.1, 2.1, 0], atol=1e-4)
    np.testing.assert_allclose(player.points("cart", times)[:, :, 0].min(axis=1), [1, 1, 2.8, 5], atol=1e-4)
    text = (throng.folder / "a.usda").read_text()
    assert re.findall(r'^    def Mesh "(\D+?)(?:_\d+)?"', text, re.M) == [
        "Floor", "slab", "kerbs", "block", "fence", "cart", "door"]
    assert '{0: "inherited", 46: "invisible"}' in text and re.search(r" 72: \(4, 0, 0\)", text)


@pytest.mark.parametrize(("seconds", "area"), [(0.5, 196 - 2 - 1 - 1), (3, 196 - 2)])
def test_the_floor_is_flat_and_is_where_one_can_walk_in_the_last_frame(throng, seconds, area):
    """Programs that were written for the files with posts read it so, and ask for format 1."""
    throng.write("a.lua", HALL)
    throng("run", "a.lua", "--seconds", seconds, "--out=a.glb", "--out=a.usda")
    player, text = Player(throng.folder / "a.glb"), (throng.folder / "a.usda").read_text()
    assert player.json["asset"]["extras"]["format"] == 1 and 'trajectories, format 1"' in text
    in_usd = ast.literal_eval(re.search(r'def Mesh "Floor".*?points = (\[.*?\])', text, re.S)[1])
    for points in (player.points("floor", np.array([seconds]))[0], np.array(in_usd)):
        first, second, third = points.reshape(-1, 3, 3).transpose(1, 0, 2)
        assert not points[:, 2].any() and np.cross(second - first, third - first)[:, 2].sum() / 2 == pytest.approx(area)


@pytest.mark.parametrize("x", [0, 500000])
def test_the_scripts_camera_is_exported(throng, x):
    throng.write("a.lua", f"""local throng = require "throng"
        local world = throng.world {{ duration = 3 }}
        world:walkable(throng.rect({x} - 9, -9, {x} + 9, 9))
        local hero = world:group("folk", {{ follow = {{ {x} + 8, 3 }} }}):add {{ at = {{ {x}, 0 }} }}
        throng.camera {{ {{ time = 0, follow = hero, yaw = 90, pitch = 30, distance = 10 }}, {{ time = 3, yaw = 400 }} }}""")
    rows = gaits(throng, "--fps=24", "--start=1", "--out=a.glb", "--out=a.usda")
    player = Player(throng.folder / "a.glb")
    matrices = player.matrices(player.named["camera"], player.times("camera"), {})
    eye, back, right = (matrices[:, [0, 2, 1], column] * [1, -1, 1] for column in (3, 2, 0))
    np.testing.assert_allclose(eye - 10 * back, rows[["x", "y", "z"]].to_numpy() + [0, 0, 1], atol=0.01)
    np.testing.assert_allclose([back[:, 2] - 0.5, right[:, 2]], 0, atol=1e-5)
    np.testing.assert_allclose(right[-1, :2], [np.cos(np.radians(40)), np.sin(np.radians(40))], atol=1e-5)
    assert np.tan(player.json["cameras"][0]["perspective"]["yfov"] / 2) == pytest.approx(1 / 3, abs=1e-5)

    text = (throng.folder / "a.usda").read_text()
    origin = ast.literal_eval(re.search(r"xformOp:translate = (.*)", text)[1])
    places, turns = map(ast.literal_eval, re.findall(r"timeSamples = ({.*})", text.partition("def Camera")[2])[:2])
    assert list(places) == list(rows.frame) and turns[72][:2] == (60, 0) and turns[72][2] % 360 == pytest.approx(40)
    np.testing.assert_allclose(np.array(list(places.values())) + origin, eye, atol=1e-3)
    assert np.abs(np.diff([turn[2] for turn in turns.values()])).max() < 10


def test_the_fixture_with_gaits_and_a_camera_carries_on(throng):
    """Saved with `throng run tests/fixtures/parade.lua --seconds 1.5 --save tests/fixtures/parade-2.snapshot`."""
    fixtures = ROOT / "tests" / "fixtures"
    throng.write("a.lua", (fixtures / "parade.lua").read_text())
    whole = gaits(throng, "--start=1.5", "--out=whole.glb")
    rest = gaits(throng, "--resume", fixtures / "parade-2.snapshot", "--out=rest.glb")
    assert list(rest["clip"][:3]) == ["walk", "cheer", "salute"]
    pd.testing.assert_frame_equal(rest, whole, atol=0.02)
    players = [Player(throng.folder / name) for name in ("whole.glb", "rest.glb")]
    paths = [it.matrices(it.named["camera"], it.times("camera"), {}) for it in players]
    np.testing.assert_allclose(*paths, atol=0.02)
    np.testing.assert_allclose(paths[1][-1, :3, 3], [9, 2, -9], atol=1e-3)


def with_image(image):
    document, data = walker()
    document["images"] = [{"uri": "data:application/octet-stream;base64," + base64.b64encode(image).decode()}]
    return as_glb(document, data)


@pytest.mark.parametrize(("kind", "options"), [("PNG", {}), ("JPEG", {}), ("JPEG", {"progressive": True})])
def test_a_damaged_image_is_refused_when_the_character_is_read(throng, kind, options):
    file = io.BytesIO()
    Image.fromarray(np.random.default_rng(1).integers(0, 256, (64, 64, 3), np.uint8)).save(file, kind, **options)
    whole = file.getvalue()
    throng.write("a.lua", 'require "throng".world {}:group("one", { character = "a.glb" })')
    for sound in (whole, whole + b"padding"):
        (throng.folder / "a.glb").write_bytes(with_image(sound))
        throng("run", "a.lua", "--steps=0")
    changed = whole[:999] + b"\xff\x01" + whole[1001:]
    for damaged in (whole[:20], whole[:len(whole) // 2], whole[:-1], changed):
        (throng.folder / "a.glb").write_bytes(with_image(damaged))
        assert re.search(rf"a\.lua:1: .*a\.glb: images\[0\] is a damaged {kind}", throng("run", "a.lua", status=1).stderr)


def test_a_recording_is_given_gaits_as_it_plays(throng):
    throng.write("walk.txt", "# framerate: 10\n# id frame x/m y/m\n" + "".join(f"1 {n} 0 {0.13 * n}\n" for n in range(41)))
    throng("run", "walk.txt", "--fps=24", "--start=1", "--end=3", "--out=a.csv", "--gait")
    rows = pd.read_csv(throng.folder / "a.csv")
    assert set(rows["clip"]) == {"walk"} and np.allclose(rows.heading, 90, atol=2)
    assert (np.diff(rows.phase) % 1).sum() == pytest.approx(2.6 / (0.8 * rows.height[0]), rel=0.01)


def test_gaits_on_vulkan_are_those_of_the_cpu(throng):
    throng.write("a.lua", WALKERS + 'world:at(2, function() world:agent(1):play "wave" end)')
    throng.environment = drawing.environment()
    throng.patience = 600  # A software driver takes long to compile the shaders the first time.
    cpu, device = (gaits(throng, "--fps=24", "--end=4", f"--backend={backend}") for backend in ("cpu", "vulkan"))
    assert list(cpu["clip"]) == list(device["clip"]) and "wave" in set(cpu["clip"])
    assert np.abs((cpu.phase - device.phase + 0.5) % 1 - 0.5).max() < 0.01


def test_people_share_their_meshes(throng):
    throng.write("a.lua", WALKERS + """folk:set { tints = { "#ff0000", "#0000ff" } }
        folk:spawn { count = 200, area = throng.rect(0, 0, 30, 30) }""")
    throng("run", "a.lua", "--steps=1", "--out=a.glb")
    scene = Player(throng.folder / "a.glb").json
    meshes = [scene["meshes"][index] for index in {node["mesh"] for node in scene["nodes"] if "skin" in node}]
    assert len(scene["skins"]) == 203 and len({skin["inverseBindMatrices"] for skin in scene["skins"]}) == 1
    assert 2 < len(meshes) <= 16 and len({mesh["primitives"][0]["attributes"]["POSITION"] for mesh in meshes}) == 1
    colors = {tuple(it["pbrMetallicRoughness"]["baseColorFactor"]) for it in scene["materials"]}
    assert {(1, 0, 0, 1), (0, 0, 1, 1)} <= colors


def test_usd_has_the_joints_of_gltf_as_skeletons_and_nearly_as_poses(throng):
    throng.write("a.lua", WALKERS)
    throng("run", "a.lua", "--fps=24", "--out=a.glb", "--out=a.usda")
    throng("run", "a.lua", "--fps=24", "--out=poses.usda", "--figures=poses")
    player, frames = Player(throng.folder / "a.glb"), np.arange(48, 145)
    joints = player.json["skins"][player.nodes[player.named["body 2"]]["skin"]]["joints"]
    truth = np.stack([np.roll(player.values(joint, "rotation", frames / 24), 1, axis=1) for joint in joints], axis=1)

    def angles(found):
        found = np.array(found) / np.linalg.norm(found, axis=2, keepdims=True)
        return np.degrees(2 * np.arccos(np.minimum(np.abs((found * truth).sum(axis=2)), 1)))

    person = (throng.folder / "a.usda").read_text().partition('def Xform "Agent2"')[2]
    own = ast.literal_eval(re.search(r"rotations\.timeSamples = ({.*?})", person, re.S)[1])
    assert angles([own[frame] for frame in frames]).max() < 0.1
    assert re.search(r"instanceable = true.*\s+{\s+rel skel:animationSource = <(.*)>", person)[1].endswith("Agent2/Motion")

    text = (throng.folder / "poses.usda").read_text().partition('def PointInstancer "People"')[2]
    chosen = ast.literal_eval(re.search(r"protoIndices\.timeSamples = ({.*?})", text, re.S)[1])
    sources = re.findall(r"skel:animationSource = </Throng/Poses/Pose(\d+)>", text)
    poses = [ast.literal_eval(it) for it in re.findall(r"quatf\[\] rotations = (.*)", text)]
    assert angles([poses[int(sources[chosen[frame][1]])] for frame in frames]).max() < 6
    assert len(poses) < 120


def test_a_crowd_too_large_for_skeletons_shares_poses_and_says_so(throng):
    throng.write("a.lua", WALKERS + "folk:spawn { count = 5000, area = throng.rect(0, 0, 99, 99) }")
    assert "people share poses" in throng("run", "a.lua", "--steps=1", "--out=a.usda").stderr
    text = (throng.folder / "a.usda").read_text()
    assert text.count("def SkelRoot") < 1000 and "/Throng/People/Agent" not in text


def test_a_character_is_found_beside_the_script_and_outlives_its_group_and_its_file(throng):
    make_character(throng, "scene/mine.glb")
    throng.write("scene/a.lua", """local throng = require "throng"
        local world = throng.world { duration = 2 }
        local mine = { file = "mine.glb", clips = { walk = "run" }, weight = 3 }
        local folk = world:group("folk", { character = { mine, {} }, follow = { 99, 0 } })
        folk:spawn { count = 80, area = throng.rect(0, 0, 20, 20) }
        world:at(1.5, function() folk:remove() end)""")
    throng("run", "scene/a.lua", "--out=a.csv", "--gait", "--out=a.glb")
    counts = pd.read_csv(throng.folder / "a.csv").query("frame == 0").character.value_counts()
    assert 50 < counts["mine"] < 70 and counts["figure"] == 80 - counts["mine"]
    assert {"mine", "figure"} <= {mesh["name"] for mesh in Player(throng.folder / "a.glb").json["meshes"]}

    throng("run", "scene/a.lua", "--seconds=1", "--save=a.snapshot")
    (throng.folder / "scene/mine.glb").unlink()
    assert re.search(r'a\.lua:4: group "folk": character: .*mine\.glb', throng("run", "scene/a.lua", status=1).stderr)
    throng.write("b.lua", """local world = require "throng".world {}
        world:load "a.snapshot"
        print(world:agent(1):gait().character)""")
    result = throng("run", "b.lua", "--steps=0")
    assert result.stdout.startswith("figure\n") and "has the built-in figure instead" in result.stderr


def test_reloading_changes_looks_and_keeps_gaits(throng):
    make_character(throng, "scene/mine.glb")
    script = """local throng = require "throng"
        world = throng.world {}
        folk = world:group("folk", { follow = { 99, 0 }, %s })
        folk:spawn { at = { { 0, 0 } } }
        function show() local it = world:agent(1):gait() print(it.character, it.height, it.clip, it.phase) end"""
    throng.write("scene/a.lua", script % "height = 1.5")
    console = throng.console("scene/a.lua")
    before = console("world:keep_gaits() world:run(2) show()").split()
    throng.write("scene/a.lua", script % 'height = 2, character = "mine.glb", clips = { walk = "run" }')
    console("reload()")
    assert before[:3] == ["figure", "1.5", "walk"] and console("show()").split()[-4:] == ["mine", "2.0", *before[2:]]
    throng.write("scene/a.lua", script % "height = 1.5")
    console("reload()")
    assert console("show()").split()[-4:] == before
    console("world:run(2) rewind(2)")
    assert console("show()").split()[-4:] == before

    throng.write("scene/a.lua", script % 'character = "mine.glb", clips = { walk = "run" }')
    console("reload()")
    throng.write("scene/mine.glb", "not a model")
    assert "mine.glb" in console("reload()") and console("show()").split()[-4] == "mine"

"""`throng run --picture` and video: where things are drawn, and that files appear whole or not at all."""

import json
import math
import signal
import subprocess

import numpy as np
import pytest
from drawing import (
    FLOOR,
    THRONG,
    VALIDATION_REPORT,
    VOID,
    centre_of,
    check_validation,
    environment,
    hued,
    matching,
    path_without_encoding,
    pixels_of,
    throng,
    wait_for,
    write_script,
)
from PIL import Image

RED, GREEN, BLUE = 0, 1, 2
OBSTACLE, MOVING, DOOR = (0x42, 0x4D, 0x60), (0x77, 0x84, 0xA0), (0x90, 0x6C, 0x4D)
PLAIN = ("--size", "400x200", "--look", "0,0,20", "--show", "none")

YARD = """
local x, y = throng.param("x", 0), throng.param("y", 0)
local function rect(a, b, c, d) return throng.rect(x + a, y + b, x + c, y + d) end
world:walkable(rect(-9, -4, 9, 4))
world:obstacle("block", { shape = rect(-8, 1, -6, 3) })
world:obstacle("cart", { shape = rect(-8, -3, -7, -2), velocity = { 2, 0 } })
world:door("shut", { shape = rect(6, 1, 8, 2), open = false })
world:door("open", { shape = rect(6, -3, 8, -2), open = true })
world:group("people", { color = "#00ff00", radius = 0.5 }):spawn { at = { { x + 2, y + 1 } } }
"""

WALKER = """
local east = world:field("east", { anchors = { { at = { 0, 3 }, velocity = { 1, 0 } } } })
world:group("people", { follow = east, color = "#00ff00", radius = 0.5, avoid = "none" })
  :add { at = { -4, 0 }, velocity = { 1, 0 } }
"""


def picture(folder, body, *flags, steps=0):
    result = throng("run", write_script(folder, body), "--steps", steps, "--picture", folder / "out.png", *flags)
    assert result.returncode == 0, result.stderr
    check_validation(result.stderr)
    return pixels_of(Image.open(folder / "out.png"))


def at(x, y):
    return pytest.approx((200 + 20 * x, 100 - 20 * y), abs=0.6)


def left_behind(folder):
    return sorted(path.name for path in folder.iterdir() if path.name != "scene.lua")


def test_everything_is_drawn_where_it_is(tmp_path):
    seen = picture(tmp_path, YARD, *PLAIN, steps=10)
    assert seen.shape == (200, 400, 3)
    assert centre_of(hued(seen, GREEN)) == at(2, 1)
    assert hued(seen, GREEN).sum() == pytest.approx(math.pi * 10**2, rel=0.1)
    assert matching(seen[42:78, 42:78], OBSTACLE, 1).all()
    assert centre_of(matching(seen, MOVING, 0)) == at(-5.5, -2.5)
    assert centre_of(matching(seen, DOOR, 1)) == at(7, 1.5)
    assert matching(seen[150, 345], FLOOR) and matching(seen[5, 5], VOID)


def test_an_obstacle_takes_its_color(tmp_path):
    body = 'world:obstacle("block", { shape = throng.rect(2, 1, 4, 3), color = "%s" })'
    assert centre_of(matching(picture(tmp_path, body % "#C04010", *PLAIN), (0xC0, 0x40, 0x10), 1)) == at(3, 2)
    result = throng("run", write_script(tmp_path, body % "red"), "--steps", 0)
    assert result.returncode == 1 and 'scene.lua:3: obstacle "block": color must look like' in result.stderr


def test_fields_share_the_ground_of_a_picture(tmp_path):
    body = """
    for x, color in pairs { [-5] = "#ff0000", [5] = "#00ff00" } do
      local field = world:field(color, { anchors = { { at = { x, 0 }, velocity = { 0, 1 } } } })
      world:group("on " .. color, { follow = field, color = color })
    end
    """
    seen = picture(tmp_path, body, *PLAIN, "--show", "none,field")
    redness = seen[..., RED] - seen[..., GREEN]
    assert centre_of(redness > 30)[0] == pytest.approx(100, abs=25)
    assert centre_of(redness < -30)[0] == pytest.approx(300, abs=25)


@pytest.mark.parametrize("camera", ["top", "orbit"])
def test_map_coordinates_give_the_same_picture(tmp_path, camera):
    near = picture(tmp_path, YARD, *PLAIN, "--camera", camera)
    moved = ("--set", "x=500000", "--set", "y=5400000", "--look", "500000,5400000,20")
    far = picture(tmp_path, YARD, *PLAIN, *moved, "--camera", camera)
    assert hued(near, GREEN).any()
    assert (np.abs(near - far).max(axis=-1) > 8).mean() < 0.001


def test_in_3d_walls_hide_walkers_and_flyers_are_aloft(tmp_path):
    body = """
    world:obstacle("wall", { shape = throng.rect(2, -2, 8, -1), height = 4 })
    world:group("seen", { color = "#00ff00" }):spawn { at = { { -4, 0 } } }
    world:group("hidden", { color = "#ff0000" }):spawn { at = { { 4, 0 } } }
    world:group("birds", { color = "#0000ff", flying = true }):spawn { at = { { -4, 0, 4 } } }
    """
    assert hued(picture(tmp_path, body, *PLAIN), RED).any()
    seen = picture(tmp_path, body, *PLAIN, "--camera", "orbit:0,20")
    assert not hued(seen, RED).any()
    assert centre_of(hued(seen, BLUE))[1] < centre_of(hued(seen, GREEN))[1] - 40


@pytest.mark.parametrize("camera", ["top", "orbit:0,89"])
@pytest.mark.parametrize("across", [40, 48, 120])
def test_nobody_is_lost_between_levels_of_detail(tmp_path, camera, across):
    body = """
    local people = world:group("people", { color = "#00ff00", radius = 0.4 })
    for x = -3, 3 do for y = -1, 1 do people:add { at = { 5 * x, 5 * y } } end end
    """
    seen = hued(picture(tmp_path, body, *PLAIN, "--look", f"0,0,{across}", "--camera", camera), GREEN)
    step = 5 * 400 / across
    for row in (round(100 + y * step) for y in (-1, 0, 1)):
        for column in (round(200 + x * step) for x in range(-3, 4)):
            assert seen[row - 7 : row + 7, column - 7 : column + 7].any(), (row, column)


def test_the_stuck_are_marked(tmp_path):
    body = """
    world:set { patience = 1 }
    world:walkable(throng.rect(-9, -4, 9, 4))
    world:obstacle("wall", { shape = throng.rect(0, -5, 1, 5) })
    local east = world:field("east", { anchors = { { at = { 0, 0 }, velocity = { 1, 0 } } } })
    world:group("people", { follow = east, color = "#00ff00", radius = 0.5, avoid = "none" }):add { at = { -1, 0 } }
    """
    assert not hued(picture(tmp_path, body, *PLAIN), RED).any()
    assert centre_of(hued(picture(tmp_path, body, *PLAIN, steps=60), RED)) == at(-0.5, 0)


def test_overlays_are_chosen_by_name(tmp_path):
    body = WALKER + 'world:region("goal", { shape = throng.rect(5, -2, 8, 2) })\n'
    body += 'world:on("draw", function() throng.draw.line({ -8, -3 }, { 8, -3 }, { color = "#ff0000", width = 4 }) end)'
    bare = picture(tmp_path, body, *PLAIN, steps=40)

    def changed(name):
        return np.abs(picture(tmp_path, body, *PLAIN, "--show", f"none,{name}", steps=40) - bare).max(axis=-1) > 6

    assert centre_of(changed("labels")) == at(0, -3)
    assert centre_of(changed("regions")) == at(6.5, 0)
    assert centre_of(changed("density")[:, :240]) == pytest.approx((200, 100), abs=3)
    rows, columns = np.nonzero(changed("trails"))
    assert np.ptp(rows) <= 2 and 115 < columns.min() < 135 and 185 < columns.max() < 195
    assert not changed("field,-field").any()


def test_a_picture_does_not_change_the_run(tmp_path):
    script = write_script(tmp_path, WALKER)
    flags = [(), ("--picture", tmp_path / "out.png", "--show", "all")]
    runs = [throng("run", script, "--steps", 20, "--json", *more).stdout.splitlines()[-1] for more in flags]
    assert json.loads(runs[0])["hash"] == json.loads(runs[1])["hash"]


def check_walk(frames, rate):
    assert len(frames) == 2 * rate + 1
    places = [centre_of(hued(frame.astype(int), GREEN))[0] for frame in frames]
    assert places == pytest.approx([120 + 20 * frame / rate for frame in range(len(frames))], abs=0.6)


def test_the_frames_that_go_to_the_encoder_move_evenly(tmp_path):
    result = throng("run", write_script(tmp_path, WALKER), "--seconds", 2, "--out", tmp_path / "out.mp4", *PLAIN,
                    PATH=path_without_encoding(tmp_path))
    assert result.returncode == 0, result.stderr
    check_validation(result.stderr)
    check_walk(np.fromfile(tmp_path / "out.mp4", np.uint8).reshape(-1, 200, 400, 4)[..., :3], 30)


@pytest.mark.tools
@pytest.mark.parametrize(("name", "rate"), [("a film; $(true).mp4", 30), ("-b:c.gif", 20)])
def test_video_moves_evenly_between_steps(tmp_path, name, rate):
    result = throng("run", write_script(tmp_path, WALKER), "--seconds", 2, "--out", tmp_path / name, *PLAIN)
    assert result.returncode == 0, result.stderr
    check_validation(result.stderr)
    assert left_behind(tmp_path) == [name]
    decode = ["ffmpeg", "-v", "error", "-i", f"file:{tmp_path / name}", "-f", "rawvideo", "-pix_fmt", "rgb24", "-"]
    raw = subprocess.run(decode, capture_output=True, stdin=subprocess.DEVNULL, check=True).stdout
    check_walk(np.frombuffer(raw, np.uint8).reshape(-1, 200, 400, 3), rate)


@pytest.mark.tools
def test_an_interrupted_video_is_kept_and_plays(tmp_path):
    script = write_script(tmp_path, WALKER + 'world:at(1, function() io.stderr:write("under way\\n") end)')
    errors = tmp_path / "errors"
    command = [THRONG, "run", script, "--seconds", "100000", "--out", tmp_path / "out.mp4", *PLAIN]
    with errors.open("w") as stream, subprocess.Popen(command, env=environment(), stderr=stream) as process:
        try:
            wait_for(lambda: "under way" in errors.read_text(), "the run to start")
            assert not (tmp_path / "out.mp4").exists()
        finally:
            process.send_signal(signal.SIGINT)
    probe = ["ffprobe", "-v", "error", "-show_entries", "format=duration", "-of", "csv=p=0", tmp_path / "out.mp4"]
    assert float(subprocess.run(probe, capture_output=True, check=True).stdout) > 0.9


def test_a_missing_or_failing_ffmpeg_leaves_the_old_file(tmp_path):
    script, old, programs = write_script(tmp_path, WALKER), tmp_path / "out.mp4", tmp_path / "bin"
    old.write_text("the old film")
    programs.mkdir()
    missing = throng("run", script, "--seconds", 1, "--out", old, PATH=str(programs))
    assert missing.returncode == 1 and "install the package ffmpeg" in missing.stderr
    (programs / "ffmpeg").write_text("#!/bin/sh\necho 'No space left on device' >&2\nexit 1\n")
    (programs / "ffmpeg").chmod(0o755)
    failing = throng("run", script, "--seconds", 1, "--out", old, PATH=str(programs))
    assert failing.returncode == 1 and "No space left on device" in failing.stderr
    assert old.read_text() == "the old film" and left_behind(tmp_path) == ["bin", "out.mp4"]


@pytest.mark.parametrize(
    ("flag", "value", "said"),
    [
        ("--size", "800", "WIDTHxHEIGHT"),
        ("--size", "0x600", "WIDTHxHEIGHT"),
        ("--size", "99999x600", "8192"),
        ("--camera", "side", "orbit"),
        ("--camera", "orbit:10,nan", "pitch"),
        ("--look", "0,0", "X,Y,WIDTH"),
        ("--look", "0,0,-5", "X,Y,WIDTH"),
        ("--show", "densty", 'did you mean "density"'),
        ("--show", "trails,", "streamlines"),
    ],
)
def test_a_wrong_flag_is_refused_before_the_run(tmp_path, flag, value, said):
    result = throng("run", write_script(tmp_path, WALKER), "--steps", 1, "--picture", tmp_path / "out.png", flag, value)
    assert result.returncode == 2 and flag in result.stderr and said in result.stderr
    assert not left_behind(tmp_path)


@pytest.mark.parametrize(("missing", "package"), [("driver", "mesa-vulkan-drivers"), ("loader", "libvulkan1")])
def test_without_vulkan_only_pictures_fail(tmp_path, tmp_path_factory, missing, package):
    script, broken = write_script(tmp_path, WALKER), tmp_path_factory.mktemp("broken")
    for name in ("libvulkan.so.1", "libvulkan.so"):
        (broken / name).touch()
    lack = {"VK_ICD_FILENAMES": str(broken / "none.json")} if missing == "driver" else {"LD_LIBRARY_PATH": str(broken)}
    assert throng("run", script, "--steps", 1, **lack).returncode == 0
    result = throng("run", script, "--steps", 1, "--picture", tmp_path / "out.png", **lack)
    assert result.returncode == 1 and package in result.stderr
    assert not left_behind(tmp_path)


def test_what_validation_says_does_reach_these_tests(tmp_path):
    """The layer's advice on best practice, which is off otherwise, objects to small allocations."""
    advice = "VK_VALIDATION_FEATURE_ENABLE_BEST_PRACTICES_EXT"
    flags = ("--steps", 0, "--picture", tmp_path / "out.png")
    result = throng("run", write_script(tmp_path, WALKER), *flags, VK_LAYER_ENABLES=advice)
    assert VALIDATION_REPORT in result.stderr
    with pytest.raises(AssertionError):
        check_validation(result.stderr)

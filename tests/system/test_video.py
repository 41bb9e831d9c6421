"""People in pictures and video: characters, shadows, the script's camera and frame rates."""

import json
import subprocess
import zlib

import numpy as np
import pytest
from drawing import (
    Window,
    centre_of,
    check_validation,
    hued,
    path_without_encoding,
    pixels_of,
    throng,
    virtual_display,
    wait_for,
    write_script,
)
from PIL import Image
from walker_model import as_glb, as_gltf, walker

RED, GREEN, BLUE = 0, 1, 2
SMALL = ("--size", "320x200", "--show", "none")
FOCAL = 1.5 * 200  # Pixels a metre at a distance of 1 m.


def picture(folder, body, *flags):
    result = throng("run", write_script(folder, body), "--picture", folder / "out.png", *SMALL, *flags)
    assert result.returncode == 0, result.stderr
    check_validation(result.stderr)
    return pixels_of(Image.open(folder / "out.png"))


def frames(folder, body, *flags):
    result = throng("run", write_script(folder, body), "--out", folder / "out.mp4", *SMALL, *flags,
                    PATH=path_without_encoding(folder))
    assert result.returncode == 0, result.stderr
    check_validation(result.stderr)
    return np.fromfile(folder / "out.mp4", np.uint8).reshape(-1, 200, 320, 4)[..., :3].astype(int)


def test_a_character_has_its_height_facing_image_and_shadow(tmp_path):
    document, data = walker()
    document["nodes"][0] |= {"rotation": [0, 1, 0, 0], "scale": [40, 40, 40]}
    (tmp_path / "a.glb").write_bytes(as_glb(document, data))
    seen = picture(tmp_path, """
        world:group("one", { character = "a.glb", height = 1.5, tints = { "#ffffff" }, follow = { -99, 0 } })
          :add { at = { 0, 0 }, velocity = { -1.3, 0 } }
        throng.camera { follow = 1, yaw = 0, pitch = 10, distance = 5 }""", "--seconds", 1)
    green, blue, nose = (centre_of(hued(seen, color)) for color in (GREEN, BLUE, RED))
    assert green[0] == pytest.approx(160, abs=2) and nose[0] < 150 and green[1] < blue[1] - 20
    assert np.nonzero(hued(seen, GREEN))[0].min() == pytest.approx(100 - 0.5 * FOCAL / 5, abs=4)
    shade = (seen[140:165] < seen[150, 20] * 0.7).all(axis=-1)
    assert shade.sum() > 100 and centre_of(shade)[0] > 170  # The sun is in the south-west.


def test_each_level_of_detail_keeps_the_colours_and_the_height(tmp_path):
    (tmp_path / "a b.bin").write_bytes(walker()[1])
    (tmp_path / "a.gltf").write_bytes(as_gltf(*walker(), uri="a%20b.bin"))
    distances = [3, 12, 20, 45]
    keys = ", ".join(f"{{ time = {time}, distance = {distance} }}" for time, distance in enumerate(distances))
    film = frames(tmp_path, f"""
        world:group("one", {{ character = "a.gltf", height = 1.7, tints = {{ "#ffff00" }} }}):add {{ at = {{ 0, 0 }} }}
        throng.camera {{ {{ at = {{ 0, 0 }}, pitch = 5 }}, {keys} }}""", "--seconds", 3, "--fps", 1)
    for frame, distance in zip(film, distances, strict=True):
        assert not hued(frame, BLUE).any()  # The tint has no blue.
        rows = np.nonzero(frame[..., GREEN] > np.maximum(frame[..., RED], frame[..., BLUE]) + 15)[0]
        # The top is 0.7 m above the middle of the picture, and its near edge up to 0.3 m nearer.
        assert 0.7 * FOCAL / distance - 1.5 < 100 - rows.min() < 0.7 * FOCAL / (distance - 0.3) + 1.5


def test_the_figures_feet_stay_put_on_the_screen(tmp_path):
    film = frames(tmp_path, """
        world:group("one", { follow = { 99, 0 }, speed = 1.3 }):add { at = { -2, 0 }, velocity = { 1.3, 0 } }
        throng.camera { at = { 0, 0, 0 }, yaw = 0, pitch = 0, distance = 3 }""",
                  "--start", 1, "--end", 2, "--fps", 24)
    assert len(film) == 25
    assert (film[0, ..., BLUE] > film[0, ..., RED] + 30).sum() > 300  # Near by, only its shirt has the group's amber.
    # From the ground's own level, the row above the horizon has only what touches it. A pixel is a centimetre.
    touching = np.abs(film[:, 99] - film[0, 0, 0]).max(axis=-1) > 6
    prints = np.nonzero(touching.any(axis=0))[0]
    assert touching.any(axis=1).all() and np.ptp(prints) > 100
    lengths = [len(run) for run in np.split(prints, np.nonzero(np.diff(prints) > 1)[0] + 1)]
    assert 20 < max(lengths) < 34  # A shoe is 25 cm long.


MARKER = """
world:obstacle("post", { shape = throng.rect(-0.2, -0.2, 0.2, 0.2), height = 2, color = "#00ff00" })
local folk = world:group("folk", { follow = { 99, 5 }, speed = 1, color = "#ff0000" })
local first = folk:add { at = { 0, 5 }, velocity = { 1, 0 } }
"""


def test_keys_ease_pass_through_and_cut(tmp_path):
    film = frames(tmp_path, MARKER + """throng.camera {
        { time = 0.5, at = { -2, 0 }, yaw = 0, pitch = 0, distance = 10 }, { time = 1.5, at = { 0, 0 } },
        { time = 2.5, at = { 2, 0 } }, { time = 3, at = { 2, 0 } }, { time = 3, from = { 2, 10, 1 } } }""",
                  "--seconds", 3, "--fps", 4)
    places = [(160 - centre_of(hued(frame, GREEN))[0]) / (FOCAL / 10) for frame in film]
    assert places == pytest.approx([-2, -2, -2, -1.78, -1.25, -0.59, 0, 0.59, 1.25, 1.78, 2, 2, -2], abs=0.06)


def test_it_follows_between_steps_and_stays_when_the_agent_goes(tmp_path):
    film = frames(tmp_path, MARKER + """
        world:at(0.5, function() throng.camera { follow = first, yaw = 180, pitch = 15, distance = 5 } end)
        world:at(1, function() first:remove() end)""", "--start", 0.6, "--end", 1.25, "--fps", 23.976)
    assert len(film) == 16
    assert [centre_of(hued(frame, RED))[0] for frame in film[:7]] == pytest.approx([160] * 7, abs=4)
    posts = np.array([centre_of(hued(frame, GREEN))[0] for frame in film])
    assert np.diff(posts[:7]) == pytest.approx([FOCAL / 10 / 23.976] * 6, abs=0.35)
    assert np.ptp(posts[11:]) == 0 and posts[-1] > posts[6]


def test_a_snapshot_holds_the_camera_and_flags_override_it(tmp_path):
    body = MARKER + 'world:at(0.2, function() throng.camera { follow = folk, distance = 4 } end)'
    whole = picture(tmp_path, body, "--steps", 5, "--save", tmp_path / "a.snap")
    assert hued(whole, RED).sum() > 300
    assert (picture(tmp_path, body, "--resume", tmp_path / "a.snap", "--steps", 0) == whole).all()
    assert (picture(tmp_path, body, "--steps", 5, "--camera", "top") == picture(tmp_path, MARKER, "--steps", 5)).all()


def test_the_window_keeps_to_the_script_until_a_hand_moves_it(tmp_path):
    (tmp_path / "a.glb").write_bytes(as_glb(*walker()))
    body = """world:group("one", { character = "a.glb" }):add { at = { 0, 0 } }
        throng.camera { at = { X, 0 }, yaw = 0, pitch = 0, distance = 10.5 }
        world:at(0.2, function() throng.camera { at = { -1, 0 }, yaw = 0, pitch = 0, distance = 10.5 } end)"""
    script = write_script(tmp_path, body.replace("X", "0"))
    with virtual_display() as display, Window(display, script, "--paused", "--show", "none", look=False) as window:
        def offset():
            green = hued(window.screenshot(), GREEN)
            return round((centre_of(green)[0] - 500) / 100) if green.any() else None

        window.keys("h")
        wait_for(lambda: offset() == 0, "the first key")
        write_script(tmp_path, body.replace("X", "2"))
        wait_for(lambda: offset() == -2, "the reloaded key")
        window.keys(*["period"] * 4)
        wait_for(lambda: offset() == 1, "the timer's key")
        window.keys("Home")
        wait_for(lambda: offset() == -2, "the key from before the timer")
        window.keys("plus", "plus")
        wait_for(lambda: offset() < -2, "the zoom")
        window.keys("c")
        wait_for(lambda: offset() == -2, "the script's camera again")


def test_neither_the_camera_nor_drawing_people_changes_the_run(tmp_path):
    filmed = throng("run", write_script(tmp_path, MARKER + "throng.camera { follow = first }"), "--steps", 9, "--json",
                    "--picture", tmp_path / "a.png", *SMALL)
    plain = throng("run", write_script(tmp_path, MARKER), "--steps", 9, "--json")
    assert json.loads(filmed.stdout)["hash"] == json.loads(plain.stdout)["hash"]


@pytest.mark.parametrize(("keys", "words"), [
    ("{ yaw = 3 }", "camera needs at or follow"),
    ("{ at = { 0, 0 }, follow = 1 }", "give at or follow, not both"),
    ("{ at = { 0, 0 }, from = { 1, 1 }, pitch = 3 }", "give from, or yaw, pitch and distance"),
    ("{ at = { 0, 0 }, distanse = 3 }", 'did you mean "distance"'),
    ("{ at = { 0, 0 }, pitch = 120 }", "pitch must be from 0 to 89 degrees"),
    ("{ follow = 'folk' }", "follow must be an agent, an agent's id or a group"),
    ("{ { time = 2, at = { 0, 0 } }, { time = 1 } }", "key 2 needs a time of at least 2 s"),
    ("{ { at = { 0, 0 } }, pitch = 3 }", '"pitch" belongs inside a key'),
])
def test_a_wrong_key_is_named(tmp_path, keys, words):
    result = throng("run", write_script(tmp_path, f"throng.camera {keys}"))
    assert result.returncode == 1 and "scene.lua:3: camera" in result.stderr and words in result.stderr


@pytest.mark.parametrize(("flags", "words"), [
    (("--out", "a.gif", "--fps", 60), "a GIF plays at most 50 frames a second"),
    (("--out", "a.mp4", "--start", 5), "the video has no frames"),
])
def test_video_that_cannot_be_is_refused(tmp_path, monkeypatch, flags, words):
    monkeypatch.chdir(tmp_path)
    result = throng("run", write_script(tmp_path, MARKER), "--steps", 1, *flags, PATH=path_without_encoding(tmp_path))
    assert result.returncode != 0 and words in result.stderr and not (tmp_path / flags[1]).exists()


@pytest.mark.tools
def test_the_file_has_the_rate_that_was_asked_for(tmp_path):
    throng("run", write_script(tmp_path, MARKER), "--seconds", 1, "--fps", 24, "--out", tmp_path / "a.mp4", *SMALL)
    probe = ["ffprobe", "-v", "error", "-show_entries", "stream=r_frame_rate,nb_frames", "-of", "csv=p=0"]
    assert subprocess.check_output([*probe, tmp_path / "a.mp4"], text=True).strip() == "24/1,25"


def test_a_model_may_use_only_files_that_came_with_it(tmp_path):
    document, data = walker()
    (tmp_path / "model").mkdir()
    (tmp_path / "other.bin").write_bytes(data)
    (tmp_path / "model/link.bin").symlink_to(tmp_path / "other.bin")
    script = write_script(tmp_path, 'world:group("one", { character = "model/a.gltf" })')
    for uri in ("../other.bin", "%2e%2e/other.bin", "link.bin", str(tmp_path / "other.bin")):
        (tmp_path / "model/a.gltf").write_bytes(as_gltf(document, data, uri))
        assert "may use only files in its own folder or below" in throng("run", script).stderr


def test_an_image_that_is_whole_but_cannot_be_decoded_is_reported_and_the_rest_is_drawn(tmp_path):
    document, data = walker()
    start = data.index(b"IDAT")
    chunk = b"IDAT" + bytes(int.from_bytes(data[start - 4:start], "big"))
    chunk += zlib.crc32(chunk).to_bytes(4, "big")
    (tmp_path / "a.glb").write_bytes(as_glb(document, data[:start] + chunk + data[start + len(chunk):]))
    body = 'world:group("one", { character = "a.glb" }):add { at = { 0, 0 } }\nthrong.camera { follow = 1 }'
    result = throng("run", write_script(tmp_path, body), "--steps", 0, "--picture", tmp_path / "a.png", *SMALL)
    assert 'character "a": image 1 is damaged' in result.stderr
    assert (pixels_of(Image.open(tmp_path / "a.png")) > 120).all(axis=-1).sum() > 200

"""Formation meshes through the program: repeatability, snapshots, reloading, saved gestures, the mouse and TUIO."""

import re
import shutil
import socket
import struct
import time
from pathlib import Path

import pytest
from drawing import Window, virtual_display, wait_for

FIXTURES = Path(__file__).resolve().parents[1] / "fixtures"
FORMATION = FIXTURES / "formation.lua"

SCENE = """
local throng = require "throng"
local world = throng.world { seed = 3 }
local band = world:group("band")
band:spawn { count = 25, area = throng.rect(-4, -4, 4, 4) }
world:mesh("mesh", { shape = throng.rect(-4, -4, 4, 4), group = band, speed = 3 })
"""
MESH = 'world:get("mesh")'
CENTRE = f"table.unpack({MESH}:info().centre)"


def test_the_hash_is_the_same_on_every_machine(throng):
    runs = [throng.json(FORMATION, "--seconds", 15, "--set", "people=60", *flags)["hash"]
            for flags in (["--threads", 1, "--isa", "portable"], ["--threads", 3], ["--threads", 2])]
    assert len(set(runs)) == 1


@pytest.mark.parametrize("steps", [0, 1, 37, 60, 125])
def test_a_resumed_run_is_the_same_run(throng, steps):
    throng("run", FORMATION, "--steps", steps, "--save", "state")
    resumed = throng.json(FORMATION, "--resume", "state", "--steps", 200 - steps)
    assert resumed["hash"] == throng.json(FORMATION, "--steps", 200)["hash"]


def test_a_snapshot_of_the_first_format_carries_on(throng):
    console = throng.console(FORMATION, "--resume", FIXTURES / "formation-1.snapshot")
    assert console('mesh = world:get "band mesh"; print(world:time(), #mesh:handles(), mesh:info().busy)').split() == [
        "6.0", "2", "true"]
    assert console("print(world:run(90, function() return mesh:formed() end), mesh:info().filled)").split() == [
        "true", "33"]


def test_looking_and_reloading_do_not_change_the_run(throng):
    console = throng.console(shutil.copy(FORMATION, throng.folder))
    look = 'local m = world:get "band mesh"; m:slots(); m:info(); m:potential(3, 3); world:step()'
    console(f"for _ = 1, 30 do {look} end")
    throng.write("formation.lua", FORMATION.read_text() + "reloaded = true\n")
    wait_for(lambda: console("print(reloaded)").endswith("true"), "the reload")
    console(f"for _ = 1, 120 do {look} end")
    assert console("print(world:hash())") == throng.json(FORMATION, "--steps", 150)["hash"]


def test_a_reload_changes_the_options_and_the_path_of_a_mesh(throng):
    throng.write("scene.lua", SCENE + f"{MESH}:move({{ 30, 0 }}, {{ speed = 1 }})")
    console = throng.console("scene.lua")
    before = console(f"world:run(8); print({CENTRE})")
    throng.write("scene.lua", SCENE.replace("speed = 3", "range = 2") + f"{MESH}:move {{ 5, 10 }}")
    wait_for(lambda: console(f"print({MESH}.range == 2)").endswith("true"), "the reload")
    assert console(f"print({CENTRE})") == before
    after = console(f"world:run(40); print({MESH}:formed(), {CENTRE})").split()
    assert after[0] == "true" and [float(word) for word in after[1:]] == pytest.approx([5, 10])

    throng.write("scene.lua", SCENE + f"{MESH}:move {{ -4, 10 }}")
    wait_for(lambda: console(f"print({MESH}.range == 1)").endswith("true"), "the second reload")
    assert [float(word) for word in console(f"world:run(40); print({CENTRE})").split()] == pytest.approx([-4, 10])


def test_a_reload_adds_a_mesh_and_takes_it_away(throng):
    without = SCENE[:SCENE.index("world:mesh")]
    console = throng.console(throng.write("scene.lua", without))
    console("world:run(1)")
    throng.write("scene.lua", SCENE)
    wait_for(lambda: console(f"print({MESH} ~= nil)").endswith("true"), "the mesh to come")
    assert console(f"world:run(20); print({MESH}:info().filled)") == "25"
    throng.write("scene.lua", without)
    wait_for(lambda: console(f"print({MESH} == nil)").endswith("true"), "the mesh to go")
    assert console('world:run(1); print(world:count(), world:get("band").follow)').split() == ["25", "nil"]


def test_saved_gestures_replay_and_a_run_waits_for_them(throng):
    throng.write("scene.lua", SCENE)
    shutil.copy(FIXTURES / "formation-edits-1.txt", throng.folder / "scene.edits.lua")
    words = throng.console("scene.lua")(f"world:run(); print(world:time(), {CENTRE})").split()
    assert 10 < float(words[0]) < 40 and [float(word) for word in words[1:]] == pytest.approx([2, 4])


@pytest.mark.parametrize("old, new, complaint", [
    ("handles", "handels", r'scene.edits.lua:5: .*did you mean "handles"'),
    ("{ 3, 1, 8.2 }", '"here"', r"scene.edits.lua:5: .*path\[1\]"),
    ("start = 8", "start = -1", r"scene.edits.lua:5: .*start must not be negative"),
    ("{ 3, 1, 8.2 }", "{ 3e8, 1 }", r'scene.edits.lua: mesh "mesh": gestures\[1\]: .*100 km'),
])
def test_a_damaged_gesture_is_refused(throng, old, new, complaint):
    throng.write("scene.lua", SCENE)
    throng.write("scene.edits.lua", (FIXTURES / "formation-edits-1.txt").read_text().replace(old, new))
    assert re.search(complaint, throng("run", "scene.lua", "--steps", 1, status=1).stderr)


@pytest.fixture(name="display", scope="module")
def fixture_display():
    with virtual_display() as name:
        yield name


def holding(window, key, action, *places):
    window.xdotool("keydown", key)
    action(*(window.at(*place) for place in places))
    window.xdotool("keyup", key)


def handle_counts(window):
    """Of each gesture."""
    counts = window.ask(f"0, 0, (function() local counts = {{}} for index, gesture in ipairs({MESH}.gestures) do "
                        "counts[index] = #gesture.handles end return table.unpack(counts) end)()")
    return counts[2:]


def until_near(window, expression, place):
    wait_for(lambda: window.ask(expression) == pytest.approx(place, abs=0.2), f"{expression} to be near {place}")


def check_replay(throng, window):
    """Saves the gestures. A run without a window must then be the very run that was watched."""
    window.keys("ctrl+s")
    wait_for(window.script.with_suffix(".edits.lua").exists, "the edits file")
    steps, watched = window.ask("""world:stats().steps, '"' .. world:hash() .. '"'""")
    assert throng.json(window.script, "--steps", steps)["hash"] == watched


def test_the_mouse_drags_pins_and_draws(throng, display):
    with Window(display, throng.write("scene.lua", SCENE)) as window:
        window.until("world:time() > 0.3")
        window.drag(window.at(1, 1), window.at(3, 1))
        until_near(window, CENTRE, [2, 0])
        holding(window, "shift", window.drag, (2, 0), (2, 2))
        until_near(window, CENTRE, [2, 2])
        window.until(f"#{MESH}:handles() == 0")

        holding(window, "shift", window.click, (-1.5, 2))
        for corner in (5.5, -1), (5.5, 5):
            holding(window, "ctrl", window.click, corner)
        window.until(f"#{MESH}:handles() == 3")
        assert handle_counts(window) == [1, 1, 1, 1, 2]
        holding(window, "ctrl", window.click, (3, 2))
        window.until(f"#{MESH}:handles() == 4")
        holding(window, "ctrl", window.drag, (5.5, 5), (7.5, 5))
        until_near(window, f"table.unpack({MESH}:handles()[2])", [7.5, -1])
        window.drag(window.at(7.5, 5), window.at(7.5, 6))
        until_near(window, f"table.unpack({MESH}:handles()[3])", [7.5, 6])
        until_near(window, f"table.unpack({MESH}:handles()[2])", [7.5, -1])
        until_near(window, f"table.unpack({MESH}:handles()[1])", [-1.5, 2])
        window.keys("Escape")
        window.until(f"#{MESH}:handles() == 0")
        check_replay(throng, window)

        window.keys(*["ctrl+z"] * 8)
        wait_for(lambda: handle_counts(window) == [1], "all but the first drag to be undone")


def osc(*arguments):
    def text(value):
        return value.encode() + b"\0" * (4 - len(value) % 4)

    types = "".join({str: "s", int: "i", float: "f"}[type(value)] for value in arguments)
    data = (text(value) if kind == "s" else struct.pack(">" + kind, value) for kind, value in zip(types, arguments))
    return text("/tuio/2Dcur") + text("," + types) + b"".join(data)


class Tracker:
    """Sends TUIO to the port on 127.0.0.1 that the window has announced."""

    def __init__(self, window):
        self.window = window
        self.port = int(wait_for(lambda: re.search(r"TUIO on 127\.0\.0\.1:(\d+)", window.errors()), "the port")[1])
        self.frame = 0

    def send(self, packet):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
            sender.sendto(packet, ("127.0.0.1", self.port))

    def bundle(self, fingers, frame, source="test"):
        messages = [osc("source", source), osc("alive", *fingers)]
        for finger, place in fingers.items():
            x, y = self.window.at(*place)
            messages.append(osc("set", finger, x / 1000, y / 700, 0.0, 0.0, 0.0))
        messages.append(osc("fseq", frame))
        return b"#bundle\0" + struct.pack(">Q", 1) + b"".join(struct.pack(">i", len(it)) + it for it in messages)

    def touch(self, fingers):
        self.frame += 1
        self.send(self.bundle(fingers, self.frame))


def test_fingers_that_land_together_make_a_line_or_an_area(throng, display):
    with Window(display, throng.write("scene.lua", SCENE), "--tuio", "0") as window:
        tracker = Tracker(window)
        whole = tracker.bundle({9: (20, 0)}, 0)
        for length in range(0, len(whole), 3):
            tracker.send(whole[:length])
        tracker.send(osc("set", 9, float("nan"), 0.5))

        fingers = {1: (0, 0)}
        for landing, expected in (({}, [1]), ({2: (-3, -3), 3: (-3, 3)}, [1, 2]),
                                  ({4: (2, -3), 5: (3.5, 0), 6: (2, 3), 7: (20, 10)}, [1, 2, 3])):
            fingers.update(landing)
            tracker.touch(fingers)
            wait_for(lambda expected=expected: handle_counts(window) == expected, f"controls with {expected} handles")

        tracker.send(tracker.bundle({}, tracker.frame - 1))  # A frame that comes late lifts nothing.
        for step in range(1, 5):
            tracker.touch({finger: (x + step, y + step / 2) for finger, (x, y) in fingers.items()})
            time.sleep(0.05)
        until_near(window, CENTRE, [4, 2])
        assert window.ask(f"#{MESH}:handles()") == 6

        # Another tracker has its own fingers, ids and frames, and lifts none of these.
        tracker.send(tracker.bundle({1: (4, -1)}, 1, "other"))
        window.until(f"#{MESH}:handles() == 7")
        tracker.touch({})
        window.until(f"#{MESH}:handles() == 1")
        tracker.send(tracker.bundle({}, 2, "other"))
        window.until(f"#{MESH}:handles() == 0")
        check_replay(throng, window)


def sockets_of(process):
    """The local addresses of its UDP sockets, as the kernel lists them."""
    own = {link.readlink().name for link in Path(f"/proc/{process.pid}/fd").iterdir() if link.exists()}
    rows = [line.split() for name in ("udp", "udp6") if Path("/proc/net", name).exists()
            for line in Path("/proc/net", name).read_text().splitlines()[1:]]
    return [row[1] for row in rows if f"socket:[{row[9]}]" in own]


def test_tuio_is_off_unless_asked_for_and_then_on_loopback(throng, display):
    script = throng.write("scene.lua", SCENE)
    with Window(display, script, "--paused") as window:
        assert sockets_of(window.process) == []
    with Window(display, script, "--paused", "--tuio", "0") as window:
        port = Tracker(window).port
        assert sockets_of(window.process) == [f"0100007F:{port:04X}"]
        assert "cannot listen for TUIO" in throng("view", script, "--tuio", port, status=1).stderr
    for wrong in "soon", "70000", "127.0.0:1", "127.0.0.1:":
        assert "--tuio takes a port" in throng("view", script, "--tuio", wrong, status=2).stderr

"""Drawing in the window, the timeline's replay and loop, and `throng edits`."""

import json
import shlex
import shutil

import pytest
from conftest import ROOT
from drawing import FLOOR, Window, centre_of, check_validation, matching, pixels_of, virtual_display, wait_for
from drawing import throng as draw
from PIL import Image, ImageOps

FIXTURES = ROOT / "tests/fixtures"
START = 'local throng = require "throng"\nlocal world = throng.world { seed = 3 }\n'
ERROR_BANNER = (0x39, 0x1C, 0x24)
CONTROL = (0x28, 0x30, 0x40)
WARNING = (0xF5, 0xDD, 0x7A)
HASH = "('%q'):format(tostring(world:hash()))"

# Every object's options, in an order and a form that do not depend on how they came about.
DESCRIBE = """
local function text(value)
  if type(value) == "userdata" then return tostring(value) == "a shape" and value:wkt() or tostring(value) end
  if type(value) ~= "table" then return tostring(value) end
  local parts = {}
  for key, item in pairs(value) do parts[#parts + 1] = key .. "=" .. text(item) end
  table.sort(parts)
  return "{" .. table.concat(parts, ",") .. "}"
end
world:at(0, function()
  local all = { floor = world:walkable(), count = world:count() }
  for _, object in ipairs(world:objects()) do all[object.name] = object:options() end
  print(text(all))
end)
"""


@pytest.fixture(name="display", scope="module")
def fixture_display():
    with virtual_display() as name:
        yield name


def until_bounds(window, shape, expected):
    wait_for(lambda: window.ask(f"pcall(function() return {shape}:bounds() end) and 1") and
             window.ask(f"{shape}:bounds()") == pytest.approx(expected), f"{shape} at {expected}")


def test_a_scene_is_drawn_saved_and_run_headless(throng, display):
    script = throng.write("scene.lua", START)
    with Window(display, script, "--paused") as window:
        at = window.at
        window.keys("ctrl+d", "shift+f")
        window.drag(at(-10.1, -12.1), at(10.1, 2.1))
        until_bounds(window, "world:walkable()", [-10, -12, 10, 2])
        for key, start, end in (("e", (9, -12), (10, 2)), ("p", (-9, -8), (-6, -4)), ("g", (5, 2), (5, -12)),
                                ("o", (2, -4), (4, -2))):
            window.keys(f"shift+{key}")
            window.drag(at(*start), at(*end))
        window.keys("shift+w")
        for corner in (0, -12), (0, -6), (-2, -3), (-2, -3):
            window.click(at(*corner))
        until_bounds(window, 'world:get("wall 1").shape', [-2, -12, 0, -3])
        assert window.ask('world:count(), world:get("gate 1").from[2]') == [6, 2]

        obstacle = 'world:get("obstacle 1").shape'
        window.keys("Escape")
        window.drag(at(2.6, -3.4), at(2.6, -6.4))
        until_bounds(window, obstacle, [2, -7, 4, -5])
        window.drag(at(4, -5), at(3.5, -4))
        until_bounds(window, obstacle, [2, -7, 3.5, -4])
        window.until_seen(lambda seen: matching(seen[159, 940], CONTROL, 1), "its options")
        window.click((900, 159))
        window.keys("0", "period", "7", "5", "Return")
        window.until('selected.height == 0.75')
        window.keys("Delete")
        window.until('not world:get("obstacle 1")')
        window.keys("ctrl+z", "ctrl+s", *["bracketright"] * 6, "space")
        window.until("world:time() > 5")
        steps, shown = window.ask(f"world:stats().steps, {HASH}")
    assert throng.json(script, "--steps", steps)["hash"] == shown
    assert throng.json(script, "--seconds", 40)["exited"] == 6


def test_a_broken_script_waits_and_a_change_is_replayed_and_looped(throng, display):
    body = START + """
        world:walkable(throng.rect(100, 100, 130, 120))
        world:group("people", { follow = { 128, 110 }, speed = 1 }):spawn { at = { { 102, 110 } } }
        world:at(3, function() warn "@on" warn "mind the gap" end)
    """
    script = throng.write("scene.lua", body + "this is not Lua")
    with Window(display, script, "--paused", "--set", "typo=1", look=False) as window:
        window.until_seen(lambda seen: matching(seen[:100], ERROR_BANNER, 3).sum() > 20000, "the banner")
        script.write_text(body)
        window.until_seen(lambda seen: matching(seen[100:540, 300:950], FLOOR).mean() > 0.8, "the floor, fitted")
        wait_for(lambda: 'no parameter "typo"' in window.errors(), "the warning about --set")
        window.ask("world:run(6) or 1")
        window.until_seen(lambda seen: matching(seen[540:562, 270:], WARNING, 20).any(), "a second warning")

        script.write_text(body.replace("speed = 1", "speed = 0.5"))
        window.until('world:get("people").speed.mean == 0.5')
        expected = throng.json(script, "--steps", 60)["hash"]
        assert window.ask(HASH) != expected
        window.keys("F5")
        window.until(f"tostring(world:hash()) == {json.dumps(expected)}")

        window.xdotool("keydown", "shift")
        window.drag((450, 666), (520, 666))
        window.xdotool("keyup", "shift")
        window.until("world:time() < 4")
        times = []
        wait_for(lambda: times.append(window.ask("world:time()")) or times != sorted(times), "the loop to come round")
        assert 1.5 < min(times) and max(times) < 3.5
        window.keys("End")
        window.until(f"tostring(world:hash()) == {json.dumps(expected)}")


@pytest.mark.parametrize("name, version", [("plaza", 1), ("yard", 2)])
def test_edits_printed_as_lua_declare_the_same_world(throng, name, version):
    source = (FIXTURES / f"{name}.lua").read_text() + DESCRIBE
    throng.write("plain.lua", source)
    throng.write("a.lua", source)
    shutil.copy(FIXTURES / f"{name}-edits-{version}.txt", throng.folder / "a.edits.lua")
    throng.write("b.lua", source + throng("edits", "a.lua").stdout)
    plain, edited, pasted = (throng("run", it, "--steps", 1) for it in ("plain.lua", "a.lua", "b.lua"))
    assert edited.stderr.startswith("loaded") and edited.stderr.count("\n") == 1
    assert plain.stdout.splitlines()[0] != edited.stdout.splitlines()[0] == pasted.stdout.splitlines()[0]

    shutil.copy(throng.folder / "a.edits.lua", throng.folder / "b.edits.lua")  # Pasting does not double anything.
    assert throng("run", "b.lua", "--steps", 1).stdout.splitlines()[0] == pasted.stdout.splitlines()[0]
    assert throng("edits", "plain.lua").stderr == "plain.lua has no edits\n"


DRAWN = """return { version = 2,
  added = {
    ["exit 1"] = { kind = "region", exit = true, shape = { rect = { 9, 0, 10, 4 } } },
    ["fire door"] = { kind = "door", shape = { wall = { { 5, 0 }, { 5, 4 } } } },
    people = { kind = "group", follow = "exit 1" },
  },
  options = { ["the floor"] = { shape = { rect = { 0, 0, 10, 4 } } } },
  was = { ["the floor"] = { shape = "not given" }, ["the flags"] = { "--set width=2" } },
}"""


def test_a_pasted_drawing_gives_one_warning_whose_advice_ends_it(throng):
    throng.write("a.lua", START)
    throng.write("a.edits.lua", DRAWN)
    throng.write("a.lua", START + throng("edits", "a.lua").stdout)
    warning, = throng("run", "a.lua", "--steps", 1).stderr.splitlines()
    assert 'dropped 4 edits that the script now declares itself ("the floor", "exit 1", "fire door" and 1 more)' in warning
    assert "save()" in warning
    throng("repl", "a.lua", stdin="save()\n")
    assert not (throng.folder / "a.edits.lua").exists()


@pytest.mark.parametrize("line, status, place", [
    ('world:get("exit 1"):set { exit = false }', 1, "a.lua:3"),
    ('world:group("late", { follow = world:get "exit 1" })', 0, "a.lua:3"),
    ('world:group("late", { follow = "exit 1" })', 1, "a.edits.lua"),
    ('world:get("exit 2"):set { exit = false }', 1, None),
    ('world:at(0, function() world:get("exit 1"):set { exit = false } end)', 0, None),
])
def test_a_top_level_that_looks_for_something_drawn_is_told_why_it_is_not_there(throng, line, status, place):
    throng.write("a.lua", START + line)
    throng.write("a.edits.lua", DRAWN)
    errors = throng("run", "a.lua", "--steps", 1, status=status).stderr
    assert f'{place}: "exit 1" was drawn in the window' in errors if place else "was drawn" not in errors


def test_the_console_has_variables_for_names_with_spaces(throng):
    throng.write("a.lua", START + 'world:group "a b" world:group "a-b"')
    throng.write("a.edits.lua", DRAWN)
    assert throng("repl", "a.lua", stdin="exit_1, fire_door.open, a_b\n").stdout == 'region "exit 1", true, nil\n'


def test_the_flags_that_saving_names_can_be_pasted_into_a_shell(throng):
    throng.write("a.lua", START + 'throng.param("shut at", 6) throng.param("who", "") throng.param("n", 1)')
    flags = ["--set", "shut at=20", "--set", "who=it's $HOME", "--set", "n=2"]
    said = throng("repl", "a.lua", *flags, stdin="save()\n").stderr.split("so give ")[1]
    assert shlex.split(said) == flags and said.endswith(" --set n=2\n")


@pytest.mark.parametrize("entry, cause", [
    ('added = { a = { kind = "field" } }', "kind must be one of"),
    ('added = { a = { kind = "door" } }', "shape"),
    ('added = { a = { kind = "door", shape = { rect = 3 } } }', "a shape is one of"),
    ('added = { a = { kind = "spawn", group = "shed", count = 1 } }', '"shed" is not a group'),
    ('options = { shed = { shape = { wkt = "POLYGON" } } }', 'obstacle "shed"'),
    ('options = { ["spawn 1 of walkers"] = { cuont = 3 } }', 'did you mean "count"'),
])
def test_a_bad_drawing_in_the_file_is_refused(throng, entry, cause):
    shutil.copy(FIXTURES / "yard.lua", throng.folder)
    throng.write("yard.edits.lua", f"return {{ version = 2, {entry} }}")
    error = throng("run", "yard.lua", "--steps", 1, status=1).stderr
    assert error.startswith("yard.edits.lua:") and cause in error


def test_a_plan_lies_where_it_is_told(throng):
    picture = Image.new("L", (200, 100), 255)
    picture.paste(0, (150, 0, 200, 25))  # At the top right.
    picture.save(throng.folder / "plan.png")
    script = throng.write("a.lua", START + 'throng.draw.plan("plan.png", { scale = 0.1, at = { -5, 1 }, opacity = 1 })')
    shot = throng.folder / "shot.png"
    drawn = draw("run", script, "--steps", 0, "--picture", shot, "--size", "400x300", "--look", "0,0,40", "--show", "none,plan")
    check_validation(drawn.stderr)
    ink = matching(pixels_of(Image.open(shot)), (0x6C, 0xD0, 0xD8))
    assert centre_of(ink) == pytest.approx((325, 52.5), abs=1) and ink.sum() == pytest.approx(50 * 25, rel=0.1)

    (throng.folder / "plan.png").write_bytes((throng.folder / "plan.png").read_bytes()[:60])
    assert "a.lua:3: " in (errors := draw("run", script, "--steps", 0, "--picture", shot).stderr) and "damaged" in errors
    throng.write("plan.png", "POLYGON EMPTY")
    assert "neither a PNG nor a JPEG" in throng("run", script, status=1).stderr


@pytest.mark.parametrize("form", [*range(2, 9), "white on clear"])
def test_a_plan_looks_as_in_a_picture_viewer(throng, form):
    picture = Image.new("L", (200, 96), 255)
    picture.paste(0, (152, 0, 200, 24))  # At the top right.
    if form == "white on clear":
        Image.merge("LA", (Image.new("L", picture.size, 255), ImageOps.invert(picture))).save(throng.folder / "plan", "PNG")
    else:
        exif, turn = Image.Exif(), Image.Transpose
        exif[0x112], exif.endian = form, "<>"[form % 2]
        stored = picture.transpose([turn.FLIP_LEFT_RIGHT, turn.ROTATE_180, turn.FLIP_TOP_BOTTOM, turn.TRANSPOSE,
                                    turn.ROTATE_90, turn.TRANSVERSE, turn.ROTATE_270][form - 2])
        stored.save(throng.folder / "plan", "JPEG", exif=exif, quality=100)
        assert ImageOps.exif_transpose(Image.open(throng.folder / "plan")).tobytes() == picture.tobytes()
    script = throng.write("a.lua", START + 'throng.draw.plan("plan", { scale = 0.1, opacity = 1 })')
    shot = throng.folder / "shot.png"
    draw("run", script, "--steps", 0, "--picture", shot, "--size", "400x300", "--look", "0,0,40", "--show", "none,plan")
    ink = matching(pixels_of(Image.open(shot)), (0x6C, 0xD0, 0xD8))
    assert centre_of(ink) == pytest.approx((376, 66), abs=1) and ink.sum() == pytest.approx(48 * 24, rel=0.1)


def test_a_gate_beside_an_exit_keeps_its_name(throng):
    script = throng.write("a.lua", START + """
        world:region("the way out", { shape = throng.rect(0.5, -1, 1, 1), exit = true })
        world:gate("turnstile", { from = { 0, 1 }, to = { 0, -1 } })
    """)
    shot = throng.folder / "shot.png"
    draw("run", script, "--steps", 0, "--picture", shot, "--size", "400x300", "--look", "0,0,20", "--show", "none,regions,names")
    above = pixels_of(Image.open(shot))[:126].astype(int)
    red, green, blue = above[..., 0], above[..., 1], above[..., 2]
    assert ((red > blue + 50) & (green > blue + 40)).sum() > 30, "the gate's name, in yellow"
    assert (green > red + 50).sum() > 30, "the exit's name, in green"

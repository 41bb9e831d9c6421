"""`throng view`, driven with the mouse and the keyboard."""

import contextlib
import json
import math
import os
import subprocess

import numpy as np
import pytest
from drawing import (
    ACCENT,
    FLOOR,
    THRONG,
    Window,
    centre_of,
    check_validation,
    environment,
    hued,
    matching,
    throng,
    virtual_display,
    wait_for,
    write_script,
)

RED, GREEN = 0, 1
ERROR_BANNER = (0x39, 0x1C, 0x24)

STREAM = """
local stream = world:field("stream", { anchors = { { at = { 0, 0 }, velocity = { 1, 0 } } } })
local walkers = world:group("walkers", { follow = stream, color = "#00ff00" })
walkers:spawn { count = 30, area = throng.rect(-8, -12, 8, -4) }
"""
ANCHORS = 'world:get("stream"):anchors()'

ONE_PERSON = """
world:walkable(throng.rect(-10, -10, 20, 10))
world:group("people", { color = "#00ff00", radius = 0.5 }):spawn { at = { { 6, 4 } } }
"""


@pytest.fixture(name="display", scope="module")
def fixture_display():
    with virtual_display() as name:
        yield name


def anchor(window, number):
    return window.ask(", ".join(f"{ANCHORS}[{number}].{part}[{i}]" for part in ("at", "velocity") for i in (1, 2)))


def until_anchor(window, number, expected):
    wait_for(lambda: anchor(window, number) == pytest.approx(expected, abs=0.011), f"anchor {number} at {expected}")


def crowd_moves(axis):
    return (
        "(function() for agent in world:agents() do local v = { agent:velocity() } "
        f"if v[{axis}] < 0.8 then return false end end return true end)()"
    )


def until_green_at(window, point, tolerance=1.5):
    def there(pixels):
        return hued(pixels, GREEN)[:, 270:].any() and math.dist(green_centre(pixels), point) < tolerance

    return window.until_seen(there, f"the person at {point}")


def green_centre(pixels):
    """Leaves out the side panel and the inspector, which show the group's colour too."""
    mask = hued(pixels, GREEN)
    mask[:, :270] = False
    mask[:200, -250:] = False
    return centre_of(mask) if mask.any() else (-1, -1)


def test_dragging_an_anchor_turns_the_crowd(display, tmp_path):
    with Window(display, write_script(tmp_path, STREAM)) as window:
        window.until(crowd_moves(1))
        window.drag((548, 350), (500, 302))
        until_anchor(window, 1, [0, 0, 0, 1])
        window.until(crowd_moves(2))
        window.keys("ctrl+z")
        until_anchor(window, 1, [0, 0, 1, 0])
        window.until(crowd_moves(1))


def test_add_delete_undo_save_and_reopen(display, tmp_path):
    script = write_script(tmp_path, STREAM)
    source = script.read_text()
    before = json.loads(throng("run", script, "--steps", 20, "--json").stdout.splitlines()[-1])
    with Window(display, script, "--paused") as window:
        window.drag(window.at(10, 5), (700, 346))
        window.until(f"#{ANCHORS} == 2")
        until_anchor(window, 2, [10, 5, 0, -2])
        window.drag(window.at(10, 5), window.at(12, 6))
        until_anchor(window, 2, [12, 6, 0, -2])

        window.click(window.at(0, 0))
        window.keys("Delete")
        window.until(f"#{ANCHORS} == 1")
        assert anchor(window, 1) == [12, 6, 0, -2]
        window.keys("ctrl+z")
        window.until(f"#{ANCHORS} == 2")
        window.keys("ctrl+shift+z")
        window.until(f"#{ANCHORS} == 1")
        window.keys("ctrl+z")
        window.until(f"#{ANCHORS} == 2")

        wait_for(lambda: "edited" in window.title(), "the title to show unsaved edits")
        window.keys("ctrl+s")
        wait_for(lambda: "edited" not in window.title(), "the save")
        window.keys("ctrl+q")
        assert window.process.wait(60) == 0
    assert script.read_text() == source
    with Window(display, script, "--paused") as window:
        assert sorted([anchor(window, 1), anchor(window, 2)]) == [[0, 0, 1, 0], [12, 6, 0, -2]]
    after = throng("run", script, "--steps", 20, "--json")
    assert "scene.edits.lua" in after.stderr
    assert json.loads(after.stdout.splitlines()[-1])["hash"] != before["hash"]


def test_keys_edit_anchors_fields_and_the_governed_ratio(display, tmp_path):
    second = 'world:group("others", { follow = world:field("second", { anchors = {} }) })\n'
    with Window(display, write_script(tmp_path, STREAM + second), "--paused") as window:
        window.click(window.at(0, 0))
        window.keys("Right", "Right", "Up")
        until_anchor(window, 1, [1, 0.5, 1, 0])
        window.keys("shift+Up", "shift+Left", "shift+Left")
        until_anchor(window, 1, [1, 0.5, 1.1 * math.cos(math.radians(10)), 1.1 * math.sin(math.radians(10))])

        window.keys("g", "g", "g", "shift+g")
        window.until('world:get("walkers"):options().governed == 0.8')
        assert window.ask('world:get("others"):options().governed') == 1

        window.keys("Tab")
        window.drag(window.at(10, 5), window.at(12, 5))
        window.until('#world:get("second"):anchors() == 1')
        assert window.ask(f"#{ANCHORS}") == 1


def test_leaving_with_unsaved_edits_asks_first(display, tmp_path):
    with Window(display, write_script(tmp_path, STREAM), "--paused") as window:
        window.drag(window.at(10, 5), window.at(12, 5))
        window.keys("ctrl+q", "period")
        window.until("world:time() > 0")
        window.keys("ctrl+q", "ctrl+q")
        assert window.process.wait(60) == 0
        assert "not saved" in window.errors()
    assert not (tmp_path / "scene.edits.lua").exists()


def test_edit_the_script_break_it_and_mend_it(display, tmp_path):
    script = write_script(tmp_path, STREAM)
    source = script.read_text()

    def save(text):
        (tmp_path / "draft").write_text(text)
        (tmp_path / "draft").rename(script)

    with Window(display, script) as window:
        window.drag(window.at(10, 5), window.at(12, 5))
        window.until(f"#{ANCHORS} == 2")
        save(source.replace("#00ff00", "#ff0000"))
        window.until_seen(lambda seen: hued(seen, RED).any() and not hued(seen, GREEN).any(), "the new colour")
        assert window.ask(f"#{ANCHORS}, world:count()") == [2, 30]

        save(source + "this is not Lua\n")
        window.until_seen(lambda seen: matching(seen[:100], ERROR_BANNER, 3).sum() > 20000, "the error")
        assert f"scene.lua:{source.count(chr(10)) + 1}:" in window.errors()
        window.until(f"world:time() > {window.ask('world:time()')} + 0.3")

        save(source)
        window.until_seen(lambda seen: matching(seen[:100], ERROR_BANNER, 3).sum() < 100, "the error to go")
        assert window.ask(f"#{ANCHORS}, world:count()") == [2, 30]


def test_pause_step_and_scrub(display, tmp_path):
    script = write_script(tmp_path, STREAM)
    with Window(display, script, "--paused") as window:
        window.keys("period", "period", "period")
        window.until("math.abs(world:time() - 0.3) < 1e-9")
        window.keys("comma")
        window.until("math.abs(world:time() - 0.2) < 1e-9")

        window.keys("bracketright", "bracketright", "bracketright", "space")
        window.until("world:time() > 8")
        window.drag((600, 666), (290, 666))
        window.until("world:time() == 0")
        window.keys("End")
        window.until("world:time() > 8")
        end = window.ask("world:time()")
        window.click((570, 666))
        window.until(f"world:time() < {end}")
        assert 0.3 * end < window.ask("world:time()") < 0.7 * end

        # However the frames fell, and through the rewind, the run is the one that `throng run` makes.
        window.keys("space")
        window.until(f"world:time() > {end}")
        steps, same = window.ask("math.floor(world:time() * 10 + 0.5), ('%q'):format(tostring(world:hash()))")
    assert json.loads(throng("run", script, "--steps", steps, "--json").stdout.splitlines()[-1])["hash"] == same


def test_sliders_keys_and_clicks_reach_the_script(display, tmp_path):
    body = """
    local people = world:group("people")
    people:spawn { count = throng.param("people", 50, { min = 0, max = 100 }), area = throng.rect(-8, -12, 8, -4) }
    world:on("key", function(key) if key == "7" then people:add { at = { 0, 9 } } end end)
    world:on("click", function(at) throng.state.x, throng.state.y = at[1], at[2] end)
    """
    with Window(display, write_script(tmp_path, body), "--paused") as window:
        seen = window.until_seen(lambda pixels: matching(pixels[:500, :256], ACCENT, 1).any(), "the slider")
        start = centre_of(matching(seen[:500, :256], ACCENT, 1))
        window.drag(start, (400, start[1]))
        window.until("world:count() == 100")
        window.keys("7")
        window.until("world:count() == 101")
        window.click(window.at(5, 7.5))
        window.until('require("throng").state.x ~= nil')
        assert window.ask('require("throng").state.x, require("throng").state.y') == pytest.approx([5, 7.5], abs=0.05)


def test_pan_zoom_inspect_and_follow(display, tmp_path):
    with Window(display, write_script(tmp_path, ONE_PERSON), "--paused") as window:
        small = hued(until_green_at(window, window.at(6, 4)), GREEN)[:, 270:].sum()
        window.click(window.at(6, 4), button=4, repeat=4)
        window.until_seen(lambda seen: hued(seen, GREEN)[:, 270:].sum() > 3.3 * small, "a closer view")
        until_green_at(window, window.at(6, 4))
        window.drag((400, 500), (350, 560), button=3)
        until_green_at(window, (570, 330))

        window.click((570, 330))
        window.until_seen(lambda seen: hued(seen[:200, -250:], GREEN).any(), "the inspector")
        window.keys("c")
        until_green_at(window, (500, 350))
        window.keys("Escape", "f")
        window.until_seen(lambda seen: matching(seen[50:600, 262:278], FLOOR).sum() == 0, "the whole floor")
        until_green_at(window, (628 + 688 / 30, 322 - 4 * 688 / 30))


def test_the_inspector_shows_a_routine_and_data(display, tmp_path):
    with Window(display, write_script(tmp_path, ONE_PERSON + """
        local nap = world:routine("nap", function(me) me.data.bed = { 1, 2 } me:wait_for("bell", { timeout = 99 }) end)
    """), "--paused") as window:
        until_green_at(window, window.at(6, 4))
        window.click(window.at(6, 4))
        plain = window.until_seen(lambda seen: hued(seen[:200, -250:], GREEN).any(), "the inspector")
        window.ask('world:agent(1):set { follow = "nap" } and world:step() or 1')
        window.until_seen(lambda seen: (seen[200:330, -240:-20] != plain[200:330, -240:-20]).any(axis=(1, 2)).sum() > 60,
                          "four more rows")


def test_resizing_hiding_and_the_3d_view(display, tmp_path):
    with Window(display, write_script(tmp_path, ONE_PERSON), look=False) as window:
        for width, height in ((1300, 900), (641, 483), (1000, 700)):
            window.xdotool("windowsize", window.id, width, height)
            zoom = min((width - 256 - 56) / 30, (height - 56 - 56) / 20)
            place = ((width + 256) / 2 + zoom, (height - 56) / 2 - 4 * zoom)
            window.until_seen(lambda seen, at=place: hued(seen, GREEN)[round(at[1]), round(at[0] - 4)], "a new fit")

        window.keys("v")

        def upright(pixels):
            shirt, skin = hued(pixels, GREEN)[:-70, 270:], (pixels[..., 0] > pixels[..., 2] + 15)[:-70, 270:]
            rows, columns = np.nonzero(shirt | skin)
            return shirt.any() and np.ptp(rows) > 1.3 * np.ptp(columns)

        window.until_seen(upright, "a standing figure")
        window.xdotool("windowunmap", "--sync", window.id)
        window.until(f"world:time() > {window.ask('world:time()')} + 0.3")
        window.xdotool("windowsize", window.id, 900, 600, "windowmap", "--sync", window.id)
        window.until_seen(upright, "the figure again")


def test_every_overlay_and_the_key_list_draw(display, tmp_path):
    with Window(display, write_script(tmp_path, STREAM), "--paused", "--show", "none") as window:
        start = window.until_seen(lambda seen: hued(seen, GREEN).any(), "the crowd")
        window.keys(*["period"] * 15)
        window.until("world:time() > 1.45")
        window.keys("h")
        bare = window.until_seen(lambda seen: matching(seen[30, 200], FLOOR, 8), "the panels to go")
        assert (bare != start)[:640, 270:].any()
        for key in ("a", "s", "e", "d", "t", "b", "question"):
            window.keys(key)
            window.until_seen(lambda seen: (seen != bare).any(), f"{key} to show something")
            window.keys(key)
            window.until_seen(lambda seen: (seen == bare).all(), f"{key} to hide it")


def test_an_edit_shows_in_the_field_while_paused(display, tmp_path):
    def extent_of_arrows(pixels):
        marked = ~matching(pixels[450:600, 600:900], FLOOR, 15)
        return marked.any(axis=0).mean(), marked.any(axis=1).mean()

    with Window(display, write_script(tmp_path, STREAM), "--paused", "--show", "none,field,anchors") as window:
        window.keys("period")
        window.until_seen(lambda seen: np.subtract(*extent_of_arrows(seen)) > 0.15, "arrows that lie level")
        window.drag((548, 350), (500, 302))
        window.until_seen(lambda seen: np.subtract(*extent_of_arrows(seen)) < -0.15, "arrows that stand upright")


def test_the_terminal_is_a_console_while_the_crowd_moves(display, tmp_path):
    ours, theirs = os.openpty()
    os.set_blocking(ours, False)
    shown = bytearray()

    def until_shown(text):
        def arrived():
            with contextlib.suppress(BlockingIOError):
                shown.extend(os.read(ours, 65536))
            return text in shown

        wait_for(arrived, f"{text} on the terminal")

    body = STREAM + 'world:at(0.5, function() print("under way") end)'
    command = [THRONG, "view", write_script(tmp_path, body), "--size", "400x300"]
    variables = environment(DISPLAY=display, TERM="xterm", HOME=str(tmp_path), XDG_STATE_HOME=str(tmp_path))
    with subprocess.Popen(command, env=variables, stdin=theirs, stdout=theirs, stderr=theirs) as process:
        try:
            until_shown(b"under way")
            os.write(ours, b"world:count() * 1001\r")
            until_shown(b"30030")
            os.write(ours, b"quit()\r")
            assert process.wait(60) == 0
        finally:
            process.kill()
            os.close(ours)
            os.close(theirs)
    check_validation(shown.decode())


def test_a_dense_display_scales_the_picture_and_the_pointer(tmp_path):
    with virtual_display() as dense:
        resource = ["xprop", "-root", "-f", "RESOURCE_MANAGER", "8s", "-set", "RESOURCE_MANAGER", "Xft.dpi: 192"]
        subprocess.run(resource, env=environment(DISPLAY=dense), check=True)
        with Window(dense, write_script(tmp_path, STREAM), "--paused", "--size", "680x480") as window:
            window.until_seen(lambda seen: seen.shape[:2] == (960, 1360), "a window of twice the size")
            window.drag((680 + 272, 480), (680 + 272, 480 - 96))
            window.until(f"#{ANCHORS} == 2")
            until_anchor(window, 2, [10, 0, 0, 1])


def test_says_what_to_do_without_a_display_or_a_driver(display, tmp_path):
    script = write_script(tmp_path, STREAM)
    blind = throng("view", script)
    assert blind.returncode == 1 and "no display" in blind.stderr and "--picture" in blind.stderr
    driverless = throng("view", script, DISPLAY=display, VK_ICD_FILENAMES=str(tmp_path / "none.json"))
    assert driverless.returncode == 1 and "mesa-vulkan-drivers" in driverless.stderr
    misspelt = throng("view", script, "--show", "trials")
    assert misspelt.returncode == 2 and '"trails"' in misspelt.stderr

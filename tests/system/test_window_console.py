"""The console beside the window, and ghosts."""

import math

import pytest
from drawing import Window, centre_of, throng, virtual_display, write_script

WALKER = """
world:walkable(throng.rect(-10, -10, 20, 10))
local y = throng.param("y", 4)
world:at(1, function() world:group("people", { color = "#008000", speed = 1 }):add { at = { 0, y }, follow = { 19, y } } end)
throng.golden("walk", { seconds = 8 })
"""


@pytest.fixture(name="display", scope="module")
def fixture_display():
    with virtual_display() as name:
        yield name


def command(window, line):
    window.process.stdin.write(line + "\n")


def test_the_console_has_the_selection_and_the_clock(display, tmp_path):
    with Window(display, write_script(tmp_path, 'world:group("people"):add { at = { 6, 4 } }'), "--paused") as window:
        assert window.ask("selected == nil")
        window.click(window.at(6, 4))
        window.until("selected == world:agent(1)")
        command(window, "play()")
        window.until("world:time() > 0.2")
        command(window, "pause()")
        steps = window.ask("world:stats().steps")
        window.keys("period")
        window.until(f"world:stats().steps > {steps}")
        window.screenshot()
        assert window.ask("world:stats().steps") == steps + 1


@pytest.mark.parametrize("shown, ghosts", [("script", "golden"), ("recording", "recording")])
def test_ghosts_are_drawn_where_the_other_run_is_at_that_moment(display, tmp_path, shown, ghosts):
    script = write_script(tmp_path, WALKER)
    throng("test", script, "--update", "--set", "y=-4")
    throng("run", script, "--seconds", 8, "--set", "y=-4", "--out", tmp_path / "other.csv")
    throng("run", script, "--seconds", 8, "--out", tmp_path / "own.csv")
    other = next(tmp_path.glob("golden/*.golden")) if ghosts == "golden" else tmp_path / "other.csv"
    with Window(display, script if shown == "script" else tmp_path / "own.csv", "--paused", "--ghosts", str(other)) as window:
        x = window.ask("(function() world:run(5.5) return (world:agent(1):position()) end)()")
        left, top = (round(value) for value in window.at(-2, -3.5))

        def ring(pixels):
            bright = pixels[top:top + 30, left:left + 300].min(axis=-1) > 150
            return bright.any() and math.dist(centre_of(bright), (window.at(x, -4)[0] - left, 10)) < 2.5

        window.until_seen(ring, "the ghost beside the person")

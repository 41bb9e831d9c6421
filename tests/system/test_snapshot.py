"""--save and --resume, and the edits file."""

import json
import shutil

import pytest
from conftest import ROOT
from scripts import BUSY, SMALL

FIXTURES = ROOT / "tests" / "fixtures"


@pytest.mark.parametrize("first", [0, 1, 250, 500])
def test_a_resumed_run_is_the_unbroken_run(throng, first):
    throng.write("a.lua", BUSY)
    throng("run", "a.lua", "--steps", first, "--save", "a.snap")
    resumed = throng.json("a.lua", "--resume", "a.snap", "--steps", 1000 - first)
    assert resumed["steps"] == 1000 and resumed["hash"] == throng.json("a.lua", "--steps", 1000)["hash"]


def test_a_snapshot_remembers_its_seed_and_settings(throng):
    throng.write("a.lua", BUSY)
    flags = ["--seed", 9, "--set", "people=12"]
    throng("run", "a.lua", "--seconds", 10, "--save", "a.snap", *flags)
    throng("run", "a.lua", "--seconds", 5, "--resume", "a.snap", "--save", "a.snap")
    assert throng.json("a.lua", "--resume", "a.snap", "--seconds", 5)["hash"] == \
        throng.json("a.lua", "--seconds", 20, *flags)["hash"]


def test_a_handler_can_save(throng):
    throng.write("a.lua", BUSY + 'world:at(21, function() world:save "a.snap" end)')
    whole = throng.json("a.lua", "--seconds", 40)
    assert throng.json("a.lua", "--resume", "a.snap", "--seconds", 19)["hash"] == whole["hash"]


def test_resuming_with_a_changed_script_applies_the_change(throng):
    throng.write("a.lua", SMALL)
    throng("run", "a.lua", "--seconds", 5, "--save", "a.snap")
    throng.write("a.lua", SMALL.replace("speed = 1", "speed = 2"))
    console = throng.console("a.lua", "--resume", "a.snap")
    assert console("world:time(), walkers.speed.mean, world:stats().spawned") == "5.0, 2.0, 10"


@pytest.mark.parametrize("damage", [
    lambda data: data[:len(data) // 2],
    lambda data: b"",
    lambda data: b"os.exit(7)" * 20,
    lambda data: data[:200] + bytes([data[200] ^ 1]) + data[201:],
])
def test_a_bad_snapshot_is_refused_by_name(throng, damage):
    throng.write("a.lua", SMALL)
    throng("run", "a.lua", "--steps", 1, "--save", "a.snap")
    (throng.folder / "bad.snap").write_bytes(damage((throng.folder / "a.snap").read_bytes()))
    error = throng("run", "a.lua", "--resume", "bad.snap", status=1).stderr
    assert error.startswith("bad.snap: ") and error.count("\n") == 1


def test_a_failed_save_leaves_the_other_outputs_as_they_were(throng):
    throng.write("a.lua", SMALL + "throng.state.act = coroutine.create(print)")
    throng.write("a.txt", "earlier")
    throng("run", "a.lua", "--steps", 1, "--out", "a.txt", "--report", "a.html", "--save", "a.snap", status=1)
    assert sorted(path.name for path in throng.folder.iterdir()) == ["a.lua", "a.txt"]
    assert (throng.folder / "a.txt").read_text() == "earlier"


def test_resuming_under_another_script_says_who_is_lost(throng):
    throng.write("a.lua", SMALL + "for i = 1, 30 do world:region('a' .. i, { shape = throng.rect(0, 0, 1, 1) }) end")
    throng("run", "a.lua", "--steps", 1, "--save", "a.snap")
    assert throng("run", "a.lua", "--steps", 1, "--resume", "a.snap").stderr == ""
    throng.write("b.lua", SMALL.replace('"walkers"', '"others"'))
    said = throng("run", "b.lua", "--steps", 1, "--resume", "a.snap").stderr.splitlines()
    assert said[0].startswith("a.snap was saved under other declarations")
    assert said[1:3] == ['  group "walkers": removed, with its 10 agents', '  group "others": new; spawned 10']
    assert said[-1] == "  and 13 more"


def test_what_cannot_be_saved_is_named(throng):
    throng.write("a.lua", SMALL + "throng.state.plans = { { act = function() end } }")
    assert "throng.state.plans[1].act is a function" in throng("run", "a.lua", "--steps", 1, "--save", "a.snap", status=1).stderr
    assert not (throng.folder / "a.snap").exists()
    throng.write("a.lua", SMALL + "world:at(0, function()\n world:at(9, print) end)")
    assert throng("run", "a.lua", "--steps", 1, "--save", "a.snap").stderr.startswith("a.lua:6: this function")


def test_a_snapshot_of_the_first_version_still_loads(throng):
    console = throng.console(FIXTURES / "plaza.lua", "--resume", FIXTURES / "plaza-1.snapshot")
    assert console("world:time(), world:count(), throng.state.ticks, throng.state.note") == '5.0, 12, 5, "é \\"q\\"\\n"'
    assert console("world:run(3)") == "later\tagent 1\tfield \"stream\"\t8.0"


def test_each_version_of_a_snapshot_brings_every_agents_own_state(throng):
    script = FIXTURES / "columns.lua"
    first, second = (throng.json(script, "--resume", FIXTURES / f"columns-{version}.snapshot") for version in (1, 2))
    assert first["hash"] == second["hash"] and first["exited"] > 4
    fresh = throng.json(script)
    assert first["spawned"] == fresh["spawned"] and abs(first["exited"] - fresh["exited"]) <= 3
    console = throng.console(script, "--resume", FIXTURES / "columns-1.snapshot")
    assert console('world:get("till"):count() > 0') == "true"
    assert console('world:run(1); print(("%.1f %.1f"):format(world:agent(17):wish(), (world:agent(19):wish())))') == "0.1 -0.1"


def test_a_snapshot_of_an_earlier_edition_says_that_the_run_will_differ(throng):
    script = FIXTURES / "columns.lua"
    for version in (1, 2):
        warning = throng("run", script, "--resume", FIXTURES / f"columns-{version}.snapshot", "--steps", 1).stderr
        assert warning.count("the snapshot is of edition 1") == 1 and "will not go on exactly" in warning
    throng("run", script, "--steps", 1, "--save", "now.snap")
    assert throng("run", script, "--resume", "now.snap", "--steps", 1).stderr == ""


def test_edits_of_the_first_version_are_loaded_by_run_and_test(throng):
    shutil.copy(FIXTURES / "plaza.lua", throng.folder)
    plain = throng.json("plaza.lua", "--steps", 20)["hash"]
    shutil.copy(FIXTURES / "plaza-edits-1.txt", throng.folder / "plaza.edits.lua")
    assert throng.json("plaza.lua", "--steps", 20)["hash"] != plain
    for command in (["run", "plaza.lua", "--steps", 1], ["test", "."]):
        assert throng(*command).stderr == "loaded 5 edits from plaza.edits.lua\n"
    console = throng.console("plaza.lua")
    assert console("walkers.governed") == "0.5"
    assert console("for _, anchor in ipairs(stream:anchors()) do print(anchor.at[1], anchor.velocity[2]) end") == \
        "-12.0\t0.0\n0.0\t-1.0\n4.0\t0.5"


@pytest.mark.parametrize("text, cause", [
    ('return { version = 1,\n options = io.open("ran", "w") }', '2: expected a number, a text, true, false or a table'),
    ("return { version = 1,\n anchors = {", "2: expected"),
    ("return { version = 3 }", "1: these edits need a newer Throng"),
    ("return { version = 1,\n ancors = {} }", '2: cannot use the section "ancors" (did you mean "anchors"?)'),
    ("return { version = 1, anchors = { stream = {\n\n { was = 'gust', at = 3 } } } }", "3: an anchor's edit: at must be"),
    ("return { version = 1, options = { walkers = { governed = 7 } } }", "governed"),
])
def test_a_bad_edits_file_is_refused_and_never_run(throng, text, cause):
    shutil.copy(FIXTURES / "plaza.lua", throng.folder)
    throng.write("plaza.edits.lua", text)
    error = throng("run", "plaza.lua", status=1).stderr
    assert error.startswith("plaza.edits.lua:") and cause in error and not (throng.folder / "ran").exists()


def test_an_edit_to_something_that_is_gone_is_left_out(throng):
    throng.write("a.lua", SMALL)
    throng.write("a.edits.lua", "return { version = 1, options = { runners = { governed = 0 } } }")
    assert 'nothing named "runners"' in throng("run", "a.lua", "--steps", 1).stderr


@pytest.mark.parametrize("stop, end, passed", [(0, -1, 1), (-0.1, 1, 0)], ids=["on the line, and on", "astride, and back"])
def test_a_gate_remembers_who_stands_at_it(throng, stop, end, passed):
    throng.write("a.txt", "# framerate: 1\n# id frame x/m y/m\n" + "".join(
        f"1 {frame} {x} 0\n" for frame, x in enumerate([1, *[stop] * 6, end])))
    throng.write("a.lua", """
        local throng = require "throng"
        local world = throng.world { duration = 8 }
        local up = world:gate("up", { from = { 0, -1 }, to = { 0, 1 } })
        local down = world:gate("down", { from = { 0, 1 }, to = { 0, -1 } })
        world:replay("replay", { tracks = "a.txt", group = world:group "people" })
        world:at(7.5, function() print(up:count(), down:count()) end)
    """)
    throng("run", "a.lua", "--seconds", 4, "--save", "a.snapshot")
    assert throng("run", "a.lua", "--resume", "a.snapshot").stdout.split()[:2] == [str(passed)] * 2

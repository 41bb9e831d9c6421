"""`throng run` and `throng info`: lengths, output, errors and exit codes."""

import json
import os
import pty
import signal

import pytest
from conftest import Lines
from scripts import BUSY, SMALL


def frames(path):
    rows = [line.split() for line in path.read_text().splitlines() if line and not line.startswith("#")]
    return [int(row[1]) for row in rows]


def test_json_is_the_last_line_and_holds_the_counts(throng):
    throng.write("a.lua", SMALL + 'io.write("no newline")')
    result = throng.json("a.lua", "--steps", 25)
    assert [result[key] for key in ("steps", "time", "spawned", "alive", "exited", "stuck")] == [25, 2.5, 10, 10, 0, 0]
    assert result["backend"] == "cpu" and result["step_seconds"] > 0 and len(result["hash"]) == 16


@pytest.mark.parametrize("ending, flags, steps", [
    ("", ["--seconds", 3], 30),
    ("", ["--seconds=0.3"], 3),
    ("", ["--steps", 0], 0),
    ("world:set { duration = 4 }", [], 40),
    ("world:set { duration = 4 }", ["--steps", 7], 7),
    ("world:at(2, function() world:stop() end)", ["--seconds", 9], 20),
    ("world:run(1.5)", [], 15),
    ("walkers:clear()", [], 0),
    ("walkers:clear(); world:at(5, function() end)", [], 50),
    ("walkers:set { follow = world:field('f', { anchors = { { at = {0, 0}, velocity = {1, 0} } } }) }", [], 6000),
])
def test_length_of_a_run(throng, ending, flags, steps):
    throng.write("a.lua", SMALL + ending)
    assert throng.json("a.lua", *flags)["steps"] == steps


def test_a_run_without_a_length_ends_when_everybody_has_left(throng):
    throng.write("a.lua", SMALL + 'walkers:set { follow = world:region("out", { shape = throng.rect(12, 0, 14, 8), exit = true }) }')
    result = throng.json("a.lua")
    assert result["exited"] == 10 and 4 < result["time"] < 20


@pytest.mark.parametrize("ending, flags", [("", ["--steps", 5]), ("world:step(3)", ["--steps", 2])])
def test_trajectories_have_one_frame_per_step_from_zero(throng, ending, flags):
    throng.write("a.lua", SMALL + ending)
    throng("run", "a.lua", *flags, "--out", "a.txt", "--out", "b.txt")
    assert frames(throng.folder / "a.txt") == [frame for frame in range(6) for _ in range(10)]
    assert (throng.folder / "a.txt").read_text() == (throng.folder / "b.txt").read_text()


def test_the_seed_alone_decides_the_run(throng):
    throng.write("a.lua", BUSY)
    hashes = [throng.json("a.lua", "--steps", 200, *flags)["hash"]
              for flags in ([], ["--threads", 1], ["--seed", 3, "--isa", "portable"], ["--seed", 4])]
    assert hashes[0] == hashes[1] == hashes[2] != hashes[3]


def test_pairs_random_and_sort_repeat_between_processes(throng):
    throng.write("a.lua", """
        local names, ties = {}, {}
        for index = 1, 300 do names["key" .. index], ties[index] = math.random(1000), { index } end
        for name, value in pairs(names) do io.write(name, value) end
        table.sort(ties, function(a, b) return a[1] % 2 < b[1] % 2 end)
        for _, tie in ipairs(ties) do io.write(tie[1], " ") end
    """)
    assert len({throng("run", "a.lua").stdout for _ in range(3)}) == 1


def test_set_gives_each_parameter_the_type_of_its_default(throng):
    throng.write("a.lua", """
        local param = require "throng".param
        print(math.type(param("count", 1)), param("rate", 1.5), param("open", false), type(param("name", "x")))
    """)
    result = throng("run", "a.lua", "--set", "count=1e3", "--set=rate=0.25", "--set", "open=yes", "--set", "name=12")
    assert result.stdout.splitlines()[0] == "integer\t0.25\ttrue\tstring"
    assert throng("run", "a.lua", "--set", "rate=fast", status=1).stderr == \
        'a.lua:2: param "rate" must be a number, not "fast"\n'


@pytest.mark.parametrize("line, cause", [
    ("world:group('g', { raduis = 1 })", 'group "g": unknown option "raduis" (did you mean "radius"?)'),
    ("walkers:set { radius = 'big' }", 'radius must be a number, not the text "big"'),
    ("walkers:add { at = { 0 / 0, 1 } }", "its x is NaN"),
    ("walkers:spawn { count = 900, area = throng.rect(20, 0, 23, 3) }", "do not fit"),
    ("world:walkable(throng.rect(-9, -9, 9, 9)) walkers:spawn { count = 1, area = throng.rect(20, 0, 23, 3) }",
     "the area is not walkable"),
    ("walkers:spawn { area = throng.rect(20, 0, 23, 3) }", "area needs a count"),
    ("walkers:remove(); walkers:count()", 'group "walkers" has been removed'),
    ("walkers:spwan {}", 'did you mean "spawn"?'),
    ("world.step()", "colon"),
    ("local = 3", "expected"),
    ("assert(false)", "assertion failed"),
    ("error { code = 1 }", "a table"),
    ("error('two\\nlines')", "two lines"),
    ("require 'missing'", 'module "missing" not found'),
    ("throng.read_shape 'none.wkt'", "none.wkt"),
    ("world:at(1, function() local _ = #nil end)", "length of a nil"),
    ("world:at(1, function() world:step() end)", "cannot step"),
    ("local function deep() return 1 + deep() end deep()", "stack overflow"),
    ("while true do pcall(function() while true do end end) end", "endless loop"),
    ("coroutine.wrap(function() while true do end end)()", "endless loop"),
    ("world:at(1, function() while true do end end)", "endless loop"),
])
def test_a_mistake_is_one_line_with_file_and_line(throng, line, cause):
    throng.write("a.lua", SMALL + line)
    limit = ["--timeout", 0.2] if cause == "endless loop" else []
    result = throng("run", "a.lua", "--seconds", 2, *limit, status=1)
    assert result.stderr.startswith("a.lua:5: ") and result.stderr.count("\n") == 1 and cause in result.stderr
    assert result.stdout == ""


@pytest.mark.parametrize("arguments, cause", [
    ([], "Usage"),
    (["rnu"], 'did you mean "run"?'),
    (["a.lua"], "throng run a.lua"),
    (["run"], "SCRIPT is missing"),
    (["run", "a.lua", "b.lua"], "b.lua"),
    (["run", "a.lua", "--secnods", "1"], "did you mean --seconds?"),
    (["run", "a.lua", "--steps"], "needs a value"),
    (["run", "a.lua", "--steps", "1.5"], "whole number"),
    (["run", "a.lua", "--seconds", "-1"], "at least 0"),
    (["run", "a.lua", "--seconds", "nan"], "needs a number"),
    (["run", "a.lua", "--steps", "1", "--seconds", "1"], "not both"),
    (["run", "a.lua", "--isa", "mmx"], "portable"),
    (["run", "a.lua", "--set", "people"], "KEY=VALUE"),
    (["run", "a.lua", "--set", "peple=3"], 'did you mean "people"?'),
    (["run", "a.lua", "--out", "a.xyz"], "a.xyz"),
    (["run", "a.lua", "--save", "./a.lua"], "destroy the script"),
])
def test_wrong_usage_is_status_two(throng, arguments, cause):
    throng.write("a.lua", SMALL)
    assert cause in throng(*arguments, status=2).stderr


def test_a_script_without_a_world_is_pointed_out(throng):
    throng.write("a.lua", "")
    assert "never calls throng.world" in throng("run", "a.lua").stderr


@pytest.mark.parametrize("line, note", [
    ("world:group('g', { follow = walkrs, speed = walkrs })",
     'a.lua:5: there is no variable "walkrs", so it counts as nil (did you mean "walkers"?)\n'),
    ("world:group('g', { follow = east }) local east = world:region('east', { shape = throng.rect(0, 0, 1, 1) })",
     'a.lua:5: there is no variable "east", so it counts as nil\n'),
    ("total = total or 0", ""),
    ("local unpack = unpack or table.unpack assert(not jit and not rawget(_G, 'other'))", ""),
    ("world:at(0.1, function() assert(getmetatable(_G) == nil) end)", ""),
    ("setmetatable(_G, { __index = { own = 1 } }) world:at(0.1, function() assert(own) end)", ""),
])
def test_a_variable_that_is_never_defined_is_pointed_out(throng, line, note):
    throng.write("a.lua", SMALL + line)
    assert throng("run", "a.lua", "--steps", 3).stderr == note


def test_help_and_info(throng):
    overview = throng("--help").stdout
    for command in ("run", "test", "repl", "info"):
        assert f"\n  {command} " in overview
        assert throng(command, "--help").stdout.startswith(f"Usage: throng {command}")
    info = json.loads(throng("info", "--json", "--threads", 3).stdout)
    assert info["threads"] == 3 and info["isa"] in info["isas"] and info["version"] in throng("info").stdout


def test_a_failed_run_leaves_the_old_output_and_nothing_else(throng):
    throng.write("a.lua", SMALL + "world:at(1, function() error 'no' end)")
    old = throng.write("a.txt", "old")
    throng("run", "a.lua", "--out", "a.txt", "--save", "a.snap", status=1)
    assert old.read_text() == "old" and sorted(os.listdir(throng.folder)) == ["a.lua", "a.txt"]


@pytest.mark.parametrize("flag, path", [("--out", "nowhere/a.txt"), ("--save", "nowhere/a.snap")])
def test_an_unwritable_output_fails_before_the_script_runs(throng, flag, path):
    throng.write("a.lua", "print 'ran'")
    result = throng("run", "a.lua", flag, path, status=1)
    assert path in result.stderr and result.stdout == ""


def test_ctrl_c_keeps_the_output_and_a_snapshot_that_resumes_exactly(throng):
    throng.write("a.lua", BUSY + "world:at(1, function() print 'going'; io.stdout:flush() end)")
    process = throng.start("run", "a.lua", "--seconds", 1e6, "--out", "a.txt", "--save", "a.snap", "--json")
    output = Lines(process.stdout.fileno())
    output.until("going")
    process.send_signal(signal.SIGINT)
    result = json.loads(output.until("}\n").splitlines()[-1])
    assert process.wait() == 130 and result["interrupted"]
    assert frames(throng.folder / "a.txt")[-1] == result["steps"]
    assert throng.json("a.lua", "--resume", "a.snap", "--steps", 50)["hash"] == \
        throng.json("a.lua", "--steps", result["steps"] + 50)["hash"]


def test_progress_shows_on_a_terminal_only(throng):
    throng.write("a.lua", SMALL)
    assert throng("run", "a.lua", "--watch", "--seconds", 0.6).stderr == ""
    near, far = pty.openpty()
    process = throng.start("run", "a.lua", "--watch", "--seconds", 1, stderr=far)
    assert "%" in Lines(near).until("10 agents")
    assert process.wait() == 0
    os.close(near)
    os.close(far)


@pytest.mark.parametrize("encoding, newline", [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r")])
def test_files_beside_the_script_in_any_encoding(throng, encoding, newline):
    files = {
        "main.lua": '#!/usr/bin/env throng\nlocal throng = require "throng" -- café\n'
                    'print(require "parts.name", throng.read_shape "plan.wkt":area(), dofile(throng.path "parts/name.lua"))\nerror "x"',
        "parts/name.lua": '-- a name\nreturn "café"\n',
        "plan.wkt": "POLYGON ((0 0, 2 0,\n 2 3, 0 3, 0 0))\n",
    }
    for name, text in files.items():
        throng.write(f"elsewhere/{name}", "").write_bytes(text.replace("\n", newline).encode(encoding))
    result = throng("run", "elsewhere/main.lua", status=1)
    assert (result.stdout, result.stderr) == ("café\t6.0\tcafé\n", "elsewhere/main.lua:4: x\n")


def test_a_source_that_finds_no_room_is_named(throng):
    throng.write("off.lua", """
        local throng = require "throng"
        local world = throng.world()
        world:walkable(throng.rect(0, 0, 5, 5))
        world:source("stairs", { group = world:group "people", area = throng.rect(8, 0, 9, 5), rate = 1 })
    """)
    assert 'source "stairs": 3 are still waiting' in throng("run", "off.lua", "--seconds", 3).stderr

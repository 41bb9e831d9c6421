"""`throng check`, and the definitions under the real Lua language server."""

import json
import re
import shutil
import subprocess

import pytest
from conftest import ROOT
from scripts import SMALL

SLIPS = ROOT / "tests/fixtures/slips.lua"
SERVER = shutil.which("lua-language-server")


def marked(*marks):
    return [number for number, line in enumerate(SLIPS.read_text().splitlines(), 1) if line.rpartition("-- ")[2] in marks]


def test_check_finds_each_slip_once_and_nothing_else(throng):
    shutil.copy(SLIPS, throng.folder)
    result = throng("check", "slips.lua", status=1)
    assert [int(re.match(r"slips\.lua:(\d+): \S", line)[1]) for line in result.stdout.splitlines()] == marked("both", "check")
    for words in ('unknown option "raduis" (did you mean "radius"?)', 'agent has no "remov" (did you mean "remove"?)',
                  'nothing raises the event "exitt" (did you mean "exit"?)', 'a gate never has the event "enter"'):
        assert words in result.stdout
    assert result.stderr == f"{len(marked('both', 'check'))} problems\n"


def test_check_finds_nothing_in_the_gallery(throng):
    result = throng("check", *sorted((ROOT / "scenarios").glob("**/*.lua")), "--threads", 1)
    assert (result.stdout, result.stderr) == ("", "no problems found\n")


def test_check_takes_no_step_and_shows_no_output(throng):
    throng.write("a.lua", SMALL + """
        print "hello"
        world:at(0, function() io.open("stepped", "w") end)
        world:run(1)
        walkers:cleer()""")
    result = throng("check", "a.lua", status=1)
    assert result.stdout == 'a.lua:9: group has no "cleer" (did you mean "clear"?)\n' and "a.lua:8: note" in result.stderr
    assert not (throng.folder / "stepped").exists()


def test_check_goes_on_past_an_error_of_the_top_level_and_into_modules(throng):
    throng.write("extras.lua", 'return function(world)\n  world:on("exit", function(agent) agent:remov() end)\nend')
    throng.write("a.lua", SMALL + 'require "extras"(world)\nwalkers:set { raduis = 1 }\nwalkers:set { mas = 1 }')
    throng.write("b.lua", SMALL + "this is not Lua")
    throng.write("c.lua", SMALL + "walkers:spawn { count = 900, area = throng.rect(0, 0, 1, 1) } -- check: ignore")
    lines = throng("check", "a.lua", "b.lua", "c.lua", status=1).stdout.splitlines()
    assert [line.split(": ")[0] for line in lines] == ["a.lua:6", "a.lua:7", "extras.lua:2", "b.lua:5", "c.lua:5"]
    assert "absent.lua" in throng("check", "absent.lua", status=1).stdout
    throng.write("extras.lua", "return {}")
    throng("check", "extras.lua")
    throng("check", "extras.lua", "--set", "peple=1", status=2)


def test_check_is_silent_where_it_cannot_know(throng):
    throng.write("a.lua", SMALL + """
        local kept = walkers
        world:at(1, function()
          kept, later = { tidy = print }, 1
          kept:tidy(later, jit, walkers.unheard_of)
          for index = 1, 3 do world:region("stop " .. index, { shape = throng.rect(0, 0, 1, 1) }); world:emit("round " .. index) end
          walkers:set { follow = "stop 2", ["ma" .. "ss"] = 3 }
        end)
        world:on("round 2", function(world) print(world) end)
        function helper(agent) agent:anything() end
        world:on("exit", function() helper {} end)""")
    assert throng("check", "a.lua").stdout == ""


@pytest.mark.tools
@pytest.mark.skipif(not SERVER, reason="lua-language-server is not on the path; see docs/install.md")
def test_the_language_server_finds_the_slips_and_nothing_in_the_gallery(throng):
    shutil.copytree(ROOT / "scenarios", throng.folder / "work")
    shutil.copy(SLIPS, throng.folder / "work")
    throng("new", "work/starter")
    report = throng.folder / "report.json"
    subprocess.run([SERVER, "--check=work", "--checklevel=Warning", "--check_format=json", f"--check_out_path={report}",
                    "--logpath=log", "--metapath=meta"], cwd=throng.folder, capture_output=True, timeout=300, check=False)
    found = {(name.rpartition("/work/")[2], problem["range"]["start"]["line"] + 1)
             for name, problems in json.loads(report.read_text()).items() for problem in problems}
    assert sorted(found) == [("slips.lua", number) for number in marked("both")]


def test_a_method_that_resembles_none_lists_what_a_small_class_has(throng):
    throng.write("a.lua", """
        local throng = require "throng"
        local world = throng.world {}
        local door = world:door("door", { shape = throng.rect(0, 0, 1, 1) })
        world:at(1, function() door:close() end)
    """)
    said, listed = throng("check", "a.lua", status=1).stdout.strip().split("; it has ")
    assert said == 'a.lua:4: door has no "close"' and {"open", "set"} <= set(listed.split(", "))

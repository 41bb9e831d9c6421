"""`throng test` and `throng new`."""

import json
import re
import shutil
import signal
from xml.etree import ElementTree

import pytest
from conftest import ROOT, Lines
from scripts import SMALL

MIXED = SMALL + """
local runs = 0
throng.test("first", function() runs = runs + 1; world:run(1); assert(runs == 1) end)
throng.test("fresh", function() runs = runs + 1; assert(runs == 1 and world:time() == 0) end)
throng.test("wrong", function() assert(world:count() == 3, "not three") end)
throng.test("elsewhere", function() throng.skip "needs a GPU"; error "unreachable" end)
"""


def test_each_test_gets_a_fresh_run_and_failures_name_their_line(throng):
    throng.write("a.lua", MIXED)
    output = throng("test", "a.lua", status=1).stdout
    assert "FAIL  a.lua: wrong\n      a.lua:9: not three\n" in output and "(needs a GPU)" in output
    assert output.splitlines()[-1] == "2 passed, 1 failed, 1 skipped"


def test_filter(throng):
    throng.write("a.lua", MIXED)
    assert throng("test", "--filter", "f").stdout.splitlines()[-1] == "2 passed, 0 failed"
    assert "nothing" in throng("test", "--filter", "nothing", status=1).stderr


def test_folders_are_searched_and_only_scripts_with_tests_are_run(throng):
    passing = SMALL + 'throng.test("counts", function() assert(world:count() == throng.param "people") end)'
    throng.write("suite/a.lua", passing)
    throng.write("suite/deeper/b.lua", passing)
    throng.write("suite/tool.lua", "error 'must not run'")
    throng.write("suite/.hidden/c.lua", MIXED)
    assert throng("test", "suite", "--set", "people=4").stdout.splitlines()[-1] == "2 passed, 0 failed"
    assert "peple" in throng("test", "suite", "--set", "peple=4", status=2).stderr


def test_what_cannot_be_loaded_or_found_is_a_failure(throng):
    throng("test", status=1)
    throng.write("a.lua", 'throng.test("x", function(')
    output = throng("test", "a.lua", "absent.lua", status=1).stdout
    assert "a.lua:1:" in output and "absent.lua" in output and output.splitlines()[-1] == "0 passed, 2 failed"


def test_results_come_in_order_and_agree_for_any_number_of_jobs(throng):
    throng.write("a.lua", SMALL + """
        for index = 1, 6 do
          throng.test("t" .. index, function() world:run(index % 2 * 200 + 1); print(index, world:hash()) end)
        end""")
    outputs = [re.sub(r"\(.* s\)", "", throng("test", "--jobs", jobs).stdout) for jobs in (1, 5)]
    assert outputs[0] == outputs[1] and re.findall(r": t(\d)", outputs[0]) == list("123456")
    assert throng("test", "a.lua", ".", "--list").stdout == "".join(f"a.lua: t{n}\n" for n in range(1, 7))


def test_tests_do_run_at_the_same_time(throng):
    throng.write("a.lua", SMALL + """
        for own, other in pairs { ping = "pong", pong = "ping" } do
          throng.test(own, function() io.open(own, "w"):close(); repeat until io.open(other) end)
        end""")
    assert throng("test", "--jobs", 2).stdout.splitlines()[-1] == "2 passed, 0 failed"


def test_a_test_that_exits_or_never_ends_costs_only_itself(throng):
    throng.write("a.lua", SMALL + """
        throng.test("leaves", function() os.exit(0) end)
        throng.test("endless", function() print "begun"; while true do world:step() end end)""")
    output = throng("test", "--trust", "--filter", "leaves", status=1).stdout
    assert "ended early" in output and output.splitlines()[-1] == "0 passed, 1 failed"
    assert "time limit of 3 s" in throng("test", "--filter", "endless", "--time-limit", 3, status=1).stdout


def test_an_interrupted_suite_does_not_pass_for_whole(throng):
    throng.write("a.lua", SMALL + """
        throng.test("quick", function() assert(world:count() == 10) end)
        throng.test("endless", function() while true do world:step() end end)""")
    process = throng.start("test", "--junit", "out.xml")
    Lines(process.stdout.fileno()).until("quick")
    process.terminate()
    assert process.wait() == 128 + signal.SIGTERM
    assert ElementTree.parse(throng.folder / "out.xml").getroot().get("failures") == "1"


SEEDED = SMALL + """
throng.test("odd", { seeds = 4 }, function() assert(world.seed % 2 == 1, "even") end)
throng.test("sum", {
  seeds = { 5, 7 },
  overall = function(values) throng.expect.equal(values[1].seed + values[#values].seed, 12, "the sum") end,
}, function() return { seed = world.seed } end)
"""


def test_seeds(throng):
    throng.write("a.lua", SEEDED)
    output = throng("test", status=1).stdout
    assert "      seed 2: a.lua:6: even\n      seed 4: a.lua:6: even\n" in output and "sum (2 seeds" in output
    assert output.splitlines()[-1] == "1 passed, 1 failed"
    throng("test", "--filter", "odd", "--seed", 3)
    assert "(5 seeds" in throng("test", "--seeds", "3..9:2,9001", "--filter", "odd").stdout
    assert "a.lua:9: expected the sum to be 12, but it is 4" in throng("test", "--seeds", 3, status=1).stdout
    for wrong in ("0", "x", "1.5", "3..1", "1,,2", "2,2", "1..99999999"):
        assert "--seeds" in throng("test", "--seeds", wrong, status=2).stderr


def test_a_test_sets_parameters_of_its_own(throng):
    throng.write("a.lua", SMALL + """
        throng.test("own", { set = { people = 3 } }, function() assert(world:count() == 3) end)
        throng.test("given", function() assert(world:count() == 5) end)
        throng.test("slip", { set = { peple = 3 } }, function() assert(world:count() == 5) end)""")
    output = throng("test", "--set", "people=5", status=1).stdout
    assert 'a.lua:8: the script has no parameter "peple" (did' in output and output.endswith("2 passed, 1 failed\n")


def test_junit_keeps_names_as_text(throng):
    throng.write("a&b.lua", MIXED + r"""
        throng.test("<x a=\"1\">&amp; ]]> \u{e9}\n\1\255", function() print "<out>"; error "<why>" end)""")
    throng.write("broken.lua", 'throng.test("x", function(')
    assert throng.start("test", "--junit", "out.xml").wait() == 1
    root = ElementTree.parse(throng.folder / "out.xml").getroot()
    assert [root.get(key) for key in ("tests", "failures", "skipped")] == ["6", "3", "1"]
    assert [(suite.get("name"), suite.get("tests")) for suite in root] == [("a&b.lua", "5"), ("broken.lua", "1")]
    odd = root[0][4]
    assert odd.get("name") == '<x a="1">&amp; ]]> é\n\ufffd\ufffd'
    assert odd.find("failure").get("message").endswith("<why>") and odd.findtext("system-out") == "<out>\n"
    assert root[0][3].find("skipped").get("message") == "needs a GPU"
    assert "nowhere" in throng("test", "--junit", "nowhere/out.xml", status=1).stderr
    throng("test", "--junit", "broken.lua", status=2)


def test_whoever_is_stuck_is_named(throng):
    throng.write("a.lua", """
        local throng = require "throng"
        local world = throng.world { patience = 2 }
        world:walkable(throng.rect(0, 0, 5, 2))
        local gate = world:door("gate", { shape = throng.rect(3, 0, 3.2, 2), open = true })
        world:group("blown", { follow = { 4.5, 1 } }):add { at = { 1, 1 } }
        gate:set { open = false }
        throng.test("runs", function() world:run(20) end)
        throng.test("minds", function() world:run(20); throng.expect.nobody_stuck() end)""")
    output = throng("test", status=1).stdout
    assert re.search(r'ok .*runs.*\n +stuck at 20 s: agent 1 of "blown" at \(\d', output)
    assert 'a.lua:8: expected nobody to be stuck, but at 20 s these are: agent 1 of "blown"' in output


def test_a_fault_in_any_world_fails_the_test_even_if_it_is_caught(throng):
    # No script can make the engine go wrong, so this stands in for a finding. The unit tests have real ones.
    throng.write("a.lua", SMALL + """
        require "throng.core".audit = function(audited) return audited:time() > 0.25 and "a fault" or nil end
        throng.test("early", function() world:run(0.2) end)
        throng.test("caught", function() pcall(world.run, world, 1) end)
        throng.test("elsewhere", function() throng.world():run(1) end)""")
    output = throng("test", "--trust", status=1).stdout
    assert "a.lua:8: a fault" in output and "a.lua:9: a fault" in output and output.endswith("1 passed, 2 failed\n")


def test_a_standing_expectation_cannot_pass_unchecked(throng):
    throng.write("a.lua", SMALL + """
        throng.test("late", function() world:run(1); throng.expect.overlap_below(0.1) end)
        throng.test("caught", function()
          throng.expect.always("it is early", function() return world:time() < 0.25 end)
          pcall(world.run, world, 1)
        end)""")
    output = throng("test", status=1).stdout
    assert "a.lua:6: expected overlaps to stay below 0.1 m, but no step came after this line" in output
    assert "a.lua:8: expected that it is early, but at 0.3 s it is not so" in output


GOLDEN = """
local throng = require "throng"
local world = throng.world { seed = 1 }
world:walkable(throng.rect(0, 0, 12, 20))
local out = world:region("out", { shape = throng.rect(11, 0, 12, 20), exit = true })
local walkers = world:group("walkers", { follow = out })
for row = 1, 6 do walkers:add { at = { row, 3 * row } } end
local change = throng.param("change", "")
world:at(2, function()
  if change == "nudge" then world:agent(4):set { speed = world:agent(4).speed + 1e-4 } end
  if change == "swap" then world:agent(2):remove(); walkers:add { at = { 1, 1 } } end
end)
throng.golden("the walk", { seconds = change == "short" and 5 or 6 })
"""


def test_a_golden_run_is_recorded_only_on_request_and_then_holds(throng):
    throng.write("a.lua", GOLDEN)
    assert "--update" in throng("test", status=1).stdout and not (throng.folder / "golden").exists()
    assert "recorded golden/a.the-walk.golden" in throng("test", "--update").stdout
    for flags in (["--threads", 1, "--isa", "portable"], ["--threads", 2], ["--seeds", 3], ["--update"]):
        assert "golden/" not in throng("test", *flags).stdout
    assert "recorded with seed 1, not 2" in throng("test", "--seed", 2, status=1).stdout


def test_a_mismatch_names_the_step_and_the_agents_and_draws_both_runs(throng):
    throng.write("a.lua", GOLDEN)
    throng("test", "--update")
    output = throng("test", "--set", "change=nudge", status=1).stdout
    assert "a.lua:12: the run leaves the golden run at step 21: agent 4 differs\n" in output
    picture = throng.folder / "golden/a.the-walk.mismatch.svg"
    panels = ElementTree.parse(picture).getroot().findall("{*}g")
    assert [[text.text for text in panel.findall("{*}text")] for panel in panels] == [["golden run", "4"],
                                                                                      ["this run", "4"]]
    assert [len(panel.findall("{*}circle")) for panel in panels] == [6, 6]
    assert "step 21: agent 2 is missing; agent 7 is extra" in throng("test", "--set", "change=swap", status=1).stdout
    assert "after step 50, but the golden run after step 60" in throng("test", "--set", "change=short", status=1).stdout
    throng("test")
    assert not picture.exists()
    assert "changed golden/" in throng("test", "--set", "change=nudge", "--update").stdout
    throng("test", status=1)


def test_a_failing_test_does_not_become_golden(throng):
    throng.write("a.lua", SMALL + 'throng.test("x", { golden = true }, function() world:run(1); error "no" end)')
    throng("test", "--update", status=1)
    assert not (throng.folder / "golden").exists()


def test_golden_files_of_version_1_are_read_and_damaged_ones_refused(throng):
    shutil.copytree(ROOT / "tests/fixtures/golden-1", throng.folder, dirs_exist_ok=True)
    path = throng.folder / "golden/still.nobody-moves.golden"
    text = path.read_text()
    path.write_text(text.replace("\n", "\r\n") + "\r\n", encoding="utf-16")
    throng("test")
    for damaged, complaint in [(text.replace("golden 1", "golden 4"), ":1: it has version 4"),
                               (text.replace("golden 1", "golden 2"), ":2: the edition is missing"),
                               (text.removesuffix("end\n"), "cut short"), ("", ":1: this is not a golden run"),
                               (text.replace("+1..2", "+1..99999999999"), ":3: the ids are damaged"),
                               (text.replace("step 2", "<<<<<<<"), ":6: this line is damaged")]:
        path.write_text(damaged)
        assert complaint in throng("test", status=1).stdout


def test_a_golden_run_records_the_edition_and_a_mismatch_names_another(throng):
    shutil.copytree(ROOT / "tests/fixtures/golden-2", throng.folder, dirs_exist_ok=True)
    path = throng.folder / "golden/still.nobody-moves.golden"
    throng("test")
    throng("test", "--update")
    edition = json.loads(throng("info", "--json").stdout)["edition"]
    assert path.read_text().startswith(f"throng golden 3\nedition {edition}\n")
    assert f"edition          {edition}\n" in throng("info").stdout
    path.write_text(re.sub(r"step 2 \w+", "step 2 0", path.read_text().replace(f"edition {edition}", "edition 99")))
    assert f"under edition 99 of the simulation, and this is edition {edition}" in throng("test", status=1).stdout


def test_golden_runs_of_an_earlier_edition_pass_by_outcome_with_a_note(throng):
    shutil.copytree(ROOT / "tests/fixtures/edition-1", throng.folder, dirs_exist_ok=True)
    nudged = ("--set", "nudge=0.1", "--set", "change=nudge", "--set", "sliver=true")
    output = throng("test", *nudged).stdout
    assert output.count("is of edition 1 of the simulation") == output.count("`throng test --update` records it again") == 3
    throng("test", "--update")
    assert "edition" not in throng("test").stdout
    assert throng("test", *nudged, status=1).stdout.endswith("0 passed, 3 failed\n")


@pytest.mark.parametrize("test, setting, complaint", [
    ("all leave", "door=1", "a wall is in the way of the golden run"),
    ("short steps", "wall=true", "a wall is in the way of the golden run"),
    ("all leave", "exit=13.5", "where there is no exit now"),
    ("all leave", "exit=11", "exit now"),
    ("all leave", "count=31", "31 are there at the start, but 30 in the golden run"),
    ("all leave", "late=6", "36 came and left, but 35 in the golden run"),
    ("short steps", "late=4", "those who appeared reaches 35 at no time"),
    ("all leave", "speed=0.5", "the count of those who left"),
    ("all leave", "speed=1.75", "half of the people reach"),
    ("short steps", "seconds=7", "the run ends after 7.0 s, but the golden run after 8.0 s"),
    ("they cross", "dt=0.05", "a second has 20 steps, but 10 in the golden run"),
    ("they cross", "change=away", "1 of the 4 in this run are where nobody of the golden run is, such as agent 4"),
    ("they cross", "change=swap", "golden run"),
])
def test_a_real_change_fails_a_golden_run_of_an_earlier_edition(throng, test, setting, complaint):
    shutil.copytree(ROOT / "tests/fixtures/edition-1", throng.folder, dirs_exist_ok=True)
    output = throng("test", "square.lua" if test == "they cross" else "room.lua", "--filter", test, "--set", setting,
                    status=1).stdout
    assert complaint in output and "recorded under edition 1 of the simulation, and this is edition" in output
    assert len(list(throng.folder.glob("golden/*.mismatch.svg"))) == 1


def test_new_writes_a_scenario_that_passes_and_replaces_nothing(throng):
    throng("new", "my study/hall")
    folder = throng.folder / "my study"
    assert throng("test").stdout.splitlines()[-1] == "1 passed, 0 failed"
    assert throng.json("my study/hall.lua")["exited"] == 80
    assert json.loads((folder / ".luarc.json").read_text())["workspace.library"] == [".throng"]
    (folder / "hall.lua").write_text("mine")
    (folder / ".luarc.json").write_text("{}")
    assert "already" in throng("new", "my study/hall.lua", status=1).stderr
    assert "workspace.library" in throng("new", "my study/other").stdout
    assert (folder / "hall.lua").read_text() == "mine" and (folder / ".luarc.json").read_text() == "{}"
    throng("new", status=2)
    throng("new", "my study/", status=1)

"""Golden runs that explain themselves, tolerances, `throng diff` and `throng test --watch`."""

import re
import shutil
import signal
from xml.etree import ElementTree

import pytest
from conftest import ROOT, Lines
from scripts import SMALL

# Two people walk along lines of their own at known speeds, so every figure can be worked out by hand.
LANES = """
local throng = require "throng"
local world = throng.world { seed = 1 }
world:walkable(throng.rect(0, 0, 22, throng.param("depth", 20)))
world:region("out", { shape = throng.rect(21, 0, 22, 20), exit = true })
world:gate("line", { from = { 10, 0 }, to = { 10, 20 } })
for row, name in ipairs { "steady", "=odd, \\"name\\"" } do
  local speed = row == 2 and throng.param("speed", 1.0) or 1
  world:group(name, { follow = { 21.5, 6 * row }, speed = speed }):spawn { at = { { 1, 6 * row } }, velocity = { speed, 0 } }
end
if throng.param("extra", false) then world:at(3, function() world:get "steady":add { at = { 5, 18 } } end) end
throng.golden("lanes", { TOLERANCE })
"""
ODD = 'group "=odd, "name""'


def lanes(throng, tolerance=""):
    throng.write("a.lua", LANES.replace("TOLERANCE", tolerance and f"tolerance = {tolerance}"))


def number(pattern, text):
    found = re.search(pattern, text)
    assert found, text
    return float(found[1])


def check_slower_walker(output):
    """At 0.8 m/s in place of 1, the gap grows by 0.2 m/s for the 20 s that both are there."""
    assert 0.25 <= number(r"part by more than 5 cm at ([\d.]+) s: agent 2 of ", output) <= 1
    assert number(r"furthest apart at [\d.]+ s: agent 2 .* is ([\d.]+) m away", output) == pytest.approx(3.9, abs=0.15)
    assert f"{ODD}: 1 of 1 part" in output and 'nobody parts in group "steady"' in output
    assert number(r'name"": last \w+ [\d.]+ -> ([\d.]+) s \(\+2[56]%\)', output) == pytest.approx(25, abs=0.3)
    assert 'group "steady": last' not in output


def test_a_gap_that_is_largest_at_once_is_not_told_twice(throng):
    throng.write("a.csv", "id,time,x,y\n1,0,0,0\n1,1,1,0\n")
    throng.write("b.csv", "id,time,x,y\n1,0,0,2\n1,1,1,1\n")
    output = throng("diff", "a.csv", "b.csv", status=1).stdout
    assert output.count("is 2 m away") == 1 and "never further apart" in output


def test_a_failure_says_what_changed_when_the_runs_part_and_how_it_ends(throng):
    lanes(throng)
    throng("test", "--update")
    output = throng("test", "--set", "speed=0.8", status=1).stdout
    check_slower_walker(output)
    changed = output.split("have changed (golden run -> this run):\n")[1].split("      the runs part")[0]
    assert [line.strip() for line in changed.splitlines()] == [
        'param "speed": value 1 -> 0.8', f"{ODD}: speed {{ mean = 1, sd = 0 }} -> {{ mean = 0.8, sd = 0 }}",
        f"spawn 1 of {ODD}: velocity {{ 1, 0 }} -> {{ 0.8, 0 }}"]
    assert 'gate "line": flow' in output

    output = throng("test", "--set", "speed=1.00001", status=1).stdout
    assert "mean = 1.00001" in output and "stay within 1 cm" in output and "the runs part" not in output

    output = throng("test", "--set", "extra=true", status=1).stdout
    assert "the timer at 3 s: new" in output and 'group "steady": appeared 1 -> 2' in output


def test_each_run_is_drawn_in_its_own_plan(throng):
    lanes(throng)
    throng("test", "--update")
    output = throng("test", "--set", "depth=30", "--set", "speed=0.8", status=1).stdout
    assert "the world: walkable gains 220 m² in (0, 20)-(22, 30)" in output
    heights = []
    for panel in ElementTree.parse(throng.folder / "golden/a.lanes.mismatch.svg").getroot().findall("{*}g"):
        rows = [float(y) for y in re.findall(r" ([\d.]+)", panel.find("{*}path").get("d"))]
        heights.append(max(rows) - min(rows))
    assert heights[1] / heights[0] == pytest.approx(1.5, abs=0.01)


@pytest.mark.parametrize("tolerance, setting, complaint", [
    ("0.3", "speed=1.01", None),
    ("0.1", "speed=1.01", "beyond the tolerance of 10 cm"),
    ("0", "speed=1.00001", None),
    ("9", "speed=0.8", "agent 2 leaves at 25"),
    ("{ distance = 9, time = 6 }", "speed=0.8", None),
    ("9", "extra=true", "agent 3 appears at 3.1 s instead of at no time"),
    ("'30%'", "speed=0.8", None),
    ("'20%'", "speed=0.8", "number 1 to leave does so at 25"),
    ("{ time = 5 }", "extra=true", 'group "steady": number 2 to appear'),
    ("'30%'", "extra=true", "appeared 1 -> 2, beyond the tolerance of 30%"),
    ("{ count = 1 }", "extra=true", None),
])
def test_a_tolerance(throng, tolerance, setting, complaint):
    lanes(throng, tolerance)
    throng("test", "--update")
    assert "tolerance" not in throng("test").stdout
    output = throng("test", "--set", setting, status=1 if complaint else 0).stdout
    assert (complaint or "within the tolerance") in output
    assert (throng.folder / "golden/a.lanes.mismatch.svg").exists() == bool(complaint)


@pytest.mark.parametrize("tolerance, complaint", [
    ("-1", "must not be negative"), ("'much'", "a share such as"), ("{}", "needs a distance"), ("{ tim = 1 }", '"time"'),
    ("true", "must be a number"),
])
def test_a_wrong_tolerance_is_refused(throng, tolerance, complaint):
    lanes(throng, tolerance)
    output = throng("test", status=1).stdout
    assert "a.lua:11: " in output and complaint in output


@pytest.mark.parametrize("version", [1, 2, 3])
def test_every_version_of_the_file_holds_and_explains_as_far_as_it_can(throng, version):
    shutil.copytree(ROOT / f"tests/fixtures/golden-{version}", throng.folder, dirs_exist_ok=True)
    throng("test")
    script = throng.folder / "still.lua"
    script.write_text(script.read_text().replace("{ 5, 1 }", "{ 5, 3 }"))
    output = throng("test", status=1).stdout
    assert 'agent 2 of "standers" at (5.00, 3.00) is 2 m away' in output
    assert ("earlier format" in output, 'spawn 1 of group "standers": at' in output) == (version < 3, version == 3)
    assert ("holds no plan" in next(throng.folder.glob("golden/*.svg")).read_text()) == (version < 3)


def test_damaged_facts_are_refused_by_line(throng):
    shutil.copytree(ROOT / "tests/fixtures/golden-3", throng.folder, dirs_exist_ok=True)
    path = throng.folder / "golden/still.nobody-moves.golden"
    text = path.read_text()
    for old, new in [("dt 0.1", "dt 0"), ('dt="0.1"', "dt=0.1"), ('"standers",1,2', '"standers",1'), ("POLYGON", "POLY"),
                     ('"stuck",0', '"stuck"')]:
        path.write_text(text.replace(old, new))
        assert f".golden:{text[:text.index(old)].count(chr(10)) + 1}: " in throng("test", status=1).stdout


def test_diff_compares_recordings_and_golden_runs(throng):
    lanes(throng)
    throng("test", "--update")
    throng("run", "a.lua", "--out", "a.csv", "--out", "a.sqlite", "--out", "a.txt")
    throng("run", "a.lua", "--out", "sparse.csv", "--interval", 0.5)
    throng("run", "a.lua", "--set", "speed=0.8", "--out", "b.csv", "--out", "b.sqlite")
    for other in ("a.sqlite", "a.txt", "sparse.csv", "golden/a.lanes.golden"):
        assert throng("diff", "a.csv", other).stdout == "the runs are the same\n"
    for pair in (("a.csv", "b.csv"), ("a.sqlite", "b.sqlite"), ("golden/a.lanes.golden", "b.csv")):
        check_slower_walker(throng("diff", *pair, status=1).stdout)
    assert "everybody: 1 of 2 part" in throng("diff", "a.txt", "b.csv", status=1).stdout
    throng("diff", "a.csv", "b.csv", "--tolerance", "30%", "--picture", "both.svg")
    assert len(ElementTree.parse(throng.folder / "both.svg").getroot().findall("{*}g")) == 2
    assert "tolerance of 3 m" in throng("diff", "a.csv", "b.csv", "--tolerance", "distance=3,time=9", status=1).stdout

    shutil.copy(throng.folder / "golden/a.lanes.golden", throng.folder / "before.golden")
    throng("test", "--update", "--set", "speed=1.00001")
    assert 'param "speed": value 1 -> 1.00001' in throng("diff", "before.golden", "golden/a.lanes.golden", status=1).stdout
    assert "throng run a.lua --out" in throng("diff", "a.csv", "a.lua", status=2).stderr
    assert "absent.csv" in throng("diff", "a.csv", "absent.csv", status=1).stderr
    throng("diff", "a.csv", "b.csv", "--tolerance", "much", status=2)


def test_watch_runs_again_when_a_script_or_what_it_reads_is_saved(throng):
    script = 'local throng = require "throng"\nthrong.test("one", function() assert(throng.read_text "../n.txt" == "1") end)'
    throng.write("suite/a.lua", script)
    throng.write("n.txt", "1")
    process = throng.start("test", "suite", "--watch")
    output = Lines(process.stdout.fileno())
    for name, text, summary in [("n.txt", "2", "0 passed, 1 failed"), ("suite/a.lua", script + "(", "a.lua:2: "),
                                ("suite/a.lua", script.replace('"1"', '"2"'), "1 passed, 0 failed"),
                                ("suite/b.lua", script, "1 passed, 1 failed")]:
        output.until("waiting for a file")
        throng.write(name, text)
        assert name in output.until("has changed")
        output.until(summary)
    process.send_signal(signal.SIGINT)
    assert process.wait() == 130
    throng("test", "--watch", "--update", status=2)


def test_a_failure_names_an_edit(throng):
    throng.write("a.lua", SMALL + 'throng.golden("walk", { seconds = 1 })')
    throng("test", "--update")
    throng.write("a.edits.lua", 'return { version = 2, options = { ["spawn 1 of walkers"] = { count = 11 }, walkers = { mass = 50 } } }')
    output = throng("test", status=1).stdout
    assert 'spawn 1 of group "walkers": count 10 -> 11' in output and 'group "walkers": mass 70 -> 50' in output

"""`throng test`."""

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

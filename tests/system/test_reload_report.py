"""What a reload says it did, and counts that change without replacing the crowd."""

import random

import pytest
from scripts import BUSY, SMALL

PEOPLE = "for agent in world:agents() do print(agent.id, agent.group.name, agent:position()) end"


def report(throng, console, script):
    throng.write("a.lua", script)
    heading, *lines = console("").splitlines()
    assert heading.startswith("reloaded a.lua in ") and heading.endswith("has changed") == (not lines), heading
    return [line.removeprefix("  ") for line in lines]


def opened(throng, script, seconds=3):
    throng.write("a.lua", script)
    console = throng.console("a.lua")
    console(f"world:run({seconds})")
    return console


@pytest.mark.parametrize("old, new, said", [
    ("local state =", "\n\n-- Moves the lines.\nlocal state =", []),
    ("governed = 0.8", "governed = 0.3, lta = { horizon = 7 }", ['group "walkers": governed 0.8 -> 0.3; lta.horizon ']),
    ("seed = 3", "seed = 3, patience = 5", ["the world: patience 30 -> 5"]),
    ("rect(-20, -8, 20, 8)", "rect(-20, -8, 21, 8)", ["the world: walkable gains 16 m² in (20, -8)-(21, 8)"]),
    ("{ 15, -3 }", "{ 15, -2 }", ['field "wind": 1 anchor added, 1 anchor removed']),
    ("{ 1.2, 0.2 }", "{ 1.2, 0.3 }", ['field "wind": 1 anchor changed']),
    ('world:obstacle("pillar"', 'world:region("pillar"', ['obstacle "pillar": removed', 'region "pillar": new']),
    ("at = { 10, 6 }", "at = { 10, 5 }", ['group "guards": respawned: removed 1 agent and spawned 1']),
    ('"people", 30', '"people", 31', ['param "people": 30 -> 31', 'group "walkers": count 30 -> 31: added 1, and the others stay']),
    ("world:at(30", "world:at(2", ["a.lua:29: the timer at 2 s is new, but lies in the past: it is 3 s now", "the timer at 30 s is gone"]),
    ("world:at(30", "world:at(4", ["a.lua:29: the timer at 4 s is new", "the timer at 30 s is gone"]),
    ("crossings + 1", "crossings + 2", ['a.lua:30: the handler of "cross" changed']),
])
def test_a_reload_says_what_changed(throng, old, new, said):
    console = opened(throng, BUSY)
    lines = report(throng, console, BUSY.replace(old, new))
    assert len(lines) == len(said) and all(line.startswith(start) for line, start in zip(lines, said)), lines
    assert any("in the past" in line for line in lines) == ("(2" in new)
    assert report(throng, console, BUSY.replace(old, new)) == []


def test_a_timer_that_has_fired_is_named_only_when_it_is_edited(throng):
    script = SMALL + "world:at(1, function() print 'a' end)\n"
    console = opened(throng, script)
    assert report(throng, console, "\n" + script + "-- A comment.") == []
    assert "changed, but lies in the past" in report(throng, console, script.replace("'a'", "'b'"))[0]


def test_a_count_adds_and_removes_only_the_difference(throng):
    script = SMALL + """
        local leader = walkers:add { at = { -3, -3 } }
        world:group("dogs", { follow = leader }):add { at = { -5, -5 } }
        for agent in walkers:agents() do agent:set { mass = agent == leader and 99 or 61 } end
        function show() print(leader.id, world:get "dogs".follow.id) end
    """
    console = opened(throng, script)
    before = console(PEOPLE).splitlines()
    console("set('people', 12)")
    after = console(PEOPLE).splitlines()
    assert after[:12] == before and len(after) == 14
    assert console("show()") == "11\t11" and console("world:agent(14).mass, world:agent(11).mass") == "61.0, 99.0"
    assert "count 13 -> 10: removed 3" in console("set('people', 9)")
    assert console(PEOPLE).splitlines() == before[:9] + before[10:]
    console("rewind(1)")
    assert console("walkers:count()") == "10" and console("show()") == "11\t11"


def test_a_loop_of_adds_grows_and_shrinks_at_its_end(throng):
    console = opened(throng, SMALL + "for i = 1, throng.param('row', 3) do walkers:add { at = { i, -9 } } end; walkers:add { at = { 0, 20 } }")
    before = console(PEOPLE).splitlines()
    console("set('row', 4)")
    assert console(PEOPLE).splitlines() == before + ["15\twalkers\t4.0\t-9.0"]
    console("set('row', 2)")
    assert console(PEOPLE).splitlines() == before[:12] + before[13:]


def test_a_count_changes_on_resuming_too(throng):
    throng.write("a.lua", SMALL)
    throng("run", "a.lua", "--steps", 5, "--save", "a.snap")
    assert throng.json("a.lua", "--steps", 1, "--resume", "a.snap", "--set", "people=11")["spawned"] == 11


def test_a_crowd_with_no_room_for_more_is_respawned(throng):
    console = opened(throng, SMALL.replace("8, 8", "2, 2"), 0)
    assert "respawned: removed 10 agents and spawned 22" in console("set('people', 22)")
    assert console("walkers:count()") == "22"


def test_any_counts_give_the_people_that_a_fresh_start_would(throng):
    """Each call marks its own people, so a mix-up between the calls would show."""
    chance = random.Random(2)

    def script():
        calls = [f"mark({mass}, {chance.randint(0, 3)})" for mass in range(50, 54) if chance.random() < 0.8]
        return SMALL + """
            local known = {}
            local function mark(mass, count)
              walkers:spawn { count = count, area = throng.rect(mass, 20, mass + 9, 29) }
              for agent in walkers:agents() do
                if not known[agent] then known[agent] = agent:set { mass = mass } end
              end
            end
        """ + "\n".join(calls)

    masses = "local all = {} for agent in walkers:agents() do all[#all + 1] = agent.mass end table.sort(all) return all"
    console, kept = opened(throng, script(), 0), 0
    for _ in range(25):
        kept += "the others stay" in "".join(report(throng, console, script()))
        assert console(f"do {masses} end") == throng("repl", "a.lua", stdin=f"do {masses} end").stdout.strip()
    assert kept >= 5


def test_an_edited_count_keeps_the_crowd_too(throng):
    console = opened(throng, SMALL)
    before = console(PEOPLE).splitlines()
    throng.write("a.edits.lua", 'return { version = 2, options = { ["spawn 1 of walkers"] = { count = 11 } } }')
    assert "count 10 -> 11: added 1" in console("")
    assert console(PEOPLE).splitlines()[:-1] == before
    console("undo()")
    assert console(PEOPLE).splitlines() == before

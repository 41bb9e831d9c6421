"""Routines and agents' data across snapshots, rewinding, reloads and edits."""

import os
import random

import pytest
import random_routines
from conftest import ROOT

SEEDS = int(os.environ.get("THRONG_SEEDS", 6))
HEAD = 'local throng = require "throng"\nlocal world, state = throng.world { seed = 1 }, throng.state\n'

SHOP = HEAD + """local function buy(me, price)
  me:wait(2)
  me.data.money = me.data.money - price
end
local shopping = world:routine("shopping", function(me)
  local laps = 0
  me.data.money = me.data.money or 100
  while true do
    me:wait(1)
    buy(me, 5)
    laps = laps + 1
    me.data.laps = laps
    me:wait(1)
  end
end)
world:group("folk", { follow = shopping }):spawn { count = 3, area = throng.rect(0, 0, 9, 9) }
"""


def opened(throng, script, seconds):
    throng.write("a.lua", script)
    console = throng.console("a.lua")
    console.said = console.greeting + console(f"world:run({seconds})")
    return console


def edit(throng, console, script):
    """What the reload says, but for its report."""
    throng.write("a.lua", script)
    *news, last = [line for line in console("").splitlines() if not line.startswith("  ")]
    assert last.startswith("reloaded"), last
    return news


@pytest.mark.parametrize("dt", ["0.1", "1 / 60"])
@pytest.mark.parametrize("seed", range(SEEDS))
def test_random_routines_survive_whatever_breaks_the_run(throng, seed, dt):
    throng.write("a.lua", random_routines.script(seed, dt))
    steps, chance = (150 if dt == "0.1" else 600), random.Random(seed)
    unbroken = throng("repl", "a.lua", "--threads", 2, stdin=f"world:step({steps}) report()")
    assert not unbroken.stderr and int(unbroken.stdout.split()[1].split("/")[1]) > 10
    console, now = throng.console("a.lua", "--threads", 1), 0
    for stop in sorted(chance.sample(range(1, steps), 9)):
        assert console(f"world:step({stop - now})") == ""
        now, way = stop, chance.choice(["reload", "resume", "rewind", "restore"])
        if way == "reload":
            assert console("reload()").startswith("reloaded")
        elif way == "resume":
            assert console("world:save 'a.snap'") == ""
            console = throng.console("a.lua", "--resume", "a.snap")
            assert console.greeting == ""
        elif way == "rewind":
            ahead = chance.randint(1, 45)
            assert console(f"world:step({ahead})\nrewind({ahead} * world.dt)").startswith("now at")
        else:
            assert console("do local back = world:snapshot() world:step(7) world:restore(back.bytes) end") == ""
    assert console(f"world:step({steps - now}) report()") == unbroken.stdout.strip()


def test_an_edit_keeps_places_locals_and_data(throng):
    console = opened(throng, SHOP, 6)  # In the second purchase.
    changed = "-- More\n-- lines\n" + SHOP.replace("- price", "- 2 * price").replace("laps = 0", "laps = 50") \
        .replace("    me:wait(1)\n    buy", "    me:wait(0.5)\n    me:wait(1)\n    buy")
    assert edit(throng, console, changed) == []
    assert console("world:agent(1):status().calls") == '{ "a.lua:6", "a.lua:15" }'
    assert console("world:run(1) return world:agent(1).data") == "{ laps = 2, money = 85 }"


@pytest.mark.parametrize("old, new, line", [
    ("    me:wait(1)\n  end", "    me:wait(3)\n  end", 15),
    ("    me:wait(1)\n    buy(me, 5)\n", "    buy(me, 5)\n", 14),
    ("    me:wait(1)\n    buy", "    me:wait(1)\n    me:wait(1)\n    buy", 16),
    ("    me:wait(1)\n  end", "    if laps then me:wait(1) end\n  end", 15),
])
def test_a_wait_is_told_from_those_that_read_the_same(throng, old, new, line):
    console = opened(throng, SHOP, 3.5)
    edited = [f"a.lua:{line}: this call has been edited; whoever is waiting in it finishes it as it began"]
    assert edit(throng, console, SHOP.replace(old, new)) == (edited if "wait(3)\n  end" in new else [])
    assert console("world:agent(1):status().line") == f'"a.lua:{line}"'


@pytest.mark.parametrize("changes, result", [
    ({"laps": "rounds", "data.rounds": "data.laps"}, "{ laps = 2, money = 90 }"),
    ({"  me:wait(2)": "  local tax = price / 5\n  me:wait(2)", "- price\n": "- price - tax\n"}, "{ laps = 2, money = 89.0 }"),
    ({"  me.data.money = me.data.money or": "  local function bump() laps = laps + 10 end\n  me.data.money = me.data.money or",
      "    laps = laps + 1\n": "    bump()\n"}, "{ laps = 11, money = 90 }"),
])
def test_locals_can_be_renamed_added_and_captured(throng, changes, result):
    console, script = opened(throng, SHOP, 6), SHOP
    for old, new in changes.items():
        script = script.replace(old, new)
    assert edit(throng, console, script) == []
    assert edit(throng, console, script + "\n") == []
    assert console("world:run(1) return world:agent(1).data") == result


@pytest.mark.parametrize("old, new, news", [
    ("  me:wait(2)\n", "", "a.lua:4: that place has gone"),
    ("    buy(me, 5)\n", "", "a.lua:12: that place has gone"),
    ("  me:wait(2)\n", "  local since = world:time()\n  me:wait(2)\n  me.data.since = since\n", 'a.lua:4: the local "since" is new'),
])
def test_those_whose_place_has_gone_start_again_with_their_data(throng, old, new, news):
    console = opened(throng, SHOP, 6)
    assert edit(throng, console, SHOP.replace(old, new)) == [f'{news}, so 3 agents start routine "shopping" again']
    assert console("world:step() return world:agent(2).data.money, world:agent(2):status().activity") == '95, "waiting"'


def test_rewinding_past_an_edit_goes_on_in_the_new_code(throng):
    console = opened(throng, SHOP, 10)
    edit(throng, console, SHOP.replace("- price", "- 10 * price"))
    console("rewind(4)")
    assert console("world:run(1) return world:agent(1).data") == "{ laps = 2, money = 45 }"


def test_a_module_can_be_edited_and_a_routine_removed(throng):
    module = "local M, STEP = {}, { 1 }\nlocal function rest(me) me:wait(2) state.n = (state.n or 0) + STEP[1] end\n" \
             "function M.live(me) while true do rest(me) end end\nreturn M"
    throng.write("life.lua", "local state = require('throng').state\n" + module)
    routine = 'world:routine("life", require("life").live)'
    script = HEAD + f'world:group("folk", {{ follow = {routine} }}):add {{ at = {{ 0, 0 }} }}'
    console = opened(throng, script, 3)
    throng.write("life.lua", "local state = require('throng').state\n\n" + module.replace("{ 1 }", "{ 10 }"))
    assert console("world:run(1) return state or throng.state.n").splitlines()[1:] == ["11"]
    assert edit(throng, console, script.replace(routine, "{ 5, 5 }")) == []
    assert console("world:run(5) return throng.state.n, world:agent(1):status()") == "11, nil"
    assert edit(throng, console, script) == []
    assert console("world:run(2) return throng.state.n") == "21"


def test_the_top_levels_data_is_for_newcomers_and_new_fields(throng):
    script = HEAD + """
        local guards, folk = world:group "guards", world:group "folk"
        guards:spawn { count = 1, area = throng.rect(0, 0, 9, 9) }
        folk:spawn { count = 1, area = throng.rect(20, 0, 29, 9) }
        for agent in world:agents() do agent.data.money, agent.data.hat = 10, true end
    """
    console = opened(throng, script, 1)
    console("for agent in world:agents() do agent.data.money, agent.data.hat = 3, nil end")
    edit(throng, console, script.replace("count = 1, area = throng.rect(0, 0,", "count = 2, area = throng.rect(0, 1,").replace("true end", "true agent.data.age = 7 end"))
    assert console("world:agent(2).data, world:agent(4).data") == "{ age = 7, money = 3 }, { age = 7, hat = true, money = 10 }"
    console("rewind(0.5)")
    assert console("world:agent(4).data.money") == "10"


def test_the_top_level_sees_the_running_worlds_ids(throng):
    console = opened(throng, HEAD + """
        local guards, folk = world:group "guards", world:group "folk"
        guards:spawn { count = throng.param("guards", 1), area = throng.rect(0, 0, 9, 8 + throng.param "guards") }
        folk:spawn { count = 2, area = throng.rect(20, 0, 29, 9) }
        state.by_id, state.by_agent = {}, {}
        for agent in world:agents() do
          assert(world:agent(agent.id) == agent)
          state.by_id[agent.id], state.by_agent[agent] = { agent.group.name, 0 }, { agent.group.name, 0 }
        end
        world:every(1, function() for _, all in pairs(state) do for _, npc in pairs(all) do npc[2] = npc[2] + 1 end end end)
        function show()
          for agent in world:agents() do
            io.write(agent.id, table.concat(state.by_id[agent.id]), table.concat(state.by_agent[agent]), " ")
          end
          print(state.by_id[1])
        end
    """, 1)
    for command in ('set("guards", 2)', "reload()"):
        console(command)
        assert console("show()") == "2folk1folk1 3folk1folk1 4guards0guards0 5guards0guards0 nil"


def test_records_keep_their_class_and_get_its_new_methods(throng):
    script = HEAD + """
        local Npc = {}; Npc.__index = Npc
        function Npc:worth() return self.money end
        state.npcs = state.npcs or { setmetatable({ money = 5 }, Npc) }
        local npcs = state.npcs
        state.worth = npcs[1]:worth()
        world:at(1, function() npcs[1].money, state.best, state.boss = 6, npcs[1], world:agent(1) end)
        function same() return getmetatable(state.best) == Npc and state.best == npcs[1] and state.boss == world:agent(1) end
        world:group("folk"):add { at = { 0, 0 } }
    """
    console = opened(throng, script, 5)
    console("rewind(1)")
    assert edit(throng, console, script.replace("return self.money", "return 2 * self.money")) == []
    assert console("throng.state.best:worth(), throng.state.worth, same()") == "12, 12, true"


def test_the_top_level_can_use_an_object_of_the_running_state(throng):
    script = HEAD + """
        local near, far = world:region("near", { shape = throng.rect(1, 0, 2, 1) }), world:region("far", { shape = throng.rect(8, 0, 9, 1) })
        state.goal = state.goal or near
        world:group("late", { follow = state.goal })
        world:at(1, function() state.goal = far end)
    """
    console = opened(throng, script, 2)
    assert edit(throng, console, script + "\n") == []
    assert console("late.follow == far and throng.state.goal == far") == "true"


@pytest.mark.parametrize("body, warning", [
    ("local function counter() local n = 0 return function() n = n + 1 end end\n"
     "local r = world:routine('r', function(me)\nlocal count = counter()\nme:wait(9)\ncount() end)",
     'a.lua:5: during the wait at a.lua:6, the local "count" holds a function, which cannot be kept'),
    ("local r = world:routine('r', function(me)\nlocal job = { co = coroutine.create(print) }\nme:wait(9)\nprint(job) end)",
     'a.lua:4: during the wait at a.lua:5, the local "job.co" holds a coroutine'),
    ("local r = world:routine('r', function(me)\nme.data.plan = { function() end }\nme:wait(9) end)",
     "a.lua:4: an agent's data.plan[1] is a function, which cannot be kept"),
    ("local r, served = nil, 0\nworld:every(0.5, function()\nserved = served + 1 end)",
     'a.lua:3: "served" has changed while running (line 5 assigns to it)'),
    ("local r\nlocal tally = { all = {} }\nworld:every(0.5, function() table.insert(tally.all, 1) end)",
     'a.lua:4: "tally" has changed while running'),
    ("local r\nworld:every(0.5, function() total = world:time() end)", 'a.lua:4: "total" has changed while running'),
    ("local r\nlocal co = coroutine.create(function() while true do coroutine.yield() end end)\n"
     "world:every(0.5, function() coroutine.resume(co) end)", 'a.lua:4: "co" holds a coroutine'),
])
def test_what_cannot_be_kept_is_named_once_before_it_is_lost(throng, body, warning):
    console = opened(throng, HEAD + body + "\nworld:group('g', { follow = r }):spawn { count = 2, area = throng.rect(0, 0, 5, 5) }", 1)
    assert console.said.startswith(warning) and "\n" not in console.said
    assert console("world:run(3)") == ""
    assert throng("run", "a.lua", "--seconds", 1, "--save", "a.snap").stderr.startswith(warning)
    assert throng("run", "a.lua", "--seconds", 1).stderr == ""
    assert ("2 agents start" in throng("run", "a.lua", "--resume", "a.snap", "--seconds", 1).stderr) == ("the local" in warning)


def test_a_closure_that_is_not_needed_again_costs_nothing(throng):
    console = opened(throng, SHOP.replace("  local laps = 0\n", "  local laps, words = 0, ('a b'):gmatch '%a'\n  words()\n"), 6)
    assert console.said == "" and console("reload()").startswith("reloaded")


def test_in_a_live_run_an_error_stops_only_that_agent_until_the_next_reload(throng):
    script = SHOP.replace("- price", "- (me.id > 1 and price.cost or price)")
    console = opened(throng, script, 8)
    assert console.said.splitlines() == [
        'a.lua:5: attempt to index a number value (local \'price\') (agent 2, in routine "shopping", called from a.lua:12)']
    assert console("world:agent(1).data.laps, world:agent(3):status().activity") == '2, "failed"'
    edit(throng, console, SHOP)
    assert console("world:run(4) return world:agent(3).data") == "{ laps = 1, money = 95 }"
    throng.write("b.lua", script)
    assert "(agent 2, in routine" in throng("run", "b.lua", "--seconds", 9, status=1).stderr


def test_an_endless_routine_is_stopped_once_for_all_its_followers(throng):
    throng.write("a.lua", SHOP.replace("  me:wait(2)", "  while true do end").replace("count = 3", "count = 100"))
    result = throng("repl", "a.lua", "--timeout", 0.5, stdin="world:run(3) print(world:agent(100):status().activity)", status=1)
    assert result.stderr.count("endless loop") == 1 and result.stdout == "failed\n"


@pytest.mark.parametrize("loop", [
    "xpcall(spin, spin)", "xpcall(error, spin)", "coroutine.wrap(function() xpcall(spin, spin) end)()",
    "coroutine.wrap(function() local _ <close> = setmetatable({}, { __close = spin }) spin() end)()",
    "local co = coroutine.create(function() local _ <close> = setmetatable({}, { __close = spin }) spin() end)\n"
    "coroutine.resume(co) coroutine.close(co)",
])
def test_no_handler_of_errors_outlasts_the_timeout(throng, loop):
    throng.write("a.lua", HEAD + f"local function spin() while true do end end\nworld:at(1, function() {loop} end)")
    assert "endless loop" in throng("run", "a.lua", "--timeout", 0.2, "--seconds", 2, status=1).stderr


def test_the_console_gives_a_handler_two_seconds(throng):
    throng.write("a.lua", HEAD + "world:on('spin', function() while true do end end)")
    assert "interrupted after 2 s" in throng("repl", "a.lua", stdin="world:emit 'spin'", status=1).stderr


def test_the_console_shows_an_agents_routine_line_and_data(throng):
    shown = opened(throng, SHOP, 6)("world:agent(1)").splitlines()
    assert shown[1:] == ["  routine: shopping", "  doing: waiting, 1.0 s more", "  line: a.lua:4", "  data: { laps = 1, money = 95 }"]


def test_a_routine_can_be_typed_at_the_console(throng):
    console = opened(throng, SHOP, 1)
    assert console("world:agent(1):set { follow = world:routine('nap', function(me) me:wait(1) print 'up' end) }") \
        .startswith('console:1: routine "nap" is made while running')
    assert console("world:run(2)") == "up"


def test_data_is_written_as_csv(throng):
    opened(throng, SHOP, 4)("world:agent(2).data.name = 'a, \"b\"' world:write_data 'a.csv'")
    assert (throng.folder / "a.csv").read_text().splitlines()[:3] == [
        "id,group,laps,money,name", "1,folk,1,95,", '2,folk,1,95,"a, ""b"""']


def test_a_script_with_a_spawn_event_of_its_own_keeps_it(throng):
    throng.write("a.lua", HEAD + """
        local folk = world:group "folk"
        world:on("spawn", function() folk:add { at = { world:time(), 0 } } end)
        world:every(1, "spawn")
    """)
    assert throng.json("a.lua", "--seconds", 3)["spawned"] == 3


def test_a_snapshot_holds_no_code(throng):
    throng.write("a.lua", SHOP)
    throng("run", "a.lua", "--seconds", 6, "--save", "a.snap")
    saved = (throng.folder / "a.snap").read_bytes()
    assert b"money" in saved and not any(word in saved for word in (b"me:wait", b"me : wait", b"price", b"\x1bLua"))


def test_the_fixture_of_script_data_version_2_carries_on(throng):
    """Saved with `throng run tests/fixtures/errands.lua --seconds 7 --save tests/fixtures/errands-2.snapshot`."""
    fixtures = ROOT / "tests" / "fixtures"
    resumed = throng("run", fixtures / "errands.lua", "--resume", fixtures / "errands-2.snapshot")
    assert "again" not in resumed.stderr and resumed.stdout.startswith("ann bought fish bread\nbob bought fish bread\n2 alarms\n")

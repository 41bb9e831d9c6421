"""Hot reload and rewinding, through the console and `run --watch`."""

import random
import signal
from pathlib import Path

import pytest
from conftest import Lines
from scripts import BUSY, SMALL

POSITIONS = "for agent in walkers:agents() do print(agent.id, agent:position()) end"


def save(throng, console, text, name="a.lua"):
    """Saves a file, and returns what the program said about it."""
    throng.write(name, text)
    return console("")


@pytest.fixture
def busy(throng):
    throng.write("a.lua", BUSY)
    console = throng.console("a.lua")
    console("world:run(10)")
    return console


def test_reloading_an_unchanged_script_changes_nothing(throng, busy):
    for _ in range(12):
        assert save(throng, busy, BUSY).startswith("reloaded a.lua in ")
        busy("world:step(41)")
    assert busy("print(world:hash())") == throng.json("a.lua", "--steps", 100 + 12 * 41)["hash"]


def test_only_what_the_script_changed_is_applied(throng, busy):
    busy("walkers:set { mass = 55 }; wind:move_anchor(1, { -16, 1 }); wind:add_anchor { at = { 3, 3 }, velocity = { 1, 0 } }")
    busy("pillar:remove(); world:region('mine', { shape = throng.rect(0, 0, 1, 1) })")
    before = busy(POSITIONS)
    save(throng, busy, BUSY.replace("governed = 0.8", "governed = 0.3").replace("{ 1.3, 0 }", "{ 0.5, 0 }"))
    assert busy(POSITIONS) == before
    assert busy("walkers.governed, walkers.mass, pillar, mine") == '0.3, 55.0, nil, region "mine"'
    assert busy("wind:anchor(1).at, wind:anchor(3).velocity, #wind:anchors()") == "{ -16.0, 1.0 }, { 0.5, 0.0 }, 4"


def test_objects_come_go_and_change_kind(throng, busy):
    changed = BUSY.replace('world:obstacle("pillar"', 'world:region("pillar"').replace('world:source("feed"', "-- ")
    save(throng, busy, changed + """
        local late = world:group("late", {})
        late:set { follow = world:region("home", { shape = throng.rect(0, 5, 2, 7), group = late }) }
    """)
    assert busy("pillar.kind, feed, late.follow, home.group") == '"region", nil, region "home", group "late"'
    save(throng, busy, BUSY)
    assert busy("pillar.kind, feed.group, late, home") == '"obstacle", group "walkers", nil, nil'


def random_script(chance):
    """Gives the same few names random kinds, options and references to each other."""
    kinds = {name: chance.choice(["group", "group", "region", "field", "obstacle", "source", None]) for name in "abcdef"}
    groups = [name for name, kind in kinds.items() if kind == "group"]
    goals = [f'"{name}"' for name, kind in kinds.items() if kind in ("region", "field")] + ["false", "{ 1, -2 }"]
    first, second = [], []
    for place, (name, kind) in enumerate(kinds.items()):
        shape = f"throng.rect({10 * place}, 0, {10 * place + chance.randint(4, 5)}, 5)"
        if kind == "group":
            first.append(f'world:group("{name}", {{ mass = {chance.choice([60, 70])} }})')
            second.append(f'world:get "{name}":set {{ follow = {chance.choice(goals)} }}')
            second.append(f'world:get "{name}":spawn {{ count = {chance.randint(1, 2)}, area = {shape} }}')
        elif kind == "field":
            anchors = [f"{{ at = {{ {x}, {x * x} }}, velocity = {{ 1, {chance.randint(0, 1)} }} }}"
                       for x in chance.sample(range(4), chance.randint(0, 4))]
            first.append(f'world:field("{name}", {{ anchors = {{ {", ".join(anchors)} }} }})')
        elif kind == "source" and groups:
            second.append(f'world:source("{name}", {{ group = "{chance.choice(groups)}", area = {shape}, rate = 1 }})')
        elif kind in ("region", "obstacle"):
            first.append(f'world:{kind}("{name}", {{ shape = {shape} }})')
            if kind == "region" and groups and chance.random() < 0.5:
                second.append(f'world:get "{name}":set {{ group = "{chance.choice(groups)}" }}')
    chance.shuffle(first)
    return "\n".join(['local throng = require "throng"', "local world = throng.world {}", *first, *second])


def test_any_reload_gives_what_a_fresh_start_would(throng):
    describe = 'for name in ("abcdef"):gmatch "." do local it = world:get(name); print(it, it and it.kind == "group" and it:count()) end\n' \
        + "\n".join(f"{name} and {name}:options()" for name in "abcdef")
    chance = random.Random(1)
    throng.write("a.lua", random_script(chance))
    console = throng.console("a.lua")
    for _ in range(40):
        script = random_script(chance)
        assert save(throng, console, script).startswith("reloaded"), script
        assert console(describe) == throng("repl", "a.lua", stdin=describe).stdout.strip(), script


def test_a_goal_and_an_obstacle_can_trade_places(throng):
    script = SMALL + "world:obstacle('rock', { shape = throng.circle(30, 0, 2) })"
    throng.write("a.lua", script)
    console = throng.console("a.lua")
    assert save(throng, console, script.replace("{ 50, 0 }", "{ 30, 0 }").replace("circle(30", "circle(50")).startswith("reloaded")
    assert console("walkers.follow[1], rock.shape:contains(50, 0)") == "30.0, true"


def test_an_option_that_is_deleted_goes_back_to_its_default(throng):
    throng.write("a.lua", SMALL + "walkers:set { radius = 0.3, lta = { horizon = 9 } }; world:walkable(throng.rect(-9, -9, 60, 20))")
    console = throng.console("a.lua")
    save(throng, console, SMALL.replace("follow = { 50, 0 },", ""))
    assert console("walkers.radius, walkers.lta.horizon, walkers.follow, world:walkable()") == "0.2, nil, nil, nil"


def test_only_a_group_whose_spawns_changed_is_respawned(throng, busy):
    guard = busy("guards:agents()()")
    save(throng, busy, BUSY.replace('30), area = throng.rect(-19', '5), area = throng.rect(-18') + "world:on('who', function() print(guard) end)")
    assert busy("walkers:count(), world:time()") == "5, 10.0"
    assert busy("guards:agents()()") == guard and busy("world:emit 'who'") == "agent 31"


def test_calls_on_agents_are_replayed_with_their_spawn(throng):
    script = SMALL + """
        local last
        for agent in walkers:agents() do agent:set { speed = agent.id / 10 }; last = agent end
        world:on("who", function(agent) print(last == agent, last.speed) end)
    """
    throng.write("a.lua", script)
    console = throng.console("a.lua")
    save(throng, console, script.replace('10), area = throng.rect(0', '5), area = throng.rect(1'))
    assert console("world:emit('who', world:agent(15))") == "true\t1.5"


def test_calls_are_replayed_with_what_they_were_given_at_the_time(throng):
    script = SMALL + """
        local row, options = {}, { at = { 0, -5 }, follow = world:region("home", { shape = throng.rect(0, 9, 1, 10) }) }
        for index = 1, 3 do options.at[1] = index + 0.5; walkers:add(options) end
        for index = 1, 100 do row[index] = { index, -9 } end
        walkers:spawn { at = row }
    """
    throng.write("a.lua", script)
    console = throng.console("a.lua")
    save(throng, console, script.replace('"people", 10', '"people", 1'))
    assert console("#world:near({ 1.5, -5 }, 0.1), world:near({ 3.5, -5 }, 0.1)[1].follow") == '1, region "home"'
    assert console("walkers:count(), #world:near({ 100, -9 }, 0.1)") == "104, 1"


def test_handlers_are_replaced_and_timers_keep_their_place(throng):
    script = SMALL + "world:every(2, function() print('old', world:time()) end); world:at(1, function() print 'once' end)"
    throng.write("a.lua", script)
    console = throng.console("a.lua")
    assert console("world:step(30)") == "once\nold\t2.0"
    save(throng, console, script.replace("old", "new"))
    assert console("world:step(30)") == "new\t4.0\nnew\t6.0"


def test_state_outlives_reloads(throng):
    script = SMALL + "local state = throng.state; state.loads = (state.loads or 0) + 1; state.score = 0"
    throng.write("a.lua", script)
    console = throng.console("a.lua")
    console("throng.state.score, throng.state.extra = 7, { 1.5 }")
    console("reload()\nreload()")
    assert console("throng.state") == "{ extra = { 1.5 }, loads = 3, score = 7 }"
    save(throng, console, script.replace("score = 0", "score = 100"))
    assert console("throng.state.score") == "100"


@pytest.mark.parametrize("ending, cause", [
    ("this is not Lua", "syntax error"),
    ("walkers:set { speed = 2 }; throng.state.spoilt = true; error 'no'", "no"),
    ("while true do end", "endless loop"),
    ("while true do world:step() end", "endless loop"),
    ("world:group('more', {}):spawn { count = 20, area = throng.rect(30, 0, 33, 3) }", "spawn"),
])
def test_a_broken_script_leaves_the_last_good_one_running(throng, ending, cause):
    good = SMALL + "world:on('ping', function() print 'pong' end) "
    throng.write("a.lua", good)
    console = throng.console("a.lua", "--timeout", 0.3)
    console("world:run(1); world:obstacle('crate', { shape = throng.rect(29, -1, 34, 4) })")
    before = console("world:hash()")
    said = save(throng, console, good + ending)
    assert said.startswith("a.lua:5: ") and cause in said and "\n" not in said
    assert console("world:hash(), walkers.speed.mean") == before + ", 1.0" and console("throng.state") == "{}" and console("world:emit 'ping'") == "pong"
    assert save(throng, console, good).startswith("reloaded")


def test_an_emptied_or_deleted_script_loses_nobody(throng, busy):
    before = busy("world:hash()")
    assert "no longer makes a world" in save(throng, busy, "")
    (throng.folder / "a.lua").unlink()
    assert "a.lua" in busy("")
    assert save(throng, busy, BUSY).startswith("reloaded") and busy("world:hash()") == before


def test_a_handler_that_fails_is_reported_once_and_the_run_goes_on(throng):
    throng.write("a.lua", SMALL + "world:every(1, function() error 'oops' end)")
    console = throng.console("a.lua")
    assert console("world:step(50)").splitlines() == [
        "a.lua:5: oops", "  the timer every 1 s (a.lua:5) is off until the next reload; the rest of this version runs on"]
    assert console("world:time()") == "5.0"


def test_a_failed_handler_has_a_traceback(throng):
    throng.write("a.lua", SMALL + "local function check(n)\n  return n.x.y\nend\nworld:on('go', function()\n  check {}\nend)")
    assert throng.console("a.lua")("world:emit 'go'").splitlines()[1:3] == [
        "  a.lua:6: in function 'check'", "  a.lua:9: in the function of line 8"]


def test_modules_and_data_files_are_watched(throng):
    throng.write("plan.wkt", "POLYGON ((-1 -1, 60 -1, 60 9, -1 9, -1 -1))")
    throng.write("mass.txt", "60")
    throng.write("a.lua", SMALL + "world:walkable(throng.read_shape 'plan.wkt'); walkers:set { mass = io.open 'mass.txt':read 'n' }\n")
    console = throng.console("a.lua")
    save(throng, console, "POLYGON ((-1 -1, 99 -1, 99 9, -1 9, -1 -1))", "plan.wkt")
    (throng.folder / "mass.txt").write_text("90")
    console("")
    assert console("world:walkable():area(), walkers.mass") == "1000.0, 90.0"
    assert 'module "pace" not found' in save(throng, console, SMALL + "walkers:set { speed = require 'pace' }")
    save(throng, console, "return 1.5", "pace.lua")
    assert console("walkers.speed.mean") == "1.5"
    assert save(throng, console, "return 1.5 +", "pace.lua").startswith("pace.lua:1: ")


def test_a_parameter_can_be_set_and_stays_set(throng, busy):
    from_the_source = int(busy("feed:count()"))
    busy("set('people', 4)")
    save(throng, busy, BUSY)
    assert busy("walkers:count(), params()") == f"{4 + from_the_source}, {{ people = 4 }}"
    assert 'did you mean "people"?' in busy("set('peple', 4)")


def test_watch_reloads_a_run_as_it_goes(throng):
    script = SMALL + "world:every(0.5, function() print('first', world:stats().spawned) end)"
    throng.write("a.lua", script)
    process = throng.start("run", "a.lua", "--watch", "--speed", 5)
    output = Lines(process.stdout.fileno())
    output.until("first\t10")
    throng.write("a.lua", script + " broken(")
    output.until("a.lua:5: ")
    output.until("first\t10")
    throng.write("a.lua", script.replace("first", "second"))
    output.until("second\t10")
    process.send_signal(signal.SIGINT)
    assert process.wait() == 130


@pytest.mark.slow
def test_a_thousand_reloads_leave_memory_flat(throng):
    throng.write("a.lua", BUSY)
    console = throng.console("a.lua", "--rewind", 0)
    if "libasan" in Path(f"/proc/{console.process.pid}/maps").read_text():
        pytest.skip("the sanitizer holds on to freed memory; it checks the other tests' reloads for leaks")

    def kilobytes_after(reloads):
        for _ in range(reloads // 50):
            assert console("reload()\n" * 50).count("reloaded") == 50
        return int(Path(f"/proc/{console.process.pid}/status").read_text().split("VmRSS:")[1].split()[0])

    warm = kilobytes_after(200)
    assert kilobytes_after(1000) - warm < 1000


def test_rewinding_goes_back_and_forward_through_the_same_run(throng, busy):
    busy("world:run(40)")
    for seconds, steps in [(16.7, 333), (30, 33), (-25.2, 285), (1000, 0), (-1000, 500), (24.5, 255)]:
        busy(f"rewind({seconds})")
        assert busy("print(world:hash())") == throng.json("a.lua", "--steps", steps)["hash"]
    assert busy("world:step(445); print(world:hash())") == throng.json("a.lua", "--steps", 700)["hash"]


def test_rewinding_keeps_what_was_done_from_outside_and_branches(busy):
    busy("world:step(5); walkers:set { follow = east }; world:after(3, function() pillar:remove() end); world:step(12)")
    then = busy("world:hash()")
    end = busy("world:step(50); print(world:hash())")
    busy("rewind(5)")
    assert busy("world:hash()") == then and busy("pillar") == 'obstacle "pillar"'
    assert busy("world:step(50); print(world:hash())") == end
    busy("rewind(5)\nwalkers:clear()")
    assert "where the timeline ends" in busy("rewind(-1)")


def test_a_scenario_of_known_length_can_be_scrubbed_ahead(throng):
    throng.write("a.lua", BUSY + 'require "throng.host".seekable_steps = 90')
    console = throng.console("a.lua", "--trust")
    for seconds, steps in [(-5, 50), (2.5, 25), (-100, 90), (1.5, 75)]:
        console(f"rewind({seconds})")
        assert console("print(world:hash())") == throng.json("a.lua", "--trust", "--steps", steps)["hash"]


def test_rewinding_past_a_reload_keeps_the_new_script(throng, busy):
    save(throng, busy, BUSY.replace("governed = 0.8", "governed = 0.3"))
    busy("world:run(5)\nrewind(12)")
    assert busy("world:stats().steps, walkers.governed") == "30, 0.3"

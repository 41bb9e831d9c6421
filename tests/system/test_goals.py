"""Agents as goals across reloads, snapshots and backends; and the queries against brute force."""

import json
import random

import pytest
from shapely.affinity import translate
from shapely.geometry import LineString, Point, Polygon
from shapely.ops import unary_union

import drawing
from conftest import ROOT

CHASE = """
local throng = require "throng"
local world = throng.world()
world:walkable(throng.polygon { { 0, 0 }, { 40, -2 }, { 43, 25 }, { -2, 28 } })
world:obstacle("hook", { shape = throng.wall { { 8, -1 }, { 10, 18 }, { 18, 17 } } })
local guides = world:group("guides", { speed = 0.9 })
local guide = guides:add { at = { 3, 8 }, follow = { 32, 22 } }
local other = guides:add { at = { 14, 3 }, face = guide }
local tour = world:group("tour", { follow = { agent = guide, distance = 2 }, face = guide })
tour:spawn { count = 8, area = throng.rect(1, 1, 6, 5) }
local stray = tour:add { at = { 20, 3 }, follow = other }
local shy = world:group("shy", { follow = { flee = guide, distance = 9 } })
shy:spawn { count = 12, area = throng.rect(1, 12, 20, 24) }
local guard = world:group("guard", { closed_ranks = true, face = { direction = { -1, 0 } } })
guard:spawn { at = { { 20, 18 }, { 20, 19.5 }, { 20.5, 21 } } }
local recruit = guides:add { at = { 22, 19 } }:set { group = guard }
world:every(7, function()
  local chosen = shy:nearest(world:random_free())[1]
  if chosen then chosen:set { group = tour } end
end)
function report()
  local parts = {}
  for agent in world:agents() do parts[#parts + 1] = ("%s %.9g %.9g"):format(agent.group.name, agent:heading()) end
  return world:hash(), table.concat(parts, " ")
end
"""


@pytest.fixture
def chase(throng):
    throng.write("a.lua", CHASE)
    return throng.console("a.lua")


def save(throng, console, text):
    throng.write("a.lua", text)
    assert console("").startswith("reloaded")


def test_reloading_resuming_and_rewinding_change_nothing(throng, chase):
    unbroken = throng("repl", "a.lua", stdin="world:step(600) print(report())").stdout.strip()
    for _ in range(10):
        save(throng, chase, CHASE)
        chase("world:step(37) local now = world:snapshot() world:step(23) world:restore(now) world:step(23)")
    assert chase("print(report())") == unbroken
    for first in (1, 75, 333):
        throng("run", "a.lua", "--steps", first, "--save", "a.snap")
        resumed = throng("repl", "a.lua", "--resume", "a.snap", stdin=f"world:step({600 - first}) print(report())")
        assert resumed.stdout.strip() == unbroken


def test_followers_turn_to_an_agent_that_an_edit_makes_anew(throng, chase):
    chase("world:run(5)")
    before = chase("tour:count(), guard:count(), world:count(), world:agent(3):position()")
    save(throng, chase, CHASE.replace("{ 3, 8 }", "{ 4, 9 }"))
    assert chase("tour:count(), guard:count(), world:count(), world:agent(3):position()") == before
    assert chase("g, o = table.unpack(guides:nearest({ 4, 9 }, 2)) print(g.id > 20, guides:count())") == "true\t2"
    assert chase("tour.follow.agent == g, shy.follow.flee == g, world:agent(3).face == g, o.face == g") == "true, true, true, true"
    assert chase("world:agent(3).follow.agent == g, world:agent(11).follow == o") == "true, true"


def test_an_edit_may_name_another_agent_or_distance(throng, chase):
    chase("world:run(5)")
    save(throng, chase, CHASE.replace("agent = guide, distance = 2", "agent = other, distance = 3"))
    assert chase("tour.follow.agent.id, world:agent(3).follow.agent.id, tour.follow.distance") == "2, 2, 3.0"
    save(throng, chase, CHASE.replace("follow = other", "follow = guide").replace("{ 20, 18 }", "{ 20, 17.9 }"))
    assert chase("tour:nearest { 20, 3 }[1].follow == guides:nearest { 3, 8 }[1], guard:count(), guides:count()") == "true, 4, 2"
    save(throng, chase, CHASE + 'world:group("late", { follow = stray }):spawn { at = { { 30, 3 } } }')
    assert chase("late.follow.group, late:nearest { 0, 0 }[1].follow == late.follow") == 'group "tour", true'


def test_an_agent_that_has_gone_stays_gone(throng, chase):
    chase("world:run(5) world:agent(1):remove() world:run(1)")
    save(throng, chase, CHASE.replace("distance = 2", "distance = 3").replace("count = 8", "count = 9"))
    assert chase("world:run(0.5) print(tour.follow, tour:count(), guides:count())") == "nil\t10\t1"


def test_vulkan_agrees_with_the_cpu(throng):
    throng.environment = drawing.environment()
    throng.patience = 600
    throng.write("a.lua", CHASE + """
        world:at(8, function()
          for agent in world:agents() do print(agent.group.name, agent:position()) print("heading", agent:heading()) end
        end)""")
    cpu, vulkan = ([line.split("\t") for line in throng("run", "a.lua", "--steps", 82, "--backend", backend).stdout.splitlines()
                    if "\t" in line] for backend in ("cpu", "vulkan"))
    assert [row[0] for row in cpu] == [row[0] for row in vulkan] and len(cpu) == 54
    apart = sorted(abs(complex(*map(float, a[1:])) - complex(*map(float, b[1:]))) for a, b in zip(cpu, vulkan))
    assert apart[len(apart) * 3 // 4] < 0.02 and apart[-1] < 1, apart


def blob(chance, size, reach):
    x, y = chance.uniform(-reach, reach), chance.uniform(-reach, reach)
    return Polygon([(x + chance.uniform(-size, size), y + chance.uniform(-size, size)) for _ in range(5)]).convex_hull


@pytest.mark.parametrize("seed, reach", [(1, 12), (2, 12), (3, 40), (4, 900)])
def test_queries_against_brute_force(throng, seed, reach):
    chance = random.Random(seed)
    floor = unary_union([Point(0, 0).buffer(reach, 2), *(blob(chance, reach / 2, reach) for _ in range(4))])
    solids = [blob(chance, reach / 6, reach) for _ in range(16)]
    fences = [LineString(blob(chance, reach / 4, reach).exterior.coords[:3]) for _ in range(5)]
    points = [(chance.uniform(-1.3, 1.3) * reach, chance.uniform(-1.3, 1.3) * reach) for _ in range(300)]
    lines = ['local throng = require "throng"', "local world = throng.world()", f'world:walkable(throng.wkt "{floor.wkt}")']
    for number, shape in enumerate(solids[2:] + fences):
        moving = ", velocity = { 0.5, -0.25 }" if number < 2 else ""
        lines.append(f'world:obstacle("o{number}", {{ shape = throng.wkt "{shape.wkt}"{moving} }})')
    lines += [f'world:door("d{number}", {{ shape = throng.wkt "{solids[number].wkt}", open = {state} }})'
              for number, state in enumerate(("true", "false"))]
    throng.write("a.lua", "\n".join(lines) + f"""
        local points = {{ {", ".join(f"{{ {x!r}, {y!r} }}" for x, y in points)} }}
        local group = world:group("g"):spawn {{ count = 150, area = throng.rect(-6, -6, 6, 6) }}
        group:spawn {{ count = 50, area = world:walkable() }}
        world:run(2)
        local function say(name, ...) print(('["%s", %s]'):format(name, table.concat({{ ... }}, ", "))) end
        for agent in group:agents() do say("agent", agent:position()) end
        for index, point in ipairs(points) do
          say("free", table.unpack(world:nearest_free(point, {{ radius = 0.45 }})))
          say("random", table.unpack(world:random_free {{ radius = 0.45 }}))
          say("ray", select(2, world:ray(point, points[index % #points + 1])) or -1)
          say("sees", tostring(world:agent(index % 200 + 1):sees(world:agent(index * 7 % 200 + 1))))
        end
    """)
    said = {}
    for line in throng("run", "a.lua", "--steps", 0).stdout.splitlines()[:-1]:
        name, *values = json.loads(line)
        said.setdefault(name, []).append(values)
    solids = [solids[1], *(translate(shape, 1, -0.5) for shape in solids[2:4]), *solids[4:]]
    ground = floor.difference(unary_union(solids))
    walls = unary_union([floor.boundary, *(shape.boundary for shape in solids), *fences])
    people = unary_union([Point(at) for at in said["agent"]])
    room = ground.difference(walls.buffer(0.452, 64)).difference(people.buffer(0.652, 64))
    assert len(said["free"]) == len(points) and {seen for seen, in said["sees"]} == {True, False}
    for index, point in enumerate(map(Point, points)):
        for found in (Point(said["free"][index]), Point(said["random"][index])):
            assert ground.contains(found) and walls.distance(found) >= 0.45 and people.distance(found) >= 0.65
        assert point.distance(Point(said["free"][index])) <= point.distance(room) + 1e-4
        met = LineString([point, points[(index + 1) % len(points)]]).intersection(walls)
        expected = 0 if not ground.contains(point) else -1 if met.is_empty else point.distance(met)
        assert said["ray"][index][0] == pytest.approx(expected, abs=1e-4 * reach)
        ends = said["agent"][(index + 1) % 200], said["agent"][(index + 1) * 7 % 200]
        assert said["sees"][index][0] == (ends[0] == ends[1] or not LineString(ends).intersects(walls))


def test_the_fixture_with_followers_carries_on(throng):
    """Saved with `throng run tests/fixtures/escort.lua --seconds 3 --save tests/fixtures/escort-2.snapshot`."""
    fixtures = ROOT / "tests" / "fixtures"
    resumed = throng("run", fixtures / "escort.lua", "--resume", fixtures / "escort-2.snapshot")
    guest, shy, heading_x, heading_y = map(float, resumed.stdout.split()[:4])
    assert guest == pytest.approx(2, abs=0.3) and shy >= 6
    assert (heading_x, heading_y) == pytest.approx((0, -1), abs=0.05)

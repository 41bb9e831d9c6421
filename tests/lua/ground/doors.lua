-- A door's rate, and waiting at one that is shut for now.
local throng = require "throng"
local t = require "scenes"
local expect = throng.expect
local world = throng.world { dt = throng.param("dt", 0.1), patience = 10 }
local width, rate = throng.param("width", 1.2), throng.param("rate", 1)
local doorway = t.rooms(world, width)
if throng.param("line", false) then doorway = throng.wall { t.at(12.1, 6 - width / 2), t.at(12.1, 6 + width / 2) } end
local door = world:door("door", { shape = doorway })
local gate = world:gate("gate", { from = t.at(13, 0), to = t.at(13, 12) })
local people = world:group("people", { follow = t.exit(world, "east", 23) })

local function passing_in(seconds)
  local before = gate:count()
  world:run(seconds)
  return gate:count() - before
end

for _, case in ipairs {
  { "a slow door", seeds = 2, set = { rate = 0.2 } },
  { "a quick door", seeds = 3, set = { rate = 1.2 } },
  { "a wide door", seeds = 1, set = { rate = 2.5, width = 4 } },
  { "a line in short steps", seeds = 2, set = { rate = 0.7, line = true, dt = 1 / 60 } },
} do
  throng.test("the flow keeps to the rate of " .. case[1], { seeds = case.seeds, set = case.set }, function()
    door:set { rate = rate }
    people:spawn { count = math.ceil(70 * rate) + 15, area = t.box(4, 0, 11, 12) }
    t.nobody_stuck(world)
    expect.always("no crush", function() return world:overlap() < 0.04 end)
    world:run(6)
    t.near(passing_in(60), 60 * rate, math.max(1.8 * rate, 1))
  end)
end

throng.test("somebody who stands on the very line of a door is not caught there", { set = { line = true } }, function()
  door:set { rate = 0.01 }
  people:add { at = t.at(11, 6) }
  world:run(5)
  people:add { at = t.at(12.10003, 6) }
  expect.out_by(25)
end)

throng.test("both ways share the rate", { seeds = 2, set = { width = 2.4 } }, function()
  door:set { rate = 0.8 }
  people:spawn { count = 40, area = t.box(4, 0, 11, 12) }
  world:group("others", { follow = t.exit(world, "west", 0) }):spawn { count = 40, area = t.box(13.5, 0, 20, 12) }
  world:run(20)
  local before = world:count()
  world:run(60)
  expect.between(before - world:count(), 44, 52, "those who left in a minute")
  assert(people:count() < 25 and world:get("others"):count() < 25, "one side starves")
end)

throng.test("a rate slows nobody below it, and can change and go", function()
  local function time_to_leave()
    local start = world:time()
    people:add { at = t.at(5, 6), speed = 1.3 }
    world:run(60, function() return world:count() == 0 end)
    return world:time() - start
  end
  local free = time_to_leave()
  door:set { rate = 0.1 }
  t.near(time_to_leave(), free, 0.11)
  people:spawn { count = 80, area = t.box(6, 0, 11, 12) }
  expect.between(passing_in(20), 1, 3, "those who passed at 0.1 a second")
  door:set { rate = 1 }
  expect.between(passing_in(20), 17, 21, "those who passed at 1 a second")
  door:set { rate = false }
  expect.between(passing_in(20), 30, 80, "those who passed freely")
end)

throng.test("followers of a field who wait their turn are not stuck", function()
  door:set { rate = 0.04 }
  world:group("drifters", { follow = t.field(world, 1.2, 0) }):spawn { at = { t.at(11, 6), t.at(10, 6), t.at(9, 6) } }
  t.exit(world, "sink", 16):set { followers_only = false }
  t.nobody_stuck(world)
  expect.out_by(70)
  expect.between(world:time(), 50, 60, "the time for three")
end)

throng.test("people wait at a door that is shut for now, until that has gone on far too long", function()
  door:set { open = false, shut = "for_now" }
  local first, stuck_at = people:add { at = t.at(11, 6) }, nil
  people:spawn { count = 20, area = t.box(4, 2, 10, 10) }
  world:on("stuck", function() stuck_at = stuck_at or world:time() end)
  world:run(90)
  t.equal(stuck_at, nil)
  t.equal(first:why(), "queuing")
  t.equal(select(2, first:why()).object, door)
  world:run(40)
  t.equal(first:why(), "shut door door")
  assert(first:stuck())
  door:set { open = true }
  expect.out_by(200)
end)

for _, spells in ipairs { { 10, 10 }, { 3, 3 }, { 25, 6 }, { 4, 17, 9, 2, 30, 5 } } do
  local name = "nobody walks to and fro before a door with spells of " .. table.concat(spells, ", ")
  throng.test(name, function()
    world:walkable(world:walkable():union(t.box(-40, 5, 0.1, 7)))
    people:set { follow = { world:get "east", t.exit(world, "far", -40) } }
    people:spawn { count = 30, area = t.box(2, 0, 10, 12) }
    t.nobody_stuck(world)
    for spell = 0, 30 do
      world:run(spells[spell % #spells + 1], function() return world:count() == 0 end)
      door:set { open = not door.open }
    end
    t.equal(world:count(), 0)
    expect.between(world:time(), 0, 90, "the time")
  end)
end

throng.test("a door is planned through once it has cycled, until it stays shut far longer", function()
  local function has_way() return world:distance(t.at(5, 6), t.at(20, 6)) < math.huge end
  local function after(seconds, open)
    world:run(seconds)
    door:set { open = open }
  end
  after(1, false)
  after(0, true)
  after(0, false)
  assert(not has_way(), "changes within a step are no cycle")
  after(4, true)
  after(4, false)
  world:run(21)
  world:restore(world:snapshot())
  assert(has_way())
  world:run(2)
  assert(not has_way())
  after(1, true)
  door:set { shut = "for_good" }
  after(4, false)
  assert(not has_way())
end)

throng.test("ways go round an obstacle that creeps, and not round one that is quick", function()
  local cart = world:obstacle("cart", { shape = t.box(3, 3, 4, 9), velocity = t.at(0.2, 0) })
  local function detour(x) return world:distance(t.at(x - 1.2, 6), t.at(x + 1.2, 6)) - 2.4 end
  assert(detour(3.5) > 3 and detour(8.5) < 0.01)
  world:run(25)
  assert(detour(3.5) < 0.01 and detour(8.5) > 3)
  cart:set { velocity = t.at(-1, 0) }
  assert(detour(8.5) < 0.01)
end)

for _, dt in ipairs { 0.1, 1 / 60 } do
  throng.test(("a run with a rate resumes at a step of %.3f s"):format(dt), { set = { dt = dt } }, function()
    door:set { rate = 1.5 }
    people:spawn { count = 25, area = t.box(8, 2, 11, 10) }
    for _ = 1, 4 do
      door:set { open = not door.open }
      t.resumes(world, 40, 3)
    end
  end)
end

throng.test("bad options are refused", function()
  t.refuses("rate must be above 0", function() door:set { rate = 0 } end)
  t.refuses("rate must be between", function() door:set { rate = -1 } end)
  t.refuses('did you mean "for_now"', function() door:set { shut = "for now" } end)
  t.equal(door.rate, nil)
  t.equal(door.shut, "auto")
end)

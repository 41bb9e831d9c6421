-- Regions that bar groups, have a capacity or change speeds.
local throng = require "throng"
local t = require "scenes"
local expect = throng.expect
local world = throng.world { dt = throng.param("dt", 0.1) }
local STEPS = { { seeds = 3, set = { dt = 0.1 } }, { seeds = 1, set = { dt = 1 / 60 } } }

local function at_both_steps(name, body)
  for _, options in ipairs(STEPS) do throng.test(("%s (%.3f s)"):format(name, options.set.dt), options, body) end
end

local function star(x, y, radius)
  local points = {}
  for i = 1, 14 do
    local angle, reach = i * math.pi / 7, radius * (i % 2 == 0 and 1 or 0.4 + 0.3 * math.random())
    points[i] = { x + reach * math.cos(angle), y + reach * math.sin(angle) }
  end
  return t.outline(table.unpack(points))
end

at_both_steps("nobody is pressed into a region that bars it, whatever it follows", function()
  world:walkable(t.box(0, 0, 20, 8))
  local east, barred = t.field(world, 2, 0.2), {}
  for i, options in ipairs {
    { follow = east }, { follow = east, avoid = "none" }, { follow = east, solid = false }, { follow = false },
    { follow = t.at(12, 4), speed = 4, radius = 0.1 }, { follow = east, avoid = "steer" },
  } do
    barred[i] = world:group("barred " .. i, options)
    barred[i]:spawn { count = 15, area = t.box(3, 0, 8, 8) }
  end
  local region = world:region("star", { shape = star(12, 4, 4.5), barred = barred })
  world:obstacle("plough", { shape = t.box(1, 2, 2, 6), velocity = t.at(0.7, 0) })
  world:run(20)
  t.equal(region:counts().entered, 0)
  assert(#world:near(t.at(12, 4), 4.5) > 30, "they never came")
  region:set { barred = false }
  world:run(3)
  assert(region:counts().entered > 20)
end)

throng.test("other groups pass, those inside walk out, and the cause names the region", function()
  local east = t.field(world, 1.3, 0)
  local staff, guests = world:group("staff", { follow = east }), world:group("guests", { follow = east })
  local region = world:region("office", { shape = t.box(5, -9, 8, 9), barred = guests })
  local inside, outside = guests:add { at = t.at(6, 3) }, guests:add { at = t.at(0, 0) }
  local worker = staff:add { at = t.at(0, -3) }
  world:run(40)
  assert(#world:near(t.at(4.8, 0), 0.1) == 1 and not inside:stuck() and not worker:stuck() and outside:stuck())
  t.equal(region:counts().entered, 2)
  t.equal(select(2, outside:why()).object, region)
  outside:set { group = staff }
  world:run(5)
  t.equal(region:counts().entered, 3)
  guests:remove()
  t.equal(#region.barred, 0)
end)

throng.test("any of many groups can be barred", function()
  local east, groups, barred = t.field(world, 1.3, 0), {}, {}
  for i = 1, 70 do
    groups[i] = world:group("group " .. i, { follow = east })
    groups[i]:add { at = t.at(0, 2 * i) }
    barred[#barred + 1] = i % 3 == 2 and i < 69 and groups[i].name or nil
  end
  local region, entered = world:region("strip", { shape = t.box(2, 0, 3, 150), barred = barred }), {}
  region:on("enter", function(agent) entered[agent.id] = true end)
  world:run(4)
  for i = 1, 70 do t.equal(not entered[i], i % 3 == 2 and i < 69) end
end)

local function shop(capacity)
  t.rooms(world, 1.4)
  local region = world:region("shop", { shape = t.box(12.3, 0, 24, 12), capacity = capacity })
  local trip = world:journey("trip", {
    stages = { { go = region, wait = { min = 2, max = 10 } }, { go = t.exit(world, "out", 0) } },
  })
  world:group("people", { follow = trip }):spawn { count = 24, area = t.box(5, 0, 11, 12) }
  return region
end

at_both_steps("a region is never over its capacity, and everybody gets a turn by its one door", function()
  local region, most, visitors = shop(6), 0, {}
  region:on("enter", function(agent) visitors[agent.id] = true end)
  world:every(world.dt, function() most = math.max(most, region:count()) end)
  t.nobody_stuck(world)
  expect.out_by(220)
  t.equal(most, 6)
  for id = 1, 24 do assert(visitors[id], "somebody never went in") end
end)

at_both_steps("a crowd on all sides does not overfill nested regions", function()
  local outer = world:region("outer", { shape = star(0, 0, 6), capacity = 25 })
  local inner = world:region("inner", { shape = star(0, 0, 2), capacity = 3 })
  world:group("people", { follow = inner, avoid = "none" }):spawn { count = 90, area = t.box(-9, -9, 9, 9) }
  expect.always("within capacity", function() return outer:count() <= 25 and inner:count() <= 3 end)
  world:run(12)
  t.equal(outer:count(), 25)
  outer:set { capacity = 5 }
  for _, agent in ipairs(world:near({ 0, 0 }, 1.5)) do agent:remove() end
  local entered = outer:counts().entered
  world:run(3)
  t.equal(outer:counts().entered, entered)
end)

throng.test("a door with a rate can lead into a region with a capacity", { seeds = 2 }, function()
  local region = shop(6)
  world:door("door", { shape = t.box(12, 5.3, 12.3, 6.7), rate = 0.6 })
  expect.always("within capacity", function() return region:count() <= 6 end)
  expect.out_by(260)
end)

for _, dt in ipairs { 0.1, 1 / 60 } do
  throng.test(("a run with a capacity resumes at a step of %.3f s"):format(dt), { set = { dt = dt } }, function()
    local region = shop(3)
    world:source("more", { group = "people", area = t.box(10, 0, 16, 12), rate = 1 })
    t.resumes(world, 200, 3)
    region:set { capacity = 8, speed_factor = 1.5 }
    t.resumes(world, 100, 3)
  end)
end

throng.test("newcomers keep out of barred and full regions", function()
  local people = world:group "people"
  local office = world:region("office", { shape = t.box(0, 0, 5, 10), barred = people })
  local lift = world:region("lift", { shape = t.box(5, 0, 10, 5), capacity = 4 })
  people:spawn { count = 40, area = t.box(0, 0, 10, 10), party = 2 }
  t.equal(office:count(), 0)
  t.equal(lift:count(), 4)
  t.refuses('region "lift" is full', function() people:add { at = t.at(7, 2) } end)
  t.refuses('region "lift" is full', function() people:spawn { at = { t.at(20, 2), t.at(7, 2) } } end)
  t.refuses('region "lift" has a capacity', function() people:spawn { count = 1, area = t.box(6, 1, 9, 4) } end)
  local outsider = people:add { at = t.at(20, 2) }
  t.refuses('region "lift" is full', function() outsider:set { at = t.at(7, 2) } end)
  people:spawn { count = 5, area = t.box(1, 1, 4, 4) }
  t.equal(office:count(), 5)
  world:source("source", { group = people, area = t.box(6, 1, 9, 4), rate = 5 })
  world:run(2)
  t.equal(world:count(), 46)
  lift:set { capacity = 6 }
  world:run(2)
  t.equal(lift:count(), 6)
end)

throng.test("speeds are scaled exactly inside, by the way that one wishes to go", { seeds = 3 }, function()
  local shapes = { star(0, 0, 20), star(10, 5, 9), t.box(-500, 30, 900, 31) }
  local walkers = world:group("with", { follow = t.field(world, 1, 0), solid = false })
  local others = world:group("against", { follow = t.field(world, -1, 0), solid = false })
  world:region("slope", { shape = shapes[1], direction = t.at(3, 0), speed_factor = 0.5, reverse_factor = 0.8 })
  world:region("belt", { shape = shapes[2], speed_factor = 3, group = walkers })
  world:region("far", { shape = shapes[3], speed_factor = 0.25 })
  local expected = {}
  for i = 1, 600 do
    local at, with = t.at(math.random() * 50 - 25, math.random() * 60 - 25), i % 2 == 0
    local agent = (with and walkers or others):add { at = at }
    expected[agent.id] = (shapes[1]:contains(at) and (with and 0.5 or 0.8) or 1)
      * (with and shapes[2]:contains(at) and 3 or 1) * (shapes[3]:contains(at) and 0.25 or 1)
  end
  world:step()
  for agent in world:agents() do
    local vx, vy = agent:velocity()
    t.near(math.sqrt(vx * vx + vy * vy), expected[agent.id], 1e-3)
  end
end)

throng.test("somebody who faces the wrong way on a one-way region can walk back off it", function()
  local region = world:region("escalator", { shape = t.box(0, 0, 9, 1), direction = t.at(-1, 0), reverse_factor = 0 })
  local agent = world:group("people"):add { at = t.at(-2, 0.5), follow = t.field(world, 1.3, 0) }
  world:run(5)
  t.equal(region:count(), 1)
  agent:set { follow = t.field(world, -1.3, 0) }
  world:run(2)
  t.equal(region:count(), 0)
end)

throng.test("bad options are refused", function()
  local region = world:region("region", { shape = t.box(0, 0, 1, 1) })
  t.refuses("cost must be above 0", function() region:set { cost = 0 } end)
  t.refuses("capacity must be above 0", function() region:set { capacity = 0 } end)
  t.refuses("capacity must be a whole number", function() region:set { capacity = 2.5 } end)
  t.refuses("must be a group", function() region:set { barred = region } end)
  t.refuses("barred must be an object, its name or a list of them", function() region:set { barred = true } end)
  t.equal(region.cost, 1)
end)

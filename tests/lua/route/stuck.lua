-- Who counts as stuck, and why.
local throng = require "throng"
local t = require "common"
local rect, expect = throng.rect, throng.expect
local world = throng.world { patience = 10, dt = throng.param("dt", 0.1) }
local people, events = world:group "people", {}
world:on("stuck", function(agent, _, event) events[#events + 1] = { agent = agent, cause = event.cause } end)

-- Two rooms with a gap at (10, 5).
local function rooms(gap)
  world:walkable(rect(0, 0, 10, 10):union(rect(10, 5 - gap / 2, 10.2, 5 + gap / 2), rect(10.2, 0, 20, 10)))
  people:set { follow = t.exit(world, "out", 19, 0, 20, 10) }
end

-- Runs until the agent is stuck, and checks that the event and the agent give that cause. Returns its table.
local function stuck_because(agent, text)
  assert(world:run(60, function() return agent:stuck() end), "it is not stuck")
  t.equal(events[#events].agent, agent)
  t.equal(events[#events].cause, text)
  t.equal(agent:why(), text)
  return select(2, agent:why())
end

throng.test("nothing holds up somebody who walks, stands or has arrived", function()
  rooms(1)
  local walker, stander = people:add { at = { 1, 5 } }, people:add { at = { 1, 1 }, follow = false }
  local arriver = people:add { at = { 1, 9 }, follow = { 3, 9 } }
  for _ = 1, 10 do
    world:run(1)
    assert(not walker:why() and not stander:why() and not arriver:why())
  end
  t.equal(world:holdups().on_their_way, 1)
end)

throng.test("no way", function()
  world:walkable(rect(0, 0, 10, 10):union(rect(11, 0, 20, 10)))
  t.equal(stuck_because(people:add { at = { 5, 5 }, follow = { 15, 5 } }, "no way").type, "no_way")
end)

throng.test("the shut door is the first on its way", function()
  rooms(1)
  world:door("cupboard", { shape = rect(4, 4, 4.5, 4.5), open = false })
  world:door("outer", { shape = rect(15, 0, 15.2, 10), open = false })
  local inner = world:door("inner", { shape = rect(10, 4.5, 10.2, 5.5), open = false })
  local agent = people:add { at = { 5, 5 } }
  t.equal(agent:why(), "shut door inner")
  t.equal(stuck_because(agent, "shut door inner").object, inner)
  inner:set { open = true }
  world:run(3)
  assert(not agent:stuck())
  stuck_because(agent, "shut door outer")
end)

throng.test("too wide for a gap", function()
  rooms(0.6)
  local cause = stuck_because(people:add { at = { 5, 8 }, radius = 0.4 }, "too wide for the gap at (10.0, 5.0)")
  t.near(cause.place[2], 5, 0.01)
end)

for _, dt in ipairs { 0.1, 1 / 60 } do
  throng.test(("blocked by another, with a queue behind (dt %.3f)"):format(dt), { set = { dt = dt } }, function()
    world:walkable(rect(0, 0, 20, 0.6))
    local guard = people:add { at = { 10, 0.3 }, speed = 0, mass = 1e6 }
    local first = people:add { at = { 9, 0.3 }, follow = { 19, 0.3 } }
    local second = people:add { at = { 3, 0.3 }, follow = { 19, 0.3 } }
    t.equal(stuck_because(first, "blocked by agent " .. guard.id).agent, guard)
    stuck_because(second, "queuing")
    local held = world:holdups()
    t.equal(held.cluster, 2)
    t.equal(held.why, "blocked by agent " .. guard.id)
    t.near(held.place[1], 9.4, 0.5)
  end)
end

throng.test("a field that leads into a wall or a shut door", function()
  world:walkable(rect(0, 0.7, 10, 1.3):union(rect(0, 4.7, 20, 5.3)))
  world:door("gate", { shape = rect(10, 4.5, 10.2, 5.5), open = false })
  local wind = world:field("wind", { anchors = { { at = { 0, 0 }, velocity = { 1, 0 } } } })
  stuck_because(people:add { at = { 8, 1 }, follow = wind }, "no way")
  stuck_because(people:add { at = { 8, 5 }, follow = wind }, "shut door gate")
end)

throng.test("those in a jam that drains, or in a line, are queuing and not stuck", function()
  rooms(0.7)
  people:spawn { count = 120, area = rect(3, 0, 10, 10) }
  local queue = world:queue("till", { counters = { { 12, 9.5 } }, line = { { 13, 9.5 } }, open = false })
  local customer = people:add { at = { 14, 9 }, follow = queue }
  world:run(30)
  local queuing = 0
  for agent in people:agents() do queuing = queuing + (agent:why() == "queuing" and 1 or 0) end
  expect.between(queuing / people:count(), 0.5, 1)
  t.equal(select(2, customer:why()).object, queue)
  t.equal(#events, 0)
end)

throng.test("a jam that does not drain is stuck, however it churns", function()
  rooms(0.7)
  people:add { at = { 10.1, 5 }, speed = 0, mass = 1e6 }
  people:spawn { count = 80, area = rect(3, 0, 9, 10) }
  world:run(60)
  expect.between(world:stats().stuck, 70, 80)
  t.equal(world:holdups().why, "blocked by agent 1")
  t.equal(world:holdups().on_their_way, 81)
end)

throng.test("two who can never pass each other are stuck", function()
  world:walkable(rect(0, 0, 12, 0.6))
  local east = world:region("east", { shape = rect(11.7, 0, 12, 0.6), exit = true, followers_only = true })
  local west = world:region("west", { shape = rect(0, 0, 0.3, 0.6), exit = true, followers_only = true })
  local a, b = people:add { at = { 1, 0.3 }, follow = east }, people:add { at = { 11, 0.3 }, follow = west }
  world:run(120)
  assert(a:stuck() and b:stuck())
  t.equal(a:why(), "blocked by agent " .. b.id)
end)

throng.test("a goal that is set anew does not hide it", function()
  world:walkable(rect(0, 0, 10, 10):union(rect(11, 0, 20, 10)))
  local agent = people:add { at = { 8, 5 } }
  world:every(0.5, function() agent:set { follow = { 15, 5 + 0.3 * math.sin(world:time()) } } end)
  stuck_because(agent, "no way")
  world:run(20)
  t.equal(#events, 1)
end)

local function two_doors()
  world:walkable(rect(0, 0, 20, 20))
  world:obstacle("wall", { shape = rect(10, 0, 10.2, 20):difference(rect(9, 1, 11, 2), rect(9, 18, 11, 19)) })
  return world:door("south", { shape = rect(10, 1, 10.2, 2) }),
    world:door("north", { shape = rect(10, 18, 10.2, 19), open = false })
end

throng.test("walking to and fro between doors that take turns, until one stays open", function()
  local south, north = two_doors()
  south:set { shut = "for_good" }
  north:set { shut = "for_good" }
  local agent = people:add { at = { 5, 10 }, follow = { 15, 10 } }
  local swapping = world:every(3, function()
    south:set { open = north.open }
    north:set { open = not north.open }
  end)
  stuck_because(agent, "walking to and fro")
  world:run(10)
  assert(agent:stuck() and #events == 1)
  swapping:cancel()
  t.arrive(world, agent, 15, 10, 40)
  assert(not agent:stuck())
end)

throng.test("being sent to and fro without ever getting there", function()
  world:walkable(rect(0, 0, 40, 10))
  local agent, side = people:add { at = { 20, 5 } }, 1
  world:every(4, function()
    side = -side
    agent:set { follow = { 20 + 18 * side, 5 } }
  end)
  stuck_because(agent, "walking to and fro")
end)

throng.test("a long way round, a patrol and a chase are progress", function()
  local south, north = two_doors()
  local walker = people:add { at = { 5, 3 }, follow = { 15, 1 }, speed = 0.5 }
  world:at(6, function() south:set { open = false } north:set { open = true } end)
  local beat = world:journey("beat", { stages = { { name = "a", go = { 1, 12 } }, { go = { 1, 18 }, next = "a" } } })
  local guard = people:add { at = { 1, 10 }, follow = beat, speed = 0.8 }
  people:add { at = { 3, 10 }, follow = { agent = guard, distance = 2 } }
  world:run(120)
  assert(walker:arrived())
  t.equal(#events, 0)
end)

throng.test("giving way to those who pass does not hide that there is no way", function()
  world:walkable(rect(-6, -3, 0, 3):union(rect(0, -0.3, 3, 0.3), rect(3, -3, 9, 3)))
  people:set { follow = t.exit(world, "out", 8, -3, 9, 3) }
  people:spawn { count = 40, area = rect(-6, -3, -1.5, 3) }
  local wide = people:add { at = { -0.5, 0 }, radius = 0.45 }
  local gave_way = false
  world:every(0.1, function() gave_way = gave_way or wide:wish() < 0 end)
  stuck_because(wide, "too wide for the gap at (0.0, 0.0)")
  expect.between(world:time(), 10, 13)
  assert(world:run(30, function() return gave_way end) and wide:stuck())
end)

throng.test("nothing holds up somebody who has just arrived in a crowd", { set = { dt = 1 / 60 } }, function()
  rooms(1)
  local arrivals = 0
  world:on("arrive", function(agent)
    arrivals = arrivals + 1
    t.equal(agent:why(), nil)
  end)
  people:set { follow = { 5, 5 } }:spawn { count = 20, area = rect(0, 0, 10, 10) }
  world:run(60)
  t.equal(arrivals, 20)
end)

throng.test("somebody on its way to a queue, or moving up in it, has not arrived", function()
  rooms(1)
  local door = world:door("door", { shape = rect(10, 4.5, 10.2, 5.5), open = false })
  local till = world:queue("till", { counters = { { 18, 5 } }, line = { { 17, 5 } }, service = 100, open = false })
  local trip = world:journey("trip", { stages = { { queue = till } } })
  local first, second = people:add { at = { 8, 5 }, follow = till }, people:add { at = { 2, 5 }, follow = trip }
  stuck_because(first, "shut door door")
  assert(not first:arrived() and not second:arrived())
  door:set { open = true }
  world:run(30)
  assert(first:arrived() and second:arrived())
  till:set { open = true }
  world:run(0.3)
  assert(not first:arrived() and not second:arrived())
  world:run(10)
  assert(first:arrived() and second:arrived())
end)

local throng = require "throng"
local t = require "common"
local world = throng.world { seed = 1 }
local rect, wall = throng.rect, throng.wall

local function walker(where, from, to)
  return where:group("walker", { speed = 1.3 }):add { at = from, follow = to }
end

throng.test("a lone walker takes nearly the shortest way through a maze", function()
  world:walkable(rect(0, 0, 20, 12))
  for x = 4, 16, 4 do
    world:obstacle("wall " .. x, { shape = x % 8 == 0 and wall { { x, 3 }, { x, 12 } } or rect(x, 0, x + 0.3, 9) })
  end
  local _, length = world:path({ 1, 1 }, { 19, 11 })
  t.between(t.arrive(world, walker(world, { 1, 1 }, { 19, 11 }), 19, 11, 90), length / 1.3, 1.2 * length / 1.3 + 1)
end)

throng.test("a goal in plain view is walked to as if there were no walls", function()
  local places = { throng.world { seed = 3 }, throng.world { seed = 3 } }
  for _, place in ipairs(places) do
    place:group("g", { follow = { 20, 0 } }):spawn { count = 20, area = rect(-5, -5, 5, 5) }
  end
  places[2]:walkable(rect(-60, -60, 60, 60))
  places[2]:obstacle("aside", { shape = rect(0, 20, 5, 25) })
  for _, place in ipairs(places) do place:run(5) end
  for agent in places[1]:agents() do t.between(t.distance(places[2]:agent(agent.id), agent:position()), 0, 1e-3) end
end)

throng.test("a 0.5 m gate is found at any angle, in the middle of a kilometre", function()
  for degrees = 0, 84, 7 do
    local place = throng.world {}
    local c, s = math.cos(math.rad(degrees)), math.sin(math.rad(degrees))
    local function at(x, y) return { x * c - y * s, x * s + y * c } end
    place:walkable(throng.polygon { at(-500, -500), at(500, -500), at(500, 500), at(-500, 500) })
    place:obstacle("south", { shape = wall { at(0, -500), at(0, 2) } })
    place:obstacle("north", { shape = wall { at(0, 2.5), at(0, 500) } })
    local goal = at(3, -1)
    t.arrive(place, walker(place, at(-3, -1), goal), goal[1], goal[2], 20)
    assert(not place:path(at(-3, -1), goal, { radius = 0.26 }))
  end
end)

throng.test("each body takes the nearest gap that it fits through", function()
  world:walkable(rect(0, 0, 10, 20))
  world:obstacle("a", { shape = rect(5, 0.6, 5.2, 10) })
  world:obstacle("b", { shape = rect(5, 11.5, 5.2, 20) })
  local narrow = world:gate("narrow", { from = { 5.1, 0 }, to = { 5.1, 0.6 } })
  local wide = world:gate("wide", { from = { 5.1, 10 }, to = { 5.1, 11.5 } })
  local out = t.exit(world, "out", 8, 0, 10, 2)
  world:group("people", { follow = out }):add { at = { 3, 1 } }
  world:group("carts", { follow = out, radius = 0.5 }):add { at = { 1, 2 } }
  t.empty(world, 60)
  t.equal(narrow:count(), 1)
  t.equal(wide:count(), 1)
end)

throng.test("dead centre: a pillar exactly between start and goal", function()
  for _, shape in ipairs { throng.circle(0, 0, 2), rect(-1, -3, 1, 3), wall { { 0, -3 }, { 0, 3 } },
    wall { { -2, 0 }, { 2, 0 } }, wall { { -2, -3 }, { 1, -3 }, { 1, 3 }, { -2, 3 } } } do
    local place = throng.world {}
    place:obstacle("pillar", { shape = shape })
    t.arrive(place, walker(place, { -6, 0 }, { 6, 0 }), 6, 0, 20)
  end
end)

throng.test("symmetry: a mirrored pair at a door, side by side and head on", function()
  for _, facing in ipairs { false, true } do
    local place = throng.world {}
    place:obstacle("wall", { shape = rect(-0.1, -20, 0.1, 20):difference(rect(-1, -0.4, 1, 0.4)) })
    local group, way = place:group("g", { speed = 1.3 }), facing and -1 or 1
    group:add { at = { -3, 2 }, follow = { 3, 2 } }
    group:add { at = { -3 * way, -2 * way }, follow = { 3 * way, -2 * way } }
    assert(place:run(20, place.settled))
  end
end)

throng.test("a source that is faster than its door loses nobody, and nobody is pressed through a 2 cm wall", function()
  world:walkable(rect(0, 0, 14, 8))
  world:obstacle("wall", { shape = rect(10, 0, 10.02, 8):difference(rect(9, 1, 11, 1.8)) })
  local door = world:gate("door", { from = { 10.01, 1 }, to = { 10.01, 1.8 } })
  local anywhere = world:gate("anywhere", { from = { 10.01, 0 }, to = { 10.01, 8 } })
  local group = world:group("g", { follow = t.exit(world, "out", 13, 6, 14, 8) })
  local source = world:source("feed", { group = group, area = rect(0, 0, 4, 8), rate = 20, limit = 300 })
  world:every(1, function()
    local counts = source:counts()
    t.equal(counts.requested, counts.waiting + world:count() + world:stats().exited)
  end)
  world:run(1)
  t.empty(world, 400)
  t.equal(door:count(), 300)
  t.equal(anywhere:count(), 300)
end)

throng.test("knife edge: a goal moved by 0.1 mm about a wall's line", function()
  for _, line in ipairs { 5, 5.2, 6 } do
    for shift = -3, 3 do
      local place = throng.world {}
      place:walkable(rect(0, 0, 12, 10))
      place:obstacle("block", { shape = rect(5, 0, 6, 5) })
      local at = line + shift * 1e-4
      t.arrive(place, walker(place, { 1, line }, { 10, at }), 10, at, 15)
      place:get("walker"):clear()
      t.arrive(place, place:get("walker"):add { at = { line, 9 }, follow = { at + 1.5, 1 } }, at + 1.5, 1, 15)
    end
  end
end)

local function office(place, x, y, clockwise)
  local block = { { x + 4, y + 2 }, { x + 7, y + 1 }, { x + 8, y + 6 }, { x + 5, y + 7 } }
  if clockwise then block = { block[3], block[2], block[1], block[4] } end
  place:walkable(rect(x, y, x + 16, y + 8))
  place:obstacle("block", { shape = throng.polygon(block) })
  local group = place:group("g", { follow = t.exit(place, "out", x + 15, y + 3, x + 16, y + 5) })
  group:spawn { count = 30, area = rect(x, y, x + 4, y + 8) }
  place:run(9)
  return place
end

throng.test("winding and far coordinates change nothing", function()
  local home = office(throng.world { seed = 2 }, 0, 0)
  t.equal(office(throng.world { seed = 2 }, 0, 0, true):hash(), home:hash())
  local far = office(throng.world { seed = 2 }, 500000, 5400000)
  t.equal(far:count(), home:count())
  assert(home:count() > 10)
  for agent in home:agents() do
    local x, y = agent:position()
    t.between(t.distance(far:agent(agent.id), x + 500000, y + 5400000), 0, 0.001)
  end
end)

throng.test("odd polygons: repeated vertices, 1 cm edges, and obstacles that touch, overlap and cross", function()
  world:walkable(throng.polygon {
    { 0, 0 }, { 0, 0 }, { 9, 0 }, { 9, 0.01 }, { 9.01, 0.01 }, { 20, 0 }, { 20, 10 }, { 0, 10 } })
  world:obstacle("a", { shape = rect(8, -1, 9, 3) })
  world:obstacle("b", { shape = rect(9, 3, 10, 5) })
  world:obstacle("c", { shape = rect(9, 5, 10, 6) })
  world:obstacle("d", { shape = throng.circle(9.5, 6.5, 1) })
  world:obstacle("e", { shape = wall { { 7, 6 }, { 12, 8 } } })
  local gap = world:gate("gap", { from = { 12, 8 }, to = { 12, 10 } })
  world:group("g", { follow = t.exit(world, "out", 19, 0, 20, 2) }):spawn { count = 30, area = rect(1, 1, 7, 5) }
  t.empty(world, 90)
  t.equal(gap:count(), 30)
end)

throng.test("a crowd uses the outer half of a bend, and a lone walker the inner", function()
  local function outer_share(count)
    local place = throng.world { seed = 1 }
    place:walkable(throng.polygon { { -30, -4 }, { 4, -4 }, { 4, 12 }, { 0, 12 }, { 0, 0 }, { -30, 0 } })
    local outer = place:gate("outer", { from = { 2, 1 }, to = { 4, 1 } })
    local group = place:group("g", { follow = t.exit(place, "out", 0, 11, 4, 12) })
    group:spawn { count = count, area = rect(-30, -4, -5, count > 1 and 0 or -3) }
    t.empty(place, 150)
    return outer:count() / count
  end
  t.between(outer_share(200), 0.35, 0.65)
  t.equal(outer_share(1), 0)
end)

throng.test("a crowd that comes from one side uses the whole of a wide door", function()
  world:walkable(rect(0, 0, 24, 16))
  world:obstacle("south", { shape = rect(12, 0, 12.2, 11) })
  world:obstacle("north", { shape = rect(12, 14, 12.2, 16) })
  local thirds = {}
  for i = 1, 3 do thirds[i] = world:gate("third " .. i, { from = { 12.1, 10 + i }, to = { 12.1, 11 + i } }) end
  world:group("g", { follow = t.exit(world, "out", 23, 0, 24, 16) }):spawn { count = 240, area = rect(0, 0, 12, 10) }
  t.empty(world, 150)
  for _, third in ipairs(thirds) do t.between(third:count() / 240, 0.18, 0.5) end
end)

local function row(place, points)
  local standers = place:group("standers", {})
  standers:spawn { at = points }
  return function()
    local index = 0
    for agent in standers:agents() do
      index = index + 1
      t.between(t.distance(agent, points[index][1], points[index][2]), 0, 0.05)
    end
  end
end

throng.test("a walker goes round a row of standing people without shoving them", function()
  for _, half in ipairs { 1, 3, 8 } do
    local place, points = throng.world {}, {}
    for y = -half, half, 0.5 do points[#points + 1] = { 0, y } end
    local undisturbed = row(place, points)
    local shortest = 2 * math.sqrt(8 ^ 2 + (half + 0.4) ^ 2)
    t.between(t.arrive(place, walker(place, { -8, 0 }, { 8, 0 }), 8, 0, 40), shortest / 1.3, 1.25 * shortest / 1.3 + 1)
    undisturbed()
  end
end)

throng.test("it finds the gap that they leave in a corridor", function()
  local points = {}
  for y = 0.25, 4.8, 0.5 do points[#points + 1] = { 10, y } end
  world:walkable(rect(0, 0, 20, 6))
  local undisturbed = row(world, points)
  t.arrive(world, walker(world, { 1, 1 }, { 19, 1 }), 19, 1, 22)
  undisturbed()
end)

throng.test("it walks out of a pocket of standing people", function()
  local points = {}
  for y = -2, 2, 0.5 do points[#points + 1] = { 2, y } end
  for x = -2, 1.5, 0.5 do table.move({ { x, -2 }, { x, 2 } }, 1, 2, #points + 1, points) end
  local undisturbed = row(world, points)
  t.arrive(world, walker(world, { 0.5, 0 }, { 9, 0 }), 9, 0, 25)
  undisturbed()
end)

throng.test("never ends: a sealed goal is reported, with who and where", function()
  world:walkable(rect(0, 0, 20, 10))
  world:obstacle("vault", { shape = wall { { 12, 3 }, { 16, 3 }, { 16, 7 }, { 12, 7 }, { 12, 3 } } })
  world:obstacle("block", { shape = rect(2, 8, 4, 10) })
  t.refuses('is inside obstacle "block"', function() world:group("lost", { follow = { 3, 9 } }) end)
  local agent, report = walker(world, { 1, 5 }, { 14, 5 }), nil
  world:on("stuck", function(who, _, event) report = { who, event.position } end)
  world:run(world.patience + 20)
  t.equal(report[1], agent)
  t.near(report[2][1], 11.8, 0.3)
  t.equal(select(2, agent:path()), "walls cut the start off from the goal")
end)

throng.test("changing doors: one shuts on somebody, all reroute, and it reopens", function()
  world:walkable(rect(0, 0, 20, 16))
  world:obstacle("wall", { shape = rect(10, 0, 10.3, 16):difference(rect(9, 2, 11, 3.2), rect(9, 13, 11, 14.2)) })
  local door = world:door("door", { shape = rect(10, 2, 10.3, 3.2) })
  local doorway = world:region("doorway", { shape = rect(10, 2, 10.3, 3.2) })
  local near = world:gate("near", { from = { 10.15, 2 }, to = { 10.15, 3.2 } })
  local far = world:gate("far", { from = { 10.15, 13 }, to = { 10.15, 14.2 } })
  world:group("g", { follow = t.exit(world, "out", 19, 0, 20, 4) }):spawn { count = 80, area = rect(0, 0, 8, 7) }
  assert(world:run(30, function() return near:count() > 5 and doorway:count() > 0 end))
  t.equal(far:count(), 0)
  door:set { open = false }
  local passed = near:count()
  world:run(16)
  t.equal(near:count(), passed)
  t.equal(#world:near({ 9.5, 2.6 }, 2), 0)
  assert(far:count() > 3)
  door:set { open = true }
  t.empty(world, 120)
  t.equal(world:stats().exited, 80)
end)

throng.test("people who are shut in wait at the door", function()
  world:walkable(rect(0, 0, 20, 16))
  world:obstacle("wall", { shape = rect(10, 0, 10.3, 16):difference(rect(9, 13, 11, 14.2)) })
  local door = world:door("door", { shape = rect(10, 13, 10.3, 14.2), open = false })
  world:group("g", { follow = t.exit(world, "out", 19, 0, 20, 4) }):spawn { count = 10, area = rect(0, 0, 8, 4) }
  world:run(20)
  t.equal(#world:near({ 10, 13.6 }, 2.5), 10)
  door:set { open = true }
  t.empty(world, 40)
end)

throng.test("a jam that moves is not stuck, and one that stops is", function()
  world:set { patience = 10 }
  world:walkable(rect(0, 0, 14, 8))
  world:obstacle("wall", { shape = rect(10, 0, 10.2, 8):difference(rect(9, 3.6, 11, 4.4)) })
  local door = world:door("door", { shape = rect(10, 3.6, 10.2, 4.4) })
  world:group("g", { follow = t.exit(world, "out", 13, 0, 14, 8) }):spawn { count = 200, area = rect(0, 0, 10, 8) }
  assert(not world:run(60, function() return world:stats().stuck > 0 end))
  door:set { open = false }
  world:run(60)
  t.between(world:stats().stuck / world:count(), 0.8, 1)
end)

throng.test("routes follow obstacles that appear and go", function()
  local agent = walker(world, { 0, 0 }, { 20, 0 })
  world:run(2)
  local barrier = world:obstacle("barrier", { shape = wall { { 10, -30 }, { 10, 8 } } })
  world:run(3)
  assert(select(2, agent:position()) > 2)
  barrier:remove()
  world:run(2)
  assert(select(2, agent:velocity()) < 0)
  t.arrive(world, agent, 20, 0, 15)
end)

throng.test("followers of a region find their own spots in it, behind walls and all", function()
  world:walkable(rect(0, 0, 20, 10))
  world:obstacle("front", { shape = wall { { 8, 0 }, { 8, 8 } } })
  world:obstacle("screen", { shape = wall { { 15, 2 }, { 15, 10 } } })
  local hall = world:region("hall", { shape = rect(11, 0, 20, 10) })
  world:group("g", { follow = hall }):spawn { count = 30, area = rect(0, 0, 6, 6) }
  assert(world:run(90, world.settled))
  t.equal(hall:count(), 30)
  assert(#world:near({ 18, 6 }, 2.9) > 2)
end)

local function gather(goal)
  world:walkable(rect(0, 0, 40, 20))
  world:obstacle("wall", { shape = wall { { 16, 0 }, { 16, 15 } } })
  world:group("g", { follow = goal }):spawn { count = 200, area = rect(0, 0, 15, 20) }
  assert(world:run(300, world.settled))
  t.equal(#world:near({ 28, 8 }, 12), 200)
end

throng.test("one goal: a crowd settles at a point behind a wall, without shaking", function()
  gather { 28, 8 }
  world:run(3)
  for agent in world:agents() do
    local vx, vy = agent:velocity()
    t.between(math.abs(vx) + math.abs(vy), 0, 0.01)
  end
end)

throng.test("a crowd fills a region that is too small for it, and the rest settle round it", function()
  local region = world:region("r", { shape = rect(27, 7, 30, 10) })
  gather(region)
  t.between(region:count(), 25, 65)
end)

throng.test("a broad crowd takes a wide bend abreast", function()
  world:walkable(rect(-6, 0, 54, 20):union(rect(34, 20, 54, 31)))
  local outer = world:gate("outer", { from = { 39, 21 }, to = { 54, 21 } })
  world:group("g", { follow = t.exit(world, "out", 34, 30, 54, 31) }):spawn { count = 400, area = rect(-6, 0, 4, 20) }
  t.empty(world, 110)
  t.between(outer:count() / 400, 0.3, 0.8)
end)

throng.test("stairs scale the speed by direction", function()
  for _, case in ipairs { { from = -3, to = 13, factor = 0.5 }, { from = 13, to = -3, factor = 0.75 } } do
    local place, times = throng.world {}, {}
    place:walkable(rect(-4, 0, 14, 2))
    local stairs = place:region("stairs", {
      shape = rect(0, 0, 10, 2), direction = { 1, 0 }, speed_factor = 0.5, reverse_factor = 0.75 })
    stairs:on("enter", function() times.enter = place:time() end)
    stairs:on("leave", function() times.leave = place:time() end)
    t.arrive(place, walker(place, { case.from, 1 }, { case.to, 1 }), case.to, 1, 40)
    t.near((times.leave - times.enter) * 1.3 * case.factor, 10, 0.5)
  end
  t.refuses("reverse_factor needs a direction", function()
    world:region("r", { shape = rect(0, 0, 1, 1), reverse_factor = 2 })
  end)
end)

throng.test("factors multiply, may exceed 1, and can be for one group", function()
  local fast, other = world:group("fast", { speed = 2, avoid = "none" }), world:group("other", { speed = 2 })
  world:region("belt", { shape = rect(0, -9, 99, 9), speed_factor = 8, cost = 8, group = fast })
  world:region("mud", { shape = rect(0, -9, 99, 9), speed_factor = 0.5, cost = 0.5 }) -- Nobody goes round.
  local first, second = fast:add { at = { 1, 0 }, follow = { 99, 0 } }, other:add { at = { 1, 6 }, follow = { 99, 6 } }
  world:run(5)
  t.near(first:velocity(), 8, 0.01)
  t.near(second:velocity(), 1, 0.05)
end)

throng.test("each of many regions sets the pace of its own walker only", function()
  local group, walkers = world:group("g", { speed = 1, avoid = "none" }), {}
  for lane = 1, 60 do
    local shape = rect(0, 2 * lane - 1, 30, 2 * lane + 1)
    world:region("lane " .. lane, { shape = shape, speed_factor = lane / 50, cost = lane / 50 })
    walkers[lane] = group:add { at = { 0.1, 2 * lane + 0.9 }, follow = { 99, 2 * lane + 0.9 } }
  end
  world:run(1)
  for lane, each in ipairs(walkers) do
    t.near(each:velocity(), lane / 50, 0.001)
  end
end)

throng.test("a party waits for its slowest member", function()
  local function widest_gap(party)
    local place, gap = throng.world {}, 0
    place:walkable(rect(0, 0, 40, 20))
    place:obstacle("wall", { shape = wall { { 20, 0 }, { 20, 15 } } })
    local group = place:group("g", { follow = t.exit(place, "out", 39, 0, 40, 4) })
    local quick = group:add { at = { 6, 2 }, speed = 1.8, party = party }
    local slow = group:add { at = { 2, 2 }, speed = 0.8, party = party }
    assert(place:run(90, function()
      gap = quick:alive() and math.max(gap, t.distance(quick, slow:position())) or gap
      return not quick:alive()
    end))
    return gap
  end
  t.between(widest_gap(7), 0, 5)
  t.between(widest_gap(0), 15, 40)
end)

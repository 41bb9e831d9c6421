-- Ways by time: slow, costly, one-way and barred ground, other people's exits, and queues.
local throng = require "throng"
local t = require "common"
local world = throng.world { seed = 1 }
local rect = throng.rect

--- Turns a plan about the origin, so that nothing lies along an axis.
local function turned_by(angle)
  local cos, sin = math.cos(angle), math.sin(angle)
  local function at(x, y) return { x * cos - y * sin, x * sin + y * cos } end
  local function box(x0, y0, x1, y1) return throng.polygon { at(x0, y0), at(x1, y0), at(x1, y1), at(x0, y1) } end
  return at, box
end

local function each_way(name, seeds, body)
  for _, case in ipairs { { "square", 0, 0.1 }, { "crooked at 60 Hz", 0.6, 1 / 60 } } do
    throng.test(("%s, %s"):format(name, case[1]), { seeds = seeds }, function()
      world:set { dt = case[3] }
      body(turned_by(case[2]))
    end)
  end
end

each_way("a band of slow ground is crossed in the time that Snell's law gives", 1, function(at, box)
  world:walkable(box(0, 0, 60, 30))
  world:region("mud", { shape = box(0, 10, 60, 20), speed_factor = 0.25 })
  local agent = world:group("g", { speed = 1 }):add { at = at(5, 2), follow = at(55, 28) }
  local least = math.huge
  for across = 0, 50, 0.01 do
    least = math.min(least, math.sqrt((50 - across) ^ 2 + 16 ^ 2) + 4 * math.sqrt(across ^ 2 + 10 ^ 2))
  end
  assert(world:run(200, function() return agent:arrived() end))
  t.near(world:time() / least, 1, 0.03) -- The straight line takes 32% longer.
end)

each_way("slow ground is gone round only where that is quicker", 1, function(at, box)
  local pond = world:region("pond", { shape = box(10, -10, 20, 10), speed_factor = 0.8 })
  local _, length = world:path(at(0, 0), at(30, 0))
  t.near(length, 30, 0.01)
  pond:set { speed_factor = 0.3 }
  _, length = world:path(at(0, 0), at(30, 0))
  t.near(length, 10 + 2 * math.sqrt(200), 0.5)
  t.near(world:distance(at(0, 0), at(30, 0)), 10 + 2 * math.sqrt(200), 0.05)
end)

each_way("a moving walkway is worth a way round", 1, function(_, box)
  world:walkable(box(0, 0, 100, 20))
  local belt = world:region("belt", { shape = box(10, 15, 90, 17), speed_factor = 2 })
  local out = world:region("out", { shape = box(99, 4, 100, 6), exit = true })
  world:group("g", { follow = out, speed = 1.3 }):spawn { count = 10, area = box(0, 3, 4, 7) }
  t.empty(world, 66) -- It takes 74 s without.
  assert(belt:counts().entered >= 10)
end)

each_way("people keep out of smoke that comes while they walk, and leave it by the nearest side", 3, function(at, box)
  world:walkable(box(0, 0, 60, 30))
  local smoke = world:region("smoke", { shape = box(15, 8, 45, 22) })
  local out = world:region("out", { shape = box(59, 13, 60, 17), exit = true })
  local people = world:group("g", { follow = out })
  people:spawn { count = 30, area = box(0, 11, 5, 19) }
  local inside = people:add { at = at(17, 19), speed = 1.3 }
  world:run(2)
  smoke:set { cost = 10 }
  world:run(5)
  t.equal(smoke:counts().inside, 0)
  assert(inside:alive())
  t.empty(world, 90)
  assert(smoke:counts().entered <= 2, smoke:counts().entered)
end)

each_way("two one-way lanes side by side each take their own", 3, function(at, box)
  world:walkable(box(0, 0, 10, 10):union(box(9, 3, 21, 7), box(20, 0, 30, 10)))
  world:region("north lane", { shape = box(10, 5, 20, 7.5), direction = at(1, 0), reverse_factor = 0 })
  world:region("south lane", { shape = box(10, 2.5, 20, 5), direction = at(-1, 0), reverse_factor = 0 })
  local east = world:region("east", { shape = box(29, 0, 30, 3), exit = true })
  local west = world:region("west", { shape = box(0, 7, 1, 10), exit = true })
  world:group("eastward", { follow = east }):spawn { count = 20, area = box(0, 0, 6, 5) }
  world:group("westward", { follow = west }):spawn { count = 20, area = box(24, 5, 30, 10) }
  t.empty(world, 80)
  t.equal(east:counts().entered, 20)
end)

throng.test("with only a one-way passage, there is no way back", function()
  world:walkable(rect(0, 0, 30, 2))
  world:region("escalator", { shape = rect(10, 0, 20, 2), direction = { 1, 0 }, reverse_factor = 0 })
  assert(world:path({ 1, 1 }, { 29, 1 }))
  local points, reason = world:path({ 29, 1 }, { 1, 1 })
  assert(not points and reason:find "nobody gets on", reason)
end)

each_way("a barred group goes round, others go through, and that can change", 2, function(at, box)
  world:walkable(box(0, 0, 30, 20):difference(box(10, 3, 20, 17)))
  local out = world:region("out", { shape = box(29, 0, 30, 3), exit = true })
  local guests, staff = world:group("guests", { follow = out }), world:group("staff", { follow = out })
  local kitchen = world:region("kitchen", { shape = box(12, 0, 18, 3), barred = guests })
  local _, short = world:path(at(2, 2), out, { group = staff })
  local _, long = world:path(at(2, 2), out, { group = guests })
  t.near(short, 27, 0.1)
  assert(long > 43, long)
  guests:spawn { count = 15, area = box(0, 0, 5, 6) }
  staff:spawn { count = 5, area = box(0, 0, 5, 6) }
  t.empty(world, 80)
  t.equal(kitchen:counts().entered, 5)
  guests:spawn { count = 15, area = box(0, 0, 5, 6) }
  world:run(1)
  kitchen:set { barred = {} }
  t.empty(world, 50)
  t.equal(kitchen:counts().entered, 20)
end)

throng.test("whoever is barred from the only way waits at it, and says why", function()
  world:walkable(rect(0, 0, 30, 4))
  local guests = world:group("guests", {})
  local kitchen = world:region("kitchen", { shape = rect(12, 0, 18, 4), barred = guests })
  local agent = guests:add { at = { 2, 2 }, follow = { 28, 2 } }
  world:run(15)
  t.near(agent:position(), 11.8, 0.3)
  t.equal(agent:why(), "no way but through region kitchen, which is barred")
  assert(select(2, world:path({ 2, 2 }, { 28, 2 }, { group = guests })):find 'closed to group "guests"')
  kitchen:set { barred = {} }
  t.arrive(world, agent, 28, 2, 30)
end)

for _, walled in ipairs { true, false } do
  local where = walled and "in a hall" or "in the open"
  each_way("a crowd goes round an exit that is not its own " .. where, 4, function(at, box)
    if walled then world:walkable(box(0, 0, 30, 10)) end
    local stairwell = world:region("stairwell", { shape = box(14, 4, 16, 6), exit = true })
    local far = world:region("far", { shape = box(29, 4, 30, 6), exit = true })
    world:group("people", { follow = far }):spawn { count = 40, area = box(0, 2, 6, 8) }
    local stroller = world:group("strollers", {}):add { at = at(8, 5), follow = at(22, 5) }
    world:run(60)
    assert(stroller:alive() and stroller:arrived())
    t.equal(stairwell:counts().entered, 0)
    t.equal(far:counts().entered, 40)
  end)
end

each_way("whoever is pushed into an exit beside its queue is not taken", 2, function(_, box)
  world:walkable(box(0, 0, 10, 10):union(box(9, 4.4, 14, 5.6)))
  local lift = world:region("lift", { shape = box(8.5, 5.9, 10, 7.4), exit = true })
  local out = world:region("out", { shape = box(13, 4.4, 14, 5.6), exit = true })
  world:group("people", { follow = out }):spawn { count = 80, area = box(0, 0, 7, 10) }
  t.empty(world, 90)
  assert(lift:counts().entered > 0, "nobody was pushed there")
  t.equal(out:counts().entered, 80)
end)

throng.test("an exit that fills the only way, or holds the goal, still takes people", function()
  world:walkable(rect(0, 0, 30, 3))
  t.exit(world, "pit", 14, 0, 16, 3)
  local people = world:group("people", {})
  people:add { at = { 10, 1 }, follow = { 25, 1 } }
  people:add { at = { 20, 1 }, follow = { 15, 2 } }
  t.empty(world, 10)
end)

each_way("those on a stair that is barred leave by its ends", 3, function(_, box)
  world:walkable(box(0, 0, 30, 6):union(box(10, 5, 13, 19), box(25, 5, 28, 19), box(0, 18, 30, 24)))
  local stair = world:region("stair", { shape = box(10, 7, 13, 17), speed_factor = 0.5 })
  local people = world:group("people", { follow = world:region("out", { shape = box(0, 23, 30, 24), exit = true }) })
  people:spawn { count = 60, area = box(0, 0, 14, 5) }
  world:run(10)
  assert(stair:count() > 10)
  stair:set { barred = people }
  t.empty(world, 90)
end)

--- A hall with two doors to another. Returns a gate in each, and the exit beyond.
local function two_doors(at, box, far_width)
  world:walkable(box(0, 0, 20, 12):union(box(19, 4, 22, 5), box(19, 9, 22, 9 + far_width), box(21, 0, 36, 12)))
  local near = world:gate("near", { from = at(20.5, 4), to = at(20.5, 5) })
  local far = world:gate("far", { from = at(20.5, 9), to = at(20.5, 9 + far_width) })
  return near, far, world:region("out", { shape = box(35, 0, 36, 4), exit = true })
end

--- Counts each agent's changes between the two doors while it is in the first hall.
local function count_changes(at, people)
  local north, sides, changes = at(0, 1), {}, {}
  world:every(1, function()
    for agent in people:agents() do
      for i, point in ipairs(agent:path() or {}) do
        local x, y = point[1] * north[2] - point[2] * north[1], point[1] * north[1] + point[2] * north[2]
        if i > 1 and x > 19.5 and x < 21.5 then
          if sides[agent.id] == (y < 7) then changes[agent.id] = (changes[agent.id] or 0) + 1 end
          sides[agent.id] = y > 7
          break
        end
      end
    end
  end)
  return changes
end

each_way("two equal doors share a crowd that weighs congestion, and nobody dithers", 2, function(at, box)
  local near, far, out = two_doors(at, box, 1)
  local people = world:group("people", { follow = out, congestion = 1 })
  people:spawn { count = 200, area = box(0, 0, 18, 7) }
  local changes = count_changes(at, people)
  t.empty(world, 95) -- One door takes 105 s for the queue alone.
  throng.expect.between(far:count(), 70, 110, "those who took the far door")
  t.equal(near:count() + far:count(), 200)
  local twice = 0
  for id, count in pairs(changes) do
    assert(count <= 2, ("agent %d changed doors %d times"):format(id, count))
    twice = twice + count // 2
  end
  assert(twice <= 10, twice)
end)

each_way("a door's measured flow counts, not its width", 2, function(at, box)
  local _, far, out = two_doors(at, box, 1)
  world:region("turnstile", { shape = box(20, 3.9, 21, 5.1), speed_factor = 0.15, cost = 0.15 })
  world:group("people", { follow = out, congestion = 1 }):spawn { count = 150, area = box(0, 0, 18, 7) }
  t.empty(world, 110)
  throng.expect.between(far:count(), 100, 140, "those who took the far door")
end)

throng.test("queues are weighed on the way to a point, and by parties as one", { seeds = 2 }, function()
  local at, box = turned_by(0)
  local _, far = two_doors(at, box, 1)
  local people, took_far = world:group("people", { follow = { 33, 2 }, congestion = 1 }), {}
  people:spawn { count = 150, area = box(0, 0, 18, 7), party = 2 }
  far:on("cross", function(agent) took_far[agent.party] = (took_far[agent.party] or 0) + 1 end)
  world:run(90)
  throng.expect.between(far:count(), 45, 85, "those who took the far door")
  local split = 0
  for _, count in pairs(took_far) do split = split + count % 2 end
  assert(split <= 4, split) -- Some start on either side of halfway, and some are pushed through the near door.
end)

throng.test("without congestion everybody takes the nearer door", function()
  local at, box = turned_by(0)
  local _, far, out = two_doors(at, box, 1)
  world:group("people", { follow = out }):spawn { count = 60, area = box(0, 0, 18, 6) }
  t.empty(world, 90)
  t.equal(far:count(), 0)
end)

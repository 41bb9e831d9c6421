local throng = require "throng"
local t = require "common"
local world = throng.world { seed = 1 }
local rect = throng.rect

throng.test("on open ground it goes straight away, stops, and goes on when the threat comes nearer", function()
  local group = world:group("g", { speed = 1.3 })
  local wolf = group:add { at = { 0, 0 }, speed = 0.8 }
  local sheep = group:add { at = { 3, 4 }, follow = { flee = wolf } }
  local far = group:add { at = { -20, 0 }, follow = { flee = wolf } }
  world:run(10)
  t.between(t.distance(sheep, 6.3, 8.4), 0, 0.4)
  assert(sheep:arrived() and t.distance(far, -20, 0) == 0)
  wolf:set { follow = sheep }
  for _ = 1, 300 do
    world:step(1)
    t.between(t.distance(sheep, wolf), 9.6, 11)
  end
end)

throng.test("a crowd leaves a dead end past the threat, and those who are safe do not stop up the way", function()
  t.each_world(4, function(place)
    place:walkable(rect(0, 0, 12, 8):union(rect(-40, 3.2, 0, 4.8)))
    local crowd = place:group("crowd", { follow = { flee = { 4, 4 }, distance = 14 } })
    crowd:spawn { count = 40, area = rect(7, 1, 11, 7) }
    place:run(100)
    for agent in crowd:agents() do t.between(t.distance(agent, 4, 4), 14, 44) end
  end)
end)

throng.test("where the way out leads past the threat, it gives that a wide berth", function()
  t.each_world(5, function(place)
    place:walkable(rect(0, 0, 12, 8):union(rect(-40, 3.2, 0, 4.8)))
    local agent = place:group("g"):add { at = { 10, 1 + place.seed }, follow = { flee = { 4, 4 }, distance = 14 } }
    assert(place:run(40, function()
      t.between(t.distance(agent, 4, 4), 2, 15)
      return agent:arrived()
    end))
    t.between(t.distance(agent, 4, 4), 14, 15)
  end)
end)

throng.test("everybody gets to safety in a crooked hall, from a point or a region", function()
  t.each_world(5, function(place)
    t.crooked(place)
    local fire = place:region("fire", { shape = throng.circle(12, 12, 3) })
    local goal = place.seed % 2 == 0 and { flee = fire, distance = 15 } or { flee = { 12, 12 }, distance = 18 }
    local crowd = place:group("crowd", { follow = goal }):spawn { count = 60, area = rect(1, 1, 25, 24) }
    place:run(100)
    for agent in crowd:agents() do t.between(t.distance(agent, 12, 12), 17.95, 40) end
  end)
end)

throng.test("shut in, it waits at the furthest place, and leaves when the door opens", function()
  world:walkable(rect(0, 0, 12, 8):union(rect(-30, 6, 0, 7.5)))
  local door = world:door("door", { shape = rect(-0.3, 6, 0, 7.5), open = false })
  local agent = world:group("g"):add { at = { 6, 4 }, follow = { flee = { 4, 3 }, distance = 20 } }
  world:run(15)
  t.between(t.distance(agent, 12, 8), 0, 1.2)
  t.between(t.speed(agent), 0, 1e-3)
  door:set { open = true }
  world:run(45)
  t.between(t.distance(agent, 4, 3), 20, 21)
end)

throng.test("somebody on the very spot of the threat gets away too", function()
  local agent = world:group("g"):add { at = { 1, 1 }, follow = { flee = { 1, 1 }, distance = 600 }, speed = 5 }
  world:run(130)
  t.between(t.distance(agent, 1, 1), 600, 602)
end)

-- Returns how many of the crowd are safe, once all of them stand.
local function settled(place, count, area, threat, distance)
  local crowd = place:group("crowd", { follow = { flee = threat, distance = distance } })
  crowd:spawn { count = count, area = area }
  place:run(90)
  local safe = 0
  for agent in crowd:agents() do
    assert(agent:arrived() and not agent:stuck())
    t.between(t.speed(agent), 0, 0.01)
    safe = safe + (t.distance(agent, threat[1], threat[2]) >= distance and 1 or 0)
  end
  return safe
end

throng.test("a crowd spreads along a narrow strip of safe ground", function()
  t.each_world(4, function(place)
    place:walkable(rect(0, 0, 16, 10))
    place:obstacle("wall", { shape = throng.wall { { 8, 0 }, { 9, 6 } } })
    t.equal(settled(place, 25, rect(0, 0, 7, 10), { 5, 5 }, 10), 25)
  end)
end)

throng.test("those who find a corner full go to another", function()
  t.each_world(3, function(place)
    place:walkable(rect(0, 0, 20, 20))
    t.equal(settled(place, 40, rect(12, 12, 17, 17), { 10, 10 }, 11), 40)
  end)
end)

throng.test("where there is not room for all, the rest come to a standstill", function()
  t.each_world(2, function(place)
    place:walkable(rect(0, 0, 12, 4))
    t.between(settled(place, 30, rect(3, 0, 8, 4), { 1, 2 }, 10), 6, 20)
  end)
end)

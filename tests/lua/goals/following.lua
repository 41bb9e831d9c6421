local throng = require "throng"
local t = require "common"
local world = throng.world { seed = 1 }
local rect = throng.rect

throng.test("a follower trails a slower agent at its distance and its speed, without stopping and starting", function()
  t.each_world(1, function(place)
    local leader = place:group("leader", { speed = 0.7 }):add { at = { 6, 0 }, follow = { 60, 0 } }
    local follower = place:group("g", { speed = 1.4 }):add { at = { 0, 0 }, follow = { agent = leader, distance = 3 } }
    place:run(12)
    for _ = 1, 200 do
      place:step(1)
      t.between(t.distance(follower, leader), 2.95, 3.15)
      t.between(t.speed(follower), 0.65, 0.75)
    end
  end)
end)

throng.test("a crowd follows round walls, comes to a standstill without shoving, and sets off again", function()
  t.each_world(5, function(place)
    t.crooked(place)
    local leader = place:group("leader", { speed = 0.9 }):add { at = { 3, 8 }, follow = { 32, 22 } }
    local crowd = place:group("crowd", { follow = { agent = leader, distance = 1.5 } })
    crowd:spawn { count = 15, area = rect(1, 1, 6, 5) }
    place:run(110)
    assert(t.distance(leader, 32, 22) < 0.06 and leader:arrived())
    local places = {}
    for agent in crowd:agents() do places[agent] = { agent:position() } end
    place:run(10)
    for agent, at in pairs(places) do
      t.between(t.distance(agent, leader), 1.2, 5)
      t.between(t.distance(agent, at[1], at[2]), 0, 0.05)
    end
    leader:set { follow = { 41, 22 } }
    place:run(40)
    for agent in crowd:agents() do t.between(t.distance(agent, 41, 22), 0, 5) end
    t.equal(place:stats().stuck, 0)
  end)
end)

throng.test("followers let the other through when it turns back in a corridor", function()
  t.each_world(4, function(place)
    place:walkable(rect(0, 0, 40, 2.5))
    local leader = place:group("leader", { speed = 1 }):add { at = { 22, 1.2 }, follow = { 35, 1.2 } }
    place:group("crowd", { follow = leader }):spawn { count = 15, area = rect(10, 0, 20, 2.5) }
    place:run(35)
    leader:set { follow = { 5, 1.2 } }
    assert(place:run(60, function() return leader:arrived() end))
  end)
end)

throng.test("somebody who is near but behind a wall is gone round to", function()
  world:obstacle("wall", { shape = throng.wall { { 0, -5 }, { 0, 5 } } })
  local group = world:group "g"
  local other = group:add { at = { 0.5, 0 } }
  local follower = group:add { at = { -0.5, 0 }, follow = { agent = other, distance = 2 } }
  world:run(25)
  assert(follower:position() > 0 and follower:arrived())
  t.between(t.distance(follower, other), 1.5, 2)
end)

throng.test("those who have stopped behind others move up when those leave", function()
  world:walkable(rect(-1, -0.3, 20, 0.3))
  local other = world:group("other"):add { at = { 0, 0 } }
  local line = world:group("line", { follow = other, speed = 1.2 })
  local first, second, last = line:add { at = { 4, 0 } }, line:add { at = { 6, 0 } }, line:add { at = { 8, 0 } }
  world:run(20)
  t.between(t.distance(last, other), 1.7, 2.6)
  first:remove()
  second:remove()
  world:run(8)
  t.between(t.distance(last, other), 0.85, 1)
end)

throng.test("it arrives each time that it catches up, and stands once the other is gone", function()
  local group, arrivals = world:group "g", 0
  local other = group:add { at = { 5, 0 } }
  local follower = group:add { at = { 0, 0 }, follow = other }
  world:on("arrive", function(agent) arrivals = arrivals + (agent == follower and 1 or 0) end)
  world:run(10)
  t.equal(follower.follow, other)
  other:set { at = { 5, 8 } }
  world:run(1)
  assert(not follower:arrived())
  world:run(12)
  t.equal(arrivals, 2)
  other:set { at = { 50, 8 } }
  world:run(2)
  other:remove()
  group:add { at = { -30, 0 } } -- It takes over the slot.
  world:run(2)
  t.between(t.speed(follower), 0, 1e-3)
  t.equal(follower.follow, nil)
end)

throng.test("a group may follow one of its members, who keeps its own goal", function()
  local group = world:group("g", { speed = 1.2 })
  local guide = group:add { at = { 0, 0 }, follow = { 20, 0 }, speed = 0.8 }
  group:spawn { count = 5, area = rect(-6, -2, -2, 2) }
  group:set { follow = guide }
  world:run(40)
  t.between(t.distance(guide, 20, 0), 0, 0.06)
  for agent in group:agents() do t.between(t.distance(agent, guide), 0, 3) end
  guide:remove()
  t.equal(group.follow, nil)
  group:set { mass = 60 }:add { at = { 0, 0 } }
  world:restore(world:snapshot())
end)

throng.test("a flyer follows in three dimensions", function()
  local birds = world:group("birds", { flying = true, speed = 3 })
  local other = birds:add { at = { 10, 0, 12 } }
  local follower = birds:add { at = { 0, 0, 2 }, follow = { agent = other, distance = 2 } }
  world:run(15)
  local x, y, z = follower:position()
  t.between(math.sqrt((x - 10) ^ 2 + y ^ 2 + (z - 12) ^ 2), 1.7, 2)
end)

throng.test("an order to go to an agent ends that close to it, or when it is gone", function()
  t.crooked(world)
  local others, log = world:group("others", { speed = 0.9 }), {}
  local walking, doomed = others:add { at = { 14, 10 }, follow = { 40, 20 } }, others:add { at = { 3, 3 } }
  local errand = world:routine("errand", function(me)
    log[1] = me:go(walking, { within = 2 }) and t.distance(me, walking)
    log[2] = select(2, me:go { agent = doomed, distance = 1 })
    log[3] = select(2, me:go { flee = doomed })
    log[4] = me:go { flee = walking, distance = 30 } and t.distance(me, walking)
    log[5] = select(2, me:go { flee = walking, distance = 300 })
  end)
  world:group("g", { follow = errand, speed = 1.5 }):add { at = { 3, 8 } }
  world:run(200, function() return log[1] ~= nil end)
  t.between(log[1], 1.85, 2)
  world:run(2)
  doomed:remove()
  world:run(200, function() return log[5] ~= nil end)
  t.equal(log[2], "goal removed")
  t.equal(log[3], "goal removed")
  t.between(log[4], 30, 30.3)
  t.equal(log[5], "no way")
end)

throng.test("goals read back as they were given, and bad ones are refused", function()
  local group, fire = world:group "g", world:region("fire", { shape = rect(5, 5, 6, 6) })
  local one, other, gone = group:add { at = { 0, 0 } }, group:add { at = { 1, 0 } }, group:add { at = { 2, 0 } }
  gone:remove()
  t.equal(one:set { follow = { agent = other, distance = 2 } }.follow.distance, 2)
  t.equal(one:set(one:options()).follow.agent, other)
  t.equal(one:set { follow = { flee = "fire" } }.follow.flee, fire)
  t.equal(one:set { follow = { flee = { 3, 4 }, distance = 7 } }.follow.flee[2], 4)
  t.refuses("itself", function() one:set { follow = one } end)
  t.refuses("agent 3 is gone", function() one:set { follow = gone } end)
  t.refuses("another world", function() throng.world():group("g", { follow = one }) end)
  t.refuses("distance must be between 0", function() one:set { follow = { agent = other, distance = -1 } } end)
  t.refuses('did you mean "distance"', function() one:set { follow = { agent = other, distanse = 1 } } end)
  t.refuses('did you mean "distance"', function() one:set { follow = { agent = other, within = 1 } } end)
  t.refuses("agent or flee is nil", function() one:set { follow = { flee = nil, distance = 5 } } end)
  t.refuses("{ agent = other", function() one:set { follow = { other, distance = 2 } } end)
  t.refuses("face must be a point, a direction or an agent", function() one:set { face = 90 } end)
  t.refuses("follow.agent must be an agent", function() one:set { follow = { agent = fire } } end)
  t.refuses("flee must be an agent, a point or a region", function() one:set { follow = { flee = group } } end)
  t.refuses("follow must be nothing,", function() one:set { follow = { direction = { 1, 0 } } } end)
  t.refuses("go must be nothing, a point or an", function() world:journey("j", { stages = { { go = one } } }) end)
  t.equal(one.follow.distance, 7)
  group:set { follow = { flee = fire } }
  fire:remove()
  t.equal(group.follow, nil)
  world:run(1)
  t.equal(one.follow, nil)
end)

throng.test("a faster pursuer catches somebody who stands or walks away, as closely as bodies allow", function()
  t.each_world(2, function(place)
    if place.seed == 2 then place:walkable(rect(-10, -10, 300, 2000)) end
    local lane, gaps = 0, {}
    for _, kind in ipairs { {}, { avoid = "steer" }, { avoid = "priority" }, { avoid = "none" }, { flying = true } } do
      local group = place:group("g" .. lane, kind)
      for _, speeds in ipairs { { 0, 1.3 }, { 0.3, 5 }, { 1.3, 1.7 }, { 1.8, 5 }, { 4, 5 } } do
        for _, within in ipairs { 0.2, 0.8 } do
          lane = lane + 1
          local y = 30 * lane
          local thief = group:add { at = { 5, y }, speed = speeds[1], follow = { 290, y } }
          local chase = place:routine("chase" .. y, function(me)
            assert(me:go(thief, { within = within, timeout = 20 }))
            t.between(t.distance(me, thief), 0.39, math.max(within, 0.5) + 1e-3)
            gaps[#gaps + 1] = t.distance(me, thief)
          end)
          group:add { at = { 0, y + place.seed - 1 }, speed = speeds[2], follow = chase }
        end
      end
    end
    place:run(21)
    t.equal(#gaps, lane)
  end)
end)

throng.test("a follower settles at a short distance behind a walker, and does not run into it when it stops", function()
  for _, speed in ipairs { 0.5, 1.3, 3 } do
    t.each_world(1, function(place)
      local leader = place:group("leader", { speed = speed }):add { at = { 4, 0 }, follow = { 200, 0 } }
      local goal = { agent = leader, distance = 0.8 }
      local follower = place:group("g", { speed = 5 }):add { at = { 0, 1 }, follow = goal }
      place:run(15)
      t.between(t.distance(follower, leader), 0.75, 0.9)
      leader:set { follow = false }
      place:run(3, function() t.between(t.distance(follower, leader), 0.4, 0.9) end)
    end)
  end
end)

throng.test("with within, an order gives true only that close, however many stand in the way", function()
  t.each_world(4, function(place)
    local other, caught, failed = place:group("other"):add { at = { 0, 0 } }, 0, 0
    local arrest = place:routine("arrest", function(me)
      if me:go(other, { within = 0.8, timeout = 25 }) then
        t.between(t.distance(me, other), 0.39, 0.801)
        caught = caught + 1
      else
        failed = failed + 1
      end
    end)
    place:group("g", { follow = arrest }):spawn { count = 12, area = rect(6, -1, 12, 1) }
    place:run(26)
    assert(caught >= 3 and caught + failed == 12)
  end)
end)

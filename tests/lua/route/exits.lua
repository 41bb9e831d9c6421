local throng = require "throng"
local t = require "common"
local world = throng.world { seed = 1 }
local rect, wall = throng.rect, throng.wall

local function taken(exit)
  return exit:counts().entered
end

throng.test("the nearest exit is the nearest to walk to", function()
  world:walkable(rect(0, 0, 30, 20))
  world:obstacle("screen", { shape = wall { { 3, 0 }, { 3, 18 } } })
  local behind, along = t.exit(world, "behind", 0, 0, 1, 2), t.exit(world, "along", 29, 0, 30, 2)
  local group = world:group("g", { follow = { behind, "along" } })
  t.equal(group.follow.kind, "exits")
  group:spawn { count = 10, area = rect(4, 0, 7, 4) }
  group:spawn { count = 4, area = rect(4, 17, 6, 20) }
  t.empty(world, 60)
  t.equal(taken(along), 10)
  t.equal(taken(behind), 4)
end)

throng.test("with no regions listed it offers every exit that would take the agent, as they come and go", function()
  local group = world:group("g", { follow = world:exits("out", {}) })
  local agent = group:add { at = { 0, 0 } }
  world:run(1)
  t.equal(agent:destination(), nil)
  world:region("staff only", { shape = rect(2, 2, 3, 3), exit = true, group = world:group("staff", {}) })
  local far = t.exit(world, "far", 40, -1, 41, 1)
  world:run(1)
  t.equal(agent:destination(), far)
  local near = t.exit(world, "near", -21, -1, -20, 1)
  world:run(1)
  t.equal(agent:destination(), near)
  near:remove()
  t.empty(world, 60)
  t.equal(taken(far), 1)
end)

-- A hall of 30 x 20 m, with doors of 1 m that lead to exits 1 m beyond them.
local function hall(place, doors, people, area, congestion)
  local ground, exits = rect(0, 0, 30, 20), {}
  for _, door in ipairs(doors) do
    local x, y, out = door[1], door[2], door[2] > 0 and 1 or -1
    ground = ground:union(rect(x, y, x + 1, y + 2 * out))
  end
  place:walkable(ground)
  for index, door in ipairs(doors) do
    local x, y, out = door[1], door[2], door[2] > 0 and 1 or -1
    exits[index] = t.exit(place, "exit " .. index, x, y + out, x + 1, y + 2 * out)
  end
  local group = place:group("g", { follow = place:exits("out", { congestion = congestion }) })
  group:spawn { count = people, area = area }
  return exits, group
end

throng.test("half the exits take about twice as long", function()
  local four, two = throng.world { seed = 1, patience = 120 }, throng.world { seed = 1, patience = 120 }
  hall(four, { { 7, 0 }, { 22, 0 }, { 7, 20 }, { 22, 20 } }, 400, rect(0, 0, 30, 20), 0)
  hall(two, { { 7, 0 }, { 22, 0 } }, 400, rect(0, 0, 30, 20), 0)
  t.between(t.empty(two, 300) / t.empty(four, 300), 1.6, 2.4)
end)

throng.test("congestion sends some to the further exit, and all are out sooner", function()
  local times, shares = {}, {}
  for congestion = 0, 1 do
    local place = throng.world { seed = 1, patience = 200 }
    local exits, group = hall(place, { { 18, 20 }, { 25, 20 } }, 300, rect(0, 0, 14, 20), congestion)
    local last, changes = {}, 0
    place:every(1, function()
      for agent in group:agents() do
        changes = changes + (last[agent.id] and last[agent.id] ~= agent:destination() and 1 or 0)
        last[agent.id] = agent:destination()
      end
    end)
    times[congestion] = t.empty(place, 400)
    shares[congestion] = taken(exits[2]) / 300
    t.between(changes, 0, 300 * congestion)
  end
  t.equal(shares[0], 0)
  t.between(shares[1], 0.25, 0.5)
  t.between(times[1] / times[0], 0.5, 0.8)
end)

throng.test("a shut door sends people to another exit", function()
  local exits = hall(world, { { 3, 0 }, { 25, 0 } }, 20, rect(0, 8, 8, 16), 0)
  local door = world:door("door", { shape = wall { { 3, 0 }, { 4, 0 } } })
  world:run(2)
  door:set { open = false }
  t.empty(world, 60)
  t.equal(taken(exits[2]), 20)
end)

throng.test("a party takes one exit, though its members are nearest to different ones", function()
  local west, east = t.exit(world, "west", -11, -2, -10, 2), t.exit(world, "east", 10, -2, 11, 2)
  local group = world:group("g", { follow = { west, east } })
  group:add { at = { -0.5, 0 }, party = 1 }
  group:add { at = { 0.5, 0 }, party = 1 }
  group:add { at = { 0.5, 5 } }
  t.empty(world, 30)
  t.equal(taken(west), 2)
  t.equal(taken(east), 1)
end)

throng.test("somebody who is sent elsewhere is no longer chosen for", function()
  local west, east = t.exit(world, "west", -11, -2, -10, 2), t.exit(world, "east", 10, -2, 11, 2)
  local agent = world:group("g", { follow = world:exits("out", { congestion = 1 }) }):add { at = { -3, 0 } }
  world:run(1)
  t.equal(agent:destination(), west)
  agent:set { follow = east }
  t.empty(world, 30)
  t.equal(taken(east), 1)
end)

throng.test("mistakes are named", function()
  local out, group = t.exit(world, "out", 0, 0, 1, 1), world:group("g", {})
  t.refuses('follow[2] must be a region, not', function() group:set { follow = { out, group } } end)
  t.refuses('must be a region, not group "g"', function() world:exits("e", { regions = { group } }) end)
  t.refuses("congestion must be between", function() world:exits("e", { congestion = -1 }) end)
  world:exits("e", { regions = { out } })
  t.refuses('while exits "e" needs it', function() out:remove() end)
end)

throng.test("a removed region leaves a choice of exits, unless the removal is refused", function()
  local west, east = t.exit(world, "west", -6, -1, -5, 1), t.exit(world, "east", 9, -1, 10, 1)
  local choice = world:exits("e", { regions = { west, east } })
  world:group("g", { follow = choice }):add { at = { 0, 0 } }
  local only = world:exits("only", { regions = { west } })
  t.refuses('while exits "only" needs it', function() west:remove() end)
  t.equal(#choice.regions, 2)
  only:remove()
  west:remove()
  t.empty(world, 20)
  t.equal(taken(east), 1)
end)

throng.test("a list offers a region again that was removed and made anew", function()
  local west, east = t.exit(world, "west", -6, -1, -5, 1), t.exit(world, "east", 19, -1, 20, 1)
  local group = world:group("g", { follow = { west, east } })
  west:remove()
  west = t.exit(world, "west", -6, -1, -5, 1)
  group:set { follow = { west, east } }
  group:add { at = { 0, 0 } }
  t.empty(world, 30)
  t.equal(taken(west), 1)
end)

local throng = require "throng"
local t = require "common"
local world = throng.world { seed = 1 }
local rect, wall = throng.rect, throng.wall

for _, name in ipairs { "arena", "den312d", "16room_000" } do
  throng.test("Moving AI " .. name .. ": the published lengths on the grid, and smooth paths no longer", function()
    local map = t.data("movingai/" .. name .. ".map")
    world:walkable(throng.read_shape(map))
    local cases, saved = 0, 0
    local row = "%.map\t%d+\t%d+\t(%d+)\t(%d+)\t(%d+)\t(%d+)\t(%S+)"
    for x0, y0, x1, y1, best in throng.read_text(map .. ".scen"):gmatch(row) do
      local from, to = { x0 + 0.5, y0 + 0.5 }, { x1 + 0.5, y1 + 0.5 }
      local _, stepped = assert(world:path(from, to, { grid = 1 }))
      local _, smooth = assert(world:path(from, to))
      t.near(stepped, tonumber(best), 1e-5 * best) -- The files give six digits.
      t.between(smooth, math.sqrt((x1 - x0) ^ 2 + (y1 - y0) ^ 2) - 1e-6, stepped + 1e-6)
      cases, saved = cases + 1, saved + 1 - smooth / math.max(stepped, 1e-9)
    end
    t.equal(cases, ({ arena = 160, den312d = 320, ["16room_000"] = 1860 })[name])
    print(("%d cases; smooth paths are %.1f%% shorter on average"):format(cases, 100 * saved / cases))
  end)
end

throng.test("a path round the end of a wall is two tangents and an arc", function()
  world:obstacle("wall", { shape = wall { { 0, -50 }, { 0, 4 } } })
  for _, radius in ipairs { 0, 0.2, 1 } do
    local points, length = world:path({ -3, 0 }, { 3, 0 }, { radius = radius })
    local exact = 2 * math.sqrt(25 - radius ^ 2) + 2 * radius * (math.atan(4, 3) + math.asin(radius / 5))
    t.between(length, exact - 1e-3, exact + 0.03 * radius + 1e-3)
    t.equal(points[1][1], -3)
    t.equal(points[#points][1], 3)
  end
  t.near(world:distance({ -3, 0 }, { 3, 0 }), 10, 0.002)
end)

throng.test("an open plane gives the straight line, wherever it lies", function()
  local points, length = world:path({ 500000, 5400000 }, { 500003, 5400004 })
  t.equal(#points, 2)
  t.near(length, 5)
  t.near(world:distance({ 500000.1, 5400000 }, { 500003.1, 5400004 }), 5, 0.002)
  t.equal(select(2, world:path({ 1, 1 }, { 1, 1 })), 0)
end)

throng.test("a path to a region ends at the nearest place where a body can enter it", function()
  world:walkable(rect(0, 0, 20, 10))
  local zone = world:region("zone", { shape = rect(10, -5, 30, 4) })
  world:obstacle("fence", { shape = wall { { 10, 0 }, { 10, 6 } } })
  t.near(select(2, world:path({ 15, 9 }, zone)), 5, 0.01)
  t.near(world:distance({ 7, 2 }, "zone"), 5 + math.sqrt(4 + 0.2 ^ 2), 0.02)
  t.equal(select(2, world:path({ 15, 1 }, zone)), 0)
  local corner = world:region("corner", { shape = rect(0, 0, 1, 1) })
  t.near(select(2, world:path({ 4, 0.5 }, { zone, corner })), 3, 0.01)
end)

throng.test("where there is no way, the reason is given", function()
  world:walkable(rect(0, 0, 20, 10))
  world:obstacle("wall", { shape = rect(10, 0, 11, 9.4) })
  local function reason(...)
    local points, why = world:path(...)
    t.equal(points, nil)
    return why
  end
  t.equal(reason({ 1, 1 }, { 10.5, 1 }), 'the goal (10.5, 1) is inside obstacle "wall"')
  t.equal(reason({ -1, 1 }, { 5, 1 }), "the start (-1, 1) is outside the walkable area")
  t.equal(reason({ 1, 1 }, { 19, 1 }, { radius = 0.31 }), "every way to the goal is too narrow for a radius of 0.31 m")
  t.equal(reason({ 1, 1 }, { 19, 1 }, { grid = 1 }), "no way leads to the goal by squares of 1 m")
  assert(world:path({ 1, 1 }, { 19, 1 }, { radius = 0.3 }))
  assert(world:path({ 10, 1 }, { 11, 1 }), "ends on a wall's faces")
  world:door("door", { shape = rect(10, 9.4, 11, 10), open = false })
  t.equal(reason({ 1, 1 }, { 19, 1 }), "every way to the goal leads through a shut door")
  t.equal(world:distance({ 1, 1 }, { 19, 1 }), math.huge)
end)

throng.test("a grid path does not cross a wall that runs between its squares", function()
  world:walkable(rect(0, 0, 6, 4))
  world:obstacle("wall", { shape = wall { { 3, 0 }, { 3, 3 } } })
  t.near(select(2, world:path({ 2.5, 0.5 }, { 3.5, 0.5 }, { grid = 1 })), 7)
end)

throng.test("mistakes are named", function()
  local group = world:group("g", {})
  t.refuses('(did you mean "radius"?)', function() world:path({ 0, 0 }, { 1, 1 }, { raduis = 1 }) end)
  t.refuses("radius must be between", function() world:path({ 0, 0 }, { 1, 1 }, { radius = -1 }) end)
  t.refuses("the start must be", function() world:path(3, { 1, 1 }) end)
  t.refuses("the goal must be a point or a region", function() world:path { 0, 0 } end)
  t.refuses("the goal must be a point, a region", function() world:path({ 0, 0 }, group) end)
  t.refuses('nothing is named "h"', function() world:distance({ 0, 0 }, "h") end)
  t.refuses("squares here", function() world:path({ 0, 0 }, { 900, 900 }, { grid = 0.01 }) end)
end)

throng.test("asking the way changes no run", function()
  local hashes = {}
  for asks = 0, 1 do
    local place = throng.world { seed = 5 }
    place:walkable(rect(0, 0, 30, 30))
    for i = 0, 15 do place:obstacle("p" .. i, { shape = rect(0, 0, 3, 3):move(4 + i % 4 * 6, 4 + i // 4 * 6) }) end
    local group = place:group("g", {})
    for i = 1, 28 do group:add { at = { 1, i }, follow = { 29, 29 - i // 2 * 2 } } end
    place:every(0.5, function()
      for agent in group:agents() do
        if asks == 1 and agent:path() then
          place:distance({ 2, 2 }, agent:destination(), { radius = agent.id / 100 })
        end
      end
    end)
    place:run(15)
    hashes[asks] = place:hash()
  end
  t.equal(hashes[0], hashes[1])
end)

local throng = require "throng"
local t = require "common"
throng.world()
local rect = throng.rect

-- A block of columns by rows, turned by `angle`, that walks on along its own axis at `speed`.
local function block(world, closed, columns, rows, angle, speed, start)
  local group = world:group("block", { closed_ranks = closed, speed = speed })
  local cos, sin, corners = math.cos(angle), math.sin(angle), {}
  for column = 1, columns do
    for row = 1, rows do
      local x, y = start + (column - (columns + 1) / 2) * 1.5, (row - (rows + 1) / 2) * 1.5
      local agent = group:add { at = { x * cos - y * sin, x * sin + y * cos } }
      if speed > 0 then agent:set { follow = { (x + 200) * cos - y * sin, (x + 200) * sin + y * cos } } end
      local side = column == 1 and "a" or column == columns and "b" or ""
      corners[side .. (row == 1 and 1 or row == rows and 2 or "")] = agent
    end
  end
  return { corners.a1, corners.b1, corners.b2, corners.a2 }
end

local function is_inside(corners, agent)
  local x, y = agent:position()
  for index, corner in ipairs(corners) do
    local ax, ay = corner:position()
    local bx, by = corners[index % 4 + 1]:position()
    if (bx - ax) * (y - ay) - (by - ay) * (x - ax) < 0 then return false end
  end
  return true
end

-- How many of a crowd that goes east get in among the block.
local function crossings(world, corners, follow)
  local exit = world:region("east", { shape = rect(24, -4, 26, 4), exit = true, followers_only = true })
  local crowd = world:group("crowd", { follow = follow or exit }):spawn { count = 60, area = rect(-24, -4, -12, 4) }
  local seen, count = {}, 0
  world:every(0.2, function()
    for agent in crowd:agents() do
      if not seen[agent] and is_inside(corners, agent) then seen[agent], count = true, count + 1 end
    end
  end)
  world:run(follow and 35 or 100, function() return crowd:count() == 0 end)
  assert(follow or crowd:count() == 0, "not everybody got past")
  return count
end

local SCENES = {
  { "standing", 4, 6, 0.3, 0, 0 }, { "marching across", 10, 4, math.pi / 2, 0.8, -12 },
  { "marching against", 6, 4, math.pi + 0.1, 1, -8 }, { "being overtaken", 6, 4, 0, 0.4, -4 },
}

for _, scene in ipairs(SCENES) do
  throng.test("others go round a body that is " .. scene[1], function()
    local counts = { [true] = 0, [false] = 0 }
    for _, closed in ipairs { false, true } do
      t.each_world(4, function(world)
        counts[closed] = counts[closed] + crossings(world, block(world, closed, table.unpack(scene, 2)))
      end)
    end
    print(("%s: of 480, %d get in among open ranks and %d among closed"):format(scene[1], counts[false], counts[true]))
    t.between(counts[false], 100, 480)
    t.between(counts[true], 0, 4)
  end)
end

throng.test("so do those who follow a field", function()
  local world = throng.world()
  local wind = world:field("wind", { anchors = { { at = { 0, 0 }, velocity = { 1.3, 0 } } } })
  t.equal(crossings(world, block(world, true, 4, 6, 0.3, 0, 0), wind), 0)
end)

throng.test("a cordon across a street holds, and one with a gap is passed there", function()
  t.each_world(3, function(world)
    world:walkable(rect(-25, -6, 30, 6))
    local cordon, at = world:group("cordon", { closed_ranks = true }), {}
    for index = 0, 8 do at[#at + 1] = { index * 0.1, -5.6 + index * 1.4 } end
    cordon:spawn { at = at }
    local exit = world:region("east", { shape = rect(24, -6, 26, 0), exit = true })
    local crowd = world:group("crowd", { follow = exit }):spawn { count = 60, area = rect(-24, -4, -12, 4) }
    world:run(50)
    t.equal(crowd:count(), 60)
    for agent in crowd:agents() do assert(agent:position() < 0.8) end
    world:agent(8):remove()
    world:agent(9):remove()
    world:run(100, function() return crowd:count() == 0 end)
    t.equal(crowd:count(), 0)
  end)
end)

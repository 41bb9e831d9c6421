--- Three ways past three long walls, after Fig. 5 of Henry, Shum and Komura (2012). The same square of 36 spreads out
--- over all four lanes, splits unevenly between the two corridors, or is drawn out thin and threads one of them.
--- Nobody is told which lane to take: the walls push the slots aside.
local throng = require "throng"
local world = throng.world { seed = 1, duration = 90 }

local WAYS = { spread = 22, split = 0, squeeze = -22 } -- The y of each course.

local function course(name, color)
  local y = WAYS[name]
  for index = -1, 1 do
    local middle = y + 3.6 * index
    world:obstacle(("%s wall %d"):format(name, index + 2), { shape = throng.rect(-6, middle - 0.6, 6, middle + 0.6) })
  end
  local square = throng.rect(-23, y - 3, -17, y + 3)
  local group = world:group(name .. " walkers", { color = color, headway = 0.4 })
  group:spawn { count = 36, area = square }
  return world:mesh(name, { shape = square, group = group, detour = 15 })
end

-- An area control on the four corners. Each pose is { x of the middle, y from the course, length, width }.
local function take_through(mesh, poses)
  local y, handles = WAYS[mesh.name], {}
  for index, corner in ipairs { { -1, -1 }, { 1, -1 }, { 1, 1 }, { -1, 1 } } do
    local path = {}
    for step, pose in ipairs(poses) do
      path[step] = { pose[1] + corner[1] * pose[3] / 2, y + pose[2] + corner[2] * pose[4] / 2 }
    end
    handles[index] = { at = { -20 + 3 * corner[1], y + 3 * corner[2] }, path = path }
  end
  mesh:control { handles = handles, start = 2 }
end

take_through(course("spread", "#5fb3f5"), { { -11, 0, 5, 14 }, { 11, 0, 5, 14 }, { 20, 0, 6, 6 } })
take_through(course("split", "#f5b45f"), { { -11, 0.9, 8, 4.4 }, { 11, 0.9, 8, 4.4 }, { 20, 0, 6, 6 } })
take_through(course("squeeze", "#7fd99a"), { { -15, 1.8, 16, 1.8 }, { 15, 1.8, 16, 1.8 }, { 20, 0, 6, 6 } })

local lanes = {}
for name, y in pairs(WAYS) do
  lanes[name] = {}
  for lane, ends in ipairs { { -10, -3.6 }, { -3.6, 0 }, { 0, 3.6 }, { 3.6, 10 } } do
    lanes[name][lane] = world:gate(("%s %d"):format(name, lane), { from = { 0, y + ends[1] }, to = { 0, y + ends[2] } })
  end
end

throng.test("each takes its own way, and all form up again", function()
  throng.expect.flaws_below { shaking = 0.1, spinning = 0.2, clumping = 0.1, sliding = 0.2 }
  world:run(180, world.settled)
  local through = {}
  for name in pairs(WAYS) do
    local mesh = world:get(name)
    assert(mesh:formed() and mesh:info().centre[1] > 19.9, name .. " has not formed up beyond the walls")
    through[name] = {}
    for lane, gate in ipairs(lanes[name]) do through[name][lane] = gate:counts().forward - gate:counts().backward end
  end
  assert(math.min(table.unpack(through.spread)) >= 5, "spread: " .. table.concat(through.spread, " "))
  local split = through.split
  assert(split[2] + split[3] == 36 and split[2] >= 6 and split[3] >= split[2] + 6, table.concat(split, " "))
  assert(through.squeeze[3] == 36, "squeeze: " .. table.concat(through.squeeze, " "))
end)

-- A square formation is dragged by an area control through a wood and past buildings, turning a little as it goes.
-- tests/bench/mesh.py runs it. It prints the time of each step and of its assignment, and for some frames the points
-- and targets of that assignment and its cost.
local throng = require "throng"

local members = throng.param("members", 1000)
local rate = throng.param("rate", 60, { help = "Steps in a second of the world's time" })
local seconds = throng.param("seconds", 50)
local samples = throng.param("samples", 30, { help = "How many frames to print" })
local world = throng.world { seed = 1, dt = 1 / rate }

local half = math.sqrt(members) / 2
for column = 0, 4 do
  for row = -math.ceil(half / 8), math.ceil(half / 8) do
    local x, y = half + 2 + 8 * column + 2 * math.random(), 8 * row + 4 * (column % 2) + 2 * math.random()
    local shape = (row + column) % 3 == 0 and throng.rect(x, y - 1.5, x + 3, y + 1.5) or throng.circle(x + 1, y, 0.7)
    world:obstacle(("obstacle %d %d"):format(column, row), { shape = shape })
  end
end

local square = throng.rect(-half, -half, half, half)
local group = world:group("members", { headway = throng.param "headway" })
group:spawn { count = members, area = square }
local mesh = world:mesh("mesh", { shape = square, group = group, tolerance = throng.param("tolerance", 0) })
local handles = {}
for index, corner in ipairs { { -half, -half }, { half, -half }, { half, half }, { -half, half } } do
  local x, y = corner[1], corner[2]
  handles[index] = { at = corner, path = { { 60 + 0.96 * x - 0.28 * y, 0.28 * x + 0.96 * y } } }
end
mesh:control { handles = handles, start = 3 }

local function flattened(points)
  local words = {}
  for index, point in ipairs(points) do words[index] = ("%.17g %.17g"):format(point[1], point[2]) end
  return table.concat(words, " ")
end

world:step()
print("cold", mesh:info().assign_seconds)
world:run(5)
local steps = seconds * rate
for step = 1, steps do
  local sampled, points = samples > 0 and step % (steps // samples) == 0, {}
  if sampled then
    for agent in group:agents() do points[#points + 1] = { agent:position() } end
  end
  local stepping, assigning = world:stats().step_seconds, mesh:info().assign_seconds
  world:step()
  local info = mesh:info()
  print("step", world:stats().step_seconds - stepping, info.assign_seconds - assigning, info.cost)
  if sampled then print("frame", flattened(points), flattened(mesh:slots())) end
end

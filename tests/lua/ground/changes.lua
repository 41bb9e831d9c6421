-- Walls are mended where they change. A world that has just been restored builds them all anew, so it is the reference.
local throng = require "throng"
local world = throng.world { dt = throng.param("dt", 0.1) }
local size, floored = throng.param("size", 40), throng.param("floored", true)

local function crooked(x, y, corners, radius)
  local points, turn = {}, math.random() * 6
  for i = 1, corners do
    local angle, reach = turn + i * 2 * math.pi / corners, radius * (0.6 + 0.4 * math.random())
    points[i] = { x + reach * math.cos(angle), y + reach * math.sin(angle) }
  end
  return throng.polygon(points)
end

local function any_shape()
  local x, y, sort = math.random() * 50 - 25, math.random() * 50 - 25, math.random(4)
  if sort == 1 then return throng.rect(x // 1, y // 1, x // 1 + 2, y // 1 + 1) end
  if sort == 2 then return throng.wall { { x, y }, { x + math.random() * 6, y + math.random() * 6 - 3 } } end
  return crooked(x, y, sort == 3 and 5 or 20, 2)
end

if floored then world:walkable(crooked(0, 0, 30, size)) end
for i = 1, 20 do
  world:door("door " .. i, { shape = any_shape(), open = i % 2 == 0 })
  world:obstacle("cart " .. i, { shape = any_shape() })
end
local field = world:field("east", { anchors = { { at = { 0, 0 }, velocity = { 1.2, 0.3 } } } })
world:group("people", { follow = field }):spawn { count = 400, area = throng.rect(-16, -16, 16, 16) }

local function change()
  local number, sort = math.random(20), math.random(8)
  local door, cart = world:get("door " .. number), world:get("cart " .. number)
  if sort <= 2 then
    door:set { open = not door.open }
  elseif sort == 3 then
    door:set { shape = any_shape() }
  elseif not cart then
    world:obstacle("cart " .. number, { shape = any_shape() })
  elseif sort <= 7 then
    cart:set { velocity = sort <= 5 and { 0, 0 } or { math.random() * 4 - 2, math.random() * 4 - 2 } }
  else
    cart:remove()
  end
end

local function outcome()
  local parts = { world:hash() }
  for _ = 1, 4 do
    local from = { math.random(-20, 20), math.random(-20, 20) }
    local _, distance, normal = world:ray(from, { math.random(-20, 20), math.random(-20, 20) })
    local free = world:nearest_free(from) or {}
    parts[#parts + 1] = ("%s %s %s %s"):format(distance, normal and normal[1], free[1], free[2])
  end
  return table.concat(parts, " ")
end

local function run(restoring)
  local outcomes = {}
  for step = 1, 90 do
    for _ = 1, 3 do change() end
    if restoring and step % restoring == 0 then world:restore(world:snapshot()) end
    world:step()
    outcomes[step] = outcome()
  end
  return outcomes
end

for _, case in ipairs {
  { "on a floor", seeds = 2, restoring = 3, set = {} },
  { "on an open plane", seeds = 1, restoring = 3, set = { floored = false } },
  { "in short steps", seeds = 1, restoring = 4, set = { dt = 1 / 60 } },
  { "in coarse cells", seeds = 1, restoring = 30, set = { size = 900 } },
} do
  throng.test("a run does not depend on the history of its walls, " .. case[1], { seeds = case.seeds, set = case.set },
    function()
      local start = world:snapshot()
      local expected = run()
      world:restore(start)
      for step, found in ipairs(run(case.restoring)) do throng.expect.equal(found, expected[step], "step " .. step) end
    end)
end

--- Two opposing streams, mixed at random in a corridor, sort themselves into lanes.
--- Whoever reaches an end starts again at the other, so the density stays as it is.
local throng = require "throng"
local world = throng.world { seed = 3, duration = 120 }

local LENGTH, WIDTH = 30, 8
local density = throng.param("density", 2, { min = 0.2, max = 3, help = "persons a square metre" })

world:walkable(throng.rect(-2, 0, LENGTH + 2, WIDTH))

---@type table<throng.Group, number>
local way = {}
for name, sign in pairs { eastbound = 1, westbound = -1 } do
  local anchor = { at = { LENGTH / 2, WIDTH / 2 }, velocity = { 1.34 * sign, 0 } }
  local group = world:group(name, { follow = world:field(name .. " way", { anchors = { anchor } }) })
  group:spawn { count = math.floor(density * LENGTH * WIDTH / 2), area = throng.rect(0, 0, LENGTH, WIDTH) }
  way[group] = sign
end

world:every(0.2, function()
  for agent in world:agents() do
    local x, y = agent:position()
    local beyond = way[agent.group] * (x - LENGTH / 2) - LENGTH / 2
    if beyond > 0 then
      -- Who has long found its own lane taken tries another.
      local start = { x - way[agent.group] * LENGTH, beyond < 1 and y or 0.3 + (WIDTH - 0.6) * math.random() }
      if #world:near(start, 2 * agent.radius) == 0 then
        agent:set { at = start }
      end
    end
  end
end)

--- 0 where those in line with a walker go either way, and 1 where all go its way.
---@return number
local function lane_order()
  local alike, all = 0, 0
  for agent in world:agents() do
    local x, y = agent:position()
    for _, other in ipairs(world:near({ x, y }, 4)) do
      if other ~= agent and math.abs(select(2, other:position()) - y) < 0.3 then
        alike, all = alike + way[agent.group] * way[other.group], all + 1
      end
    end
  end
  return alike / all
end

throng.test("lanes form, and both streams keep moving", function()
  throng.expect.flaws_below { shaking = 0.2, spinning = 0.1, clumping = 1, sliding = 2.5 }
  assert(math.abs(lane_order()) < 0.15)
  world:run(80)
  for _ = 1, 4 do
    world:run(10)
    for group, sign in pairs(way) do
      local sum = 0
      for agent in group:agents() do
        sum = sum + sign * agent:velocity()
      end
      assert(sum / group:count() > 0.3, sum / group:count())
    end
    assert(lane_order() > 0.6, lane_order())
  end
end)

--- A square of 36 crosses a street and then marches up the middle of it, against the traffic. It waits at the kerb for
--- a gap, and opens a lane for each car well before the car is there. Try --set anticipate=0.
local throng = require "throng"
local world = throng.world { seed = 1, duration = 80 }

local anticipate = throng.param("anticipate", 4, { min = 0, max = 8, help = "seconds that the mesh looks ahead" })

world:walkable(throng.rect(-30, -14, 30, 14))
local square = throng.rect(-23, -12, -17, -6)
local parade = world:group("parade", { color = "#f5d45f", headway = 0.4 })
parade:spawn { count = 36, area = square }
local mesh = world:mesh("square", { shape = square, group = parade, anticipate = anticipate })
mesh:move({ { -20, 0 }, { 14, 0 }, { 20, 9 } }, { start = 2 })

-- The cars start out of sight, in a stream that has ended by the time the parade does.
local cars = {}
for index = 1, 6 do
  local speed, y = index % 3 == 0 and 6 or -6, index % 3 == 0 and -2 or 2
  local x = -speed * (11 * index - 4) - 10
  cars[index] = world:obstacle("car " .. index, {
    shape = throng.rect(x - 2.2, y - 0.9, x + 2.2, y + 0.9), velocity = { speed, 0 }, height = 1.4,
  })
end

-- The least room between a body and a car over a whole run, m.
local function closest_call()
  local least = math.huge
  for _ = 1, 800 do
    world:step()
    for _, car in ipairs(cars) do
      local left, bottom, right, top = car.shape:bounds()
      local driven = car.velocity[1] * world:time()
      for _, agent in ipairs(world:near({ (left + right) / 2 + driven, (bottom + top) / 2 }, 5)) do
        local x, y = agent:position()
        local along, across = math.max(left + driven - x, 0, x - right - driven), math.max(bottom - y, 0, y - top)
        least = math.min(least, math.sqrt(along * along + across * across) - parade.radius)
      end
    end
  end
  return least
end

throng.test("cars pass through the parade and hit nobody", function()
  throng.expect.flaws_below { shaking = 0.3, spinning = 0.2, clumping = 0.1 }
  local room = closest_call()
  assert(room > 0.15 and room < 1.5, room)
  assert(mesh:formed() and mesh:info().centre[2] > 8.9)
end)

throng.test("without looking ahead, somebody is hit", function()
  mesh:set { anticipate = 0 }
  assert(closest_call() < 0.01)
end)

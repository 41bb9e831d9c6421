local throng = require "throng"

local common = dofile "../api/support.lua"

function common.between(actual, low, high)
  if not (actual >= low and actual <= high) then -- luacheck: ignore 581
    error(("expected %s to %s, got %s"):format(low, high, actual), 2)
  end
end

function common.distance(agent, x, y)
  if not y then x, y = x:position() end
  local ax, ay = agent:position()
  return math.sqrt((ax - x) ^ 2 + (ay - y) ^ 2)
end

function common.speed(agent)
  local vx, vy = agent:velocity()
  return math.sqrt(vx * vx + vy * vy)
end

function common.crooked(world)
  world:walkable(throng.polygon { { 0, 0 }, { 40, -2 }, { 43, 25 }, { -2, 28 } })
  world:obstacle("hook", { shape = throng.wall { { 8, -1 }, { 10, 18 }, { 18, 17 } } })
  world:obstacle("block", { shape = throng.polygon { { 20, 6 }, { 30, 5 }, { 31, 9 }, { 21, 11 } } })
  world:obstacle("pen", { shape = throng.wall { { 26, 27 }, { 25, 15 }, { 36, 14 } } })
  return world
end

-- Calls `try(world)` for several seeds at both time steps.
function common.each_world(seeds, try)
  for _, dt in ipairs { 0.1, 1 / 60 } do
    for seed = 1, seeds do
      local passed, problem = pcall(try, throng.world { seed = seed, dt = dt })
      if not passed then error(("seed %d, dt %.3f: %s"):format(seed, dt, problem), 0) end
    end
  end
end

return common

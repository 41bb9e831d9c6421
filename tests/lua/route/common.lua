local throng = require "throng"

local common = dofile "../api/support.lua"

function common.between(actual, low, high)
  if not (actual >= low and actual <= high) then -- luacheck: ignore 581
    error(("expected %s to %s, got %s"):format(low, high, actual), 2)
  end
end

function common.distance(agent, x, y)
  local ax, ay = agent:position()
  return math.sqrt((ax - x) ^ 2 + (ay - y) ^ 2)
end

function common.exit(world, name, ...)
  return world:region(name, { shape = throng.rect(...), exit = true })
end

-- Runs until everybody has left, and returns the time. Nobody may get stuck on the way.
function common.empty(world, limit)
  local stuck
  world:on("stuck", function(agent)
    stuck = stuck or ("agent %d at (%.2f, %.2f)"):format(agent.id, agent:position())
  end)
  world:run(limit, function() return world:count() == 0 end)
  if stuck then error("stuck: " .. stuck, 2) end
  if world:count() > 0 then error(("%d are left after %g s"):format(world:count(), limit), 2) end
  return world:time()
end

-- Runs until the agent has arrived at the point, and returns the time.
function common.arrive(world, agent, x, y, limit)
  if not world:run(limit, function() return common.distance(agent, x, y) < 0.1 end) then
    error(("after %g s it is at (%.2f, %.2f)"):format(limit, agent:position()), 2)
  end
  return world:time()
end

-- The path of a file of the real data. Skips the test where that is absent.
function common.data(name)
  local path = (os.getenv "THRONG_DATA" or throng.path "../../../../shared/data") .. "/" .. name
  local file = io.open(path)
  if not file then throng.skip(name .. " is absent: set THRONG_DATA") end
  file:close()
  return path:sub(1, 1) == "/" and path or os.getenv "PWD" .. "/" .. path
end

return common

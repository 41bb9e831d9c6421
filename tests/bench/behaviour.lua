-- A behaviour of the script's own over a large crowd: everybody circles the nearest of four moving beacons. Prints the
-- processor time of a step's parts, and the hash. docs/luajit.md has the commands.
local throng = require "throng"

local AGENTS, STEPS = throng.param("agents", 100000), 50
local SIDE = math.sqrt(2 * AGENTS)
local ORBIT = SIDE / 8

if throng.machine then throng.machine { threads = 1 } end
local world = throng.world { seed = 1 }
local swirl = world:behaviour "swirl"
world:group("people", { follow = swirl }):spawn { count = AGENTS, area = throng.rect(0, 0, SIDE, SIDE) }

local sqrt = math.sqrt

local function circle_beacons(count, x, y, speed, wish_x, wish_y, drift)
  local low, high, middle = SIDE / 4 + drift, 3 * SIDE / 4 + drift, SIDE / 2 + drift
  for i = 1, count do
    local dx, dy = (x[i] < middle and low or high) - x[i], (y[i] < middle and low or high) - y[i]
    local distance = sqrt(dx * dx + dy * dy) + 1e-9
    local inward = (distance - ORBIT) / (distance + ORBIT)
    local scale = speed[i] / (distance * sqrt(1 + inward * inward))
    wish_x[i], wish_y[i] = (inward * dx - dy) * scale, (inward * dy + dx) * scale
  end
end

--- Whether LuaJIT has made a closed loop of machine code from the loop above.
local compiled = false
if jit then
  local util = require "jit.util"
  local starts = {}
  jit.attach(function(what, trace, func)
    if what == "start" then starts[trace] = func end
    if what == "stop" and starts[trace] == circle_beacons and util.traceinfo(trace).linktype == "loop" then
      compiled = true
    end
  end, "trace")
end

local times = { loop = {}, exchange = {}, step = {} }
for step = 1, STEPS do
  local start = os.clock()
  swirl:steer(function(crowd)
    local x, y, speed, wish_x, wish_y = crowd.x, crowd.y, crowd.speed, crowd.wish_x, crowd.wish_y
    local before = os.clock()
    circle_beacons(crowd.count, x, y, speed, wish_x, wish_y, world:time() / 2)
    times.loop[step] = os.clock() - before
  end)
  local steered = os.clock()
  world:step()
  times.exchange[step], times.step[step] = steered - start - times.loop[step], os.clock() - steered
end

local function median(list)
  table.sort(list)
  return 1000 * list[math.ceil(#list / 2)]
end

print(("| %s | %.2f ms | %.2f ms | %.2f ms |"):format(jit and "LuaJIT" or _VERSION, median(times.loop),
  median(times.exchange), median(times.step)))
print(("hash %s%s"):format(world:hash(), compiled and ", loop compiled" or ""))

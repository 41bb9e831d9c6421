--- What routines cost: agents on open ground who each walk a few metres and then rest, against counterflow at the same
--- density. The two worlds step by turns, and the times are the processor's.
---   throng run tests/bench/routines.lua --threads 1 --backend cpu [--set agents=N] [--set walk=false]
local throng = require "throng"
local world = throng.world { seed = 1 }

local agents, steps = throng.param("agents", 100000), throng.param("steps", 200)
local area = throng.rect(0, 0, math.sqrt(agents), math.sqrt(agents))
local walk = throng.param("walk", true)

local function errand(me)
  local x, y = me:position()
  if walk and not me:go({ x + math.random(-4, 4), y + math.random(-4, 4) }, { timeout = 6 }) then return end
  me.data.money = me.data.money - 1
end

local life = world:routine("life", function(me)
  me.data.money = 1000
  while true do
    me:wait(1 + 4 * math.random())
    errand(me)
  end
end)
world:group("folk", { follow = life }):spawn { count = agents, area = area }

local function counterflow()
  local other = throng.world { seed = 1 }
  for index, vx in ipairs { 1.3, -1.3 } do
    local field = other:field("field " .. index, { anchors = { { at = { 0, 0 }, velocity = { vx, 0 } } } })
    other:group("group " .. index, { follow = field }):spawn { count = math.floor(agents / 2), area = area }
  end
  return other
end

local function seconds_of(action, ...)
  local start = os.clock()
  action(...)
  return os.clock() - start
end

local function lua_bytes()
  collectgarbage()
  collectgarbage()
  return 1024 * collectgarbage "count"
end

if throng.param("measure", true) then
  local other, before = counterflow(), lua_bytes()
  world:step(30)
  other:step(30)
  local own, plain = 0, 0
  for _ = 1, steps / 10 do
    own, plain = own + seconds_of(world.step, world, 10), plain + seconds_of(other.step, other, 10)
  end
  local scale = 1e9 / steps / agents
  print(("%.0f ns an agent-step, counterflow %.0f ns: %.2f times"):format(own * scale, plain * scale, own / plain))
  print(("%.0f bytes an agent in Lua and %.0f in the library")
    :format((lua_bytes() - before) / agents, world:stats().bytes / agents))
  local snapshot
  local saving = seconds_of(function() snapshot = world:snapshot() end)
  print(("a snapshot: %.0f bytes an agent, saved in %.0f ms and restored in %.0f ms")
    :format(#snapshot.bytes / agents, 1e3 * saving, 1e3 * seconds_of(world.restore, world, snapshot)))
  world:set { duration = world:time() }
end

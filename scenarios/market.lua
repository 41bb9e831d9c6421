--- A market with lives: everybody's routine is plain Lua. They shop, chat, trail the crier and run from a loose bull.
--- In the window, click somebody to see their line and their purse. Then edit the routine and save, or go back in time.
local throng = require "throng"
local rect, state, world = throng.rect, throng.state, throng.world { seed = 3, duration = 240 }
world:walkable(rect(-30, -20, 30, 16):difference(throng.circle(0, 0, 2)))
local function building(name, x, y, front, color)
  world:obstacle(name, { shape = rect(x - 2, y - 1.5, x + 2, y + 1.5), color = color, height = 2.5 })
  return world:region("before " .. name, { shape = rect(x - 2, y - 1.4, x + 2, y + 1.4):move(0, front) })
end
local stalls, homes = {}, {}
for i = 1, 6 do stalls[i] = building("stall " .. i, -21 + i * 6, 11, -3, "#a5743f") end
for i = 1, 10 do homes[i] = building("house " .. i, -33 + i * 6, -18.5, 3, "#5c4a47") end
local round = world:routine("round", function(me)
  while true do for _, at in ipairs(me.data) do me:go(at) me:wait(me.data.rest) end end
end)
local function walker(name, color, speed, stops)
  local agent = world:group(name, { color = color, speed = speed, priority = 5, follow = round }):add { at = stops[1] }
  agent.data = stops
  return agent
end
walker("guard", "#59c2f0", 1.1, { { -26, 14 }, { 26, 14 }, { 26, -10 }, { -26, -10 }, rest = 2 })
local crier = walker("crier", "#9fd96f", 0.9, { { -10, -8 }, { 10, -8 }, rest = 0 })
local bull = walker("bull", "#ff4040", 2.5, { { -25, 4 }, { 25, 4 }, rest = 15 })

local life = world:routine("life", function(me)
  while me:wait(math.random() * 10) and me.data.money >= 3 do
    if me:go(stalls[math.random(#stalls)]) and me:wait(2 + math.random() * 4) then me.data.money = me.data.money - 3 end
    local other = me:neighbours()[1]
    if other and me:go(other, { within = 1, timeout = 5 }) then me:set { face = other }:wait(3) end
    if math.random() < 0.3 then me:go({ agent = crier, distance = 2 }, { timeout = 20 }) end
    me:set { face = false }:go(me.data.home)
  end
end)
life:on("scare", function(me, threat)
  me.data.health, state.scares = me.data.health - 5, (state.scares or 0) + 1
  me:set { speed = 3 }:go({ flee = threat, distance = 7 }, { timeout = 5 })
  me:set { speed = false }
end)
world:every(0.2, function() for _, it in ipairs(world:near({ bull:position() }, 3)) do it:send("scare", bull) end end)
local folk = world:group("folk", { color = "#ffb454", follow = life })
folk:spawn { count = throng.param("people", 80, { min = 10, max = 200 }), area = rect(-28, -13, 28, -9) }
folk:on("spawn", function(it) it.data = { money = math.random(20, 50), health = 100, home = homes[it.id % 10 + 1] } end)

throng.test("people spend their money and are scared", function()
  throng.expect.flaws_below { shaking = 0.5, spinning = 0.5, clumping = 0.5, sliding = 0.5 }
  world:run(240)
  assert(math.min(table.unpack(folk:columns().money)) < 15 and state.scares > 50)
end)

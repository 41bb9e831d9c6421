--- RiMEA tests 2 and 3: one person climbs a stair 2 m wide and 10 m long at 0.6 m/s, or comes down it at 0.72 m/s.
local throng = require "throng"
local world = throng.world { seed = 1 }

local up = throng.param("up", true)
world:walkable(throng.rect(-5, 0, 15, 2))
world:region("stair", {
  shape = throng.rect(0, 0, 10, 2), direction = { 1, 0 }, speed_factor = 0.5, reverse_factor = 0.6,
})
local foot = world:gate("foot", { from = { 0, 0 }, to = { 0, 2 } })
local head = world:gate("head", { from = { 10, 0 }, to = { 10, 2 } })
local far = world:region("far end", { shape = throng.rect(14, 0, 15, 2):move(up and 0 or -19, 0), exit = true })
world:group("walker", { follow = far, speed = 1.2 }):add { at = { up and -3 or 13, 1 } }

local function stair_time()
  return math.abs(head:counts().first_time - foot:counts().first_time)
end
throng.figure("stair_time", stair_time, "s")

for _, case in ipairs { { "RiMEA 2: up", true, 0.6 }, { "RiMEA 3: down", false, 0.72 } } do
  throng.test(case[1] .. ", the time matches the stair speed", { set = { up = case[2] } }, function()
    throng.expect.out_by(60)
    throng.expect.near(stair_time(), 10 / case[3], "5%", "the time on the stair")
  end)
end

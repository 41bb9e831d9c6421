--- RiMEA test 1: one person walks a corridor 2 m wide and 40 m long at 1.33 m/s.
local throng = require "throng"
local world = throng.world { seed = 1 }

world:walkable(throng.rect(-1, 0, 41, 2))
local far = world:region("far end", { shape = throng.rect(40, 0, 41, 2), exit = true })
world:group("walker", { follow = far, speed = 1.33 }):add { at = { 0, 1 } }

throng.test("RiMEA 1: it takes 26 to 34 s", function()
  throng.expect.between(throng.expect.out_by(60), 26, 34, "the time")
end)

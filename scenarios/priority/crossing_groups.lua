--- Two groups meet head on in the open and file through each other. Press Y to see who gives way to whom.
local throng = require "throng"
local situation = require "situation"
local world = throng.world()

world:walkable(throng.rect(-16, -8, 16, 8))
for name, sign in pairs { eastbound = 1, westbound = -1 } do
  local exit = world:region(name .. " exit", { shape = throng.rect(15 * sign, -8, 16 * sign, 8), exit = true })
  local group = world:group(name, situation.walkers { follow = exit })
  group:spawn { count = 40, area = throng.rect(-13 * sign, -3, -6 * sign, 3) }
end

situation.time_crossings(world)

throng.test("everybody gets through", { seeds = 5 }, function()
  throng.expect.flaws_below { shaking = 0.5, spinning = 0.3, clumping = 0.3, sliding = 0.1 }
  throng.expect.out_by(60)
end)

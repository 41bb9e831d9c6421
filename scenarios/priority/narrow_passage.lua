--- Two groups share a passage with room for two abreast, and each keeps to its right.
local throng = require "throng"
local situation = require "situation"
local world = throng.world()

local width = throng.param("width", 1.2, { min = 0.6, max = 3, step = 0.1, help = "of the passage, in metres" })
local people = throng.param("people", 10, { min = 1, max = 40, step = 1, help = "in each direction" })

world:walkable(throng.rect(-5, -width / 2, 5, width / 2):union(throng.rect(-12, -4, -5, 4), throng.rect(5, -4, 12, 4)))
for name, sign in pairs { eastbound = 1, westbound = -1 } do
  local exit = world:region(name .. " exit", { shape = throng.rect(11 * sign, -4, 12 * sign, 4), exit = true })
  local group = world:group(name, situation.walkers { follow = exit })
  group:spawn { count = people, area = throng.rect(-10 * sign, -2, -6 * sign, 2) }
end

situation.time_crossings(world)

throng.test("everybody gets through", { seeds = 5 }, function()
  throng.expect.flaws_below { shaking = 1.2, spinning = 1.2, clumping = 0.3, sliding = 1.5 }
  throng.expect.out_by(90)
end)

--- Queuing in two directions: those who get off a train have priority over those who wait to get on.
local throng = require "throng"
local situation = require "situation"
local world = throng.world()

local people = throng.param("people", 12, { min = 1, max = 25, step = 1, help = "in each direction" })

world:walkable(throng.rect(-6, 0.2, 6, 3):union(throng.rect(-0.5, 0, 0.5, 0.2), throng.rect(-6, -7, 6, 0)))

local alighting = world:group("alighting", situation.walkers { priority = 1 })
local boarding = world:group("boarding", situation.walkers {})
local stairs = world:region("stairs", { shape = throng.rect(-6, -7, 6, -6), exit = true, group = alighting })
alighting:set { follow = stairs }
boarding:set { follow = world:region("seats", { shape = throng.rect(-6, 2.4, 6, 3), exit = true, group = boarding }) }

alighting:spawn { count = people, area = throng.rect(-2.5, 0.4, 2.5, 2.4) }
boarding:spawn { count = people, area = throng.rect(-2.5, -3, 2.5, -0.6) }

situation.time_crossings(world)

throng.test("everybody gets through", { seeds = 5 }, function()
  throng.expect.flaws_below { shaking = 3, spinning = 1, clumping = 1, sliding = 7.5 }
  throng.expect.out_by(90)
end)

--- A room empties through one door. Try `--set width=2.4`.
local throng = require "throng"
local world = throng.world { seed = 1, duration = 240 }

local width = throng.param("width", 1, { min = 0.5, max = 3, step = 0.1, help = "of the door, in metres" })
local people = throng.param("people", 200, { min = 1, max = 400, step = 1 })

local room = throng.rect(0, -5, 10, 5)
world:walkable(room:union(throng.rect(10, -width / 2, 10.2, width / 2), throng.rect(10.2, -3, 14, 3)))
local outside = world:region("outside", { shape = throng.rect(13, -3, 14, 3), exit = true })
local door = world:gate("door", { from = { 10.1, -width / 2 }, to = { 10.1, width / 2 } })

world:group("people", { follow = outside, radius = throng.param("radius", 0.2) }):spawn { count = people, area = room }

world:every(1, function()
  throng.draw.caption(("%d out, %.2f persons/s"):format(door:count(), door:flow()), { seconds = 1 })
end)

throng.test("all get out, at about the measured rate, without being crushed", function()
  throng.expect.flaws_below { shaking = 0.2, spinning = 0.2, clumping = 65, sliding = 2 }
  throng.expect.overlap_below(0.05)
  throng.expect.out_by(240)
  -- Kretz et al. 2006 measured from 1.71 to 2.02 persons/s through a metre.
  assert(door:flow() > 0.85 * 1.71 * width and door:flow() < 1.15 * 2.02 * width, door:flow())
end)

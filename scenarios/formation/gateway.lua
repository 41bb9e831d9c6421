--- A square of 36 is pulled straight through a gateway a third as wide as it is. The wall squeezes it, the mesh slows
--- for those who are held up, and it opens out again in the yard.
local throng = require "throng"
local world = throng.world { seed = 1, duration = 60 }

local width = throng.param("width", 2, { min = 1, max = 6, step = 0.25, help = "of the gateway, in metres" })

world:walkable(throng.rect(-18, -10, 18, 10))
world:obstacle("north wall", { shape = throng.rect(-0.75, width / 2, 0.75, 10) })
world:obstacle("south wall", { shape = throng.rect(-0.75, -10, 0.75, -width / 2) })

local square = throng.rect(-14, -3, -8, 3)
local guard = world:group("guard", { color = "#f5b45f", headway = 0.4 })
guard:spawn { count = 36, area = square }
local mesh = world:mesh("square", { shape = square, group = guard })
mesh:move({ 11, 0 }, { start = 2 })

throng.test("all pass and form up in the yard", function()
  throng.expect.flaws_below { shaking = 0.2, spinning = 0.5, clumping = 0.2, sliding = 1 }
  local slowest = 1
  world:every(0.5, function() slowest = math.min(slowest, mesh:info().pace) end)
  world:run(120, world.settled)
  assert(mesh:formed() and mesh:info().filled == 36)
  for agent in guard:agents() do assert(agent:position() > 8) end
  assert(slowest < 0.9, "the mesh never waited")
end)

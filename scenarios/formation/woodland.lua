--- A square of 36 follows a winding path through a wood. It parts round each tree and closes behind it.
local throng = require "throng"
local world = throng.world { seed = 4, duration = 80 }

world:walkable(throng.rect(-28, -13, 28, 13))
for column = 0, 7 do
  for row = 0, 5 do
    local x = -14 + 4 * column + 1.6 * (math.random() - 0.5)
    local y = -11 + 4 * row + 2 * (column % 2) + 1.6 * (math.random() - 0.5)
    world:obstacle(("tree %d"):format(6 * column + row + 1), { shape = throng.circle(x, y, 0.3 + 0.4 * math.random()) })
  end
end

local square = throng.rect(-25, -3, -19, 3)
local party = world:group("party", { color = "#7fd99a", headway = 0.4 })
party:spawn { count = 36, area = square }
local mesh = world:mesh("square", { shape = square, group = party })
mesh:move({ { -14, 1 }, { -7, 4 }, { 0, 2 }, { 6, -3 }, { 13, -3 }, { 22, 0 } }, { start = 2 })

throng.test("nobody strays, and all come out together", function()
  throng.expect.flaws_below { shaking = 0.2, spinning = 0.3, clumping = 0.1, sliding = 0.2 }
  world:every(1, function()
    local centre = mesh:info().centre
    assert(#world:near(centre, 6.5) == 36, "somebody has been left behind")
  end)
  world:run(160, world.settled)
  assert(mesh:formed() and mesh:info().centre[1] > 21.9)
end)

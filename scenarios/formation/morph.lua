--- One crowd turns into a disc with a wedge for a mouth, an arrow, an L and a star, after Fig. 6 of Henry, Shum and
--- Komura (2012). Each shape is sampled anew, and the slots glide there by the shortest ways.
local throng = require "throng"
local world = throng.world { seed = 1, duration = 65 }

local people = throng.param("people", 150, { min = 20, max = 300, step = 1 })
local PERIOD = 15

local shapes = {
  throng.circle(0, 0, 7.5):difference(throng.polygon { { -0.5, 0 }, { 9, -6 }, { 9, 6 } }),
  throng.polygon { { -10, -2.5 }, { 1, -2.5 }, { 1, -8 }, { 10, 0 }, { 1, 8 }, { 1, 2.5 }, { -10, 2.5 } },
  throng.polygon { { -6, -8 }, { 8, -8 }, { 8, -3 }, { -1, -3 }, { -1, 9 }, { -6, 9 } },
  throng.polygon {
    { 0, 11 }, { -2.7, 3.7 }, { -10.5, 3.4 }, { -4.4, -1.4 }, { -6.5, -8.9 },
    { 0, -4.6 }, { 6.5, -8.9 }, { 4.4, -1.4 }, { 10.5, 3.4 }, { 2.7, 3.7 },
  },
}

world:walkable(throng.rect(-18, -13, 18, 13))
local square = throng.rect(-6, -6, 6, 6)
local cast = world:group("cast", { color = "#f5d45f", headway = 0.4 })
cast:spawn { count = people, area = square }
local mesh = world:mesh("figure", { shape = square, group = cast, morph = 6 })
for index, shape in ipairs(shapes) do
  world:at(PERIOD * index - PERIOD + 3, function() mesh:set { shape = shape } end)
end

throng.test("the crowd fills each shape in turn", function()
  throng.expect.flaws_below { shaking = 0.1, spinning = 0.2, clumping = 0.1 }
  world:run(2.9)
  for index, shape in ipairs(shapes) do
    world:run(PERIOD)
    assert(mesh:formed(), "shape " .. index .. " is not filled")
    for agent in cast:agents() do assert(shape:contains { agent:position() }) end
  end
end)

--- A flock circles a tower in a 3D field, rising on one side and diving on the other. Press V in the window for 3D.
local throng = require "throng"
local world = throng.world { seed = 5, duration = 90 }

local RING, HEIGHT, SWOOP, SPEED = 22, 14, 6, 7
local LEAN = 0.03 -- m/s towards the ring for each metre off it. Much more presses the flock into a tube.

world:obstacle("tower", { shape = throng.circle(0, 0, 3), height = 18 })

--- Eight stations round the ring, as cosine and sine.
local stations = {
  { 1, 0 }, { 0.707, 0.707 }, { 0, 1 }, { -0.707, 0.707 }, { -1, 0 }, { -0.707, -0.707 }, { 0, -1 }, { 0.707, -0.707 },
}

-- Each station has anchors inside, outside, above and below the ring, which all lean a little towards it.
local anchors = {}
for _, station in ipairs(stations) do
  local cosine, sine = station[1], station[2]
  for _, offset in ipairs { { 6, 0 }, { -6, 0 }, { 0, 5 }, { 0, -5 } } do
    local radius, inwards = RING + offset[1], 0.6 + LEAN * offset[1]
    anchors[#anchors + 1] = {
      at = { radius * cosine, radius * sine, HEIGHT + SWOOP * sine + offset[2] },
      velocity = {
        -SPEED * sine - inwards * cosine,
        SPEED * cosine - inwards * sine,
        SPEED * SWOOP / RING * cosine - LEAN * offset[2],
      },
    }
  end
end

local thermal = world:field("thermal", { anchors = anchors, basis = throng.param("basis", "triharmonic") })
local birds = world:group("birds", {
  follow = thermal,
  flying = true,
  color = "#59c2f0",
  radius = 0.3,
  max_speed = 10,
  governed = throng.param("governed", 0.8, { min = 0, max = 1, help = "how closely birds follow the field" }),
})
birds:spawn {
  count = throng.param("birds", 800, { min = 10, max = 3000, step = 10 }),
  area = throng.rect(14, -16, 30, 16),
  altitude = { 8, 20 },
}

throng.test("the flock keeps to the ring, swoops, and keeps apart", function()
  throng.expect.flaws_below { shaking = 0.2, spinning = 0.1, clumping = 5 }
  world:run(20)
  local bird, lowest, highest, worst = assert(world:agent(1)), math.huge, 0, 0
  world:run(40, function()
    local _, _, z = bird:position()
    lowest, highest, worst = math.min(lowest, z), math.max(highest, z), math.max(worst, world:overlap())
  end)
  assert(highest - lowest > SWOOP, highest - lowest)
  assert(worst < 0.05, worst)
  for each in birds:agents() do
    local x, y, z = each:position()
    assert(math.abs(math.sqrt(x * x + y * y) - RING) < 8 and math.abs(z - HEIGHT) < 2 * SWOOP)
  end
end)

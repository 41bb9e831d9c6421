--- Speed by density in a long straight corridor: Weidmann's curve, and RiMEA test 4. The speed is the progress along
--- the corridor, without swaying, of those in a stretch of 20 m from the 10th to the 70th second. The corridor reaches
--- so far each way that neither end of the crowd comes near that stretch in this time.
local throng = require "throng"
local common = require "common"

local SETTLING, END = 10, 70

---@return fun(): number, number measure Gives the speed and the density so far.
local function build(world, density, width, length)
  local back, front = -0.6 * length, 0.4 * length
  world:walkable(throng.rect(back, 0, front + 130, width))
  local far = world:region("far end", { shape = throng.rect(front + 129, 0, front + 130, width), exit = true })
  local people = world:group("people", { follow = far })
  common.fill(people, math.floor(density * width * length + 0.5), back, 0, front, width)
  local looks, seen, progress = 0, 0, 0
  world:every(1, function()
    if world:time() <= SETTLING then return end
    looks = looks + 1
    for _, agent in ipairs(world:near({ 0, width / 2 }, 10 + width / 2)) do
      if math.abs((agent:position())) < 10 then seen, progress = seen + 1, progress + agent:velocity() end
    end
  end)
  return function() return progress / seen, seen / looks / (20 * width) end
end

local measure = build(throng.world { seed = 1, duration = END, patience = END },
  throng.param("density", 2.0, { min = 0.1, max = 5.4, help = "persons/m²" }),
  throng.param("width", 4.0, { min = 1, max = 20 }), throng.param("length", 200.0, { min = 200, max = 1000 }))

throng.figure("progress", function() return (measure()) end, "m/s")
throng.figure("density", function() return (select(2, measure())) end, "1/m²")

for _, density in ipairs { 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4 } do
  throng.test(("at %g persons/m² the speed is within 0.1 m/s of Weidmann's"):format(density),
    { set = { density = density } }, function(world)
      world:run()
      local speed, measured = measure()
      throng.expect.near(measured, density, "15%", "the density")
      throng.expect.near(speed, common.weidmann(measured), 0.1, "the speed")
    end)
end

throng.test("RiMEA 4: in a corridor 10 m wide, speed falls with density", function(world)
  local before = math.huge
  for _, density in ipairs { 0.5, 1, 2, 3, 4, 5 } do
    local other = throng.world { seed = world.seed, patience = END }
    local measure_other = build(other, density, 10, 200)
    other:run(END)
    local speed = measure_other()
    throng.expect.between(speed, 0, before - 0.01, ("the speed at %g persons/m²"):format(density))
    before = speed
  end
end)

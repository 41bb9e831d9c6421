-- A region that more people follow than it can hold.
local throng = require "throng"
local expect = throng.expect
local world = throng.world { seed = 1 }

world:walkable(throng.rect(-15, -15, 15, 15))
local stage = world:region("stage", { shape = throng.rect(-2, -2, 2, 2) })
local fans = world:group "fans"

local function gather(count, goal)
  fans:set { follow = goal }:spawn { count = count, area = throng.rect(-14, -14, 14, 14) }
end

throng.test("those who do not fit stand round it, without pressing in", { seeds = 3 }, function()
  gather(150, stage)
  local arrivals = 0
  world:on("arrive", function() arrivals = arrivals + 1 end)
  world:run(28) -- The furthest has 17 m to go, and the slowest walks at 0.94 m/s.
  expect.equal(arrivals, 150)
  expect.between(stage:density(), 3.9, 5)
  local survey = world:survey { overlaps = false }
  world:run(5)
  expect.between(survey:figures().speed, 0, 0.01, "the shuffling")
end)

throng.test("a region with room to spare takes everybody in", { seeds = 3 }, function()
  gather(30, stage)
  world:run(40)
  expect.between(stage:count(), 29, 30)
end)

throng.test("a journey goes on for those who found its region full", function()
  local trip = world:journey("trip", { stages = { { go = stage, wait_for = "encore" } } })
  gather(150, trip)
  world:run(28)
  world:emit "encore"
  world:step(2)
  expect.equal(trip:counts().finished, 150)
end)

-- Surveys, judged by arithmetic on people who walk straight at a known speed.
local throng = require "throng"
local expect = throng.expect
local world = throng.world { seed = 1 }

local out = world:region("out", { shape = throng.rect(20, -50, 22, 50), exit = true })
local middle = world:region("middle", { shape = throng.rect(8, 0, 12, 10) })
local first = world:gate("first", { from = { 5, 0 }, to = { 5, 10 } })
local second = world:gate("second", { from = { 15, 0 }, to = { 15, 10 } })
local slow = world:group("slow", { follow = out, speed = 1, avoid = "none" })
local fast = world:group("fast", { follow = out, speed = 2, avoid = "none" })

-- One of each sets out every 2 s, five times.
for index = 0, 4 do
  world:at(2 * index, function()
    slow:add { at = { 0.05, 2.25 }, velocity = { 1, 0 } }
    fast:add { at = { 0.05, 7.25 }, velocity = { 2, 0 } }
  end)
end

local function fails(pattern, action, ...)
  local passed, problem = pcall(action, ...)
  assert(not passed and problem:find(pattern, 1, true), problem or "it did not fail")
end

throng.test("gates, regions and trips", function()
  local survey = world:survey()
  world:run(40)
  expect.equal(survey:figures(first).passed, 10)
  expect.near(survey:figures(first).flow, 9 / 10.5, 1e-6)
  expect.near(survey:figures(first).flow, first:flow(), 1e-9)
  expect.near(survey:figures(first).specific_flow, 0.9 / 10.5, 1e-6)
  expect.near(survey:passages(first)[1], 2.5, 1e-6)
  -- Five spend 4 s each in 40 m², and five 2 s; all walk 4 m there.
  expect.near(survey:figures(middle).density, 30 / 40 / 40, 1e-6)
  expect.near(survey:figures(middle).speed, 40 / 30, 1e-3)
  expect.near(survey:figures(middle).peak_density, 3 / 40, 1e-9)
  expect.equal(survey:figures(middle).entered, 10)
  expect.near(survey:figures(slow).travel_time, 20, 1e-6)
  expect.near(survey:figures("fast").travel_time_max, 10, 1e-6)
  expect.near(survey:figures().travel_time_median, 15, 1e-6)
  expect.near(survey:figures().last_exit, 28, 1e-6)
  local trip = survey:trips()[2]
  assert(trip.group == "fast" and trip.id == 4 and trip.start == 2 and trip.stop == 12)
end)

throng.test("a group, a stretch of time and a way", function()
  local way = world:survey { from = first, to = second, group = slow }
  local early = world:survey { start = 3, stop = 6 }
  world:run(40)
  expect.equal(way:figures().trips, 5)
  expect.near(way:figures().travel_time, 10, 1e-6)
  expect.near(way:figures(first).flow, 0.5, 1e-6)
  expect.near(way:figures(middle).speed, 1, 1e-3)
  expect.equal(early:figures(first).passed, 2)
  expect.equal(early:figures(second).flow, nil)
  expect.equal(early:figures().trips, 0)
end)

throng.test("the heat map", function()
  local survey = world:survey { cell = 1 }
  world:run(40)
  local density, speed = survey:heat(10.5, 2.5)
  expect.near(density, 5 / 40, 1e-6)
  expect.near(speed, 1, 1e-3)
  expect.near(survey:heat(0.5, 7.5), 5 * 0.4 / 40, 1e-6)
  density, speed = survey:heat(10.5, 4.5)
  assert(density == 0 and speed == nil and survey:heat(1e30, 0) == 0)
end)

throng.test("a region at one moment", function()
  assert(middle:density() == 0 and middle:speed() == nil)
  world:run(9)
  expect.near(middle:density(), 2 / 40, 1e-9)
  expect.near(middle:speed(), 1.5, 1e-3)
end)

throng.test("overlaps", function()
  local survey = world:survey()
  local heap = world:group("heap", {})
  heap:spawn { at = { { 0, 30 }, { 0.01, 30 }, { 0, 30.01 }, { 0.01, 30.01 }, { 0.02, 30 }, { 0, 30.02 } } }
  local deepest = 0
  world:run(3, function() deepest = math.max(deepest, world:overlap()) end)
  assert(deepest > 0 and survey:figures().overlap == deepest)
end)

throng.test("a survey changes nothing, and starts again when time goes back", function()
  local start = world:snapshot()
  world:run(12)
  local hash = world:hash()
  world:restore(start)
  local survey = world:survey()
  world:run(12)
  expect.equal(world:hash(), hash)
  world:restore(start)
  world:run(12)
  expect.equal(survey:figures(first).passed, first:count())
end)

throng.test("a leap forward in time is not taken for a long step", function()
  local start = world:snapshot()
  world:run(9)
  local later = world:snapshot()
  world:restore(start)
  local survey = world:survey()
  world:restore(later)
  world:step()
  expect.near(survey:heat(9.15, 2.25), 1 / 0.25, 1e-6)
  expect.equal(survey:figures().trips, 0)
  world:run(1)
  expect.near(survey:heat(9.15, 2.25), 0.4 / 1.1 / 0.25, 1e-6)
end)

throng.test("what has been removed keeps its figures", function()
  local survey = world:survey()
  world:run(6)
  first:remove()
  world:gate("third", { from = { 5, 0 }, to = { 5, 10 } })
  world:run(30)
  assert(survey:figures("first").passed == 3 and survey:figures("third").passed == 7)
end)

throng.test("mistakes", function()
  fails('did you mean "cell"', world.survey, world, { cel = 1 })
  fails("stop must be later", world.survey, world, { start = 5, stop = 2 })
  fails("from", world.survey, world, { from = slow })
  local survey = world:survey()
  fails('did you mean "first"', survey.figures, survey, "frist")
  fails('no figure "flwo"', function() return survey:figures(first).flwo end)
  fails(".html, .json or .csv", survey.write, survey, "x.pdf")
  fails("colon", survey.trips)
end)

throng.test("expectations that hold", function()
  expect.density_below(middle, 0.08)
  expect.overlap_below(0.01)
  expect.near(expect.out_by(20, fast), 18, 1e-6)
  expect.near(expect.out_by(28), 28, 1e-6)
  expect.flow(first, 0.85, 0.86)
  expect.near(110, 100, "10%")
  expect.nobody_stuck()
  world:group("visitors", { follow = { 3, 30 }, speed = 1 }):add { at = { 0, 30 } }
  expect.between(expect.arrived_by(40), 30, 34)
end)

throng.test("expectations that do not", function()
  fails('be out by 27 s, but 1 did not: agent 9 of "slow" at (19.05, 2.25)', expect.out_by, 27)
  fails("it is already 27 s", expect.out_by, 20)
  fails('the flow at gate "first" (10 passed) to be from 1 to 2, but it is 0.8571', expect.flow, first, 1, 2)
  fails("nobody came at all", expect.arrived_by, 30, world:group("absent", {}))
  fails("within 10% of 100, but it is 111", expect.near, 111, 100, "10%")
  fails("but it is nil", expect.near, nil, 1, 1)
  fails("to be at least 1", expect.between, 0 / 0, 1, math.huge)
  fails("0.30000000000000004", expect.equal, 0.1 + 0.2, 0.3)
  fails("must be a gate", expect.flow, middle, 1, 2)
  fails('did you mean "out_by"', function() return expect.outby end)
end)

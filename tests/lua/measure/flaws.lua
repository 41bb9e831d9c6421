-- Flaws of motion, judged by arithmetic on people who do exactly as they are told.
local throng = require "throng"
local expect = throng.expect
local world = throng.world { seed = 1, dt = throng.param("dt", 0.1) }

local puppets = world:group("puppets", { avoid = "none", speed = 1 })

local function fails(pattern, action, ...)
  local passed, problem = pcall(action, ...)
  assert(not passed and problem:find(pattern, 1, true), problem or "it did not fail")
end

--- The first step shows where everybody starts, so `beats` follow it.
local function watch(beats)
  local survey = world:survey { cell = 1 }
  world:run(world.dt + 0.1 * beats)
  return survey:figures(), survey
end

--- Has somebody walk east at 1 m/s, and north or south at `aside(beat)`.
local function weave(y, aside)
  local puppet, beat = puppets:add { at = { 0.5, y } }, 0
  local function steer()
    local x, now = puppet:position()
    puppet:set { follow = { x + 100, now + 100 * aside(beat) }, speed = math.sqrt(1 + aside(beat) ^ 2) }
    beat = beat + 1
  end
  steer()
  world:at(world.dt, steer)
  for later = 1, 100 do world:at(world.dt + 0.1 * later, steer) end
  return puppet
end

for _, dt in ipairs { 0.1, 0.025 } do
  throng.test(("a zigzag shakes from its fourth beat, with steps of %g s"):format(dt), { set = { dt = dt } }, function()
    weave(0.5, function(beat) return beat % 2 == 0 and 0.11 or -0.11 end)
    expect.near(watch(50).shaking, 100 * 47 / 50, 1e-6)
  end)
end

throng.test("a slight zigzag, a slow one, a dodge and a leap are no shaking", function()
  weave(0, function(beat) return beat % 2 == 0 and 0.09 or -0.09 end)
  weave(10, function(beat) return beat % 10 < 5 and 1 or -1 end)
  weave(20, function(beat) return beat == 20 and 1 or 0 end)
  local leaper = weave(30, function() return 0 end)
  world:at(2, function() leaper:set { at = { 0, 40 } } end)
  local figures, survey = watch(50)
  assert(figures.shaking == 0 and figures.spinning == 0 and survey:worst "shaking" == nil)
end)

--- Has somebody go round and round, once in `period`, at 1 m/s.
local function circle(group, x, period)
  local puppet = group:add { at = { x, 0.3 } }
  world:every(0.1, function()
    local angle = 2 * math.pi * world:time() / period
    puppet:set { follow = { x + 1000 * math.cos(angle), 1000 * math.sin(angle) } }
  end)
end

throng.test("a tight circle is spinning for each whole spell, and a wide one is not", function()
  local strollers = world:group("strollers", { avoid = "none", speed = 1 })
  circle(puppets, 0.5, 3)
  circle(strollers, 20, 5)
  local figures, survey = watch(100)
  expect.near(survey:figures(puppets).spinning, 80, 1e-6)
  expect.equal(survey:figures(strollers).spinning, 0)
  expect.near(figures.spinning, 40, 1e-6)
  expect.near(survey:worst "spinning", 0.5, 1)
end)

throng.test("ten others within a metre are a clump, and nine are not", function()
  for others = 9, 10 do
    local x = others == 10 and 100.5 or 0.5
    puppets:add { at = { x, 0.5 } }
    for index = 1, others do
      local angle = 2 * math.pi * index / others
      puppets:add { at = { x + 0.99 * math.cos(angle), 0.5 + 0.99 * math.sin(angle) } }
    end
  end
  puppets:add { at = { 0.5 + 1.01 * math.cos(0.35), 0.5 + 1.01 * math.sin(0.35) }, radius = 0.1 }
  local figures, survey = watch(10)
  expect.near(figures.clumping, 100 / 22, 1e-6)
  local x, y = survey:worst "clumping"
  assert(x == 100.5 and y == 0.5)
end)

throng.test("sliding takes walking, and a wall within 2 cm", function()
  world:walkable(throng.rect(-5, 0, 200, 10))
  puppets:add { at = { 0, 0.21 }, follow = { 100, 0.21 } }
  puppets:add { at = { 0, 9.77 }, follow = { 100, 9.77 } }
  puppets:add { at = { -3, 0.2 } }
  world:group("birds", { flying = true, follow = { 100, 0.1, 5 } }):add { at = { 0, 0.1, 5 } }
  expect.near(watch(20).sliding, 25, 1e-6)
end)

throng.test("there are no figures without a look, or without people", function()
  local blind = world:survey { flaws = false }
  assert(watch(5).shaking == nil)
  puppets:add { at = { 0, 0 } }
  assert(watch(5).shaking == 0 and blind:figures().shaking == nil)
end)

throng.test("the expectation minds only its own group", function()
  weave(0, function(beat) return beat % 2 - 0.5 end)
  local calm = world:group("calm", { follow = { 50, 9 } })
  calm:add { at = { 0, 9 } }
  expect.flaws_below({ shaking = 0.1, spinning = 0.1, clumping = 0.1, sliding = 0.1 }, calm)
  expect.flaws_below { shaking = 50 }
  world:run(5)
end)

throng.test("mistakes", function()
  fails('did you mean "shaking"', expect.flaws_below, { shakeing = 1 })
  fails("needs a limit", expect.flaws_below, {})
  fails("percentage", expect.flaws_below, { sliding = 0 })
  fails("must be a group", expect.flaws_below, { sliding = 1 }, world)
  local survey = world:survey()
  fails('must be "shaking"', survey.worst, survey, "wobbling")
end)

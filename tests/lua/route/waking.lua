-- Journeys look only at those who have been woken, and sources only at the cells under their areas. A world that has
-- just been restored looks at everybody, so restoring at every step gives the run that looking at everybody would.
local throng = require "throng"
local world = throng.world { dt = throng.param("dt", 0.1), patience = 4 }
local journeys, queues = require "busy_station"(world)

local function outcome()
  local parts = { world:hash() }
  for _, journey in ipairs(journeys) do parts[#parts + 1] = journey:count() end
  for _, queue in ipairs(queues) do
    local counts = queue:counts()
    parts[#parts + 1] = ("%d/%d/%d/%d"):format(counts.approaching, counts.waiting, counts.serving, counts.served)
  end
  return table.concat(parts, " ")
end

for _, case in ipairs { { dt = 0.1, seeds = 4, steps = 400 }, { dt = 1 / 60, seeds = 1, steps = 600 } } do
  local options = { seeds = case.seeds, set = { dt = case.dt } }
  throng.test(("nobody is overlooked at a step of %.3f s"):format(case.dt), options, function()
    local start, expected = world:snapshot(), {}
    for step = 1, case.steps do
      world:step()
      expected[step] = outcome()
    end
    world:restore(start)
    for step = 1, case.steps do
      world:restore(world:snapshot())
      world:step()
      throng.expect.equal(outcome(), expected[step], "the outcome of step " .. step)
    end
  end)
end

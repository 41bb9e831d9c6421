--- Tells a window's timeline what the script does, and takes the readings for its plots. None of it may change the run.
local clock = require "throng.clock"
local core = require "throng.core"
local deterministic = require "throng.deterministic"
local host = require "throng.host"
local scheduler = require "throng.scheduler"

local marks = {}

local COUNT_SECONDS, FIGURE_SECONDS = 0.25, 1

local function is_due(world, seconds)
  local steps = world:stats().steps
  return steps == 1 or steps % math.max(1, math.floor(seconds / world.dt + 0.5)) == 0
end

--- A figure is written for the end of a run, so one that fails earlier only leaves a gap.
local function measure(world, figure)
  local state, random_state = scheduler.of(world), deterministic.random_state
  local measured, value
  state.busy = true
  host.as_handler(function() measured, value = pcall(figure.measure, world) end)
  state.busy, deterministic.random_state = nil, random_state
  if not measured and tostring(value):find("interrupted", 1, true) then
    figure.too_slow = true
    if not host.survive() then error(value, 0) end
    host.notify(('%sfigure "%s" takes too long to be plotted'):format(figure.where, figure.name))
  end
  if type(value) == "boolean" then value = value and 1 or 0 end
  return measured and type(value) == "number" and value or 0 / 0
end

---@param services throng.Services
function marks.install(services)
  local figures = require("throng.survey").figures
  function host.on_timer(world, timer)
    if world ~= host.world or timer.cancelled or timer.failed then return end
    services.mark("timer", "timer at " .. timer.where:gsub(": $", ""))
  end
  function host.on_event(world, event)
    if world == host.world then services.mark("event", event) end
  end

  local step = core.step
  function core.step(world, wanted)
    local events, seen = step(world, wanted), {}
    for _, event in ipairs(world == host.world and events or {}) do
      if not seen[event.name] then services.mark("event", event.name) end
      seen[event.name] = true
    end
    return events
  end

  local function take_readings(world)
    if is_due(world, COUNT_SECONDS) then services.plot("Agents", "", world:count()) end
    for _, figure in ipairs(is_due(world, FIGURE_SECONDS) and figures or {}) do
      if not figure.too_slow then services.plot(figure.name, figure.unit, measure(world, figure)) end
    end
  end
  table.insert(clock.after_step, function(world)
    if world == host.world and services.is_recording() then
      clock.when_still(world, function() take_readings(world) end)
    end
  end)
end

return marks

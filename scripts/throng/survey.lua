--- Measuring from a script: surveys, and figures of the script's own for `throng measure` and `throng sweep`.
local clock = require "throng.clock"
local core = require "throng.core"
local host = require "throng.host"
local members = require "throng.members"

local survey = {}

---@class throng
local throng = core.methods.throng

---@class throng.World
local World = core.methods.world

---@class throng.Survey
local Survey = core.methods.survey

--- The world of each survey. One that the script has let go of can no longer be read, so it may as well stop.
local watching = setmetatable({}, { __mode = "k" })

local function observe(world)
  for watcher, watched in next, watching do
    if watched == world then core.observe(watcher, world) end
  end
end

-- Before a step too, where it may find that the world has been replaced.
table.insert(clock.before_step, observe)
table.insert(clock.after_step, observe)

--- Starts measuring every gate, region, queue and group, from now on.
---@param options? table `group`, `start`, `stop`, `from`, `to`, `cell`, `overlaps`, `flaws`, `interval`, `voronoi`
--- and `cutoff`.
---@return throng.Survey
function World:survey(options)
  local made = core.create_survey(self, options)
  watching[made] = self
  return made
end

--- What has been measured of a gate, a region, a queue, a group or a journey, or else of the world. A figure is nil if
--- there was nothing to measure.
---@param subject (throng.Object|string)?
---@return table<string, number?>
function Survey:figures(subject)
  local name = core.kind_of(subject) and subject.name or core.text(subject or "", "figures: the subject")
  local found, known, subjects = {}, {}, {}
  for _, figure in ipairs(core.figures(self)) do
    subjects[#subjects + 1] = figure.subject
    if figure.subject == name then
      found[figure.quantity], known[#known + 1] = figure.value, figure.quantity
    end
  end
  if #known == 0 then
    core.raise(('figures: there has been no gate, region or group "%s"%s'):format(name, core.suggest(name, subjects)))
  end
  return setmetatable(found, {
    __index = function(_, key)
      for _, quantity in ipairs(known) do
        if quantity == key then return nil end
      end
      if type(key) ~= "string" then return nil end
      core.raise(('there is no figure "%s"; there are %s'):format(key, table.concat(known, ", ")))
    end,
  })
end

--- Writes the report (.html), the figures (.json), the heat map (.csv) or the map of levels of service (.svg).
---@param path string
---@param title string?
function Survey:write(path, title)
  path = host.resolve(core.text(path, "write: the path"))
  core.write_survey(self, path, title and core.text(title, "write: the title"))
end

--- Writes a table as CSV.
---@param name "people"|"queues"|"levels"
---@param path string
function Survey:write_table(name, path)
  core.write_survey_table(self, name, host.resolve(core.text(path, "write_table: the path")))
end

local own_figures = {}
survey.figures = own_figures

--- Adds a figure to those of `throng measure` and `throng sweep`, which call `measure(world)` at the end of the run.
---@param name string
---@param measure fun(world: throng.World): number|boolean|nil True counts as 1 and false as 0.
---@param unit string?
function throng.figure(name, measure, unit)
  local subject = ('figure "%s"'):format(core.text(name, "figure: the name"))
  members.check_function(measure, subject .. ": the measure")
  for _, figure in ipairs(own_figures) do
    if figure.name == name then core.raise("there is already a " .. subject) end
  end
  unit = unit == nil and "" or core.text(unit, subject .. ": the unit")
  table.insert(own_figures, { name = name, measure = measure, unit = unit, where = core.where() })
end

--- A script's figure may not be named after one of these. It takes the place of any other, so that a script goes on
--- working when Throng comes to measure what it has measured by hand.
local RESERVED = {
  world = "time spawned alive exited waiting stuck last_exit speed overlap",
  gate = "passed flow specific_flow first_time last_time",
  region = "entered density peak_density speed",
}
local OF_PEOPLE =
  "trips travel_time travel_time_median travel_time_95 travel_time_max shaking spinning clumping sliding"
RESERVED.world, RESERVED.group = RESERVED.world .. " " .. OF_PEOPLE, OF_PEOPLE

local function check_names(world)
  if #own_figures == 0 then return end
  local taken = {}
  for _, figure in ipairs(core.figures(core.create_survey(world))) do
    taken[figure.subject .. (figure.subject == "" and "" or ".") .. figure.quantity] =
      (" %s "):format(RESERVED[figure.kind] or ""):find((" %s "):format(figure.quantity), 1, true)
  end
  for _, figure in ipairs(own_figures) do
    if taken[figure.name] then
      error(('%sfigure "%s": Throng measures one of that name'):format(figure.where, figure.name), 0)
    end
  end
end

--- Runs the script's world for as long as `throng run` would, and takes the script's own figures.
---@param seconds number Negative if none were given.
---@return {[1]: string, [2]: string, [3]: number?}[] figures The name, the unit and the value of each.
function survey.run(seconds)
  local world = host.world
  check_names(world)
  if seconds >= 0 then
    world:run(seconds)
  elseif (world.duration or world:stats().steps == 0) and not world:run() and not world.duration then
    host.notify(("stopped after %g s with the crowd still moving; give --seconds, or the world a duration"):format(
      world:time()))
  end
  local figures = {}
  for index, figure in ipairs(own_figures) do
    local measured, value = xpcall(figure.measure, core.explain, world)
    if not measured then
      error(value:find("^[^:]+:%d+:") and value or ('%sfigure "%s": %s'):format(figure.where, figure.name, value), 0)
    end
    if type(value) == "boolean" then value = value and 1 or 0 end
    if value ~= nil and type(value) ~= "number" then
      error(('%sfigure "%s" must be a number, not %s'):format(figure.where, figure.name, core.describe(value)), 0)
    end
    figures[index] = { figure.name, figure.unit, value }
  end
  return figures
end

return survey

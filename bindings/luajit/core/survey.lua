--- Surveys, and what a region holds. throng.survey does the stepping.
local check = require "throng.core.check"
local core = require "throng.core"
local ffi = require "ffi"
local options = require "throng.core.options"
local proxy = require "throng.core.proxy"

local C, Region, Survey = core.C, core.methods.region, {}
core.methods.survey = Survey

local schema = options.describe(C.throng_survey_schema())

local function measured(value)
  return value == value and value or nil
end

local function check_survey(value)
  local record = type(value) == "userdata" and getmetatable(value)
  if type(record) ~= "table" or record.__index ~= Survey or proxy.released(record.pointer) then
    check.fail "a survey's methods are called with a colon, as in survey:figures()"
  end
  return record.pointer
end

--- Makes a list of the array that a call of the form (survey, ..., &count) gives.
local function listed(survey, convert, call, subject)
  local pointer, count, list = check_survey(survey), ffi.new "size_t[1]", {}
  local items = subject and call(pointer, subject, count) or call(pointer, count)
  for index = 1, tonumber(count[0]) do list[index] = convert(items[index - 1]) end
  return list
end

---@type fun(world: throng.World, given: table?): throng.Survey
function core.create_survey(world, given)
  local pointer, owner = proxy.check_world(world)
  local made, survey = ffi.new "throng_survey *[1]", newproxy(true)
  proxy.check(pointer, C.throng_survey_create(pointer, options.read(given, schema, owner, "survey"), made))
  local record = getmetatable(survey)
  record.__index, record.pointer = Survey, proxy.own(made[0], C.throng_survey_destroy)
  return survey
end

---@type fun(survey: throng.Survey, world: throng.World)
function core.observe(survey, world)
  local pointer = proxy.check_world(world)
  proxy.check(pointer, C.throng_survey_observe(check_survey(survey), pointer))
end

local function all_figures(pointer, count)
  local figures = ffi.new "const throng_figure *[1]"
  if C.throng_survey_figures(pointer, figures, count) ~= C.THRONG_OK then check.fail "out of memory" end
  return figures[0]
end

---@type fun(survey: throng.Survey): {kind: string, subject: string, quantity: string, value: number?}[]
function core.figures(survey)
  return listed(survey, function(figure)
    local kind, subject, quantity = ffi.string(figure.kind), ffi.string(figure.subject), ffi.string(figure.quantity)
    return { kind = kind, subject = subject, quantity = quantity, value = measured(figure.value) }
  end, all_figures)
end

---@type fun(survey: throng.Survey, path: string, title: string?)
function core.write_survey(survey, path, title)
  check.status(C.throng_survey_write(check_survey(survey), path, title, check.error))
end

---@type fun(self: throng.Survey): {id: integer, group: string, start: number, stop: number, time: number}[]
function Survey:trips()
  return listed(self, function(trip)
    local start, stop = trip.start, trip["end"]
    return { id = trip.id, group = ffi.string(trip.group), start = start, stop = stop, time = stop - start }
  end, C.throng_survey_trips)
end

---@type fun(self: throng.Survey, gate: throng.Gate): number[]
function Survey:passages(gate)
  check_survey(self)
  return listed(self, tonumber, C.throng_survey_passages, select(2, proxy.check_object(gate, "gate")).name)
end

---@type fun(self: throng.Survey, x: number, y: number): number, number?
function Survey:heat(x, y)
  local heat = C.throng_survey_heat(check_survey(self), { core.number(x, "heat: x"), core.number(y, "heat: y") })
  return heat.density, measured(heat.speed)
end

---@type fun(self: throng.Survey, name: string): number?, number?
function Survey:worst(name)
  local pointer, place = check_survey(self), ffi.new("throng_vec2", 0 / 0, 0 / 0)
  for flaw = 0, C.THRONG_FLAW_COUNT - 1 do
    if name == ffi.string(C.throng_flaw_name(flaw)) then
      C.throng_survey_worst(pointer, flaw, place)
      return measured(place.x), measured(place.y)
    end
  end
  check.fail 'worst: the flaw must be "shaking", "spinning", "clumping" or "sliding"'
end

---@type fun(self: throng.Region): number
function Region:density()
  return proxy.ask(self, "region", C.throng_region_occupancy, "throng_occupancy").density
end

---@type fun(self: throng.Region): number?
function Region:speed()
  return measured(proxy.ask(self, "region", C.throng_region_occupancy, "throng_occupancy").speed)
end

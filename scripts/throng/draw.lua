--- Labels and lines that a script adds to the picture. What a "draw" handler draws lasts for that picture; anything
--- else stands until its `seconds` are up or the script clears it. Drawing never affects a run.
local scheduler = require "throng.scheduler"
local core = require "throng.core"
local dialect = require "throng.dialect"
local host = require "throng.host"
local members = require "throng.members"
local snapshot = require "throng.snapshot"
local deterministic = require "throng.deterministic"

local draw = {}

---@class throng.Draw
local api = {}
core.methods.throng.draw = api

local standing, next_sweep = {}, 64
local picture -- What is being drawn by "draw" handlers, while they run.

local function check_color(text, what)
  local digits = core.text(text, what):match("^#(%x+)$")
  if not digits or (#digits ~= 6 and #digits ~= 8) then
    core.raise(('%s must be "#rrggbb" or "#rrggbbaa", not "%s"'):format(what, text))
  end
  return tonumber(#digits == 6 and digits .. "ff" or digits, 16)
end

local function now()
  return host.world and host.world:time() or 0
end

--- Drops marks that have run out, or that belong to a future that has been rewound.
local function sweep()
  local kept, time = {}, now()
  for _, mark in ipairs(standing) do
    if time >= mark.since and time < mark.ends then kept[#kept + 1] = mark end
  end
  standing, next_sweep = kept, 2 * #kept + 64
end

local function add(mark)
  if picture then return table.insert(picture, mark) end
  mark.since = host.declaring and -math.huge or now()
  mark.ends = mark.seconds and now() + mark.seconds - scheduler.SLACK or math.huge
  table.insert(standing, mark)
  if #standing > next_sweep then sweep() end
end

local function check_place(place, what)
  return core.kind_of(place) == "agent" and { place:position() } or core.point(place, what)
end

local LABEL_OPTIONS = { color = check_color, size = members.check_not_negative, seconds = members.check_not_negative }
local LINE_OPTIONS = { color = check_color, width = members.check_not_negative, seconds = members.check_not_negative }

local function add_label(subject, at, text, options)
  local mark = members.check_options(subject, options, LABEL_OPTIONS)
  mark.at, mark.text = at, type(text) == "number" and tostring(text) or core.text(text, subject .. ": the text")
  add(mark)
end

--- Text at a place on the ground.
---@param at number[]|throng.Agent
---@param text string|number
---@param options? {color: string?, size: number?, seconds: number?}
function api.label(at, text, options)
  add_label("label", check_place(at, "label: the place"), text, options)
end

--- Text in a corner of the picture.
---@param text string|number
---@param options? {color: string?, size: number?, seconds: number?}
function api.caption(text, options)
  add_label("caption", nil, text, options)
end

---@param from number[]|throng.Agent
---@param to number[]|throng.Agent
---@param options? {color: string?, width: number?, seconds: number?}
function api.line(from, to, options)
  from, to = check_place(from, "line: the start"), check_place(to, "line: the end")
  local mark = members.check_options("line", options, LINE_OPTIONS)
  mark.from, mark.to = from, to
  add(mark)
end

--- Takes away all that stands.
function api.clear()
  standing = {}
end

--- Raises "draw" and gathers the picture's marks.
---@param world throng.World
---@return table[] labels
---@return table[] lines
function draw.gather(world)
  sweep()
  local marks, random_state = table.move(standing, 1, #standing, 1, {}), deterministic.random_state
  local guard = setmetatable({}, { __close = function() picture, deterministic.random_state = nil, random_state end })
  picture = marks
  dialect.closing(guard, scheduler.emit, scheduler.of(world), "draw")
  local labels, lines = {}, {}
  for _, mark in ipairs(marks) do table.insert(mark.text and labels or lines, mark) end
  return labels, lines
end

snapshot.part("draw", { save = function() end, restore = sweep })

return draw

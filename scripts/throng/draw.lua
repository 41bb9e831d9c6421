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

-- A picture of a plan. It is read only when something is to show it.

local plan, plan_read

local function is_picture(path)
  local file, problem = io.open(path, "rb")
  if not file then return nil, problem end
  local start = file:read(4) or ""
  file:close()
  return start == "\137PNG" or start:sub(1, 3) == "\255\216\255"
end

local PLAN_OPTIONS = { scale = core.number, at = core.point, opacity = members.check_not_negative }

--- Lays a PNG or JPEG picture on the ground, in place of any other.
---@param path string
---@param options {scale: number, at: number[]?, opacity: number?}
function api.plan(path, options)
  core.text(path, "plan: the path")
  local wanted = members.check_options("plan", options, PLAN_OPTIONS)
  if not wanted.scale or wanted.scale <= 0 then core.raise("plan needs a scale above 0: the metres for each pixel") end
  if (wanted.opacity or 0) > 1 then core.raise(("plan: opacity must be at most 1, not %g"):format(wanted.opacity)) end
  wanted.path, wanted.where = core.input_path(path), core.where()
  local usable, problem = is_picture(wanted.path)
  if not usable then core.raise("plan: " .. (problem or wanted.path .. " is neither a PNG nor a JPEG picture")) end
  if plan and plan.path == wanted.path then wanted.bytes, wanted.digest = plan.bytes, plan.digest end
  plan = wanted
end

local read_shape = core.methods.throng.read_shape

function core.methods.throng.read_shape(...)
  local shape, path, options = read_shape(...), ...
  if host.declaring and not plan_read and options and options.scale and is_picture(host.resolve(path)) then
    plan_read = { path = host.resolve(path), scale = options.scale, opacity = 0.15, where = core.where() }
  end
  return shape
end

---@param reason string
function draw.refuse_plan(reason)
  local shown = plan or plan_read
  shown.bytes = false
  host.notify(("%s%s cannot be shown: %s"):format(shown.where, shown.path, reason))
end

--- Nothing if there is none; otherwise its bytes, their digest, its place, its scale and its opacity.
---@param or_read boolean One that read_shape has read will do.
function draw.plan(or_read)
  local shown = plan or or_read and plan_read
  if shown and shown.bytes == nil then
    local readable, bytes = pcall(core.read_bytes, shown.path)
    if not readable then return draw.refuse_plan(bytes) end
    shown.bytes, shown.digest = bytes, core.digest(bytes)
  end
  if not shown or not shown.bytes then return end
  local at = shown.at or { 0, 0 }
  return shown.bytes, shown.digest, at[1], at[2], shown.scale, shown.opacity or 0.45
end

--- Takes away all labels and lines that stand.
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

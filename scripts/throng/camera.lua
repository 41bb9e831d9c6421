--- The script's camera: keys in time, each of which looks at a place or follows somebody. Its place is worked out from
--- the moment that is drawn, so it is the same at any frame rate and after rewinding. It never affects a run.
local core = require "throng.core"
local host = require "throng.host"
local literal = require "throng.literal"
local members = require "throng.members"
local snapshot = require "throng.snapshot"

local camera = {}

local CHEST_HEIGHT, MOST_PITCH, LEAST_DISTANCE, MOST_DISTANCE = 1, 89, 0.5, 500000
local FIRST_KEY = { yaw = 20, pitch = 20, distance = 12 }
local X, Y, Z, YAW, PITCH, LOG_DISTANCE = 1, 2, 3, 4, 5, 6 -- A view is a list of these.
local atan = math.atan2 or math.atan -- luacheck: ignore 143

---@class throng.CameraKey
---@field time number
---@field at number[]?
---@field follow integer|string|nil An agent's id or a group's name, so that a key is plain data.
---@field from number[]?
---@field yaw number
---@field pitch number
---@field distance number

-- The keys that the top level gave, and those given since, which snapshots hold. An empty list is no camera.
local declared, latest = {}, nil
local last_seen = {} -- Where each one who is followed was last.

local function check_within(low, high, unit)
  return function(value, what)
    if not (core.number(value, what) >= low and value <= high) then
      core.raise(("%s must be from %s to %s %s, but is %s"):format(what, low, high, unit, value))
    end
    return value
  end
end

local function check_place(value, what)
  local place = core.point(value, what)
  return { place[1], place[2], place[3] or value[3] or value.z or CHEST_HEIGHT }
end

local function check_subject(value, what)
  local kind = core.kind_of(value)
  if kind == "agent" then return value.id end
  if kind == "group" then return value.name end
  if type(value) ~= "number" or value < 1 or value >= 2 ^ 32 or value % 1 ~= 0 then
    core.raise(("%s must be an agent, an agent's id or a group, not %s"):format(what, core.describe(value)))
  end
  return math.floor(value)
end

local KEY_OPTIONS = {
  time = members.check_not_negative, at = check_place, follow = check_subject, from = check_place,
  yaw = check_within(-1e6, 1e6, "degrees"), pitch = check_within(0, MOST_PITCH, "degrees"),
  distance = check_within(LEAST_DISTANCE, MOST_DISTANCE, "m"),
}

--- What a key leaves out is as in the one before.
---@return throng.CameraKey
local function check_key(subject, given, before)
  local key = members.check_options(subject, given, KEY_OPTIONS)
  local orbits = key.yaw or key.pitch or key.distance
  if key.at and key.follow then core.raise(subject .. ": give at or follow, not both") end
  if key.from and orbits then core.raise(subject .. ": give from, or yaw, pitch and distance, not both") end
  if not key.at and not key.follow then key.at, key.follow = before.at, before.follow end
  if not key.at and not key.follow then core.raise(subject .. " needs at or follow: what is the camera to look at?") end
  if before.time and not (key.time and key.time >= before.time) then
    core.raise(("%s needs a time of at least %s s, which is that of the key before"):format(subject, before.time))
  end
  key.time = key.time or (host.world and not host.declaring and host.world:time() or 0)
  key.from = key.from or not orbits and before.from or nil
  for name in pairs(FIRST_KEY) do key[name] = key[name] or before[name] end
  return key
end

--- Aims the camera of the window, pictures and video by one key or a list of them. Without any, lets it go.
---@param keys? table
function core.methods.throng.camera(keys)
  local checked = {}
  if type(keys) == "table" and keys[1] ~= nil then
    for name in pairs(keys) do
      if type(name) ~= "number" then core.raise(('camera: "%s" belongs inside a key of the list'):format(name)) end
    end
    for index, key in ipairs(keys) do
      checked[index] = check_key("camera: key " .. index, key, checked[index - 1] or FIRST_KEY)
    end
  elseif keys ~= nil then
    checked[1] = check_key("camera", keys, FIRST_KEY)
  end
  if host.declaring then declared = checked else latest = checked end
end

--- Where an agent, or the middle of a group, was `lag` seconds ago; or where it was last seen.
local function place_of(world, subject, lag)
  local sum, count = { 0, 0, 0 }, 0
  local function add(agent)
    local place, velocity = { agent:position() }, { agent:velocity() }
    for axis = X, Y do sum[axis] = sum[axis] + place[axis] - velocity[axis] * lag end
    sum[Z], count = sum[Z] + (place[Z] and place[Z] - velocity[Z] * lag or CHEST_HEIGHT), count + 1
  end
  local found = type(subject) == "number" and world:agent(subject) or type(subject) == "string" and world:get(subject)
  if core.kind_of(found) == "agent" then
    add(found)
  elseif core.kind_of(found) == "group" then
    for agent in found:agents() do add(agent) end
  end
  if count > 0 then last_seen[subject] = { sum[X] / count, sum[Y] / count, sum[Z] / count } end
  return last_seen[subject]
end

local function view_of(key, at, before)
  local view = { at[X], at[Y], at[Z], key.yaw, key.pitch, math.log(key.distance) }
  if key.from then
    local x, y, z = key.from[X] - at[X], key.from[Y] - at[Y], key.from[Z] - at[Z]
    local near = before and before[YAW] or 0
    view[YAW] = near + (math.deg(atan(x, -y)) - near + 180) % 360 - 180
    view[PITCH] = math.max(-MOST_PITCH, math.min(MOST_PITCH, math.deg(atan(z, math.sqrt(x * x + y * y)))))
    view[LOG_DISTANCE] = math.log(math.max(LEAST_DISTANCE, math.sqrt(x * x + y * y + z * z)))
  end
  return view
end

--- The harmonic mean of the slopes on both sides, which never overshoots a key; 0 at an end, a turn or a cut.
local function slope_at(keys, views, index, part)
  if not views[index - 1] or not views[index + 1] then return 0 end
  local before, after = keys[index].time - keys[index - 1].time, keys[index + 1].time - keys[index].time
  local rise, next_rise = views[index][part] - views[index - 1][part], views[index + 1][part] - views[index][part]
  if before == 0 or after == 0 or rise * next_rise <= 0 then return 0 end
  return 2 / (before / rise + after / next_rise)
end

--- The camera `lag` seconds before the world's time, or nothing if the script leaves it alone.
---@param world throng.World
---@param lag number
---@return {at: number[], yaw: number, pitch: number, distance: number}?
function camera.view(world, lag)
  local keys, time, index = latest or declared, world:time() - lag, 1
  while keys[index + 1] and keys[index + 1].time <= time + 1e-9 do index = index + 1 end
  local views, places = {}, {}
  for near = math.max(index - 1, 1), math.min(index + 2, #keys) do
    local key = keys[near]
    if key.follow then places[key.follow] = places[key.follow] or place_of(world, key.follow, lag) end
    local at = key.at or places[key.follow]
    views[near] = at and view_of(key, at, views[near - 1])
  end
  local from, to = views[index], views[index + 1]
  local view = from or to
  if from and to and time > keys[index].time then
    local span = keys[index + 1].time - keys[index].time
    local t = (time - keys[index].time) / span
    view = {}
    for part = X, LOG_DISTANCE do
      local bow = slope_at(keys, views, index, part) * (1 - t) - slope_at(keys, views, index + 1, part) * t
      view[part] = from[part] + (to[part] - from[part]) * t * t * (3 - 2 * t) + span * t * (1 - t) * bow
    end
  end
  return view and {
    at = { view[X], view[Y], view[Z] }, yaw = view[YAW], pitch = view[PITCH], distance = math.exp(view[LOG_DISTANCE]),
  }
end

local PLACE_FORM = literal.optional { "number", "number", "number" }

snapshot.part("camera", {
  form = literal.each {
    time = "number", yaw = "number", pitch = "number", distance = "number", at = PLACE_FORM, from = PLACE_FORM,
  },
  save = function() return latest end,
  restore = function(_, saved) latest = saved end,
})

return camera

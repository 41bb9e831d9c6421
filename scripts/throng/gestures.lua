--- Gestures on meshes, as a section of the edits file. Each is a control, exactly as a script would write it, with the
--- time at which it was begun, at which each check point was drawn, and at which it was released.
local clock = require "throng.clock"
local core = require "throng.core"
local editor = require "throng.editor"
local edit_values = require "throng.edit_values"
local edits = require "throng.edits"
local host = require "throng.host"
local literal = require "throng.literal"
local members = require "throng.members"
local deterministic = require "throng.deterministic"
local scheduler = require "throng.scheduler"
local snapshot = require "throng.snapshot"

local gestures = {}

local UNTIL_RELEASED = 1e9

local function list_of(check)
  return function(list, what)
    if type(list) ~= "table" then core.raise(("%s must be a list, not %s"):format(what, core.describe(list))) end
    for index, key in ipairs(deterministic.keys(list)) do
      if key ~= index then core.raise(what .. " must be a list") end
      check(list[key], ("%s[%d]"):format(what, index))
    end
    return list
  end
end

local function record_of(checks, required)
  return function(record, what)
    if members.check_options(what, record, checks)[required] == nil then
      core.raise(('%s needs "%s"'):format(what, required))
    end
  end
end

local check_gesture = record_of({
  name = core.text,
  start = members.check_not_negative,
  stop = members.check_not_negative,
  speed = core.number,
  handles = list_of(record_of({ at = core.point, path = list_of(core.point) }, "at")),
}, "handles")

--- Ends the gestures that `chosen` picks at `time`, as if the hand had let go then. A pin stays where it is.
local function cut(list, time, chosen)
  time = time + scheduler.SLACK
  for index = #list, 1, -1 do
    local gesture = list[index]
    if chosen(gesture) and (gesture.start or 0) > time then
      table.remove(list, index)
    elseif chosen(gesture) then
      for _, handle in ipairs(gesture.handles) do
        local path = handle.path or {}
        while #path > 0 and (path[#path][3] or 0) > time do path[#path] = nil end
      end
      local stop = gesture.stop or 0
      if stop > time and stop < UNTIL_RELEASED then gesture.stop = host.world:time() end
    end
  end
end

local function digests_of(list)
  local digests = {}
  for _, gesture in ipairs(list) do digests[core.digest(gesture)] = gesture.start or 0 end
  return digests
end

local function first_change(old, new)
  local first
  for _, pair in ipairs { { old, new }, { new, old } } do
    local others = digests_of(pair[2])
    for digest, start in next, digests_of(pair[1]) do
      if not others[digest] then first = math.min(start, first or start) end
    end
  end
  return first
end

--- What a gesture is called as one of the script's controls.
local function control_name(gesture, index)
  return "gesture " .. (gesture.name or index)
end

local function list_gestures(data, entry)
  local list, starts = {}, {}
  for _, control in ipairs(entry and entry.object.kind == "mesh" and entry.options.controls or {}) do
    starts[control.name or ""] = control.start
  end
  for index, gesture in ipairs(data) do
    local start = starts[control_name(gesture, index)]
    local declared = start and math.abs(start - (gesture.start or 0)) < scheduler.SLACK
    list[index] = { key = index, id = control_name(gesture, index), declared = declared }
  end
  return list
end

--- Times are written in full, since a check point is due only once the clock has reached its time exactly.
local function describe(name, data, index)
  local control = core.copy(data[index])
  control.name, control.stop = control_name(control, index), control.stop == UNTIL_RELEASED or control.stop
  return ("%s at %.1f s"):format(control.stop == true and "pin" or "drag", control.start or 0),
    ("%s:control %s"):format(edit_values.getter(name), literal.write(control, ""))
end

edits.section("gestures", {
  list = list_gestures,
  describe = describe,
  first_change = first_change,
  cut = function(data, time, saved)
    local kept = digests_of(saved)
    cut(data, time, function(gesture) return not kept[core.digest(gesture)] end)
  end,
  check = function(data, where)
    for index, key in ipairs(deterministic.keys(data)) do
      if key ~= index then error(where(data) .. "a mesh's gestures must be a list", 0) end
      local passed, problem = pcall(check_gesture, data[key], "a gesture")
      if not passed then error(where(type(data[key]) == "table" and data[key] or data) .. problem, 0) end
    end
  end,
  apply = function(entry, data, ignore)
    if entry.object.kind ~= "mesh" then return ignore(("%s is not a mesh"):format(entry.object)) end
    table.move(data, 1, #data, #entry.options.gestures + 1, entry.options.gestures)
  end,
})

--- Changes a mesh's gestures: in the edits if the script declares it, and otherwise on the mesh alone.
local function change(mesh_name, action)
  local mesh = host.world:get(mesh_name)
  if editor.change("gestures", mesh, action) then return end
  local list = mesh.gestures
  action(list)
  mesh:set { gestures = list }
end

--- Returns the name, unless the gesture has been undone in the meantime.
local function change_one(mesh_name, name, action)
  local found
  change(mesh_name, function(list)
    for _, gesture in ipairs(list) do
      if gesture.name == name then
        found = name
        action(gesture)
      end
    end
  end)
  return found
end

--- The gestures that have been begun since the clock last moved, as "mesh name".
local just_begun = {}

local function forget_begun()
  if next(just_begun) then just_begun = {} end
end
table.insert(clock.after_step, forget_begun)
snapshot.part("gestures", { save = function() end, restore = forget_begun })

--- A new gesture replaces what an earlier run did to the mesh from this moment on, or the two would pull it apart.
local function record_over(mesh_name, list)
  local now, before = host.world:time(), core.digest(list)
  cut(list, now, function() return true end)
  for index = #list, 1, -1 do
    local gesture = list[index]
    local is_old = not just_begun[("%s %s"):format(mesh_name, gesture.name)] and gesture.stop ~= UNTIL_RELEASED
    if is_old and (gesture.start or 0) > now - scheduler.SLACK then table.remove(list, index) end
  end
  if core.digest(list) ~= before then
    host.notify(('this replaces the later gestures on mesh "%s"; undo brings them back'):format(mesh_name))
  end
end

---@param mesh_name string
---@param _ string
---@param places number[][]
---@return string name
function gestures.begin(mesh_name, _, places)
  local number, handles = 1, {}
  for _, other in ipairs(host.world:get(mesh_name).gestures) do
    number = math.max(number, (math.tointeger(tonumber((other.name or ""):match("^%d%d?%d?%d?%d?%d?$"))) or 0) + 1)
  end
  for index, place in ipairs(places) do handles[index] = { at = place } end
  change(mesh_name, function(list)
    record_over(mesh_name, list)
    just_begun[("%s %d"):format(mesh_name, number)] = true
    list[#list + 1] = { name = tostring(number), start = host.world:time(), stop = UNTIL_RELEASED, handles = handles }
  end)
  return tostring(number)
end

---@param mesh_name string
---@param name string
---@param places number[][]
---@return string? name
function gestures.extend(mesh_name, name, places)
  return change_one(mesh_name, name, function(gesture)
    for index, handle in ipairs(gesture.handles) do
      handle.path = handle.path or {}
      table.insert(handle.path, places[index] and { places[index][1], places[index][2], host.world:time() })
    end
  end)
end

---@param mesh_name string
---@param name string
function gestures.release(mesh_name, name)
  change_one(mesh_name, name, function(gesture) gesture.stop = host.world:time() end)
end

return gestures

--- Gestures on meshes, as a section of the edits file. Each is a control, exactly as a script would write it, with the
--- time at which it was begun, at which each check point was drawn, and at which it was released.
local core = require "throng.core"
local editor = require "throng.editor"
local edits = require "throng.edits"
local host = require "throng.host"
local members = require "throng.members"
local deterministic = require "throng.deterministic"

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

edits.section("gestures", {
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

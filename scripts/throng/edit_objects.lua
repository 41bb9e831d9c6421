--- The sections of the edits file that change, add and remove whole things:
---
---     options = { walkers = { governed = 0.5 } }
---     added = { ["wall 1"] = { kind = "obstacle", shape = { wall = { { 0, 0 }, { 4, 0 } } } } }
---     removed = { pillar = { kind = "obstacle" } }
local core = require "throng.core"
local deterministic = require "throng.deterministic"
local edit_entries = require "throng.edit_entries"
local edit_values = require "throng.edit_values"
local edits = require "throng.edits"
local host = require "throng.host"
local literal = require "throng.literal"

local edit_objects = {}

--- The floor comes first, and spawns come when the ground is complete.
local RANKS = { floor = -4, other = -3, group = -2, source = -1, spawn = 2 }

--- Raises if the kind has no such option.
---@param object throng.Object Or a stand-in.
---@param name string
---@return table option Its row of the schema.
function edit_objects.option(object, name)
  local names = {}
  for index, option in ipairs(edit_entries.schemas[object.kind]) do
    if option.name == name then return option end
    names[index] = option.name
  end
  error(('%s: unknown option "%s"%s'):format(object, name, core.suggest(name, names)), 0)
end

local function set_option(entry, name, plain, entries)
  local function find(other)
    local found = entries:find(other)
    return found and core.kind_of(found.object) and found.object or nil
  end
  local known, option = pcall(edit_objects.option, entry.object, name)
  if not known then error(entry.where .. option, 0) end
  local made, value = pcall(edit_values.value, option, plain, find)
  if not made then error(("%s%s: %s"):format(entry.where, entry.object, value), 0) end
  entry.options[name] = value
end

local function check_names(data, where)
  for name in next, data do edits.check_at(where, data, core.text, name, "an option's name") end
end

--- A spawn has no name by which Lua could find it afterwards, so its line has to be changed.
local function about_spawn(entry, advice)
  return ("-- %s%s"):format(entry.where, advice)
end

-- options

--- A shape may be large, and stands as its digest.
local function script_value(entry, name)
  local value = entry.options[name]
  if core.kind_of(value) == "shape" then return ("shape %x"):format(core.digest(value)) end
  if value == nil or not edit_entries.is_given(entry, name) then return edits.NOT_GIVEN end
  return edit_values.plain(value)
end

edits.section("options", {
  check = check_names,
  apply = function(entry, data, _, entries)
    for _, name in ipairs(deterministic.keys(data)) do set_option(entry, name, data[name], entries) end
  end,
  list = function(data, entry)
    local list = {}
    for index, name in ipairs(deterministic.keys(data)) do
      list[index] = { key = name, id = name, rank = entry and entry.object.kind == "floor" and RANKS.floor or nil }
      if entry then
        list[index].script = script_value(entry, name)
        list[index].agrees = function()
          return literal.write(edit_values.plain(entry.options[name] or false)) == literal.write(data[name])
        end
      end
    end
    return list
  end,
  describe = function(name, data, option, entry)
    local kind, value = entry and entry.object.kind, edit_values.lua(data[option])
    local text = ("%s = %s"):format(option, edit_values.text(data[option]))
    if kind == "floor" then return text, ("world:walkable(%s)"):format(value) end
    if kind == "spawn" then return text, about_spawn(entry, ("in this spawn, write %s = %s"):format(option, value)) end
    return text, ("%s:set %s"):format(edit_values.getter(name), edit_values.table { [option] = data[option] })
  end,
})

-- added

local KINDS = { "door", "exits", "gate", "group", "obstacle", "region", "source", "spawn" }

local function check_kind(data, where)
  for _, kind in ipairs(KINDS) do
    if kind == data.kind then return end
  end
  error(("%skind must be one of %s"):format(where(data), table.concat(KINDS, ", ")), 0)
end

--- The same proxy must stand for an object in every overlay, or each edit would displace the one that a script holds.
local proxies = setmetatable({}, { __mode = "v" })

local function new_entry(name, data, where)
  if data.kind == "spawn" then
    return { object = edit_entries.stand_in("spawn", name), options = {}, group = data.group, where = where }
  end
  local key, options = data.kind .. " " .. name, {}
  local object = proxies[key] or core.removed_object(host.world, data.kind, name)
  proxies[key] = object
  for _, option in ipairs(edit_entries.schemas[data.kind]) do options[option.name] = core.copy(option.default) end
  return { object = object, options = options, where = where }
end

local function options_of(data)
  local options = core.copy(data)
  options.kind, options.group = nil, data.kind ~= "spawn" and data.group or nil
  return options
end

local function missing_reference(data, entries)
  for _, option in ipairs { "group", "follow" } do
    if type(data[option]) == "string" and not entries:find(data[option]) then return data[option] end
  end
end

local function add_all(entries, objects, ignore)
  local names = deterministic.keys(objects)
  for _, name in ipairs(names) do entries:add(new_entry(name, objects[name], entries.where)) end
  repeat
    local left_out = false
    for _, name in ipairs(names) do
      local missing = entries:find(name) and missing_reference(objects[name], entries)
      if missing then
        ignore(('"%s" needs "%s", which the script does not declare'):format(name, missing))
        entries:remove(name)
        left_out = true
      end
    end
  until not left_out
  for _, name in ipairs(names) do
    local entry, options = entries:find(name), options_of(objects[name])
    for _, option in ipairs(entry and deterministic.keys(options) or {}) do
      set_option(entry, option, options[option], entries)
    end
    if entry and entry.group and entries:find(entry.group).object.kind ~= "group" then
      error(('%s%s: "%s" is not a group'):format(entry.where, name, entry.group), 0)
    end
  end
end

local function has_same_spawn(data, base)
  for _, entry in ipairs(data.kind == "spawn" and base:spawns() or {}) do
    local area = edit_values.plain(entry.options.area)
    if entry.group == data.group and literal.write(area) == literal.write(data.area) then return true end
  end
  return false
end

edits.section("added", {
  since = 2,
  order = -1,
  check = function(data, where)
    check_names(data, where)
    check_kind(data, where)
    if data.kind == "spawn" then edits.check_at(where, data, core.text, data.group, "a spawn's group") end
  end,
  apply_all = add_all,
  list = function(data, entry, base)
    local rank = data.kind == "spawn" and RANKS.spawn or data.group and RANKS.source or data.follow and RANKS.group
      or RANKS.other
    return { { id = "added", declared = entry ~= nil or has_same_spawn(data, base), rank = rank } }
  end,
  describe = function(name, data)
    local options = edit_values.table(options_of(data))
    if data.kind == "spawn" then return "new spawn", ("%s:spawn %s"):format(edit_values.getter(data.group), options) end
    return "new " .. data.kind, ("world:%s(%s, %s)"):format(data.kind, literal.write(name), options)
  end,
})

-- removed

local function refers_to(value, object)
  if type(value) ~= "table" then return value == object end
  for _, item in next, value do
    if refers_to(item, object) then return true end
  end
  return false
end

local function is_among_exits(entry, object)
  return entry.object.kind == "exits" and #entry.options.regions > 1 and refers_to(entry.options.regions, object)
end

--- Why a thing cannot be removed, if it cannot. A choice of several exits does without one, as in the library.
---@param entries throng.Entries
---@param name string
---@return string?
function edit_objects.needed(entries, name)
  local object = entries:find(name).object
  for _, other in ipairs(entries:objects()) do
    if refers_to(other.options, object) and not is_among_exits(other, object) then
      return ("%s needs %s"):format(other.object, object)
    end
  end
  for _, spawn in ipairs(entries:spawns()) do
    if spawn.group == name or refers_to(spawn.options, object) then
      return ("%s needs %s"):format(spawn.object, object)
    end
  end
end

local function remove(entry, data, ignore, entries)
  local object = entry.object
  if object.kind ~= data.kind then return ignore(("%s is no %s"):format(object, data.kind)) end
  local needed = edit_objects.needed(entries, object.name)
  if needed then return ignore(needed) end
  for _, other in ipairs(entries:objects()) do
    local regions = is_among_exits(other, object) and entries:change(other.object.name).options.regions or {}
    for index = #regions, 1, -1 do
      if regions[index] == object then table.remove(regions, index) end
    end
  end
  entries:remove(object.name)
end

edits.section("removed", {
  since = 2,
  order = 1,
  check = function(data, where) edits.check_at(where, data, core.text, data.kind, "kind") end,
  apply = remove,
  -- Spawns are known by their numbers, so the next must not be removed in place of one that the script has dropped.
  list = function(data, entry)
    return { { id = "removed", script = data.kind == "spawn" and entry and script_value(entry, "area") or nil } }
  end,
  describe = function(name, data, _, entry)
    if data.kind ~= "spawn" then return "removed", edit_values.getter(name) .. ":remove()" end
    return "removed", entry and about_spawn(entry, "delete this spawn") or ("-- delete %s"):format(name)
  end,
})

return edit_objects

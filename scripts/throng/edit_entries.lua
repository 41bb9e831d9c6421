--- Declarations as edits see them: one entry for each thing, by name. Besides the objects these are the walkable area,
--- "the floor", and each top-level spawn in an area, such as "spawn 1 of walkers". The library has no object for those,
--- so they get entries that look alike, and are turned back into a walkable area and journals at the end.
local core = require "throng.core"
local declare = require "throng.declare"
local host = require "throng.host"

local edit_entries = { FLOOR = "the floor" }

local SPAWN_OPTIONS = { area = true, count = true, party = true }

--- The options that edits can change, for a kind of entry.
---@type table<string, table[]>
edit_entries.schemas = setmetatable({
  floor = { { name = "shape", type = "shape", help = "Where people can walk; an open plane if not set." } },
}, {
  __index = function(known, kind)
    local rows = {}
    for _, option in ipairs(core.schema(kind)) do
      rows[#rows + 1] = (kind ~= "spawn" or SPAWN_OPTIONS[option.name]) and option or nil
    end
    known[kind] = rows
    return rows
  end,
})

local stand_in_class = { __tostring = function(self) return self.name end }

--- Takes the place of the object in the entry of the floor or of a spawn.
---@param kind "floor"|"spawn"
---@param name string
---@return table
function edit_entries.stand_in(kind, name)
  return setmetatable({ kind = kind, name = name }, stand_in_class)
end

-- What the top level spells out. Writing an option's default is a statement too, which no option's value shows.

local given, floor_place = setmetatable({}, { __mode = "k" }), ""

local function note_given(object, options)
  if host.declaring and type(options) == "table" and core.kind_of(object) then
    given[object] = given[object] or {}
    for name in next, options do given[object][name] = true end
  end
  return object
end

for _, kind in ipairs(core.kinds()) do
  local create = core.methods.world[kind]
  core.methods.world[kind] = function(...) return note_given(create(...), (select(3, ...))) end
end

local set, walkable = core.methods.object.set, core.methods.world.walkable

function core.methods.object.set(...)
  note_given(...)
  return set(...)
end

function core.methods.world.walkable(...)
  local world, shape = ...
  if host.declaring and world == host.world and shape ~= nil then floor_place = core.where() end
  return walkable(...)
end

--- Whether the script gives this option itself.
---@param entry throng.Declared
---@param option string
---@return boolean
function edit_entries.is_given(entry, option)
  return (entry.given or given[entry.object] or {})[option] ~= nil
end

-- The entries

local function spawn_entries(base)
  local list = {}
  for _, owner in ipairs(base.objects) do
    local number = 0
    for index, frozen in ipairs(owner.object.kind == "group" and owner.journal and owner.journal.calls or {}) do
      local call = declare.thaw(frozen)
      local options = call.arguments[1]
      if not call.ordinal and type(options) == "table" and core.kind_of(options.area) == "shape" then
        number = number + 1
        list[#list + 1] = {
          object = edit_entries.stand_in("spawn", ("spawn %d of %s"):format(number, owner.object.name)),
          options = options, given = options, where = call.where, group = owner.object.name, call = index,
        }
      end
    end
  end
  return list
end

--- By declarations. The spawns are found only when asked for, as a journal may have ten thousand calls.
local indexes = setmetatable({}, { __mode = "k" })

local function index_of(base)
  if not indexes[base] then
    local options = { shape = base.walkable }
    local floor = edit_entries.stand_in("floor", edit_entries.FLOOR)
    local by_name = { [floor.name] = { object = floor, options = options, given = options, where = floor_place } }
    for _, entry in ipairs(base.objects) do by_name[entry.object.name] = entry end
    indexes[base] = { by_name = by_name }
  end
  return indexes[base]
end

local function spawns_of(base)
  local index = index_of(base)
  if not index.spawns then
    index.spawns = spawn_entries(base)
    for _, entry in ipairs(index.spawns) do
      index.by_name[entry.object.name] = index.by_name[entry.object.name] or entry
    end
  end
  return index.spawns
end

--- The script's entries, and changes to them. The script's own are never altered.
---@class throng.Entries
---@field base throng.Declarations
---@field where string Is blamed for what has been changed.
---@field changed table<string, throng.Declared|false> False for one that is removed.
---@field added string[]
local Entries = {}
Entries.__index = Entries

---@param base throng.Declarations
---@param where string
---@return throng.Entries
function edit_entries.of(base, where)
  return setmetatable({ base = base, where = where, changed = {}, added = {} }, Entries)
end

---@param name string
---@return throng.Declared?
function Entries:find(name)
  if self.changed[name] ~= nil then return self.changed[name] or nil end
  if name:find "^spawn %d+ of " then spawns_of(self.base) end
  return index_of(self.base).by_name[name]
end

--- The entry, as a copy that may be changed.
---@param name string
---@return throng.Declared
function Entries:change(name)
  if not self.changed[name] then
    local entry, options = self:find(name), {}
    for option, value in next, entry.options do options[option] = core.copy(value) end
    self.changed[name] = {
      object = entry.object, options = options, anchors = entry.anchors, journal = entry.journal, group = entry.group,
      call = entry.call, where = self.where,
    }
  end
  return self.changed[name]
end

---@param entry throng.Declared
function Entries:add(entry)
  self.changed[entry.object.name], self.added[#self.added + 1] = entry, entry.object.name
end

---@param name string
function Entries:remove(name)
  self.changed[name] = false
end

local function present(self, originals, wanted)
  local list = {}
  for _, entry in ipairs(originals) do list[#list + 1] = self:find(entry.object.name) end
  for _, name in ipairs(self.added) do
    local entry = self:find(name)
    list[#list + 1] = entry and (entry.object.kind == "spawn") == (wanted == "spawns") and entry or nil
  end
  return list
end

---@return throng.Declared[]
function Entries:objects()
  return present(self, self.base.objects, "objects")
end

---@return throng.Declared[]
function Entries:spawns()
  return present(self, spawns_of(self.base), "spawns")
end

--- By group: the options of its changed calls by index, false for those removed, and a list of its new ones.
local function spawn_changes(self)
  local groups = {}
  local function of_group(name)
    groups[name] = groups[name] or { replaced = {}, added = {} }
    return groups[name]
  end
  for _, original in ipairs(index_of(self.base).spawns or {}) do
    local entry = self.changed[original.object.name]
    if entry ~= nil then of_group(original.group).replaced[original.call] = entry and entry.options end
  end
  for _, entry in ipairs(present(self, {}, "spawns")) do table.insert(of_group(entry.group).added, entry.options) end
  return groups
end

--- With `respawn`, a digest of the changes to spawns.
---@return throng.Declarations
function Entries:declarations()
  local base, changes = self.base, spawn_changes(self)
  for name, change in next, changes do
    local group = self:find(name) and self:change(name)
    if group then group.journal = declare.with_spawns(group.journal, change.replaced, change.added, self.where) end
  end
  local floor = self:find(edit_entries.FLOOR)
  local declared = { respawn = core.digest(changes) }
  for key, value in next, base do declared[key] = value end
  declared.objects = self:objects()
  if floor and floor.object.kind == "floor" then declared.walkable = floor.options.shape or nil end
  return declared
end

return edit_entries

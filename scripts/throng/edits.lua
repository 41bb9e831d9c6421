--- Changes made by hand, as an overlay on what the script declares.
---
--- The overlay is plain data, and is itself the edits file. An edit changes the overlay and nothing else; the world
--- then follows through throng.reconcile, as it would a change to the script. Undoing is going back to an earlier
--- overlay. The overlay has one section for each kind of edit, and a feature adds its own with edits.section.
local core = require "throng.core"
local declare = require "throng.declare"
local literal = require "throng.literal"
local members = require "throng.members"
local deterministic = require "throng.deterministic"

local edits = {}

local VERSION, MOST_UNDOS = 1, 500
local MOST_ANCHOR_EDITS = 8000 -- Enough to replace every anchor that a field can have.
local HEADING = [[
-- Edits made in Throng's window to %s. They are applied on top of it whenever it is loaded.
-- This file is read as data and never run. Delete it, or any entry, to go back to what the script says.
]]

--- A section holds, for each object by name, that object's edits.
---@class throng.EditSection
---@field check fun(data: table, where: fun(part: table): string) Raises if an object's edits are malformed.
---@field apply fun(entry: throng.Declared, data: table, ignore: fun(reason: string)) Changes a copy of the declaration.

---@type table<string, throng.EditSection>
local sections = {}

---@param name string
---@param section throng.EditSection
function edits.section(name, section)
  sections[name] = section
end

--- Calls a check, and blames a failure on the line where `part` begins. Finding that line is slow.
local function check_at(where, part, check, ...)
  local passed, problem = pcall(check, ...)
  if not passed then error(where(part) .. problem, 0) end
end

-- options = { walkers = { governed = 0.5 } }

edits.section("options", {
  check = function(data, where)
    for name in next, data do check_at(where, data, core.text, name, "an option's name") end
  end,
  apply = function(entry, data)
    local known = {}
    for _, option in ipairs(core.schema(entry.object.kind)) do known[option.name] = true end
    for name, value in next, data do
      if not known[name] then
        local hint = core.suggest(name, deterministic.keys(known))
        error(('%s%s: unknown option "%s"%s'):format(entry.where, entry.object, name, hint), 0)
      end
      entry.options[name] = value
    end
  end,
})

-- anchors = { stream = { { was = {0, 5}, at = {1, 6} }, { was = "gust", removed = true }, { added = 1, at = ... } } }

local ANCHOR_VALUES = { at = core.point, velocity = core.point, time = core.number, name = core.text }
local ANCHOR_EDIT = {
  added = core.integer,
  removed = function(value, what) return value == true or core.raise(what .. " can only be true") end,
  was = function(value, what) return type(value) == "string" or core.point(value, what) end,
  was_time = core.number,
}
for name, check in next, ANCHOR_VALUES do ANCHOR_EDIT[name] = check end

local function key_of(edit)
  if edit.added then return "added " .. edit.added end
  if type(edit.was) == "string" then return declare.anchor_key(edit.was) end
  return declare.anchor_key(nil, core.point(edit.was, "was"), edit.was_time)
end

local function check_anchor_edit(edit, seen)
  members.check_options("an anchor's edit", edit, ANCHOR_EDIT)
  if (edit.was == nil) == (edit.added == nil) then core.raise('an anchor\'s edit needs either "was" or "added"') end
  if edit.added and not (edit.at and edit.velocity) then core.raise('an added anchor needs "at" and "velocity"') end
  if seen[key_of(edit)] then core.raise("this anchor is edited twice") end
  seen[key_of(edit)] = true
end

local function index_of(list, key, get_key)
  for index, item in ipairs(list) do
    if (get_key and get_key(item) or item.key) == key then return index end
  end
end

edits.section("anchors", {
  check = function(data, where)
    local seen = {}
    if #data > MOST_ANCHOR_EDITS then
      error(("%sa field has %d edits, but the limit is %d"):format(where(data), #data, MOST_ANCHOR_EDITS), 0)
    end
    for index, key in ipairs(deterministic.keys(data)) do
      if key ~= index then error(where(data) .. "a field's edits must be a list", 0) end
      check_at(where, type(data[key]) == "table" and data[key] or data, check_anchor_edit, data[key], seen)
    end
  end,
  apply = function(entry, data, ignore)
    if not entry.anchors then return ignore(("%s is not a field"):format(entry.object)) end
    entry.anchors = table.move(entry.anchors, 1, #entry.anchors, 1, {})
    for _, edit in ipairs(data) do
      local key = key_of(edit)
      local index = edit.added and #entry.anchors + 1 or index_of(entry.anchors, key)
      if not index then
        ignore(("%s no longer has the anchor %s"):format(entry.object, literal.write(edit.was, "")))
      elseif edit.removed then
        table.remove(entry.anchors, index)
      else
        local base = entry.anchors[index] or { options = {} }
        local options = core.copy(base.options)
        for name in next, ANCHOR_VALUES do options[name] = edit[name] or options[name] end
        entry.anchors[index] = { key = key, options = options, handle = base.handle }
      end
    end
  end,
})

-- The overlay

--- Declarations with an overlay applied, and what of it has nothing to apply to.
---@param base throng.Declarations
---@param overlay table
---@param file_name string
---@return throng.Declarations
---@return string[] ignored
function edits.apply(base, overlay, file_name)
  local declared = { options = base.options, walkable = base.walkable, agents = base.agents, objects = {} }
  local indices, ignored = {}, {}
  for index, entry in ipairs(base.objects) do declared.objects[index], indices[entry.object.name] = entry, index end
  local function ignore(reason)
    ignored[#ignored + 1] = ("%s: an edit is left out: %s"):format(file_name, reason)
  end
  for _, section in ipairs(deterministic.keys(overlay)) do
    for _, name in ipairs(deterministic.keys(overlay[section])) do
      local entry = declared.objects[indices[name]]
      if entry then
        entry = {
          object = entry.object, options = core.copy(entry.options), anchors = entry.anchors, journal = entry.journal,
          where = file_name .. ": ",
        }
        declared.objects[indices[name]] = entry
        sections[section].apply(entry, overlay[section][name], ignore)
      else
        ignore(('the script declares nothing named "%s"'):format(name))
      end
    end
  end
  return declared, ignored
end

---@param overlay table
---@return integer
function edits.count(overlay)
  local count = 0
  for _, section in next, overlay do
    for _, data in next, section do count = count + #deterministic.keys(data) end
  end
  return count
end

--- Reads an edits file's text. Raises "file:line: cause".
---@param text string
---@param file_name string
---@return table overlay
function edits.parse(text, file_name)
  if not text:find("%S") then return {} end
  local overlay, where = literal.read(text, file_name)
  if type(overlay) ~= "table" or math.type(overlay.version) ~= "integer" then
    error(where(overlay) .. "expected a table with a version, as Throng's window writes it", 0)
  elseif overlay.version > VERSION then
    error(("%sthese edits need a newer Throng (they are of version %d)"):format(where(overlay), overlay.version), 0)
  end
  overlay.version = nil
  for name, section in next, overlay do
    if not sections[name] or type(section) ~= "table" then
      local hint = sections[name] and ": it must be a table"
        or core.suggest(tostring(name), deterministic.keys(sections))
      local line = where(type(section) == "table" and section or overlay)
      error(('%scannot use the section "%s"%s'):format(line, name, hint), 0)
    end
    for object, data in next, section do
      if type(object) ~= "string" or type(data) ~= "table" then
        error(("%s%s must hold a table for each object, by name"):format(where(section), name), 0)
      end
      sections[name].check(data, where)
    end
  end
  return overlay
end

---@param overlay table
---@param script_name string
---@return string
function edits.format(overlay, script_name)
  local lines = { HEADING:format(script_name) .. "return {", ("  version = %d,"):format(VERSION) }
  for _, section in ipairs(deterministic.keys(overlay)) do
    lines[#lines + 1] = ("  %s = {"):format(literal.key(section))
    for _, name in ipairs(deterministic.keys(overlay[section])) do
      lines[#lines + 1] = ("    %s = %s,"):format(literal.key(name), literal.write(overlay[section][name], "    "))
    end
    lines[#lines + 1] = "  },"
  end
  return table.concat(lines, "\n") .. "\n}\n"
end

-- Changing an overlay. Each of these returns a new one.

--- The overlay with one object's edits in a section changed by `change`.
---@param overlay table
---@param section string
---@param name string
---@param change fun(data: table)
---@return table
function edits.changed(overlay, section, name, change)
  overlay = core.copy(overlay)
  local objects = overlay[section] or {}
  local data = objects[name] or {}
  change(data)
  objects[name] = next(data) and data or nil
  overlay[section] = next(objects) and objects or nil
  return overlay
end

---@param overlay table
---@param field string
---@param options table
---@return table overlay
---@return string key
function edits.add_anchor(overlay, field, options)
  local edit = core.copy(options)
  edit.added = 1
  overlay = edits.changed(overlay, "anchors", field, function(data)
    for _, other in ipairs(data) do edit.added = math.max(edit.added, (other.added or 0) + 1) end
    data[#data + 1] = edit
  end)
  return overlay, key_of(edit)
end

--- Keeps only what differs from the script, so that the script still decides the rest.
---@param overlay table
---@param entry throng.Declared As the script declares it.
---@param key string
---@param options table? Nil removes the anchor.
---@return table
function edits.set_anchor(overlay, entry, key, options)
  return edits.changed(overlay, "anchors", entry.object.name, function(data)
    local index = index_of(data, key, key_of) or #data + 1
    local base = (entry.anchors[index_of(entry.anchors, key)] or {}).options
    local edit = { removed = base and not options or nil }
    for name in next, options and ANCHOR_VALUES or {} do
      if not base or core.digest(options[name]) ~= core.digest(base[name]) then edit[name] = options[name] end
    end
    if not next(edit) then return table.remove(data, index) end
    if base then
      edit.was, edit.was_time = base.name or base.at, not base.name and base.time or nil
    else
      edit.added = data[index].added
    end
    data[index] = edit
  end)
end

-- History

--- Plain data, so that it is carried across reloads. Overlays are kept as their text.
---@class throng.History
---@field overlay table
---@field saved string The overlay that the file holds.
---@field past string[]
---@field future string[]
---@field gesture? "begun"|"recorded"

---@param overlay table
---@return throng.History
function edits.new_history(overlay)
  return { overlay = overlay, saved = literal.write(overlay), past = {}, future = {} }
end

--- Makes `overlay` the present, as one step to undo or as part of the gesture under way.
---@param history throng.History
---@param overlay table
function edits.record(history, overlay)
  local before = literal.write(history.overlay)
  if literal.write(overlay) == before then return end
  if history.gesture ~= "recorded" then
    table.insert(history.past, before)
    if #history.past > MOST_UNDOS then table.remove(history.past, 1) end
  end
  history.overlay, history.future, history.gesture = overlay, {}, history.gesture and "recorded"
end

return edits

--- Changes made by hand, as an overlay on what the script declares.
---
--- The overlay is plain data, and is itself the edits file. An edit changes the overlay and nothing else; the world
--- then follows through throng.reconcile, as it would a change to the script. Undoing is going back to an earlier
--- overlay. The overlay has one section for each kind of edit, and a feature adds its own with edits.section.
---
--- The section `was` records what the script said when each edit was made. If that changes, the edit lapses.
local core = require "throng.core"
local deterministic = require "throng.deterministic"
local edit_entries = require "throng.edit_entries"
local literal = require "throng.literal"

local edits = {
  --- What `was` holds for an option that the script left out.
  NOT_GIVEN = "not given",
}

local VERSION, MOST_UNDOS = 2, 500
local HEADING = [[
-- Edits made in Throng's window to %s. They are applied on top of it whenever it is loaded.
-- This file is read as data and never run. Delete it, or any entry, to go back to what the script says.
]]

---@class throng.Edit
---@field key any Its key in the object's data; nil if it is the whole of that.
---@field id string Tells it from the object's other edits, in any section.
---@field script any What the script says in its place, as plain data; nil if there is nothing to compare.
---@field by_field boolean? `script` is a table, whose fields are compared one by one.
---@field declared boolean? The script now makes the same addition itself.
---@field agrees? fun(): boolean Whether the script's value is the edit's. It is slow for a large shape.
---@field rank integer? Its place in the list, if not its section's `order`: after whatever it may depend on.
---@field section string? These two are filled in by edits.list.
---@field name string?

--- A section holds, for each object by name, that object's edits. Where the script does not declare the object, `entry`
--- is nil.
---@class throng.EditSection
---@field check fun(data: table, where: fun(part: table): string) Raises if an object's edits are malformed.
---@field apply? fun(entry: throng.Declared, data: table, ignore: fun(reason: string), entries: throng.Entries) Changes
---a copy of the declaration.
---@field apply_all? fun(entries: throng.Entries, objects: table<string, table>, ignore: fun(reason: string)) Instead.
---@field list fun(data: table, entry: throng.Declared?, base: throng.Entries): throng.Edit[]
---@field describe? fun(name: string, data: table, key: any, entry: throng.Declared?): string, string As words and Lua.
---@field order integer? Lower ones are applied first; 0 by default.
---@field since integer? The first version of the file that has it.
---@field first_change? fun(old: table, new: table): number? For edits that have a time: when two lists first differ.
---@field cut? fun(data: table, time: number, saved: table) And takes out what is unsaved and later than `time`.

---@type table<string, throng.EditSection>
local sections = {}

---@param name string
---@param section throng.EditSection
function edits.section(name, section)
  sections[name] = section
end

edits.section("was", {
  since = 2, check = function() end, apply_all = function() end, list = function() return {} end,
})

--- Calls a check, and blames a failure on the line where `part` begins. Finding that line is slow.
---@param where fun(part: table): string
---@param part table
---@param check function
function edits.check_at(where, part, check, ...)
  local passed, problem = pcall(check, ...)
  if not passed then error(where(part) .. problem, 0) end
end

local function sections_of(overlay)
  local names = deterministic.keys(overlay)
  table.sort(names, function(first, second)
    local order, other = sections[first].order or 0, sections[second].order or 0
    return order < other or order == other and first < second
  end)
  return names
end

--- Declarations with an overlay applied, and what of it has nothing to apply to.
---@param base throng.Declarations
---@param overlay table
---@param file_name string
---@return throng.Declarations
---@return string[] ignored
---@return throng.Entries
function edits.apply(base, overlay, file_name)
  local entries, ignored = edit_entries.of(base, file_name .. ": "), {}
  local function ignore(reason)
    ignored[#ignored + 1] = ("%s: an edit is left out: %s"):format(file_name, reason)
  end
  for _, section_name in ipairs(sections_of(overlay)) do
    local section, objects = sections[section_name], overlay[section_name]
    if section.apply_all then section.apply_all(entries, objects, ignore) end
    for _, name in ipairs(section.apply and deterministic.keys(objects) or {}) do
      if entries:find(name) then
        section.apply(entries:change(name), objects[name], ignore, entries)
      else
        ignore(('the script declares nothing named "%s"'):format(name))
      end
    end
  end
  return entries:declarations(), ignored, entries
end

--- Every edit, in an order in which a script could make them.
---@param base throng.Declarations
---@param overlay table
---@return throng.Edit[]
function edits.list(base, overlay)
  local entries, ranks, all = edit_entries.of(base, ""), {}, {}
  for _, section in ipairs(sections_of(overlay)) do
    for _, name in ipairs(deterministic.keys(overlay[section])) do
      for _, edit in ipairs(sections[section].list(overlay[section][name], entries:find(name), entries)) do
        local rank = edit.rank or sections[section].order or 0
        edit.section, edit.name, ranks[rank] = section, name, ranks[rank] or {}
        table.insert(ranks[rank], edit)
      end
    end
  end
  local order = deterministic.keys(ranks)
  table.sort(order)
  for _, rank in ipairs(order) do table.move(ranks[rank], 1, #ranks[rank], #all + 1, all) end
  return all
end

---@param base throng.Declarations
---@param overlay table
---@param edit throng.Edit
---@return string text
---@return string lua Does the same at the end of the script.
function edits.describe(base, overlay, edit)
  local entry = edit_entries.of(base, ""):find(edit.name)
  return sections[edit.section].describe(edit.name, overlay[edit.section][edit.name], edit.key, entry)
end

local function put(overlay, section, name, data)
  local objects = overlay[section] or {}
  objects[name] = data and next(data) ~= nil and data or nil
  overlay[section] = next(objects) and objects or nil
end

--- The overlay without some of its edits, which are in the order of edits.list.
---@param overlay table
---@param list throng.Edit[]
---@return table
function edits.without(overlay, list)
  overlay = core.copy(overlay)
  for index = #list, 1, -1 do
    local edit = list[index]
    local data = edit.key ~= nil and overlay[edit.section][edit.name] or nil
    if math.type(edit.key) then table.remove(data, edit.key) elseif data then data[edit.key] = nil end
    put(overlay, edit.section, edit.name, data)
  end
  return overlay
end

--- The same edit may have come to cover more fields, or fewer, since `said` was recorded.
local function has_changed(said, edit)
  if said == nil or edit.script == nil then return false end
  if not edit.by_field or type(said) ~= "table" then return literal.write(said) ~= literal.write(edit.script) end
  for field, value in next, edit.script do
    if said[field] ~= nil and literal.write(said[field]) ~= literal.write(value) then return true end
  end
  return false
end

local FLAGS = "the flags"

--- Drops the edits that the script has overtaken, and records what it says for the rest. Under other `flags` than
--- those recorded, another value does not show that anybody has changed the script, so it counts only if `witnessed`.
---@param base throng.Declarations
---@param overlay table
---@param flags string The seed and the parameters that are not the script's own.
---@param witnessed boolean? The overlay was in force until this load, so whatever differs is newer than it.
---@return table overlay
---@return throng.Edit[] dropped
function edits.refresh(base, overlay, flags, witnessed)
  local was, dropped = {}, {}
  local comparable = witnessed or flags == ((overlay.was and overlay.was[FLAGS] or {})[1] or "")
  for _, edit in ipairs(edits.list(base, overlay)) do
    local said = (overlay.was and overlay.was[edit.name] or {})[edit.id]
    if edit.agrees and (comparable or said == edits.NOT_GIVEN) and has_changed(said, edit) then
      edit.declared = edit.agrees()
    end
    if edit.declared or comparable and has_changed(said, edit) then
      dropped[#dropped + 1] = edit
    elseif said ~= nil or edit.script ~= nil then
      was[edit.name] = was[edit.name] or {}
      if edit.script ~= nil then said = edit.script end
      was[edit.name][edit.id] = said
    end
  end
  overlay = edits.without(overlay, dropped)
  was[FLAGS] = next(was) and flags ~= "" and { flags } or nil
  overlay.was = next(was) and was or nil
  return overlay, dropped
end

--- How a change of overlay bears on the run so far.
---@param old table
---@param new table
---@return boolean untimed Edits that hold from the start differ.
---@return number? time When those that have a time first differ.
function edits.compare(old, new)
  local untimed, time = false, nil
  for name, section in next, sections do
    if section.first_change then
      for _, objects in ipairs { old[name] or {}, new[name] or {} } do
        for object in next, objects do
          local first = section.first_change((old[name] or {})[object] or {}, (new[name] or {})[object] or {})
          time = first and math.min(first, time or first) or time
        end
      end
    elseif name ~= "was" then
      untimed = untimed or core.digest(old[name]) ~= core.digest(new[name])
    end
  end
  return untimed, time
end

--- The overlay without the unsaved edits that happen after `time`.
---@param overlay table
---@param time number
---@param saved table
---@return table
function edits.cut(overlay, time, saved)
  overlay = core.copy(overlay)
  for _, name in ipairs(sections_of(overlay)) do
    for _, object in ipairs(sections[name].cut and deterministic.keys(overlay[name]) or {}) do
      sections[name].cut(overlay[name][object], time, (saved[name] or {})[object] or {})
      put(overlay, name, object, overlay[name][object])
    end
  end
  return overlay
end

--- The overlay with one object's edits in a section changed by `change`.
---@param overlay table
---@param section string
---@param name string
---@param change fun(data: table)
---@return table
function edits.changed(overlay, section, name, change)
  overlay = core.copy(overlay)
  local data = (overlay[section] or {})[name] or {}
  change(data)
  put(overlay, section, name, data)
  return overlay
end

-- The file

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

--- The file has the lowest version that can hold it.
---@param overlay table
---@param script_name string
---@return string
function edits.format(overlay, script_name)
  local version = 1
  for name in next, overlay do version = math.max(version, sections[name].since or 1) end
  local lines = { HEADING:format(script_name) .. "return {", ("  version = %d,"):format(version) }
  for _, section in ipairs(deterministic.keys(overlay)) do
    lines[#lines + 1] = ("  %s = {"):format(literal.key(section))
    for _, name in ipairs(deterministic.keys(overlay[section])) do
      lines[#lines + 1] = ("    %s = %s,"):format(literal.key(name), literal.write(overlay[section][name], "    "))
    end
    lines[#lines + 1] = "  },"
  end
  return table.concat(lines, "\n") .. "\n}\n"
end

-- History

--- Plain data, so that it is carried across reloads. Overlays are kept as their text.
---@class throng.History
---@field overlay table
---@field saved string The overlay that the file gives.
---@field file string? What the file held when it was last read or written.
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

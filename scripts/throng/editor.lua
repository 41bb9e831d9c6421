--- Keeps a scenario's world in line with its script and its edits: it holds the declarations, the overlay's history and
--- the reload baseline, and is what the window's tools call.
local core = require "throng.core"
local edit_anchors = require "throng.edit_anchors"
local edit_entries = require "throng.edit_entries"
local edit_hints = require "throng.edit_hints"
local edit_objects = require "throng.edit_objects"
local edit_values = require "throng.edit_values"
local edits = require "throng.edits"
local host = require "throng.host"
local literal = require "throng.literal"
local loader = require "throng.loader"
local reconcile = require "throng.reconcile"
local script = require "throng.script"
local snapshot = require "throng.snapshot"

local editor = {
  ---@type throng.History
  history = nil,
  --- The declarations with the edits applied.
  ---@type throng.Entries
  entries = nil,
}

local LONGEST_QUOTE, MOST_NAMED = 60, 3

local script_path, file_path, file_name
local base, declared, baseline, baseline_text
local news = {}

--- What the changes since editor.take_effect mean for the run so far: see edits.compare.
local untimed, rewritten = false, nil

local function note_effect(old, new)
  local differs, time = edits.compare(old, new)
  untimed, rewritten = untimed or differs, time and math.min(time, rewritten or time) or rewritten
end

local function plural(count)
  return ("%d edit%s"):format(count, count == 1 and "" or "s")
end

---@return boolean
function editor.unsaved()
  return literal.write(editor.history.overlay) ~= editor.history.saved
end

local function shell_word(text)
  return text:find "^[%w_=.,:/+-]+$" and text or "'" .. text:gsub("'", [['\'']]) .. "'"
end

local function param_flags(for_shell)
  local flags = {}
  for _, param in ipairs(script.params) do
    local setting = ("%s=%s"):format(param.name, param.value)
    if for_shell then setting = shell_word(setting) end
    if param.value ~= param.default then flags[#flags + 1] = "--set " .. setting end
  end
  return table.concat(flags, " ")
end

local function refresh(overlay, witnessed)
  return edits.refresh(base, overlay, param_flags() .. (host.seed and " --seed " .. host.seed or ""), witnessed)
end

local function read_file()
  if not file_path then return {} end
  host.watch(file_path)
  core.check_size(file_path, "an edits file")
  return loader.exists(file_path) and edits.parse(core.read_text(file_path), file_name) or {}
end

--- Makes the dropping of edits a step to undo, after which they override the script's new values.
local function keep_for_undo(overlay, lapsed)
  overlay = core.copy(overlay)
  local any = false
  for _, edit in ipairs(lapsed) do
    if not edit.declared then overlay.was[edit.name][edit.id], any = nil, true end
  end
  if any then table.insert(editor.history.past, literal.write((refresh(overlay)))) end
  return any
end

--- Call it before the top level runs. Closing the result tells the script if it has looked for something drawn.
---@param start throng.Start
---@param history throng.History? That of the load before this.
---@return table
function editor.prepare(start, history)
  script_path = start.script
  file_path = script_path and script_path:gsub("%.lua$", "") .. ".edits.lua"
  file_name = file_path and loader.short_name(file_path) or "edits"
  local function drawn()
    local readable, overlay = pcall(read_file) -- A bad file is reported by editor.start.
    if history and literal.write(history.overlay) ~= history.saved then readable, overlay = true, history.overlay end
    return readable and overlay.added or {}, file_name
  end
  return setmetatable({}, { __close = function(_, problem) edit_hints.warn(drawn, problem) end })
end

--- One line for all the edits that the script now makes itself, as pasting a drawing gives many.
local function pasted_text(lapsed)
  local count, names, seen = 0, {}, {}
  for _, edit in ipairs(lapsed) do
    if edit.declared then
      count = count + 1
      names[#names + 1], seen[edit.name] = not seen[edit.name] and '"' .. edit.name .. '"' or nil, true
    end
  end
  if count == 0 then return nil end
  local named = table.concat(names, ", ", 1, math.min(#names, MOST_NAMED))
  if #names > MOST_NAMED then named = ("%s and %d more"):format(named, #names - MOST_NAMED) end
  return ("%s: dropped %s that the script now declares itself (%s); to update the file, press Ctrl+S in the window or "
    .. "call save() in `throng repl`"):format(file_name, plural(count), named)
end

--- Unsaved edits win over the file. Otherwise the file is followed, also when somebody changes or deletes it.
---@param start throng.Start
---@param declarations throng.Declarations
---@param anchor_ids table
---@param history throng.History? That of the load before this.
function editor.start(start, declarations, anchor_ids, history)
  base, baseline = declarations, reconcile.baseline(declarations, anchor_ids)
  local file = read_file()
  editor.history = history or edits.new_history(file)
  local before = editor.history.overlay
  local followed = not history or literal.write(file) ~= history.file and not editor.unsaved()
  if followed then edits.record(editor.history, file) end
  local written = editor.history.overlay
  local overlay, lapsed = refresh(written, not followed)
  local revivable = history and keep_for_undo(written, lapsed)
  editor.history.overlay, editor.history.file = overlay, literal.write(file)
  editor.history.saved = literal.write((refresh(file)))
  if history and start.running then note_effect(before, overlay) end

  declared, news, editor.entries = edits.apply(base, overlay, file_name)
  if start.quiet then news = {} end
  news[#news + 1] = pasted_text(lapsed)
  for _, edit in ipairs(lapsed) do
    if not edit.declared then
      local text = edits.describe(base, written, edit)
      news[#news + 1] = ('%s: an edit of "%s" is dropped, as the script has a new value: %s%s'):format(file_name,
        edit.name, #text <= LONGEST_QUOTE and text or text:match "^%S+", revivable and "; undo brings it back" or "")
    end
  end
  if followed and next(overlay) and not start.quiet then
    news.loaded = ("loaded %s from %s"):format(plural(#edits.list(base, overlay)), file_name)
  end
end

--- Says what editor.start found, once the load has succeeded.
function editor.announce()
  if news.loaded then host.inform(news.loaded) end
  for _, text in ipairs(news) do host.notify(text) end
end

---@return string
function editor.baseline_text()
  baseline_text = baseline_text or literal.write(baseline)
  return baseline_text
end

---@param text string
---@return throng.Baseline
function editor.read_baseline(text)
  local read = literal.read(text, "the snapshot's declarations")
  return literal.fits(read, reconcile.BASELINE_FORM) and read or core.raise("the snapshot's declarations are damaged")
end

--- The agents that each group's top-level calls made, by the group's name.
---@param of throng.Baseline? The present one, if left out.
---@return table<string, throng.Cast>
function editor.casts(of)
  local casts = {}
  for name, entry in next, (of or baseline).objects do casts[name] = entry.calls and entry.cast end
  return casts
end

--- Brings a world that has just been put behind the script into line.
---@param text string? The world's baseline; without one, the world is taken to match the present baseline.
---@return string[] changes
function editor.adopt(text)
  if text and text ~= baseline_text then baseline = editor.read_baseline(text) end
  baseline_text = nil
  return reconcile.adopt(host.world, baseline, declared)
end

local function refuse(problem)
  error(problem:sub(1, #file_name + 2) == file_name .. ": " and problem:sub(#file_name + 3) or problem, 0)
end

--- Makes the world follow another overlay, or leaves it with the present one and raises. Merging back would not bring
--- back the people whom a respawn has removed, so that takes a snapshot.
local function follow(overlay)
  overlay = refresh(overlay)
  local valid, wanted, _, entries = pcall(edits.apply, base, overlay, file_name)
  if not valid then refuse(wanted) end
  local extra = wanted.respawn ~= declared.respawn and snapshot.write_extra(host.world, true)
  local bytes = extra and core.save_world(host.world, extra.text)
  baseline_text = nil
  local applied, problem = pcall(reconcile.apply, host.world, baseline, wanted)
  if not applied then
    if extra then snapshot.restore(host.world, bytes, "edit", extra.live_callbacks) end
    reconcile.apply(host.world, baseline, declared)
    refuse(problem)
  end
  declared, editor.entries = wanted, entries
  return overlay
end

--- Makes `overlay` the present one, as a step to undo. Timed edits may differ only from now on.
---@param overlay table
function editor.commit(overlay)
  overlay = follow(overlay)
  untimed = untimed or edits.compare(editor.history.overlay, overlay)
  edits.record(editor.history, overlay)
end
local commit = editor.commit

--- Tells the timeline what the edits since the last call have done.
---@return boolean untimed Some hold from the start, though the run began without them.
---@return integer steps So many of the latest steps were taken with other timed edits.
function editor.take_effect()
  local differs, seconds = untimed, rewritten and host.world:time() - rewritten or 0
  untimed, rewritten = false, nil
  return differs, math.max(math.floor(seconds / host.world.dt + 0.5), 0)
end

--- For when the run takes a new course after rewinding.
function editor.drop_future()
  local history = editor.history
  local overlay = edits.cut(history.overlay, host.world:time(), literal.read(history.saved, file_name))
  if core.digest(overlay) == core.digest(history.overlay) then return end
  commit(overlay)
  host.notify("unsaved gestures after this moment are dropped with the old future; undo brings them back")
end

--- Each object's top-level calls, with the edits.
---@return table<throng.Object, throng.Journal>
function editor.journals()
  local journals = {}
  for _, entry in ipairs(declared.objects) do journals[entry.object] = entry.journal end
  return journals
end

--- The script's own entry of that name, without edits.
---@param name string
---@return throng.Declared?
function editor.original(name)
  return edit_entries.of(base, ""):find(name)
end

local function declaration_of(object)
  for _, entry in ipairs(base.objects) do
    if entry.object == object then return entry end
  end
end

--- Says so once for each object.
local warned = setmetatable({}, { __mode = "k" })
local function warn_unsaved(object)
  if warned[object] then return end
  host.notify(("%s: edits to what was made while running can be neither undone nor saved"):format(object))
  warned[object] = true
end

--- Makes an edit of any kind: `change` alters one object's data in a section of the overlay.
---@param section string
---@param object throng.Object
---@param change fun(data: table, entry: throng.Declared)
---@return boolean made False if the script does not declare the object.
function editor.change(section, object, change)
  local entry = declaration_of(object)
  if entry then
    commit(edits.changed(editor.history.overlay, section, object.name, function(data) change(data, entry) end))
  else
    warn_unsaved(object)
  end
  return entry ~= nil
end

-- Each edit is first made on the world itself. That refuses a bad one in the library's words, and makes it take effect
-- even where a handler had changed the value and the declaration therefore does not change.

local function is_same(first, second)
  return literal.write(edit_values.plain(first or false)) == literal.write(edit_values.plain(second or false))
end

--- Changes options of an object, a spawn or the floor.
---@param name string
---@param changes table Plain values; see throng.edit_values.
function editor.set_options(name, changes)
  local entry, original, object = editor.entries:find(name), editor.original(name), host.world:get(name)
  if not entry and not object then error(('there is nothing named "%s"'):format(name), 0) end
  local values = {}
  for option, plain in next, changes do
    values[option] = edit_values.value(edit_objects.option(object or entry.object, option), plain, function() end)
  end
  if object then
    local options = object:set(values):options()
    for option in next, changes do values[option] = options[option] end
  end
  if not entry then return warn_unsaved(object) end
  untimed = true
  commit(edits.changed(editor.history.overlay, original and "options" or "added", name, function(data)
    for option, plain in next, changes do
      data[option] = plain
      local said = original and original.options[option]
      if said == nil and not object then said = edit_objects.option(entry.object, option).default end
      if original and is_same(values[option], said) then data[option] = nil end
    end
  end))
end

---@param object throng.Object
---@param option string
---@param value number
function editor.set_number(object, option, value)
  editor.set_options(object.name, { [option] = value })
end

--- Removes an object or a spawn.
---@param name string
function editor.remove(name)
  local entry, overlay = editor.entries:find(name), editor.history.overlay
  if not entry then
    local object = host.world:get(name) or error(('there is nothing named "%s"'):format(name), 0)
    object:remove()
    return warn_unsaved(object)
  end
  local needed = edit_objects.needed(editor.entries, name)
  if needed then error("it cannot be removed: " .. needed, 0) end
  local own = {}
  for _, edit in ipairs(edits.list(base, overlay)) do own[#own + 1] = edit.name == name and edit or nil end
  overlay = edits.without(overlay, own)
  if editor.original(name) and entry.object.kind ~= "floor" then
    overlay = edits.changed(overlay, "removed", name, function(data) data.kind = entry.object.kind end)
  elseif entry.object.kind == "floor" and base.walkable then
    overlay = edits.changed(overlay, "options", name, function(data) data.shape = false end)
  end
  commit(overlay)
end

---@param field throng.Field
---@param options table
---@return integer id
function editor.add_anchor(field, options)
  if not declaration_of(field) then
    warn_unsaved(field)
    return core.add_anchor(field, options)
  end
  local overlay, key = edit_anchors.add(editor.history.overlay, field.name, options)
  commit(overlay)
  return baseline.objects[field.name].anchors[key].id
end

---@param field throng.Field
---@param id integer
---@param options table? Nil removes the anchor.
function editor.set_anchor(field, id, options)
  if not core.anchor_options(field, id) then core.raise(("this anchor of %s has been removed"):format(field)) end
  if options then core.set_anchor(field, id, options) else core.remove_anchor(field, id) end
  local entry = declaration_of(field)
  for key, kept in next, entry and baseline.objects[field.name].anchors or {} do
    if kept.id == id then return commit(edit_anchors.set(editor.history.overlay, entry, key, options)) end
  end
  warn_unsaved(field)
end

---@param begun boolean
function editor.gesture(begun)
  editor.history.gesture = begun and "begun" or nil
end

local function travel(from, to, complaint)
  if #from == 0 then error(complaint, 0) end
  local history, overlay = editor.history, follow(literal.read(from[#from], file_name))
  note_effect(history.overlay, overlay)
  from[#from], to[#to + 1] = nil, literal.write(history.overlay)
  history.overlay, history.gesture = overlay, nil
end

function editor.undo()
  travel(editor.history.past, editor.history.future, "nothing to undo")
end

function editor.redo()
  travel(editor.history.future, editor.history.past, "nothing to redo")
end

-- The list of edits

--- For the window. Each has the thing's `name`, the edit in words as `text`, and whether it is `left_out`.
---@return table[]
function editor.list()
  local overlay, rows = editor.history.overlay, {}
  for index, edit in ipairs(edits.list(base, overlay)) do
    local left_out = (editor.entries:find(edit.name) ~= nil) == (edit.section == "removed")
      or edit.section == "removed" and not editor.original(edit.name)
    rows[index] = { name = edit.name, text = edits.describe(base, overlay, edit), left_out = left_out }
  end
  return rows
end

local function chosen_edits(index)
  local all = edits.list(base, editor.history.overlay)
  return index == 0 and all or { all[index] or error("there is no such edit", 0) }
end

--- Takes one edit back, as a step to undo.
---@param index integer In editor.list; 0 for all of them.
function editor.revert(index)
  local before, chosen = editor.history.overlay, chosen_edits(index)
  if index > 0 and chosen[1].section == "added" and editor.entries:find(chosen[1].name) then
    return editor.remove(chosen[1].name)
  end
  commit(edits.without(before, chosen))
  note_effect(before, editor.history.overlay)
end

--- Edits as lines for the end of the script. Those that are left out are comments.
---@param index integer In editor.list; 0 for all of them.
---@return string
function editor.lua(index)
  local lines, rows = {}, editor.list()
  for number, edit in ipairs(chosen_edits(index)) do
    local _, lua = edits.describe(base, editor.history.overlay, edit)
    if rows[index == 0 and number or index].left_out then lua = "-- left out: " .. lua:gsub("\n", "\n-- ") end
    lines[number] = lua .. "\n"
  end
  return table.concat(lines)
end

local function overridden_params()
  local text = param_flags(true)
  return text ~= "" and "; parameters are not saved, so give " .. text or ""
end

--- Writes the edits file. With no edits there is none.
function editor.save()
  local overlay = editor.history.overlay
  if not file_path then error("there is no script to save the edits beside", 0) end
  if next(overlay) then
    core.write_file(file_path, edits.format(overlay, script_path:match("[^/]*$")))
    host.inform(("saved %s to %s%s"):format(plural(#edits.list(base, overlay)), file_name, overridden_params()))
  elseif loader.exists(file_path) then
    local removed, problem = os.remove(file_path)
    if not removed then error(problem, 0) end
    host.inform(("no edits are left, so %s is removed"):format(file_name))
  else
    host.inform("there are no edits to save" .. overridden_params())
  end
  editor.history.saved, editor.history.file = literal.write(overlay), literal.write(overlay)
  host.watch(file_path) -- As it is now, so that saving does not reload.
end

return editor

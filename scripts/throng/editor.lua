--- Keeps a scenario's world in line with its script and its edits: it holds the declarations, the overlay's history and
--- the reload baseline, and is what the window's tools call.
local core = require "throng.core"
local edits = require "throng.edits"
local host = require "throng.host"
local literal = require "throng.literal"
local loader = require "throng.loader"
local reconcile = require "throng.reconcile"

local editor = {
  ---@type throng.History
  history = nil,
}

local script_path, file_path, file_name
local base, declared, baseline, baseline_text
local news = {}

local function plural(count)
  return ("%d edit%s"):format(count, count == 1 and "" or "s")
end

---@return boolean
function editor.unsaved()
  return literal.write(editor.history.overlay) ~= editor.history.saved
end

local function read_file()
  if not file_path then return {} end
  host.watch(file_path)
  core.check_size(file_path, "an edits file")
  return loader.exists(file_path) and edits.parse(core.read_text(file_path), file_name) or {}
end

--- Unsaved edits win over the file. Otherwise the file is followed, also when somebody changes or deletes it.
---@param start throng.Start
---@param declarations throng.Declarations
---@param anchor_ids table
---@param history throng.History? That of the load before this.
function editor.start(start, declarations, anchor_ids, history)
  script_path = start.script
  file_path = script_path and script_path:gsub("%.lua$", "") .. ".edits.lua"
  file_name = file_path and loader.short_name(file_path) or "edits"
  local overlay = read_file()
  editor.history = history or edits.new_history(overlay)
  local changed = not history or literal.write(overlay) ~= history.saved
  if changed and not editor.unsaved() then edits.record(editor.history, overlay) end
  editor.history.saved = literal.write(overlay)

  base, baseline = declarations, reconcile.baseline(declarations, anchor_ids)
  declared, news = edits.apply(base, editor.history.overlay, file_name)
  if changed and next(overlay) and not editor.unsaved() then
    table.insert(news, 1, ("loaded %s from %s"):format(plural(edits.count(overlay)), file_name))
  end
  if start.quiet then news = {} end
end

--- Says what editor.start found, once the load has succeeded.
function editor.announce()
  for _, text in ipairs(news) do host[text:find "^loaded " and "inform" or "notify"](text) end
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

--- Makes the world follow another overlay, or leaves it with the present one and raises.
local function follow(overlay)
  local wanted = edits.apply(base, overlay, file_name)
  baseline_text = nil
  local applied, problem = pcall(reconcile.apply, host.world, baseline, wanted)
  if not applied then
    reconcile.apply(host.world, baseline, declared)
    error(problem:sub(1, #file_name + 2) == file_name .. ": " and problem:sub(#file_name + 3) or problem, 0)
  end
  declared = wanted
end

local function commit(overlay)
  follow(overlay)
  edits.record(editor.history, overlay)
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

---@param object throng.Object
---@param option string
---@param value number
function editor.set_number(object, option, value)
  object:set { [option] = value }
  editor.change("options", object, function(data, entry)
    data[option] = value ~= entry.options[option] and value or nil
  end)
end

---@param field throng.Field
---@param options table
---@return integer id
function editor.add_anchor(field, options)
  if not declaration_of(field) then
    warn_unsaved(field)
    return core.add_anchor(field, options)
  end
  local overlay, key = edits.add_anchor(editor.history.overlay, field.name, options)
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
    if kept.id == id then return commit(edits.set_anchor(editor.history.overlay, entry, key, options)) end
  end
  warn_unsaved(field)
end

---@param begun boolean
function editor.gesture(begun)
  editor.history.gesture = begun and "begun" or nil
end

local function travel(from, to, complaint)
  if #from == 0 then error(complaint, 0) end
  local history, overlay = editor.history, literal.read(from[#from], file_name)
  follow(overlay)
  from[#from], to[#to + 1] = nil, literal.write(history.overlay)
  history.overlay, history.gesture = overlay, nil
end

function editor.undo()
  travel(editor.history.past, editor.history.future, "nothing to undo")
end

function editor.redo()
  travel(editor.history.future, editor.history.past, "nothing to redo")
end

--- Writes the edits file. With no edits there is none.
function editor.save()
  local overlay = editor.history.overlay
  if not file_path then error("there is no script to save the edits beside", 0) end
  if next(overlay) then
    core.write_file(file_path, edits.format(overlay, script_path:match("[^/]*$")))
    host.inform(("saved %s to %s"):format(plural(edits.count(overlay)), file_name))
  elseif loader.exists(file_path) then
    local removed, problem = os.remove(file_path)
    if not removed then error(problem, 0) end
    host.inform(("no edits are left, so %s is removed"):format(file_name))
  else
    host.inform("there are no edits to save")
  end
  editor.history.saved = literal.write(overlay)
  host.watch(file_path) -- As it is now, so that saving does not reload.
end

return editor

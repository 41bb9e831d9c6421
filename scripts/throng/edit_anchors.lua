--- Edits of a field's anchors, as a section of the edits file:
---
---     anchors = { stream = { { was = {0, 5}, at = {1, 6} }, { was = "gust", removed = true }, { added = 1, ... } } }
local core = require "throng.core"
local declare = require "throng.declare"
local deterministic = require "throng.deterministic"
local edit_values = require "throng.edit_values"
local edits = require "throng.edits"
local literal = require "throng.literal"
local members = require "throng.members"

local edit_anchors = {}

local MOST_ANCHOR_EDITS = 8000 -- Enough to replace every anchor that a field can have.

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

local function script_anchor(entry, edit)
  return entry and entry.anchors and entry.anchors[index_of(entry.anchors, key_of(edit))]
end

--- Whether the script has come to declare an anchor where this one was added.
local function is_declared(entry, edit)
  local place = declare.anchor_key(nil, core.point(edit.at, "at"), edit.time)
  for _, anchor in ipairs(entry and entry.anchors or {}) do
    if declare.anchor_key(nil, anchor.options.at, anchor.options.time) == place then return true end
  end
  return false
end

local function list(data, entry)
  local found = {}
  for index, edit in ipairs(data) do
    local anchor, said = script_anchor(entry, edit), {}
    for name in next, anchor and ANCHOR_VALUES or {} do
      if edit[name] ~= nil then said[name] = edit_values.plain(anchor.options[name]) end
    end
    found[index] = {
      key = index, id = "anchor " .. key_of(edit), script = next(said) and said or nil, by_field = true,
      declared = edit.added and is_declared(entry, edit),
    }
  end
  return found
end

--- An anchor without a name is found by its place, since removing another changes its index.
local FIND_BY_PLACE = "for _, anchor in ipairs(%s:anchors()) do\n  if %s then anchor:%s end\nend"

local function describe(name, data, index)
  local edit, options, field = data[index], {}, edit_values.getter(name)
  for option in next, ANCHOR_VALUES do options[option] = edit[option] end
  local call = edit.removed and "remove()" or "set " .. edit_values.table(options)
  if edit.added then
    return "new anchor at " .. edit_values.text(edit.at), ("%s:add_anchor %s"):format(field, edit_values.table(options))
  end
  local text = ("anchor %s %s"):format(edit_values.text(edit.was), edit.removed and "removed" or "changed")
  if type(edit.was) == "string" then return text, ("%s:anchor(%s):%s"):format(field, literal.write(edit.was), call) end
  local tests = {}
  for axis, value in ipairs(edit.was) do tests[axis] = ("anchor.at[%d] == %s"):format(axis, literal.write(value)) end
  tests[#tests + 1] = edit.was_time and "anchor.time == " .. literal.write(edit.was_time)
  return text, FIND_BY_PLACE:format(field, table.concat(tests, " and "), call)
end

edits.section("anchors", {
  list = list,
  describe = describe,
  check = function(data, where)
    local seen = {}
    if #data > MOST_ANCHOR_EDITS then
      error(("%sa field has %d edits, but the limit is %d"):format(where(data), #data, MOST_ANCHOR_EDITS), 0)
    end
    for index, key in ipairs(deterministic.keys(data)) do
      if key ~= index then error(where(data) .. "a field's edits must be a list", 0) end
      edits.check_at(where, type(data[key]) == "table" and data[key] or data, check_anchor_edit, data[key], seen)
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

---@param overlay table
---@param field string
---@param options table
---@return table overlay
---@return string key
function edit_anchors.add(overlay, field, options)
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
function edit_anchors.set(overlay, entry, key, options)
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

return edit_anchors

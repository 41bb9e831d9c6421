--- What the window's drawing tools and its panel of options work on: objects, spawns and the floor, each by its name.
--- Values and shapes come and go as the text that a person would type; see throng.edit_values.
local core = require "throng.core"
local edit_entries = require "throng.edit_entries"
local edit_objects = require "throng.edit_objects"
local edit_values = require "throng.edit_values"
local editor = require "throng.editor"
local edits = require "throng.edits"
local host = require "throng.host"
local literal = require "throng.literal"

local items = {}

local SHAPE_OPTIONS = {
  obstacle = "shape", door = "shape", region = "shape", floor = "shape", source = "area", spawn = "area",
}
local LONGEST_TEXT, MOST_TYPED_CORNERS = 240, 257 -- A circle has up to 256 sides.
local PEOPLE_PER_SQUARE_METRE, MOST_NEW_PEOPLE = 0.5, 200

--- The object or its stand-in, and its options as they are now. Nothing if there is none.
local function find(name)
  local object = host.world:get(name)
  if object then return object, object:options() end
  local entry = editor.entries:find(name)
  if entry and not core.kind_of(entry.object) then return entry.object, entry.options, entry end
end

local function get(name)
  local object, options = find(name)
  if not object then error(('there is nothing named "%s"'):format(name), 0) end
  return object, options
end

local function edits_of(section, name)
  return (editor.history.overlay[section] or {})[name]
end

--- By the shape's digest, since the panel asks in every frame and a floor may have many thousands of corners.
local shape_texts = setmetatable({}, { __mode = "v" })

--- Nil for a value that is too long to be typed.
local function text_of(value)
  local key = core.kind_of(value) == "shape" and core.digest(value)
  if key and shape_texts[key] then return shape_texts[key][1] end
  local outlines = key and value:outlines()
  local is_simple = not key or #outlines == 1 and #outlines[1].points <= MOST_TYPED_CORNERS
  local text = is_simple and edit_values.text(edit_values.plain(value))
  text = text and #text <= LONGEST_TEXT and text or nil
  if key then shape_texts[key] = { text } end
  return text
end

--- Each has `name`, `kind` and `edited`. One that lies on the ground has a `shape`, or a gate's `from` and `to`.
---@return table[]
function items.list()
  local list = {}
  local function add(object, options, group)
    local shape = options[SHAPE_OPTIONS[object.kind]] or nil
    list[#list + 1] = {
      name = object.name, kind = object.kind, shape = shape, from = object.kind == "gate" and options.from or nil,
      to = object.kind == "gate" and options.to or nil, group = group,
      round = shape and (text_of(shape) or ""):find "^circle" ~= nil,
      edited = (edits_of("options", object.name) or edits_of("added", object.name)) ~= nil,
    }
  end
  if host.world:walkable() and not host.world:get(edit_entries.FLOOR) then
    add(edit_entries.stand_in("floor", edit_entries.FLOOR), { shape = host.world:walkable() })
  end
  for _, object in ipairs(host.world:objects()) do
    add(object, (SHAPE_OPTIONS[object.kind] or object.kind == "gate") and object:options() or {})
  end
  for _, entry in ipairs(editor.entries:spawns()) do add(entry.object, entry.options, entry.group) end
  return list
end

-- Options

local function names_of(kinds)
  local names = {}
  for _, object in ipairs(host.world:objects()) do
    for _, kind in ipairs(kinds) do names[#names + 1] = object.kind == kind and object.name or nil end
  end
  return names
end

local GOALS = { "region", "exits", "field", "journey", "queue", "behaviour" }

local function choices_of(option)
  if option.type == "choice" then return option.choices end
  return option.type == "object" and names_of(option.choices or {}) or option.name == "follow" and names_of(GOALS) or {}
end

local function option_row(option, value)
  local row = { name = option.name, help = option.help, choices = table.concat(choices_of(option), "\n") }
  row.text = option.type ~= "list" and text_of(value) or nil
  row.form = option.type == "boolean" and "switch" or option.type == "choice" and "choice" or row.text and "text"
    or "fixed"
  if core.kind_of(value) == "shape" and not row.text then row.text = ("an area of %.4g m²"):format(value:area()) end
  row.text = row.text or ("%d item%s"):format(#value, #value == 1 and "" or "s")
  return row
end

--- Rows for the panel, and where the thing comes from. No rows if there is no such thing.
---@param name string
---@return table[] rows
---@return string? origin
---@return string? kind
function items.describe(name)
  local object, options, entry = find(name)
  if not object then return {} end
  local rows, original, added = {}, editor.original(name), edits_of("added", name)
  if added then rows[1] = { name = "name", text = name, form = "text", help = "What scripts know it by." } end
  if entry and entry.group then
    rows[#rows + 1] = option_row({ name = "group", type = "object", choices = { "group" }, help = "Whose people." },
      entry.group)
    if not added then rows[#rows].form, rows[#rows].choices = "fixed", "" end
  end
  for _, option in ipairs(edit_entries.schemas[object.kind]) do
    local value = options[option.name]
    if object.kind == "floor" then value = host.world:walkable() end
    if value == nil and object.kind == "spawn" then value = option.default end
    if value == false and option.type ~= "boolean" then value = nil end
    local row = not option.managed and option_row(option, value) or nil
    if row and original and (edits_of("options", name) or {})[option.name] ~= nil then
      row.script = text_of(original.options[option.name]) or "another shape"
    end
    rows[#rows + 1] = row
  end
  local place = original and original.where:match "([^/]*): $" or ""
  if place == "" then place = (added or original) and "drawn in the window" or "made while running" end
  return rows, place, object.kind
end

local function change_added(name, change)
  editor.commit(edits.changed(editor.history.overlay, "added", name, change))
end

local function rename(name, new_name)
  if new_name == name then return name end
  if new_name == "" or find(new_name) or editor.original(new_name) then
    error(new_name == "" and "it needs a name" or ('the name "%s" is taken'):format(new_name), 0)
  end
  local overlay = core.copy(editor.history.overlay)
  overlay.added[new_name], overlay.added[name] = overlay.added[name], nil
  for _, objects in ipairs { overlay.added, overlay.options } do
    for _, data in next, objects do
      if data.group == name then data.group = new_name end
      if data.follow == name then data.follow = new_name end
    end
  end
  editor.commit(overlay)
  return new_name
end

--- An empty text unsets the option, or gives it its default.
---@param name string
---@param option_name string
---@param text string
---@return string name What it is called afterwards.
function items.set(name, option_name, text)
  local object, added = get(name), edits_of("added", name)
  if added and option_name == "name" then return rename(name, text:match "^%s*(.-)%s*$") end
  if added and object.kind == "spawn" and option_name == "group" then
    if core.kind_of(host.world:get(text)) ~= "group" then error(('there is no group "%s"'):format(text), 0) end
    change_added(name, function(data) data.group = text end)
    return name
  end
  local option = edit_objects.option(object, option_name)
  local plain = edit_values.parse(option, text)
  if not text:find "%S" and option.default ~= nil then plain = edit_values.plain(option.default) end
  editor.set_options(name, { [option_name] = plain })
  return name
end

--- Goes back to the script's value.
---@param name string
---@param option string
function items.reset(name, option)
  editor.commit(edits.changed(editor.history.overlay, "options", name, function(data) data[option] = nil end))
end

-- Shapes

--- A gate's ends are read as they were written, since a shape does not keep its direction.
local function place_options(kind, text)
  if kind ~= "gate" then return { [SHAPE_OPTIONS[kind]] = edit_values.parse({ type = "shape" }, text) } end
  local ends = edit_values.plain(literal.read(text:match "^wall(.*)" or "", "the gate"))
  return { from = ends[1], to = ends[#ends] }
end

---@param name string
---@param text string The new shape.
function items.reshape(name, text)
  local object = get(name)
  if not SHAPE_OPTIONS[object.kind] and object.kind ~= "gate" then error(("%s has no shape"):format(object), 0) end
  editor.set_options(name, place_options(object.kind, text))
end

local function free_name(stem, bare)
  for number = bare and 0 or 1, math.maxinteger do
    local name = number == 0 and stem or ("%s %d"):format(stem, number)
    if not find(name) and not editor.original(name) and not edits_of("added", name) then return name end
  end
end

local function with_added(overlay, name, options)
  return edits.changed(overlay, "added", name, function(data)
    for key, value in next, options do data[key] = value end
  end)
end

--- The group that new people join: the one asked for, or the first, or a new one that leaves by the nearest exit.
local function with_group(overlay, wanted)
  if wanted and core.kind_of(host.world:get(wanted)) == "group" and editor.entries:find(wanted) then
    return overlay, wanted
  end
  for _, entry in ipairs(editor.entries:objects()) do
    if entry.object.kind == "group" then return overlay, entry.object.name end
  end
  local group, exits = free_name("people", true), free_name("nearest exit", true)
  overlay = with_added(overlay, exits, { kind = "exits" })
  return with_added(overlay, group, { kind = "group", follow = exits }), group
end

local TOOLS = {
  wall = { kind = "obstacle" },
  obstacle = { kind = "obstacle" },
  door = { kind = "door" },
  region = { kind = "region" },
  exit = { kind = "region", exit = true },
  gate = { kind = "gate" },
  source = { kind = "source", rate = 1 },
  spawn = { kind = "spawn" },
}

local function add_floor(text)
  local shape, floor = edit_values.shape(place_options("floor", text).shape), host.world:walkable()
  editor.set_options(edit_entries.FLOOR, { shape = edit_values.plain(floor and floor:union(shape) or shape) })
  return edit_entries.FLOOR
end

--- Adds what one of the window's tools has drawn. A floor is joined to the one that there is.
---@param tool string
---@param text string Its shape.
---@param group string? For a source or a spawn.
---@return string name
function items.add(tool, text, group)
  if tool == "floor" then return add_floor(text) end
  local options = core.copy(TOOLS[tool] or error(('there is no tool "%s"'):format(tool), 0))
  local overlay, name = editor.history.overlay, free_name(tool)
  for key, value in next, place_options(options.kind, text) do options[key] = value end
  if options.area then overlay, options.group = with_group(overlay, group) end
  if tool == "spawn" then
    local people = edit_values.shape(options.area):area() * PEOPLE_PER_SQUARE_METRE
    options.count = math.max(1, math.min(math.floor(people), MOST_NEW_PEOPLE))
  end
  editor.commit(with_added(overlay, name, options))
  return name
end

--- The thing's edits as Lua.
---@param name string
---@return string
function items.lua(name)
  local lines = {}
  for index, row in ipairs(editor.list()) do lines[#lines + 1] = row.name == name and editor.lua(index) or nil end
  return table.concat(lines)
end

return items

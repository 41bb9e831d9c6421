--- Keeps a script's values in a snapshot: throng.state, and each section, such as the agents' data.
---
--- They are packed as one graph, so what was shared stays shared. A table that the top level made is saved with its
--- path (throng.toplevel), and on the way back the present table at that path stands for it, and gets only the fields
--- that had changed while running. Functions, objects and shapes are *foreign*: they are saved as a description. One
--- that has none, or whose description fits nothing any more, is *lost*.
local continuation = require "throng.continuation"
local core = require "throng.core"
local deterministic = require "throng.deterministic"
local host = require "throng.host"
local literal = require "throng.literal"
local places = require "throng.places"
local scheduler = require "throng.scheduler"
local state = require "throng.state"
local toplevel = require "throng.toplevel"

local keep = {}

keep.NOT_KEPT = "cannot be kept; only plain values, tables, agents, objects, shapes and the top level's functions can"

local throng = core.methods.throng

local DAMAGED = "the script's data in this snapshot is damaged"

---@class throng.Kept Packed, in the order of their tables' numbers.
---@field state string
---@field sections string
---@field own boolean? It comes from this process, and so needs no checking.
---@field index string The paths of tables, and the descriptions of the foreign values.

---@class throng.Losses
---@field values table<any, "unkept"|"gone"> The lost values, or their stand-ins, and why.
---@field holders table<table, any> Each table that leads to one, and the key to follow.
---@field trace fun(value: any): string, string, string The keys from a holder to a lost value, as Lua; words for that
---value; and where it was made.

---@class throng.Section
---@field save fun(world: throng.World): table? Nil if it has nothing.
---@field check fun(saved: table): any Whether it is whole.
---@field restore fun(world: throng.World, saved: table?, losses: throng.Losses?, reloading: boolean)
---@field warn fun(saved: table, losses: throng.Losses, warnings: string[])
---@field stacks? fun(saved: table): table<table, boolean> Tables whose lost values the section sees to itself.

local sections = {}

---@param name string
---@param section throng.Section
function keep.section(name, section)
  section.name, sections[#sections + 1] = name, section
end

keep.section("timers", scheduler.waiting_events)

-- Losses

local CLASS = {}

local function stacks_in(saved)
  local all = {}
  for _, section in ipairs(sections) do
    for stack in next, saved[section.name] and section.stacks and section.stacks(saved[section.name]) or {} do
      all[stack] = true
    end
  end
  return all
end

local function add_holders(holders, queue, tables, stacks)
  local parents = {}
  for _, holder in ipairs(tables) do
    local function link(key, item)
      if type(item) ~= "table" then return end
      parents[item] = parents[item] or {}
      parents[item][holder] = key
    end
    for key, item in next, not stacks[holder] and holder or {} do link(key, item) end
    link(CLASS, debug.getmetatable(holder))
  end
  for _, item in ipairs(queue) do
    for parent, key in next, parents[item] or {} do
      if holders[parent] == nil then holders[parent], queue[#queue + 1] = { key }, parent end
    end
  end
end

--- Words for a lost value, and "file:line: " if it is known where it was made.
local function words_for(value)
  if type(value) == "table" then
    return tostring(value):find "^table" and "a table of Throng's own" or tostring(value), ""
  end
  local info = type(value) == "function" and debug.getinfo(value, "S")
    or type(value) == "thread" and debug.getinfo(value, 1, "S")
  local known = info and info.linedefined > 0 and not info.short_src:find "^%[throng%."
  return type(value) == "thread" and "a coroutine" or core.describe(value),
    known and ("%s:%d: "):format(info.short_src, info.linedefined) or ""
end

---@return throng.Losses
local function find_losses(values, tables, stacks)
  local holders, queue = {}, {}
  for _, holder in ipairs(tables) do
    for key, item in next, not stacks[holder] and holder or {} do
      if (values[key] or values[item]) and not holders[holder] then
        holders[holder], queue[#queue + 1] = { key }, holder
      end
    end
  end
  if queue[1] then add_holders(holders, queue, tables, stacks) end

  local function trace(value)
    local path = ""
    while holders[value] do
      local key = holders[value][1]
      if values[key] then return path, "a table with " .. words_for(key) .. " as a key", "" end
      local written = key == CLASS and "(its metatable)" or literal.key(key)
      path, value = path .. (written == key and "." or "") .. written, key == CLASS and debug.getmetatable(value)
        or rawget(value, key)
    end
    return path, words_for(value)
  end

  return { values = values, holders = holders, trace = trace }
end

-- Saving

local wkt_of = setmetatable({}, { __mode = "k" })

local function describe(world, top, value)
  local kind, path = core.kind_of(value), toplevel.path(top, value)
  if value == world then return { world = true } end
  if scheduler.serial_of(world, value) then return { subscription = value.serial } end
  if kind == "shape" then
    wkt_of[value] = wkt_of[value] or value:wkt()
    return { shape = wkt_of[value], path = path }
  elseif kind and core.world_of(value) == world then
    return { object = value.name, kind = kind, removed = not value:alive() or nil, path = path }
  elseif getmetatable(value) == continuation.Site and value.node then
    return { site = places.describe(value) }
  end
  return { builtin = toplevel.builtins()[value], path = type(value) ~= "thread" and path or nil }
end

--- The keys to put back into a table of the top level's; true for all.
local function changed_keys(top, value)
  if top.in_state[value] or not top.copies[value] then return true end
  local keys = toplevel.changes(top, value) or {}
  for key in next, keys do
    if type(key) ~= "string" and type(key) ~= "number" and core.kind_of(key) ~= "agent" then return true end
  end
  return keys
end

---@param world throng.World
---@param variables boolean Warns of the top level's variables too.
---@return throng.Kept
---@return string? complaint Some of throng.state is missing from it.
---@return string[] warnings Of whatever else is.
function keep.save(world, variables)
  local top, saved, warnings, lost = toplevel.note(world, true), {}, {}, {}
  local context = { world = world, closed = toplevel.builtins(), closed_classes = toplevel.own_classes }
  local complaint = type(throng.state) ~= "table" and "throng.state is " .. core.describe(throng.state) or nil
  for _, section in ipairs(sections) do saved[section.name] = section.save(world) end
  local kept = { state = core.pack(complaint and {} or throng.state, context) }
  kept.sections = core.pack(saved, context)

  local index, parents, included = { tables = {}, foreign = {} }, top.parents, {}
  for number, value in ipairs(context.tables) do
    if parents[value] ~= nil then
      included[value], top.kept[value] = true, true
      index.tables[number] = { path = toplevel.path(top, value), keys = changed_keys(top, value) }
    end
  end
  for number, value in ipairs(context.foreign) do
    index.foreign[number] = describe(world, top, value)
    if not next(index.foreign[number]) then index.foreign[number], lost[value] = false, "unkept" end
  end
  kept.index = core.pack(index, { world = world })

  if variables then toplevel.warn(top, included, warnings) end
  if next(lost) then
    local losses = find_losses(lost, context.tables, stacks_in(saved))
    if losses.holders[throng.state] then complaint = ("throng.state%s is %s"):format(losses.trace(throng.state)) end
    for _, section in ipairs(sections) do
      if saved[section.name] then section.warn(saved[section.name], losses, warnings) end
    end
  end
  return kept, complaint and complaint .. ", which " .. keep.NOT_KEPT, warnings
end

--- The state of a snapshot of version 1, which was plain.
---@param plain table
---@return throng.Kept
function keep.from_plain(plain)
  local index = core.pack({ tables = {}, foreign = {} }, {})
  return { state = core.pack(plain, {}), sections = core.pack({}, {}), index = index }
end

-- Restoring

local function is_path(path)
  return type(path) == "table" and type(path[1]) == "string"
end

local function is_text(value)
  return value == nil or type(value) == "string" and not value:find("\0", 1, true)
end

local INDEX_FORM = {
  tables = literal.each({
    path = is_path, keys = function(keys) return keys == true or type(keys) == "table" end,
  }, "integer"),
  foreign = literal.each(function(description)
    return description == false or literal.fits(description, {
      path = literal.optional(is_path), object = is_text, kind = is_text, shape = is_text, builtin = is_text,
      site = literal.optional(places.FORM), subscription = "integer?",
    })
  end),
}

local function read_index(kept, context)
  local index = core.unpack(kept.index, context)
  return literal.fits(index, INDEX_FORM) and index or core.raise(DAMAGED)
end

local function find_foreign(world, description)
  if description.world then return world end
  if description.subscription then return scheduler.handle(world, description.subscription) end
  if description.builtin then return select(2, toplevel.builtins())[description.builtin] end
  if description.site then
    description.site.size = #description.site.slots + 2
    return setmetatable(description.site, continuation.Site)
  end
  local found = description.path and toplevel.find(world, description.path)
  if description.shape then return core.kind_of(found) == "shape" and found or throng.wkt(description.shape) end
  if not description.object then return type(found) ~= "boolean" and found or nil end
  local present = world:get(description.object)
  if present and not description.removed then return present end
  local same = core.kind_of(found) == description.kind and found.name == description.object
  if same and not found:alive() then return found end
  return core.removed_object(world, description.kind or "", description.object)
end

local function new_stand_in()
  local message = "this function could not be kept" -- An upvalue makes each stand-in a function of its own.
  local function stand_in() core.raise(message) end
  continuation.stand_ins[stand_in] = true
  return stand_in
end

---@class throng.Preview throng.state as a reload's top level sees it, before there is a world.
---@field tables table[]
---@field placeholders table<any, table> For agents and foreign values, their descriptions.
---@field objects table<string, table>? By name, a linked list of the holder, the key and the placeholder.

local placeholder_class = {
  __tostring = function(self) return self.id and "agent " .. self.id or self.name or "a value" end,
  __index = function(self, key)
    if key == "id" or key == "name" then return nil end
    core.raise(("%s is from the running throng.state, and the top level can read only its id or name"):format(self))
  end,
}

local function new_placeholder(description)
  if description.builtin then return find_foreign(nil, description) end
  if description.shape then return throng.wkt(description.shape) end
  if description.object or not description.path then
    return setmetatable({ name = description.object, kind = description.kind }, placeholder_class)
  end
  return function(...)
    local found = toplevel.find_early(description.path)
    if type(found) ~= "function" then core.raise "throng.state holds a function that the top level has not made yet" end
    return found(...)
  end
end

--- Puts a snapshot's state into throng.state, for a top level to see.
---@param kept throng.Kept
---@return throng.Preview
function keep.preview(kept)
  local placeholders = {}
  local agents = setmetatable({}, {
    __index = function(known, key)
      local slot, id = math.floor(key / 2 ^ 32), math.tointeger(key % 0x100000000)
      known[key] = setmetatable({ id = id }, placeholder_class)
      placeholders[known[key]] = { slot = slot, id = id }
      return known[key]
    end,
  })
  local context = { agents = agents, foreign = {} }
  for number, description in ipairs(read_index(kept, { agents = agents }).foreign) do
    local placeholder = new_placeholder(description or {}) or {}
    context.foreign[number], placeholders[placeholder] = placeholder, { number = number }
  end
  throng.state = core.unpack(kept.state, context)
  if type(throng.state) ~= "table" then core.raise(DAMAGED) end
  for number, class in next, context.classes do setmetatable(context.tables[number], class) end
  return { tables = context.tables, placeholders = placeholders }
end

--- Puts an object that the top level has just made where the preview has its placeholder.
---@param preview throng.Preview
---@param object throng.Object
function keep.show_object(preview, object)
  if not preview.objects then
    preview.objects = {}
    for _, holder in ipairs(preview.tables) do
      for key, item in next, holder do
        local name = getmetatable(item) == placeholder_class and item.name
        if name then preview.objects[name] = { holder, key, item, preview.objects[name] } end
      end
    end
  end
  local use = preview.objects[object.name]
  while use do
    if rawget(use[1], use[2]) == use[3] then rawset(use[1], use[2], object) end
    use = use[4]
  end
end

--- Replaces values, as keys too, in these tables and in all that they lead to.
local function substitute(queue, replacements)
  local seen = {}
  for _, holder in ipairs(queue) do
    local moved = {}
    for key, item in next, not seen[holder] and holder or {} do
      if replacements[item] then rawset(holder, key, replacements[item]) end
      if replacements[key] then moved[key] = rawget(holder, key) end
      if type(item) == "table" and not replacements[item] and not seen[item] then queue[#queue + 1] = item end
    end
    for key, item in next, moved do
      rawset(holder, key, nil)
      rawset(holder, replacements[key], item)
    end
    local class = debug.getmetatable(holder)
    if replacements[class] then setmetatable(holder, replacements[class]) end
    seen[holder] = true
  end
end

--- Makes the preview's tables those of the running state, wherever the top level has not put others.
local function adopt_preview(world, preview, homes, foreign, merge)
  local replacements = {}
  for placeholder, what in next, preview.placeholders do
    replacements[placeholder] = what.id and core.agent_at(world, what.slot, what.id) or foreign[what.number]
  end
  local function replace_all()
    local queue = table.move(preview.tables, 1, #preview.tables, 1, {})
    queue[#queue + 1] = type(throng.state) == "table" and throng.state or nil
    for number, early in ipairs(preview.tables) do
      if homes.tables[number] ~= early then replacements[early] = homes.tables[number] end
    end
    substitute(queue, replacements)
  end
  replace_all()
  local wanted = merge()
  for number, early in ipairs(preview.tables) do
    if not homes.tables[number] and not homes.taken[early] then homes.tables[number] = early end
    if homes.tables[number] == early then wanted[number] = wanted[number] or {} end
    toplevel.note(world).copies[early] = nil -- The top level may hold it, but did not make it.
  end
  replace_all()
  return wanted
end

local function find_homes(world, index, top, preview)
  local homes, early = { numbers = {}, tables = {}, taken = {} }, {}
  for number, value in ipairs(preview and preview.tables or {}) do early[value] = number end
  for number, entry in next, index.tables do
    local found = toplevel.find(world, entry.path)
    if type(found) == "table" and not homes.taken[found] and (early[found] or number) == number then
      homes.tables[number], homes.taken[found] = found, true
    end
  end
  function homes.may_take(present)
    local class = debug.getmetatable(present)
    return (top.parents[present] == nil or top.in_state[present]) and not (class and toplevel.own_classes[class])
      and not toplevel.builtins()[present]
  end
  return homes
end

--- Gives a table the saved fields at `keys`, or at all for true, and `others` at the rest.
local function refill(present, saved, keys, others)
  local fields = keys == true and saved or others
  if fields then
    for key in next, present do rawset(present, key, fields[key]) end
    for key, item in next, fields do rawset(present, key, item) end
  end
  for key in next, keys ~= true and keys or {} do rawset(present, key, saved[key]) end
end

--- `gone` has the paths of the values that the script no longer makes.
local function drop_lost(tables, losses, stacks, gone)
  local missing = {}
  for _, holder in ipairs(tables) do
    for key, item in next, losses.holders[holder] and not stacks[holder] and holder or {} do
      if losses.values[key] or losses.values[item] then rawset(holder, key, nil) end
      if gone[item] then missing[toplevel.name_of(gone[item])] = true end
    end
  end
  for _, name in ipairs(deterministic.keys(missing)) do
    host.notify(("the script no longer makes %s, so that is missing from the data that held it"):format(name))
  end
end

--- A table of the top level's that only other snapshots hold was as the top level left it, or there was a warning.
local function reset_others(top, tables)
  local held = {}
  for _, value in ipairs(tables) do held[value] = true end
  for value in next, top.kept do
    if not held[value] and top.copies[value] and not top.in_state[value] and not top.warned[value] then
      refill(value, top.copies[value], true)
    end
  end
end

--- Reads what was kept for the world that is now behind `world`. Unless there is a preview, that changes nothing.
---@param world throng.World
---@param kept throng.Kept
---@param preview throng.Preview? For a reload or a resume,
---@param outline table? with what the last top level left in throng.state.
---@return fun() commit Puts it all in place.
---@return table? outline Of what this top level left there.
function keep.restore(world, kept, preview, outline)
  local top, index, foreign, lost = toplevel.note(world, true), read_index(kept, { world = world }), {}, {}
  local gone = {}
  for number, description in ipairs(index.foreign) do
    foreign[number] = description and find_foreign(world, description)
    if not foreign[number] or description.path and preview and preview.placeholders[foreign[number]] then
      foreign[number] = new_stand_in()
      lost[foreign[number]] = description and "gone" or "unkept"
      gone[foreign[number]] = description and description.path or nil
    end
  end

  local homes, probe = find_homes(world, index, top, preview), { world = world, foreign = foreign }
  local wanted, now = {}, nil
  local running = core.unpack(kept.state, probe)
  homes.lost = lost
  for number, value in ipairs(probe.tables) do homes.numbers[value] = number end
  if not homes.numbers[running] then core.raise(DAMAGED) end
  if preview then
    wanted = adopt_preview(world, preview, homes, foreign, function()
      now = state.outline()
      return state.merge(homes, running, outline or now, now)
    end)
  else
    state.match(homes, running)
  end

  local context = { world = world, foreign = foreign, tables = homes.tables }
  local root, count = core.unpack(kept.state, context)
  local saved = core.unpack(kept.sections, context, count)
  for _, section in ipairs(kept.own and {} or sections) do
    local part = type(saved) == "table" and saved[section.name]
    if part ~= nil and not (type(part) == "table" and section.check(part)) then core.raise(DAMAGED) end
  end
  for _, class in next, context.classes do
    if rawget(class, "__gc") then core.needs_trust("a snapshot", "set a __gc finalizer") end
  end

  return function()
    for number, fields in next, context.contents do
      local present, entry = context.tables[number], index.tables[number]
      local keys = wanted[number] or entry and entry.keys or true
      refill(present, fields, keys, not wanted[number] and top.copies[present] or nil)
      if keys == true then pcall(setmetatable, present, context.classes[number]) end
    end
    for number, class in next, context.classes do
      if not context.contents[number] then setmetatable(context.tables[number], class) end
    end
    if top.final then reset_others(top, context.tables) end
    throng.state = root
    local stacks = next(lost) and stacks_in(saved)
    local losses = stacks and find_losses(lost, context.tables, stacks) or nil
    for _, section in ipairs(sections) do section.restore(world, saved[section.name], losses, preview ~= nil) end
    if losses then drop_lost(context.tables, losses, stacks, gone) end
  end, now
end

return keep

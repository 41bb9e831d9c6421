--- What a script's top level made, and the names by which the next load finds the same things.
---
--- When the top level has run, everything that can be reached from its variables, globals, modules, handlers and
--- routines is noted, with a copy of each table's fields and each function's upvalues. A value's *path* is the name of
--- one of those roots and the keys that lead on from there, such as {"local stalls", 2}. The copies also show what has
--- changed since, which the next load will not know.
local continuation = require "throng.continuation"
local core = require "throng.core"
local deterministic = require "throng.deterministic"
local host = require "throng.host"
local literal = require "throng.literal"
local scheduler = require "throng.scheduler"
local sources = require "throng.sources"

local toplevel = {}

local throng = core.methods.throng
local getinfo, class_of = debug.getinfo, debug.getmetatable

--- Only so many fields are copied. Without routines, no more are looked at either.
local MOST_FIELDS = 50000

local LIBRARIES = { "bit", "coroutine", "debug", "io", "jit", "math", "os", "package", "string", "table", "utf8" }

--- The key from a table to its metatable.
local CLASS = {}

---@class throng.TopLevel
---@field roots table<string, any>
---@field parents table<any, any> What each value was first reached from; false for a root.
---@field keys table<any, any> And by which key, or root's name.
---@field copies table<table|function, table>
---@field list any[] The values, in the order of finding.
---@field walked integer So many of them have been looked into.
---@field budget integer
---@field in_state table<table, boolean>? The tables that the top level left in throng.state.
---@field added table<string, any> The roots that routines have added.
---@field kept table<table, boolean> Those that some snapshot has held.
---@field warned table<any, boolean>
---@field digests table<table, any> Of the items of a list, or of a root's keys, as far as they have been needed.
---@field final boolean? It was noted at the end of a scenario's top level. Any other world's is noted when needed.
---@field copying boolean? False once a world has run, as the fields may then have changed already.
---@field main table? What debug.getinfo says of the script.

---@type table<throng.World, throng.TopLevel>
local records = setmetatable({}, { __mode = "k" })

local function record_of(world)
  records[world] = records[world] or {
    roots = {}, added = {}, parents = {}, keys = {}, copies = {}, list = {}, walked = 0, budget = MOST_FIELDS,
    kept = {}, warned = {}, digests = {},
  }
  return records[world]
end

-- Lua's and Throng's own values

local builtin_values, builtin_names

local function add_builtin(name, value)
  builtin_values[name], builtin_names[value] = value, builtin_names[value] or name
end

local function add_library(prefix, library)
  for _, key in ipairs(deterministic.keys(library)) do
    local value = rawget(library, key)
    if type(key) == "string" and type(value) == "function" and not core.upvalues(value) then
      add_builtin(prefix .. key, value)
    end
  end
end

--- Throng's and Lua's own functions and tables: their names by value, and their values by name.
---@return table<any, string>
---@return table<string, any>
function toplevel.builtins()
  if builtin_names and builtin_values._G == host.globals then return builtin_names, builtin_values end
  builtin_values, builtin_names = {}, {}
  for _, name in ipairs(deterministic.keys(continuation.builtins)) do
    add_builtin("routine " .. name, continuation.builtins[name])
  end
  local libraries = { throng = throng, ["throng.draw"] = throng.draw, ["throng.expect"] = throng.expect }
  for _, name in ipairs(LIBRARIES) do libraries[name] = rawget(host.globals, name) or rawget(_G, name) end
  for _, name in ipairs(deterministic.keys(libraries)) do
    if type(libraries[name]) == "table" then
      add_builtin(name, libraries[name])
      add_library(name .. ".", libraries[name])
    end
  end
  for _, kind in ipairs { "agent", "object", "shape", "world" } do add_library(kind .. ":", core.methods[kind]) end
  add_library("", _G)
  add_library("", host.globals)
  add_builtin("_G", host.globals)
  return builtin_names, builtin_values
end

--- By metatable: whether its tables are Throng's own, such as timers and anchors, which are not looked into.
---@type table<table, boolean>
toplevel.own_classes = setmetatable({}, {
  __mode = "kv",
  __index = function(known, class)
    known[class] = class == continuation.Site or sources.is_internal(rawget(class, "__tostring"))
      or sources.is_internal(rawget(class, "__index"))
    return known[class]
  end,
})

-- Noting

local SCALARS = { number = true, string = true, boolean = true, ["nil"] = true }

local function reach(self, value, parent, key)
  if SCALARS[type(value)] or self.parents[value] ~= nil then return end
  local kind = core.kind_of(value)
  if kind == "agent" or kind == "world" or builtin_names[value] or value == throng.state then return end
  self.parents[value], self.keys[value], self.list[#self.list + 1] = parent, key, value
end

--- A table's fields or a function's upvalues as they are now; nil for what is not looked into.
local function fields_of(value)
  if type(value) == "table" then
    local class = class_of(value)
    return not (class and toplevel.own_classes[class]) and value or nil
  end
  local names, values
  if type(value) == "function" then names, values = core.upvalues(value) end
  local fields = names and {}
  for index, name in ipairs(names or {}) do fields[name] = values[index] end
  return fields
end

local function look_into(self, value)
  local fields, copy, leading, budget = fields_of(value), {}, {}, self.budget
  if not fields then return end
  for key, item in next, fields do
    budget = budget - 1
    if budget >= 0 then
      copy[key] = item
    elseif not next(self.added) then
      return
    end
    if not SCALARS[type(item)] and (SCALARS[type(key)] or core.world_of(key)) then leading[key] = item end
  end
  if budget >= 0 then self.copies[value], self.budget = self.copying and copy or nil, budget end
  for _, key in ipairs(deterministic.keys(leading)) do reach(self, leading[key], value, key) end
  if type(value) == "table" and value ~= host.globals then reach(self, class_of(value), value, CLASS) end
end

local function add_root(self, name, value)
  if self.roots[name] ~= nil or SCALARS[type(value)] then return end
  self.roots[name] = value
  toplevel.builtins()
  reach(self, value, false, name)
end

--- Names a routine's function, and has all that it leads to noted.
---@param world throng.World
---@param name string
---@param value any
function toplevel.add(world, name, value)
  local self = record_of(world)
  self.added[name], self.roots[name] = value, nil
  add_root(self, name, value)
end

local ended = {}

--- The variables of the script whose top level is under way, or has just ended.
local function main_locals()
  for level = 2, math.huge do
    local frame = getinfo(level, "S")
    if not frame then return ended.locals or {}, ended.frame end
    if frame.what == "main" and (frame.source == host.source or not host.source) then
      local locals = core.locals(level)
      if host.source or next(locals) then return locals, frame end
    end
  end
end

--- The global through which a script's last statement has its variables noted, while they are still there.
local LAST_CALL = "end of the script"

--- Compiles a scenario's script. One that ends with `return` has only those variables noted that its functions use.
---@param text string
---@param name string
---@param globals table
---@return function? chunk
---@return string? problem
function toplevel.load(text, name, globals)
  local last_call = ("\n;%s[%q]()"):format(_G.jit and "getfenv(1)" or "_ENV", LAST_CALL)
  local chunk = load(text .. last_call, name, "t", globals)
  host.source, host.globals, ended = name, globals, {}
  if not chunk then return load(text, name, "bt", globals) end
  rawset(globals, LAST_CALL, function() ended.locals, ended.frame = main_locals() end)
  return chunk
end

local function note_tables(set, value)
  local queue = { value }
  set[value] = true
  for _, holder in ipairs(queue) do
    for _, item in next, fields_of(holder) or {} do
      if type(item) == "table" and not set[item] then set[item], queue[#queue + 1] = true, item end
    end
  end
  return set
end

local function add_script(self, world)
  local locals
  locals, self.main = main_locals()
  for _, name in ipairs(deterministic.keys(locals)) do add_root(self, "local " .. name, locals[name]) end
  if not self.roots.globals then
    self.roots.globals, self.parents[host.globals], self.keys[host.globals] = host.globals, false, "globals"
    table.insert(self.list, host.globals)
  end
  for _, name in ipairs(deterministic.keys(host.modules)) do add_root(self, "module " .. name, host.modules[name]) end
  for _, entry in ipairs(scheduler.of(world).declared) do add_root(self, entry.key, entry.action) end
  self.in_state = type(throng.state) == "table" and note_tables({}, throng.state) or {}
end

--- The way through throng.state is taken last, since the next top level may find that filled already.
local function walk(self)
  local postponed, taken = {}, 0
  while self.list[self.walked + 1] or postponed[taken + 1] do
    local value = self.list[self.walked + 1]
    if value then self.walked = self.walked + 1 else taken = taken + 1 end
    if value and self.in_state[value] then
      table.insert(postponed, value)
    else
      look_into(self, value or postponed[taken])
    end
  end
end

--- Notes whatever has not been noted yet.
---@param world throng.World
---@param again boolean? Looks for new variables too, where the top level has no end.
---@return throng.TopLevel
function toplevel.note(world, again)
  local self = record_of(world)
  again = again and not self.final or not self.in_state
  if not again and self.walked == #self.list then return self end
  toplevel.builtins()
  if again then add_script(self, world) end
  self.copying = self.final and self.walked == 0 or world:time() == 0
  walk(self)
  return self
end

--- Notes what a scenario's top level has made, when that has run.
---@param world throng.World
function toplevel.finish(world)
  local added = record_of(world).added
  records[world] = nil
  rawset(host.globals, LAST_CALL, nil)
  for _, name in ipairs(deterministic.keys(added)) do toplevel.add(world, name, added[name]) end
  record_of(world).final = true
  toplevel.note(world)
end

-- Paths

local function contents(self, value, depth)
  if type(value) ~= "table" then return SCALARS[type(value)] and value or core.world_of(value) and value.name or "" end
  local plain = {}
  for key, item in next, depth > 0 and self.copies[value] or {} do
    if SCALARS[type(key)] then plain[key] = contents(self, item, depth - 1) end
  end
  return plain
end

--- A digest of each item of a list, as the top level left it.
local function item_digests(self, list)
  self.digests[list] = self.digests[list] or {}
  local known = self.digests[list]
  if not known.items then
    known.items = {}
    for index, item in ipairs(self.copies[list]) do
      known.items[index] = tostring(core.digest(literal.write(contents(self, item, 2))))
    end
  end
  return known.items
end

--- A digest of the names of a table's functions, by which a class is known after it has been renamed; or false.
local function method_digest(self, class)
  if not self.copies[class] or type(class) ~= "table" then return false end
  self.digests[class] = self.digests[class] or {}
  local known, names = self.digests[class], {}
  if known.methods == nil then
    for key, item in next, self.copies[class] do
      if type(key) == "string" and type(item) == "function" then names[key] = true end
    end
    known.methods = next(names) ~= nil and tostring(core.digest(literal.write(names)))
  end
  return known.methods
end

local function step_to(self, value)
  local key, parent = self.keys[value], self.parents[value]
  local kind = core.kind_of(key)
  if math.type(key) == "integer" and self.final and self.copies[parent] and not self.in_state[parent]
    and type(value) == "table" and item_digests(self, parent)[key] then
    return { index = key, among = item_digests(self, parent) }
  end
  return key == CLASS and {} or kind and kind ~= "agent" and { key.name } or key
end

--- In a path, an object is a list of its name, the step to a metatable an empty list, and the step to a table in a list
--- has the digests of all the items.
---@param self throng.TopLevel
---@param value any
---@return any[]?
function toplevel.path(self, value)
  if self.parents[value] == nil then return nil end
  local path = {}
  while value do
    table.insert(path, 1, step_to(self, value))
    path.methods, value = method_digest(self, value) or nil, self.parents[value]
  end
  return path
end

--- As a script would write it.
---@param path any[]
---@return string
function toplevel.name_of(path)
  local name = path[1]:gsub("^local ", "")
  for index = 2, #path do
    local key = type(path[index]) == "table" and (path[index].index or path[index][1]) or path[index]
    name = name .. (type(key) == "string" and "." .. key or type(key) == "number" and "[" .. key .. "]" or "")
  end
  return name
end

--- For each old item's index the new one's. Items that read the same are the same. The rest have been edited if as many
--- are left on both sides, and otherwise those that are left have gone.
local function match_items(old, new)
  local matches, places, taken, left, spare = {}, {}, {}, {}, {}
  for index = #new, 1, -1 do
    places[new[index]] = places[new[index]] or {}
    if old[index] == new[index] then matches[index], taken[index] = index, true end
    if not taken[index] then table.insert(places[new[index]], index) end
  end
  for index, digest in ipairs(old) do
    matches[index] = matches[index] or places[digest] and table.remove(places[digest])
    if matches[index] then taken[matches[index]] = true else left[#left + 1] = index end
  end
  for index = 1, #new do spare[#spare + 1] = not taken[index] and index or nil end
  for rank, index in ipairs(#left == #spare and left or {}) do matches[index] = spare[rank] end
  return matches
end

local matches_of = setmetatable({}, { __mode = "k" })

local function key_of_step(self, holder, step, world)
  if type(step.among) ~= "table" then return world and type(step[1]) == "string" and world:get(step[1]) end
  if not self or type(holder) ~= "table" or not self.copies[holder] then return step.index end
  matches_of[step.among] = matches_of[step.among] or match_items(step.among, item_digests(self, holder))
  return matches_of[step.among][step.index]
end

local function follow(self, value, path, world)
  for index = 2, #path do
    local key, fields = path[index], self and self.copies[value] or fields_of(value)
    if type(key) == "table" and next(key) == nil then
      value = type(value) == "table" and class_of(value) or nil
    else
      if type(key) == "table" then key = key_of_step(self, value, key, world) end
      value = fields and rawget(fields, key)
    end
  end
  return value
end

local function renamed_root(self, methods)
  local found
  for _, root in next, methods and self.roots or {} do
    if method_digest(self, root) == methods and root ~= found then
      if found then return nil end
      found = root
    end
  end
  return found
end

--- What the top level left at a path.
---@param world throng.World
---@param path any[]
---@return any
function toplevel.find(world, path)
  local self = record_of(world)
  return follow(self, self.roots[path[1]] or renamed_root(self, path.methods), path, world)
end

--- What is at a path so far, while the top level runs.
---@param path any[]
---@return any
function toplevel.find_early(path)
  local kind, name = tostring(path[1]):match "^(%a+) ?(.*)"
  local root = kind == "local" and main_locals()[name] or kind == "module" and host.modules[name]
    or kind == "globals" and host.globals
  return follow(nil, root, path)
end

-- Changes

local function differs(first, second)
  return not rawequal(first, second) and (first == first or second == second)
end

--- The keys under which a table or a function holds something else than the top level left there.
---@param self throng.TopLevel
---@param value table|function
---@return table<any, boolean>? keys Nil if there are none.
function toplevel.changes(self, value)
  local copy, fields, keys = self.copies[value], fields_of(value), nil
  for key, item in next, copy do
    if differs(item, rawget(fields, key)) then
      keys = keys or {}
      keys[key] = true
    end
  end
  for key in next, fields do
    if copy[key] == nil then
      keys = keys or {}
      keys[key] = true
    end
  end
  return keys
end

local function first_token(tree, name)
  for token, text in ipairs(tree.texts) do
    if text == name and tree.kinds[token] == "<name>" then return token end
  end
end

--- The nearest variable through which a value was reached: "file:line" and its name.
local function variable_of(self, holder, key)
  while holder and holder ~= host.globals and type(holder) ~= "function" do
    holder, key = self.parents[holder], self.keys[holder]
  end
  if type(holder) == "function" then
    local tree, variable = sources.upvalue(holder, key)
    if tree then return sources.place(tree, variable.token), key, tree.lines[variable.assigned] end
  end
  local name, tree = tostring(key):gsub("^local ", ""), self.main and sources.syntax_of(self.main)
  local token = tree and first_token(tree, name)
  return token and sources.place(tree, token) or tree and tree.file or "?", name
end

local function global_assignment(self, name)
  for _, value in ipairs(self.list) do
    local node = type(value) == "function" and sources.node_of(value)
    local token = node and node.syntax.global_writes[name]
    if token then return sources.place(node.syntax, token) end
  end
end

local NOT_KEPT = "a reload, a rewind or a snapshot will not keep that; "

local function warn_of_change(self, warnings, holder, key)
  local place, name, line
  if holder == host.globals then
    place, name = global_assignment(self, key), key -- Otherwise it was the console or a test.
  else
    place, name, line = variable_of(self, holder, key)
  end
  if not place then return end
  line = type(holder) == "function" and line and (" (line %d assigns to it)"):format(line) or ""
  table.insert(warnings, ('%s: "%s" has changed while running%s, and %sput it in throng.state or in an agent\'s data')
    :format(place, name, line, NOT_KEPT))
end

--- Adds a line for each variable of the top level that has changed, and for each that holds a coroutine.
---@param self throng.TopLevel
---@param saved table<any, any> Has as keys the tables that a snapshot holds.
---@param warnings string[]
function toplevel.warn(self, saved, warnings)
  local warned = self.warned
  for _, value in ipairs(self.final and self.list or {}) do
    if not warned[value] and core.is_live_coroutine(value) then
      local place, name = variable_of(self, self.parents[value], self.keys[value])
      warned[value] = true
      table.insert(warnings, ('%s: "%s" holds a coroutine, and %suse world:routine'):format(place, name, NOT_KEPT))
    end
    local keys = self.copies[value] and not saved[value] and not warned[value] and toplevel.changes(self, value)
    if keys and (type(value) == "function" or value == host.globals) then
      for _, key in ipairs(deterministic.keys(keys)) do warn_of_change(self, warnings, value, key) end
    elseif keys then
      warned[value] = true
      warn_of_change(self, warnings, value)
    end
  end
end

return toplevel

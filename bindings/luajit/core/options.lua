--- Tables to options structs and back, guided by the library's schemas alone, as in bindings/lua/options_*.c. Only
--- types are checked here; ranges are the library's to judge.
local check = require "throng.core.check"
local core = require "throng.core"
local ffi = require "ffi"
local proxy = require "throng.core.proxy"

local C, fail, Address = core.C, check.fail, ffi.typeof "uintptr_t"
local options = {}

---@class throng.OptionRow
---@field name string
---@field type throng.OptionType
---@field offset integer
---@field initial number?
---@field choices string[]?
---@field schema throng.OptionTable? Of a record, or of a list's items.
---@field required boolean?
---@field managed boolean?
---@field zero_is_default boolean?
---@field takes_one boolean?

---@class throng.OptionTable
---@field [integer] throng.OptionRow
---@field name string
---@field size integer
---@field bare boolean?
---@field rows table<string, throng.OptionRow>
---@field pointer ffi.cdata*? The throng_schema.

---@class throng.Reader
---@field owner throng.Record? The world that names and objects belong to.
---@field subject string
---@field kept any[] Whatever the struct points to.

--- `read` returns the new value, or writes through `place`. `absent` is what `false` stands for.
---@class throng.OptionType
---@field c ffi.ctype* A pointer to it.
---@field read fun(reader: throng.Reader, value: any, what: string, row: throng.OptionRow, place: ffi.cdata*): any
---@field push fun(value: any, owner: throng.Record?, row: throng.OptionRow, place: ffi.cdata*): any
---@field absent any

---@type table<integer, throng.OptionType>
local types = {}
local converters = {}
local read_record, push_record

local function place_of(row, record)
  return ffi.cast(row.type.c, ffi.cast("char *", record) + row.offset)
end

local function describe(pointer)
  local schema = { pointer = pointer, name = ffi.string(pointer.name), size = tonumber(pointer.size), rows = {} }
  schema.bare = pointer.bare
  for index = 1, tonumber(pointer.option_count) do
    local option = pointer.options[index - 1]
    local row = { offset = tonumber(option.offset), initial = option.initial }
    row.required, row.managed = option.required, option.managed
    row.zero_is_default, row.takes_one = option.zero_is_default, option.takes_one
    row.name, row.type = ffi.string(option.name), types[tonumber(option.type)]
    row.schema = option.schema ~= nil and describe(option.schema) or nil
    row.choices = option.choices ~= nil and {} or nil
    while row.choices and option.choices[#row.choices] ~= nil do
      table.insert(row.choices, ffi.string(option.choices[#row.choices]))
    end
    schema[index], schema.rows[row.name] = row, row
  end
  return schema
end

--- By address, and by name.
local schemas = {}

---@type fun(pointer: ffi.cdata*|throng.OptionTable): throng.OptionTable
function options.schema(pointer)
  if type(pointer) == "table" then return pointer end
  local address = tonumber(ffi.cast(Address, pointer))
  schemas[address] = schemas[address] or describe(pointer)
  return schemas[address]
end

---@param name string
---@return throng.OptionTable?
function core.schema(name)
  if not schemas[name] and C.throng_schema_named(name) ~= nil then
    schemas[name] = options.schema(C.throng_schema_named(name))
  end
  return schemas[name]
end

--- `convert(value, world, what)` turns what is given for an option into what its schema takes. "any", "goal" names
--- every goal.
---@param kind string
---@param option string
---@param convert fun(value: any, world: throng.World, what: string): any
function core.converter(kind, option, convert)
  converters[kind .. "." .. option] = convert
end

-- Reading

local function keep(reader, value)
  reader.kept[#reader.kept + 1] = value
  return value
end

--- A zeroed block, as a void pointer that any typed call takes.
local function allocate(size, kept)
  local block = ffi.new("double[?]", math.ceil(size / 8))
  kept[#kept + 1] = block
  return ffi.cast("void *", block)
end

local function refuse(what, expected, value)
  fail("%s must be %s, not %s", what, expected, core.describe(value))
end

local function read_value(reader, value, what, row, record)
  local place, absent = place_of(row, record), row.type.absent
  if row.type == types[C.THRONG_TYPE_NUMBER] and row.initial ~= row.initial then absent = row.initial end
  if value == false and not row.required and type(absent) ~= "nil" then
    place[0] = absent
    return
  end
  local result = row.type.read(reader, value, what, row, place)
  if row.zero_is_default and result == 0 then fail("%s must be above 0", what) end
  if type(result) ~= "nil" then place[0] = result end
end

local function check_keys(schema, given, what)
  for key, value in next, given do
    if type(key) ~= "string" then
      fail("%s: options need names, as in {%s = ...}; %s has none", what, schema[1].name, core.describe(value))
    elseif not schema.rows[key] then
      local names = {}
      for _, row in ipairs(schema) do names[#names + 1] = not row.managed and row.name or nil end
      if not schema.pointer then fail('%s: unknown option "%s"%s', what, key, core.suggest(key, names)) end
      C.throng_schema_find(schema.pointer, key, ffi.new "const throng_option *[1]", check.error)
      fail("%s: %s", what, ffi.string(check.error.message))
    elseif schema.rows[key].managed then
      fail('%s: "%s" is not for scripts to set', what, key)
    end
  end
end

local function converted(reader, value, what, schema_name, row)
  local kind = type(value)
  local plain_text = kind == "string" and row.type ~= types[C.THRONG_TYPE_LIST]
  if plain_text or kind == "number" or kind == "boolean" or not reader.owner then return value end
  local convert = converters[schema_name .. "." .. row.name]
    or row.type == types[C.THRONG_TYPE_GOAL] and converters["any.goal"]
  if not convert then return value end
  return (convert(value, reader.owner.world, what))
end

function read_record(reader, given, what, schema, record, fresh)
  if type(given) ~= "table" then fail("%s needs a table of options, not %s", what, core.describe(given)) end
  check_keys(schema, given, what)
  for _, row in ipairs(schema) do
    local value = rawget(given, row.name)
    if type(value) ~= "nil" then
      local inner = what .. (what == reader.subject and ": " or ".") .. row.name
      read_value(reader, converted(reader, value, inner, schema.name, row), inner, row, record)
    elseif fresh and row.required then
      fail('%s: option "%s" is required', what, row.name)
    end
  end
end

local function read_choice(_, value, what, row)
  local word = (type(value) == "string" or type(value) == "number") and tostring(value)
  for index, choice in ipairs(row.choices) do
    if choice == word then return index - 1 end
  end
  local listed = ('"%s"'):format(table.concat(row.choices, '", "')):gsub(', ("[^"]*")$', " or %1")
  if not word then refuse(what, listed, value) end
  fail('%s must be %s, not "%s"%s', what, listed, word, core.suggest(word, row.choices))
end

local SPREAD = { name = "spread", rows = {} }

local function read_spread(reader, value, what, _, place)
  if type(value) == "number" then return { core.number(value, what), 0 } end
  if type(value) ~= "table" or #value > 0 then refuse(what, "a number or {mean = , sd = }", value) end
  read_record(reader, value, what, SPREAD, place, false)
end

local function read_object(reader, value, what, expected)
  local pointer = proxy.open(reader.owner)
  if type(value) == "string" then
    local found = C.throng_object_find(pointer, value)
    if found.index ~= 0 then return found end
    local names = {}
    for index, object in ipairs(reader.owner.world:objects()) do names[index] = object.name end
    fail('%s: nothing is named "%s"%s', what, value, core.suggest(value, names))
  end
  local record = proxy.record(value, "object") or refuse(what, expected, value)
  if record.owner ~= reader.owner then fail("%s: %s belongs to another world", what, record.label) end
  if C.throng_object_kind(pointer, record.handle) == nil then fail("%s: %s has been removed", what, record.label) end
  return record.handle
end

local function read_agent(reader, value, what, distance)
  proxy.require_agent(value, what)
  local record = proxy.record(value, "agent")
  if record.owner ~= reader.owner then fail("%s: %s belongs to another world", what, record.label) end
  if not C.throng_agent_alive(proxy.open(record), record.handle) then fail("%s: %s is gone", what, record.label) end
  return C.throng_goal_of_agent(record.handle, distance)
end

local function read_plain_goal(reader, value, what, expected)
  if type(value) == "table" then return { type = C.THRONG_GOAL_POINT, point = check.point(value, 3, what) } end
  if proxy.record(value, "agent") then return read_agent(reader, value, what, 0 / 0) end
  return { type = C.THRONG_GOAL_OBJECT, object = read_object(reader, value, what, expected) }
end

--- {agent = , distance = }, {flee = , distance = } or {direction = }.
local function read_goal_form(reader, given, what, form)
  if form ~= "direction" and type(rawget(given, "within")) ~= "nil" then
    fail('%s takes no "within" (did you mean "distance"?)', what)
  end
  core.check_keys(given, what, form == "direction" and form or form .. " distance")
  local value, inner, distance = rawget(given, form), what .. "." .. form, rawget(given, "distance")
  distance = type(distance) == "nil" and 0 / 0 or core.number(distance, what .. ".distance")
  if form == "agent" then return read_agent(reader, value, inner, distance) end
  if form == "flee" then
    local threat = read_plain_goal(reader, value, inner, "an agent, a point {x, y} or a region")
    return C.throng_goal_fleeing(threat, distance)
  end
  return C.throng_goal_of_direction(check.point(value, 2, inner))
end

local GOAL_FORMS = { "agent", "flee", "direction" }

local function takes_form(row, form)
  for _, choice in ipairs(row.choices or {}) do
    if choice == form then return true end
  end
  return false
end

local function read_goal(reader, value, what, row)
  if type(value) == "boolean" and row.initial == C.THRONG_GOAL_GROUP then return { type = C.THRONG_GOAL_GROUP } end
  if type(value) == "table" and #value == 0 then
    for _, form in ipairs(GOAL_FORMS) do
      if type(rawget(value, form)) ~= "nil" then return read_goal_form(reader, value, what, form) end
    end
    if type(rawget(value, "distance")) ~= "nil" then fail("%s has a distance, but its agent or flee is nil", what) end
  end
  if takes_form(row, "direction") and type(value) ~= "table" and not proxy.record(value, "agent") then
    refuse(what, "a point, a direction or an agent ({x, y}, {direction = {dx, dy}})", value)
  end
  local expected = takes_form(row, "agent") and "an object, an agent or a point {x, y}" or "an object or a point {x, y}"
  return read_plain_goal(reader, value, what, expected)
end

local function read_list(reader, value, what, row)
  if row.takes_one and value == false then value = {} end
  if row.takes_one and (type(value) ~= "table" or core.kind_of(value)) then
    local one = ffi.cast("throng_object *", allocate(row.schema.size, reader.kept))
    one[0] = read_object(reader, value, what, "an object, its name or a list of them")
    return { one, 1 }
  end
  local schema, count = row.schema, check.list(value, what)
  local items = allocate(count * schema.size, reader.kept)
  for number = 1, count do
    local item, inner = ffi.cast("char *", items) + (number - 1) * schema.size, ("%s[%d]"):format(what, number)
    C.throng_schema_defaults(schema.pointer, item)
    if schema.bare then
      read_value(reader, rawget(value, number), inner, schema[1], item)
    else
      read_record(reader, rawget(value, number), inner, schema, item, true)
    end
  end
  return { items, count }
end

--- By the pointer to a struct: its block, and whatever it points to.
local kept_alive = proxy.weak_keys()

--- Reads a table, which may be nil, as a struct.
---@param given any
---@param schema throng.OptionTable
---@param owner throng.Record?
---@param subject string Begins each message.
---@param start ffi.cdata*? The struct whose values hold where the table is silent, in place of the defaults.
---@return ffi.cdata* struct To be passed as it is, since what it points to lives as long as this value does.
function options.read(given, schema, owner, subject, start)
  local reader = { owner = owner, subject = subject, kept = {} }
  local struct = allocate(schema.size, reader.kept)
  if start then ffi.copy(struct, start, schema.size) else C.throng_schema_defaults(schema.pointer, struct) end
  read_record(reader, type(given) == "nil" and {} or given, subject, schema, struct, not start)
  kept_alive[struct] = reader.kept
  return struct
end

-- Pushing

---@param row throng.OptionRow
---@param struct ffi.cdata*
---@param owner throng.Record?
---@return any value Nil if it is not given.
function options.push_one(row, struct, owner)
  local place = place_of(row, struct)
  return (row.type.push(place[0], owner, row, place))
end

function push_record(schema, struct, owner)
  local result = {}
  for _, row in ipairs(schema) do
    if not row.managed then result[row.name] = options.push_one(row, struct, owner) end
  end
  return result
end

--- A struct as a table that options.read would take.
---@type fun(schema: throng.OptionTable, struct: ffi.cdata*, owner: throng.Record?): table
options.push = push_record

local function push_goal(goal, owner)
  if goal.type == C.THRONG_GOAL_POINT then return check.from_vec3(goal.point) end
  if goal.type == C.THRONG_GOAL_OBJECT then return proxy.object(owner, goal.object) end
  if goal.type == C.THRONG_GOAL_DIRECTION then return { direction = check.from_vec3(goal.point) } end
  if goal.type == C.THRONG_GOAL_NONE or goal.type == C.THRONG_GOAL_GROUP then return nil end
  local agent, distance = C.throng_goal_agent(goal), C.throng_goal_distance(goal)
  if agent.id ~= 0 and not C.throng_agent_alive(proxy.open(owner), agent) then return nil end
  local other = agent.id ~= 0 and proxy.agent(owner, agent) or push_goal(C.throng_goal_threat(goal), owner)
  distance = distance == distance and distance or nil
  if goal.type ~= C.THRONG_GOAL_AGENT then return { flee = other, distance = distance } end
  return distance and { agent = other, distance = distance } or other
end

local function push_list(list, owner, row)
  local result, schema = {}, row.schema
  for number = 1, tonumber(list.count) do
    local item = ffi.cast("char *", list.items) + (number - 1) * schema.size
    if schema.bare then
      result[number] = options.push_one(schema[1], item, owner)
    else
      result[number] = push_record(schema, item, owner)
    end
  end
  return result
end

-- The types

local function define(name, c_type, read, push, absent)
  types[C["THRONG_TYPE_" .. name]] = { c = ffi.typeof(c_type .. " *"), read = read, push = push, absent = absent }
end

define("BOOL", "bool", function(_, value, what) return (check.boolean(value, what)) end, function(flag) return flag end)

define("INTEGER", "int64_t", function(_, value, what) return (core.integer(value, what)) end,
  function(integer) return tonumber(integer) end)

define("NUMBER", "double", function(_, value, what) return (core.number(value, what)) end,
  function(number) return number == number and number or nil end)

define("CHOICE", "int", read_choice, function(index, _, row) return row.choices[index + 1] end)

define("TEXT", "const char *", function(reader, value, what) return keep(reader, core.text(value, what)) end,
  check.from_text, ffi.new "const char *")

define("VEC2", "throng_vec2", function(_, value, what) return (check.point(value, 2, what)) end,
  function(point) return { point.x, point.y } end)

define("VEC3", "throng_vec3", function(_, value, what) return (check.point(value, 3, what)) end, check.from_vec3)

define("SPREAD", "throng_spread", read_spread, function(spread) return { mean = spread.mean, sd = spread.sd } end)

define("SHAPE", "const throng_shape *",
  function(reader, value, what) return keep(reader, proxy.check_shape(value, what)) end,
  function(shape) return proxy.shape(C.throng_shape_retain(shape)) end, ffi.new "const throng_shape *")

define("OBJECT", "throng_object",
  function(reader, value, what) return (read_object(reader, value, what, "an object or its name")) end,
  function(handle, owner) return proxy.object(owner, handle) end, ffi.new "throng_object")

define("GOAL", "throng_goal", read_goal, push_goal, ffi.new "throng_goal")

define("RECORD", "char",
  function(reader, value, what, row, place) read_record(reader, value, what, row.schema, place, false) end,
  function(_, owner, row, place) return push_record(row.schema, place, owner) end)

define("LIST", "throng_list", read_list, push_list)

for index, name in ipairs { "mean", "sd" } do
  SPREAD[index] = { name = name, type = types[C.THRONG_TYPE_NUMBER], offset = ffi.offsetof("throng_spread", name) }
  SPREAD.rows[name] = SPREAD[index]
end

--- Reads an argument as an option of that type, such as "GOAL", would be read. `items` is the schema of a list's items.
---@param value any
---@param kind string
---@param c_type string
---@param owner throng.Record?
---@param what string
---@param items ffi.cdata*?
---@return ffi.cdata*
function options.read_argument(value, kind, c_type, owner, what, items)
  local reader, struct = { owner = owner, kept = {} }, ffi.new(c_type)
  local row = { name = "", type = types[C["THRONG_TYPE_" .. kind]], offset = 0, required = true }
  row.schema = items and options.schema(items)
  read_value(reader, converted(reader, value, what, "", row), what, row, struct)
  kept_alive[struct] = reader.kept
  return struct
end

---@type fun(goal: ffi.cdata*, owner: throng.Record): number[]|throng.Object|nil
options.push_goal = push_goal

return options

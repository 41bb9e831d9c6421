--- A script's tables as bytes: core.pack and core.unpack, which bindings/lua/pack.c describes.
local bit = require "bit"
local core = require "throng.core"
local ffi = require "ffi"
local proxy = require "throng.core.proxy"

local NIL, FALSE, TRUE, INTEGER, FLOAT, TEXT, SAME_TEXT, TABLE, FOREIGN, AGENT = 0, 1, 2, 3, 4, 5, 6, 7, 8, 9
local LONGEST_NUMBER, MORE_DIGITS, LONGEST_SHARED_TEXT, EXACT = 10, 128, 40, 2 ^ 53
local TYPE_ORDER = { boolean = 1, number = 3, string = 4, table = 5, ["function"] = 6, userdata = 7, thread = 8 }

local word = ffi.new "union { double real; uint64_t bits; int64_t whole; }"

local function field(context, name)
  context[name] = context[name] or {}
  return context[name]
end

-- Packing

local function put_number(out, number)
  while number >= MORE_DIGITS do
    local digit = number % MORE_DIGITS
    out[#out + 1], number = string.char(tonumber(digit) + MORE_DIGITS), (number - digit) / MORE_DIGITS
  end
  out[#out + 1] = string.char(tonumber(number))
end

local function put(out, ...)
  for index = 1, select("#", ...) do put_number(out, (select(index, ...))) end
end

local function number_for(context, value)
  if not context.numbers[value] then
    local class = debug.getmetatable(value)
    local open = type(value) == "table" and not context.closed[value] and not (class and context.closed_classes[class])
    local list = open and context.tables or context.foreign
    list[#list + 1] = value
    context.numbers[value] = open and #list or -#list
  end
  return context.numbers[value]
end

local function put_value(out, context, texts, value)
  local agent = proxy.record(value, "agent")
  if value == nil or type(value) == "boolean" then
    put(out, value == nil and NIL or value and TRUE or FALSE)
  elseif type(value) == "number" and math.type(value) == "integer" and 1 / value ~= -math.huge then
    word.whole = value
    put(out, INTEGER, value < 0 and bit.bnot(word.bits * 2) or word.bits * 2)
  elseif type(value) == "number" then
    word.real = value
    put(out, FLOAT, word.bits)
  elseif type(value) == "string" and #value <= LONGEST_SHARED_TEXT and texts[value] then
    put(out, SAME_TEXT, texts[value])
  elseif type(value) == "string" then
    texts[value], texts[true] = texts[true] + 1, texts[true] + 1
    put(out, TEXT, #value)
    out[#out + 1] = value
  elseif agent and agent.world == context.world then
    put(out, AGENT, agent.handle.slot, agent.handle.id, agent.group.index, agent.group.generation)
  else
    local number = number_for(context, value)
    put(out, number > 0 and TABLE or FOREIGN, math.abs(number))
  end
end

local function sort_key(key)
  local record = proxy.record(key)
  local number = record and (record.class == "agent" and record.handle.id or math.huge)
    or type(key) == "number" and key or key and 1 or 0
  return { key, TYPE_ORDER[type(key)] or 0, number, record and record.name or type(key) == "string" and key or "" }
end

local function precedes(first, second)
  for index = 2, 4 do
    if first[index] ~= second[index] then return first[index] < second[index] end
  end
  return false
end

---@type fun(value: any, context: table): string
function core.pack(value, context)
  for _, name in ipairs { "tables", "foreign", "numbers", "closed", "closed_classes" } do field(context, name) end
  local head, sizes, out, texts, earlier = {}, {}, {}, { [true] = 0 }, #context.tables
  put_value(out, context, texts, value)
  local number = earlier
  while number < #context.tables do
    number = number + 1
    local subject, listed, keys = context.tables[number], 0, {}
    put_value(out, context, texts, debug.getmetatable(subject))
    while rawget(subject, listed + 1) ~= nil do
      listed = listed + 1
      put_value(out, context, texts, rawget(subject, listed))
    end
    for key in next, subject do
      if math.type(key) ~= "integer" or key < 1 or key > listed then keys[#keys + 1] = sort_key(key) end
    end
    table.sort(keys, precedes)
    for _, key in ipairs(keys) do
      put_value(out, context, texts, key[1])
      put_value(out, context, texts, rawget(subject, key[1]))
    end
    put(sizes, listed, #keys)
  end
  put(head, number - earlier)
  return table.concat(head) .. table.concat(sizes) .. table.concat(out)
end

-- Unpacking

local function require_that(holds)
  return holds or core.raise "the script's data in this snapshot is damaged"
end

local function get_bits(reader)
  local bits = ffi.new "uint64_t"
  for digit = 0, LONGEST_NUMBER - 1 do
    local byte = require_that(reader.bytes:byte(reader.at))
    bits, reader.at = bit.bor(bits, bit.lshift(ffi.new("uint64_t", byte % MORE_DIGITS), 7 * digit)), reader.at + 1
    if byte < MORE_DIGITS then return bits end
  end
  require_that(false)
end

local function get_number(reader)
  local byte = reader.bytes:byte(reader.at) or MORE_DIGITS
  if byte >= MORE_DIGITS then return tonumber(get_bits(reader)) end
  reader.at = reader.at + 1
  return byte
end

local function get_count(reader)
  local count = get_number(reader)
  return require_that(count <= #reader.bytes + 1 - reader.at and count)
end

local function get_agent(reader, world)
  local pointer, owner = proxy.check_world(world)
  local agent = ffi.new("throng_agent", get_number(reader) % EXACT, get_number(reader) % EXACT)
  local group = ffi.new("throng_object", get_number(reader) % EXACT, get_number(reader) % EXACT)
  return (proxy.agent(owner, agent, not core.C.throng_agent_alive(pointer, agent) and group or nil))
end

local function get_value(reader, context)
  local tag, texts = get_number(reader), reader.texts
  if tag == NIL then return nil end
  if tag <= TRUE then return tag == TRUE end
  if tag == AGENT then return get_agent(reader, context.world) end
  if tag == INTEGER or tag == FLOAT then
    local bits = get_bits(reader)
    word.bits = tag == FLOAT and bits or bits % 2 == 1 and bit.bnot(bits / 2) or bits / 2
    return tag == FLOAT and word.real or tonumber(word.whole)
  elseif tag == TEXT then
    local size = get_count(reader)
    texts[#texts + 1], reader.at = reader.bytes:sub(reader.at, reader.at + size - 1), reader.at + size
    return texts[#texts]
  end
  local number = get_number(reader)
  require_that(tag < AGENT and (tag ~= TABLE or number <= reader.table_count))
  return require_that((tag == TABLE and context.tables or tag == FOREIGN and context.foreign or texts)[number])
end

---@type fun(bytes: string, context: table, count: integer?): any, integer
function core.unpack(bytes, context, count)
  local tables, contents, classes = field(context, "tables"), field(context, "contents"), field(context, "classes")
  local reader, sizes, earlier = { bytes = bytes, at = 1, texts = {} }, {}, count or 0
  field(context, "foreign")
  reader.table_count = earlier + get_count(reader)
  for number = earlier + 1, reader.table_count do
    sizes[number] = { get_count(reader), get_count(reader) }
    if tables[number] then contents[number] = {} else tables[number] = {} end
  end
  local value = get_value(reader, context)
  for number = earlier + 1, reader.table_count do
    local subject = contents[number] or tables[number]
    classes[number] = get_value(reader, context)
    require_that(classes[number] == nil or type(classes[number]) == "table")
    for index = 1, sizes[number][1] do subject[index] = get_value(reader, context) end
    for _ = 1, sizes[number][2] do
      local key = get_value(reader, context)
      require_that(key ~= nil and key == key)
      subject[key] = get_value(reader, context)
    end
  end
  require_that(reader.at == #bytes + 1)
  return value, reader.table_count
end

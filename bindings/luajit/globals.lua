--- The globals that the module's own Lua runs in: LuaJIT's, with what it needs of Lua 5.4's. A script sees none of
--- this.
local ffi = require "ffi"

local function copy(source)
  local result = {}
  for key, value in pairs(source) do result[key] = value end
  return result
end

jit.off(copy)

local globals = copy(_G)
globals.math, globals.table = copy(math), copy(table)
globals.table.unpack = unpack
globals.utf8 = { charpattern = "[%z\1-\127\194-\244][\128-\191]*" }

function globals.table.pack(...)
  return { n = select("#", ...), ... }
end

-- Integers. A whole double is one. Beyond 2^53, as in the random state of a snapshot, they are 64-bit cdata.

local EXACT = 2 ^ 53

local function is_long(value)
  return type(value) == "cdata" and (ffi.istype("int64_t", value) or ffi.istype("uint64_t", value))
end

function globals.math.tointeger(value)
  return type(value) == "number" and value % 1 == 0 and math.abs(value) < 2 ^ 63 and value or nil
end

function globals.math.type(value)
  if type(value) ~= "number" then return is_long(value) and "integer" or nil end
  return value % 1 == 0 and math.abs(value) <= EXACT and "integer" or "float"
end

function globals.tostring(value)
  return is_long(value) and tostring(ffi.cast("int64_t", value)):sub(1, -3) or tostring(value)
end

function globals.tonumber(value, base)
  if base then return tonumber(value, base) end
  local number = tonumber(value)
  if type(value) ~= "string" or not value:find "^%-?%d+$" then return number end
  if math.abs(number) < EXACT or math.abs(number) > 2 ^ 63 then return number end
  local long = ffi.new "int64_t"
  for digit in value:gmatch "%d" do long = long * 10 + tonumber(digit) end
  return number < 0 and -long or long
end

-- Weak keys. LuaJIT's are no ephemerons: an entry whose value leads back to its key stays for ever, and so would a
-- world whose handler mentions it. So where the key is opaque to scripts, the value is kept in the key itself.

local IN_KEY, ENTRIES = {}, {}

--- The table that holds the values of a key, or nil if they must go into the weak table itself.
local function storage_in(key)
  local class = (type(key) == "table" or type(key) == "userdata") and getmetatable(key)
  if type(class) ~= "table" then return nil end
  return type(key) == "userdata" and class or class.__newindex and key or nil
end

local ephemeron = {}

function ephemeron:__index(key)
  local value = rawget(self, ENTRIES)[key]
  if value == IN_KEY then return rawget(storage_in(key), self) end
  return value
end

function ephemeron:__newindex(key, value)
  if storage_in(key) then rawset(storage_in(key), self, value) end
  rawget(self, ENTRIES)[key] = storage_in(key) and value ~= nil and IN_KEY or value
end

function globals.setmetatable(subject, class)
  if not class or class.__mode ~= "k" then return setmetatable(subject, class) end
  subject[ENTRIES] = setmetatable({}, class)
  return setmetatable(subject, ephemeron)
end

function globals.next(subject, previous)
  if getmetatable(subject) ~= ephemeron then return next(subject, previous) end
  local key = next(rawget(subject, ENTRIES), previous)
  return key, subject[key]
end

-- Debian 12's LuaJIT now and then compiles `next` wrongly on x86-64: it loses the upper half of a pointer.
jit.off(globals.next)

function globals.pairs(subject)
  local class = debug.getmetatable(subject)
  if class and class.__pairs then return class.__pairs(subject) end
  return globals.next, subject, nil
end

return globals

--- The working folder, and the copying and digesting of plain values.
local bit = require "bit"
local check = require "throng.core.check"
local core = require "throng.core"
local ffi = require "ffi"

local fail = check.fail

local DEEPEST = 200

-- These two are declared under names of their own, which cannot clash with what a host declares.
ffi.cdef [[
char *throng_luajit_getcwd(char *path, size_t size) __asm__("getcwd");
uint64_t throng_luajit_xxh3(const void *data, size_t size, uint64_t seed) __asm__("XXH3_64bits_withSeed");
]]

---@return string
function core.working_folder()
  local path = ffi.new "char[4096]"
  if ffi.C.throng_luajit_getcwd(path, ffi.sizeof(path)) == nil then fail "cannot find the working folder" end
  return ffi.string(path)
end

local xxhash
local INTEGER_SEED, TEXT_SEED, FLOAT_SEED = 3, 4, 9

local function digest_word(word, seed)
  return xxhash.throng_luajit_xxh3(ffi.new("uint64_t[1]", bit.bswap(word)), 8, seed)
end

--- What core.digest gives in Lua 5.4 for one number or text.
---@param value number|string
---@return ffi.cdata* digest A uint64_t.
function core.digest(value)
  xxhash = xxhash or ffi.load "libxxhash.so.0"
  if type(value) == "string" then return digest_word(xxhash.throng_luajit_xxh3(value, #value, TEXT_SEED), 0) end
  if math.tointeger(value) then return digest_word(digest_word(ffi.cast("int64_t", value), INTEGER_SEED), 0) end
  local bits = ffi.new "uint64_t[1]"
  ffi.copy(bits, ffi.new("double[1]", value), 8)
  return digest_word(digest_word(bits[0], FLOAT_SEED), 0)
end

local function copy(value, depth)
  if type(value) ~= "table" then return value end
  if depth > DEEPEST then fail "a table is nested too deeply, or contains itself" end
  local result = {}
  for key, item in next, value do result[key] = copy(item, depth + 1) end
  return result
end

--- Tables are copied all the way down, without their metatables.
---@generic T
---@param value T
---@return T
function core.copy(value)
  return (copy(value, 0))
end

--- scripts/throng/dialect.lua in LuaJIT's syntax. A random state is a uint64_t.
local bit = require "bit"
local ffi = require "ffi"

local dialect = {}

local uint64 = ffi.typeof "uint64_t"

local function word(high, low)
  return bit.lshift(uint64(high), 32) + low
end

local GOLDEN_GAMMA = word(0x9e3779b9, 0x7f4a7c15)
local FIRST_FACTOR, SECOND_FACTOR = word(0xbf58476d, 0x1ce4e5b9), word(0x94d049bb, 0x133111eb)

--- Calls `action`, and then the `__close` of `guard` however that ends.
---@param guard table
---@param action function
function dialect.closing(guard, action, ...)
  local passed, problem = pcall(action, ...)
  getmetatable(guard).__close(guard)
  if not passed then error(problem, 0) end
end

---@param bits integer|ffi.cdata*
---@return ffi.cdata*
function dialect.mix(bits)
  bits = uint64(ffi.cast("int64_t", bits))
  bits = bit.bxor(bits, bit.rshift(bits, 30)) * FIRST_FACTOR
  bits = bit.bxor(bits, bit.rshift(bits, 27)) * SECOND_FACTOR
  return bit.bxor(bits, bit.rshift(bits, 31))
end

local function advance(state)
  state = GOLDEN_GAMMA + ffi.cast("int64_t", state)
  return state, dialect.mix(state)
end

---@param state ffi.cdata*
---@return ffi.cdata* state
---@return number bits Rounded to a double.
function dialect.random_bits(state)
  local next_state, bits = advance(state)
  return next_state, tonumber(ffi.cast("int64_t", bits))
end

---@param state ffi.cdata*
---@return ffi.cdata* state
---@return number fraction
function dialect.random_fraction(state)
  local next_state, bits = advance(state)
  return next_state, tonumber(bit.rshift(bits, 11)) * 2 ^ -53
end

---@param state ffi.cdata*
---@param limit integer
---@return ffi.cdata* state
---@return integer drawn
function dialect.random_up_to(state, limit)
  local mask = uint64(limit)
  for power = 0, 5 do mask = bit.bor(mask, bit.rshift(mask, 2 ^ power)) end
  local bits
  repeat state, bits = advance(state) until bit.band(bits, mask) <= uint64(limit)
  return state, tonumber(bit.band(bits, mask))
end

return dialect

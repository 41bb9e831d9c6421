--- What only Lua 5.4's syntax can say: integer bits and to-be-closed variables. The LuaJIT binding has its own version
--- of this module, and shares those that bindings/luajit/meson.build lists, so they keep to the syntax that both know.
local dialect = {}

--- Calls `action`, and then the `__close` of `guard` however that ends.
---@param guard table
---@param action function
function dialect.closing(guard, action, ...)
  local _ <close> = guard
  action(...)
end

-- Random numbers: SplitMix64 (Steele, Lea and Flood 2014), whose whole state is one integer.

local GOLDEN_GAMMA = 0x9e3779b97f4a7c15

---@param bits integer
---@return integer
function dialect.mix(bits)
  bits = (bits ~ (bits >> 30)) * 0xbf58476d1ce4e5b9
  bits = (bits ~ (bits >> 27)) * 0x94d049bb133111eb
  return bits ~ (bits >> 31)
end

---@param state integer
---@return integer state
---@return integer bits
function dialect.random_bits(state)
  state = state + GOLDEN_GAMMA
  return state, dialect.mix(state)
end

---@param state integer
---@return integer state
---@return number fraction At least 0, and less than 1.
function dialect.random_fraction(state)
  state = state + GOLDEN_GAMMA
  return state, (dialect.mix(state) >> 11) * 0x1p-53
end

--- From 0 to `limit`, read as unsigned, without bias.
---@param state integer
---@param limit integer
---@return integer state
---@return integer drawn
function dialect.random_up_to(state, limit)
  local bits
  local mask = limit | (limit >> 1)
  mask = mask | (mask >> 2)
  mask = mask | (mask >> 4)
  mask = mask | (mask >> 8)
  mask = mask | (mask >> 16)
  mask = mask | (mask >> 32)
  repeat
    state = state + GOLDEN_GAMMA
    bits = dialect.mix(state) & mask
  until bits + math.mininteger <= limit + math.mininteger
  return state, bits
end

return dialect

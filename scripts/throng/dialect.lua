--- What only Lua 5.4's syntax can say: integer bits and to-be-closed variables. The LuaJIT binding has its own version
--- of this module, and shares those that bindings/luajit/meson.build lists, so they keep to the syntax that both know.
local core = require "throng.core"

local dialect = {}

--- Calls `action`, and then the `__close` of `guard` however that ends.
---@param guard table
---@param action function
function dialect.closing(guard, action, ...)
  local _ <close> = guard
  action(...)
end

-- Random numbers, in C for speed
dialect.mix, dialect.random_fraction = core.mix, core.random_fraction
dialect.random_bits, dialect.random_up_to = core.random_up_to, core.random_up_to

return dialect

--- The methods that take any number of shapes. The others are in bindings/calls.
local check = require "throng.core.check"
local core = require "throng.core"
local ffi = require "ffi"
local proxy = require "throng.core.proxy"

local C = core.C

for _, name in ipairs { "union", "difference", "intersection" } do
  ---@type fun(self: throng.Shape, ...: throng.Shape): throng.Shape
  core.methods.shape[name] = function(self, ...)
    for index = 1, math.max(select("#", ...), 1) do
      local first, made = proxy.check_shape(self, "the value before the colon"), ffi.new "throng_shape *[1]"
      local second = proxy.check_shape((select(index, ...)), name .. ": each argument")
      check.status(C.throng_shape_combine(first, C["THRONG_SHAPE_" .. name:upper()], second, made, check.error))
      self = proxy.shape(made[0])
    end
    return self
  end
end

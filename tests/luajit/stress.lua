--- Collects all garbage at the worst moments: the first time that each line calls each function, where either is of the
--- FFI binding. A pointer whose owner has been dropped then leads to poison. Run it before a script, after poison.c.
require "throng"

local seen = {}

local function in_binding(frame)
  return frame.source:find "^=%[throng%.core" or frame.source == "=[throng.array]" or frame.source == "=[throng.extras]"
end

debug.sethook(function()
  local called, caller = debug.getinfo(2, "Sf"), debug.getinfo(3, "Sl")
  if not caller or not (in_binding(called) or in_binding(caller)) then return end
  local place = caller.source .. caller.currentline
  local target = called.what == "C" and called.func or called.source .. called.linedefined
  seen[place] = seen[place] or {}
  if seen[place][target] then return end
  seen[place][target] = true
  collectgarbage()
end, "c")

--- `throng.state`: the script's own data that outlives reloads, snapshots and rewinding.
---
--- It is always put back in place, so `local seen = throng.state.seen` stays good. After a reload the top level sees
--- the running values; what it then writes counts only where it differs from what it wrote last time. So `state.count =
--- 0` initialises once, and `state.loads = (state.loads or 0) + 1` counts every load.
local core = require "throng.core"
local literal = require "throng.literal"

local throng = core.methods.throng
local state = {}

---@type table
throng.state = {}

---@return table copy
---@return string? complaint
function state.copy()
  if type(throng.state) ~= "table" then return {}, "throng.state is " .. core.describe(throng.state) end
  local copy, complaint = literal.plain(throng.state, "throng.state")
  return copy or {}, complaint
end

local function overwrite(target, source)
  for key in next, target do
    if source[key] == nil then target[key] = nil end
  end
  for key, value in next, source do
    if type(value) == "table" then
      target[key] = overwrite(type(target[key]) == "table" and target[key] or {}, value)
    else
      target[key] = value
    end
  end
  return target
end

---@param saved table
function state.restore(saved)
  throng.state = overwrite(type(throng.state) == "table" and throng.state or {}, saved)
end

local function merge(target, before, now, running)
  local keys = {}
  for key in next, now do keys[key] = true end
  for key in next, running do keys[key] = true end
  for key in next, keys do
    if type(now[key]) == "table" and type(before[key]) == "table" and type(running[key]) == "table" then
      merge(target[key], before[key], now[key], running[key])
    elseif (now[key] ~= nil or target[key] == nil) and literal.write(now[key]) == literal.write(before[key]) then
      target[key] = running[key]
    end
  end
end

--- Puts the running values back wherever the top level has left the same as it did before.
---@param before table What the last top level left.
---@param now table What this one left.
---@param running table
function state.merge(before, now, running)
  if type(throng.state) == "table" then merge(throng.state, before, now, running) end
end

return state

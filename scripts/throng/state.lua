--- `throng.state`: the script's own data that outlives reloads, snapshots and rewinding. throng.keep saves it; this
--- decides which of the script's present tables stands for each saved one.
---
--- It is always put back in place, so `local seen = throng.state.seen` stays good. After a reload the top level sees
--- the running values; what it then writes counts only where it differs from what it wrote last time. So `state.count =
--- 0` initialises once, and `state.loads = (state.loads or 0) + 1` counts every load.
local core = require "throng.core"
local deterministic = require "throng.deterministic"
local literal = require "throng.literal"

local throng = core.methods.throng
local state = {}

---@type table
throng.state = {}

--- Which present table stands for each of a snapshot's.
---@class throng.Homes
---@field numbers table<table, integer> Of the snapshot's tables.
---@field tables table<integer, table> The present ones, by those numbers.
---@field taken table<table, boolean> Has those as keys.
---@field lost table<any, any> Has the stand-ins for lost values as keys.
---@field may_take fun(present: table): boolean

local SCALARS = { number = true, string = true, boolean = true }

--- Has a present table stand for a saved one, unless either is spoken for.
---@param homes throng.Homes
local function pair(homes, present, saved)
  local number = homes.numbers[saved]
  if not number or type(present) ~= "table" then return false end
  if not homes.tables[number] and not homes.taken[present] and homes.may_take(present) then
    homes.tables[number], homes.taken[present] = present, true
  end
  return homes.tables[number] == present
end

--- For going back: each saved table is the present one that is under the same keys.
---@param homes throng.Homes
---@param saved table
function state.match(homes, saved)
  local queue, seen = { pair(homes, throng.state, saved) and saved or nil }, { [saved] = true }
  for _, holder in ipairs(queue) do
    local present = homes.tables[homes.numbers[holder]]
    for _, key in ipairs(deterministic.keys(holder)) do
      local item = holder[key]
      if homes.numbers[item] and not seen[item] and pair(homes, rawget(present, key), item) then
        seen[item], queue[#queue + 1] = true, item
      end
    end
  end
end

-- Reloading compares outlines: trees of plain values, with a text for whatever is not plain.

local OTHER = "\0"

local function outline_of_key(key)
  if SCALARS[type(key)] then return key end
  local kind = core.kind_of(key)
  return kind == "agent" and "\0agent " .. key.id or kind == "shape" and "\0shape " .. core.digest(key)
    or kind and kind ~= "world" and "\0object " .. key.name or OTHER
end

local function outline(value, seen, depth)
  if type(value) ~= "table" or seen[value] or depth > literal.DEEPEST then return outline_of_key(value) end
  local result = {}
  seen[value] = true
  for _, key in ipairs(deterministic.keys(value)) do
    if outline_of_key(key) ~= OTHER then result[outline_of_key(key)] = outline(rawget(value, key), seen, depth + 1) end
  end
  return result
end

---@return table
function state.outline()
  return type(throng.state) == "table" and outline(throng.state, {}, 0) or {}
end

local function same(first, second)
  if type(first) ~= "table" or type(second) ~= "table" then
    return first == second and math.type(first) == math.type(second) or first ~= first and second ~= second
  end
  for key, item in next, first do
    if not same(item, second[key]) then return false end
  end
  for key in next, second do
    if first[key] == nil then return false end
  end
  return true
end

local function same_items(first, second)
  for index = 1, math.max(#first, #second) do
    if not same(first[index], second[index]) then return false end
  end
  return true
end

--- A list that has both grown or shrunk while running and been edited is the script's, since merging would leave holes.
local function merge(homes, wanted, present, saved, before, now)
  local keys, taken, relisted = {}, {}, #saved ~= #before and not same_items(before, now)
  wanted[homes.numbers[saved]] = taken
  for key in next, present do keys[key] = true end
  for key in next, saved do keys[key] = true end
  for index = 1, relisted and math.max(#present, #saved) or 0 do keys[index] = nil end
  for _, key in ipairs(deterministic.keys(keys)) do
    local name, item = outline_of_key(key), saved[key]
    local was, is = before[name], now[name]
    if type(was) == "table" and type(is) == "table" and not wanted[homes.numbers[item]]
      and pair(homes, rawget(present, key), item) then
      merge(homes, wanted, rawget(present, key), item, was, is)
    elseif name ~= OTHER and same(was, is) and not homes.lost[item] then
      taken[key] = true
    end
  end
end

--- For a reload: pairs the tables that the top level has left where it left some before.
---@param homes throng.Homes
---@param saved table The running state.
---@param before table The outline of what the last top level left.
---@param now table The outline of what this one left.
---@return table<integer, table<any, boolean>> wanted For those, the keys at which to put the running values back.
function state.merge(homes, saved, before, now)
  local wanted = {}
  if pair(homes, throng.state, saved) then merge(homes, wanted, throng.state, saved, before, now) end
  return wanted
end

return state

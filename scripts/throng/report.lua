--- What a reload says of the script's parameters, handlers, timers and routines. None of them is merged, since the new
--- ones simply take over; so one load hands the next an inventory, to be compared with its own.
local changes = require "throng.changes"
local deterministic = require "throng.deterministic"
local minds = require "throng.minds"
local scheduler = require "throng.scheduler"
local script = require "throng.script"
local sources = require "throng.sources"

local report = {}

---@class throng.Inventory
---@field params table<string, string>
---@field code table<string, table<integer, integer>> By what it is called, how many there are with each digest.

--- Such as "the timer at 5 s", or 'the handler of "exit"'.
---@param entry throng.Subscription
---@return string
function report.callback_name(entry)
  if entry.interval then return ("the timer every %.9g s"):format(entry.interval) end
  if entry.start then return ("the timer at %.9g s"):format(entry.start) end
  return entry.event and ('the handler of "%s"'):format(entry.event) or "the function"
end

local function list_code(world)
  local list, all = {}, minds.find(world)
  for _, entry in ipairs(scheduler.of(world).declared) do
    list[#list + 1] = not entry.withdrawn and {
      name = report.callback_name(entry), digest = sources.digest(entry.action or entry.event), where = entry.where,
      due = not entry.interval and entry.start,
    } or nil
  end
  for name, body in deterministic.pairs(all and all.bodies or {}) do
    list[#list + 1] = { name = ('the code of routine "%s"'):format(name), digest = sources.digest(body), where = "" }
  end
  return list
end

--- Plain values.
---@param world throng.World
---@return throng.Inventory
function report.inventory(world)
  local inventory = { params = {}, code = {} }
  for _, param in ipairs(script.params) do inventory.params[param.name] = changes.text(param.value) end
  for _, item in ipairs(list_code(world)) do
    local counts = inventory.code[item.name] or {}
    inventory.code[item.name], counts[item.digest] = counts, (counts[item.digest] or 0) + 1
  end
  return inventory
end

local function take(counts, digest)
  if not digest or not counts[digest] then return false end
  counts[digest] = counts[digest] > 1 and counts[digest] - 1 or nil
  return true
end

--- Timers in the past come first, since they are what will surprise.
local function compare_code(world, before)
  local fresh, past, others, said = {}, {}, {}, {}
  for _, item in ipairs(list_code(world)) do
    fresh[#fresh + 1] = not take(before[item.name] or {}, item.digest) and item or nil
  end
  local through = scheduler.of(world).through
  for _, item in ipairs(fresh) do
    local counts = before[item.name] or {}
    local line = ("%s%s %s"):format(item.where, item.name, take(counts, (next(counts))) and "changed" or "is new")
    if not said[line] and item.due and through and item.due <= through + scheduler.SLACK then
      past[#past + 1] = ("%s, but lies in the past: it is %g s now, so it fires only after a rewind")
        :format(line, through)
    elseif not said[line] then
      others[#others + 1] = line
    end
    said[line] = true
  end
  for name, counts in deterministic.pairs(before) do
    others[#others + 1] = next(counts) and name .. " is gone" or nil
  end
  return past, others
end

--- The whole report.
---@param world throng.World
---@param before throng.Inventory? Used up. There is none when resuming.
---@param merged string[] What throng.reconcile did.
---@return string
function report.text(world, before, merged)
  if not before then return changes.indented(merged) end
  local lines, others = compare_code(world, before.code)
  for _, param in ipairs(script.params) do
    local was, is = before.params[param.name], changes.text(param.value)
    lines[#lines + 1] = was and was ~= is and changes.option(('param "%s":'):format(param.name), was, is) or nil
  end
  table.move(merged, 1, #merged, #lines + 1, lines)
  return changes.indented(table.move(others, 1, #others, #lines + 1, lines))
end

return report

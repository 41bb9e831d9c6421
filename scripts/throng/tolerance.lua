--- How far a run may be from a golden run, or from the other run of `throng diff`, and still pass. Only what a
--- tolerance names is checked. docs/testing.md states the rules.
local core = require "throng.core"
local deterministic = require "throng.deterministic"
local divergence = require "throng.divergence"
local members = require "throng.members"

local tolerance = {}

--- Seconds: the tolerance in time that goes with a distance unless `time` is given, and the least that a share gives.
local USUAL_TIME = 1
local SAME_TIME = 1e-5

--- An amount is a number, or a share of the first run's value such as "10%".
---@class throng.Tolerance
---@field distance number?
---@field time (number|string)?
---@field count (number|string)?

local function share_of(amount)
  local percent = type(amount) == "string" and tonumber(amount:match "^([%d.]+) ?%%$" or "")
  return percent and percent / 100
end

local function check_amount(value, what)
  if type(value) ~= "string" then return members.check_not_negative(value, what) end
  return share_of(value) and value
    or core.raise(('%s must be a number or a share such as "10%%", not "%s"'):format(what, value))
end

local PARTS = { distance = members.check_not_negative, time = check_amount, count = check_amount }

--- A number stands for a distance, and a share for both time and count.
---@param value any
---@param what string
---@return throng.Tolerance
function tolerance.check(value, what)
  if type(value) == "string" then return { time = check_amount(value, what), count = value } end
  if type(value) ~= "table" then return { distance = members.check_not_negative(value, what) } end
  local checked = members.check_options(what, value, PARTS)
  return next(checked) and checked or core.raise(what .. " needs a distance, a time or a count")
end

local function slack(amount, value, least)
  return (share_of(amount) and math.max(share_of(amount) * math.abs(value), least) or amount) + SAME_TIME
end

--- Files with different rates see the same event at different times.
local function time_slack(found, amount, time)
  local one, other = found.first.interval, found.second.interval
  local alike = math.abs(one - other) < SAME_TIME and found.first.knows_exits == found.second.knows_exits
  return slack(amount, time, USUAL_TIME) + (alike and 0 or math.max(one, other))
end

local function amount_text(amount, unit)
  return type(amount) == "string" and amount or ("%g%s"):format(amount, unit)
end

local function when(time)
  return time and ("at %.6g s"):format(time) or "at no time"
end

--- Whether two times of the same event agree. One that a run's end has cut off may still have come in time.
local function in_time(found, amount, was, is)
  if was and is then return math.abs(is - was) <= time_slack(found, amount, was) end
  local time = was or is
  return not time or (was and found.second or found.first).stop - time < time_slack(found, amount, time) - 2 * SAME_TIME
end

local function check_people(found, limits)
  if found.parting then
    return ("at %.6g s %s, beyond the tolerance of %s"):format(found.parting.time,
      divergence.gap_text(found, found.parting), divergence.length_text(limits.distance))
  end
  local amount = limits.time or USUAL_TIME
  for _, run in ipairs { found.first, found.second } do
    for _, id in ipairs(run.ids) do
      local was, is = found.first.people[id], found.second.people[id]
      local verb, before, now = "appears", was and was.came, is and is.came
      if was and is and in_time(found, amount, before, now) then
        verb, before = "leaves", divergence.exit_time(found, found.first, was)
        now = divergence.exit_time(found, found.second, is)
      end
      if not in_time(found, amount, before, now) then
        return ("agent %d %s %s instead of %s, beyond the tolerance of %s"):format(id, verb, when(now), when(before),
          amount_text(amount, " s"))
      end
    end
  end
end

local function check_length(found, amount)
  if in_time(found, amount, found.first.stop, found.second.stop) then return nil end
  return ("the run ends at %.6g s instead of %.6g s, beyond the tolerance of %s"):format(found.second.stop,
    found.first.stop, amount_text(amount, " s"))
end

--- In a crowd any change reorders people, so the tenth to leave is compared with the tenth. With a tolerance for
--- counts, that judges those whom only one run has.
local function check_ranks(found, limits)
  local first, second, none = divergence.times(found, found.first), divergence.times(found, found.second), {}
  for _, groups in ipairs { first, second } do
    for subject in deterministic.pairs(groups) do
      for list, verb in deterministic.pairs { came = "appear", left = "leave" } do
        local was, is = (first[subject] or none)[list] or none, (second[subject] or none)[list] or none
        for rank = 1, (limits.count and math.min or math.max)(#was, #is) do
          if not in_time(found, limits.time, was[rank], is[rank]) then
            return ("%s: number %d to %s does so %s instead of %s, beyond the tolerance of %s")
              :format(subject, rank, verb, when(is[rank]), when(was[rank]), amount_text(limits.time, " s"))
          end
        end
      end
    end
  end
end

local function check_counts(found, amount)
  for _, row in ipairs(divergence.outcomes(found)) do
    if not row.unit and math.abs(row[2] - row[1]) > slack(amount, row[1], 0) then
      return ("%s: %s, beyond the tolerance of %s")
        :format(row.subject, divergence.outcome_text(row), amount_text(amount, ""))
    end
  end
end

--- Words on the first thing that is beyond the tolerance, or nil.
---@param found throng.Divergence Measured with the tolerance's distance as its limit.
---@param limits throng.Tolerance
---@return string?
function tolerance.breach(found, limits)
  return limits.distance and check_people(found, limits)
    or limits.count and check_counts(found, limits.count)
    or limits.time and check_ranks(found, limits)
    or (limits.time or limits.distance) and check_length(found, limits.time or USUAL_TIME) or nil
end

return tolerance

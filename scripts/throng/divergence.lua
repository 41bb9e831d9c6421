--- How two runs differ, for a golden run that fails and for `throng diff`: when they part, by how much, in which
--- groups, and what became of the outcomes. A person is the one with the same id in the other run.
local changes = require "throng.changes"
local deterministic = require "throng.deterministic"
local facts = require "throng.golden_facts"

local divergence = {}

--- Runs have parted when somebody is more than so many metres from its place in the other.
divergence.PARTING = 0.05

local SAME_TIME = 1e-5 -- s
local EVERYBODY = "everybody"

---@class throng.Gap Between one person's places in the two runs.
---@field id integer
---@field size number
---@field time number
---@field x number In the second run.
---@field y number

---@class throng.Divergence
---@field first throng.Trace
---@field second throng.Trace
---@field limit number The gap that counts as parting.
---@field beyond number That, with an allowance for the rounding of places if it is a tolerance.
---@field parting throng.Gap? The earliest beyond the limit.
---@field largest throng.Gap?
---@field gaps table<integer, number> Each person's largest, by id.

--- Calls `visit(time, gap, x, y)` at each sample of the sparser track that the other covers; x and y are the second's.
local function each_gap(first, second, exact_times, visit)
  local function spacing(times) return #times > 1 and (times[#times] - times[1]) / (#times - 1) or math.huge end
  local sparse, dense = first, second
  if spacing(second[1]) > spacing(first[1]) then sparse, dense = second, first end
  local times, at, axes = dense[1], 1, first[4] and second[4] and 4 or 3
  for index, time in ipairs(sparse[1]) do
    while times[at + 1] and times[at + 1] <= time + SAME_TIME do at = at + 1 end
    local coincides = times[at] and math.abs(times[at] - time) <= SAME_TIME
    if coincides or not exact_times and times[at + 1] and times[at] < time then
      local after, square = coincides and at or at + 1, 0
      local share = coincides and 0 or (time - times[at]) / (times[after] - times[at])
      for axis = 2, axes do
        square = square + (sparse[axis][index] - dense[axis][at] - share * (dense[axis][after] - dense[axis][at])) ^ 2
      end
      local place = sparse == second and index or at
      visit(time, math.sqrt(square), second[2][place], second[3][place])
    end
  end
end

---@param first throng.Trace
---@param second throng.Trace
---@param limit number? In place of divergence.PARTING.
---@return throng.Divergence
function divergence.measure(first, second, limit)
  local self = { first = first, second = second, limit = limit or divergence.PARTING, gaps = {} }
  local beyond, id = self.limit + (limit and first.rounding + second.rounding or 0), nil
  local function visit(time, size, x, y)
    local parting, largest = self.parting, self.largest
    self.gaps[id] = math.max(self.gaps[id] or 0, size)
    if not largest or size > largest.size then self.largest = { id = id, size = size, time = time, x = x, y = y } end
    if size > beyond and (not parting or time < parting.time or time == parting.time and size > parting.size) then
      self.parting = { id = id, size = size, time = time, x = x, y = y }
    end
  end
  for _, each in ipairs(second.ids) do
    id = each
    if first.people[id] then
      each_gap({ first.samples(id) }, { second.samples(id) }, first.dt and first.dt == second.dt, visit)
    end
  end
  self.beyond = beyond
  return self
end

local MOST_PICKED = 8

--- The few who have parted furthest, as a set of ids.
---@param self throng.Divergence
---@return table<integer, boolean>
function divergence.furthest(self)
  local ids, picked = deterministic.keys(self.gaps), {}
  table.sort(ids, function(one, other)
    return self.gaps[one] > self.gaps[other] or self.gaps[one] == self.gaps[other] and one < other
  end)
  for index = 1, math.min(#ids, MOST_PICKED) do picked[ids[index]] = self.gaps[ids[index]] > self.beyond or nil end
  return picked
end

-- Outcomes

--- What a person's group is called, as far as both runs know groups.
local function subject_of(self, person)
  return self.first.has_groups and self.second.has_groups and ('group "%s"'):format(person.group) or EVERYBODY
end

--- When somebody left; nil if it did not. Where either run does not tell leaving from being cut off, everybody does.
---@param self throng.Divergence
---@param run throng.Trace
---@param person throng.Person
---@return number?
function divergence.exit_time(self, run, person)
  if self.first.knows_exits and self.second.knows_exits then return person.left end
  return person.left and person.left - (run.dt or 0) or run.stop
end

--- By group: the sorted times at which people came and left, and the sum of the times that those who left had stayed.
---@param self throng.Divergence
---@param run throng.Trace
---@return table<string, {came: number[], left: number[], stayed: number}>
function divergence.times(self, run)
  local groups = {}
  for _, id in ipairs(run.ids) do
    local person = run.people[id]
    local subject, left = subject_of(self, person), divergence.exit_time(self, run, person)
    local group = groups[subject] or { came = {}, left = {}, stayed = 0 }
    groups[subject], group.came[#group.came + 1], group.left[#group.left + 1] = group, person.came, left
    group.stayed = group.stayed + (left and left - person.came or 0)
  end
  for _, group in next, groups do
    table.sort(group.came)
    table.sort(group.left)
  end
  return groups
end

local UNITS = {
  length = " s", ["last exit"] = " s", ["last seen"] = " s", ["mean stay"] = " s", ["mean wait"] = " s", flow = "/s",
}

local function list_outcomes(self, run)
  local list, exits = { { "the run", "length", run.stop } }, self.first.knows_exits and self.second.knows_exits
  for subject, group in deterministic.pairs(divergence.times(self, run)) do
    list[#list + 1] = { subject, "appeared", #group.came }
    list[#list + 1] = exits and { subject, "left", #group.left } or nil
    list[#list + 1] = group.left[1] and { subject, exits and "last exit" or "last seen", group.left[#group.left] }
    list[#list + 1] = group.left[1] and { subject, "mean stay", group.stayed / #group.left }
  end
  local recorded = self.first.facts and self.second.facts and run.facts.outcomes or {}
  return table.move(recorded, 1, #recorded, #list + 1, list)
end

--- Every outcome that both runs have, and the head counts of groups that only one has. One with no unit is a count.
---@param self throng.Divergence
---@return {subject: string, quantity: string, unit: string?, [1]: number, [2]: number}[]
function divergence.outcomes(self)
  local rows, by_key, both = {}, {}, {}
  for side, run in ipairs { self.first, self.second } do
    for _, outcome in ipairs(list_outcomes(self, run)) do
      local key, quantity = outcome[1] .. "\0" .. outcome[2], outcome[2]
      if not by_key[key] then
        by_key[key] = { subject = outcome[1], quantity = quantity, unit = UNITS[quantity] }
        if quantity == "appeared" or quantity == "left" then by_key[key][1], by_key[key][2] = 0, 0 end
        rows[#rows + 1] = by_key[key]
      end
      by_key[key][side] = outcome[3]
    end
  end
  for _, row in ipairs(rows) do both[#both + 1] = row[1] and row[2] and row or nil end
  return both
end

-- Words

---@param metres number
---@return string
function divergence.length_text(metres)
  if metres >= 0.995 then return ("%.3g m"):format(metres) end
  return metres >= 0.00995 and ("%.2g cm"):format(100 * metres) or ("%.2g mm"):format(1000 * metres)
end

---@param self throng.Divergence
---@param gap throng.Gap
---@return string
function divergence.gap_text(self, gap)
  local group = self.second.people[gap.id].group or self.first.people[gap.id].group
  return ("agent %d%s at (%.2f, %.2f) is %s away"):format(gap.id, group and (' of "%s"'):format(group) or "",
    gap.x, gap.y, divergence.length_text(gap.size))
end

--- A line for each group that has parted, and one for those that have not.
local function group_lines(self)
  local groups, lines, steady = {}, {}, {}
  for id, gap in next, self.gaps do
    local subject = subject_of(self, self.second.people[id])
    local group = groups[subject] or { count = 0 }
    groups[subject], group.count, group[#group + 1] = group, group.count + 1, gap > self.beyond and gap or nil
  end
  for subject, group in deterministic.pairs(groups) do
    table.sort(group)
    steady[#steady + 1] = not group[1] and subject or nil
    lines[#lines + 1] = group[1] and ("%s: %d of %d part, by %s in the median and %s at most"):format(subject, #group,
      group.count, divergence.length_text(group[(#group + 1) // 2]), divergence.length_text(group[#group]))
  end
  lines[#lines + 1] = steady[1] and "nobody parts in " .. table.concat(steady, ", ")
  return lines
end

local function place_lines(self)
  if not self.largest then return { "nobody is in both runs at the same time" } end
  if not self.parting then
    local rounding = self.first.rounding + self.second.rounding
    return { ("those who are in both runs stay within %s of their places"):format(
      divergence.length_text(math.max(self.largest.size, rounding > 0.005 and 0.01 or 0.001))) }
  end
  local first, largest = divergence.gap_text(self, self.parting), divergence.gap_text(self, self.largest)
  return {
    ("the runs part by more than %s at %.6g s: %s"):format(divergence.length_text(self.limit), self.parting.time,
      first),
    self.largest.time == self.parting.time and largest == first and "they are never further apart than that"
      or ("they are furthest apart at %.6g s: %s"):format(self.largest.time, largest),
    changes.indented(group_lines(self)),
  }
end

--- As "last exit 41.2 -> 55 s (+33%)"; nil if there is no difference to speak of.
---@param row {quantity: string, unit: string?, [1]: number, [2]: number}
---@return string?
function divergence.outcome_text(row)
  local format = row.unit and math.max(row[1], row[2]) < 100 and "%.3g" or row.unit and "%.1f" or "%.0f"
  local was, is = format:format(row[1]), format:format(row[2])
  local percent = row.unit and row[1] > 0 and 100 * (row[2] / row[1] - 1) or 0
  return was ~= is and ("%s %s -> %s%s%s"):format(row.quantity, was, is, row.unit or "",
    math.abs(percent) >= 1 and (" (%+.0f%%)"):format(percent) or "") or nil
end

---@param self throng.Divergence
---@return string[]
function divergence.outcome_lines(self)
  local lines, places = {}, {}
  for _, row in ipairs(divergence.outcomes(self)) do
    local text, place = divergence.outcome_text(row), places[row.subject]
    if text then
      places[row.subject] = place or #lines + 1
      lines[places[row.subject]] = (place and lines[place] .. "; " or row.subject .. ": ") .. text
    end
  end
  return lines
end

--- The whole account, in several lines.
---@param self throng.Divergence
---@param names string What the runs are called, as "first -> second".
---@return string
function divergence.text(self, names)
  local lines = {}
  local function add_list(list, heading, otherwise)
    lines[#lines + 1] = list[1] and ("%s (%s):\n%s"):format(heading, names, changes.indented(list)) or otherwise
  end
  if self.first.facts and self.second.facts then
    add_list(facts.differences(self.first.facts, self.second.facts), "declarations that have changed",
      "no declaration has changed: look at the test, at functions that handlers call, and at data that they read")
  elseif self.first.knows_exits and self.second.knows_exits then
    lines[1] = "a golden run of an earlier format holds no declarations, groups or plan to compare"
  end
  for _, line in ipairs(place_lines(self)) do lines[#lines + 1] = line end
  add_list(divergence.outcome_lines(self), "outcomes that differ", "the outcomes are the same")
  return table.concat(lines, "\n")
end

return divergence

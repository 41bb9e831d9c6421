--- A run as throng.divergence compares it: who was where and when. It comes from a golden run or from a file of tracks.
local trace = {}

---@class throng.Person
---@field group string?
---@field came number
---@field left number? Nil for somebody who is known to be there at the end.

---@class throng.Trace
---@field ids integer[] Rising.
---@field people table<integer, throng.Person>
---@field samples fun(id: integer): number[], number[], number[], number[]? One person's times, x, y and perhaps z.
---@field stop number
---@field rounding number The most by which its file moves a place, m.
---@field interval number Seconds to which it knows when people came and left.
---@field has_groups boolean
---@field knows_exits boolean? Otherwise a track that ends may have left, or been cut off.
---@field dt number? Of a golden run. Two with the same are sampled at the same moments.
---@field facts throng.Facts? Of a golden run that has them.
---@field plan throng.PlanPart[]?

local CENTIMETRES_ROUNDED, TEXT_ROUNDED = 0.0071, 0.0005

--- Before version 3 a file does not give its step, but its places are a second apart.
local function step_length(run, likely)
  local steps = run.frames[3] and run.frames[2].step - run.frames[1].step
  if run.dt or not steps or steps < 1 then return run.dt or likely end
  return math.ceil(1 / likely - 1e-6) == steps and likely or 1 / steps
end

---@param run throng.GoldenRun
---@param likely_dt number? For a file that does not say.
---@return throng.Trace
function trace.of_golden(run, likely_dt)
  local dt = step_length(run, likely_dt or 0.1)
  local first, last = tonumber(run.steps[1].number), math.max(#run.steps - 2, 0)
  local function time(step) return (first + math.min(step, last)) * dt end
  local self = { ids = {}, people = {}, stop = time(last), dt = dt, rounding = CENTIMETRES_ROUNDED, knows_exits = true }
  self.interval = dt
  self.facts, self.plan, self.has_groups = run.facts, run.facts and run.facts.plan, run.facts ~= nil
  for _, comer in ipairs(run.came) do
    if not self.people[comer.id] then table.insert(self.ids, comer.id) end
    self.people[comer.id] = self.people[comer.id] or { came = time(comer.step), group = comer.group }
    self.has_groups = self.has_groups and comer.group ~= nil
  end
  table.sort(self.ids)
  for _, leaver in ipairs(run.left) do
    if self.people[leaver.id] then self.people[leaver.id].left = time(leaver.step) end
  end
  function self.samples(id)
    local times, xs, ys = {}, {}, {}
    for _, place in ipairs(run.trails[id] or {}) do
      local index = time(place.step) == times[#times] and #times or #times + 1
      times[index], xs[index], ys[index] = time(place.step), place[1], place[2]
    end
    return times, xs, ys
  end
  return self
end

--- What the program tells of a file of tracks that it holds.
---@class throng.HeldTracks
---@field ids integer[]
---@field firsts number[] The time of each track's first sample,
---@field lasts number[] and of its last.
---@field groups table<integer, string> By id, as far as the file has them.
---@field floor throng.Shape?
---@field samples fun(index: integer): number[], number[], number[], number[]?

---@param held throng.HeldTracks
---@return throng.Trace
function trace.of_tracks(held)
  local self = { ids = held.ids, people = {}, stop = -math.huge, rounding = TEXT_ROUNDED, has_groups = true }
  local indices = {}
  for index, id in ipairs(held.ids) do
    self.people[id] = { came = held.firsts[index], left = held.lasts[index], group = held.groups[id] }
    indices[id] = index
    self.stop, self.has_groups = math.max(self.stop, held.lasts[index]), self.has_groups and held.groups[id] ~= nil
  end
  self.stop, self.plan = held.ids[1] and self.stop or 0, held.floor and { { role = "floor", shape = held.floor } }
  function self.samples(id) return held.samples(indices[id]) end
  for index in ipairs(held.ids) do
    local times = held.samples(index)
    self.interval = times[2] and times[2] - times[1]
    if self.interval then break end
  end
  self.interval = self.interval or 0
  return self
end

--- Everybody's places about once a second, to be drawn.
---@param self throng.Trace
---@return throng.Trails
function trace.trails(self)
  local trails = {}
  for _, id in ipairs(self.ids) do
    local points, due, times, xs, ys = {}, -math.huge, self.samples(id)
    for index, time in ipairs(times) do
      if time >= due or index == #times then points[#points + 1], due = { xs[index], ys[index] }, time + 0.999 end
    end
    trails[id] = points[1] and points
  end
  return trails
end

return trace

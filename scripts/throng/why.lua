--- `agent:why()`: what an agent is doing, in words, beside the library's account of what holds it up.
local core = require "throng.core"

local Agent = core.methods.agent

local function place_text(goal)
  return core.kind_of(goal) and tostring(goal) or ("(%.1f, %.1f)"):format(goal[1], goal[2])
end

local function time_left(agent, ends)
  return ends and (", %.1f s more"):format(ends - core.world_of(agent):time()) or ""
end

local function walking(agent, distance)
  local goal = agent:destination()
  if not goal then return nil end
  if agent:arrived() then return "has arrived at " .. place_text(goal) end
  return ("heading for %s%s"):format(place_text(goal), distance and (", %.1f m to go"):format(distance) or "")
end

local function in_routine(agent, status, distance)
  local doing = status.activity == "walking" and walking(agent, distance)
    or status.activity .. (status.event and (' for "%s"'):format(status.event) or "")
  return doing .. time_left(agent, status.ends)
end

local IN_JOURNEY = {
  delayed = "waiting to set off", queuing = "standing in line", served = "being served", waiting = "waiting",
  asking = "waiting to be sent on", finished = "has finished",
}

local function in_journey(agent, progress, distance)
  local stage = progress.name and ('stage "%s" of '):format(progress.name)
    or progress.stage and ("stage %d of "):format(progress.stage) or ""
  local doing = IN_JOURNEY[progress.activity] or walking(agent, distance) or progress.activity
  local event = doing == "waiting" and progress.stage and not progress.ends
    and progress.journey.stages[progress.stage].wait_for
  return ("%s%s%s (%s%s)"):format(doing, event and (' for "%s"'):format(event) or "",
    time_left(agent, progress.ends), stage, tostring(progress.journey))
end

local function following(agent, distance)
  local goal = agent.follow
  if goal == true or goal == nil then goal = agent.group.follow end
  if not goal then return "standing, with nothing to follow" end
  if type(goal) == "table" and not core.kind_of(goal) then
    if goal.flee then return "fleeing " .. place_text(goal.flee) end
    goal = goal.agent or goal
  end
  return core.kind_of(goal) ~= "agent" and walking(agent, distance) or "following " .. place_text(goal)
end

--- What holds it up, as words and as a table, or nil twice; what it is doing; and the way before it, if it has one.
---@return string? words
---@return throng.Cause? cause
---@return string doing
---@return throng.Point[]? way
function Agent:why()
  local words, cause = core.cause(self)
  local way, length = nil, nil
  if self:destination() then way, length = self:path() end
  local distance, status, progress = way and length, self:status(), self:progress()
  local doing = progress and in_journey(self, progress, distance) or status and in_routine(self, status, distance)
  return words, cause, doing or following(self, distance), way
end

--- What journeys and queues can tell a script. Stages count from 1 here.
local check = require "throng.core.check"
local core = require "throng.core"
local ffi = require "ffi"
local proxy = require "throng.core.proxy"

local C, Agent, Journey, Queue = core.C, core.methods.agent, core.methods.journey, core.methods.queue

local function stages_of(pointer, journey)
  local stages = ffi.cast("const throng_journey_options *", C.throng_object_options(pointer, journey)).stages
  return stages.items, tonumber(stages.count)
end

local function progress_of(agent)
  local pointer, record = proxy.check_agent(agent)
  local progress = ffi.new "throng_progress"
  proxy.check(pointer, C.throng_agent_progress(pointer, record.handle, progress))
  return progress, pointer, record
end

---@type fun(self: throng.Agent): table?
function Agent:progress()
  local progress, pointer, record = progress_of(self)
  if progress.journey.index == 0 then return nil end
  local stage, ends = tonumber(progress.stage), progress["until"]
  local stages, count = stages_of(pointer, progress.journey)
  return {
    stage = stage < count and stage + 1 or nil,
    name = stage < count and check.from_text(stages[stage].name) or nil,
    journey = proxy.object(record.owner, progress.journey),
    activity = ffi.string(C.throng_activity_name(progress.activity)),
    ends = ends == ends and ends or nil,
  }
end

---@type fun(self: throng.Journey): {travelling: integer, finished: integer}
function Journey:counts()
  local counts = proxy.ask(self, "journey", C.throng_journey_count, "throng_journey_counts")
  return check.from_struct(counts, "travelling finished")
end

---@type fun(self: throng.Journey): integer
function Journey:count()
  return Journey.counts(self).travelling
end

---@type fun(self: throng.Journey): throng.Agent[]
function Journey:asking()
  local list = proxy.ask(self, "journey", C.throng_journey_asking, "throng_agent_list")
  return proxy.agents(proxy.record(self).owner, list)
end

local function stage_called(pointer, record, name)
  local names, stages, count = {}, stages_of(pointer, record.handle)
  for index = 0, count - 1 do
    local its = check.from_text(stages[index].name)
    if its == name then return index end
    names[#names + 1] = its
  end
  check.fail('%s: no stage is named "%s"%s', record.label, name, core.suggest(name, names))
end

--- A name, a number, or nil for whatever follows the agent's present stage.
local function check_stage(pointer, record, agent, stage)
  if type(stage) == "string" then return (stage_called(pointer, record, stage)) end
  if math.tointeger(stage) and stage >= 1 then return stage - 1 end
  if stage ~= nil then
    check.fail("%s: a stage is given by its name or its number, not %s", record.label, core.describe(stage))
  end
  local present, stages, count = tonumber(progress_of(agent).stage), stages_of(pointer, record.handle)
  if present >= count then return count end
  local named = check.from_text(stages[present].next)
  return named and stage_called(pointer, record, named) or present + 1
end

---@type fun(self: throng.Journey, agent: throng.Agent, stage: string|integer|nil)
function Journey:send(agent, stage)
  local pointer, record = proxy.check_object(self, "journey")
  local _, sent = proxy.check_agent(agent)
  if sent.owner ~= record.owner then check.fail("%s: the agent belongs to another world", record.label) end
  proxy.change(record, C.throng_journey_send, record.handle, sent.handle, check_stage(pointer, record, agent, stage))
end

---@type fun(self: throng.Queue): table
function Queue:counts()
  local counts = proxy.ask(self, "queue", C.throng_queue_count, "throng_queue_counts")
  return check.from_struct(counts, "approaching waiting serving served mean_wait longest_wait")
end

---@type fun(self: throng.Queue): integer
function Queue:count()
  local counts = Queue.counts(self)
  return counts.approaching + counts.waiting + counts.serving
end

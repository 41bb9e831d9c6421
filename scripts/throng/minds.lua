--- Runs routines: each agent's, and each director's, is a *mind*, which is a stack of waiting calls
--- (throng.continuation) and what it waits for. throng.routine has the calls that scripts make.
---
--- The library walks agents and keeps their timers, and lists those whose wait has ended. There is a *turn* before each
--- step and one after it: the directors run, then those agents in id order, and then the events that came before the
--- agents' turn are delivered. So no routine runs inside another, and routines cannot keep each other going in a step.
local clock = require "throng.clock"
local continuation = require "throng.continuation"
local core = require "throng.core"
local data = require "throng.data"
local deterministic = require "throng.deterministic"
local host = require "throng.host"
local scheduler = require "throng.scheduler"
local toplevel = require "throng.toplevel"

local minds = {
  --- Whose routine is running: an agent or a director,
  ---@type any
  me = false,
  --- its mind,
  ---@type throng.Mind?
  mind = nil,
  --- and its world.
  ---@type throng.World?
  world = nil,
  --- The time there,
  now = 0,
  --- and the agents' data.
  ---@type throng.DataStore?
  store = nil,
}

---@class throng.Mind: throng.Stack
---@field routine throng.Routine? A director's has none.
---@field start table? It is to begin, with these arguments.
---@field goal any Where it is going; false if it only waits. The fields that every wait sets are never nil, as a
---table that loses and gains keys is slow.
---@field within number?
---@field event string? Ends the wait early.
---@field ends number|false When the wait is over.
---@field finished boolean?
---@field outcome table? What the wait will return, once that is known.
---@field below throng.Mind? The mind that this one has interrupted,
---@field interrupt {event: string, arguments: table, handler: integer, waited: boolean?}? and why.
---@field failed string? The error that stopped it.

---@class throng.Message
---@field event string
---@field arguments table
---@field agent throng.Agent? Without one, it is for every routine.
---@field hearers any[]? Those who were waiting for it.

---@class throng.Minds Those of one world.
---@field of table<throng.Agent, throng.Mind>
---@field directors {name: string, body: function, mind: throng.Mind}[]
---@field bodies table<string, function> By the routine's name.
---@field waiting table<string, {count: integer, who: table<any, boolean>}> By event; some may have stopped waiting.
---@field due throng.Agent[] Those whom the library has woken,
---@field reasons string[] and why.
---@field woken integer So many of them have run. After an error, the rest wait for the next turn.
---@field inbox throng.Message[]
---@field delivered integer Likewise.
---@field halted table<throng.Routine, string>|false The routines that were stopped as endless loops.
---@field reported table<string, boolean>

local pack, is_alive, run_stack = table.pack, core.methods.agent.alive, continuation.run
local routine_of = core.routine_of
local NOTHING = pack()

--- Handlers of interrupts are the scheduler's, under the event's name with this before it.
minds.INTERRUPT = "interrupt by "

--- The library raises these only if somebody listens.
local BUILT_IN = {
  enter = true, leave = true, exit = true, arrive = true, cross = true, stuck = true, spawn = true,
  key = true, click = true,
}

--- What a wait returns, by the library's reason for ending it.
local OUTCOMES = {
  done = pack(true), time = pack(false, "timeout"), stuck = pack(false, "stuck"), no_way = pack(false, "no way"),
  goal_gone = pack(false, "goal removed"),
}
minds.OUTCOMES = OUTCOMES

---@type table<throng.World, throng.Minds>
local worlds = setmetatable({}, { __mode = "k" })

---@param world throng.World
---@return throng.Minds?
function minds.find(world)
  return worlds[world]
end

-- Waiting for events

---@param world throng.World
---@param event string
function minds.listen(world, event)
  if BUILT_IN[event] then scheduler.of(world).wanted[event] = true end
end

---@param world throng.World
---@param who any
---@param event string
function minds.await(world, who, event)
  local waiting = worlds[world].waiting
  local set = waiting[event] or { count = 0, who = {} }
  if not set.who[who] then set.who[who], set.count, waiting[event] = true, set.count + 1, set end
  minds.listen(world, event)
end

local function stop_awaiting(self, who, event)
  local set = self.waiting[event]
  if not set or not set.who[who] then return end
  set.who[who], set.count = nil, set.count - 1
  if set.count == 0 then self.waiting[event] = nil end
end

local function forget(self, agent)
  local mind = self.of[agent]
  while mind do
    stop_awaiting(self, agent, mind.event)
    mind = mind.below
  end
  self.of[agent] = nil
end

--- Ends each wait for the event, also one that has been interrupted. Returns whether there was one.
local function hear(mind, event, outcome)
  local heard = false
  while mind do
    if mind.event == event and not mind.outcome then mind.outcome, heard = outcome, true end
    mind = mind.below
  end
  return heard
end

local function interrupts(world, event)
  return scheduler.of(world).handlers[minds.INTERRUPT .. event]
end

local function in_id_order(agents)
  local by_id, list = {}, {}
  for agent in next, agents do
    if type(agent) ~= "table" then by_id[agent.id] = agent end
  end
  for index, id in ipairs(deterministic.keys(by_id)) do list[index] = by_id[id] end
  return list
end

local function post(self, world, event, agent, ...)
  local waiting, hearers = self.waiting[event], nil
  for _, director in ipairs(waiting and self.directors or NOTHING) do
    hear(director.mind, event, agent and pack(true, agent, ...) or pack(true, ...))
  end
  if agent then
    hearers = waiting and hear(self.of[agent], event, pack(true, ...)) and { agent } or nil
  elseif waiting then
    local outcome = pack(true, ...)
    hearers = in_id_order(waiting.who)
    for _, each in ipairs(hearers) do hear(self.of[each], event, outcome) end
  end
  if hearers or interrupts(world, event) or agent and not BUILT_IN[event] and next(self.bodies) then
    table.insert(self.inbox, { event = event, arguments = pack(...), agent = agent, hearers = hearers })
  end
end

---@param world throng.World
---@return throng.Minds
function minds.of(world)
  if not worlds[world] then
    local self = {
      of = {}, directors = {}, bodies = {}, waiting = {}, due = {}, reasons = {}, woken = 0, inbox = {}, delivered = 0,
      halted = false, reported = {},
    }
    worlds[world] = self
    scheduler.of(world).listener = function(...) post(self, world, ...) end
  end
  return worlds[world]
end

-- Running

local function explain(problem)
  local calls, me, mind = continuation.calls(), minds.me, minds.mind
  problem = continuation.tidy(core.explain(problem))
  if calls[1] and problem:sub(1, #calls[1] + 1) == calls[1] .. ":" then table.remove(calls, 1) end
  local who = mind.routine and ("%s, in %s"):format(me, mind.routine) or ("in %s"):format(me)
  return ("%s (%s%s)"):format(problem, who, calls[1] and ", called from " .. table.concat(calls, ", ") or "")
end

--- Without `seconds`, until further notice.
local function stand(me, seconds)
  if type(me) ~= "table" and is_alive(me) and routine_of(me) then core.routine_wait(me, seconds) end
end

local function put(self, me, mind)
  if type(me) == "table" then
    me.mind = mind
  else
    forget(self, me)
    self.of[me] = mind
  end
end

--- Has an agent or a director begin at the next step, whatever it is doing.
---@param self throng.Minds
---@param me any
---@param routine throng.Routine?
---@param arguments table?
function minds.restart(self, me, routine, arguments)
  put(self, me, { top = 0, routine = routine, start = arguments or NOTHING })
  stand(me, 0)
end

local function halt(self, me, routine, problem)
  put(self, me, { top = 0, routine = routine, failed = problem })
  stand(me)
end

--- In a live run the others go on, unless it is an endless loop, which each of them would meet in turn.
local function fail(self, me, mind, problem)
  halt(self, me, mind.routine, problem)
  if not host.survive or not host.survive() then error(problem, 0) end
  if mind.routine and problem:find("is this an endless loop?", 1, true) then
    self.halted = self.halted or {}
    self.halted[mind.routine] = problem
  end
  local cause = problem:gsub(" %(agent %d+, in routine .*", "")
  if not self.reported[cause] then
    host.complain(problem, "whoever meets this error stands still until a reload; the rest of this version runs on")
  end
  self.reported[cause] = true
end

--- A large crowd's turn is no endless loop, so a live run's time limit starts again now and then.
local function pace(count)
  if count % 4096 == 0 and host.survive then host.survive() end
end

local finish

--- Calls `fn`, or goes on from the mind's wait, until it waits again.
local function run(self, me, mind, values, fn)
  if self.halted and self.halted[mind.routine] then return halt(self, me, mind.routine, self.halted[mind.routine]) end
  if mind.event or mind.outcome then
    if not mind.below then stop_awaiting(self, me, mind.event) end
    mind.event, mind.outcome = nil, nil
  end
  minds.me, minds.mind = me, mind
  local passed, waits = xpcall(run_stack, explain, mind, values, fn)
  minds.me = false
  if not passed then return fail(self, me, mind, waits) end
  if not waits then return finish(self, me, mind, not fn) end
end

--- Gives the library an interrupted mind's order again, for the time that is left.
local function carry_on(self, me, mind)
  local left = mind.ends and math.max(mind.ends - minds.now, 0) or nil
  if mind.event then minds.await(minds.world, me, mind.event) end
  if mind.outcome then return run(self, me, mind, mind.outcome) end
  if not mind.goal then return stand(me, left) end
  local given, reachable = pcall(core.go, me, mind.goal, mind.within, left)
  if not given or not reachable then return run(self, me, mind, given and OUTCOMES.no_way or OUTCOMES.goal_gone) end
end

--- Runs the next of a routine's handlers for an event, or goes back to what they interrupted.
local function next_handler(self, me, below, interrupt)
  local lists, handler = interrupts(minds.world, interrupt.event), nil
  for _, entry in ipairs(lists and lists[below.routine] or NOTHING) do
    if not handler and not entry.cancelled and entry.serial > interrupt.handler then handler = entry end
  end
  if not handler then
    self.of[me] = below
    return interrupt.waited and carry_on(self, me, below) -- Otherwise its order still stands.
  end
  local arguments = interrupt.arguments
  interrupt.handler = handler.serial
  self.of[me] = { top = 0, routine = below.routine, below = below, interrupt = interrupt }
  return run(self, me, self.of[me], pack(me, table.unpack(arguments, 1, arguments.n)), handler.action)
end

function finish(self, me, mind, waited)
  mind.goal, mind.within, mind.ends, mind.finished = false, nil, false, true
  if type(me) == "table" then return end
  if not is_alive(me) then return forget(self, me) end
  if mind.below and routine_of(me) == mind.routine then
    mind.interrupt.waited = mind.interrupt.waited or waited
    return next_handler(self, me, mind.below, mind.interrupt)
  end
  stand(me)
end

local function begin(self, me, routine, arguments)
  local mind = { top = 0, routine = routine, goal = false, ends = false }
  local body = routine and self.bodies[routine.name] or not routine and me.body
  if not body then return fail(self, me, mind, tostring(routine) .. " was not made by this script's top level") end
  put(self, me, mind)
  return run(self, me, mind, pack(me, table.unpack(arguments, 1, arguments.n)), body)
end

local function outcome_of(mind, reason)
  return mind.outcome or (mind.goal or mind.event) and OUTCOMES[reason] or OUTCOMES.done
end

local function wake(self, agent, reason)
  local mind, routine = self.of[agent], is_alive(agent) and routine_of(agent)
  if mind and mind.top > 0 and OUTCOMES[reason] and mind.routine == routine then
    return run(self, agent, mind, outcome_of(mind, reason))
  end
  if not routine then return forget(self, agent) end
  if mind and mind.start and mind.routine == routine then return begin(self, agent, routine, mind.start) end
  if reason == "joined" then return begin(self, agent, routine, NOTHING) end
  if not mind or mind.routine ~= routine or reason == "left" then return forget(self, agent) end
  if not mind.finished and not mind.failed then return run(self, agent, mind, outcome_of(mind, reason)) end
end

--- The mind of an agent who is still in its routine.
local function present_mind(self, agent)
  local mind = self.of[agent]
  return mind and not mind.failed and not mind.start and is_alive(agent) and routine_of(agent) == mind.routine
    and mind
end

--- An event does not interrupt its own handler.
local function interrupt(self, agent, message)
  local mind = present_mind(self, agent)
  local handling = mind
  while handling and not (handling.interrupt and handling.interrupt.event == message.event) do
    handling = handling.below
  end
  if mind and not handling then
    next_handler(self, agent, mind, { event = message.event, arguments = message.arguments, handler = 0 })
  end
end

local function deliver(self, message)
  local event, agent, hearers = message.event, message.agent, message.hearers
  if agent and not hearers and not BUILT_IN[event] then
    local arguments = message.arguments
    hearers = hear(self.of[agent], event, pack(true, table.unpack(arguments, 1, arguments.n))) and { agent }
  end
  local lists = interrupts(minds.world, event)
  for index, each in ipairs(lists and (agent and { agent } or in_id_order(self.of)) or NOTHING) do
    pace(index)
    if self.of[each] and lists[self.of[each].routine] then interrupt(self, each, message) end
  end
  for index, each in ipairs(hearers or NOTHING) do
    pace(index)
    local mind = present_mind(self, each)
    if mind and mind.outcome then run(self, each, mind, mind.outcome) end
  end
end

local function run_directors(self)
  for _, director in ipairs(self.directors) do
    local mind = director.mind
    if mind.start then
      begin(self, director, nil, mind.start)
    elseif mind.outcome or mind.ends and mind.ends <= minds.now + scheduler.SLACK then
      run(self, director, mind, outcome_of(mind, "time"))
    end
  end
end

--- Of several wakeups for one agent, the last tells how things stand.
local function wake_agents(self, world)
  local due, reasons = core.wakeups(world)
  if self.due[1] then
    due = table.move(due, 1, #due, #self.due + 1, self.due)
    reasons = table.move(reasons, 1, #reasons, #self.reasons + 1, self.reasons)
  end
  self.due, self.reasons = due, reasons
  for index = self.woken + 1, #due do
    self.woken = index
    pace(index)
    if not rawequal(due[index], due[index + 1]) then wake(self, due[index], reasons[index]) end
  end
  self.due, self.reasons, self.woken = {}, {}, 0
end

local function take_turn(self, world)
  run_directors(self)
  local inbox, count = self.inbox, #self.inbox
  wake_agents(self, world)
  for index = self.delivered + 1, count do
    self.delivered = index
    pace(index)
    deliver(self, inbox[index])
  end
  if count > 0 then self.inbox, self.delivered = table.move(inbox, count + 1, #inbox, 1, {}), 0 end
end

table.insert(clock.after_events, function(world)
  local self = worlds[world]
  if not self then return end
  local me, mind, outer, now = minds.me, minds.mind, minds.world, minds.now -- A routine may step another world.
  minds.me, minds.world, minds.now, minds.store = false, world, world:time(), data.store_of(world)
  toplevel.note(world)
  local passed, problem = pcall(host.as_handler, take_turn, self, world)
  minds.me, minds.mind, minds.world, minds.now, minds.store = me, mind, outer, now, outer and data.store_of(outer)
  if not passed then error(problem, 0) end
end)

--- The running agent's data is at hand, also if it has just removed itself.
local data_of = core.agent_data

function core.agent_data(agent)
  if agent ~= minds.me then return data_of(agent) end
  return minds.store.tables[agent] or data.of(minds.world, agent)
end

-- A director or an event may still be to have its turn.
table.insert(clock.busy, function(world)
  local self = worlds[world]
  for _, director in ipairs(self and self.directors or NOTHING) do
    if director.mind.start or director.mind.ends or director.mind.outcome then return true end
  end
  return self ~= nil and (self.inbox[1] or self.due[1]) ~= nil
end)

return minds

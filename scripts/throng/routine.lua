--- Routines and directors as scripts see them, and in snapshots. throng.minds runs them.
local continuation = require "throng.continuation"
local core = require "throng.core"
local data = require "throng.data"
local deterministic = require "throng.deterministic"
local host = require "throng.host"
local keep = require "throng.keep"
local literal = require "throng.literal"
local members = require "throng.members"
local minds = require "throng.minds"
local places = require "throng.places"
local scheduler = require "throng.scheduler"
local toplevel = require "throng.toplevel"

local routine = {}

---@class throng.World
local World = core.methods.world
---@class throng.Agent
local Agent = core.methods.agent
---@class throng.Routine: throng.Object
local Routine = core.methods.routine
---@class throng.Director
---@field name string
local Director = {}

local NEVER, suspend = math.huge, continuation.suspend
local order_go, order_wait = core.go, core.routine_wait

-- Declaring

local create = World.routine

local function warn_if_running(world, subject)
  if not host.survive or world ~= host.world then return end
  host.notify(core.where() .. tostring(subject) .. " is made while running, so a reload or a resume will not keep it")
end

--- Makes something to follow, for which each follower runs `body(agent)`.
---@param name string
---@param body fun(me: throng.Agent, ...)
---@param options table?
---@return throng.Routine
function World:routine(name, body, options)
  core.check_world(self)
  -- A reload makes the object again in the running world, from its options.
  if type(body) == "table" and minds.of(self).bodies[name] then return (create(self, name, body)) end
  members.check_function(body, ('routine "%s": the second argument'):format(core.text(name, "routine: the name")))
  local made = create(self, name, options)
  minds.of(self).bodies[name] = body
  toplevel.add(self, "routine " .. name, body)
  warn_if_running(self, made)
  return made
end

--- Has an event interrupt the followers: each runs `handler(agent, ...)`, which may wait, and then carries on.
---@param event string
---@param handler fun(me: throng.Agent, ...)
---@return throng.Subscription
function Routine:on(event, handler)
  local entry = core.methods.object.on(self, minds.INTERRUPT .. core.text(event, "on: the event"), handler)
  local world = core.world_of(self)
  minds.listen(world, event)
  toplevel.add(world, entry.key or "handler " .. entry.serial, handler)
  return entry
end

local director_class = {
  __index = Director,
  __tostring = function(self) return ('director "%s"'):format(self.name) end,
  methods = Director,
  properties = { name = true },
}

--- Gives the scenario as a whole a routine, which begins before the next step.
---@param name string
---@param body fun(director: throng.Director)
---@return throng.Director
function World:director(name, body)
  core.check_world(self)
  local director = setmetatable({ name = core.text(name, "director: the name"), body = body }, director_class)
  members.check_function(body, ("%s: the second argument"):format(director))
  local all = minds.of(self)
  for _, other in ipairs(all.directors) do
    if other.name == name then core.raise(("there is already a %s"):format(director)) end
  end
  table.insert(all.directors, director)
  minds.restart(all, director)
  toplevel.add(self, "director " .. name, director)
  toplevel.add(self, "script of director " .. name, body)
  warn_if_running(self, director)
  return director
end

-- Waiting

--- What a script gets if it calls a wait where the calls that led there cannot be resumed.
local function refuse(name, me)
  if core.kind_of(me) ~= "agent" and getmetatable(me) ~= director_class then
    core.raise(("expected the agent, not %s: call methods with a colon, as in me:%s()"):format(core.describe(me), name))
  elseif me ~= minds.me then
    local has_one = getmetatable(me) == director_class or me:alive() and core.routine_of(me)
    core.raise(("%s: only the routine of %s can call this; %s"):format(name, me,
      has_one and "send it an event" or "make one with world:routine, and follow it"))
  end
  core.raise(("%s: a routine cannot wait inside a handler, a coroutine, a metamethod, an iterator, a function that Lua "
    .. "or Throng calls back, or one that has a <close> variable or whose source cannot be read"):format(name))
end

local function define(name, form, owners)
  local function public(me) refuse(name, me) end
  continuation.replace(public, form)
  for _, owner in ipairs(owners or { Agent, Director }) do owner[name] = public end
end

local function seconds_of(value, what)
  if type(value) == "number" and value >= 0 then return value end
  return members.check_not_negative(value, what)
end

--- As members.check_options for options that are all lengths or times, without making any garbage while they are.
local function check_amounts(name, options, checks)
  if type(options) ~= "table" then return members.check_options(name, options, checks) end
  for key, value in next, options do
    if not checks[key] or type(value) ~= "number" or value < 0 or value - value ~= 0 then
      return members.check_options(name, options, checks)
    end
  end
  return options
end

local function wait(me, seconds)
  local mind, limited = minds.mind, seconds < NEVER and seconds or nil
  if mind.routine then order_wait(me, limited) end
  mind.goal, mind.ends = false, limited and minds.now + limited or false
  suspend()
end

define("wait", function(me, seconds)
  if me ~= minds.me then refuse("wait", me) end
  return wait(me, seconds_of(seconds, "wait: the time"))
end)

local GO_OPTIONS = { within = members.check_not_negative, timeout = seconds_of }

define("go", function(me, goal, options)
  if me ~= minds.me then refuse("go", me) end
  if not goal or goal == true then
    core.raise("go: the goal must be a point, an object or an agent, not " .. tostring(goal))
  end
  if type(goal) == "number" then core.raise("go: write the point as a table, as in me:go { 5, 5 }") end
  local mind, within, timeout = minds.mind, nil, nil
  if options ~= nil then
    check_amounts("go", options, GO_OPTIONS)
    within, timeout = options.within, options.timeout ~= NEVER and options.timeout or nil
  end
  local named = type(goal) == "table" and (goal.agent or goal.flee) or goal
  local removed = type(named) == "userdata" and core.world_of(named) and not named:alive()
  if removed or not order_go(me, goal, within, timeout) then
    mind.outcome = removed and minds.OUTCOMES.goal_gone or minds.OUTCOMES.no_way
    return wait(me, 0) -- So that a loop that tries again is not endless.
  end
  mind.goal, mind.ends = goal, timeout and minds.now + timeout or false
  if within or mind.within then mind.within = within end
  suspend()
end, { Agent })

local WAIT_FOR_OPTIONS = { timeout = seconds_of }

define("wait_for", function(me, event, options)
  if me ~= minds.me then refuse("wait_for", me) end
  core.text(event, "wait_for: the event")
  wait(me, check_amounts("wait_for", options, WAIT_FOR_OPTIONS).timeout or NEVER)
  minds.mind.event = event
  minds.await(minds.world, me, event)
end)

local push_poll

local function poll(condition, every, ends)
  if condition() then return true end
  local left = ends - minds.now
  if left <= scheduler.SLACK then return false, "timeout" end
  wait(minds.me, math.min(every, left))
  push_poll(condition, every, ends)
end

push_poll = continuation.frame("wait_until", 3, function(...)
  continuation.reenter()
  return poll(...)
end)

local WAIT_UNTIL_OPTIONS = { timeout = seconds_of, every = members.check_not_negative }

define("wait_until", function(me, condition, options)
  if me ~= minds.me then refuse("wait_until", me) end
  members.check_function(condition, "wait_until: the condition")
  options = check_amounts("wait_until", options, WAIT_UNTIL_OPTIONS)
  return poll(condition, options.every or 0, minds.now + (options.timeout or NEVER))
end)

define("switch", function(me, other, ...)
  if me ~= minds.me then refuse("switch", me) end
  local found = type(other) == "string" and minds.world:get(other) or other
  if not found and type(other) == "string" then
    local names = {}
    for index, each in ipairs(minds.world:objects "routine") do names[index] = each.name end
    core.raise(('switch: there is no routine "%s"%s'):format(other, core.suggest(other, names)))
  end
  if core.kind_of(found) ~= "routine" then core.raise("switch needs a routine, not " .. core.describe(found)) end
  if found ~= core.routine_of(me) then me:set { follow = found } end
  minds.restart(minds.of(minds.world), me, found, table.pack(...))
  suspend()
end, { Agent })

--- For the end of a run: a line for each event that somebody still waits for.
---@param world throng.World
---@return string[]
function routine.unfinished(world)
  local all, lines = minds.find(world), {}
  for event, set in deterministic.pairs(all and all.waiting or {}) do
    local count, place = 0, nil
    for who in next, set.who do
      local mind = type(who) == "table" and who.mind or all.of[who]
      local line = mind and mind.event == event and places.lines(mind)[1]
      if line then count, place = count + 1, place and place < line and place or line end
    end
    lines[#lines + 1] = place
      and ('%s: the run has ended with %d still waiting for the event "%s"'):format(place, count, event)
  end
  return lines
end

-- Looking

local function status_of(mind)
  local running = minds.me and mind == minds.mind
  local calls = running and {} or places.lines(mind)
  return {
    routine = mind.routine, line = calls[1], calls = calls, goal = mind.goal or nil, event = mind.event,
    ends = mind.ends or nil, interrupt = mind.interrupt and mind.interrupt.event, error = mind.failed,
    activity = mind.failed and "failed" or mind.start and "starting" or mind.finished and "finished"
      or running and "running" or mind.goal and "walking" or "waiting",
  }
end

--- Where the agent is in its routine; nil if it follows none.
---@return table?
function Agent:status()
  local following, all = core.routine_of(self), minds.find(core.world_of(self))
  local mind = following and all and all.of[self]
  if not following then return nil end
  return status_of(mind and mind.routine == following and mind or { top = 0, routine = following, start = {} })
end

---@return table
function Director:status()
  if getmetatable(self) ~= director_class then core.raise "call methods with a colon, as in director:status()" end
  return status_of(self.mind)
end

--- For the inspector and the console: a name and a text for each fact about an agent's routine, and its data.
---@param agent throng.Agent
---@return string[][] rows
---@return table? data
function routine.describe(agent)
  local status, rows = agent:status(), {}
  if status then
    rows[1] = { "Routine", status.routine.name .. (status.interrupt and (', on "%s"'):format(status.interrupt) or "") }
    local line = status.line or status.error and status.error:match "^.-:%d+"
    rows[2] = line and { "Line", (line:gsub("^.*/", "")) }
  end
  return rows, data.peek(agent)
end

-- Saving

local function each_mind(saved, visit)
  for _, all in ipairs { saved.agents, saved.directors } do
    for who, mind in next, all do
      while mind do
        visit(mind, who)
        mind = mind.below
      end
    end
  end
end

local function is_count(value)
  return math.type(value) == "integer" and value >= 0 and value <= 1e6
end

local function is_list(value)
  return type(value) == "table" and is_count(value.n)
end

local function is_agent(value)
  return type(value) == "userdata" and core.kind_of(value) == "agent"
end

local INTERRUPT_FORM = { event = "string", arguments = is_list, handler = "integer" }
local MESSAGE_FORM = {
  event = "string", arguments = is_list, agent = literal.optional(is_agent),
  hearers = literal.optional(literal.each(is_agent)),
}

local SECTION_FORM = {
  agents = "table", directors = "table", inbox = literal.each(MESSAGE_FORM),
  due = literal.each(is_agent), reasons = literal.each "string",
}

local function is_mind(mind, seen)
  while mind ~= nil do
    if type(mind) ~= "table" or seen[mind] or not is_count(mind.top) or mind.ends and type(mind.ends) ~= "number"
      or mind.event and type(mind.event) ~= "string" or mind.failed and type(mind.failed) ~= "string"
      or mind.start and not is_list(mind.start) or mind.outcome and not is_list(mind.outcome)
      or mind.below and not literal.fits(mind.interrupt, INTERRUPT_FORM) then
      return false
    end
    seen[mind], mind = true, mind.below
  end
  return true
end

local function is_whole(saved)
  local seen = {}
  if not literal.fits(saved, SECTION_FORM) then return false end
  for agent, mind in next, saved.agents do
    if not (is_agent(agent) and is_mind(mind, seen) and type(mind.routine) == "userdata") then return false end
  end
  for _, mind in next, saved.directors do
    if not is_mind(mind, seen) or mind.routine or mind.below then return false end
  end
  return #saved.due == #saved.reasons
end

local function save(world)
  local all = minds.find(world)
  if not all then return nil end
  local function rest(list, done) return table.move(list, done + 1, #list, 1, {}) end
  local saved = {
    agents = all.of, directors = {}, inbox = rest(all.inbox, all.delivered),
    due = rest(all.due, all.woken), reasons = rest(all.reasons, all.woken),
  }
  for _, director in ipairs(all.directors) do saved.directors[director.name] = director.mind end
  return saved
end

local function warn(saved, losses, warnings)
  local found = {}
  each_mind(saved, function(mind) found[places.loss(mind, losses) or found] = true end)
  found[found] = nil
  for _, problem in ipairs(deterministic.keys(found)) do
    table.insert(warnings, problem .. ", which cannot be kept; after a reload, a rewind or a snapshot, whoever "
      .. "waits there starts again")
  end
  if losses.holders[saved.inbox] then
    local _, what, place = losses.trace(saved.inbox)
    table.insert(warnings, ("%san event on its way to a routine holds %s, which %s"):format(place, what, keep.NOT_KEPT))
  end
end

--- Makes a saved mind one of the present script's. If it cannot go on, it is counted in `restarts`, by why and whose.
local function revive(world, who, mind, losses, restarts, edited)
  local owner = mind.routine or who
  while mind do
    local place, reason = places.restore(mind, losses, edited)
    if place then
      local counts = restarts[place .. ": " .. reason] or {}
      restarts[place .. ": " .. reason], counts[owner] = counts, (counts[owner] or 0) + 1
      return false
    end
    if mind.event then minds.await(world, who, mind.event) end
    mind = mind.below
  end
  return true
end

local function report(restarts)
  for cause, counts in deterministic.pairs(restarts) do
    for owner, count in deterministic.pairs(counts) do
      local who = type(owner) == "table" and ("%s starts"):format(owner)
        or ("%d %s %s"):format(count, count == 1 and "agent starts" or "agents start", owner)
      host.notify(("%s, so %s again"):format(cause, who))
    end
  end
end

local function restore(world, saved, losses, reloading)
  if not saved and not minds.find(world) then return end
  local all, restarts, edited = minds.of(world), {}, {}
  saved = saved or { agents = {}, directors = {}, inbox = {}, due = {}, reasons = {} }
  all.of, all.inbox, all.due, all.reasons = saved.agents, saved.inbox, saved.due, saved.reasons
  all.woken, all.delivered, all.waiting, all.halted = 0, 0, {}, false
  local present, again = {}, {}
  for _, each in ipairs(world:objects "routine") do present[each] = true end
  for agent, mind in next, all.of do
    if not present[mind.routine] then
      all.of[agent] = nil
    elseif mind.failed and reloading or not revive(world, agent, mind, losses, restarts, edited) then
      again[agent.id] = agent
    end
  end
  for _, agent in deterministic.pairs(again) do minds.restart(all, agent, all.of[agent].routine) end
  for _, director in ipairs(all.directors) do
    director.mind = saved.directors[director.name]
    local mind = director.mind
    if not mind or mind.failed and reloading or not revive(world, director, mind, losses, restarts, edited) then
      minds.restart(all, director)
    end
  end
  report(restarts)
  for _, place in ipairs(deterministic.keys(edited)) do
    host.notify(place .. ": this call has been edited; whoever is waiting in it finishes it as it began")
  end
end

keep.section("routines", {
  save = save, check = is_whole, warn = warn, restore = restore,
  stacks = function(saved)
    local set = {}
    each_mind(saved, function(mind) set[mind] = true end)
    return set
  end,
})

return routine

--- A world's handlers and timers.
---
--- Functions cannot be saved, so there are three ways back after a reload or from a snapshot. What the top level
--- declared is declared again, and only wound forward to the present. An event that waits in `after` is plain data and
--- is saved. Functions handed over while running survive only within one Lua state, as the live callbacks that go
--- with the snapshot.
local core = require "throng.core"
local host = require "throng.host"
local literal = require "throng.literal"
local members = require "throng.members"

local scheduler = {}

--- A timer that is due within this many seconds is due, whatever rounding did to the clock.
scheduler.SLACK = 1e-6

--- Timers that are due together fire in the order of their serials: the top level's first, then the rest.
local FIRST_RUNNING_SERIAL = 0x100000000

local SHORTEST_INTERVAL, MOST_ARGUMENTS = 1e-4, 100000

--- Stands for the object of a handler that has none.
local ANYTHING = {}

--- What `on`, `at`, `every` and `after` return.
---@class throng.Subscription
---@field event string? The event that a handler waits for, or that a timer raises.
---@field action function?
---@field arguments table? Of the event that a timer raises.
---@field object throng.Object? A handler hears only of this object.
---@field start number? When a timer first fires.
---@field interval number?
---@field fired integer?
---@field due number?
---@field serial integer
---@field key string? Names a declared one from one load to the next.
---@field where string
---@field cancelled boolean?
---@field failed boolean?
---@field owner throng.Scheduler? Of one that was added while running. A handle from a snapshot has little else.
local Subscription = {}

--- It will not be called again.
function Subscription:cancel()
  if type(self) ~= "table" then core.raise("call methods with a colon, as in timer:cancel()") end
  self.cancelled = true
  local entry = self.owner and self.owner.running[self.serial]
  if entry then entry.cancelled = true end
  if host.declaring then self.withdrawn = true end
end

local subscription_class = {
  __index = Subscription,
  __tostring = function(self) return self.start and "a timer" or "a handler" end,
  methods = Subscription,
}

---@class throng.Scheduler
---@field handlers table<string, table<any, throng.Subscription[]>> By event, and by object or ANYTHING. Each list is in
---the order of the serials. Lists are replaced, never changed, so emitting needs no copy.
---@field wanted table<string, boolean> The events that a handler or a routine has ever listened for.
---@field listener? fun(event: string, agent: throng.Agent?, ...) The routines'. It is given the agent if the event is
---for that one alone.
---@field subject throng.Agent? The step's event that is being handled is about this agent, which may have gone.
---@field agent_handlers integer? So many have been added since those of agents who have gone were cleared away.
---@field own_spawn boolean? See throng.spawns.
---@field timers throng.Subscription[] A binary heap.
---@field declared throng.Subscription[]
---@field running table<integer, throng.Subscription> The others, by serial.
---@field key_counts table<string, integer>
---@field serial integer
---@field through number? Timers have fired up to this time.
---@field busy boolean? A step is under way.
---@field guard table? Clears `busy` however the step ends.
---@field stopping boolean?
---@field afterwards function[]? To be called when the step is over.

---@type table<throng.World, throng.Scheduler>
local schedulers = setmetatable({}, { __mode = "k" })

---@param world throng.World
---@return throng.Scheduler
function scheduler.of(world)
  local found = schedulers[world]
  if not found then
    core.check_world(world)
    found = { handlers = {}, wanted = {}, timers = {}, declared = {}, key_counts = {}, serial = FIRST_RUNNING_SERIAL }
    found.running = setmetatable({}, { __mode = "v" })
    schedulers[world] = found
  end
  return found
end

local function earlier(first, second)
  if math.abs(first.due - second.due) > scheduler.SLACK then return first.due < second.due end
  return first.serial < second.serial
end

local function push_timer(heap, timer)
  timer.due = timer.start + timer.fired * (timer.interval or 0)
  local index = #heap + 1
  while index > 1 do
    local parent = math.floor(index / 2)
    if not earlier(timer, heap[parent]) then break end
    heap[index], index = heap[parent], parent
  end
  heap[index] = timer
end

local function pop_timer(heap)
  local first, last = heap[1], table.remove(heap)
  local index, count = 1, #heap
  while 2 * index <= count do
    local child = 2 * index
    if child < count and earlier(heap[child + 1], heap[child]) then child = child + 1 end
    if not earlier(heap[child], last) then break end
    heap[index], index = heap[child], child
  end
  if count > 0 then heap[index] = last end
  return first
end

local function add_handler(self, handler)
  local lists, subject, list = self.handlers[handler.event] or {}, handler.object or ANYTHING, {}
  for _, other in ipairs(lists[subject] or {}) do
    if not other.cancelled then list[#list + 1] = other end
  end
  list[#list + 1] = handler
  self.handlers[handler.event], lists[subject], self.wanted[handler.event] = lists, list, true
end

local function has_gone(subject)
  return core.kind_of(subject) == "agent" and not subject:alive()
end

--- Clears away the handlers of agents who have gone, if as many have been added since as there were left.
---@param self throng.Scheduler
function scheduler.sweep(self)
  if (self.agent_handlers or 0) <= 0 then return end
  for _, lists in next, self.handlers do
    for subject in next, lists do
      if has_gone(subject) then lists[subject] = nil else self.agent_handlers = self.agent_handlers - 1 end
    end
  end
end

local function by_serial(first, second)
  return first.serial < second.serial
end

--- All handlers of an event, whatever their objects, oldest first.
---@param self throng.Scheduler
---@param event string
---@return throng.Subscription[]
function scheduler.handlers_of(self, event)
  local all = {}
  for _, list in next, self.handlers[event] or all do table.move(list, 1, #list, #all + 1, all) end
  table.sort(all, by_serial)
  return all
end

--- Two lists of handlers as one, oldest first. Either may be nil.
local function merged(first, second)
  if not first or not second or first == second then return first or second end
  local all, left, right = {}, 1, 1
  for index = 1, #first + #second do
    if not second[right] or first[left] and first[left].serial < second[right].serial then
      all[index], left = first[left], left + 1
    else
      all[index], right = second[right], right + 1
    end
  end
  return all
end

local function subscribe(world, entry, label)
  local self = scheduler.of(world)
  entry.where = core.where()
  if host.declaring and world == host.world then
    self.key_counts[label] = (self.key_counts[label] or 0) + 1
    entry.key = label .. " #" .. self.key_counts[label]
    entry.serial = #self.declared + 1
    self.declared[entry.serial] = entry
  else
    self.serial = self.serial + 1
    entry.serial, entry.owner, self.running[self.serial] = self.serial, self, entry
  end
  if entry.start then
    entry.fired = 0
    push_timer(self.timers, entry)
  else
    add_handler(self, entry)
  end
  return setmetatable(entry, subscription_class)
end

local function call(entry, ...)
  if entry.cancelled or entry.failed then return end
  if host.shield then host.shield(entry, ...) else entry.action(...) end
end

--- An agent's own handlers go with it.
local function handlers_for(self, lists, subject)
  return lists[subject] and (subject == self.subject or not has_gone(subject)) and lists[subject] or nil
end

local function call_handlers(self, lists, general, ...)
  local agent, object = ...
  local list = handlers_for(self, lists, object)
  if core.kind_of(agent) == "agent" then
    list = merged(list, lists[agent.group])
    if not rawequal(agent, object) then list = merged(list, handlers_for(self, lists, agent)) end
  end
  list = merged(list, general)
  for index = 1, list and #list or 0 do call(list[index], ...) end
end

--- Calls an event's handlers.
---@param self throng.Scheduler
---@param event string
function scheduler.emit(self, event, ...)
  local lists = self.handlers[event]
  if lists then call_handlers(self, lists, lists[ANYTHING], ...) end
end

--- Raises an event for handlers, and for every routine.
---@param self throng.Scheduler
---@param event string
function scheduler.broadcast(self, event, ...)
  if self.listener then self.listener(event, nil, ...) end
  scheduler.emit(self, event, ...)
end

--- Raises an event for handlers, and for one agent's routine.
---@param self throng.Scheduler
---@param event string
---@param particular boolean Leaves out the handlers that have no object.
---@param agent throng.Agent
function scheduler.emit_about(self, event, particular, agent, ...)
  if self.listener then self.listener(event, agent, ...) end
  local lists = self.handlers[event]
  if lists then call_handlers(self, lists, not particular and lists[ANYTHING] or nil, agent, ...) end
end

--- Raises one of the script's own events, which the library hears of too.
local function announce(world, event, ...)
  core.emit(world, event)
  if host.on_event then host.on_event(world, event) end
  scheduler.broadcast(scheduler.of(world), event, ...)
end

---@param world throng.World
---@param self throng.Scheduler
function scheduler.fire_timers(world, self)
  local heap, time = self.timers, world:time()
  self.through = time
  while heap[1] and heap[1].due <= time + scheduler.SLACK do
    local timer = pop_timer(heap)
    timer.fired = timer.fired + 1
    if timer.interval and not timer.cancelled and not timer.failed then push_timer(heap, timer) end
    if timer.action then
      if host.on_timer then host.on_timer(world, timer) end
      call(timer, table.unpack(timer.arguments, 1, timer.arguments.n))
    elseif not timer.cancelled then
      announce(world, timer.event, table.unpack(timer.arguments, 1, timer.arguments.n))
    end
  end
end

--- Whether a timer that fires only once is still to come.
---@param self throng.Scheduler
---@return boolean
function scheduler.waiting(self)
  for _, timer in ipairs(self.timers) do
    if not timer.interval and not timer.cancelled then return true end
  end
  return false
end

-- What scripts call

---@class throng.World
local World = core.methods.world

local function new_handler(event, handler)
  return { event = core.text(event, "on: the event"), action = members.check_function(handler, "on: the handler") }
end

--- Calls `handler` whenever `event` is raised. Built-in events pass the agent, the region or gate, and details.
---@param event string
---@param handler function
---@return throng.Subscription
function World:on(event, handler)
  core.check_world(self)
  return subscribe(self, new_handler(event, handler), "on " .. event)
end

--- As world:on, for events whose second argument is this object.
---@param event string
---@param handler function
---@return throng.Subscription
function core.methods.object:on(event, handler)
  core.methods.object.options(self)
  local entry = new_handler(event, handler)
  entry.object = self
  return subscribe(core.world_of(self), entry, ("on %s of %s"):format(event, self.name))
end

--- As world:on, for events that have this agent as their first or second argument.
---@param event string
---@param handler function
---@return throng.Subscription
function core.methods.agent:on(event, handler)
  core.methods.agent.arrived(self)
  local entry, world = new_handler(event, handler), core.world_of(self)
  entry.object, scheduler.of(world).agent_handlers = self, (scheduler.of(world).agent_handlers or 0) + 1
  return subscribe(world, entry, ("on %s of an agent"):format(event))
end

--- Raises an event that no other agent's routine hears. Handlers get the agent before the arguments.
---@param event string
function core.methods.agent:send(event, ...)
  core.methods.agent.arrived(self)
  scheduler.emit_about(scheduler.of(core.world_of(self)), core.text(event, "send: the event"), false, self, ...)
end

--- Calls the event's handlers now, in the order in which they were added.
---@param event string
function World:emit(event, ...)
  core.check_world(self)
  announce(self, core.text(event, "emit: the event"), ...)
end

local function new_timer(name, start, action, ...)
  if type(action) ~= "function" and type(action) ~= "string" then
    core.raise(("%s needs a function or an event's name, not %s"):format(name, core.describe(action)))
  end
  return { start = start, [type(action) == "string" and "event" or "action"] = action, arguments = table.pack(...) }
end

--- Calls a function, or raises an event, when the clock reaches `time`.
---@param time number
---@param action function|string
---@return throng.Subscription
function World:at(time, action, ...)
  core.check_world(self)
  core.number(time, "at: the time")
  return subscribe(self, new_timer("at", time, action, ...), ("at %.9g"):format(time))
end

--- Raises an event, or calls a function, `seconds` from now. Only an event outlives reloads and snapshots.
---@param seconds number
---@param action string|function
---@return throng.Subscription
function World:after(seconds, action, ...)
  local now = World.time(self)
  members.check_not_negative(seconds, "after: the delay")
  return subscribe(self, new_timer("after", now + seconds, action, ...), ("at %.9g"):format(now + seconds))
end

--- Calls a function, or raises an event, every `seconds`, first at `seconds` from now.
---@param seconds number
---@param action function|string
---@return throng.Subscription
function World:every(seconds, action, ...)
  local now = World.time(self)
  if core.number(seconds, "every: the interval") < SHORTEST_INTERVAL then
    core.raise(("every: the interval must be at least %g s, not %s"):format(SHORTEST_INTERVAL, seconds))
  end
  local timer = new_timer("every", now + seconds, action, ...)
  timer.interval = seconds
  return subscribe(self, timer, ("every %.9g"):format(seconds))
end

-- Saving

--- Version 1 of the script's data has the waiting events as plain values, under `pending`.
local function revive(world, value)
  if type(value) ~= "table" then return value end
  if value["$agent"] then return core.agent_at(world, table.unpack(value["$agent"])) end
  if value["$object"] then return world:get(value["$object"]) end
  local result = {}
  for key, item in next, value do result[key] = revive(world, item) end
  return result
end

local function can_revive(value)
  if type(value) ~= "table" then return true end
  if value["$agent"] then return literal.fits(value["$agent"], { "integer", "integer" }) end
  if value["$object"] then return type(value["$object"]) == "string" and not value["$object"]:find("\0", 1, true) end
  for _, item in next, value do
    if not can_revive(item) then return false end
  end
  return true
end

local function is_count(most)
  return function(value) return math.type(value) == "integer" and value >= 0 and value <= most end
end

local PENDING = {
  event = "string", serial = "integer", start = "number", interval = "number?", fired = is_count(2 ^ 53),
  arguments = { n = is_count(MOST_ARGUMENTS) },
}

--- One that repeats from before the start of time would never catch up.
local function can_catch_up(timer)
  return not timer.interval or timer.interval >= SHORTEST_INTERVAL and timer.start >= 0
end

local function is_pending(timer)
  return literal.fits(timer, PENDING) and literal.fits(timer.arguments, literal.each(can_revive, can_revive))
    and not timer.arguments["$agent"] and not timer.arguments["$object"] and can_catch_up(timer)
end

--- What scheduler.save gives, and scheduler.restore relies on.
---@type throng.Form
scheduler.FORM = {
  serial = is_count(2 ^ 53), through = "number?", cancelled = "table", pending = literal.each(is_pending),
}

--- The handlers and timers that were added while running and are still in force, oldest first.
local function running_entries(self)
  local entries = {}
  local function gather(list)
    for _, entry in ipairs(list) do
      if not entry.key and not entry.cancelled and not has_gone(entry.object) then entries[#entries + 1] = entry end
    end
  end
  gather(self.timers)
  for _, lists in next, self.handlers do
    for _, list in next, lists do gather(list) end
  end
  table.sort(entries, by_serial)
  return entries
end

---@param world throng.World
---@return table saved Plain values.
---@return table live_callbacks
---@return string? loss Names the first thing that only the live callbacks hold.
function scheduler.save(world)
  local self = scheduler.of(world)
  local saved = { through = self.through, serial = self.serial, cancelled = {}, pending = {} }
  local live_callbacks, loss = { entries = running_entries(self), fired = {} }, nil
  for _, entry in ipairs(self.declared) do
    saved.cancelled[entry.key] = entry.cancelled and not entry.withdrawn or nil
  end
  for index, entry in ipairs(live_callbacks.entries) do
    live_callbacks.fired[index] = entry.fired
    if entry.action then
      loss = loss or entry.where .. "this function was handed over while running, so it is not kept; "
        .. 'raise an event with world:after(seconds, "name") and handle it at the top level'
    end
  end
  return saved, live_callbacks, loss
end

--- How often a timer has fired by the time `through`.
local function firings(timer, through)
  if not through or timer.start > through + scheduler.SLACK then return 0 end
  return timer.interval and math.floor((through + scheduler.SLACK - timer.start) / timer.interval) + 1 or 1
end

local function reinstate(self, entry, fired)
  entry.cancelled = nil
  if not entry.key then entry.owner, self.running[entry.serial] = self, entry end
  if not entry.start then return add_handler(self, entry) end
  entry.fired = fired or firings(entry, self.through)
  if entry.interval or entry.fired == 0 then push_timer(self.timers, entry) end
end

---@param world throng.World
---@param saved table
---@param live_callbacks table?
function scheduler.restore(world, saved, live_callbacks)
  local self = scheduler.of(world)
  local present = running_entries(self)
  self.handlers, self.timers, self.stopping = {}, {}, nil
  self.running = setmetatable({}, getmetatable(self.running))
  self.through, self.serial = saved.through, math.max(saved.serial, live_callbacks and 0 or self.serial)
  for _, entry in ipairs(self.declared) do
    entry.cancelled = entry.withdrawn or saved.cancelled[entry.key]
    if not entry.cancelled then reinstate(self, entry) end
  end
  if live_callbacks then
    for index, entry in ipairs(live_callbacks.entries) do reinstate(self, entry, live_callbacks.fired[index]) end
    return
  end
  for _, entry in ipairs(present) do
    if entry.action then reinstate(self, entry) end
  end
  for _, entry in ipairs(saved.pending) do
    local timer = { event = entry.event, serial = entry.serial, start = entry.start, interval = entry.interval }
    timer.arguments, timer.where = revive(world, entry.arguments), ""
    reinstate(self, timer, entry.fired)
  end
end

--- The serial of a timer or a handler that was added to this world while running; otherwise nil.
---@param world throng.World
---@param value any
---@return integer?
function scheduler.serial_of(world, value)
  return type(value) == "table" and getmetatable(value) == subscription_class and value.owner == scheduler.of(world)
    and value.serial or nil
end

--- Stands for whichever has that serial when it is cancelled.
---@param world throng.World
---@param serial integer
---@return throng.Subscription
function scheduler.handle(world, serial)
  return setmetatable({ owner = scheduler.of(world), serial = serial, start = 0 }, subscription_class)
end

local function is_waiting_event(timer)
  return literal.fits(timer, PENDING) and type(timer.where) == "string" and can_catch_up(timer)
end

--- The events that wait in timers are saved with the script's other values, so what they share with those stays shared.
---@type throng.Section
scheduler.waiting_events = {
  save = function(world)
    local list = {}
    for _, entry in ipairs(running_entries(scheduler.of(world))) do
      list[#list + 1] = not entry.action and {
        event = entry.event, arguments = entry.arguments, serial = entry.serial, where = entry.where,
        start = entry.start, interval = entry.interval, fired = entry.fired,
      } or nil
    end
    return list[1] and list
  end,
  check = function(saved) return literal.fits(saved, literal.each(is_waiting_event)) end,
  warn = function(saved, losses, warnings)
    for _, timer in ipairs(saved) do
      if losses.holders[timer] then
        return table.insert(warnings, ('%sthe waiting event "%s" is not kept: its arguments%s is %s')
          :format(timer.where, timer.event, losses.trace(timer.arguments)))
      end
    end
  end,
  restore = function(world, saved, losses)
    local self = scheduler.of(world)
    for _, timer in ipairs(saved or {}) do
      local live, whole = self.running[timer.serial], not (losses and losses.holders[timer])
      if whole and live and not live.action then
        live.arguments = timer.arguments
      elseif whole then
        local entry = { event = timer.event, arguments = timer.arguments, serial = timer.serial, where = timer.where }
        entry.start, entry.interval = timer.start, timer.interval
        reinstate(self, entry, timer.fired)
      end
    end
  end,
}

return scheduler

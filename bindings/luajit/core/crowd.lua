--- Groups, agents and sources. An agent gets a proxy only when a script asks for it.
local bit = require "bit"
local check = require "throng.core.check"
local core = require "throng.core"
local ffi = require "ffi"
local options = require "throng.core.options"
local proxy = require "throng.core.proxy"

local C, methods = core.C, core.methods
local World, Group, Agent, Source = methods.world, methods.group, methods.agent, methods.source
local agent_schema = core.schema "agent"

local EVERYBODY = ffi.new "throng_object"
local Handle, GroupOptions = ffi.typeof "throng_agent", ffi.typeof "const throng_group_options *"

---@type fun(self: throng.Group, given: table): throng.Group
function Group:spawn(given)
  local _, record = proxy.check_object(self, "group")
  local struct = options.read(given, core.schema "spawn", record.owner, "spawn")
  if given and given.area and given.count == nil then core.raise "spawn: area needs a count" end
  proxy.change(record, C.throng_group_spawn, record.handle, struct, nil)
  return self
end

---@type fun(self: throng.Group, given: table): throng.Agent
function Group:add(given)
  local _, record = proxy.check_object(self, "group")
  local struct, handle = options.read(given, agent_schema, record.owner, "add"), ffi.new "throng_agent"
  proxy.change(record, C.throng_agent_add, record.handle, struct, handle)
  return proxy.agent(record.owner, handle, record.handle)
end

---@type fun(self: throng.Group): integer
function Group:count()
  return tonumber(proxy.ask(self, "group", C.throng_group_count, "size_t[1]")[0])
end

function Group:clear()
  local _, record = proxy.check_object(self, "group")
  proxy.change(record, C.throng_group_clear, record.handle)
end

-- Lists of agents

local function members_of(pointer, group)
  local list = ffi.new "throng_agent_list"
  proxy.check(pointer, C.throng_world_agents(pointer, group, list))
  return list
end

local function iterate(owner, list)
  local row, handles, count = 0, proxy.roll(list)
  return function()
    while row < count do
      row = row + 1
      local handle = Handle(handles[row - 1])
      if C.throng_agent_alive(proxy.open(owner), handle) then return proxy.agent(owner, handle) end
    end
  end
end

---@type fun(self: throng.Group): fun(): throng.Agent?
function Group:agents()
  local pointer, record = proxy.check_object(self, "group")
  return iterate(record.owner, members_of(pointer, record.handle))
end

---@type fun(self: throng.World): fun(): throng.Agent?
function World:agents()
  local pointer, record = proxy.check_world(self)
  return iterate(record, members_of(pointer, EVERYBODY))
end

---@type fun(self: throng.World, id: integer): throng.Agent?
function World:agent(id)
  local pointer, record = proxy.check_world(self)
  core.integer(id, "agent: the id")
  local list = members_of(pointer, EVERYBODY)
  local low, high = 0, tonumber(list.count) - 1
  while low <= high do
    local middle = math.floor((low + high) / 2)
    if list.items[middle].id == id then return proxy.agent(record, Handle(list.items[middle])) end
    if list.items[middle].id < id then low = middle + 1 else high = middle - 1 end
  end
  return nil
end

---@type fun(self: throng.World, point: number[], radius: number): throng.Agent[]
function World:near(point, radius)
  local pointer, record = proxy.check_world(self)
  local centre, list = check.point(point, 3, "near: the place"), ffi.new "throng_agent_list"
  proxy.check(pointer, C.throng_world_near(pointer, centre, core.number(radius, "near: the radius"), list))
  return proxy.agents(record, list)
end

---@type fun(world: throng.World): boolean
function core.all_arrived(world)
  local pointer, view = proxy.check_world(world), ffi.new "throng_crowd_view"
  proxy.check(pointer, C.throng_world_view(pointer, view))
  local row, count = 0, tonumber(view.count)
  while row < count and bit.band(view.body[row].flags, C.THRONG_FLAG_ARRIVED) ~= 0 do row = row + 1 end
  return row == count
end

-- One agent. What is read of it goes through one struct that is never collected, and is copied out at once.

local state = ffi.new "throng_agent_state"

local function read_state(agent)
  local pointer, record = proxy.check_agent(agent)
  proxy.check(pointer, C.throng_agent_get(pointer, record.handle, state))
  return record
end

function proxy.properties.agent(self, record, key)
  if key == "id" then return true, record.handle.id end
  if key == "group" then return true, proxy.object(record.owner, record.group) end
  local row = agent_schema.rows[key]
  if not row then return false end
  read_state(self)
  return true, options.push_one(row, state.options, record.owner)
end

--- Two numbers for a walker, three for a flyer.
local function vector_reader(vector)
  return function(self)
    local record = read_state(self)
    local group = C.throng_object_options(proxy.open(record), state.group)
    if ffi.cast(GroupOptions, group).flying then return vector.x, vector.y, vector.z end
    return vector.x, vector.y
  end
end

---@type fun(self: throng.Agent): number, number, number?
Agent.position = vector_reader(state.options.at)
---@type fun(self: throng.Agent): number, number, number?
Agent.velocity = vector_reader(state.options.velocity)
---@type fun(self: throng.Agent): number, number, number?
Agent.wish = vector_reader(state.wish)

---@type fun(self: throng.Agent): number, number
function Agent:heading()
  read_state(self)
  return state.heading.x, state.heading.y
end

for _, flag in ipairs { "arrived", "stuck" } do
  ---@type fun(self: throng.Agent): boolean
  Agent[flag] = function(self)
    read_state(self)
    return state[flag]
  end
end

---@type fun(self: throng.Agent): table
function Agent:options()
  return options.push(agent_schema, state.options, read_state(self).owner)
end

---@type fun(self: throng.Agent, given: table): throng.Agent
function Agent:set(given)
  local record = read_state(self)
  local struct = options.read(given, agent_schema, record.owner, record.label, state.options)
  proxy.change(record, C.throng_agent_set, record.handle, struct)
  return self
end

function Agent:remove()
  local _, record = proxy.check_agent(self)
  proxy.change(record, C.throng_agent_remove, record.handle)
end

---@type fun(self: throng.Agent): boolean
function Agent:alive()
  local record = proxy.check_self(self, "agent")
  return (C.throng_agent_alive(proxy.open(record), record.handle))
end

---@type fun(self: throng.Agent): throng.Agent[]
function Agent:neighbours()
  local pointer, record = proxy.check_agent(self)
  local list = ffi.new "throng_agent_list"
  proxy.check(pointer, C.throng_agent_neighbours(pointer, record.handle, list))
  return proxy.agents(record.owner, list)
end

---@type fun(self: throng.Agent): string, throng.Agent?
function Agent:response()
  local pointer, record = proxy.check_agent(self)
  local response, to = ffi.new "throng_response[1]", ffi.new "throng_agent"
  proxy.check(pointer, C.throng_agent_response(pointer, record.handle, response, to))
  local name = ffi.string(C.throng_response_name(response[0]))
  if to.id == 0 then return name end
  return name, proxy.agent(record.owner, to)
end

-- Sources

---@type fun(self: throng.Source): {requested: integer, waiting: integer, spawned: integer, finished: boolean}
function Source:counts()
  local counts = proxy.ask(self, "source", C.throng_source_count, "throng_source_counts")
  return check.from_struct(counts, "requested waiting spawned finished")
end

---@type fun(self: throng.Source): integer
function Source:count()
  return Source.counts(self).spawned
end

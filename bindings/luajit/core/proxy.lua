--- The values that stand for worlds, objects, agents and shapes.
---
--- A proxy is an empty userdata, and its metatable is its record. A record holds a handle and nothing more, so one that
--- outlives its subject gives an error and never a crash. Each world keeps its proxies in weak tables, which makes them
--- unique; each proxy keeps its world alive. The library's memory belongs to a pointer with a finalizer, so it lives as
--- long as any call that has been given the pointer.
local array = require "throng.array"
local check = require "throng.core.check"
local core = require "throng.core"
local ffi = require "ffi"

local C, fail, methods = core.C, check.fail, core.methods
local proxy = {}

for _, owner in ipairs { "world", "object", "agent", "shape", "survey" } do methods[owner] = {} end

---@class throng.Record
---@field class "world"|"object"|"agent"|"shape"
---@field kind string The class, or an object's kind.
---@field label string
---@field pointer ffi.cdata*? Of a world or a shape.
---@field world throng.World? Of an object or an agent.
---@field owner throng.Record? That world's record.
---@field handle ffi.cdata*? A throng_object or a throng_agent.
---@field name string? Of an object.
---@field group ffi.cdata*? Of an agent.
---@field objects table<string, throng.Object>? Of a world, like those below.
---@field agents table<string, throng.Agent>?
---@field view throng.View?
---@field view_planes string? The bytes of the throng_crowd_view that it was made from.

--- A table with LuaJIT's own weak keys, which may be cdata. No value may lead back to its key.
---@return table
function proxy.weak_keys()
  return _G.setmetatable({}, { __mode = "k" })
end

--- Pointers that have been finalized. Another finalizer may still get at one.
local released = proxy.weak_keys()

--- Makes a pointer the owner of what it points to.
---@param pointer ffi.cdata*
---@param release function
---@return ffi.cdata*
function proxy.own(pointer, release)
  return ffi.gc(pointer, function(dying)
    released[dying] = true
    release(dying)
  end)
end

--- Releases an owner's memory now.
---@param pointer ffi.cdata*
---@param release function
function proxy.disown(pointer, release)
  if released[pointer] then return end
  released[pointer] = true
  release(ffi.gc(pointer, nil))
end

---@param pointer ffi.cdata*
---@return boolean
function proxy.released(pointer)
  return released[pointer] == true
end

--- By class: finds a member that is no method. Returns whether there is one of that name, and its value.
---@type table<string, fun(self: any, record: throng.Record, key: any): boolean, any>
proxy.properties = { shape = function() return false end }

local function index(self, key)
  local record = getmetatable(self)
  if record.class == "object" and (key == "name" or key == "kind") then return record[key] end
  local method = methods[record.kind][key] or methods[record.class][key]
  if method then return method end
  local known, value = proxy.properties[record.class](self, record, key)
  if not known then value = core.unknown_member(self, key) end
  return value
end

local function assign(self, key, value)
  if key == "data" and getmetatable(self).class == "agent" then return core.set_agent_data(self, value) end
  fail('%s: cannot assign to "%s"; options change with :set{...}, and your own data goes in %s', self, key,
    getmetatable(self).class == "agent" and "its table .data" or "a table")
end

local function label(self)
  return getmetatable(self).label
end

local function new(class, kind, words)
  local self = newproxy(true)
  local record = getmetatable(self)
  record.__index, record.__newindex, record.__tostring = index, assign, label
  record.class, record.kind, record.label = class, kind, words
  return self, record
end

---@param value any
---@param class string? Any, if it is left out.
---@return throng.Record?
function proxy.record(value, class)
  local record = type(value) == "userdata" and getmetatable(value)
  return type(record) == "table" and record.__index == index and (not class or record.class == class) and record or nil
end

--- The record of the value before a method's colon.
---@param value any
---@param class string
---@param noun string?
---@return throng.Record
function proxy.check_self(value, class, noun)
  noun = noun or class
  return proxy.record(value, class)
    or fail("expected the %s, not %s: call methods with a colon, as in %s:method()", noun, core.describe(value), noun)
end

-- Worlds

---@param pointer ffi.cdata*
---@return throng.World
function proxy.new_world(pointer)
  local self, record = new("world", "world", "world")
  record.pointer, record.world, record.owner = proxy.own(pointer, C.throng_world_destroy), self, record
  record.objects, record.agents = setmetatable({}, { __mode = "v" }), setmetatable({}, { __mode = "v" })
  return self
end

--- The throng_world of a world, an object or an agent.
---@param record throng.Record
---@return ffi.cdata*
function proxy.open(record)
  local pointer = record.owner.pointer
  if released[pointer] then fail "the world has been closed" end
  return pointer
end

---@param value any
---@return ffi.cdata* pointer
---@return throng.Record
function proxy.check_world(value)
  local record = proxy.check_self(value, "world")
  return proxy.open(record), record
end

--- Raises the world's message unless `status` is THRONG_OK.
---@param pointer ffi.cdata*
---@param status ffi.cdata*
function proxy.check(pointer, status)
  if status ~= C.THRONG_OK then core.raise(ffi.string(C.throng_world_error(pointer))) end
end

--- Empties a world's view and its arrays, before they may move.
---@param record throng.Record Of the world, or of anything in it.
function proxy.expire_view(record)
  local view = record.owner.view
  if not view then return end
  array.expire(view)
  for key in next, view do view[key] = nil end
  record.owner.view = nil
end

local planes = ffi.new "throng_crowd_view"

--- For after a call that is taken to change nothing, in case its description lacks `changes=true`.
---@param owner throng.Record Of a world that has a view.
function proxy.expire_moved_view(owner)
  local same = C.throng_world_view(owner.pointer, planes) == C.THRONG_OK
    and ffi.string(planes, ffi.sizeof(planes)) == owner.view_planes
  if not same then proxy.expire_view(owner) end
end

--- Makes a call that changes the world, which is its first argument.
---@param record throng.Record Of the world, or of anything in it.
---@param call function
function proxy.change(record, call, ...)
  local pointer = proxy.open(record)
  proxy.expire_view(record)
  proxy.check(pointer, call(pointer, ...))
end

--- A proxy's key in its world's cache.
---@type fun(first: integer, second: integer): string
function proxy.key(first, second)
  return first .. ":" .. second
end

-- Objects

---@param owner throng.Record
---@param handle ffi.cdata*
---@return throng.Object? object Nil for no object.
function proxy.object(owner, handle)
  if handle.index == 0 then return nil end
  local key = proxy.key(handle.index, handle.generation)
  local found = owner.objects[key]
  if found then return found end
  local pointer = proxy.open(owner)
  local name = check.from_text(C.throng_object_name(pointer, handle))
  if not name then return nil end
  local kind = ffi.string(C.throng_object_kind(pointer, handle).name)
  local self, record = new("object", kind, ('%s "%s"'):format(kind, name))
  record.world, record.owner, record.handle, record.name = owner.world, owner, ffi.new("throng_object", handle), name
  owner.objects[key] = self
  return self
end

--- A proxy like that of an object that has been removed; nil for an unknown kind.
---@type fun(world: throng.World, kind: string, name: string): throng.Object?
function core.removed_object(world, kind, name)
  if not methods[kind] or not core.schema(kind) then return nil end
  local self, record = new("object", kind, ('%s "%s"'):format(kind, name))
  record.world, record.owner, record.handle, record.name = world, getmetatable(world), ffi.new "throng_object", name
  return self
end

--- Raises unless the value is an object that still exists, and of `kind` if that is given.
---@param value any
---@param kind string?
---@return ffi.cdata* pointer Its world.
---@return throng.Record
function proxy.check_object(value, kind)
  local record = proxy.check_self(value, "object", kind)
  if kind and record.kind ~= kind then fail("%s is not a %s", record.label, kind) end
  local pointer = proxy.open(record)
  if C.throng_object_kind(pointer, record.handle) == nil then fail("%s has been removed", record.label) end
  return pointer, record
end

-- Agents. A script may ask for all of them at every step, so these types are parsed once.

local Agent, Object, scratch = ffi.typeof "throng_agent", ffi.typeof "throng_object", ffi.new "throng_agent_state"

---@param owner throng.Record
---@param handle ffi.cdata*
---@param group ffi.cdata*? Needed if the agent has gone.
---@return throng.Agent
function proxy.agent(owner, handle, group)
  local key = proxy.key(handle.slot, handle.id)
  local found = owner.agents[key]
  if found and group then proxy.record(found, "agent").group = Object(group) end
  if found then return found end
  if not group then
    group = C.throng_agent_get(proxy.open(owner), handle, scratch) == C.THRONG_OK and scratch.group or Object()
  end
  local self, record = new("agent", "agent", "agent " .. handle.id)
  record.world, record.owner = owner.world, owner
  record.handle, record.group = Agent(handle), Object(group)
  owner.agents[key] = self
  return self
end

--- A throng_agent_list's own array holds only until the next query.
local function copy_handles(list)
  local count = tonumber(list.count)
  local handles = ffi.new("throng_agent[?]", count)
  ffi.copy(handles, list.items, count * ffi.sizeof "throng_agent")
  return handles, count
end

---@param owner throng.Record
---@param list ffi.cdata* A throng_agent_list.
---@return throng.Agent[]
function proxy.agents(owner, list)
  local agents, handles, count = {}, copy_handles(list)
  for row = 1, count do agents[row] = proxy.agent(owner, handles[row - 1]) end
  return agents
end

---@type fun(owner: throng.Record, list: ffi.cdata*): fun(): throng.Agent?
function proxy.agent_iterator(owner, list)
  local row, handles, count = 0, copy_handles(list)
  return function()
    while row < count do
      row = row + 1
      local handle = Agent(handles[row - 1])
      if C.throng_agent_alive(proxy.open(owner), handle) then return proxy.agent(owner, handle) end
    end
  end
end

---@param value any
---@return ffi.cdata* pointer Its world.
---@return throng.Record
function proxy.check_agent(value)
  local record = proxy.check_self(value, "agent")
  local pointer = proxy.open(record)
  if not C.throng_agent_alive(pointer, record.handle) then
    fail("%s is gone: it has left or been removed (ask agent:alive() first)", record.label)
  end
  return pointer, record
end

---@type fun(value: any, what: string)
function proxy.require_agent(value, what)
  if not proxy.record(value, "agent") then fail("%s must be an agent, not %s", what, core.describe(value)) end
end

--- Also raises if the agent is not in that world.
---@type fun(value: any, owner: throng.Record, what: string?): ffi.cdata*
function proxy.check_agent_in(value, owner, what)
  local _, record = proxy.check_agent(value)
  if record.owner ~= owner then fail("%s belongs to another world", what or record.label) end
  return record.handle
end

-- Surveys

---@type fun(pointer: ffi.cdata*): throng.Survey
function proxy.survey(pointer)
  local self = newproxy(true)
  local record = getmetatable(self)
  record.__index, record.pointer = methods.survey, proxy.own(pointer, C.throng_survey_destroy)
  return self
end

---@type fun(value: any): ffi.cdata*
function proxy.check_survey(value)
  local record = type(value) == "userdata" and getmetatable(value)
  if type(record) ~= "table" or record.__index ~= methods.survey or released[record.pointer] then
    fail "a survey's methods are called with a colon, as in survey:figures()"
  end
  return record.pointer
end

-- Shapes

local function shapes_equal(first, second)
  return C.throng_shape_hash(proxy.check_shape(first, "it")) == C.throng_shape_hash(proxy.check_shape(second, "it"))
end

---@param pointer ffi.cdata* One reference, which the proxy takes over.
---@return throng.Shape? shape Nil for NULL.
function proxy.shape(pointer)
  if pointer == nil then return nil end
  local self, record = new("shape", "shape", "a shape")
  record.pointer, record.__eq = proxy.own(pointer, C.throng_shape_release), shapes_equal
  return self
end

---@param value any
---@param what string
---@return ffi.cdata*
function proxy.check_shape(value, what)
  local record = proxy.record(value, "shape")
  if not record or released[record.pointer] then
    fail("%s must be a shape, such as throng.rect(x0, y0, x1, y1), not %s", what, core.describe(value))
  end
  return record.pointer
end

---@param value any
---@return string? kind An object's; "world", "agent" or "shape"; or nil for any other value.
function core.kind_of(value)
  local record = proxy.record(value)
  return record and record.kind
end

---@param value any
---@return throng.World? world Of an object or an agent.
function core.world_of(value)
  local record = proxy.record(value)
  return record and record.class ~= "world" and record.world or nil
end

---@param value any
function core.check_world(value)
  proxy.check_world(value)
end

return proxy

--- `world:KIND` for each kind that the library lists, and the fields of objects and agents.
local check = require "throng.core.check"
local core = require "throng.core"
local ffi = require "ffi"
local options = require "throng.core.options"
local proxy = require "throng.core.proxy"

local C, World = core.C, core.methods.world

local function add_kind(kind)
  core.methods[kind] = {}
  ---@type fun(self: throng.World, name: string, given: table?): throng.Object
  World[kind] = function(self, name, given)
    local _, record = proxy.check_world(self)
    if type(name) ~= "string" then
      check.fail('%s: a name comes first, as in world:%s("name", {...}), not %s', kind, kind, core.describe(name))
    end
    local subject, handle = ('%s "%s"'):format(kind, core.text(name, "a name")), ffi.new "throng_object"
    local struct = options.read(given, core.schema(kind), record, subject)
    proxy.change(record, C.throng_object_create, kind, name, struct, handle)
    return proxy.object(record, handle)
  end
end

for index = 0, math.huge do
  if C.throng_kind_at(index) == nil then break end
  add_kind(ffi.string(C.throng_kind_at(index).name))
end

function proxy.properties.object(self, record, key)
  local row = core.schema(record.kind).rows[key]
  if not row then return false end
  return true, options.push_one(row, C.throng_object_options(proxy.check_object(self), record.handle), record.owner)
end

local agent_rows, state = core.schema("agent").rows, ffi.new "throng_agent_state"

function proxy.properties.agent(self, record, key)
  if key == "id" then return true, record.handle.id end
  if key == "data" then return true, core.agent_data(self) end
  if key == "group" then -- The record remembers it for when the agent is gone.
    local pointer = proxy.open(record)
    if C.throng_agent_alive(pointer, record.handle) then
      proxy.check(pointer, C.throng_agent_get(pointer, record.handle, state))
      record.group.index, record.group.generation = state.group.index, state.group.generation
    end
    return true, proxy.object(record.owner, record.group)
  end
  local row = agent_rows[key]
  if not row then return false end
  local pointer = proxy.check_agent(self)
  proxy.check(pointer, C.throng_agent_get(pointer, record.handle, state))
  return true, options.push_one(row, state.options, record.owner)
end

---@type fun(self: throng.Object): boolean
function core.methods.object:alive()
  local record = proxy.check_self(self, "object")
  return C.throng_object_kind(proxy.open(record), record.handle) ~= nil
end

---@type fun(self: throng.Agent): boolean
function core.methods.agent:alive()
  local record = proxy.check_self(self, "agent")
  return (C.throng_agent_alive(proxy.open(record), record.handle))
end

---@type fun(self: throng.World, kind: string?): throng.Object[]
function World:objects(kind)
  local pointer, record = proxy.check_world(self)
  if kind ~= nil and not core.schema(core.text(kind, "objects: the kind")) then
    check.fail('objects: there is no kind "%s"', kind)
  end
  local list, each = {}, C.throng_object_next(pointer, ffi.new "throng_object")
  while each.index ~= 0 do
    if not kind or ffi.string(C.throng_object_kind(pointer, each).name) == kind then
      list[#list + 1] = proxy.object(record, each)
    end
    each = C.throng_object_next(pointer, each)
  end
  return list
end

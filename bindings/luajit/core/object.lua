--- What all named objects can do. `world:KIND` is made for each kind that the library lists.
local check = require "throng.core.check"
local core = require "throng.core"
local ffi = require "ffi"
local options = require "throng.core.options"
local proxy = require "throng.core.proxy"

local C, World, Object = core.C, core.methods.world, core.methods.object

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

local function options_of(object)
  local pointer, record = proxy.check_object(object)
  return C.throng_object_options(pointer, record.handle), record
end

function proxy.properties.object(self, record, key)
  local row = core.schema(record.kind).rows[key]
  if not row then return false end
  return true, options.push_one(row, options_of(self), record.owner)
end

---@type fun(self: throng.Object, given: table): throng.Object
function Object:set(given)
  local present, record = options_of(self)
  local struct = options.read(given, core.schema(record.kind), record.owner, record.label, present)
  proxy.change(record, C.throng_object_set, record.handle, struct)
  return self
end

---@type fun(self: throng.Object): table
function Object:options()
  local present, record = options_of(self)
  return (options.push(core.schema(record.kind), present, record.owner))
end

function Object:remove()
  local _, record = proxy.check_object(self)
  proxy.change(record, C.throng_object_remove, record.handle)
end

---@type fun(self: throng.Object): boolean
function Object:alive()
  local record = proxy.check_self(self, "object")
  return C.throng_object_kind(proxy.open(record), record.handle) ~= nil
end

---@type fun(self: throng.World, name: string): throng.Object?
function World:get(name)
  local pointer, record = proxy.check_world(self)
  return proxy.object(record, C.throng_object_find(pointer, core.text(name, "get: the name")))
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

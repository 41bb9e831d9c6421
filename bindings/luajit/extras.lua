--- What only LuaJIT has: the agent store without a copy, and access to the C API.
local array = require "throng.array"
local check = require "throng.core.check"
local core = require "throng.core"
local ffi = require "ffi"
local members = require "throng.members"
local proxy = require "throng.core.proxy"

local C = core.C

---@class throng
local throng = core.methods.throng
---@class throng.World
local World = core.methods.world

--- Every function and constant of the public headers.
---@type ffi.namespace*
throng.C = C

--- The agent store itself, counted from 0. Entry i of each array is the same agent; crowd.h describes them.
---@class throng.View
---@field count integer
---@field origin_x number What the positions are relative to.
---@field origin_y number
---@field motion {x: number, y: number, vx: number, vy: number}[]
---@field body {radius: number, mass: number, party: integer, flags: integer}[]
---@field tag {id: integer, slot: integer, group: integer}[]
---@field gaze {x: number, y: number}[]
---@field air {z: number, vz: number}[]|false False until somebody flies.
---@field world throng.World
local view_class = {}

local CHANGED = "the world has changed since this view was made; ask for another"

--- By plane. An entry is read by value, so nothing that a script can hold points into the store unchecked.
local array_makers = {}
for _, plane in ipairs { "motion", "body", "tag", "gaze", "air" } do
  local item = "const throng_" .. plane
  local entry = ffi.typeof(item)
  local function read(items, offset) return (entry(items[offset])) end
  array_makers[plane] = array.define { item = item, first = 0, expired = CHANGED, read = read }
end

function view_class:__index(key)
  if not rawget(self, "world") then core.raise(CHANGED) end
  return core.unknown_member(self, key)
end

function view_class.__tostring()
  return "the view"
end

view_class.methods = {}
view_class.properties = {}
for name in ("count origin_x origin_y motion body tag gaze air world"):gmatch "%S+" do
  view_class.properties[name] = true
end

--- Copies nothing on the CPU backend. The next call that changes the world ends the view and its arrays.
---@return throng.View
function World:view()
  local pointer, record = proxy.check_world(self)
  if record.view then return record.view end
  local planes = ffi.new "throng_crowd_view"
  proxy.check(pointer, C.throng_world_view(pointer, planes))
  local origin = C.throng_world_origin(pointer)
  local view = { count = tonumber(planes.count), origin_x = origin.x, origin_y = origin.y, world = self }
  for plane, new_array in next, array_makers do
    view[plane] = (plane ~= "air" or planes.air ~= nil) and new_array(planes[plane], view.count, pointer)
  end
  record.view, record.view_planes = setmetatable(view, view_class), ffi.string(planes, ffi.sizeof(planes))
  return record.view
end

--- Frees the world now. Using it or anything in it afterwards is an error.
function World:close()
  core.close(self)
end

--- What the C API takes for a value: a throng_world *, a throng_shape *, a throng_object or a throng_agent.
---@param value throng.World|throng.Shape|throng.Object|throng.Agent
---@return ffi.cdata*
function throng.raw(value)
  local record = proxy.record(value)
    or check.fail("raw needs a world, a shape, an object or an agent, not %s", core.describe(value))
  if record.class == "shape" then return (proxy.check_shape(value, "raw: the argument")) end
  local pointer = proxy.open(record)
  if record.handle then return ffi.new(ffi.typeof(record.handle), record.handle) end
  proxy.expire_view(record)
  return pointer
end

--- Makes the check of an option that is one of the names which a C function lists.
local function one_of(name_of)
  return function(value, what)
    local names = {}
    while name_of(#names) ~= nil do
      if ffi.string(name_of(#names)) == value then return #names end
      names[#names + 1] = ffi.string(name_of(#names))
    end
    check.fail('%s must be one of "%s", not %s', what, table.concat(names, '", "'), core.describe(value))
  end
end

local MACHINE_OPTIONS = {
  threads = core.integer, backend = one_of(C.throng_backend_name), isa = one_of(C.throng_isa_name),
}

--- Says what the worlds that are made from now on run on. Whatever is left out is automatic.
---@param options? {threads: integer?, backend: string?, isa: string?}
function throng.machine(options)
  core.machine = ffi.new("throng_machine", members.check_options("machine", options, MACHINE_OPTIONS))
end

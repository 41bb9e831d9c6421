--- A mesh's methods, and the assignment on its own. throng.mesh adds the shorthands.
local check = require "throng.core.check"
local core = require "throng.core"
local ffi = require "ffi"
local options = require "throng.core.options"
local proxy = require "throng.core.proxy"

local C, Mesh = core.C, core.methods.mesh

--- Makes a method of a function that reads a throng_mesh_view.
local function looking(read)
  return function(self)
    local view = proxy.ask(self, "mesh", C.throng_mesh_look, "throng_mesh_view")
    local first, second = read(view, proxy.record(self).owner)
    if second then return first, second end
    return first
  end
end

---@type fun(self: throng.Mesh): table
function Mesh:info()
  local info = proxy.ask(self, "mesh", C.throng_mesh_inspect, "throng_mesh_info")
  local centre = { info.centre.x, info.centre.y }
  local result = check.from_struct(info, "members slots filled busy cost bound lag pace exchanges assign_seconds")
  result.centre = centre
  return result
end

---@type fun(self: throng.Mesh): number[][]
Mesh.slots = looking(function(view) return check.from_points(view.slots, view.slot_count) end)

---@type fun(self: throng.Mesh): (throng.Agent|false)[]
Mesh.holders = looking(function(view, owner)
  local list = {}
  for slot = 0, tonumber(view.slot_count) - 1 do
    list[slot + 1] = view.holders[slot].id ~= 0 and proxy.agent(owner, view.holders[slot])
  end
  return list
end)

---@type fun(self: throng.Mesh): number[][], integer[][]
Mesh.sheet = looking(function(view)
  local triangles = {}
  for index = 0, tonumber(view.triangle_count) - 1 do
    local corners = view.triangles + 3 * index
    triangles[index + 1] = { corners[0] + 1, corners[1] + 1, corners[2] + 1 }
  end
  return check.from_points(view.vertices, view.vertex_count), triangles
end)

---@type fun(self: throng.Mesh): number[][]
Mesh.handles = looking(function(view)
  local list = {}
  for index = 0, tonumber(view.control_count) - 1 do
    local control = view.controls[index]
    local held = check.from_points(control.handles, control.holding and control.control.handles.count or 0)
    table.move(held, 1, #held, #list + 1, list)
  end
  return list
end)

---@type fun(self: throng.Mesh, x: number, y: number): number, number
function Mesh:potential(x, y)
  local pointer, record = proxy.check_object(self, "mesh")
  local at, value = { core.number(x, "potential: x"), core.number(y, "potential: y") }, ffi.new "throng_vec2"
  proxy.check(pointer, C.throng_mesh_potential(pointer, record.handle, at, value))
  return value.x, value.y
end

---@type fun(self: throng.Mesh, name: string?)
function Mesh:release(name)
  local _, record = proxy.check_object(self, "mesh")
  name = name ~= nil and core.text(name, "release: the control's name") or nil
  proxy.change(record, C.throng_mesh_release, record.handle, name)
end

---@type fun(self: throng.Mesh, shape: throng.Shape, seconds: number?)
function Mesh:morph(shape, seconds)
  local pointer, record = proxy.check_object(self, "mesh")
  local target = proxy.check_shape(shape, "morph: the shape")
  local present = ffi.cast("const throng_mesh_options *", C.throng_object_options(pointer, record.handle))
  seconds = seconds == nil and present.morph or core.number(seconds, "morph: the seconds")
  proxy.change(record, C.throng_mesh_morph, record.handle, target, seconds)
end

---@type fun(mesh: throng.Mesh, given: table)
function core.mesh_control(mesh, given)
  local _, record = proxy.check_object(mesh, "mesh")
  local schema = core.schema("mesh").rows.controls.schema
  local struct = options.read(given, schema, record.owner, record.label .. ": control")
  proxy.change(record, C.throng_mesh_control, record.handle, struct)
end

-- The assignment

local assigner_class = {}

function assigner_class:__call(point_list, target_list)
  local points, point_count = check.points(point_list, "assign: points", "assign: points[%d]")
  local targets, target_count = check.points(target_list, "assign: targets", "assign: targets[%d]")
  if proxy.released(self.pointer) then check.fail "this assigner has been closed" end
  local result, indices = ffi.new "throng_assignment", {}
  check.status(C.throng_assigner_solve(self.pointer, points, point_count, targets, target_count, result, check.error))
  for index = 0, point_count - 1 do indices[index + 1] = result.targets[index] >= 0 and result.targets[index] + 1 end
  return indices, result.cost, result.bound
end

function assigner_class:__close()
  proxy.disown(self.pointer, C.throng_assigner_destroy)
end

---@type fun(tolerance: number): throng.Assigner
function core.assigner(tolerance)
  local made = ffi.new "throng_assigner *[1]"
  check.status(C.throng_assigner_create(tolerance, nil, made, check.error))
  return setmetatable({ pointer = proxy.own(made[0], C.throng_assigner_destroy) }, assigner_class)
end

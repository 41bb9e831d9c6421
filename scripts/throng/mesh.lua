--- Formation meshes and the assignment, as scripts see them: shorthands over the library's one form of control.
local core = require "throng.core"
local dialect = require "throng.dialect"
local members = require "throng.members"

---@class throng
local throng = core.methods.throng

---@class throng.Mesh: throng.Object
local Mesh = core.methods.mesh

local UNTIL_RELEASED = 1e9

---@class throng.Handle
---@field at number[]
---@field path number[][]? Check points: {x, y}, or {x, y, time}.

---@class throng.Control
---@field handles throng.Handle[]?
---@field at number[]? With `path`, stands for one handle.
---@field path number[][]?
---@field name string?
---@field start number?
---@field stop number|true|nil True holds on until it is released.
---@field speed number?
---@field wait boolean?

local function spelled_out(control)
  if type(control) ~= "table" then return control end
  local full = {}
  for key, value in next, control do full[key] = value end
  if full.handles == nil and (full.at ~= nil or full.path ~= nil) then
    full.handles, full.at, full.path = { { at = full.at, path = full.path } }, nil, nil
  end
  if full.stop == true then full.stop = UNTIL_RELEASED end
  return full
end

core.converter("mesh", "controls", function(controls)
  if type(controls) ~= "table" then return controls end
  local list = {}
  for key, control in next, controls do list[key] = spelled_out(control) end
  return list
end)

--- Adds a control, or replaces the one of the same name.
---@param control throng.Control
---@return throng.Mesh
function Mesh:control(control)
  core.mesh_control(self, spelled_out(control))
  return self
end

--- Takes the whole mesh along a path by its centre. A later move replaces it.
---@param path number[][]|number[] Check points, or one point.
---@param options? {start: number?, speed: number?}
---@return throng.Mesh
function Mesh:move(path, options)
  if math.type(options) then options = nil end -- The length that world:path returns after its points.
  local control = members.check_options("move", options, { start = core.number, speed = core.number })
  local is_point = type(path) == "table" and type(path[1] or path.x) == "number"
  if type(path) ~= "table" then core.raise("move needs a point or a list of points, not " .. core.describe(path)) end
  control.name, control.at, control.path = "move", Mesh.info(self).centre, is_point and { path } or path
  return Mesh.control(self, control)
end

--- Whether the mesh has come to rest with every slot filled that there is a member for.
---@return boolean
function Mesh:formed()
  local info = Mesh.info(self)
  return not info.busy and info.filled == math.min(info.members, info.slots)
end

---@alias throng.Assigner fun(points: number[][], targets: number[][]): (integer|false)[], number, number

--- A function like throng.assign that starts from its last answer.
---@param options? {tolerance: number?}
---@return throng.Assigner
function throng.assigner(options)
  options = members.check_options("assign", options, { tolerance = members.check_not_negative })
  return core.assigner(options.tolerance or 0)
end

--- Pairs points with targets so that the summed distance is least.
---@param points number[][]
---@param targets number[][]
---@param options? {tolerance: number?}
---@return (integer|false)[] indices Each point's target; false if it is left over.
---@return number cost
---@return number bound The least possible cost is at most this much lower.
function throng.assign(points, targets, options)
  local assigner, indices, cost, bound = throng.assigner(options), nil, nil, nil
  dialect.closing(assigner, function() indices, cost, bound = assigner(points, targets) end)
  return indices, cost, bound
end

return Mesh

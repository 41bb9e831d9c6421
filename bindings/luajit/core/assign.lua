--- The assignment on its own, for throng.assign and throng.assigner.
local check = require "throng.core.check"
local core = require "throng.core"
local ffi = require "ffi"
local proxy = require "throng.core.proxy"

local C = core.C

local assigner_class = {}

function assigner_class:__call(point_list, target_list)
  local points = check.points(point_list, "assign: points", "assign: points[%d]")
  local targets = check.points(target_list, "assign: targets", "assign: targets[%d]")
  if proxy.released(self.pointer) then check.fail "this assigner has been closed" end
  local result, indices = ffi.new "throng_assignment", {}
  check.status(C.throng_assigner_solve(self.pointer, points.items, points.count, targets.items, targets.count, result,
    check.error))
  for index = 0, points.count - 1 do indices[index + 1] = result.targets[index] >= 0 and result.targets[index] + 1 end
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

--- Asking the way. throng.route checks the tables of options.
local check = require "throng.core.check"
local core = require "throng.core"
local ffi = require "ffi"
local options = require "throng.core.options"
local proxy = require "throng.core.proxy"

local C, Agent = core.C, core.methods.agent

--- Nil if there is a way, and otherwise why not.
local function obstruction(pointer, status, subject)
  if status == C.THRONG_OK then return nil end
  local message = ffi.string(C.throng_world_error(pointer))
  if status ~= C.THRONG_UNREACHABLE then check.fail("%s: %s", subject, message) end
  return message
end

local function way(pointer, status, path)
  local reason = obstruction(pointer, status, "path")
  local points = not reason and check.from_points(path.points, path.count) or nil
  return points, reason or path.length
end

---@type fun(world: throng.World, from: number[], to: any, radius: number?, grid: number?): number[][]?, number|string
function core.find_path(world, from, to, radius, grid)
  local pointer, record = proxy.check_world(world)
  local given, path = C.throng_path_defaults(), ffi.new "throng_path"
  given.radius, given.grid = radius or given.radius, grid or given.grid
  local start, goal = check.point(from, 2, "path: the start"), options.read_goal(to, record, "path")
  return way(pointer, C.throng_world_path(pointer, start, goal, given, path), path)
end

---@type fun(world: throng.World, from: number[], to: any, radius: number?): number
function core.find_distance(world, from, to, radius)
  local pointer, record = proxy.check_world(world)
  local start, goal = check.point(from, 2, "distance: the start"), options.read_goal(to, record, "distance")
  local distance = ffi.new("double[1]", math.huge)
  radius = radius or C.throng_path_defaults().radius
  obstruction(pointer, C.throng_world_distances(pointer, start, 1, goal, radius, distance), "distance")
  return distance[0]
end

---@type fun(self: throng.Agent): number[][]?, number|string
function Agent:path()
  local pointer, record = proxy.check_agent(self)
  local path = ffi.new "throng_path"
  return way(pointer, C.throng_agent_path(pointer, record.handle, path), path)
end

---@type fun(self: throng.Agent): number[]|throng.Object|nil
function Agent:destination()
  local pointer, record = proxy.check_agent(self)
  local goal = ffi.new "throng_goal"
  proxy.check(pointer, C.throng_agent_destination(pointer, record.handle, goal))
  return (options.push_goal(goal, record.owner))
end

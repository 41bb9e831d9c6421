--- What obstacles, regions and gates can tell a script.
local check = require "throng.core.check"
local core = require "throng.core"
local proxy = require "throng.core.proxy"

local C, Obstacle, Region, Gate = core.C, core.methods.obstacle, core.methods.region, core.methods.gate

---@type fun(self: throng.Obstacle): number, number
function Obstacle:offset()
  local offset = proxy.ask(self, "obstacle", C.throng_obstacle_offset, "throng_vec2")
  return offset.x, offset.y
end

---@type fun(self: throng.Region): {inside: integer, entered: integer}
function Region:counts()
  return check.from_struct(proxy.ask(self, "region", C.throng_region_count, "throng_region_counts"), "inside entered")
end

---@type fun(self: throng.Region): integer
function Region:count()
  return Region.counts(self).inside
end

---@type fun(self: throng.Gate): table
function Gate:counts()
  local counts = proxy.ask(self, "gate", C.throng_gate_count, "throng_gate_counts")
  local times = counts.forward + counts.backward > 0 and " first_time last_time" or ""
  return check.from_struct(counts, "forward backward passed flow" .. times)
end

---@type fun(self: throng.Gate): integer
function Gate:count()
  return Gate.counts(self).passed
end

---@type fun(self: throng.Gate): number
function Gate:flow()
  return Gate.counts(self).flow
end

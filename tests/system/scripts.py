"""Scripts that several test files use."""

# Everything that must survive a snapshot or a reload is in play: a source, a field that handlers change, random numbers,
# throng.state, waiting events, a cancelled timer, and an agent and an anchor that the top level holds.
BUSY = """
local throng = require "throng"
local world = throng.world { seed = 3 }
world:walkable(throng.rect(-20, -8, 20, 8))
world:obstacle("pillar", { shape = throng.circle(0, 0, 1) })
local east = world:region("east", { shape = throng.rect(18, -8, 20, 8), exit = true })
local middle = world:gate("middle", { from = { 5, -8 }, to = { 5, 8 } })
local wind = world:field("wind", { anchors = {
  { at = { -15, 0 }, velocity = { 1.2, 0 } },
  { at = { 0, 5 }, velocity = { 1.2, 0.2 }, name = "gust" },
  { at = { 15, -3 }, velocity = { 1.3, 0 } },
} })
local walkers = world:group("walkers", { follow = wind, governed = 0.8 })
walkers:spawn { count = throng.param("people", 30), area = throng.rect(-19, -7, -10, 7) }
world:source("feed", { group = walkers, area = throng.rect(-19, -7, -17, 7), rate = 1 })
local guard = world:group("guards", {}):add { at = { 10, 6 } }
local gust = wind:anchor "gust"

local state = throng.state
state.crossings = 0
state.log = state.log or {}
local log = state.log

world:every(3, function()
  gust:set { velocity = { 1.2, math.random() - 0.5 } }
  guard:set { follow = { 10, math.random(-6, 6) } }
  log[#log + 1] = world:time()
end)
local nag = world:every(7, function() walkers:set { max_speed = 1 + math.random() } end)
world:at(30, function() nag:cancel() end)
middle:on("cross", function(agent)
  state.crossings = state.crossings + 1
  world:after(4, "hurry", agent, { goal = east })
end)
world:on("hurry", function(agent, plan)
  if agent:alive() then agent:set { follow = plan.goal, speed = 1 + (state.crossings + #log) % 5 / 5 } end
end)
"""

SMALL = """
local throng = require "throng"
local world = throng.world { seed = 1 }
local walkers = world:group("walkers", { follow = { 50, 0 }, speed = 1 })
walkers:spawn { count = throng.param("people", 10), area = throng.rect(0, 0, 8, 8) }
"""

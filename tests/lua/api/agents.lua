local throng = require "throng"
local support = require "support"
local equal, near, refuses = support.equal, support.near, support.refuses

local world = throng.world()
local walkers = world:group("walkers", { speed = 1 })

throng.test("an agent is added, read and changed", function()
  local agent = walkers:add { at = { 1, 2 }, follow = { 9, 2 }, speed = 1.5 }
  assert(agent.id == 1 and agent.group == walkers and world:agent(1) == agent and world:agent(2) == nil)
  world:run(2)
  near(agent:velocity(), 1.5, 0.05)
  near(agent:heading(), 1, 0.01)
  near(agent:wish(), 1.5, 0.05)
  equal(select("#", agent:position()), 2)
  agent:set { at = { 8.5, 2 } }
  assert(world:run(5, function() return agent:arrived() end) and not agent:stuck())
  equal(agent.follow[1], 9)
  equal(agent:set { follow = true }.follow, nil)
end)

throng.test("a flyer has three coordinates", function()
  near(select(3, world:group("birds", { flying = true }):add { at = { 0, 0, 7 } }:position()), 7)
end)

throng.test("iteration is in id order and survives removal", function()
  walkers:spawn { count = 6, area = throng.rect(0, 0, 5, 5) }
  world:group("others"):spawn { at = { { 9, 9 } } }
  world:step(3)
  local seen = {}
  for agent in world:agents() do
    seen[#seen + 1] = agent.id
    if agent.id == 2 then
      agent:remove()
      world:agent(4):remove()
    end
  end
  equal(table.concat(seen, " "), "1 2 3 5 6 7")
  equal(world:get("others"):agents()().id, 7)
  equal(walkers:count() .. " " .. world:count() .. " " .. world:stats().removed, "4 5 2")
end)

throng.test("near, neighbours and overlap", function()
  walkers:spawn { at = { { 0, 0 }, { 0.3, 0 }, { 50, 0 } } }
  equal(#world:near({ 0, 0 }, 1), 2)
  equal(world:near({ 50, 1 }, 2)[1], world:agent(3))
  equal(world:agent(1):neighbours()[1], world:agent(2))
  near(world:overlap(), 0.1)
end)

throng.test("a stale agent is an error, and its place is not taken over", function()
  local agent = walkers:add { at = { 0, 0 } }
  agent:remove()
  world:step()
  walkers:add { at = { 0, 0 } }
  assert(agent.id == 1 and not agent:alive())
  refuses("agent 1 is gone", function() agent:position() end)
  refuses("agent 1 is gone", function() agent:remove() end)
end)

throng.test("sources, gates, regions and obstacles report", function()
  local exit = world:region("exit", { shape = throng.rect(6, -3, 8, 5), exit = true })
  local gate = world:gate("gate", { from = { 4, -3 }, to = { 4, 5 } })
  local cart = world:obstacle("cart", { shape = throng.rect(0, 20, 1, 21), velocity = { 1, 0 } })
  local source = world:source("feed", { group = walkers, area = throng.rect(0, 0, 2, 2), rate = 1, limit = 8 })
  walkers:set { follow = exit }
  assert(world:run() and world:settled())
  assert(source:count() == 8 and source:counts().finished and source:counts().waiting == 0)
  assert(gate:count() == 8 and gate:counts().forward == 8 and gate:counts().first_time > 2)
  near(gate:flow(), 1, 0.3)
  assert(exit:count() == 0 and exit:counts().entered == 8)
  near(cart:offset(), world:time(), 1e-3)
end)

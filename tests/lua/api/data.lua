--- agent.data, what it and throng.state may hold, and the spawn event.
local throng = require "throng"
local support = require "support"
local equal, refuses = support.equal, support.refuses

local world, state = throng.world(), throng.state
local folk = world:group "folk"
local hall = world:region("hall", { shape = throng.rect(5, 5, 9, 9) })
local TRADES = { { name = "baker" }, { name = "smith" } }

local Purse = {}
Purse.__index = Purse
function Purse:total() return self.coins * 2 end

local function again()
  world:restore(world:snapshot().bytes)
end

throng.test("data and state hold agents, objects, shapes, classes and shared tables", function()
  local ann, bob = folk:add { at = { 0, 0 } }, folk:add { at = { 2, 0 } }
  local shared = { coins = 3 }
  ann.data.purse, ann.data.friend, ann.data.trade = setmetatable(shared, Purse), bob, TRADES[2]
  bob.data = { purse = shared, [ann] = hall, [hall] = throng.circle(0.1, 0.2, 1 / 3), world = world }
  state.richest, state.purses = ann.data, { [bob] = shared }
  local saved = world:snapshot().bytes
  ann.data.purse.coins, bob.data.purse, state.richest = 0, nil, nil
  world:restore(saved)
  assert(ann.data.purse == bob.data.purse and state.purses[bob] == ann.data.purse and state.richest == ann.data)
  assert(ann.data.purse:total() == 6 and getmetatable(ann.data.purse) == Purse and ann.data.trade == TRADES[2])
  assert(ann.data.friend == bob and bob.data[ann] == hall and bob.data.world == world)
  assert(bob.data[hall] == throng.circle(0.1, 0.2, 1 / 3))
  equal(world:snapshot().bytes, saved)
end)

throng.test("a table of the top level's that data holds gets its changes back, and no other is touched", function()
  state.trade = TRADES[1]
  TRADES[1].sold = 1
  local saved = world:snapshot()
  state.trade, TRADES[1].sold, TRADES[1].name = TRADES[2], 5, nil
  world:restore(saved)
  assert(state.trade == TRADES[1] and TRADES[1].sold == 1 and TRADES[1].name == "baker" and TRADES[2].name == "smith")
end)

throng.test("cycles, long chains and classes made while running are kept", function()
  for index = 1, 20000 do state.chain = { index, state.chain } end
  state.own = setmetatable({ state = state }, { __index = { inherited = true } })
  local saved = world:snapshot()
  throng.state = {}
  world:restore(saved)
  local link, length = throng.state.chain, 0
  while link do link, length = link[2], length + 1 end
  assert(length == 20000 and throng.state.own.state == throng.state and throng.state.own.inherited)
end)

throng.test("those who have gone, and what has been removed, are still known", function()
  local ann, bob = folk:add { at = { 0, 0 } }, folk:add { at = { 2, 0 } }
  ann.data.friend, ann.data.stall = bob, world:region("stall", { shape = throng.rect(0, 5, 1, 6) })
  bob:remove()
  ann.data.stall:remove()
  again()
  assert(ann.data.friend == bob and not bob:alive() and bob.group == folk)
  assert(ann.data.stall.name == "stall" and not ann.data.stall:alive())
end)

throng.test("data goes with its agent, after the handlers of its exit", function()
  local gate = world:region("gate", { shape = throng.rect(1, -1, 2, 1), exit = true })
  local empty = #world:snapshot().bytes
  local ann = folk:add { at = { 0, 0 }, follow = gate }
  ann.data.story = ("long"):rep(5000)
  world:on("exit", function(agent) state.told = #agent.data.story end)
  world:run(3)
  equal(state.told, 20000)
  refuses("agent 1 is gone", function() return ann.data end)
  assert(#world:snapshot().bytes < empty + 5000)
  equal(next(folk:add { at = { 0, 0 } }.data), nil)
  refuses("data must be a table", function() world:agent(2).data = 5 end)
end)

throng.test("the data and the handlers of those who have gone do not pile up", function()
  local function churn(rounds)
    for _ = 1, rounds do
      local agent = folk:add { at = { 0, 0 } }
      agent.data.list = { 1, 2, 3, 4 }
      agent:on("bell", print)
      agent:remove()
      world:step()
    end
    collectgarbage()
    collectgarbage()
    return collectgarbage "count"
  end
  local kilobytes = churn(200)
  assert(churn(3000) < kilobytes + 150)
end)

throng.test("data as columns", function()
  local ann, bob = folk:add { at = { 0, 0 } }, world:group("guards"):add { at = { 2, 0 } }
  ann.data = { money = 2.5, friend = bob, home = hall, bag = {} }
  bob.data.armed = false
  local all = world:columns()
  assert(all.id[2] == 2 and all.group[2] == "guards" and all.money[1] == 2.5 and all.money[2] == nil)
  assert(all.friend[1] == 2 and all.home[1] == "hall" and all.armed[2] == false and all.bag == nil)
  local few = folk:columns { "money" }
  assert(#few.id == 1 and few.money[1] == 2.5 and few.home == nil)
  refuses('"bag" of agent 1 is a table', function() folk:columns { "bag" } end)
  refuses("a list of names", function() folk:columns "money" end)
end)

local early = world:group "early"

throng.test("groups raise spawn once for everybody, however they came", function()
  local heard = {}
  early:add { at = { -5, -5 } }
  world:on("spawn", function(agent, group, details) heard[#heard + 1] = agent.id .. group.name .. details.name end)
  folk:on("spawn", function(agent) agent.data.money = 20 end)
  world:step()
  equal(folk:add { at = { 0, 0 } }.data.money, 20)
  folk:spawn { at = { { 2, 0 } } }
  world:source("door", { group = folk, area = throng.rect(5, 5, 9, 9), rate = 5, limit = 1 })
  again()
  world:run(1)
  equal(table.concat(heard, " "), "1earlyspawn 2folkspawn 3folkspawn 4folkspawn")
  equal(world:agent(4).data.money, 20)
end)

-- How crowds move in fields. tests/system/test_fields.py checks the interpolant itself against scipy.
local throng = require "throng"
local scenes = require "scenes"
local near = scenes.near
local world = throng.world()

local function anchor(x, y, vx, vy, time)
  return { at = { x, y }, velocity = { vx, vy }, time = time }
end

throng.test("one anchor is constant; two and collinear ones vary along their line alone", function()
  near(select(2, world:field("one", { anchors = { anchor(3, 4, 1, 2) } }):sample(-70, 9)), 2, 1e-9)
  local two = world:field("two", { anchors = { anchor(0, 0, 1, 0), anchor(4, 4, 2, 0) } })
  near(two:sample(2, 2), 1.5, 1e-6)
  near(two:sample(9, -5), 1.5, 1e-6)
  local line = world:field("line", {
    anchors = { anchor(0, 0, 1, 0), anchor(1, 2, 0, 1), anchor(3, 6, 2, 0), anchor(4, 8, 1, 1) },
  })
  near(select(2, line:sample(1, 2)), 1, 1e-6)
  near(line:sample(4, 3), line:sample(0, 5), 1e-6)
  near(world:field("none", {}):sample(1, 1), 0, 0)
end)

throng.test("coincident anchors are refused by name", function()
  local anchors = { anchor(0, 0, 1, 0), anchor(5, 1, 1, 0), anchor(5, 1, 0, 1) }
  anchors[2].name = "gate"
  local _, problem = pcall(function() world:field("flow", { anchors = anchors }) end)
  assert(problem:find 'fields.lua:%d+: field "flow": anchors "gate" and 3 coincide at %(5, 1%)', problem)
end)

throng.test("a change blends linearly, also when it comes in the middle of another", function()
  local field = world:field("flow", { anchors = { anchor(0, 0, 1, 0) }, blend = 2 })
  local walker = world:group("people", { follow = field }):add { at = { 0, 0 } }
  world:step()
  field:set_anchor(1, { velocity = { 2, 0 } })
  near(field:sample(0, 0), 1, 1e-9)
  world:run(1)
  near(field:sample(0, 0), 1.5, 1e-9)
  near(walker:wish(), 1.5, 1e-6)
  field:set_anchor(1, { velocity = { 0.5, 0 } })
  world:run(0.5)
  near(walker:wish(), 1.25, 1e-6)
  for drag = 1, 30 do
    local before = walker:wish()
    field:set_anchor(1, { velocity = { 0.5 + drag / 30, 0 } })
    world:step()
    near(walker:wish(), before, 0.08, "the wish during a drag")
  end
  world:run(2)
  near(walker:wish(), 1.5, 1e-6)
end)

throng.test("autonomous motion is the inverse-distance pull plus wander, mixed by the governed ratio", function()
  local field = world:field("flow", { anchors = { anchor(0, 0, 1, 0), anchor(4, 0, 0, 1), anchor(0, 9, 1, 1) } })
  local people = world:group("people", { follow = field, governed = 0, wander = 0, solid = false })
  local free, half = people:add { at = { 1, 0 } }, people:add { at = { 1, 0 }, governed = 0.5 }
  world:step()
  local weights = { 1, 1 / 3, 1 / math.sqrt(82) }
  local pull = (weights[1] + weights[3]) / (weights[1] + weights[2] + weights[3])
  near(free:wish(), pull, 1e-4)
  near(half:wish(), (pull + field:sample(1, 0)) / 2, 1e-4)

  local wanderer = world:group("wanderers", { follow = scenes.wind(world, 1, 0), governed = 0 }):add { at = { 0, 50 } }
  local sum, widest, last = 0, 0, nil
  for _ = 1, 3000 do
    world:step()
    local _, vy = wanderer:wish()
    near(vy, last or vy, 0.13, "the wander from one step to the next")
    sum, widest, last = sum + vy, math.max(widest, math.abs(vy)), vy
  end
  near(sum / 3000, 0, 0.08)
  assert(widest > 0.4 and widest < 0.61)
end)

throng.test("far from its anchors a field grows, but nobody passes max_speed", function()
  local field = world:field("flow", { anchors = { anchor(0, 0, 1, 0), anchor(1, 0, 2, 0) } })
  local walker = world:group("people", { follow = field, max_speed = 1.7 }):add { at = { 30, 0 } }
  world:run(5)
  assert(field:sample(30, 0) > 30)
  near(walker:velocity(), 1.7, 1e-3)
end)

throng.test("time is a third coordinate, which holds or repeats after the last anchor", function()
  local field = world:field("tide", { anchors = { anchor(0, 0, 1, 0, 0), anchor(0, 0, -1, 0, 10) } })
  local walker = world:group("people", { follow = field }):add { at = { 0, 0 } }
  world:run(2.6)
  near(walker:wish(), 0.5, 1e-4)
  world:run(20)
  near(walker:wish(), -1, 1e-4)
  field:set { period = 20, blend = 0 }
  near(field:sample(0, 0, 0, 45), 0, 1e-6)
end)

throng.test("contradictory anchors are evaluated in double, so agents still get the true field", function()
  local anchors = {}
  for i = 1, 300 do
    anchors[i] = anchor(40 * math.random(), 40 * math.random(), 2 * math.random() - 1, 2 * math.random() - 1)
  end
  local field = world:field("noise", { anchors = anchors })
  assert(field:info().precise and not scenes.wind(world, 1, 0):info().precise)
  world:group("people", { follow = field, max_speed = 100 }):spawn { count = 200, area = throng.rect(0, 0, 40, 40) }
  local expected = {}
  for agent in world:agents() do expected[agent.id] = field:sample(agent:position()) end
  world:step()
  for agent in world:agents() do near(agent:wish(), expected[agent.id], 1e-4) end
end)

throng.test("flyers pass above walls and walkers, and keep apart when they meet vertically", function()
  world:obstacle("wall", { shape = throng.wall { { 3, -5 }, { 3, 5 } } })
  local birds = world:group("birds", { flying = true, speed = 2 })
  local over = birds:add { at = { 0, 0, 1 }, follow = { 6, 0, 4 } }
  birds:add { at = { 0, 9, 0 }, follow = { 0, 9, 10 } }
  birds:add { at = { 0, 9, 10 }, follow = { 0, 9, 0 } }
  assert(scenes.finish(world, 12) < 0.01)
  near(select(3, over:position()), 4, 0.1)
end)

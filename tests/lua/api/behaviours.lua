-- Behaviours of a script's own: wishes written in bulk.
local throng = require "throng"
local support = require "support"
local expect = throng.expect

local world = throng.world { seed = 3 }
local march = world:behaviour "march"
local walkers = world:group("walkers", { follow = march, avoid = "none", speed = 1.25 })
for row = 1, 5 do walkers:add { at = { 500000, 5400000 + 3 * row } } end
world:group("others"):add { at = { 500000, 5399990 } }

local function east_at(speed)
  return function(crowd)
    for i = 1, crowd.count do crowd.wish_x[i] = speed end
  end
end

throng.test("followers stand until they are given wishes, which then hold", function()
  world:run(1)
  expect.equal(world:agent(1):position(), 500000)
  march:steer(function(crowd)
    for i = 1, crowd.count do crowd.wish_x[i] = crowd.id[i] / 4 end
  end)
  world:run(4)
  for agent in walkers:agents() do expect.near(agent:position() - 500000, agent.id, 1e-3) end
  expect.equal(world:agent(6):position(), 500000)
end)

throng.test("the columns agree with the agents", function()
  march:steer(east_at(1))
  world:run(1)
  world:agent(2):remove()
  local seen = 0
  march:steer(function(crowd)
    for i = 1, crowd.count do
      local agent = crowd:agent(i)
      local x, y = agent:position()
      local vx, vy = agent:velocity()
      assert(crowd.id[i] == agent.id and crowd.x[i] == x and crowd.y[i] == y and crowd.z[i] == 0)
      assert(crowd.vx[i] == vx and crowd.vy[i] == vy and crowd.vz[i] == 0 and crowd.speed[i] == 1.25)
      assert(crowd.wish_x[i] == 1 and crowd.wish_y[i] == 0 and crowd.wish_z[i] == 0)
      seen = seen + 1
    end
  end)
  expect.equal(seen, 4)
  expect.equal(march:count(), 4)
end)

throng.test("a handler of steer is called before every step", function()
  local times = {}
  local handler = march:on("steer", function(crowd, behaviour)
    assert(behaviour == march)
    times[#times + 1] = world:time()
    for i = 1, crowd.count do crowd.wish_y[i] = #times end
  end)
  world:step(2)
  handler:cancel()
  world:step(1)
  assert(#times == 2 and times[1] == 0 and times[2] == 0.1)
  expect.near(select(2, world:agent(1):position()) - 5400003, 0.1 + 0.2 + 0.2, 1e-4)
end)

throng.test("a fast wish is cut down, and walls hold", function()
  world:obstacle("wall", { shape = throng.rect(500010, 5400000, 500011, 5400020) })
  march:set { max_speed = 4.5 }:steer(east_at(50))
  world:step()
  expect.near(world:agent(1):velocity(), 4.5, 1e-4)
  world:run(5)
  expect.near(world:agent(1):position() - 500000, 9.8, 0.01)
end)

throng.test("flyers take the third column", function()
  local birds = world:group("birds", { follow = march, flying = true, avoid = "none" })
  local bird = birds:add { at = { 500000, 5400000, 5 } }
  march:steer(function(crowd)
    for i = 1, crowd.count do crowd.wish_z[i] = crowd.z[i] > 0 and 2 or 0 end
  end)
  world:run(3)
  expect.near(select(3, bird:wish()), 2, 1e-6)
  expect.between(select(3, bird:position()), 9, 11.01)
end)

throng.test("a bad wish changes nothing", function()
  march:steer(east_at(1))
  local function refused(cause, decide)
    support.refuses(cause, function() march:steer(decide) end)
  end
  refused('behaviour "march": the wish of agent 4 is not a finite number', function(crowd)
    east_at(2)(crowd)
    crowd.wish_y[4] = 0 / 0
  end)
  refused('did you mean "wish_x"', function(crowd) return crowd.wish_xx end)
  refused("there is no row 6 among 5", function(crowd) crowd:agent(6) end)
  local kept
  march:steer(function(crowd) kept = crowd end)
  support.refuses("only during the call", function() return kept.x end)
  world:step()
  expect.equal(world:agent(1):wish(), 1)
end)

throng.test("the crowd may change during the call", function()
  local late
  march:steer(function(crowd)
    crowd:agent(1):remove()
    crowd:agent(2):set { follow = false }
    late = walkers:add { at = { 500000, 5400030 } }
    walkers:spawn { count = 200, area = throng.rect(499900, 5400000, 499950, 5400050) }
    east_at(1)(crowd)
  end)
  world:step()
  expect.equal(late:wish(), 0, "the wish of who took a freed slot")
  expect.equal(world:agent(2):wish(), 0)
  expect.equal(world:agent(3):wish(), 1)
  expect.equal(march:count(), 204)
  march:steer(function() march:remove() end)
  world:step()
  expect.equal(world:agent(3):wish(), 0)
end)

throng.test("wishes go into snapshots", function()
  march:steer(east_at(1))
  local taken = world:snapshot()
  world:run(2)
  local hash = world:hash()
  march:steer(east_at(-1))
  walkers:clear()
  world:restore(taken.bytes)
  expect.equal(march:count(), 5)
  world:run(2)
  expect.equal(world:hash(), hash)
end)

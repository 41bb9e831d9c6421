-- Members: joining and leaving, getting slots, and walking to them.
local throng = require "throng"
local common = require "common"
local below, distance, form, square = common.below, common.distance, common.form, common.square
local positions = common.positions

local world = throng.world { seed = 5 }

for _, avoid in ipairs { "lta", "steer", "none" } do
  throng.test("a scattered crowd forms up, stands still and keeps its slots: " .. avoid, function()
    local group = world:group("members", { avoid = avoid })
    local mesh = world:mesh("mesh", { shape = throng.circle(0, 0, 4), group = group })
    group:spawn { count = 64, area = throng.rect(-12, -12, 12, 12) }
    local arrivals = 0
    world:on("arrive", function(_, object) arrivals = arrivals + (object == mesh and 1 or 0) end)
    form(world, mesh, 40)
    world:run(5)
    local exchanges = mesh:info().exchanges
    below(common.fastest(world, group, 20), 0.01, "the speed at rest")
    assert(mesh:info().exchanges == exchanges, "slots flicker")
    assert(arrivals == 64, arrivals)
    assert(world:settled())
    for index, agent in ipairs(mesh:holders()) do below(distance({ agent:position() }, mesh:slots()[index]), 0.1) end
  end)
end

throng.test("more members than the shape has room for spread out of it and come to rest", function()
  local group = world:group("members")
  group:spawn { count = 64, area = throng.rect(-5, -5, 5, 5) }
  local mesh = world:mesh("mesh", { shape = throng.rect(-1.5, -1.5, 1.5, 1.5), group = group })
  form(world, mesh, 60)
  world:run(15)
  below(common.fastest(world, group, 5), 0.1, "the speed at rest")
  below(world:overlap(), 0.02)
end)

throng.test("members keep up with a moving mesh, and never exceed their limit", function()
  local mesh, group = square(world, { 0, 0 }, 6, 16, nil, { max_speed = 1.2 })
  mesh:move({ 30, 0 }, { speed = 0.9 })
  world:run(10)
  below(mesh:info().lag, 0.3)
  mesh:move({ -30, 0 }, { speed = 1000 })
  below(common.fastest(world, group, 10), 1.3)
  for agent in group:agents() do below(distance({ agent:wish() }, { 0, 0 }), 1.2001) end
end)

throng.test("members join and leave a mesh that has been moved and turned", function()
  local mesh, group = square(world, { 0, 0 }, 6, 20)
  mesh:control { handles = { { at = { -3, 0 }, path = { { 8, -3 } } }, { at = { 3, 0 }, path = { { 8, 3 } } } } }
  form(world, mesh, 40)
  local visitor = world:group("visitors"):add { at = { 20, 0 }, follow = mesh }
  group:spawn { count = 15, area = throng.rect(-3, -3, 3, 3) }
  assert(#mesh:slots() == 36 and not mesh:formed())
  form(world, mesh, 40)
  for _, slot in ipairs(mesh:slots()) do below(math.max(math.abs(slot[1] - 8), math.abs(slot[2])), 2.51) end
  visitor:set { follow = { 20, 0 } }
  for agent in group:agents() do
    if agent.id % 2 == 0 then agent:remove() end
  end
  form(world, mesh, 40)
  assert(mesh:info().filled == group:count() and #mesh:slots() == group:count())
  group:clear()
  world:run(20)
  assert(#mesh:slots() == 0 and visitor:arrived())
  visitor:set { follow = mesh }
  form(world, mesh, 40)
  below(distance({ visitor:position() }, { 8, 0 }), 0.31)
  mesh:remove()
  world:run(2)
  assert(visitor:wish() == 0)
end)

for _, assign in ipairs { "transport", "fixed" } do
  throng.test("with a fixed number of slots, a spare member takes a vacancy: " .. assign, function()
    local mesh, group = square(world, { 0, 0 }, 4, 9, { assign = assign })
    mesh:set { places = 9 }
    world:step()
    local spare = group:add { at = { 12, 0 } }
    world:run(20)
    assert(mesh:formed() and mesh:info().members == 10)
    below(distance({ spare:position() }, { 0, 0 }), 4)
    local middle = mesh:holders()[5]
    middle:remove()
    assert(mesh:holders()[5] == false)
    form(world, mesh, 20)
    mesh:holders()[1]:remove()
    world:run(5)
    assert(mesh:formed() and mesh:info().filled == 8 and #mesh:slots() == 9)
  end)
end

throng.test("the assignment of every step is the cheapest, and fixed slots are never exchanged", function()
  world:obstacle("block", { shape = throng.rect(5, -1, 7, 2) })
  local mesh, group = square(world, { 0, 0 }, 6, 36)
  mesh:move { 14, 0 }
  for _ = 1, 200 do
    local before = positions(group)
    world:step()
    local _, least = throng.assign(before, mesh:slots())
    below(math.abs(mesh:info().cost - least), 1e-6 * least + 1e-9)
  end
  local holders, exchanges = mesh:holders(), mesh:info().exchanges
  mesh:set { assign = "fixed" }
  mesh:move { 0, 0 }
  world:run(20)
  for index, agent in ipairs(mesh:holders()) do assert(agent == holders[index]) end
  assert(exchanges > 0 and mesh:info().exchanges == exchanges)
end)

throng.test("by walking distance, nobody is sent round a wall to a slot that another has beside it", function()
  local function walked(cost)
    local trial = throng.world()
    trial:obstacle("wall", { shape = throng.rect(-10, -0.1, 10, 0.1) })
    local group = trial:group("members")
    group:spawn { at = { { -2, -1 }, { 2, 1 } } }
    local shape = throng.rect(-2.5, 0.5, -1.5, 1.5):union(throng.rect(1.5, -1.5, 2.5, -0.5))
    local mesh = trial:mesh("mesh", { shape = shape, group = group, cost = cost, range = 0 })
    trial:step()
    return mesh:info().cost, form(trial, mesh, 60)
  end
  local straight, straight_time = walked "euclidean"
  local walking, walking_time = walked "walking"
  below(math.abs(straight - 4), 0.2)
  below(math.abs(walking - 8), 0.2)
  below(walking_time, straight_time)
end)

throng.test("Fig. 8: the cost by walking distance is the least of all pairings", function()
  world:obstacle("wall", { shape = throng.rect(0, -6, 1, 4) })
  local group = world:group("members")
  group:spawn { count = 6, area = throng.rect(-5, -5, -1, 4) }
  local mesh = world:mesh("mesh", { shape = throng.rect(2, -4, 4, 4), group = group, cost = "walking" })
  local points, lengths = positions(group), {}
  world:step()
  for from, point in ipairs(points) do
    lengths[from] = {}
    for to, slot in ipairs(mesh:slots()) do
      local function round(y) return distance(point, { 0, y }) + 1 + distance({ 1, y }, slot) end
      lengths[from][to] = math.min(round(-6), round(4))
    end
  end
  local function least(from, taken)
    local best = from > #points and 0 or math.huge
    for to = 1, from > #points and 0 or #points do
      if taken & 1 << to == 0 then best = math.min(best, lengths[from][to] + least(from + 1, taken | 1 << to)) end
    end
    return best
  end
  below(math.abs(mesh:info().cost / least(1, 0) - 1), 0.02)
  form(world, mesh, 40)
end)

throng.test("a member goes round those who stand, without pushing them", function()
  local group = world:group("members")
  local shape = throng.rect(-0.3, -2.1, 0.3, 2.1):union(throng.rect(2.7, -0.3, 3.3, 0.3))
  local mesh = world:mesh("mesh", { shape = shape, group = group, places = 8, assign = "fixed" })
  for _, slot in ipairs(mesh:slots()) do group:add { at = slot[1] < 1 and slot or { -3, 0.3 } } end
  local before, widest = positions(group), 0
  world:every(0.1, function()
    for index, at in ipairs(positions(group)) do
      if before[index][1] > -1 then below(distance(at, before[index]), 0.15, "a push") end
      if before[index][1] < -1 then widest = math.max(widest, math.abs(at[2])) end
    end
  end)
  form(world, mesh, 20)
  below(2, widest)
end)

throng.test("a standing formation lets a walker through, and closes again", function()
  world:walkable(throng.rect(-10, -2.7, 10, 2.7))
  local mesh, group = square(world, { 0, 0 }, 4.9, 49, { range = 0 })
  local before, widest = positions(group), 0
  local walker = world:group("walkers", { speed = 1.3 }):add { at = { -8, 0 }, follow = { 8, 0 } }
  world:every(0.1, function()
    for index, at in ipairs(positions(group)) do widest = math.max(widest, distance(at, before[index])) end
    below(world:overlap(), 0.08)
  end)
  assert(world:run(30, function() return walker:arrived() end), "the walker is held up")
  below(0.15, widest)
  world:run(3)
  assert(mesh:formed())
  for index, at in ipairs(positions(group)) do below(distance(at, before[index]), 0.1) end
end)

throng.test("throng.assign pairs points with targets", function()
  local indices, cost, bound = throng.assign({ { 0, 0 }, { 9, 0 }, { 5, 5 } }, { { 9, 1 }, { x = 3, y = -4 } })
  assert(indices[1] == 2 and indices[2] == 1 and indices[3] == false and cost == 6 and bound < 6e-7)
  indices, cost = throng.assign({}, { { 1, 1 } })
  assert(#indices == 0 and cost == 0)
  common.refuses("targets[2]", function() throng.assign({}, { { 1, 1 }, "here" }) end)
  common.refuses("points[1]", function() throng.assign({ { 0 / 0, 1 } }, {}) end)
  common.refuses("too large", function() throng.assign({ { 1e200, 1 } }, {}) end)
  common.refuses('did you mean "tolerance"', function() throng.assign({}, {}, { tolerence = 1 }) end)
end)

-- How obstacles, floor plans and traffic deform a mesh.
local throng = require "throng"
local common = require "common"
local below, distance, form, square = common.below, common.distance, common.form, common.square

local world = throng.world { seed = 5 }

throng.test("the potential is Eq. 1, directed from the centre and summed", function()
  local boxes = { { -4, -1, 4, 1 }, { 1, 3, 3, 5 } }
  for index, box in ipairs(boxes) do world:obstacle("box " .. index, { shape = throng.rect(table.unpack(box)) }) end
  local mesh = world:mesh("mesh", { shape = throng.rect(20, 0, 22, 2) })
  for _, range in ipairs { 1.5, 4 } do
    mesh:set { range = range }
    for _ = 1, 500 do
      local x, y, expected, least = 20 * math.random() - 10, 20 * math.random() - 10, { 0, 0 }, math.huge
      for _, box in ipairs(boxes) do
        local gap = distance({ math.max(box[1] - x, 0, x - box[3]), math.max(box[2] - y, 0, y - box[4]) }, { 0, 0 })
        local centre = { (box[1] + box[3]) / 2, (box[2] + box[4]) / 2 }
        local size = math.max(1 - gap / range, 0) / distance({ x, y }, centre)
        expected = { expected[1] + size * (x - centre[1]), expected[2] + size * (y - centre[2]) }
        least = math.min(least, gap)
      end
      if least > 0.3 then below(distance({ mesh:potential(x, y) }, expected), 0.2 / 3 / range) end
    end
  end
  world:get("box 1"):remove()
  assert(mesh:potential(-4.5, 0) == 0)
end)

throng.test("a concave obstacle pushes out of its hollow, never into itself", function()
  world:obstacle("cup", { shape = throng.rect(0, -5, 10, 5):difference(throng.rect(-1, -4, 9, 4)) })
  local mesh = world:mesh("mesh", { shape = throng.rect(-9, 0, -7, 2) })
  below(mesh:potential(8.6, 0), -0.5)
  below(select(2, mesh:potential(5, 3.6)), -0.5)
end)

throng.test("slots leave an obstacle, further with more strength, and keep room for bodies", function()
  world:obstacle("pillar", { shape = throng.circle(0.1, 0.2, 1.5) })
  local mesh = world:mesh("mesh", { shape = throng.rect(-3, -3, 3, 3), places = 36 })
  local function closest(strength)
    mesh:set { strength = strength, range = 3 }
    world:run(5)
    local least, slots = math.huge, mesh:slots()
    for index, slot in ipairs(slots) do
      least = math.min(least, distance(slot, { 0.1, 0.2 }) - 1.5)
      for other = 1, index - 1 do below(0.4, distance(slot, slots[other])) end
    end
    return least
  end
  below(math.abs(closest(0) - 0.25), 0.03)
  below(1.2, closest(1.5))
end)

throng.test("a mesh that is dragged into a cup comes out behind it, and leaves nobody in it", function()
  world:obstacle("cup", { shape = throng.rect(0, -4, 6, 4):difference(throng.rect(-1, -3.5, 5.5, 3.5)) })
  local mesh, group = square(world, { -6, 0 }, 6, 36)
  mesh:move { 14, 0 }
  form(world, mesh, 120)
  for agent in group:agents() do below(10, agent:position()) end
end)

throng.test("slots stay in the corridor, not in the rooms beside it or in a sealed one", function()
  world:walkable(throng.rect(-20, -8, 20, 8))
  world:obstacle("rooms", { shape = throng.wall { { -10, 8 }, { -10, 1.5 }, { 10, 1.5 }, { 10, 6.5 } } })
  world:obstacle("vault", { shape = throng.wall { { -10, -8 }, { -10, -1.5 }, { 10, -1.5 }, { 10, -8 } } })
  local mesh, group = square(world, { -15, 0 }, 6, 36)
  mesh:move { 0, 0 }
  form(world, mesh, 90)
  for agent in group:agents() do below(math.abs(select(2, agent:position())), 1.5) end
  world:run(10)
  local exchanges = mesh:info().exchanges
  below(common.fastest(world, group, 5), 0.1, "the speed at rest")
  assert(mesh:info().exchanges == exchanges)
end)

throng.test("a shut door holds the members up, and they follow once it opens", function()
  local wall = throng.rect(0, -4, 0.3, -1):union(throng.rect(0, 1, 0.3, 4))
  world:walkable(throng.rect(-10, -4, 10, 4):difference(wall))
  local door = world:door("door", { shape = throng.rect(0, -1, 0.3, 1), open = false })
  local mesh, group = square(world, { -5, 0 }, 3, 9, { slack = 0 })
  mesh:move { 5, 0 }
  world:run(20)
  for agent in group:agents() do below(agent:position(), 0) end
  door:set { open = true }
  form(world, mesh, 40)
end)

local function cross(name, from, stops, limit)
  world:walkable(common.floor_plan(name))
  local mesh = square(world, from, 4, 25)
  for _, stop in ipairs(stops) do
    mesh:move(assert(world:path(mesh:info().centre, stop, { radius = 0.3 })))
    form(world, mesh, limit)
    assert(#world:near(stop, 7) == 25)
  end
end

throng.test("a formation goes through the doors of a real building", function()
  cross("BUW", { 31, 22 }, { { 46, 22 }, { 31, 39 }, { 16, 15 } }, 200)
end)

throng.test("and along the streets of a real town, in map coordinates", function()
  cross("Geometrie_verwinkelt_v1", { 395220, 5268190 }, { { 395120, 5268230 } }, 400)
end)

throng.test("the mesh slows for members who lag, unless told not to", function()
  local function worst_lag(slack)
    local trial = throng.world()
    local mesh = square(trial, { 0, 0 }, 4, 9, { slack = slack }, { speed = 0.4, max_speed = 0.4 })
    mesh:move { 15, 0 }
    local worst = 0
    trial:every(0.5, function() worst = math.max(worst, mesh:info().lag) end)
    form(trial, mesh, 80)
    return worst
  end
  below(worst_lag(1.5), 1.5)
  below(7, worst_lag(0))
end)

throng.test("the mesh waits at the kerb for a car that is coming, and then crosses", function()
  local function front_when_it_passes(anticipate)
    local trial = throng.world()
    trial:obstacle("car", { shape = throng.rect(-1, -32, 1, -28), velocity = { 0, 5 } })
    local mesh, group = square(trial, { -8, 0 }, 4, 16, { anticipate = anticipate })
    mesh:move { 8, 0 }
    trial:run(5.3)
    local front = -math.huge
    for agent in group:agents() do front = math.max(front, (agent:position())) end
    local pace = mesh:info().pace
    if anticipate > 0 then form(trial, mesh, 60) end
    return front, pace
  end
  local front, pace = front_when_it_passes(4)
  below(front, -1.5)
  below(pace, 0.2)
  below(0.5, select(2, front_when_it_passes(0)))
end)

throng.test("a moving obstacle's potential opens a standing mesh, which closes behind it", function()
  world:obstacle("cart", { shape = throng.circle(-8, 0.2, 0.8), velocity = { 0.5, 0 } })
  local mesh = square(world, { 0, 0 }, 6, 36, { anticipate = 0 })
  world:run(16)
  for _, slot in ipairs(mesh:slots()) do below(1.1, distance(slot, { 0, 0.2 })) end
  world:run(16)
  assert(mesh:formed())
  local vertices = mesh:sheet()
  for index, slot in ipairs(mesh:slots()) do below(distance(slot, vertices[index]), 0.01) end
end)

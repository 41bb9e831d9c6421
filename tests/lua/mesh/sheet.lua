-- Sampling, controls and deformation. Most of these meshes have slots but no members, and handles that jump.
local throng = require "throng"
local common = require "common"
local below, distance, refuses = common.below, common.distance, common.refuses

local world = throng.world()

local STAR = throng.polygon {
  { 0, 11 }, { -2.7, 3.7 }, { -10.5, 3.4 }, { -4.4, -1.4 }, { -6.5, -8.9 },
  { 0, -4.6 }, { 6.5, -8.9 }, { 4.4, -1.4 }, { 10.5, 3.4 }, { 2.7, 3.7 },
}
local SHAPES = {
  rectangle = throng.rect(-6, -4, 6, 4),
  star = STAR,
  ring = throng.circle(0, 0, 8):difference(throng.circle(0, 0, 4)),
  islands = throng.rect(-8, -3, -2, 3):union(throng.circle(5, 0, 3)),
}

local function bare(shape, places, options)
  options = options or {}
  options.shape, options.places, options.speed = shape, places, options.speed or 1e5
  return world:mesh("mesh " .. #world:objects() + 1, options)
end

local function nearest(points, to, except)
  local least = math.huge
  for index, point in ipairs(points) do least = index == except and least or math.min(least, distance(point, to)) end
  return least
end

throng.test("a rectangle is filled in ranks and files", function()
  local slots = bare(throng.rect(0, 0, 6, 4), 24):slots()
  for x = 0.5, 6 do
    for y = 0.5, 4 do below(nearest(slots, { x, y }), 1e-9) end
  end
end)

throng.test("any shape is sampled evenly, and its triangles cover it", function()
  for name, shape in pairs(SHAPES) do
    for _, count in ipairs { 37, 200 } do
      local mesh, spacing = bare(shape, count), math.sqrt(shape:area() / count)
      local slots = mesh:slots()
      assert(#slots == count)
      for index, slot in ipairs(slots) do
        assert(shape:contains(slot))
        below(0.7 * spacing, nearest(slots, slot, index), name .. ": the spacing")
      end
      for _ = 1, 300 do
        local point = { 22 * math.random() - 11, 22 * math.random() - 11 }
        if shape:contains(point) then below(nearest(slots, point), 1.3 * spacing, name .. ": a gap") end
      end
      local vertices, triangles = mesh:sheet()
      local covered = 0
      for _, corners in ipairs(triangles) do
        local a, b, c = vertices[corners[1]], vertices[corners[2]], vertices[corners[3]]
        covered = covered + math.abs((b[1] - a[1]) * (c[2] - a[2]) - (b[2] - a[2]) * (c[1] - a[1])) / 2
      end
      below(math.abs(covered / shape:area() - 1), 0.04, name .. ": the area missed")
    end
  end
end)

local function moved_rigidly(point)
  local cos, sin = math.cos(2.5), math.sin(2.5)
  return { 30 + cos * point[1] - sin * point[2], -7 + sin * point[1] + cos * point[2] }
end

local function handles_for(points, move)
  local handles = {}
  for index, point in ipairs(points) do handles[index] = { at = point, path = { move(point) } } end
  return handles
end

local function worst_miss(mesh, controls, move)
  local before = mesh:sheet()
  for _, points in ipairs(controls) do mesh:control { handles = handles_for(points, move) } end
  world:step()
  local worst = 0
  for index, vertex in ipairs((mesh:sheet())) do worst = math.max(worst, distance(vertex, move(before[index]))) end
  return worst
end

throng.test("a rigid motion of the handles moves the mesh rigidly", function()
  local a, b, c, d, off = { -5, -1 }, { 5, 1.5 }, { 4.5, -2 }, { -4.3, 2.7 }, { 20, 20 }
  local worst = 0
  for _, shape in pairs(SHAPES) do
    for _, count in ipairs { 1, 2, 36, 300 } do
      for _, controls in ipairs {
        { { a }, { b } }, { { a, b } }, { { a, b, c, d } }, { { a, d }, { b }, { b, c, off } },
        { { a, { 0, 0.25 }, b } },
      } do
        local mesh = bare(shape, count)
        worst = math.max(worst, worst_miss(mesh, controls, moved_rigidly))
        mesh:remove()
      end
    end
  end
  print(("rigid motion: the worst vertex is off by %.0e m"):format(worst))
  below(worst, 1e-6)
end)

throng.test("one handle translates, also from beside the mesh", function()
  for _, at in ipairs { { 1, 1 }, { 40, 3 } } do
    below(worst_miss(bare(STAR, 50), { { at } }, function(point) return { point[1] + 3, point[2] - 8 } end), 1e-9)
  end
end)

throng.test("areas are more rigid than lines, and lines than points", function()
  -- Fig. 2: the four corners are pulled apart. A mesh that is held rigidly goes where the corners' bilinear map does.
  local function pulled(point) return { 1.5 * point[1], point[2] * (1.6 + point[1] / 15) } end
  local a, b, c, d = { -6, -4 }, { 6, -4 }, { 6, 4 }, { -6, 4 }
  local misses = {}
  for index, controls in ipairs {
    { { a }, { b }, { c }, { d } }, { { a, d }, { b, c } }, { { a, b }, { d, c } }, { { a, b, c, d } },
  } do
    local mesh = bare(SHAPES.rectangle, 96)
    local before, sum = mesh:slots(), 0
    worst_miss(mesh, controls, pulled)
    for slot, at in ipairs(mesh:slots()) do sum = sum + distance(at, pulled(before[slot])) ^ 2 end
    misses[index] = math.sqrt(sum / #before)
    for _, corner in ipairs { a, b, c, d } do below(nearest(mesh:sheet(), pulled(corner)), 0.01, "a corner's miss") end
  end
  print(("rigidity: slots stray by %.2f m with points, %.2f or %.2f m with two lines, %.2f m with an area"):format(
    table.unpack(misses)))
  below(math.max(misses[2], misses[3]), 0.9 * misses[1])
  below(misses[4], 0.5 * math.min(misses[2], misses[3]))
end)

throng.test("the second step undoes scaling: a strip that is stretched keeps its width", function()
  local mesh = bare(throng.rect(-6, -1, 6, 1), 48)
  worst_miss(mesh, { { { -6, 0 } }, { { 6, 0 } } }, function(point) return { 2 * point[1], 0 } end)
  local widest = 0
  for _, vertex in ipairs((mesh:sheet())) do widest = math.max(widest, math.abs(vertex[2])) end
  below(math.abs(widest - 1), 0.1)
end)

throng.test("a line bends one half while an area keeps the other rigid", function()
  local mesh = bare(SHAPES.rectangle, 96)
  local before = mesh:slots()
  mesh:control { handles = { { at = { 0, -4 } }, { at = { 6, -4 } }, { at = { 6, 4 } }, { at = { 0, 4 } } } }
  mesh:control { handles = handles_for({ { -6, -4 }, { -6, 4 } }, function(at) return { -8, at[2] / 2 + 4 } end) }
  world:step()
  for index, slot in ipairs(mesh:slots()) do
    if before[index][1] > 1 then below(distance(slot, before[index]), 0.05) end
    if before[index][1] < -4 then below(1, distance(slot, before[index])) end
  end
end)

throng.test("handles that meet, start together or fold the mesh leave it finite", function()
  for _, ends in ipairs { { -5, 0, 5, 0 }, { 1, -9, 1, 9 }, { 0, 9, 1e-7, -9 } } do
    local mesh = bare(SHAPES.rectangle, 24)
    local function along(from, to) return { at = { from, 0 }, path = { { to, 0 } } } end
    mesh:control { handles = { along(ends[1], ends[2]), along(ends[3], ends[4]) } }
    world:step(3)
    mesh:control { handles = handles_for({ { 0, 0 }, { 2, 0 }, { 0, 2 } }, moved_rigidly) }
    world:step(3)
    for _, slot in ipairs(mesh:slots()) do below(distance(slot, { 0, 0 }), 1000) end
  end
end)

throng.test("a handle passes its check points at its speed, and waits for their times", function()
  local mesh = bare(SHAPES.rectangle, 6, { speed = 2 })
  mesh:control { at = { 0, 0 }, path = { { 4, 0 }, { 4, 4 }, { 0, 4, 10 } }, start = 1 }
  for _, expected in ipairs { { 0, 0, 1 }, { 2, 0, 2 }, { 4, 2, 4 }, { 4, 4, 10 }, { 2, 4, 11 }, { 0, 4, 13 } } do
    world:run(expected[3] - world:time())
    below(distance(mesh:info().centre, expected), 1e-6)
    assert(mesh:info().busy == (expected[3] < 12))
  end
  assert(#mesh:handles() == 0)
end)

throng.test("a control that waits begins where the one before has ended", function()
  local mesh = bare(SHAPES.rectangle, 6, { speed = 2, controls = {
    { at = { 0, 0 }, path = { { 10, 0 } } },
    { handles = { { at = { 10, 0 } }, { at = { 15, 0 }, path = { { 10, 5 } } } }, wait = true },
  } })
  world:run(4.9)
  assert(#mesh:handles() == 1)
  world:run(10)
  below(nearest(mesh:sheet(), { 14, 6 }), 1e-6)
end)

throng.test("a named control is dragged by giving it again, and the mesh stays as it is left", function()
  local mesh = bare(SHAPES.rectangle, 24)
  mesh:control { name = "pin", at = { -6, 0 }, stop = true }
  for x = 7, 10 do
    mesh:control { name = "hand", at = { 6, 0 }, path = { { x, 0 } }, stop = true }
    world:step(2)
    below(nearest(mesh:handles(), { x, 0 }), 1e-9)
  end
  local bent = mesh:slots()
  mesh:release "hand"
  world:step(2)
  assert(#mesh:handles() == 1)
  mesh:release()
  for round = 1, 3 do
    mesh:control { at = { 0, 0 }, path = { { 0, 1 } } }
    world:step(2)
    assert(#mesh.controls == 1)
    for index, slot in ipairs(mesh:slots()) do
      below(distance(slot, { bent[index][1], bent[index][2] + round }), 1e-9)
    end
  end
end)

throng.test("a morph glides into the shape where the mesh is, and irons it out", function()
  local mesh = bare(SHAPES.rectangle, 60)
  mesh:move { 50, 20 }
  world:step(2)
  mesh:morph(SHAPES.ring, 5)
  for _ = 1, 51 do
    local before = mesh:slots()
    world:step()
    for _, slot in ipairs(mesh:slots()) do below(nearest(before, slot), 0.3, "a slot's jump") end
  end
  assert(not mesh:info().busy)
  worst_miss(mesh, { { { 42, 20 }, { 58, 20 } } }, function(point) return { 2 * point[1] - 50, 20 } end)
  world:step()
  mesh:morph(SHAPES.ring, 0)
  world:step()
  for _, slot in ipairs(mesh:slots()) do below(math.abs(distance(slot, mesh:info().centre) - 6), 2) end
  below(distance(mesh:info().centre, { 50, 20 }), 0.3)
end)

throng.test("mistakes are refused, and change nothing", function()
  local mesh = bare(SHAPES.rectangle, 6)
  refuses("shape must have an area", function() mesh:set { shape = throng.wall { { 0, 0 }, { 5, 0 } } } end)
  refuses("shape must have an area", function() mesh:morph(throng.wall { { 0, 0 }, { 5, 0 } }) end)
  refuses("1 to 16 handles, not 0", function() mesh:control { handles = {} } end)
  refuses('did you mean "handles"', function() mesh:control { handels = {} } end)
  refuses("at", function() mesh:control { path = { { 1, 1 } } } end)
  refuses("100 km", function() mesh:move { 1e7, 0 } end)
  refuses("move needs a point", function() mesh:move "east" end)
  refuses('two controls named "a"', function()
    mesh:set { controls = { { name = "a", at = { 0, 0 } }, { name = "a", at = { 1, 0 } } } }
  end)
  refuses("group must be a group", function() mesh:set { group = mesh } end)
  assert(#mesh.controls == 0 and mesh.shape:area() == 96 and #mesh:slots() == 6)
end)

-- Meshes that are large enough to patch their slots and to limit the work of a step.
local throng = require "throng"
local common = require "common"
local below, distance, form, square = common.below, common.distance, common.form, common.square
local positions = common.positions

local world = throng.world { seed = 5 }

local function slots_by_holder(mesh)
  local found, slots = {}, mesh:slots()
  for index, agent in ipairs(mesh:holders()) do
    if agent then found[agent.id] = slots[index] end
  end
  return found
end

throng.test("whoever stays keeps their place when others leave, and the slots are then evened out", function()
  local mesh, group = square(world, { 0, 0 }, 20, 400)
  world:step()
  local before = slots_by_holder(mesh)
  for id = 1, 39 do world:agent(id * 10):remove() end
  local foreseen = slots_by_holder(mesh)
  world:step()
  assert(#mesh:slots() == 361 and mesh:info().exchanges == 0 and not mesh:formed())
  local after = slots_by_holder(mesh)
  for agent in group:agents() do
    assert(distance(after[agent.id], before[agent.id]) == 0 and distance(foreseen[agent.id], before[agent.id]) == 0)
  end
  form(world, mesh, 30)
  local pitch = 20 / 19
  for _, slot in ipairs(mesh:slots()) do
    for axis = 1, 2 do below(math.abs((slot[axis] + 10) % pitch - pitch / 2), 1e-6, "the miss of 19 ranks of 19") end
  end
end)

for _, assign in ipairs { "transport", "fixed" } do
  throng.test("newcomers get slots inside a hollow shape that has been turned: " .. assign, function()
    local group = world:group("members")
    local shape = throng.rect(-12, -12, 12, 12):difference(throng.rect(-4, -4, 12, 4))
    local mesh = world:mesh("mesh", { shape = shape, group = group, places = 260, assign = assign })
    group:spawn { at = mesh:slots() }
    mesh:set { places = 0, speed = 3 }
    mesh:control { handles = { { at = { -8, 0 }, path = { { -7, 1 } } }, { at = { -8, 8 }, path = { { -7, 9 } } } } }
    form(world, mesh, 20)
    for index = 1, 12 do group:add { at = { -14, index } } end
    for _ = 1, 2 do
      world:step()
      local vertices, triangles = mesh:sheet()
      assert(#mesh:slots() == 272 and #triangles > 0)
      for index, slot in ipairs(mesh:slots()) do
        assert(mesh:holders()[index] and shape:contains(vertices[index][1] - 1, vertices[index][2] - 1))
        below(distance(slot, vertices[index]), 0.3)
      end
      form(world, mesh, 60)
    end
  end)
end

throng.test("a small mesh hands each member a slot near its old one, even if slots are fixed", function()
  local mesh, group = square(world, { 0, 0 }, 10, 100, { assign = "fixed", slack = 0 })
  world:step()
  local before = slots_by_holder(mesh)
  local first, last = world:agent(1), world:agent(100)
  first:set { at = { 7, 7 } }
  last:set { at = { -7, -7 } }
  world:agent(45):remove()
  world:step()
  local after = slots_by_holder(mesh)
  for agent in group:agents() do below(distance(after[agent.id], before[agent.id]), 2) end
end)

throng.test("with too little effort the assignment takes several steps, and says how far off it may be", function()
  local mesh, group = square(world, { 0, 0 }, 33, 1089, { effort = 0.05 })
  world:step()
  for agent in group:agents() do
    local x, y = agent:position()
    agent:set { at = { x + math.sin(y / 3), y + math.sin(x / 3) } }
  end
  local function excess()
    local before = positions(group)
    world:step()
    local info, _, least = mesh:info(), throng.assign(before, mesh:slots())
    assert(least <= info.cost * (1 + 1e-6) and info.cost - info.bound <= least * (1 + 1e-6))
    return info.cost / least - 1
  end
  below(0.01, excess())
  mesh:set { effort = 1e6 }
  world:step(40) -- It first saves up for another try at the whole.
  below(excess(), 1e-6)
end)

throng.test("a large mesh that never has the work for a whole solve still forms", function()
  local group = world:group("members", { headway = 0.4 })
  local mesh = world:mesh("mesh", { shape = throng.rect(0, 0, 33, 33), group = group, effort = 0.03 })
  group:spawn { count = 1089, area = throng.rect(-2, -2, 35, 35) }
  form(world, mesh, 40)
end)

for _, dt in ipairs { 0.1, 1 / 20, 1 / 60 } do
  throng.test(("a snapshot holds the work that is under way, at a dt of %.3f"):format(dt), function()
    local function run(resuming)
      local trial = throng.world { seed = 1, dt = dt }
      trial:obstacle("block", { shape = throng.rect(17, -3, 19, 2) })
      local mesh, group = square(trial, { 0, 0 }, 33, 1089, { effort = 0.05 }, { headway = 0.4 })
      mesh:move { 10, 0 }
      for step = 1, 3.6 // dt do
        if step == 3 then
          for id = 1, 30 do trial:agent(id * 30):remove() end
        end
        if step % 11 == 0 then group:add { at = { -19, step % 30 - 15 } } end
        if step % 13 == 0 then trial:agent(step * 30 % 1000 + 1):remove() end
        trial:step()
        if resuming and step % (dt < 0.1 and 5 or 1) == 0 then trial:restore(trial:snapshot()) end
      end
      local sum = 0
      for _, at in ipairs(positions(group)) do sum = sum + at[1] end
      return trial:hash(), mesh:info().centre[1], sum / group:count()
    end
    local hash, mesh_x, crowd_x = run(false)
    assert(run(true) == hash)
    below(1, mesh_x)
    below(mesh_x / 2, crowd_x, "half of the mesh's advance")
  end)
end

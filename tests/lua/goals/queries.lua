local throng = require "throng"
local t = require "common"
local world = throng.world { seed = 1 }
local rect = throng.rect

throng.test("the nearest of a group are those that sorting gives, however few the group has", function()
  local many = world:group("many", { follow = { 30, 30 } }):spawn { count = 3000, area = rect(0, 0, 60, 60) }
  local few = world:group("few"):spawn { count = 4, area = rect(-300, -300, 300, 300) }
  for turn = 1, 200 do
    local group, count = turn % 2 == 0 and many or few, math.random(0, 12)
    local x, y, within = math.random() * 200 - 70, math.random() * 200 - 70, turn % 3 == 0 and 40 or nil
    local all, distances = {}, {}
    for agent in group:agents() do
      distances[agent] = t.distance(agent, x, y)
      all[#all + 1] = distances[agent] <= (within or math.huge) and agent or nil
    end
    table.sort(all, function(first, second) return distances[first] < distances[second] end)
    local found = group:nearest({ x, y }, count, within)
    t.equal(#found, math.min(count, #all))
    for index, agent in ipairs(found) do t.equal(agent, all[index]) end
    if turn % 20 == 0 then world:step(1) end
    if turn % 30 == 0 and all[1] then all[1]:set { group = few } end
    if turn % 50 == 1 and all[1] then all[1]:remove() end
  end
end)

throng.test("an agent is not its own nearest, and ties go to the lower id", function()
  local group = world:group("g"):spawn { at = { { 0, 0 }, { 0, 1 }, { 1, 0 }, { 0, 0.5 } } }
  local ids = {}
  for index, agent in ipairs(world:nearest(world:agent(1), 9)) do ids[index] = agent.id end
  t.equal(table.concat(ids, " "), "4 2 3")
  t.equal(group:nearest(world:agent(2))[1].id, 4)
  t.refuses("nearest", function() group:nearest("here") end)
  t.refuses("nearest", function() group:nearest({ 0, 0 }, -1) end)
end)

throng.test("sight heeds doors, the range and the view", function()
  local door = world:door("door", { shape = rect(4, -1, 5, 1), open = false })
  local group = world:group "g"
  local eye, other = group:add { at = { 0, 0 }, face = { 0, 5 } }, group:add { at = { 900, 0 } }
  local at, distance, normal = world:ray({ 0, 0 }, { 900, 0 })
  assert(not eye:sees(other) and math.abs(at[1] - 4) + math.abs(distance - 4) < 1e-9 and normal[1] == -1)
  door:set { open = true }
  assert(eye:sees(other) and not world:ray({ 0, 0 }, { 900, 0 }))
  assert(not eye:sees(other, { range = 899 }))
  assert(not eye:sees(other, { view = 170 }) and eye:sees(other, { view = 190 }))
  t.refuses("view", function() eye:sees(other, { view = 400 }) end)
end)

throng.test("a free place is clear of people unless told otherwise, and there may be none", function()
  world:walkable(rect(0, 0, 4, 1))
  local agent = world:group("g"):add { at = { 0.5, 0.5 } }
  t.near(world:nearest_free({ 0.6, 0.5 })[1], 0.9, 0.002)
  t.equal(world:nearest_free({ 0.6, 0.5 }, { people = false })[1], 0.6)
  t.equal(world:nearest_free({ 0.6, 0.5 }, { ignore = agent })[1], 0.6)
  t.equal(world:nearest_free({ 9, 0.5 }, { within = 5 }), nil)
  t.equal(select(2, world:nearest_free({ 2, 0.5 }, { radius = 0.6 })):find "no free place" ~= nil, true)
  t.equal(world:random_free { radius = 0.6 }, nil)
  t.refuses("needs an area", function() throng.world():random_free() end)
end)

throng.test("random places are spread evenly, follow from the seed, and come again after going back", function()
  local function draw(place) return place:random_free { area = rect(0, 0, 10, 10) }[1] end
  t.equal(draw(world), draw(throng.world { seed = 1 }))
  assert(draw(throng.world { seed = 2 }) ~= draw(throng.world { seed = 1 }))
  local before = world:snapshot()
  local first, tenths = draw(world), {}
  for _ = 1, 2000 do
    local tenth = math.floor(draw(world)) + 1
    tenths[tenth] = (tenths[tenth] or 0) + 1
  end
  for tenth = 1, 10 do t.between(tenths[tenth], 150, 250) end
  world:restore(before)
  t.equal(draw(world), first)
end)

throng.test("rays and sight take agents and points alike", function()
  world:obstacle("block", { shape = rect(104, -1, 106, 1) })
  local group = world:group "g"
  local one, other = group:add { at = { 100, 0 } }, group:add { at = { 110, 0 } }
  t.near(select(2, world:ray(one, other)), 4, 1e-5)
  t.near(world:ray(other, { 100, 0 })[1], 106, 1e-5)
  t.equal(world:ray({ 100, 5 }, one), nil)
  local at, distance, normal = world:ray({ 105, 0 }, one)
  assert(at[1] == 105 and distance == 0 and normal[1] == 0 and normal[2] == 0)
  assert(one:sees { 103, 0 } and not one:sees { 107, 0 } and not one:sees({ 103, 0 }, { range = 2 }))
  t.refuses("the end, unless it is a point, must be an agent", function() world:ray(one, 3) end)
  t.refuses("point in a table such as { agent:position() }", function() group:nearest(1.5, 2.5) end)
  t.refuses("the count must be", function() world:nearest(one, 2.5) end)
end)

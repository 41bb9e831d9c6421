-- More people ask the way at once than a step has the time for.
local throng = require "throng"
local world = throng.world { seed = 1 }

local SIDE, PEOPLE = 20, 6000
local EXTENT = SIDE * 30 + 10

--- Crooked buildings, and a crowd that has stood among them for a step.
local function standing_city()
  world:walkable(throng.rect(0, 0, EXTENT, EXTENT))
  for k = 0, SIDE * SIDE - 1 do
    local x, y, corners = k % SIDE * 30 + 20, k // SIDE * 30 + 20, {}
    for i, towards in ipairs { { -1, -1 }, { 1, -1 }, { 1, 1 }, { -1, 1 } } do
      corners[i] = { x + towards[1] * (8 + 4 * math.random()), y + towards[2] * (8 + 4 * math.random()) }
    end
    world:obstacle("building " .. k, { shape = throng.polygon(corners) })
  end
  local people = world:group("people", { solid = false }):spawn { count = PEOPLE, area = world:walkable() }
  world:step()
  return people
end

local function count_walking(people)
  local count = 0
  for agent in people:agents() do
    local vx, vy = agent:velocity()
    if vx ~= 0 or vy ~= 0 or agent:arrived() then count = count + 1 end
  end
  return count
end

--- By how much some of their ways are longer than the shortest: in all, and at worst.
local function excess_of_ways(people)
  local own, least, worst = 0, 0, 1
  for agent in people:agents() do
    if agent.id % 10 == 0 then
      local _, length = agent:path()
      local _, shortest = world:path({ agent:position() }, agent:destination())
      own, least, worst = own + length, least + shortest, math.max(worst, length / shortest)
    end
  end
  return own / least - 1, worst - 1
end

throng.test("those who are put off stand, soon walk a way that is nearly the shortest, and resume alike", function()
  local people = standing_city()
  for agent in people:agents() do agent:set { follow = world:random_free { people = false } } end
  world:step(2)
  throng.expect.between(count_walking(people), 300, PEOPLE - 300, "those who walk after two steps")
  local saved = world:snapshot()
  world:run(1.5)
  local unbroken = world:hash()
  throng.expect.equal(count_walking(people), PEOPLE, "those who walk")
  world:restore(saved)
  world:run(1.5)
  throng.expect.equal(world:hash(), unbroken, "the hash")

  local mean, worst = excess_of_ways(people)
  print(("ways are %.2f%% longer than the shortest, and %.2f%% at worst"):format(100 * mean, 100 * worst))
  assert(mean < 0.005 and worst < 0.04)
end)

throng.test("a crowd that sets out for one point has the shortest ways", function()
  local people = standing_city()
  people:set { follow = { 5, 5 } }
  world:run(1.5)
  throng.expect.equal(count_walking(people), PEOPLE, "those who walk")
  throng.expect.between((excess_of_ways(people)), -0.002, 0.002, "the mean excess")
end)

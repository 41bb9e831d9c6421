--- What queries and pursuits cost in a large crowd among pillars. The times are the processor's.
---   throng run tests/bench/goals.lua --threads 1 --backend cpu --steps 0 [--set agents=N]
local throng = require "throng"
throng.world()

local agents = throng.param("agents", 100000)
local side = math.sqrt(agents)

local function hall()
  local world, pillars = throng.world { seed = 1 }, {}
  world:walkable(throng.rect(0, 0, side, side))
  for x = 10, side - 5, 20 do
    for y = 10, side - 5, 20 do pillars[#pillars + 1] = throng.rect(x, y + x % 7, x + 2, y + x % 7 + 1) end
  end
  for index, shape in ipairs(pillars) do world:obstacle("pillar " .. index, { shape = shape }) end
  local crowd = world:group("crowd", { follow = { side / 2 + 5, 1 } }):spawn { count = agents, area = world:walkable() }
  local list = {}
  for agent in crowd:agents() do list[#list + 1] = agent end
  return world, crowd, list
end

local world, crowd, list = hall()
local guards = world:group("guards"):spawn { count = 5, area = world:walkable() }

local function somewhere() return { math.random() * side, math.random() * side } end
local function somebody() return list[math.random(#list)] end

local function time_query(name, ask)
  local spent = 0
  for _ = 1, 3 do
    world:step(1)
    local start = os.clock()
    for _ = 1, 5000 do ask() end
    spent = spent + os.clock() - start
  end
  print(("%-28s %6.1f µs"):format(name, spent / 15000 * 1e6))
end

time_query("nearest_free", function() return world:nearest_free(somewhere()) end)
time_query("random_free", function() return world:random_free() end)
time_query("ray", function() return world:ray(somewhere(), somewhere()) end)
time_query("sees", function() return somebody():sees(somebody()) end)
time_query("nearest 8 of the crowd", function() return crowd:nearest(somebody(), 8) end)
time_query("nearest of 5 guards", function() return guards:nearest(somebody()) end)

local function time_steps(name, prepare)
  world, crowd, list = hall()
  prepare()
  world:step(5)
  local start = os.clock()
  world:step(20)
  print(("%-28s %6.1f ms a step"):format(name, (os.clock() - start) / 20 * 1e3))
end

time_steps("all go to a point", function() end)
time_steps("and have a face", function() crowd:set { face = { 0, 0 } } end)
time_steps("half follow a neighbour", function()
  for index = 1, #list, 2 do list[index]:set { follow = crowd:nearest(list[index], 8)[8] } end
end)
time_steps("all flee one agent", function() crowd:set { follow = { flee = list[1], distance = 100 } } end)
time_steps("1,000 have closed ranks", function()
  local guard = world:group("guard", { closed_ranks = true })
  for _, agent in ipairs(crowd:nearest({ side / 2, side / 2 }, 1000)) do agent:set { group = guard } end
end)

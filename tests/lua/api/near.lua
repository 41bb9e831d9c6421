-- world:near goes by the cells of the last step's sort, in which nobody is quite where it was sorted.
local throng = require "throng"
local world = throng.world { dt = throng.param("dt", 0.1) }

local function anywhere()
  return { math.random() * 60 + math.random(0, 1) * 900, math.random() * 60 }
end

local fields = throng.rect(0, 0, 60, 60):union(throng.rect(900, 0, 960, 60))
for index, options in ipairs { {}, { flying = true }, { solid = false } } do
  options.follow = { 500, 30 }
  world:group("group " .. index, options):spawn { count = 300, area = fields }
end

local function by_brute_force(point, radius)
  local ids = {}
  for agent in world:agents() do
    local x, y, z = agent:position()
    if (x - point[1]) ^ 2 + (y - point[2]) ^ 2 + (z or 0) ^ 2 <= radius ^ 2 then ids[#ids + 1] = agent.id end
  end
  return table.concat(ids, " ")
end

local function compare(point, radius)
  local ids = {}
  for index, agent in ipairs(world:near(point, radius)) do ids[index] = agent.id end
  throng.expect.equal(table.concat(ids, " "), by_brute_force(point, radius), "who is near")
end

for _, dt in ipairs { 0.1, 1 / 60 } do
  local name = ("near finds those who leap, are moved or are new, at a step of %.3f s"):format(dt)
  throng.test(name, { seeds = 2, set = { dt = dt } }, function()
    for round = 1, 25 do
      local leaper, moved = world:agent(round * 30), world:agent(round * 30 + 1)
      leaper:set { velocity = { 0, 190 } }
      world:step()
      moved:set { at = anywhere() }
      world:agent(round * 30 + 2):remove()
      for _, agent in ipairs { leaper, moved, world:get("group 1"):add { at = anywhere() } } do
        local x, y = agent:position()
        compare({ x, y }, 1)
      end
      compare(anywhere(), 2 ^ (round % 11))
    end
  end)
end

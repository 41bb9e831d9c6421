-- Routed crowds in a grid of streets, at a city's density, for measuring what a step moves to and from a device.
local throng = require "throng"
local rect = throng.rect
local world = throng.world { seed = 1, duration = 1e5 }
local people = throng.param("people", 16000)
local side = math.ceil(math.sqrt(people / 100))
local extent = side * 30 + 10

local function corner(block) return block % side * 30, block // side % side * 30 end

local rings = { ("(0 0,%d 0,%d %d,0 %d,0 0)"):format(extent, extent, extent, extent) }
for block = 0, side * side - 1 do
  local x, y = corner(block)
  rings[block + 2] = ("(%d %d,%d %d,%d %d,%d %d,%d %d)")
    :format(x + 10, y + 10, x + 30, y + 10, x + 30, y + 30, x + 10, y + 30, x + 10, y + 10)
end
world:walkable(throng.wkt("POLYGON (" .. table.concat(rings, ",") .. ")"))

local exits = {}
for i, at in ipairs { { 0, 0 }, { extent - 10, 0 }, { 0, extent - 10 }, { extent - 10, extent - 10 } } do
  exits[i] = world:region("exit " .. i, { shape = rect(at[1], at[2], at[1] + 10, at[2] + 10), exit = true })
end

local function fill(follow, party)
  return world:group("people", { follow = follow }):spawn { count = people, area = world:walkable(), party = party }
end

local scenes = {}

function scenes.exits() fill(exits) end

function scenes.parties() fill(exits, 2) end

local function feed(group)
  -- Planes that grow cross whole, once for each eighth. These leave room, as those who exit do in a steady crowd.
  local passing = world:group("passing"):spawn { count = people // 16, area = world:walkable() }
  world:at(1, function()
    for agent in passing:agents() do agent:remove() end
  end)
  for i = 1, people // 500 do
    local x, y = corner(i * 5)
    world:source("source " .. i, { group = group, area = rect(x + 1, y + 1, x + 9, y + 9), rate = 2.5 })
  end
end

function scenes.sources() feed(fill(exits)) end

function scenes.journeys()
  local branches = {}
  for i = 1, people // 1000 do
    local x, y = corner(i * 11)
    branches[i] = { queue = world:queue("queue " .. i, {
      counters = { { x + 4, y + 12 }, { x + 6, y + 12 } }, line = { { x + 5, y + 14 }, { x + 5, y + 27 } },
      service = { mean = 5, sd = 1 },
    }) }
  end
  local stages = { { choose = branches }, { go = exits } }
  return fill(world:journey("trip", { delay = { min = 0, max = 2 }, stages = stages }))
end

function scenes.fed_journeys() feed(scenes.journeys()) end

function scenes.slow_ground()
  fill(exits)
  for i = 1, people // 1000 do
    local x, y = corner(i * 11)
    world:region("stair " .. i, { shape = rect(x, y + 12, x + 10, y + 18), speed_factor = 0.5 })
  end
end

local function tick() return math.floor(world:time() / world.dt + 0.5) end

-- As many doors and changes for each person as in `throng bench doors`.
function scenes.doors()
  fill(exits)
  local doors = {}
  for i = 1, people // 1000 do
    local x, y = corner(i * 11)
    doors[i] = world:door("door " .. i, { shape = rect(x, y + 20, x + 10, y + 20.3), open = i % 2 == 0 })
  end
  world:every(world.dt, function()
    for i = 10 - tick() % 10, #doors, 10 do doors[i]:set { open = not doors[i].open } end
  end)
end

-- Each car stops for 2 s in 20.
function scenes.traffic()
  fill(exits)
  local cars = {}
  for i = 1, people // 500 do
    local x, y = corner(i * 7)
    cars[i] = world:obstacle("car " .. i, { shape = rect(x + 10, y + 4, x + 14, y + 6), velocity = { 3, 0 } })
  end
  world:every(world.dt, function()
    for i, car in ipairs(cars) do
      local phase = (tick() + i * 200 // #cars) % 200
      if phase == 0 or phase == 20 then car:set { velocity = { phase == 0 and 0 or 3, 0 } } end
    end
  end)
end

scenes[throng.param("scene", "exits")]()
world:every(world.dt, function() world:settled() end)

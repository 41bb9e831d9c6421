-- Prints the figures in docs/routing.md:  build/throng run tests/bench/routing.lua --threads 1 --timeout 100
-- The real plans are taken from THRONG_DATA, and left out where that is absent.
local throng = require "throng"
local rect = throng.rect
throng.world()

local people = throng.param("people", 100000)
local ROUNDS, STEPS = 5, 20

local function median(values)
  table.sort(values)
  return values[(#values + 1) // 2]
end

local function timed_steps(world, steps)
  local before = world:stats().step_seconds
  world:step(steps)
  return world:stats().step_seconds - before
end

-- One to the square metre, a little off a lattice, on free ground.
local function lattice(count, columns, is_free)
  local points, index = {}, 0
  while #points < count do
    local x, y = index % columns + 0.5, index // columns + 0.5
    if is_free(x, y) then
      points[#points + 1] = { x + 0.4 * math.random() - 0.2, y + 0.4 * math.random() - 0.2 }
    end
    index = index + 1
  end
  return points
end

-- The peer: headings +x and -x in a checkerboard, on an open plane.
local function counterflow()
  local world = throng.world { seed = 1 }
  local group = world:group("all", { radius = 0.25, speed = 1.3 })
  for _, at in ipairs(lattice(people, math.ceil(math.sqrt(people)), function() return true end)) do
    group:add { at = at, follow = { at[1] + ((at[1] // 1 + at[2] // 1) % 2 == 0 and 5000 or -5000), at[2] } }
  end
  return world
end

-- The same density among blocks of 20 m, between streets of 20 m. Each person heads for one of four far corners.
local function town(routed)
  local world = throng.world { seed = 1 }
  local blocks = math.ceil(math.sqrt(people / 1200))
  local size = 40 * blocks
  world:walkable(rect(-50, -50, size + 50, size + 50))
  for index = 0, blocks * blocks - 1 do
    world:obstacle("block " .. index, { shape = rect(10, 10, 30, 30):move(index % blocks * 40, index // blocks * 40) })
  end
  local function in_street(x, y) return math.abs(x % 40 - 20) > 10 or math.abs(y % 40 - 20) > 10 end
  local points = lattice(people, size, in_street)
  for corner = 0, 3 do
    local x, y = corner % 2, corner // 2
    local exit = rect(-50, -50, -40, -40):move(x * (size + 90), y * (size + 90))
    local wind = { { at = { 0, 0 }, velocity = { 1.84 * x - 0.92, 1.84 * y - 0.92 } } }
    local follow = routed and world:region("exit " .. corner, { shape = exit, exit = true })
      or world:field("wind " .. corner, { anchors = wind })
    local share = {}
    for index = corner + 1, #points, 4 do share[#share + 1] = points[index] end
    world:group("to " .. corner, { follow = follow, radius = 0.25, speed = 1.3 }):spawn { at = share }
  end
  return world
end

local function crowd_rates()
  local worlds, times = { counterflow(), town(true), town(false) }, { {}, {}, {} }
  for round = 1, ROUNDS do
    for index, world in ipairs(worlds) do times[index][round] = timed_steps(world, STEPS) end
  end
  local function rate(index) return people * STEPS / median(times[index]) / 1e6 end
  print(("%d agents, million agent-steps/s: counterflow %.2f, routed %.2f (%.0f%%), same town unrouted %.2f (%.0f%%)")
    :format(people, rate(1), rate(2), 100 * rate(2) / rate(1), rate(3), 100 * rate(3) / rate(1)))
  local stats = worlds[2]:stats()
  print(("routing and the rest of the host's work take %.0f%% of the routed step")
    :format(100 * stats.stage_seconds.host / stats.step_seconds))
end

-- From the change of a door until everybody has a new plan, less what those steps take anyway.
local function door_change(name, world, ground)
  local walkers, points = world:group("walkers", {}), {}
  walkers:spawn { count = 1002, area = ground }
  for agent in walkers:agents() do points[#points + 1] = { agent:position() } end
  local door = world:door("door", { shape = throng.circle(points[1][1], points[1][2], 0.5) })
  walkers:set { follow = world:region("out", { shape = throng.circle(points[2][1], points[2][2], 1), exit = true }) }
  world:step(5)
  local times = {}
  for round = 1, 9 do
    local usual, start = timed_steps(world, 4), os.clock()
    door:set { open = round % 2 == 0 }
    times[round] = os.clock() - start + timed_steps(world, 4) - usual
  end
  print(("a door changes in %s, with 1,000 people: %.1f ms"):format(name, 1000 * median(times)))
end

local function real_plans()
  local data = os.getenv "THRONG_DATA" or "../shared/data"
  for _, name in ipairs { "wkt/Geometrie_verwinkelt_v1.wkt", "movingai/16room_000.map" } do
    local path = (data:sub(1, 1) == "/" and "" or os.getenv "PWD" .. "/") .. data .. "/" .. name
    local read, plan = pcall(throng.read_shape, path)
    if read then
      local world = throng.world { seed = 1 }
      world:walkable(plan)
      door_change(name, world, plan)
    else
      print(("%s is absent: set THRONG_DATA"):format(name))
    end
  end
end

-- 1,600 rooms of 20 m with doors of 0.8 m, and a group for each of 50 goals.
local function square_kilometre()
  local world = throng.world { seed = 1 }
  world:walkable(rect(0, 0, 1000, 1000))
  local room = rect(2.5, 2.5, 22.5, 22.5):difference(rect(2.7, 2.7, 22.3, 22.3), rect(12, 2, 12.8, 3))
  for index = 0, 1599 do world:obstacle("room " .. index, { shape = room:move(index % 40 * 25, index // 40 * 25) }) end
  for goal = 0, 49 do
    local shape = rect(10, 10, 12, 12):move(goal * 7 % 40 * 25, goal * 4 // 5 * 25)
    world:group("to " .. goal, { follow = world:region("goal " .. goal, { shape = shape, exit = true }) })
      :spawn { count = 200, area = rect(0, 0, 1000, 1000) }
  end
  local first = timed_steps(world, 1)
  world:step(50)
  print(("1 km² with 1,600 rooms, 50 goals and 10,000 people: %.0f MB; the first step takes %.0f ms")
    :format(world:stats().bytes / 1e6, 1000 * first))
end

crowd_rates()
real_plans()
square_kilometre()

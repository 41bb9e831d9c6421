local throng = require "throng"
local scenes = require "scenes"
local equal, near, refuses, region = scenes.equal, scenes.near, scenes.refuses, scenes.region

local world = throng.world { seed = 2 }

-- In by the west, round a corner, out by the north.
local function bend(arrivals, party_sizes)
  return {
    party_sizes = party_sizes,
    regions = { region("in", "entrance", -10, 0), region("turn", "transition", 0, 0), region("out", "exit", 0, 10) },
    tables = { { seconds = 1, transitions = {
      { from = "create", to = "in", count = arrivals }, { from = "in", to = "turn" }, { from = "turn", to = "out" },
    } } },
  }
end

local function populate(options)
  local flow = world:flow("flow", options)
  return flow, world:group("people", { follow = flow })
end

local function chance(flow, from, to)
  for _, it in ipairs(flow:chances()) do
    if it.from == from and it.to == to then return it.probability end
  end
  return 0
end

throng.test("a flow brings nobody until a group follows it, and then as many as its density says", function()
  local flow = world:flow("flow", { model = bend(0.25) })
  world:run(60)
  assert(world:count() == 0 and world:settled())
  world:group("people", { follow = flow })
  assert(not world:settled())
  world:run(2000)
  local single = flow:counts().requested
  near(single, 500, 70)
  flow:set { density = 3 }
  world:run(2000)
  near(flow:counts().requested - single, 1500, 120)
  flow:set { density = 0 }
  assert(world:run() and flow:counts().finished)
  equal(world:stats().exited, world:stats().spawned)
end)

throng.test("a party goes on only when all have arrived, and shares its speed", function()
  local flow, people = populate { model = bend(0) }
  local first = people:add { at = { -10, 0 }, party = 1 }
  local second = people:add { at = { -20, 0 }, party = 1 }
  local cage = world:door("cage", { shape = throng.rect(-21, -1, -19, 1):difference(throng.circle(-20, 0, 0.6)) })
  cage:set { open = false }
  world:run(90)
  assert(first.speed == second.speed and flow:progress(first).region == "turn")
  near(first:position(), 0, 1.5)
  cage:set { open = true }
  world:run(60, function() return flow:progress(first).region == "out" end)
  assert(second:position() > -1.5 and flow:progress(second).region == "out")
end)

throng.test("a party goes on without a member who is removed or sent elsewhere", function()
  local flow, people = populate { model = bend(0) }
  local party = {}
  for index = 1, 3 do party[index] = people:add { at = { -10 * index, 0 }, party = 1 } end
  world:run(1)
  party[2]:remove()
  party[3]:set { follow = { -30, 5 } }
  local left_by
  world:on("exit", function(_, object) left_by = object end)
  world:run(40)
  assert(not party[1]:alive() and left_by == flow and party[3]:alive() and flow:progress(party[3]) == nil)
end)

throng.test("nobody draws a speed below 0.5 m/s", function()
  local model = bend(1)
  model.speed = { mean = 0.6, sd = 0.4 }
  local _, people = populate { model = model }
  world:run(30)
  local slowest = math.huge
  for agent in people:agents() do slowest = math.min(slowest, agent.speed) end
  assert(slowest >= 0.5 and slowest < 0.7)
end)

throng.test("destinations spread round their corner by the kernel", function()
  local flow = populate { model = bend(1) }
  local seen, squares, count = {}, 0, 0
  world:every(1, function()
    for agent in world:agents() do
      local progress = flow:progress(agent)
      if progress.region == "turn" and not seen[agent.id] then
        seen[agent.id], count = true, count + 2
        squares = squares + progress.destination[1] ^ 2 + progress.destination[2] ^ 2
      end
    end
  end)
  world:run(400)
  near(math.sqrt(squares / count), 0.2, 0.02)
end)

throng.test("those who wait for an event stand until it is emitted, and it lasts as long as it did", function()
  local model = bend(0.3)
  model.regions[2] = { name = "turn", shape = throng.rect(-3, -3, 3, 3) }
  model.events = { { name = "tram", seconds = 20 } }
  model.tables[1].transitions[3] = { from = "turn", to = "stay", dwells = { 1000 } }
  model.tables[2] = { events = { "tram" }, seconds = 1, transitions = { { from = "turn", to = "out" } } }
  local flow = populate { model = model }
  world:run(60)
  assert(flow:counts().staying >= 8 and flow:counts().exited == 0)
  local moving = 0
  for agent in world:agents() do
    local vx, vy = agent:velocity()
    if flow:progress(agent).staying > 0 and vx * vx + vy * vy > 0.01 then moving = moving + 1 end
  end
  assert(moving <= 2, "those who stay stand still")
  world:emit "tram"
  world:run(1)
  assert(flow:is_active "tram" and flow:counts().staying == 0 and flow:counts().rate == 0)
  world:run(19.5)
  assert(not flow:is_active "tram" and flow:counts().exited >= 8)
end)

throng.test("a set of events that was never seen falls back on the sets within it", function()
  local model = bend(1)
  model.events = { { name = "a", seconds = 1 }, { name = "b", seconds = 1 }, { name = "c", seconds = 1 } }
  model.tables[2] = { events = { "a" }, seconds = 1, transitions = { { from = "turn", to = "in", count = 3 } } }
  model.tables[3] = { events = { "b" }, seconds = 1, transitions = { { from = "turn", to = "out", count = 1 } } }
  local flow = populate { model = model }
  equal(chance(flow, "turn", "out"), 1)
  equal(chance(flow:set { active = "a" }, "turn", "in"), 1)
  equal(chance(flow, "in", "turn"), 1)
  equal(chance(flow:set { active = { "a", "b" } }, "turn", "in"), 0.75)
  equal(chance(flow:set { active = { "c" } }, "turn", "out"), 1)
  equal(chance(flow:set { active = { "a", "c" } }, "turn", "in"), 1)
end)

throng.test("people go round obstacles that the recording did not have, also on their destinations", function()
  world:obstacle("trap", { shape = throng.wall { { -7, 3 }, { -4, 3 }, { -4, -3 }, { -7, -3 } } })
  local flow = populate { model = bend(0.4, { 2, 1 }) }
  world:run(40)
  world:obstacle("stall", { shape = throng.rect(-1, -1, 1, 1) })
  world:run(100)
  flow:set { density = 0 }
  world:run(60)
  assert(flow:counts().exited > 35 and world:count() == 0 and world:stats().stuck == 0)
end)

throng.test("a full entrance holds people back and loses none", function()
  local flow = populate { model = bend(20, { 1, 1 }) }
  world:run(20)
  local counts = flow:counts()
  assert(counts.waiting > 100 and counts.requested == counts.waiting + counts.spawned)
  assert(world:stats().waiting == counts.waiting and world:overlap() < 0.1)
  flow:remove()
  equal(world:stats().waiting, 0)
end)

throng.test("the random baseline uses every transition region, but no exit that was not reached from there", function()
  local model = bend(0.3)
  table.move({ region("aside", "transition", 5, -5), region("never", "exit", -20, -20) }, 1, 2, 4, model.regions)
  local flow, seen = populate { model = model, transitions = "random" }, {}
  world:every(1, function()
    for agent in world:agents() do seen[flow:progress(agent).region] = true end
  end)
  world:run(200)
  assert(seen.aside and seen.out and not seen.never and flow:counts().exited > 10)
end)

throng.test("two groups that follow one flow share its arrivals", function()
  local flow, people = populate { model = bend(2) }
  local others = world:group("others", { follow = flow, radius = 0.25 })
  world:run(15)
  assert(people:count() > 5 and others:count() > 5)
  equal(people:count() + others:count() + flow:counts().exited, flow:counts().spawned)
end)

throng.test("a new model takes over the people who are under way", function()
  local flow = populate { model = bend(1) }
  world:run(8)
  local other = bend(0)
  other.regions[2], other.regions[3] = region("out", "exit", 0, -10), region("bend", "transition", 1, 0)
  other.tables[1].transitions = { { from = "bend", to = "out" } }
  local present = world:count()
  flow:set { model = other }
  assert(present > 3 and world:count() == present)
  world:on("exit", function(_, _, event) assert(event.position[2] < -9) end)
  assert(world:run() and world:count() == 0)
end)

throng.test("a scene runs the same at map coordinates", function()
  local function crowd_at(x, y)
    local place, model = throng.world { seed = 2 }, bend(1, { 2, 1 })
    for _, it in ipairs(model.regions) do it.corners[1] = { it.corners[1][1] + x, it.corners[1][2] + y } end
    place:group("people", { follow = place:flow("flow", { model = model }) })
    place:run(30)
    return place:hash()
  end
  equal(crowd_at(500000, 5400000), crowd_at(0, 0))
end)

throng.test("a bad model is refused, naming the place, and changes nothing", function()
  local flow = populate { model = bend(1) }
  for cause, spoil in pairs {
    ['tables[1]: transitions[2]: there is no region "trun"'] = function(it) it.tables[1].transitions[2].to = "trun" end,
    ["a stay needs dwells"] = function(it) it.tables[1].transitions[2].to = "stay" end,
    ['two regions are named "in"'] = function(it) it.regions[2].name = "in" end,
    ["is reserved"] = function(it) it.regions[2].name = "create" end,
    ["needs corners, or a shape"] = function(it) it.regions[2].corners = nil end,
    ["not among the model's events"] = function(it) it.tables[1].events = { "tram" } end,
    ["a start and a later stop"] = function(it) it.tables[1].start = 3 end,
    ["count must be between"] = function(it) it.tables[1].transitions[1].count = -1 end,
  } do
    local model = bend(5)
    spoil(model)
    refuses(cause, function() flow:set { model = model } end)
  end
  equal(flow:counts().rate, 1)
end)

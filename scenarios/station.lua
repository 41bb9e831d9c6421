--- A railway station, for journeys and queues. Passengers come in from the street; some buy a ticket at the shorter
--- queue or stop at the cafe. They pass the barriers, climb the stairs and wait on the platform until a train opens its
--- doors. Families keep together, and those who get off take the nearer way out.
local throng = require "throng"
local rect = throng.rect
local world = throng.world { seed = 3, duration = 200 }

local rate = throng.param("rate", 0.8, { min = 0.1, max = 2, help = "passengers a second" })
local interval = throng.param("interval", 70, { min = 40, max = 180, help = "seconds between trains" })

-- The hall, two flights of stairs, the platform, and the train with its three doorways.
local doorways = { rect(8, 30, 9.6, 30.4), rect(21.2, 30, 22.8, 30.4), rect(34.4, 30, 36, 30.4) }
local flights = rect(12, 19, 15.5, 24):union(rect(28.5, 19, 32, 24))
world:walkable(rect(0, 0, 44, 19):union(flights, rect(0, 24, 44, 30), rect(2, 30.4, 42, 33), table.unpack(doorways)))
world:region("stairs", { shape = flights, direction = { 0, 1 }, speed_factor = 0.5, reverse_factor = 0.65 })
world:obstacle("ticket office", { shape = rect(0, 3, 3, 13) })
world:obstacle("bar", { shape = rect(42, 5, 44, 13), height = 1.1 })
world:obstacle("clock", { shape = throng.circle(22, 7, 1) })
local barriers = rect(0, 14, 44, 15)
for x = 11, 31.5, 2.9 do barriers = barriers:difference(rect(x, 13, x + 1.7, 16)) end
world:obstacle("barriers", { shape = barriers, height = 1.1 })

local doors = {}
for number, shape in ipairs(doorways) do
  doors[number] = world:door("door " .. number, { shape = shape, open = false })
end

local desk = world:queue("desk", {
  counters = { { 3.5, 10.5 }, { 3.5, 12 } },
  line = { { 5.5, 11.2 }, { 12, 11.2 } },
  service = { mean = 9, sd = 3 },
})
local machine = world:queue("machine", {
  counters = { { 3.5, 5.5 } },
  line = { { 5, 5.5 }, { 12, 5.5 } },
  service = { min = 4, max = 8 },
})
local cafe = world:region("cafe", { shape = rect(35, 5, 41.5, 13) })
local platform = world:region("platform", { shape = rect(1, 25.5, 43, 28.5) })

local passengers = world:group("passengers", { color = "#f2a54a" })
local families = world:group("families", { color = "#e878b0", speed = { mean = 1.1, sd = 0.1 } })
local arrivals = world:group("arrivals", { color = "#62c6e8" })
local train = world:region("train", { shape = rect(2, 31.2, 42, 33) })

local departure = world:journey("departure", {
  stages = {
    { choose = { { weight = 7, next = "errand" }, { weight = 3, next = "which queue" } } },
    { name = "which queue", go = { 15, 8 }, within = 3, choose = function()
      return desk:count() / 2 < machine:count() and "desk" or "machine"
    end },
    { name = "desk", queue = desk, next = "errand" },
    { name = "machine", queue = machine },
    { name = "errand", choose = { { weight = 3, next = "platform" }, { weight = 1 } } },
    { name = "coffee", go = cafe, wait = { mean = 25, sd = 8 } },
    { name = "platform", go = platform, wait_for = "board" },
    { name = "board", go = train },
  },
})
passengers:set { follow = departure }
families:set { follow = departure }
world:source("street", { group = passengers, area = rect(17, 0, 27, 1.5), rate = 0.75 * rate })
world:source("car park", { group = families, area = rect(28, 0, 33, 2), rate = 0.25 * rate, party = 3 })

arrivals:set { follow = {
  world:region("west exit", { shape = rect(8, 0, 13, 0.8), exit = true, group = arrivals }),
  world:region("east exit", { shape = rect(35, 0, 40, 0.8), exit = true, group = arrivals }),
} }

-- A train's call is a chain of events, so it carries on through a reload or a snapshot.
local function set_doors(open)
  for _, door in ipairs(doors) do door:set { open = open } end
end

world:every(interval, "train")
world:on("train", function()
  arrivals:spawn { count = 30, area = train.shape }
  set_doors(true)
  world:after(12, "board")
  world:after(32, "depart")
end)

world:on("depart", function()
  set_doors(false)
  for agent in world:agents() do
    local progress = agent:progress()
    if select(2, agent:position()) > 30.2 then
      throng.state.carried = (throng.state.carried or 0) + (progress and 1 or 0)
      agent:remove()
    elseif progress and (progress.name == "board" or progress.activity == "finished") then
      departure:send(agent, "platform")
    end
  end
end)

throng.test("trains carry the passengers off, and nobody is stuck", function()
  throng.expect.flaws_below { shaking = 0.2, spinning = 0.2, clumping = 0.2, sliding = 0.2 }
  world:on("stuck", function(agent) error(("%d is stuck at (%.1f, %.1f)"):format(agent.id, agent:position())) end)
  world:run(4 * interval - 1)
  assert(throng.state.carried > 0.5 * rate * 3 * interval, "too few have left by train")
  assert(world:stats().exited == 90 and arrivals:count() == 0, "some who got off are still here")
  assert(desk:counts().served > 10 and machine:counts().served > 10, "a queue goes unused")
end)

throng.test("families keep together", function()
  local samples, together = 0, 0
  world:every(1, function()
    local first = {}
    for agent in families:agents() do
      local x, y = agent:position()
      local mate = first[agent.party] or { x, y }
      first[agent.party], samples = mate, samples + 1
      together = together + ((x - mate[1]) ^ 2 + (y - mate[2]) ^ 2 < 4 ^ 2 and 1 or 0)
    end
  end)
  world:run(200)
  assert(together > 0.9 * samples, ("only %d of %d times"):format(together, samples))
end)

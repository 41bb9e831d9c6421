-- Uses every part of the API, and prints what it gets back and what it is told about its mistakes. The output must be
-- the same under Lua 5.4 and LuaJIT.
local throng = require "throng"
local world = throng.world { seed = 11, duration = 12 }

local function words(value)
  if type(value) == "number" then return ("%.17g"):format(value) end
  if type(value) ~= "table" then return tostring(value) end
  local items = {}
  for key, item in pairs(value) do items[#items + 1] = key .. "=" .. words(item) end
  return "{" .. table.concat(items, " ") .. "}"
end

local function show(...)
  local line = {}
  for index = 1, select("#", ...) do line[index] = words((select(index, ...))) end
  print(table.concat(line, " "))
end

local hall = throng.rect(-20, -10, 20, 10):difference(throng.circle(-12, 8, 1), throng.rect(5, -10, 6, -6))
show(hall:area(), hall:contains(0, 0), hall:contains { -12, 8 }, hall:grow(-1):move(1, 2):bounds())
show(throng.wkt(hall:wkt()) == hall, throng.wall { { 0, 0 }, { x = 1, y = 2 } }:outlines())
show(throng.polygon { { 0, 0 }, { 4, 0 }, { 0, 3 } }:union(throng.rect(0, 0, 1, 5)):intersection(hall):wkt())

world:walkable(hall)
local cart = world:obstacle("cart", { shape = throng.rect(0, 7, 1, 8), velocity = { 0.2, 0 } })
local door = world:door("door", { shape = throng.rect(15, -3, 15.2, 3) })
local east = world:region("east", { shape = throng.rect(18, -10, 20, 10), exit = true })
local west = world:region("west", { shape = throng.rect(-20, -10, -19, 10), exit = true })
local middle = world:region("middle", { shape = throng.rect(-4, -4, 4, 4) })
local gate = world:gate("line", { from = { -6, -10 }, to = { -6, 10 } })
local stream = world:field("stream", { anchors = {
  { at = { -15, 0 }, velocity = { 1.3, 0 } },
  { at = { 0, 5 }, velocity = { 1.2, 0.4 }, name = "bend" },
  { at = { 15, -3 }, velocity = { 1.3, 0 } },
} })

local walkers = world:group("walkers", { follow = stream, governed = 0.8, speed = { mean = 1.3, sd = 0.2 } })
walkers:spawn { count = throng.param("people", 40), area = throng.rect(-12, -5, -7, 5), party = 2 }
local source = world:source("source", { group = walkers, area = throng.rect(-18, -3, -16, 3), rate = 2, limit = 9 })
local polite = world:group("polite", { avoid = "priority", follow = { east, west }, lta = { range = 3 } })
for _ = 1, 4 do polite:add { at = { 8 + 4 * math.random(), math.random(-4, 4) }, priority = math.random(3) } end
local bird = world:group("birds", { flying = true, follow = { 0, 0, 6 } }):add { at = { 3, 3, 2 } }

local guard = world:group "guard":spawn { count = 9, area = throng.rect(8, 6, 11, 9) }
local mesh = world:mesh("square", { shape = throng.rect(8, 6, 11, 9), group = guard }):move { 13, 5 }

local desk = world:queue("desk", { counters = { { -14, -8 } }, line = { { -12, -8 }, { -8, -8 } }, service = 1 })
local trip = world:journey("trip", { stages = {
  { queue = desk },
  { choose = function(agent) return agent.id % 2 == 0 and "out" or nil end },
  { go = middle, wait = 1 },
  { name = "out", go = west },
} })
local traveller = world:group("travellers", { follow = trip }):spawn { at = { { -10, -7 }, { -9, -7 } } }:agents()()

local swirl = world:behaviour("swirl", { max_speed = 2 })
world:group("dancers", { follow = swirl }):spawn { count = 12, area = throng.circle(0, -5, 2.5) }
swirl:on("steer", function(crowd)
  for i = 1, crowd.count do
    crowd.wish_x[i], crowd.wish_y[i] = -(crowd.y[i] + 5) * crowd.speed[i], crowd.x[i] + 0.1 * math.random()
  end
end)

local survey = world:survey { from = gate, to = middle, flaws = true }
throng.state.seen = {}
for _, event in ipairs { "enter", "leave", "arrive", "exit", "cross" } do
  world:on(event, function(agent, object, details)
    if not throng.state.seen[event] then show(agent, object, details) end
    throng.state.seen[event] = (throng.state.seen[event] or 0) + 1
  end)
end
world:on("alarm", function(who)
  door:set { open = true }
  walkers:set { follow = "east", speed = 1.8 }
  show("alarm", who, world:time())
end)
world:at(2, function()
  stream:move_anchor("bend", { 0, -5 })
  show(stream:add_anchor { at = { 5, 5 }, velocity = { 1, -1 } }:options(), stream:info(), stream:sample(1, 2))
  world:after(3, "alarm", bird)
  math.randomseed(5)
end)
world:at(6, function()
  mesh:morph(throng.circle(0, 0, 2), 2)
  math.randomseed(0.5)
end)

world:every(4, function()
  show(world:time(), world:hash(), world:count(), world:overlap(), world:settled(), throng.state.seen)
  show(source:counts(), middle:counts(), gate:counts(), desk:counts(), trip:counts(), middle:density(), cart:offset())
  show(mesh:info().centre, mesh:slots(), mesh:holders(), mesh:handles(), mesh:formed(), mesh:sheet())
  show(bird:options(), bird:arrived(), bird.group, bird:velocity())
  if traveller:alive() then show(traveller:progress(), traveller:destination(), traveller:path()) end
  local first = walkers:agents()()
  show(first:neighbours(), world:near({ first:position() }, 2), first:response(), first:heading())
  show(survey:figures(), survey:trips(), survey:passages(gate), survey:heat(-6, 0))
  show(survey:worst "sliding")
end)

for _, object in ipairs(world:objects()) do show(object, object:options()) end
show(world:options(), world:distance({ 0, 0 }, east), world:path({ 0, -9 }, { 10, -9 }))
show(throng.assign({ { 0, 0 }, { 5, 0 }, { 9, 9 } }, { { 5, 1 }, { 0, 1 } }))

local function tour_of_recordings()
  local list = {}
  for id = 1, 6 do
    list[id] = { id = id, samples = {} }
    for second = 0, 8 do list[id].samples[second + 1] = { time = 2 * id + second, x = 1.25 * second, y = id % 2 } end
  end
  throng.tracks(list):infer_parties():write "tracks.csv"
  local file = assert(io.open("events.csv", "w"))
  file:write("name,start,stop\nbell,3,5\n")
  file:close()
  local tracks, other = throng.read_tracks("tracks.csv", { unit = "m" }), throng.world { seed = 2 }
  local flow = other:flow("flow", { tracks = tracks, events = throng.read_events "events.csv" })
  local learned = other:group("learned", { follow = flow })
  local real = other:group "real"
  local replay = other:replay("replay", { tracks = tracks, group = real, share = 0.5, flow = flow })
  flow:write "flow.json"
  show(tracks:summary(), throng.read_flow "flow.json", replay:resample { tries = 2, seconds = 1 })
  other:run(9)
  other:emit "bell"
  other:restore(other:snapshot().bytes)
  show(flow:counts(), flow:is_active "bell", flow:chances(), replay:counts(), other:hash())
  show(flow:progress(learned:agents()()), replay:track(real:agents()()))
end
tour_of_recordings()

local gone = world:group "gone"
local ghost = polite:add { at = { 0, 0 } }
ghost:remove()
gone:remove()
for _, mistake in ipairs {
  function() walkers:spawn { area = throng.rect(-12, -5, -7, 5) } end,
  function() world:group("a", { raduis = 1 }) end,
  function() world:group("a", { radius = "wide" }) end,
  function() world:group("a", { radius = -1 }) end,
  function() world:group("a", { radius = 0 / 0 }) end,
  function() world:group("a", { avoid = "priorty" }) end,
  function() world:group("a", { avoid = true }) end,
  function() world:group("a", { lta = { rnage = 2 } }) end,
  function() world:group("a", { speed = { meen = 2 } }) end,
  function() world:group("a", { speed = "fast" }) end,
  function() world:group("a", { priority = 1.5 }) end,
  function() world:group("a", { follow = "straem" }) end,
  function() world:group("a", { follow = gone }) end,
  function() world:group("a", { follow = { 1 } }) end,
  function() world:group("a", { follow = { 1, 2, 3, 4 } }) end,
  function() world:group("a", { follow = throng.world():field "far" }) end,
  function() world:group("a", { stream }) end,
  function() world:group("a", 3) end,
  function() world:group { radius = 1 } end,
  function() world:group "walkers" end,
  function() world:region "a" end,
  function() world:region("a", { shape = { 0, 0 } }) end,
  function() world:field("a", { anchors = { at = { 0, 0 } } }) end,
  function() world:field("a", { anchors = { { at = { 0, 0 }, velocity = { 1, "x" } } } }) end,
  function() world:field("a", { anchors = { { at = { 0, 0 }, velocity = { 1, 0 }, id = 1 } } }) end,
  function() world.group "a" end,
  function() world:gruop "a" end,
  function() walkers.radius = 1 end,
  function() walkers:spawn { count = 9000, area = middle.shape } end,
  function() stream:move_anchor("bned", { 0, 0 }) end,
  function() mesh.info(walkers) end,
  function() mesh:control { at = { 0, 0 }, sped = 1 } end,
  function() gone:count() end,
  function() ghost:position() end,
  function() trip:send(traveller, "otu") end,
  function() throng.polygon { { 0, 0 }, { 1, 1 }, { 1, 0 }, { 0, 1 } } end,
  function() throng.polygon { { 0, 0 }, { 1, 1 }, 3 } end,
  function() throng.rect(0, 0, 1) end,
  function() world:restore "rubbish" end,
} do
  show(pcall(mistake))
end

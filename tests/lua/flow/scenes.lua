-- What the tests of flows and replays share: a flow whose every figure is known, and ways to make tracks.
local throng = require "throng"

local scenes = dofile "../api/support.lua"

function scenes.region(name, role, x, y) return { name = name, role = role, corners = { { x, y } } } end

-- People come from the west or the south, and turn at the square. Some wait there. The bell changes where they leave.
function scenes.known_model()
  local function table_of(events, arrivals, north, stay)
    return { events = events, seconds = 100, transitions = {
      { from = "create", to = "west", count = 0.75 * arrivals },
      { from = "create", to = "south", count = 0.25 * arrivals },
      { from = "west", to = "square" },
      { from = "south", to = "square" },
      { from = "square", to = "stay", count = stay, dwells = { 4, 8 } },
      { from = "square", to = "north", count = north },
      { from = "square", to = "far west", count = 1 - north - stay },
    } }
  end
  return {
    speed = { mean = 1.3, sd = 0.15 },
    party_sizes = { 3, 1 },
    events = { { name = "bell", seconds = 100 } },
    regions = {
      scenes.region("west", "entrance", -15, 1), scenes.region("south", "entrance", -11, -11),
      scenes.region("square", "transition", 1, 1), scenes.region("north", "exit", -5, 15),
      scenes.region("far west", "exit", -15, 9),
    },
    tables = { table_of({}, 20, 0.6, 0.2), table_of({ "bell" }, 10, 0.1, 0) },
  }
end

-- A track through `stops`, each {time, x, y}, with `rate` samples a second.
function scenes.track(id, stops, rate)
  local samples = {}
  for index = 2, #stops do
    local from, to = stops[index - 1], stops[index]
    local steps = math.floor((to[1] - from[1]) * (rate or 2.5) + 0.5)
    for step = index == 2 and 0 or 1, steps do
      local function part(axis) return from[axis] + (to[axis] - from[axis]) * step / steps end
      samples[#samples + 1] = { time = part(1), x = part(2), y = part(3) }
    end
  end
  return { id = id, samples = samples }
end

-- Steps a world, and returns its people's tracks.
function scenes.record(world, seconds)
  local tracks, by_id = {}, {}
  for _ = 1, math.floor(seconds / 0.4 + 0.5) do
    world:run(0.4)
    for agent in world:agents() do
      if not by_id[agent.id] then
        by_id[agent.id] = { id = agent.id, party = agent.party, samples = {} }
        tracks[#tracks + 1] = by_id[agent.id]
      end
      local x, y = agent:position()
      table.insert(by_id[agent.id].samples, { time = world:time(), x = x, y = y })
    end
  end
  return throng.tracks(tracks)
end

-- The summed counts of a table's transitions whose ends match two patterns.
function scenes.count(flow_table, from, to)
  local total = 0
  for _, transition in ipairs(flow_table.transitions) do
    if transition.from:find(from) and transition.to:find(to) then total = total + transition.count end
  end
  return total
end

return scenes

--- Jülich's corridor, corner and junction runs, replayed. Each person enters when, where and as fast as the real one
--- did, and then knows only which way out the real one took. The layouts were read from the tracks and the sets' notes.
local throng = require "throng"
local common = require "common"
local rect = throng.rect

local replays = {}

--- The free speed of these experiments' participants, m/s.
replays.SPEED = { mean = 1.55, sd = 0.18 }

---@class Layout
---@field floor throng.Shape
---@field exits throng.Shape[]
---@field exit_of fun(first: table, last: table): integer Which exit somebody takes, by the ends of the real track.
---@field lines number[][] Each is x0, y0, x1, y1. A trip lasts from the first that is crossed to the last.
---@field counted integer The line at which the flow is counted.

--- A corridor 8 m long, walked one way, with a door in its end.
---@param width number
---@param door number
---@return Layout
local function one_way(width, door)
  local left = (width - door) / 2
  return {
    floor = rect(0, -4, width, 4):union(rect(-1, 4, width + 1.5, 9), rect(left, -4.1, left + door, -4),
      rect(-2, -8, width + 2, -4.1)),
    exits = { rect(-2, -8, width + 2, -7) },
    exit_of = function() return 1 end,
    lines = { { 0, 0, width, 0 }, { -1, 4, width + 1, 4 }, { -1, -4, width + 1, -4 } },
    counted = 3,
  }
end

--- A corridor of 3.6 x 8 m, walked both ways, which people leave to the left or the right.
---@return Layout
local function two_way()
  return {
    floor = rect(0, -4, 3.6, 4):union(rect(-3, 4, 6.6, 8), rect(-3, -8, 6.6, -4)),
    exits = { rect(-3, -8, -1, -5.5), rect(4.6, -8, 6.6, -5.5), rect(-3, 5.5, -1, 8), rect(4.6, 5.5, 6.6, 8) },
    exit_of = function(_, last) return 1 + (last.x > 1.8 and 1 or 0) + (last.y > 0 and 2 or 0) end,
    lines = { { 0, 0, 3.6, 0 }, { -1, 4, 4.6, 4 }, { -1, -4, 4.6, -4 } },
    counted = 1,
  }
end

--- A right angle with its inner corner at the origin; with `junction`, a T.
---@param width number
---@param junction? boolean
---@return Layout
local function bend(width, junction)
  local lines = { { -width, 3, 0, 3 }, { 3, -width, 3, 0 } }
  if junction then lines[3] = { -4.4, -width, -4.4, 0 } end -- The tracks on this side begin 2.3 m before the bend.
  return {
    floor = rect(junction and -7 or -width, -width, 5, 0):union(rect(-width, 0, 0, 6)),
    exits = { rect(-width, 5, 0, 6) },
    exit_of = function() return 1 end,
    lines = lines,
    counted = 1,
  }
end

--- `fitted` marks the runs that the model's constants are fitted to. The others are predictions. `too_quick`
--- and `too_slow` mark those whose time the model is known to miss.
---@type { name: string, file: string, layout: function, sizes: any[], fitted: boolean?, too_quick: boolean?,
---  too_slow: boolean? }[]
replays.RUNS = {
  { name = "uo-050-180-180", file = "unidirectional/", layout = one_way, sizes = { 1.8, 1.8 } },
  { name = "uo-100-180-180", file = "hermes/", layout = one_way, sizes = { 1.8, 1.8 } },
  { name = "uo-180-180-180", file = "hermes/", layout = one_way, sizes = { 1.8, 1.8 }, fitted = true,
    too_quick = true },
  { name = "uo-180-180-070", file = "hermes/", layout = one_way, sizes = { 1.8, 0.7 }, fitted = true,
    too_slow = true },
  { name = "uo-240-240-130", file = "hermes/", layout = one_way, sizes = { 2.4, 1.3 }, fitted = true },
  { name = "uo-300-300-300", file = "hermes/", layout = one_way, sizes = { 3, 3 } },
  { name = "bo-360-090-090", file = "hermes/", layout = two_way, sizes = {}, fitted = true },
  { name = "bo-360-160-160", file = "hermes/", layout = two_way, sizes = {}, fitted = true },
  { name = "bot-360-090-090", file = "hermes/", layout = two_way, sizes = {}, fitted = true },
  { name = "bot-360-120-120", file = "hermes/", layout = two_way, sizes = {} },
  { name = "bot-360-250-250", file = "hermes/", layout = two_way, sizes = {}, fitted = true },
  { name = "eo-240-060-240", file = "corner/", layout = bend, sizes = { 2.4 } },
  { name = "eo-240-240-240", file = "corner/", layout = bend, sizes = { 2.4 }, fitted = true },
  { name = "eo-300-150-300", file = "corner/", layout = bend, sizes = { 3 } },
  { name = "KO_240_050_240", file = "corner/traj_", layout = bend, sizes = { 2.4, true }, fitted = true },
}

--- Counts crossings of a layout's lines, in the same way for a recording and a run.
---@param layout Layout
---@return fun(person: integer, line: integer, time: number) cross
---@return fun(): number, number figures The flow over the middle 80% of passages, and the mean time of a trip.
local function stopwatch(layout)
  local passages, trips, order, seen = {}, {}, {}, {}
  local function cross(person, line, time)
    local key = person * #layout.lines + line
    if seen[key] then return end
    seen[key] = true
    if line == layout.counted then passages[#passages + 1] = time end
    if not trips[person] then trips[person], order[#order + 1] = { begun = time }, person end
    trips[person].ended = time
  end
  local function figures()
    table.sort(passages)
    local first, last, times = #passages // 10 + 1, #passages - #passages // 10, {}
    for index, person in ipairs(order) do times[index] = trips[person].ended - trips[person].begun end
    return (last - first) / (passages[last] - passages[first]), common.mean(times)
  end
  return cross, figures
end

---@param line number[] It runs along x or along y.
---@param from table
---@param to table
---@return boolean
local function crosses(line, from, to)
  if line[1] == line[3] then
    return (from.x < line[1]) ~= (to.x < line[1]) and to.y > line[2] - 0.5 and to.y < line[4] + 0.5
  end
  return (from.y < line[2]) ~= (to.y < line[2]) and to.x > line[1] - 0.5 and to.x < line[3] + 0.5
end

---@class Recording
---@field layout Layout
---@field entries { time: number, at: number[], velocity: number[], exit: integer }[] By time.
---@field flow number Persons/s.
---@field time number s

---@param name string
---@return Recording? recording Nil where $THRONG_DATA does not have it.
function replays.read(name)
  local run
  for _, it in ipairs(replays.RUNS) do run = it.name == name and it or run end
  if not run then error(("there is no run %q: replays.lua lists them"):format(name), 0) end
  local path = common.juelich_file(run.file .. name .. ".txt")
  if not path then return nil end
  local layout, entries = run.layout(table.unpack(run.sizes)), {}
  local cross, figures = stopwatch(layout)
  local options = name:find "^KO" and { unit = "m" } or { unit = "cm", fps = 16, columns = "id frame x y z" }
  for person, track in ipairs(throng.read_tracks(path, options)) do
    local samples = track.samples
    local first, soon = samples[1], samples[6]
    local elapsed = soon.time - first.time
    entries[person] = { time = first.time, person = person, at = { first.x, first.y },
      velocity = { (soon.x - first.x) / elapsed, (soon.y - first.y) / elapsed },
      exit = layout.exit_of(first, samples[#samples]) }
    for index = 2, #samples do
      for line, ends in ipairs(layout.lines) do
        if crosses(ends, samples[index - 1], samples[index]) then cross(person, line, samples[index].time) end
      end
    end
  end
  table.sort(entries, function(a, b) return a.time < b.time or a.time == b.time and a.person < b.person end)
  local flow, time = figures()
  return { layout = layout, entries = entries, flow = flow, time = time }
end

---@param world throng.World
---@param recording Recording
---@return fun(): number, number figures As the recording's `flow` and `time`.
function replays.build(world, recording)
  local layout, groups = recording.layout, {}
  world:walkable(layout.floor)
  for index, shape in ipairs(layout.exits) do
    groups[index] = world:group("to exit " .. index, { speed = replays.SPEED })
    groups[index]:set { follow = world:region("exit " .. index, { shape = shape, exit = true, group = groups[index] }) }
  end
  local cross, figures = stopwatch(layout)
  local line_of = {}
  for index, ends in ipairs(layout.lines) do
    line_of[world:gate("line " .. index, { from = { ends[1], ends[2] }, to = { ends[3], ends[4] } })] = index
  end
  world:on("cross", function(agent, gate) cross(agent.id, line_of[gate], world:time()) end)
  for _, entry in ipairs(recording.entries) do
    world:at(entry.time, function() groups[entry.exit]:add { at = entry.at, velocity = entry.velocity } end)
  end
  return figures
end

--- Runs until everybody has come and gone, or for two minutes after the last has come.
---@param world throng.World
---@param recording Recording
---@return boolean? emptied
function replays.run(world, recording)
  world:run(recording.entries[#recording.entries].time + 1)
  return world:run(120, function() return world:count() == 0 end)
end

return replays

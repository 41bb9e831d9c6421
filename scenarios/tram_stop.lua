--- A tram stop that nobody scripted: the crowd is learned from tracks (Pellegrini et al. 2012). People pass by, queue
--- at the kiosk, wait on the platform, and board when the tram opens its doors.
---
--- The tracks are SIMULATED: `rehearse` below scripts ten minutes of the stop, and only the positions and the tram's
--- times are passed on. To learn from a real recording instead:
---
---   throng view scenarios/tram_stop.lua --set tracks=/data/obsmat.txt --set groups=/data/groups.txt
local throng = require "throng"

local world = throng.world { seed = 3, duration = 300 }

local file = throng.param("tracks", "", { help = "a file of recorded people, by its full path" })
local reading = {
  groups = throng.param("groups", nil, { help = "its parties" }),
  fps = throng.param("fps", nil, { help = "its frame numbers per second, if it does not say" }),
  unit = throng.param("unit", nil, { help = "its unit, if it does not say" }),
  columns = throng.param("columns", nil, { help = "its columns, if it does not say" }),
  homography = throng.param("homography", nil, { help = "for splines: the matrix from pixels to the ground" }),
}
local events = throng.param("events", nil, { help = 'a file with the times of its event "tram"' })
local density = throng.param("density", 1.0, { min = 0, max = 5, help = "multiplies the arrivals" })
local real_share = throng.param("real", 0.0, { min = 0, max = 1, help = "the share of recorded people mixed in" })

local EVERY, FIRST, OPEN, APPROACH = 75, 40, 18, 8 -- The timetable, s.
local DOORS, KIOSK = { -7, 1, 9 }, { -9, 7.4 }

local function furnish(place)
  place:walkable(throng.rect(-18, -3.6, 18, 10))
  place:obstacle("kiosk", { shape = throng.rect(-11, 8, -7, 10) })
  place:obstacle("bench", { shape = throng.rect(2.5, 3.5, 5.5, 4), height = 0.5 })
end

-- The scripted stop. Each person has a plan: a list of points to walk to, seconds to stand, and "tram" to wait for.

local function between(low, high) return low + (high - low) * math.random() end

local function street_end(side) return { 17 * side, between(4.8, 7) } end

local function door_near(x)
  local nearest = DOORS[1]
  for _, door in ipairs(DOORS) do nearest = math.abs(door - x) < math.abs(nearest - x) and door or nearest end
  return { nearest + between(-0.4, 0.4), 0.3 }
end

local function new_plan()
  local side, kind = math.random(2) * 2 - 3, math.random()
  local plan = { kind > 0.85 and { between(10.5, 11.5), 9.6 } or street_end(side) }
  if math.random() < 0.15 then
    plan[2], plan[3] = { KIOSK[1] + between(-1.5, 1.5), KIOSK[2] }, between(6, 15)
  end
  local spot = { between(-10, 12), between(1.4, 2.8) }
  local rest = kind < 0.5 and { street_end(-side) } or { spot, "tram", door_near(spot[1]) }
  return table.move(rest, 1, #rest, #plan + 1, plan)
end

local function act(person, now, doors_open)
  local step, x, y = person.plan[person.next], person.agent:position()
  table.insert(person.track.samples, { time = now, x = x, y = y })
  local done = step == "tram" and doors_open or type(step) == "number" and now >= person.since + step
  if type(step) == "table" then done = (x - step[1]) ^ 2 + (y - step[2] - person.aside) ^ 2 < 0.4 end
  if not done then return end
  person.next, person.since, step = person.next + 1, now, person.plan[person.next + 1]
  if type(step) == "table" then person.agent:set { follow = { step[1], step[2] + person.aside } } end
  if not step then person.agent:remove() end
end

local function rehearse(seconds)
  local stage, tracks, trams, cast = throng.world { dt = 0.4 }, {}, {}, {}
  furnish(stage)
  local actors = stage:group "actors"
  local function enter(plan, size)
    local speed, party = between(1.05, 1.6), size > 1 and #tracks + 1 or 0
    for member = 1, size do
      local track, aside = { id = #tracks + 1, samples = {} }, 0.7 * (1 - member) * (plan[1][2] > 5.5 and 1 or -1)
      local agent = actors:add { at = { plan[1][1], plan[1][2] + aside }, speed = speed, party = party }
      table.insert(tracks, track)
      table.insert(cast, { agent = agent, track = track, plan = plan, next = 1, aside = aside })
    end
  end
  for start = FIRST, seconds, EVERY do trams[#trams + 1] = { name = "tram", start = start, stop = start + OPEN } end
  while stage:time() < seconds do
    local now, present = stage:time(), {}
    local doors_open = now >= FIRST and (now - FIRST) % EVERY < OPEN - 2
    if math.random() < 0.22 then
      local plan = new_plan()
      enter(plan, #plan == 2 and math.random() < 0.35 and 2 or 1)
    end
    if doors_open and math.random() < 0.25 then
      enter({ door_near(between(-10, 12)), street_end(math.random(2) * 2 - 3) }, 1)
    end
    for _, person in ipairs(cast) do
      if person.agent:alive() then act(person, now, doors_open) end
      if person.agent:alive() then present[#present + 1] = person end
    end
    cast = present
    stage:step()
  end
  return throng.tracks(tracks), trams
end

-- The learned stop

local tracks
if file == "" then
  tracks, events = rehearse(600)
  furnish(world)
else
  tracks = throng.read_tracks(file, reading)
end

local stop = world:flow("stop", { tracks = tracks, events = events, density = density * (1 - real_share) })
world:group("people", { follow = stop, color = "#ffb454" })
if real_share > 0 then
  local recorded = world:group("recorded", { color = "#f2f5fa" })
  world:replay("recording", { tracks = tracks, group = recorded, share = real_share, mode = "follow", loop = true,
    start = 0, from = file == "" and 0 or nil }) -- The simulated people keep to the same timetable.
end

-- All that the script tells the crowd is when the tram is there.
local function drive(speed)
  local tram = world:get "tram"
  if tram then tram:set { velocity = { speed, 0 } } end
end

world:at(FIRST - APPROACH, function() world:emit "approach" end)
world:on("approach", function()
  if world:get "tram" then world:get("tram"):remove() end
  if file == "" then world:obstacle("tram", { shape = throng.rect(-43, -3, -19, -0.5), height = 3 }) end
  drive(32 / APPROACH)
  world:after(APPROACH, "tram")
  world:after(EVERY, "approach")
end)
world:on("tram", function()
  drive(0)
  world:after(OPEN + 4, "departure")
end)
world:on("departure", function() drive(5) end)

throng.draw.caption(file == "" and "learned from simulated tracks" or "learned from " .. file:match "[^/]*$")

throng.test("people gather on the platform, and the tram takes them", function()
  if file ~= "" or real_share > 0 or density ~= 1 then throng.skip "this is about the stop as it is shipped" end
  throng.expect.flaws_below { shaking = 0.1, spinning = 0.2, clumping = 0.1, sliding = 0.2 }
  local platform = world:region("platform", { shape = throng.rect(-12, 0, 14, 3.4) })
  local before, after = 0, 0
  for tram = 1, 3 do
    world:run(FIRST + tram * EVERY - 1 - world:time())
    local waiting = {}
    for agent in world:agents() do
      waiting[#waiting + 1] = platform.shape:contains { agent:position() } and agent or nil
    end
    before = before + #waiting
    world:run(OPEN + 6)
    for _, agent in ipairs(waiting) do -- Those who have come since, or got off, are waiting for the next.
      after = after + (agent:alive() and platform.shape:contains { agent:position() } and 1 or 0)
    end
  end
  assert(before >= 24 and after < before / 3, ("%d waited for three trams and %d stayed behind"):format(before, after))
  assert(world:stats().stuck == 0)
end)

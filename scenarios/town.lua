--- A town on parade day: journeys, queues, a formation, priority rules and a field, all at once.
--- Shoppers run their errands. A band marches in and forms a star. At the tram's doors, people get off before others
--- get on. Then an alarm has everybody drop what they are doing, follow a field away from the town hall, and take the
--- better of two gates.
--- In the window, press 1 to raise the alarm early and V for 3D, or drag the band somewhere else.
local throng = require "throng"
local rect, circle, state = throng.rect, throng.circle, throng.state
local world = throng.world { seed = 1, duration = 150 }

local bustle = throng.param("bustle", 1, { min = 0.2, max = 2, step = 0.1, help = "scales the number of townspeople" })
local alarm_time = throng.param("alarm", 80, { min = 10, max = 300, step = 5, help = "when it sounds, in seconds" })

-- The town: a high street, a square to its north, and a tram stop to its south.

local TRAM, CABIN = rect(-11, -18.7, 11, -15.3), rect(-10.7, -18.4, 10.7, -15.6)
local doorways = { rect(-8, -15.7, -6.4, -15), rect(-0.8, -15.7, 0.8, -15), rect(6.4, -15.7, 8, -15) }
local track = rect(-40, -18.7, 40, -15.3)
world:walkable(rect(-40, -15, 40, 26):union(track, table.unpack(doorways)))

--- Obstacles of one kind, numbered.
---@param name string
---@param color string
---@param height number
---@param shapes throng.Shape[]
local function build(name, color, height, shapes)
  for number, shape in ipairs(shapes) do
    world:obstacle(name .. " " .. number, { shape = shape, color = color, height = height })
  end
end

build("town hall", "#7b7368", 8, { rect(-10, 19, 10, 26) })
build("tower", "#8c8273", 13, { rect(-2, 18, 2, 22) })
build("house", "#5c4a47", 6, { rect(-40, 2, -32, 14), rect(-32, 14, -23, 26), rect(31, 2, 40, 14) })
build("shop", "#465365", 4.5, { rect(-32, 2, -23, 14), rect(-18, 20, -10, 26), rect(23, 2, 31, 14) })
build("church", "#5f5b57", 7, { rect(23, 14, 32, 26) })
build("workshop", "#39465a", 3.5, { rect(-40, 14, -32, 26), rect(10, 20, 18, 26), rect(32, 14, 40, 26) })
build("lawn", "#2f4a3c", 0.3, { rect(-40, -15, -17, -10), rect(17, -15, 40, -10) })
build("fountain", "#3f7392", 0.6, { circle(-15, 11, 2) })
for x = 20, 38, 6 do build("tree " .. x, "#46714f", 3.5, { circle(-x, -12.5, 1.3), circle(x, -12.5, 1.3) }) end

local west_gate = world:region("west gate", { shape = rect(-40, -10, -39, 2), exit = true })
local east_gate = world:region("east gate", { shape = rect(39, -10, 40, 2), exit = true })
local mill_lane = world:region("mill lane", { shape = rect(-23, 25, -18, 26), exit = true })
local church_lane = world:region("church lane", { shape = rect(18, 25, 23, 26), exit = true })

-- Errands: people go from one thing to the next until they draw the way home.

local errands = {
  { weight = 3, go = world:region("market", { shape = rect(13, -2, 30, 1.5) }), next = "linger" },
  { weight = 2, go = world:region("park", { shape = rect(17, -9.8, 35, -7) }), next = "linger" },
  { weight = 1, go = world:region("terrace", { shape = rect(-17, 15, -10.5, 19.5) }), next = "linger" },
  { weight = 2, go = { east_gate, mill_lane, church_lane } },
}
for number, y in ipairs { 7, 11.5, 16 } do
  build("stall " .. number, "#a5743f", 2.2, { rect(19.5, y - 1.5, 21.5, y + 1.5) })
  local queue = world:queue("stall " .. number, {
    counters = { { 19, y - 0.7 }, { 19, y + 0.7 } }, line = { { 17.5, y }, { 11, y } }, service = { mean = 4, sd = 1 },
  })
  table.insert(errands, { weight = 1, queue = queue, next = "errand" })
end
local stroll = world:journey("stroll", { stages = {
  { name = "errand", choose = errands },
  { name = "linger", wait = { min = 10, max = 40 }, next = "errand" },
} })

local shoppers = world:group("shoppers", { follow = stroll, color = "#ffb454" })
local east_side = rect(4, -9, 36, 18)
shoppers:spawn { count = math.floor(60 * bustle), area = east_side }
shoppers:spawn { count = 3 * math.floor(12 * bustle), area = east_side, party = 3 }
world:source("east road", { group = shoppers, area = rect(36, -3, 38, 1), rate = 0.4 * bustle, party = 2 })
world:source("mill road", { group = shoppers, area = rect(-22, 22, -19, 24), rate = 0.3 * bustle })

-- The parade

local ranks = rect(-38, -5.5, -22, -0.5)
local band = world:group("band", { color = "#f5f0e1", headway = 0.4, priority = 2 })
band:spawn { count = 80, area = ranks }
local parade = world:mesh("parade", { shape = ranks, group = band, morph = 8, give_way = false })
parade:move({ { -8, -3 }, { 0, 6 } }, { start = 3 })

local STAR = throng.polygon {
  { 0, 16 }, { -2.2, 10 }, { -8.6, 9.8 }, { -3.6, 5.8 }, { -5.3, -0.3 },
  { 0, 3.2 }, { 5.3, -0.3 }, { 3.6, 5.8 }, { 8.6, 9.8 }, { 2.2, 10 },
}
world:at(46, "finale")
world:on("finale", function()
  if state.alarm then return end
  parade:release() -- It may be late, and would drag the star along.
  parade:set { shape = STAR }
end)

local ringside = circle(0, 7, 13):difference(circle(0, 7, 10), rect(3, -7, 14, 21), rect(-14, 15, 3, 21))
local watch = world:journey("watch", { stages = {
  { wait_for = "finale", wait = { min = 0, max = 6 } },
  { go = world:region("ringside", { shape = ringside }) },
} })
local kerbs = rect(-30, 0.3, -13, 2):union(rect(-26, -9, -2, -6.6), rect(-22, 2, -13, 7))
local onlookers = world:group("onlookers", { follow = watch, color = "#9fd96f" })
onlookers:spawn { count = math.floor(90 * bustle), area = kerbs }

-- The tram. Its round is a director's, which carries on through a reload, a rewind or a snapshot.

local platform = world:region("platform", { shape = rect(-12, -13.8, 12, -11.5) })
local commute = world:journey("commute", { stages = {
  { name = "wait", go = platform, wait_for = "tram", wait = { min = 2, max = 5 } },
  { name = "board", go = world:region("seats", { shape = CABIN:grow(-0.5) }) },
} })
local boarding = world:group("boarding", { follow = commute, avoid = "priority", color = "#f58fb4" })
local alighting = world:group("alighting", { follow = stroll, avoid = "priority", priority = 1, color = "#59c2f0" })
boarding:spawn { count = math.floor(24 * bustle), area = rect(-15, -14, 15, -8) }
world:source("offices", { group = boarding, area = rect(36, -6.5, 38, -3.5), rate = 0.6 * bustle })

local doors = {}
for number, shape in ipairs(doorways) do
  doors[number] = world:door("door " .. number, { shape = shape, open = false })
end
local tram = world:obstacle("tram", { shape = TRAM:move(-48, 0), velocity = { 6, 0 }, color = "#c2453f", height = 3 })

---@param open boolean
local function set_doors(open)
  for _, door in ipairs(doors) do door:set { open = open } end
end

---@param driver throng.Director
local function call_at_stop(driver)
  tram:set { shape = TRAM:difference(CABIN, table.unpack(doorways)), velocity = { 0, 0 }, height = 1 } -- Roof off.
  alighting:spawn { count = math.floor(30 * bustle), area = CABIN }
  set_doors(true)
  driver:wait(24)
  for agent in world:agents() do
    local progress = agent:progress()
    if select(2, agent:position()) < -15 then
      state.carried = (state.carried or 0) + 1
      agent:remove()
    elseif progress and progress.journey == commute and progress.name ~= "wait" then
      commute:send(agent, "wait")
    end
  end
  set_doors(false)
  tram:set { shape = TRAM, velocity = { 6, 0 }, height = 3 }
end

world:director("tram", function(driver)
  while true do
    driver:wait(8)
    world:emit "tram"
    if not state.alarm then call_at_stop(driver) end -- After the alarm it drives through.
    driver:wait(10)
    tram:set { shape = TRAM:move(-48, 0) }
  end
end)

-- The alarm. The field has no anchors until then.

local away = world:field "away"
local flight = world:journey("flight", { delay = { min = 0, max = 3 }, stages = {
  { go = away, wait = { min = 5, max = 9 } },
  { go = world:exits("gates", { regions = { west_gate, east_gate }, congestion = 1 }) },
} })

world:at(alarm_time, "alarm")
world:on("key", function(key) if key == "1" then world:emit "alarm" end end)
world:on("alarm", function()
  if state.alarm then return end
  state.alarm = world:time()
  for side = -1, 1, 2 do
    away:add_anchor { at = { 4 * side, 13 }, velocity = { 0.9 * side, -1.5 } }
    away:add_anchor { at = { 18 * side, 9 }, velocity = { 0, -1.8 } }
    away:add_anchor { at = { 6 * side, -4 }, velocity = { 1.8 * side, -0.2 } }
    away:add_anchor { at = { 8 * side, -12 }, velocity = { 1.1 * side, 1.4 } }
    away:add_anchor { at = { 28 * side, -4 }, velocity = { 1.8 * side, 0 } }
  end
  for _, source in ipairs(world:objects "source") do source:remove() end
  for _, group in ipairs(world:objects "group") do
    group:set { follow = flight, avoid = "lta", priority = 0, speed = { mean = 1.8, sd = 0.2 }, max_speed = 2.2 }
  end
  parade:remove()
end)

world:on("draw", function()
  throng.draw.caption(state.alarm and ("Alarm! %d still to leave"):format(world:count())
    or ("The alarm sounds in %.0f s, or when you press 1"):format(alarm_time - world:time()),
    { color = state.alarm and "#ff6b72" or nil })
end)

-- Tests

local expect = throng.expect

throng.test("the day goes as planned, and the alarm clears the town", function()
  expect.overlap_below(0.05)
  expect.flaws_below { shaking = 0.3, spinning = 0.2, clumping = 0.3, sliding = 0.2 }
  local sill = world:gate("sill", { from = { -11, -15.3 }, to = { 11, -15.3 } })
  local function passing(group) return world:survey { group = group, stop = 32, overlaps = false, flaws = false } end
  local off, on = passing(alighting), passing(boarding)
  world:run(79)
  expect.equal(off:figures(sill).passed, 30, "how many got off the first tram")
  expect.between(on:passages(sill)[15] - off:passages(sill)[15], 1, 15, "how much later the fifteenth got on than off")
  expect.between(parade:info().filled, 76, 80, "the places that are filled in the star")
  expect.between(parade:info().centre[2], 6, 8, "the middle of the star")
  expect.between(world:get("ringside"):count(), 75, 100, "the audience")
  expect.between(state.carried, 30, 60, "how many two trams have carried off")
  for _, stall in ipairs(world:objects "queue") do expect.between(stall:counts().served, 5, 40, stall.name) end
  expect.nobody_stuck()

  world:run(12)
  expect.equal(#world:near({ 0, 15 }, 6), 0, "those who are still before the town hall")
  expect.out_by(140)
end)

throng.test("an early alarm empties the open tram, and can be rewound", { set = { alarm = 10 } }, function()
  world:run(7)
  local before = world:snapshot()
  world:run(5)
  local hash = world:hash()
  assert(state.alarm and not world:get "parade")
  world:restore(before)
  assert(not state.alarm and world:get "parade")
  world:run(5)
  expect.equal(world:hash(), hash)
  expect.out_by(75)
  expect.between(state.carried or 0, 0, 3, "those whom the tram took away")
end)

-- Gaits: what they follow from, the clips that scripts play, and that no run depends on them.
local throng = require "throng"
local expect = throng.expect

throng.world {} -- Each test makes its own.

local function near(actual, expected, tolerance, what)
  assert(math.abs(actual - expected) <= tolerance, ("%s is %g, not %g"):format(what, actual, expected))
end

local function refuses(cause, action, ...)
  local passed, problem = pcall(action, ...)
  assert(not passed and problem:find(cause, 1, true), ("expected %q in: %s"):format(cause, tostring(problem)))
end

--- The shortest way round from one phase to another.
local function gained(before, after)
  return (after - before + 0.5) % 1 - 0.5
end

local function walker(options, dt)
  local world = throng.world { dt = dt }
  options.follow = options.follow == nil and { 1000, 0 } or options.follow
  options.height = options.height or 1.8
  local agent = world:group("folk", options):add { at = { 0, 0 } }
  world:keep_gaits()
  return world, agent
end

local function weights(gait)
  local found = { [gait.other] = gait.blend }
  found[gait.clip] = (found[gait.clip] or 0) + 1 - gait.blend
  return found
end

local function describe(world)
  local lines = {}
  for place, it in ipairs(world:gaits(0.03)) do
    lines[place] = ("%d %s %.9g %s %.9g %.9g %.9g %.9g %.9g"):format(it.agent.id, it.clip, it.phase, it.other,
      it.other_phase, it.blend, it.height, it.at[1], it.heading[1])
  end
  return table.concat(lines, "\n")
end

local function crossing(options)
  local world = throng.world { seed = 5 }
  local out = world:region("out", { shape = throng.rect(9, -9, 11, 9), exit = true })
  options.follow = out
  local east = world:group("east", options)
  east:spawn { count = 15, area = throng.rect(-4, -3, 4, 3) }
  world:source("more", { group = east, area = throng.rect(-8, -3, -6, 3), rate = 2 })
  world:group("west", { follow = { -9, 0 }, speed = 2.6 }):spawn { count = 10, area = throng.rect(5, -3, 8, 3) }
  return world
end

throng.test("the phase goes by distance, at any speed, height and step", function()
  for _, case in ipairs { { 0.9, "walk", 1.8, 0.1 }, { 1.7, "walk", 1.5, 1 / 60 }, { 3.5, "run", 1.8, 0.25 } } do
    local speed, clip, height, dt = case[1], case[2], case[3], case[4]
    local world, agent = walker({ speed = speed, height = height, strides = { walk = 0.7, run = 1.4 } }, dt)
    world:run(3)
    local before, cycles, from = agent:gait(), 0, agent:position()
    for _ = 1, 20 do
      world:step()
      local now = agent:gait()
      expect.equal(now.clip .. now.other, clip .. clip)
      expect.equal(now.blend, 0)
      cycles, before = cycles + gained(before.phase, now.phase), now
    end
    near((agent:position() - from) / cycles, height * (clip == "run" and 1.4 or 0.7), 2e-3, "the stride")
  end
end)

throng.test("a slow walker takes shorter steps, and whoever arrives stands", function()
  local world, agent = walker { speed = 0.13, follow = { 1.5, 0 } }
  expect.equal(agent:gait().clip, "idle")
  world:run(3)
  local mix = weights(agent:gait())
  assert(mix.walk > 0.4 and mix.walk < 0.8 and mix.idle > 0.2)
  world:run(12)
  local before = agent:gait()
  world:step()
  expect.equal(before.clip .. before.other, "idleidle")
  assert(gained(before.phase, agent:gait().phase) > 0, "the idle clip goes by time")
end)

throng.test("turning on the spot takes steps", function()
  local world, agent = walker { follow = false, face = { direction = { 1, 0 } } }
  world:run(2)
  agent:set { face = { direction = { -1, 0.1 } } }
  world:run(0.7)
  local before = agent:gait()
  world:step()
  assert(weights(before).walk > 0.5 and gained(before.phase, agent:gait().phase) > 0.02)
  near(agent:position(), 0, 1e-6, "x")
  world:run(2)
  expect.equal(weights(agent:gait()).idle, 1)
end)

throng.test("being put somewhere else is no step", function()
  local world, agent = walker { follow = false }
  world:step()
  agent:set { at = { 30, 0 } }
  world:step()
  expect.equal(weights(agent:gait()).idle, 1)
  near(world:gaits(0.05)[1].at[1], 30, 1e-6, "x within the step")
end)

throng.test("those who set off together are not in step, and differ in height and tint", function()
  local world = throng.world {}
  local group = world:group("folk", { follow = { 1000, 0 }, speed = 1.3, height = { mean = 1.6, sd = 0.1 },
    tints = { "#ff0000", "#00ff00", "#000080" }, avoid = "none", solid = false })
  group:spawn { count = 400, area = throng.rect(0, 0, 30, 30) }
  world:keep_gaits()
  world:run(1)
  local x, y, sum, squares, tints = 0, 0, 0, 0, { 0, 0, 0 }
  for place, gait in ipairs(world:gaits()) do
    expect.equal(gait.agent.id, place)
    x, y = x + math.cos(4 * math.pi * gait.phase), y + math.sin(4 * math.pi * gait.phase)
    sum, squares = sum + gait.height, squares + (gait.height - 1.6) ^ 2
    for channel = 1, 3 do tints[channel] = tints[channel] + gait.tint[channel] / 400 end
  end
  near(math.sqrt(x * x + y * y) / 400, 0, 0.15, "how far they are in step")
  near(sum / 400, 1.6, 0.02, "the mean height")
  near(math.sqrt(squares / 400), 0.09, 0.015, "its sd")
  near(tints[1], 1 / 3, 0.08, "the share of red")
  near(tints[3], 0.216 / 3, 0.02, "blue, in linear light")
  group:set { height = 2, profiles = { child = 1 } }
  near(world:agent(1):gait().height, 1.44, 1e-6, "a child")
end)

throng.test("no weight jumps, whatever is played and however the speed changes", { seeds = 3 }, function()
  local world, agent = walker({}, 0.02)
  local before, seen = weights(agent:gait()), {}
  local clips = { "wave", "cheer", "sit", "run", "idle" }
  for _ = 1, 1500 do
    if math.random() < 0.03 then agent:set { speed = math.random() ^ 2 * 4 } end
    if math.random() < 0.04 then agent:play(clips[math.random(12)]) end
    world:step()
    local now = weights(agent:gait())
    for _, clip in ipairs { "walk", "wave", "cheer", "sit", "run", "idle" } do
      near(now[clip] or 0, before[clip] or 0, 0.02 / 0.3 + 1e-4, clip)
      seen[clip] = seen[clip] or now[clip] == 1
    end
    before = now
  end
  assert(seen.walk and seen.run and seen.idle and seen.wave)
end)

throng.test("a clip is played once, looped or held", function()
  local world, agent = walker { follow = false }
  world:step()
  near(agent:play("wave", { duration = 2 }), 2, 1e-6, "its length")
  world:run(1)
  expect.equal(weights(agent:gait()).wave, 1)
  near(agent:gait().phase, 0.5, 1e-4, "the phase")
  world:run(1.1)
  expect.equal(weights(agent:gait()).idle, 1)

  agent:play("juggle", { mode = "loop", duration = 1, phase = 0.25 })
  for _ = 1, 30 do
    world:step()
    agent:play("juggle", { mode = "loop", duration = 1 })
  end
  expect.equal(agent:gait().clip, "juggle")
  near(agent:gait().phase, 0.25, 1e-4, "the phase of a loop that is asked for again")

  world:run(agent:play("sit", { mode = "hold" }) + 2)
  expect.equal(agent:gait().clip .. " " .. math.floor(agent:gait().phase), "sit 1")
  agent:play()
  world:run(0.4)
  expect.equal(weights(agent:gait()).idle, 1)
end)

throng.test("gaits between two steps lead from the one to the other", function()
  for _, dt in ipairs { 0.1, 0.3 } do
    local world = crossing {}
    world:set { dt = dt }
    world:keep_gaits()
    world:run(3)
    local before = {}
    for _, gait in ipairs(world:gaits()) do before[gait.agent.id] = gait end
    world:step()
    for _, gait in ipairs(world:gaits(dt)) do
      local was = before[gait.agent.id] or gait
      near(gait.at[1], was.at[1], 1e-4, "x")
      near(gait.heading[2], was.heading[2], 1e-4, "the heading")
      if was.blend == 0 and gait.agent:gait().clip == was.clip and gait.agent:gait().blend == 0 then
        near(gained(was.phase, gait.phase), 0, 1e-4, "the phase")
      end
    end
  end
end)

throng.test("a run does not depend on gaits, nor gaits on being read", function()
  local plain, read, unread = crossing {}, crossing { height = 1.5 }, crossing { height = 1.5 }
  unread:keep_gaits()
  for step = 1, 80 do
    describe(read)
    for _, world in ipairs(step == 20 and { read, unread } or {}) do world:agent(20):play "wave" end
    for _, world in ipairs { plain, read, unread } do world:step() end
  end
  expect.equal(read:hash(), plain:hash())
  expect.equal(describe(read), describe(unread))
end)

throng.test("bad options are refused, and change nothing", function()
  local world, agent = walker {}
  local group = world:get "folk"
  refuses('"figure" has no clip "wafe"', agent.play, agent, "wafe")
  refuses("duration", agent.play, agent, "wave", { duration = 0 })
  refuses("keeps its own pace", agent.play, agent, "walk", { duration = 1 })
  refuses("tints[2]", group.set, group, { tints = { "#102030", "red" } })
  refuses("absent.glb", group.set, group, { character = "absent.glb", height = 1 })
  refuses("clips needs a file", group.set, group, { clips = { walk = "Stroll" } })
  refuses("every weight is 0", group.set, group, { character = { { weight = 0 } } })
  refuses("height", group.set, group, { height = 0 })
  near(agent:gait().height, 1.8, 1e-6, "the height")
  expect.equal(agent:gait().character .. agent:gait().clip, "figureidle")
end)

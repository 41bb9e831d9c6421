local throng = require "throng"
local scenes = require "scenes"
local equal, near, refuses, track = scenes.equal, scenes.near, scenes.refuses, scenes.track

local world = throng.world { seed = 4 }
local real = world:group "real"

-- Two streams that cross, a person every two seconds in each; every fourth has a companion.
local function crossing()
  local tracks = {}
  for index = 1, 40 do
    local start, side = 2 * index, index % 5 * 0.3
    tracks[#tracks + 1] = track(index, { { start, -8, side }, { start + 12, 8, side } })
    tracks[#tracks + 1] = track(100 + index, { { start + 1.2, side, -8 }, { start + 13.2, side, 8 } })
    if index % 4 == 0 then
      tracks[#tracks + 1] = track(200 + index, { { start + 1.2, side + 0.7, -8 }, { start + 13.2, side + 0.7, 8 } })
      tracks[#tracks].party, tracks[#tracks - 1].party = index, index
    end
  end
  return throng.tracks(tracks)
end

local function only_agent()
  equal(world:count(), 1)
  for agent in world:agents() do return agent end -- luacheck: ignore 512
end

throng.test("an exact replay holds just those who were there, just where they were, whatever is in the way", function()
  world:obstacle("pillar", { shape = throng.circle(0, 0.5, 1) })
  world:group("bystanders"):spawn { at = { { 3, 0.3 }, { 0.3, 3 } } }
  local tracks = crossing()
  local replay = world:replay("replay", { tracks = tracks, group = real })
  for _ = 1, 240 do
    local now = world:time() + 2
    local expected = {}
    for _, it in ipairs(tracks:between(now, now)) do expected[it.id] = it.samples[1] end
    for agent in real:agents() do
      local x, y = agent:position()
      near(x, expected[replay:track(agent)].x, 1e-4)
      near(y, expected[replay:track(agent)].y, 1e-4)
      expected[replay:track(agent)] = nil
    end
    equal(next(expected), nil)
    world:run(0.4)
  end
  local counts = replay:counts()
  assert(counts.finished and counts.real == #tracks and counts.deviation == 0 and world:stats().exited == #tracks)
end)

throng.test("an exact replay gives no way, even when stepped well before somebody that it touches", function()
  -- The line of people ends a row of cells just past the replayed one, and so comes between the two in the order.
  local others = world:group("others", { avoid = "none" })
  for x = 1, 80 do others:add { at = { x, -3.95 } } end
  local touched = others:add { at = { 0, 0.18 } }
  world:replay("replay", { tracks = throng.tracks { track(1, { { 0, 0, 0 }, { 4, 0, 0 } }) }, group = real })
  world:step()
  near(select(2, touched:position()), 0.4, 1e-4)
end)

throng.test("a path-follower keeps to its track, and steps round somebody who stands on it", function()
  world:group("bystanders"):add { at = { 0, 0.05 }, mass = 1000 }
  local tracks = { track(1, { { 0, -8, 0 }, { 12, 8, 0 } }) }
  local replay, widest = world:replay("replay", { tracks = tracks, group = real, mode = "follow" }), 0
  world:run(11.5, function()
    for agent in real:agents() do widest = math.max(widest, math.abs(select(2, agent:position()))) end
  end)
  assert(widest > 0.3 and widest < 1 and replay:counts().collisions == 0 and replay:counts().deviation < 0.33)
end)

throng.test("a path-follower aims 2 s ahead, at the mean speed over those 2 s", function()
  world:replay("replay", { tracks = { track(1, { { 0, 0, 0 }, { 0.8, 1, 0 }, { 4.8, 1, 4 } }) }, group = real,
    mode = "follow" })
  world:step()
  local vx, vy = only_agent():wish()
  near(vy / vx, 1.2, 1e-4)
  near(math.sqrt(vx * vx + vy * vy), 1.1, 1e-4)
end)

throng.test("a collision is counted once", function()
  world:group("posts", { mass = 1e6 }):spawn { at = { { -4, 0.3 }, { 0, 0.45 }, { 4, -0.3 } } }
  local replay = world:replay("replay", { tracks = { track(1, { { 0, -8, 0 }, { 12, 8, 0 } }) }, group = real })
  world:run(13)
  equal(replay:counts().collisions, 2)
end)

throng.test("a share takes whole parties, and a flow's people stand in for the rest", function()
  local tracks = crossing()
  local flow, virtual = world:flow("flow", { tracks = tracks }), world:group "virtual"
  local replay = world:replay("replay", { tracks = tracks, group = real, share = 0.4, flow = flow,
    stand_ins = virtual })
  local played, followed = {}, 0
  world:every(1, function()
    for agent in real:agents() do played[replay:track(agent)] = true end
    for agent in virtual:agents() do followed = followed + (flow:progress(agent) and 1 or 0) end
  end)
  world:run(130)
  near(replay:counts().real, 36, 1)
  equal(replay:counts().real + replay:counts().stand_ins, 90)
  for index = 4, 40, 4 do equal(played[100 + index], played[200 + index]) end
  assert(followed > 400 and world:count() == 0)
end)

throng.test("the share can change in mid-run", function()
  local replay = world:replay("replay", { tracks = crossing(), group = real })
  world:run(30)
  local before = {}
  for agent in real:agents() do before[replay:track(agent)] = agent end
  local everybody = real:count()
  replay:set { share = 0.5 }
  assert(real:count() > 0 and real:count() < everybody)
  for agent in real:agents() do equal(before[replay:track(agent)], agent) end
  replay:set { share = 1 }
  world:step()
  near(real:count(), everybody, 1)
  replay:remove()
  equal(world:count(), 0)
end)

throng.test("it starts when and where it is told, and loops", function()
  local tracks = { track(1, { { 100, 0, 0 }, { 110, 10, 0 } }) }
  local replay = world:replay("replay", { tracks = tracks, group = real, start = 5, from = 104, loop = true })
  world:run(4.9)
  assert(world:count() == 0 and not world:settled())
  world:run(1.1)
  near(only_agent():position(), 5, 1e-4)
  world:run(6.4 * 3)
  near(only_agent():position(), 5, 1e-4)
  assert(replay:counts().real == 4 and not replay:counts().finished)
  replay:set { from = 108, start = world:time() }
  world:step()
  near(only_agent():position(), 8.1, 1e-4)
end)

throng.test("a real person who is sent elsewhere leaves the replay", function()
  local replay = world:replay("replay", { tracks = { track(1, { { 0, 0, 0 }, { 10, 10, 0 } }) }, group = real })
  world:run(2)
  local agent = only_agent():set { follow = { 2, 5 } }
  world:run(20)
  assert(agent:arrived() and replay:track(agent) == nil)
end)

throng.test("flyers are replayed with their heights", function()
  local samples = { { time = 0, x = 0, y = 0, z = 2 }, { time = 10, x = 10, y = 0, z = 7 } }
  local birds = world:group("birds", { flying = true })
  world:replay("replay", { tracks = { { id = 1, samples = samples } }, group = birds })
  world:run(4)
  near(select(3, only_agent():position()), 4, 1e-3)
end)

throng.test("resampling keeps the crowd with the fewest collisions, and the run then has just that many", function()
  local tracks = crossing()
  local flow = world:flow("flow", { tracks = tracks, density = 1.5 })
  world:group("virtual", { follow = flow })
  local replay = world:replay("replay", { tracks = tracks, group = real, share = 0.6 })
  local hash = world:hash()
  local fewest, sample, all = replay:resample { tries = 8, seconds = 90 }
  assert(#all == 8 and fewest == math.min(table.unpack(all)) and fewest < math.max(table.unpack(all)))
  assert(flow.sample == sample and world:hash() == hash)
  world:run(90)
  equal(replay:counts().collisions, fewest)
end)

throng.test("path-following and resampling work together", function()
  local tracks = crossing()
  world:group("virtual", { follow = world:flow("flow", { tracks = tracks, density = 1.5 }) })
  local replay = world:replay("replay", { tracks = tracks, group = real, share = 0.6 })
  local exact = replay:resample { tries = 3 }
  assert(replay:set { mode = "follow" }:resample { tries = 3 } < exact)
end)

throng.test("bad replays are refused", function()
  local replay = world:replay("replay", { tracks = crossing(), group = real })
  refuses("no flow to resample", function() replay:resample() end)
  refuses("share must be between 0 and 1", function() replay:set { share = 50 } end)
  refuses("has no samples", function() replay:set { tracks = { { id = 1, samples = {} } } } end)
  refuses('"group" is required', function() world:replay("other", { tracks = {} }) end)
  refuses("needs it", function() real:remove() end)
end)

local throng = require "throng"
local scenes = require "scenes"
local equal, near, refuses, count, track = scenes.equal, scenes.near, scenes.refuses, scenes.count, scenes.track

local world = throng.world { seed = 5 }

-- Two people who mark the first and the last frame, far from the rest, so that everybody else enters and leaves.
local function framed(tracks, length)
  table.insert(tracks, track(-1, { { 0, 100, 100 }, { 2, 102, 100 } }))
  table.insert(tracks, track(-2, { { length - 2, 100, 100 }, { length, 102, 100 } }))
  return tracks
end

local function region_named(model, name)
  for _, region in ipairs(model.regions) do
    if region.name == name then return region end
  end
end

throng.test("a known flow is recovered from its own simulation, events included", function()
  local flow = world:flow("known", { model = scenes.known_model() })
  world:group("people", { follow = flow })
  local bells = {}
  world:every(300, function()
    world:emit "bell"
    bells[#bells + 1] = { name = "bell", start = world:time(), stop = world:time() + 100 }
  end)
  local tracks, regions = scenes.record(world, 12000), {}
  for _, region in ipairs(flow.model.regions) do
    regions[#regions + 1] = { name = region.name, shape = throng.circle(region.corners[1][1], region.corners[1][2], 3) }
  end
  local model = throng.learn { tracks = tracks, events = bells, regions = regions }

  equal(#model.tables, 2)
  local quiet, bell = model.tables[1], model.tables[2]
  assert(#quiet.events == 0 and bell.events[1] == "bell" and model.events[1].seconds == 100)
  near(count(quiet, "create", "") / quiet.seconds, 0.2, 0.02)
  near(count(bell, "create", "") / bell.seconds, 0.1, 0.02)
  near(count(quiet, "create", "west") / count(quiet, "create", ""), 0.75, 0.05)
  for _, case in ipairs {
    { quiet, { ["exit north"] = 0.6, ["exit far west"] = 0.2, stay = 0.2 } },
    { bell, { ["exit north"] = 0.1, ["exit far west"] = 0.9, stay = 0 } },
  } do
    -- Stepping round somebody can make a corner of its own, which leads to the same places.
    local all, dodges = count(case[1], "square", ""), count(case[1], "square", "transition")
    assert(dodges < 0.12 * all)
    for to, chance in pairs(case[2]) do near(count(case[1], "square", to) / (all - dodges), chance, 0.05) end
  end
  near(model.speed.mean, 1.3, 0.07)
  near(model.party_sizes[2] / (model.party_sizes[1] + model.party_sizes[2]), 0.25, 0.04)
end)

throng.test("what is learned does not depend on the frame rate", function()
  local function learned_at(rate)
    local tracks = {}
    for id = 1, 12 do
      local start, bend = 2 * id, 0.16 * id -- From barely worth a corner to clearly so.
      tracks[id] = track(id, { { start, -7.1, 0.5 }, { start + 6, 0.3, 0.5 + bend }, { start + 12, 7.3, 0.5 } }, rate)
    end
    local model, corners = throng.learn { tracks = framed(tracks, 60) }, {}
    for _, region in ipairs(model.regions) do corners[#corners + 1] = ("%s:%d"):format(region.name, #region.corners) end
    return table.concat(corners, " "), model
  end
  local corners, model = learned_at(2.5)
  local turned = count(model.tables[1], "entrance", "transition")
  assert(turned > 2 and turned < 10, "the tracks must lie on both sides of the threshold")
  equal(learned_at(25), corners)
  equal(learned_at(1), corners)
end)

throng.test("standing is learned as a stay, unless dwell is off", function()
  local tracks = framed({ track(1, { { 4, -9, 1 }, { 12, 1, 1 }, { 32, 1, 1 }, { 40, 1, 11 } }) }, 60)
  local stays = {}
  for _, transition in ipairs(throng.learn { tracks = tracks }.tables[1].transitions) do
    if transition.to == "stay" then stays[#stays + 1] = transition end
  end
  assert(#stays == 1 and stays[1].from == "transition 0,0")
  near(stays[1].dwells[1], 20, 0.5)
  local without = throng.learn { tracks = tracks, dwell = false }.tables[1]
  equal(count(without, "", "stay"), 0)
  equal(count(without, "transition 0,0", "transition 0,0"), 1)
end)

throng.test("those in the first or last frame neither enter nor leave there", function()
  local tracks = {
    track(1, { { 0, 1, 1 }, { 8, 11, 1 } }), track(2, { { 10, -9, 1 }, { 26, 11, 1 } }),
    track(3, { { 32, -9, 1 }, { 40, 1, 1 } }),
  }
  local model = throng.learn { tracks = tracks }
  equal(count(model.tables[1], "create", ""), 2)
  equal(region_named(model, "transition 0,0").present, 1)
  assert(not region_named(model, "entrance 0,0") and not region_named(model, "exit 0,0"))
  equal(count(model.tables[1], "transition 0,0", "destroy"), 0)
end)

throng.test("with a period, the morning and the evening keep their own directions", function()
  local tracks = {}
  for id = 1, 40 do
    local start, way = id <= 20 and 4 * id or 4 * id + 20, id <= 20 and 1 or -1
    tracks[id] = track(id, { { start, -5 * way, 1 }, { start + 8, 5 * way, 1 } })
  end
  local flow = world:flow("day", { tracks = framed(tracks, 200), period = 100, density = 3, populated = false })
  world:group("people", { follow = flow })
  for _, way in ipairs { 1, -1, 1 } do
    local seen = 0
    world:run(30)
    for _ = 1, 7 do
      world:run(9.9)
      for agent in world:agents() do
        assert(flow:progress(agent).destination[1] * way > 0)
        seen = seen + 1
      end
    end
    assert(seen > 10)
    world:run(0.7)
  end
end)

throng.test("parties are inferred from keeping close and in step", function()
  local tracks = throng.tracks {
    track(1, { { 0, 0, 0 }, { 10, 13, 0 } }), track(2, { { 0, 0, 0.7 }, { 10, 13, 0.7 } }),
    track(3, { { 0, 13, -0.6 }, { 10, 0, -0.6 } }), track(4, { { 0, 0, 4 }, { 10, 13, 4 } }),
    track(5, { { 3, 0, 0 }, { 13, 13, 0 } }),
  }
  local found = tracks:infer_parties()
  assert(found[1].party ~= 0 and found[1].party == found[2].party)
  assert(found[3].party == 0 and found[4].party == 0 and found[5].party == 0)
  equal(table.concat(throng.learn { tracks = tracks }.party_sizes, " "), "3.0 1.0")
  equal(table.concat(throng.learn { tracks = tracks, infer_parties = false }.party_sizes, " "), "5.0")
end)

throng.test("bad tracks and options are refused by name", function()
  local tracks = { track(1, { { 0, 0, 0 }, { 10, 13, 0 } }) }
  refuses("no tracks to learn from", function() world:flow("f", { tracks = {} }) end)
  refuses("give it tracks, a file or a model", function() world:flow "f" end)
  refuses('did you mean "tracks"', function() world:flow("f", { trakcs = tracks }) end)
  refuses('"cell" is for learning', function() world:flow("f", { model = scenes.known_model(), cell = 1 }) end)
  refuses("only one of", function() world:flow("f", { model = scenes.known_model(), tracks = tracks }) end)
  refuses("cell must be between", function() world:flow("f", { tracks = tracks, cell = 0 }) end)
  refuses("no event falls within the tracks", function()
    world:flow("f", { tracks = tracks, events = { { name = "tram", start = 500, stop = 600 } } })
  end)
  local crawler = track(1, { { 0, 0, 0 }, { 10, 1, 0 } })
  refuses("nobody in the tracks walks", function() throng.learn { tracks = { crawler } } end)
  refuses("sample 2 of the track with id 7 is no later", function()
    throng.tracks { { id = 7, samples = { { time = 1, x = 0, y = 0 }, { time = 1, x = 1, y = 0 } } } }
  end)
  equal(#world:objects(), 0)
end)

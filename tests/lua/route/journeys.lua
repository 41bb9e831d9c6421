local throng = require "throng"
local t = require "common"
local world = throng.world { seed = 1 }
local rect, wall = throng.rect, throng.wall

local function follower(stages, at)
  local journey = world:journey("trip", { stages = stages })
  return world:group("g", { follow = journey, speed = 1 }):add { at = at or { 0, 0 } }, journey
end

local function run_until(agent, stage, activity)
  if not world:run(120, function()
    local progress = agent:progress()
    return progress.stage == stage and progress.activity == activity
  end) then
    error(("it is %s in stage %s"):format(agent:progress().activity, agent:progress().stage), 2)
  end
  return world:time()
end

-- 400 people who cannot get in each other's way.
local function ghosts(journey, party)
  local group = world:group("ghosts", { follow = journey, solid = false })
  group:spawn { count = 400, area = rect(-20, -20, 20, 20), party = party }
  return group
end

throng.test("stages are taken in order, and a wait takes its time", function()
  local shop = world:region("shop", { shape = rect(8, 8, 12, 12) })
  local agent, journey = follower { { go = { 10, 0 } }, { name = "browse", go = shop, wait = 5 }, { go = { 0, 10 } } }
  run_until(agent, 2, "walking")
  t.between(t.distance(agent, 10, 0), 0, 0.6)
  local began = run_until(agent, 2, "waiting")
  t.equal(shop:count(), 1)
  t.equal(agent:progress().name, "browse")
  t.near(agent:progress().ends, began + 5, 0.11)
  t.near(run_until(agent, 3, "walking") - began, 5, 0.01)
  t.equal(journey:count(), 1)
  assert(world:run())
  t.equal(agent:progress().activity, "finished")
  t.equal(journey:counts().finished, 1)
  t.between(t.distance(agent, 0, 10), 0, 0.1)
end)

throng.test("a run without a length does not end while somebody waits at a point", function()
  follower { { go = { 2, 0 }, wait = 10 }, { go = t.exit(world, "out", 5, -1, 6, 1) } }
  world:run()
  t.equal(world:count(), 0)
end)

throng.test("an event counts once the agent has arrived, and the wait comes after it", function()
  local agent = follower { { go = { 5, 0 }, wait_for = "train", wait = 2 }, { go = { 0, 0 } } }
  world:at(1, "train")
  world:at(10, "bus")
  world:at(20, "train")
  t.near(run_until(agent, 2, "walking"), 22.1, 0.01)
end)

throng.test("an alarm at the very start is not missed", function()
  local agent = follower { { wait_for = "alarm" }, { go = { 5, 0 } } }
  world:at(0, "alarm")
  t.near(run_until(agent, 2, "walking"), 0.1, 0.01)
end)

throng.test("everybody starts on time after a delay of their own", function()
  local journey = world:journey("leave", { delay = { min = 10, max = 30 }, stages = { { go = { 0, 500 } } } })
  local group, due, sum, first, last = ghosts(journey), {}, 0, math.huge, 0
  world:step()
  for agent in group:agents() do
    local ends = agent:progress().ends
    due[agent], sum, first, last = ends, sum + ends, math.min(first, ends), math.max(last, ends)
  end
  t.near(sum / 400, 20, 1)
  t.between(first, 10, 10.5)
  t.between(last, 29.5, 30)
  for _ = 1, 31 do
    world:run(1)
    for agent, ends in pairs(due) do
      local moving = select(2, agent:velocity()) > 0
      assert(moving == (world:time() > ends) or math.abs(world:time() - ends) < 0.21)
    end
  end
end)

throng.test("normal times have their mean and spread, and keep to their limits", function()
  local group = ghosts(world:journey("j", { stages = { { wait = { mean = 30, sd = 5, max = 36 } } } }))
  world:step()
  local times = {}
  for agent in group:agents() do times[#times + 1] = agent:progress().ends end
  table.sort(times)
  t.between(times[1], 20, 22)
  t.near(times[100], 30 - 0.64 * 5, 1)
  t.near(times[200], 30, 1)
  t.equal(times[400], 36)
end)

throng.test("branches are drawn by weight, and a party draws as one", function()
  local north = world:region("north", { shape = rect(-9, 90, 9, 99) })
  local group = ghosts(world:journey("j", { stages = {
    { choose = { { go = north, weight = 3 }, { next = "rest" }, { go = { 0, -90 }, weight = 0 } } },
    { name = "rest", wait = 99 },
  } }), 2)
  world:step()
  local going, by_party = 0, {}
  for agent in group:agents() do
    local stage = agent:progress().stage
    t.equal(agent:destination(), stage == 1 and north or nil)
    t.equal(by_party[agent.party] or stage, stage)
    going, by_party[agent.party] = going + (stage == 1 and 1 or 0), stage
  end
  t.near(going / 400, 0.75, 0.08)
end)

throng.test("a function chooses the next stage", function()
  local laps = 0
  local agent = follower {
    { name = "out", go = { 3, 0 } },
    { go = { 0, 0 }, choose = function(who)
      laps = laps + who.id
      return laps < 3 and "out" or nil
    end },
    { go = { 0, 3 } },
  }
  run_until(agent, nil, "finished")
  t.equal(laps, 3)
  t.between(t.distance(agent, 0, 3), 0, 0.6)
end)

throng.test("a script can answer a stage that asks, or send anybody on", function()
  local agent, journey = follower { { ask = true }, { go = { 50, 0 } }, { name = "home", go = { 0, 5 } } }
  world:run(3)
  t.equal(journey:asking()[1], agent)
  journey:send(agent)
  run_until(agent, 2, "walking")
  t.refuses('no stage is named "hme" (did you mean "home"?)', function() journey:send(agent, "hme") end)
  t.refuses("it has only 3 stages", function() journey:send(agent, 9) end)
  journey:send(agent, "home")
  t.arrive(world, agent, 0, 5, 10)
  agent:set { follow = { 0, 0 } }
  t.equal(agent:progress(), nil)
  t.refuses("does not follow it", function() journey:send(agent, 1) end)
end)

throng.test("stages that take no time may go round in a circle", function()
  local agent = follower { { name = "again", next = "again" } }
  world:run(1)
  t.equal(agent:progress().stage, 1)
end)

throng.test("a stage can lead to the nearest of several exits, or along a field for a time", function()
  local wind = world:field("wind", { anchors = { { at = { 0, 0 }, velocity = { 1, 0 } } } })
  local west, east = t.exit(world, "west", -6, -1, -5, 1), t.exit(world, "east", 12, -1, 13, 1)
  local agent = follower { { go = wind, wait = 8 }, { wait = 3 }, { go = { west, east } } }
  world:run(10.5)
  t.near(agent:position(), 8, 0.8)
  t.near(agent:velocity(), 0, 0.01)
  t.empty(world, 10)
  t.equal(east:counts().entered, 1)
end)

throng.test("a party begins to wait when its last member has come", function()
  local cafe = world:region("cafe", { shape = rect(0, -3, 6, 3) })
  local journey = world:journey("j", { stages = { { go = cafe, wait = 4 }, { go = { 30, 0 } } } })
  local group = world:group("g", { speed = 1, follow = journey })
  local early, late = group:add { at = { -1, 0 }, party = 1 }, group:add { at = { 3, 15 }, party = 1 }
  t.between(run_until(early, 2, "walking"), 15, 19)
  t.near(world:time(), run_until(late, 2, "walking"), 0.21)
end)

throng.test("changed stages take effect, and agents keep to theirs by name", function()
  local agent, journey = follower { { name = "rest", wait = 100 }, { name = "far", go = { 50, 0 } } }
  world:run(5)
  journey:set { stages = { { go = { -50, 0 } }, { name = "rest", wait = 8 }, { name = "far", go = { 50, 0 } } } }
  t.near(run_until(agent, 3, "walking"), 8.1, 0.01)
  journey:set { stages = { { name = "far", go = { 0, 4 } } } }
  t.arrive(world, agent, 0, 4, 10)
  journey:set { stages = { { name = "far", go = { 0, 4 } }, { go = { 4, 4 } } } }
  t.arrive(world, agent, 4, 4, 10)
  journey:remove()
  world:step()
  t.equal(agent:progress(), nil)
end)

local function ticket_office(counters, people)
  world:walkable(rect(-10, -6, 14, 6))
  local queue = world:queue("desk", { counters = counters, line = { { 1.5, 0 }, { 5, 0 } }, service = 4 })
  local journey = world:journey("j", { stages = { { queue = queue }, { go = t.exit(world, "out", -10, -6, -9, 6) } } })
  local group = world:group("g", { follow = journey })
  group:spawn { count = people, area = rect(-8, 2, 13, 6) }
  return queue, group
end

throng.test("a queue serves one at a time, in order of joining, for its service time", function()
  local queue, group = ticket_office({ { 0, 0 } }, 10)
  local joined, served, seen, at_counter = {}, {}, {}, {}
  world:every(0.1, function()
    assert(queue:counts().serving <= 1)
    for agent in group:agents() do
      local activity = agent:progress().activity
      local order = ({ queuing = joined, served = served })[activity]
      if order and activity ~= seen[agent] then table.insert(order, agent.id) end
      seen[agent] = activity
      if activity == "served" then
        at_counter[agent.id] = (at_counter[agent.id] or 0) + 0.1
        t.between(t.distance(agent, 0, 0), 0, 0.5)
      end
    end
  end)
  t.between(t.empty(world, 120), 40, 85)
  t.equal(table.concat(served, " "), table.concat(joined, " "))
  for id = 1, 10 do t.near(at_counter[id], 4, 0.11) end
  local counts = queue:counts()
  t.equal(counts.served, 10)
  t.between(counts.longest_wait, 30, 65)
  t.between(counts.mean_wait, 0.35 * counts.longest_wait, 0.65 * counts.longest_wait)
end)

throng.test("a shut queue stands in line, past its last point; two counters then share it", function()
  local queue, group = ticket_office({ { 0, -1 }, { 0, 1 } }, 12)
  queue:set { open = false }
  world:run(40)
  t.equal(queue:counts().waiting, 12)
  for place = 0, 11 do t.equal(#world:near({ 1.5 + 0.7 * place, 0 }, 0.25), 1) end
  world:near({ 2.2, 0 }, 0.25)[1]:remove()
  world:run(4)
  t.equal(#world:near({ 2.2, 0 }, 0.25), 1)
  t.equal(group:count(), 11)
  queue:set { open = true }
  world:run(1)
  t.equal(queue:counts().serving, 2)
  t.between(t.empty(world, 90) - 44, 24, 55)
end)

throng.test("a queue that outgrows its room loses nobody", function()
  local queue = ticket_office({ { 0, -1 }, { 0, 1 } }, 40)
  world:obstacle("end", { shape = wall { { 7, -2 }, { 7, 1.5 } } })
  queue:set { service = 1 }
  world:set { patience = 200 }
  t.empty(world, 300)
  t.equal(queue:counts().served, 40)
end)

throng.test("mistakes are named, and change nothing", function()
  world:obstacle("block", { shape = rect(5, 5, 6, 6) })
  local queue = world:queue("desk", { counters = { { 0, 0 } }, line = { { 1, 0 } } })
  local _, journey = follower { { queue = queue } }
  world:step()
  local hash = world:hash()
  for cause, stages in pairs {
    ["stages is empty"] = {},
    ['stages[2]: next: no stage is named "strat" (did you mean "start"?)'] = { { name = "start" }, { next = "strat" } },
    ['an earlier stage is named "a" too'] = { { name = "a" }, { name = "a" } },
    ['is inside obstacle "block"'] = { { go = { 5.5, 5.5 } } },
    ["give go or queue, not both"] = { { go = { 1, 1 }, queue = queue } },
    ['not journey "trip"'] = { { go = journey } },
    ["every weight is 0"] = { { choose = { { weight = 0 } } } },
    ["max (1) is less than min (2)"] = { { wait = { min = 2, max = 1 } } },
    ["sd needs a mean"] = { { wait = { sd = 2 } } },
    ["must be between 0 and"] = { { wait = -1 } },
    ["wait must be seconds"] = { { wait = "alarm" } },
    ['unknown option "goo" (did you mean "go"?)'] = { { goo = { 1, 1 } } },
  } do
    t.refuses(cause, function() journey:set { stages = stages } end)
  end
  t.refuses("line needs at least one point", function() queue:set { line = {} } end)
  t.refuses('the counter at (5.5, 5.5) is inside obstacle', function() queue:set { counters = { { 5.5, 5.5 } } } end)
  t.refuses('while journey "trip" needs it', function() queue:remove() end)
  t.equal(world:hash(), hash)
  t.equal(journey.stages[1].queue, queue)
end)

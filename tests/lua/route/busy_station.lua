-- A crooked hall in which journeys, queues, parties and sources are meddled with at random.
local throng = require "throng"

local function random_point()
  return { 2 + math.random() * 26, 2 + math.random() * 3 + (math.random(2) - 1) * 13 }
end

local function random_stages(goals, queues)
  local stages = {}
  for index = 1, math.random(2, 5) do
    local stage, kind = { name = "stage " .. index }, math.random(6)
    if kind <= 2 then
      stage.go, stage.within = random_point(), math.random(0, 4) * 0.6
    elseif kind == 3 then
      stage.go = goals[math.random(#goals)]
    elseif kind == 4 then
      stage.queue = queues[math.random(#queues)]
    elseif kind == 5 then
      stage.choose = { { queue = queues[1] }, { queue = queues[2] }, { go = random_point() } }
    end
    stage.wait = math.random(2) == 1 and { min = 0, max = 4 } or nil
    stage.wait_for = math.random(6) == 1 and "bell" or nil
    stage.ask = math.random(8) == 1
    stages[index] = stage
  end
  stages[#stages].next = math.random(3) > 1 and "stage 1" or nil
  return stages
end

return function(world)
  world:walkable(throng.polygon { { 0, 0 }, { 30, -1 }, { 31, 20 }, { -1, 21 } })
  world:obstacle("wall", { shape = throng.wall { { 4, 9.7 }, { 14, 10.4 } } })
  local door = world:door("door", { shape = throng.rect(19.5, 9, 21, 9.3) })
  local goals = {
    world:region("west", { shape = throng.rect(0.5, 6, 3.5, 9) }),
    world:region("east", { shape = throng.rect(26, 11, 29, 14) }),
    world:region("out", { shape = throng.rect(28.5, 6, 30, 8), exit = true }),
  }
  local queues = {
    world:queue("tickets", {
      counters = { { 19, 6 }, { 21, 6 } }, line = { { 20, 7.5 } }, service = { mean = 2, sd = 1 },
    }),
    world:queue("coffee", { counters = { { 6, 12 } }, line = { { 7, 12 }, { 10, 13 } }, service = 0 }),
  }
  local journeys, groups = {}, {}
  for index = 1, 3 do
    local stages = random_stages(goals, queues)
    journeys[index] = world:journey("trip " .. index, { delay = { min = 0, max = 2 }, stages = stages })
    groups[index] = world:group("group " .. index, { follow = journeys[index] })
    groups[index]:spawn { count = 24, party = index, area = throng.rect(1, 1, 29, 19) }
    world:source("source " .. index, {
      group = groups[index], area = throng.rect(index * 8, 16, index * 8 + 2, 18), rate = 0.7, party = index,
    })
  end

  local function redirect(agent) agent:set { follow = journeys[math.random(3)] } end
  local function send(agent)
    local progress = agent:progress()
    if progress then progress.journey:send(agent, 1) end
  end
  local changes = {
    redirect, send,
    function(agent) agent:remove() end,
    function(agent) agent:set { at = random_point() } end,
    function(agent) agent:set { velocity = { 30, 0 } } end,
    function(agent) agent:set { speed = math.random(0, 3) * 0.6, party = math.random(0, 2) } end,
    function() world:emit "bell" end,
    function() door:set { open = not door.open } end,
    function() queues[math.random(2)]:set { open = math.random(4) > 1, spacing = 0.6 + math.random() * 0.3 } end,
    function() queues[1]:set { counters = { { 19, 6 - math.random() }, math.random(2) == 1 and { 21, 6 } or nil } } end,
    function() journeys[math.random(3)]:set { stages = random_stages(goals, queues) } end,
    function()
      for _, journey in ipairs(journeys) do
        for _, agent in ipairs(journey:asking()) do send(agent) end
      end
    end,
  }
  world:every(0.7, function()
    local near = world:near(random_point(), 6)
    if #near > 0 then changes[math.random(#changes)](near[math.random(#near)]) end
  end)
  return journeys, queues
end

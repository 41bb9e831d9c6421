--- RiMEA test 5: ten people in a room of 8 x 5 m set off after 10, 20 and so on up to 100 s.
local throng = require "throng"
local world = throng.world { seed = 1, duration = 120 }

local room = throng.rect(0, 0, 8, 5)
world:walkable(room:union(throng.rect(8, 2, 10, 3)))
local outside = world:region("outside", { shape = throng.rect(9, 2, 10, 3), exit = true })
local people = world:group("people", {})
people:spawn { count = 10, area = room }
for agent in people:agents() do
  agent:set { follow = world:journey("way " .. agent.id, { delay = 10 * agent.id, stages = { { go = outside } } }) }
end

--- By id: where each stood, and how long after its time it first tried to walk and had first come 5 cm on its way. The
--- two differ for somebody who is hemmed in by those who still stand.
local places, tried, moved, walked = {}, {}, {}, {}
for agent in people:agents() do places[agent.id] = { agent:position() } end
world:every(0.1, function()
  for agent in people:agents() do
    local id, lag = agent.id, world:time() - 10 * agent.id
    local vx, vy = agent:velocity()
    local wish_x, wish_y = agent:wish()
    local wanted = math.sqrt(wish_x * wish_x + wish_y * wish_y)
    if wanted > 0.5 then
      tried[id], walked[id] = tried[id] or lag, (walked[id] or 0) + 0.1 * (vx * wish_x + vy * wish_y) / wanted
      moved[id] = moved[id] or walked[id] > 0.05 and lag
    end
  end
end)
throng.figure("tried_after", function() return math.max(table.unpack(tried)) end, "s")
throng.figure("moved_after", function() return math.max(table.unpack(moved)) end, "s")

throng.test("RiMEA 5: each starts on time", { seeds = 5 }, function()
  throng.expect.always("those whose time has not come keep their places", function()
    for agent in people:agents() do
      local x, y = agent:position()
      local away = math.sqrt((x - places[agent.id][1]) ^ 2 + (y - places[agent.id][2]) ^ 2)
      if world:time() <= 10 * agent.id and away > 0.5 then return false end
    end
    return true
  end)
  throng.expect.out_by(130)
  for id = 1, 10 do throng.expect.between(tried[id], 0, 0.25, "the lag of agent " .. id) end
end)

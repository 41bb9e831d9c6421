--- An office floor empties, for routing. People set off a while after the alarm and take the nearest way out, minding
--- the queues. Then the west door shuts, and those who were making for it turn round.
--- Try --show routes or --show distance.
local throng = require "throng"
local rect = throng.rect
local world = throng.world { seed = 2 }

local people = throng.param("people", 260, { min = 10, max = 600, step = 10 })
local congestion = throng.param("congestion", 1, { min = 0, max = 3, help = "how much a queue puts people off" })

-- Thirteen rooms on a corridor, with a lobby in the middle of the south side.
local offices
local floor = rect(-3, 7.2, 45, 9.8):union(rect(18.2, 0, 23.8, 7.2), rect(20.2, -3, 21.8, 0))
for index = 0, 13 do
  local x, north = math.floor(index / 2) * 6, index % 2 == 1
  if index ~= 6 then
    local room = rect(x + 0.1, north and 10 or 0, x + 5.9, north and 17 or 7)
    floor = floor:union(room, rect(x + 3.8, north and 9.8 or 7, x + 5, north and 10 or 7.2))
    offices = offices and offices:union(room) or room
    local desk = rect(1.5, 2.9, 4.5, 4.1):move(x, north and 10 or 0)
    world:obstacle("desk " .. index, { shape = desk, height = 0.8 })
  end
end
world:walkable(floor)
local west_door = world:door("west door", { shape = rect(-0.2, 7.2, 0, 9.8) })

local exits = {
  world:region("west", { shape = rect(-3, 7.2, -2, 9.8), exit = true }),
  world:region("east", { shape = rect(44, 7.2, 45, 9.8), exit = true }),
  world:region("lobby", { shape = rect(20.2, -3, 21.8, -2), exit = true }),
}
local leave = world:journey("leave", {
  stages = {
    { wait_for = "alarm", wait = { min = 0, max = 12 } },
    { go = world:exits("out", { regions = exits, congestion = congestion }) },
  },
})
world:group("staff", { follow = leave }):spawn { count = people, area = offices }

world:at(2, "alarm")
world:at(18, function() west_door:set { open = false } end)

throng.test("everybody gets out, and by all three ways", function()
  throng.expect.flaws_below { shaking = 0.3, spinning = 0.6, clumping = 0.2, sliding = 0.4 }
  world:on("stuck", function(agent) error(("%d is stuck at (%.1f, %.1f)"):format(agent.id, agent:position())) end)
  world:run(21)
  local by_west = exits[1]:counts().entered
  world:run(100)
  assert(world:count() == 0)
  assert(exits[1]:counts().entered == by_west, "somebody passed the shut door")
  for _, exit in ipairs(exits) do assert(exit:counts().entered > 10, exit.name) end
end)

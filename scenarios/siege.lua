--- Three armies close on a castle, each in a field of its own, and storm it. Inside, they form ranks.
--- After Fig. 1 of Jin et al. 2008.
local throng = require "throng"
local world = throng.world { seed = 11, duration = 150 }

local soldiers = throng.param("soldiers", 320, { min = 20, max = 600, step = 10, help = "in each army" })
local discipline = throng.param("discipline", 0.8, { min = 0, max = 1, help = "how closely they follow their field" })

world:walkable(throng.rect(-52, -44, 52, 26))

local gateways = {
  west = throng.rect(-17, -3, -15, 3),
  east = throng.rect(15, -3, 17, 3),
  south = throng.rect(-3, -17, 3, -15),
}
local walls = throng.rect(-17, -17, 17, 17):difference(throng.rect(-15, -15, 15, 15))
for name, gateway in pairs(gateways) do
  walls = walls:difference(gateway)
  world:door(name .. " gate", { shape = gateway, open = false })
end
world:obstacle("walls", { shape = walls, height = 3.5 })
for index, corner in ipairs { { -16, -16 }, { 16, -16 }, { 16, 16 }, { -16, 16 } } do
  world:obstacle("tower " .. index, { shape = throng.circle(corner[1], corner[2], 3), height = 6.5 })
end
world:obstacle("keep", { shape = throng.rect(-5, 7, 5, 15), height = 8 })
local courtyard = world:region("courtyard", { shape = throng.rect(-15, -15, 15, 15) })
local middle = world:region("middle", { shape = throng.circle(0, 0, 4) })
local refuge = world:region("refuge", { shape = throng.rect(-2, 6, 2, 7), exit = true, group = world:group "garrison" })
refuge.group:spawn { count = 80, area = throng.rect(-12, -12, 12, 4) }

local armies = {}

--- An army that marches along a line of points. Anchors to both sides draw its flanks in.
---@param name string
---@param camp throng.Shape
---@param road number[][]
local function muster(name, camp, road)
  local anchors = {}
  for index = 1, #road - 1 do
    local x, y = road[index][1], road[index][2]
    local dx, dy = road[index + 1][1] - x, road[index + 1][2] - y
    local length = math.sqrt(dx * dx + dy * dy)
    dx, dy = dx / length, dy / length
    local pinch = index < #road - 2 and 0.2 or 0.55 -- Firmer before the gate.
    for side = -1, 1, 2 do
      anchors[#anchors + 1] = {
        at = { x - 6 * side * dy, y + 6 * side * dx },
        velocity = { 1.3 * dx + pinch * side * dy, 1.3 * dy - pinch * side * dx },
      }
    end
  end
  local march = world:field(name .. " march", { anchors = anchors })
  local army = world:group(name, { follow = march, governed = discipline })
  army:spawn { count = soldiers, area = camp }
  armies[#armies + 1] = army
end

muster("west army", throng.rect(-51, -42, -33, -22),
  { { -43, -34 }, { -44, -16 }, { -38, 1 }, { -25, 4 }, { -10, 2 } })
muster("south army", throng.rect(8, -43, 38, -31),
  { { 30, -37 }, { 12, -38 }, { -1, -33 }, { -3, -23 }, { -1, -10 } })
muster("east army", throng.rect(33, 6, 51, 25),
  { { 45, 20 }, { 42, 6 }, { 34, -2 }, { 23, -3 }, { 10, -1 } })

--- Places in ranks, the furthest from the gate first. Taken in that order, nobody who stands is in anybody's way.
---@param ward throng.Shape
---@param gate number[]
---@return number[][]
local function ranks(ward, gate)
  local left, bottom, right, top = ward:bounds()
  local files = math.ceil(math.sqrt(soldiers * (right - left) / (top - bottom)))
  local rows, found = math.ceil(soldiers / files), {}
  for index = 0, soldiers - 1 do
    local across, up = (index % files + 0.5) / files, (math.floor(index / files) + 0.5) / rows
    found[index + 1] = { left + across * (right - left), bottom + up * (top - bottom) }
  end
  local function remoteness(place) return math.abs(place[1] - gate[1]) + math.abs(place[2] - gate[2]) end
  table.sort(found, function(a, b) return remoteness(a) > remoteness(b) end)
  return found
end

local places = {
  ["west army"] = ranks(throng.rect(-14, -13, -5.5, 13), { -15, 0 }),
  ["south army"] = ranks(throng.rect(-5, -14.5, 5, 6), { 0, -15 }),
  ["east army"] = ranks(throng.rect(5.5, -13, 14, 13), { 15, 0 }),
}

-- Whoever comes in is given the next place.
world:on("enter", function(agent, region)
  local name = agent.group.name
  if region ~= courtyard or not places[name] or agent:destination() ~= middle then return end
  throng.state[name] = (throng.state[name] or 0) % soldiers + 1 -- How many of its places have been given out.
  agent:set { follow = places[name][throng.state[name]] }
end)

world:at(32, "breach")
world:on("breach", function()
  for name in pairs(gateways) do
    world:get(name .. " gate"):set { open = true }
  end
  refuge.group:set { follow = refuge, speed = 2 }
  for _, army in ipairs(armies) do
    army:set { follow = middle }
  end
end)

throng.test("the walls hold until the gates fall, with an army at each", function()
  world:run(31.9)
  assert(courtyard:count() == 80)
  for index, before_gate in ipairs { { -20, 0 }, { 0, -20 }, { 20, 0 } } do
    local gathered = world:near(before_gate, 6)
    assert(#gathered > 20 and gathered[1].group == armies[index], #gathered)
  end
end)

throng.test("the garrison gets away and the armies form ranks", function()
  throng.expect.flaws_below { shaking = 0.2, spinning = 0.1, clumping = 13, sliding = 0.8 }
  world:run(150)
  assert(refuge.group:count() == 0)
  for name, list in pairs(places) do
    local taken = 0
    for _, place in ipairs(list) do taken = taken + math.min(#world:near(place, 0.3), 1) end
    throng.expect.between(taken, 0.95 * soldiers, soldiers, "the places that are taken in the " .. name)
  end
end)

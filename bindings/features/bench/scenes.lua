--- The scenes of `throng bench`, which has this file built in and evaluates it in an empty scenario. It is also an
--- ordinary script: throng view scenes.lua --set scene=doors --set people=5000 --set crooked=true
local throng = require "throng"
local rect = throng.rect
local in_console = _ENV ~= _G
local world = in_console and _ENV.world or throng.world { seed = 1, duration = 1e5 }
local people = throng.param("people", 10000)
local buildings = throng.param("buildings", 0) -- 0: as many as the scene usually has.
local crooked = throng.param("crooked", false)

-- The city is laid out on a grid of 20 x 20 m lots and 10 m streets. A crooked one has its crossings shifted, and all
-- that lies between them goes along.
local PITCH, MOST_SHIFT = 30, 6
local side, extent
local shifts = {}

---@param column integer
---@param row integer
---@return number[] shift Of a crossing; those on the city's edge stay.
local function shift_of(column, row)
  if column <= 0 or row <= 0 or column >= side or row >= side then return { 0, 0 } end
  local key = row * side + column
  shifts[key] = shifts[key] or { MOST_SHIFT * (2 * math.random() - 1), MOST_SHIFT * (2 * math.random() - 1) }
  return shifts[key]
end

---@param x number
---@param y number
---@return number[] point Where this point of the grid lies in the city.
local function place(x, y)
  local point = { x, y }
  if not crooked then return point end
  local u, v = (x - 5) / PITCH, (y - 5) / PITCH
  for row = math.floor(v), math.floor(v) + 1 do
    for column = math.floor(u), math.floor(u) + 1 do
      local shift, weight = shift_of(column, row), (1 - math.abs(u - column)) * (1 - math.abs(v - row))
      point[1], point[2] = point[1] + weight * shift[1], point[2] + weight * shift[2]
    end
  end
  return point
end

---@param corners number[][] Points of the grid, which are replaced by those of the city.
---@return number[][] corners
local function place_all(corners)
  for i, corner in ipairs(corners) do corners[i] = place(corner[1], corner[2]) end
  return corners
end

---@return throng.Shape shape A rectangle of the grid, as it lies in the city.
local function plot(left, bottom, right, top)
  return throng.polygon(place_all { { left, bottom }, { right, bottom }, { right, top }, { left, top } })
end

---@param x number
---@param y number
---@param size number
---@return number[][] corners The square lot itself or, if crooked, five to nine corners within it at any angle.
local function outline(x, y, size)
  if not crooked then return { { x, y }, { x + size, y }, { x + size, y + size }, { x, y + size } } end
  local corners, count, turn = {}, math.random(5, 9), math.random()
  for i = 1, count do
    local angle = 2 * math.pi * (turn + (i + 0.5 * math.random()) / count)
    local dx, dy = math.cos(angle), math.sin(angle)
    local reach = size / 2 * (0.85 + 0.15 * math.random()) / math.max(math.abs(dx), math.abs(dy))
    corners[i] = { x + size / 2 + reach * dx, y + size / 2 + reach * dy }
  end
  return corners
end

---@param corners number[][]
---@return string ring In WKT.
local function ring(corners)
  local words = {}
  for i = 0, #corners do words[i + 1] = ("%.3f %.3f"):format(table.unpack(corners[i % #corners + 1])) end
  return "(" .. table.concat(words, ",") .. ")"
end

---@param usual integer The number of buildings, unless the parameter gives it.
local function city(usual)
  local count = buildings > 0 and buildings or usual
  side = math.ceil(math.sqrt(count))
  extent = side * PITCH + 10
  local rings = { ring { { 0, 0 }, { extent, 0 }, { extent, extent }, { 0, extent } } }
  for k = 0, count - 1 do rings[k + 2] = ring(place_all(outline(k % side * PITCH + 10, k // side * PITCH + 10, 20))) end
  world:walkable(throng.wkt("POLYGON (" .. table.concat(rings, ",") .. ")"))
end

---@param index integer
---@return integer x, integer y The corner of a crossing, counted row by row and round again.
local function crossing(index)
  return index % side * PITCH, index // side % side * PITCH
end

---@return throng.Region[]
local function corner_exits()
  local exits, far = {}, extent - 10
  for i, at in ipairs { { 0, 0 }, { far, 0 }, { 0, far }, { far, far } } do
    exits[i] = world:region("exit " .. i, { shape = rect(at[1], at[2], at[1] + 10, at[2] + 10), exit = true })
  end
  return exits
end

---@param follow any
---@return throng.Group
local function fill(follow)
  return world:group("people", { follow = follow }):spawn { count = people, area = world:walkable() }
end

---@param index integer From 0.
---@param parts integer
---@return integer count The people in this one of so many parts.
local function share(index, parts)
  return (people + index) // parts
end

---@type table<string, fun()>
local scenes = {}

function scenes.open()
  extent = math.ceil(math.sqrt(people))
  for i, vx in ipairs { 1.3, -1.3 } do
    local field = world:field("field " .. i, { anchors = { { at = { 0, 0 }, velocity = { vx, 0 } } } })
    world:group("group " .. i, { follow = field }):spawn { count = share(i - 1, 2), area = rect(0, 0, extent, extent) }
  end
end

function scenes.exits()
  city(2000)
  fill(corner_exits())
end

function scenes.own_goals()
  city(2000)
  for agent in fill():agents() do
    local across, along = math.random(0, side) * PITCH + 1 + math.random() * 8, 1 + math.random() * (extent - 2)
    agent:set { follow = math.random(2) == 1 and place(across, along) or place(along, across) }
  end
end

function scenes.queues()
  city(400)
  local branches = {}
  for i = 1, 100 do
    local x, y = crossing(i * 7)
    branches[i] = { queue = world:queue("queue " .. i, {
      counters = place_all { { x + 4, y + 12 }, { x + 6, y + 12 } },
      line = place_all { { x + 5, y + 14 }, { x + 5, y + 27 } },
      service = { mean = 5, sd = 1 },
    }) }
  end
  local stages = { { choose = branches }, { go = corner_exits() } }
  fill(world:journey("trip", { delay = { min = 0, max = 2 }, stages = stages }))
end

function scenes.sources()
  city(400)
  for i = 0, 199 do
    local x, y = crossing((i + 1) % 200 * 2)
    local exit = world:region("exit " .. i, { shape = plot(x + 33, y + 3, x + 37, y + 7), exit = true })
    x, y = crossing(i * 2)
    local group = world:group("group " .. i, { follow = exit })
    group:spawn { count = share(i, 200), area = plot(x, y, x + 70, y + 40) }
    world:source("source " .. i, { group = group, area = plot(x + 1, y + 1, x + 9, y + 9), rate = 2.5 })
  end
end

--- Each of 100 doors changes once a second, ten in every step.
function scenes.doors()
  scenes.exits()
  local doors, tick = {}, 0
  local overlap = crooked and 8 or 0 -- Such buildings do not fill their lots.
  for i = 1, 100 do
    local x, y = crossing(i * 17)
    local shape = plot(x - overlap, y + 20, x + 10 + overlap, y + 20.3)
    doors[i] = world:door("door " .. i, { shape = shape, open = i % 2 == 0 })
  end
  world:every(0.1, function()
    tick = tick + 1
    for i = 10 - tick % 10, 100, 10 do doors[i]:set { open = not doors[i].open } end
  end)
end

--- Of 200 cars, one stops in every step, for two seconds.
function scenes.traffic()
  scenes.exits()
  local cars, tick = {}, 0
  for i = 0, 199 do
    local x, y = crossing(i * 7)
    cars[i] = world:obstacle("car " .. i, { shape = plot(x + 10, y + 4, x + 14, y + 6), velocity = { 3, 0 } })
  end
  world:every(0.1, function()
    tick = tick + 1
    cars[tick % 200]:set { velocity = { 0, 0 } }
    cars[(tick - 20) % 200]:set { velocity = { 3, 0 } }
  end)
end

--- A formation marches among blocks and loses a member each second.
function scenes.formation()
  local width, places, lost = math.ceil(math.sqrt(people)), {}, 0
  world:walkable(rect(-20, -20, 3 * width + 20, width + 20))
  for x = width + 2, 2 * width, 15 do
    for y = 0, width, 15 do
      world:obstacle(("block %d %d"):format(x, y), { shape = throng.polygon(outline(x, y, 5)) })
    end
  end
  for i = 0, people - 1 do
    places[i + 1] = { i % width + 0.3 + math.random() * 0.4, i // width + 0.3 + math.random() * 0.4 }
  end
  local army = world:group("army", { headway = 0.4 }):spawn { at = places }
  world:mesh("ranks", { shape = rect(0, 0, width, width), group = army }):move { { 2 * width, width / 2 } }
  world:every(1, function()
    lost = lost + 7
    if lost < people then world:agent(lost):remove() end
  end)
end

function scenes.handlers()
  scenes.open()
  local cell = extent / 32
  for i = 0, 1023 do
    local x, y = i % 32 * cell, i // 32 * cell
    local region = world:region("region " .. i, { shape = rect(x, y, x + cell, y + cell) })
    region:on("enter", function() end)
    region:on("leave", function() end)
  end
end

function scenes.survey()
  scenes.open()
  throng.state.survey = world:survey {}
end

local name = throng.param("scene", "open")
assert(scenes[name], ("there is no scene %q"):format(name))()

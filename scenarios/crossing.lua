--- Four groups cross a square, each in a field of five anchors, as in Fig. 7 of Jin et al. 2008.
local throng = require "throng"
local world = throng.world { seed = 7, duration = 120 }

local people = throng.param("people", 100, { min = 1, max = 250, step = 1, help = "in each group" })
local governed = throng.param("governed", 0.7, { min = 0, max = 1, help = "how closely people follow their field" })

world:walkable(throng.rect(-26, -26, 26, 26))

for name, way in pairs { eastbound = { 1, 0 }, northbound = { 0, 1 }, westbound = { -1, 0 }, southbound = { 0, -1 } } do
  --- From a group's own frame, in which it walks along x, to the square's.
  ---@param along number
  ---@param left number
  ---@return number[]
  local function turned(along, left)
    return { along * way[1] - left * way[2], along * way[2] + left * way[1] }
  end

  ---@param from number
  ---@param to number
  ---@param width number
  ---@return throng.Shape
  local function band(from, to, width)
    local corner, opposite = turned(from, -width / 2), turned(to, width / 2)
    return throng.rect(corner[1], corner[2], opposite[1], opposite[2])
  end

  local field = world:field(name .. " way", { anchors = {
    { at = turned(-20, 5), velocity = turned(1.3, -0.2) },
    { at = turned(-20, -5), velocity = turned(1.3, 0) },
    { at = turned(0, -1), velocity = turned(1.3, -0.05) },
    { at = turned(20, 5), velocity = turned(1.3, 0) },
    { at = turned(20, -5), velocity = turned(1.3, 0.2) },
  } })
  local group = world:group(name, { follow = field, governed = governed })
  group:spawn { count = people, area = band(-23, -12, 10) }
  world:region(name .. " exit", { shape = band(24, 26, 52), exit = true, group = group })
end

throng.test("everybody gets across, with hardly a touch", function()
  local worst = 0
  world:run(90, function()
    worst = math.max(worst, world:overlap())
    return world:count() == 0
  end)
  assert(world:stats().exited == 4 * people)
  assert(worst < 0.05, worst)
end)

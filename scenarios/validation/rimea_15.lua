--- RiMEA test 15: 500 people walk a way 20 m wide. It is straight and 44 m long, or it has a right angle whose inside
--- is as long, or it is straight and 75.4 m long.
local throng = require "throng"
local common = require "common"

local function build(world, way)
  local length = assert(({ short = 44, corner = 54, long = 75.4 })[way], 'the way is "short", "corner" or "long"')
  local ground, exit = throng.rect(-6, 0, length + 1, 20), throng.rect(length, 0, length + 1, 20)
  if way == "corner" then
    ground, exit = throng.rect(-6, 0, 54, 20):union(throng.rect(34, 20, 54, 31)), throng.rect(34, 30, 54, 31)
  end
  world:walkable(ground)
  local people = world:group("people", { follow = world:region("far end", { shape = exit, exit = true }) })
  common.fill(people, 500, -6, 0, 0, 20)
  return world
end

local world = build(throng.world { seed = 1, patience = 120 }, throng.param("way", "corner"))

--- The corner and the long way are so close that single seeds fall on either side, so this compares means.
local function compare_means(runs)
  local means = {}
  for _, way in ipairs { "short", "corner", "long" } do
    local times = {}
    for index, run in ipairs(runs) do times[index] = run[way] end
    means[way] = common.mean(times)
  end
  throng.expect.between(means.corner, means.short, means.long, "the mean time round the corner")
end

throng.test("RiMEA 15: the corner's time lies between the straight ways'",
  { set = { way = "corner" }, seeds = 10, overall = compare_means }, function()
    local times = { corner = throng.expect.out_by(300) }
    for _, way in ipairs { "short", "long" } do
      local straight = build(throng.world { seed = world.seed, patience = 120 }, way)
      assert(straight:run(300, function() return straight:count() == 0 end), "a straight way never empties")
      times[way] = straight:time()
    end
    return times
  end)

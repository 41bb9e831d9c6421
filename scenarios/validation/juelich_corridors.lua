--- Jülich's one-way corridor (5 m wide) and two-way corridor (4.1 m). Each person enters when, where and as fast as the
--- real one did, and then knows only which end to make for. The speed is 8 m over the mean time to walk the middle 8 m,
--- in the recording as in the run.
local throng = require "throng"
local common = require "common"
local world = throng.world { seed = 1, patience = 120 }

local ways = throng.param("ways", 2, { min = 1, max = 2, step = 1 })
local tracks, floor =
  common.juelich(ways == 1 and "unidirectional/traj_UNI_CORR_500_01" or "bidirectional/bi_corr_400_b_03")
local width = ways == 1 and 5 or 4.1

local west = world:gate("west", { from = { -4, 0 }, to = { -4, width } })
local east = world:gate("east", { from = { 4, 0 }, to = { 4, width } })

--- Each way has its exit where the recorded tracks end, and a survey of its trips.
local function make_way(name, x0, x1, from, to)
  local group = world:group(name, {})
  local shape = throng.rect(x0, 0, x1, width)
  group:set { follow = world:region(name .. " exit", { shape = shape, exit = true, group = group }) }
  return { group = group, survey = world:survey { group = group, from = from, to = to, overlaps = false } }
end
local westward, eastward = make_way("westward", -6, -5.5, east, west), make_way("eastward", 4.5, 5, west, east)

local recorded_times = {}
if tracks then
  world:walkable(floor)
  for _, track in ipairs(tracks) do
    local first, soon = track.samples[1], track.samples[6]
    local way, sign = first.x > 0 and westward or eastward, first.x > 0 and -1 or 1
    local velocity = { (soon.x - first.x) / (soon.time - first.time), (soon.y - first.y) / (soon.time - first.time) }
    world:at(first.time, function() way.group:add { at = { first.x, first.y }, velocity = velocity } end)
    local begun, ended
    for _, sample in ipairs(track.samples) do
      begun, ended = begun or sign * sample.x > -4 and sample.time, ended or sign * sample.x > 4 and sample.time
    end
    table.insert(recorded_times, ended - begun)
  end
end

local function speed()
  local times = {}
  for _, way in ipairs { westward, eastward } do
    for _, trip in ipairs(way.survey:trips()) do times[#times + 1] = trip.time end
  end
  return 8 / common.mean(times)
end

local function recorded_speed()
  return 8 / common.mean(recorded_times)
end

throng.figure("corridor_speed", speed, "m/s")
throng.figure("recorded_speed", recorded_speed, "m/s")

for count, name in ipairs { "one-way", "two-way" } do
  local function overall(speeds) throng.expect.near(common.mean(speeds), recorded_speed(), "15%", "the mean speed") end
  throng.test(("the %s speed is within 15%% of the recorded one"):format(name),
    { set = { ways = count }, seeds = common.SEEDS, overall = overall }, function()
      common.require_data(tracks)
      world:run(assert(tracks):summary().stop)
      throng.expect.out_by(world:time() + 60)
      throng.expect.equal(world:stats().exited, #tracks)
      return speed()
    end)
end

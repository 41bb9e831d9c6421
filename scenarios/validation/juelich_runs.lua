--- Fifteen of Jülich's runs along corridors, round corners and through a junction, one way and both ways; see
--- replays.lua. Try `--set run=eo-240-240-240`.
local throng = require "throng"
local common = require "common"
local replays = require "replays"
local world = throng.world { seed = 1, patience = 120 }

local recording = replays.read(throng.param("run", "bot-360-120-120", { help = "as replays.lua names them" }))
local figures = recording and replays.build(world, recording)
if recording and figures then
  throng.figure("flow", function() return (figures()) end, "1/s")
  throng.figure("trip", function() return (select(2, figures())) end, "s")
  throng.figure("recorded_flow", function() return recording.flow end, "1/s")
  throng.figure("recorded_trip", function() return recording.time end, "s")
end

for _, run in ipairs(replays.RUNS) do
  -- Each seed gives its figures as shares of the recorded ones.
  local function compare(seeds)
    throng.expect.near(common.mean_of(seeds, "flow"), 1, 0.1, "the mean flow over the recorded one")
    throng.expect.between(common.mean_of(seeds, "time"), run.too_quick and 0.8 or 0.85, run.too_slow and 1.2 or 1.15,
      "the mean time over the recorded one")
  end
  local time_bound = (run.too_quick or run.too_slow) and "misses 15%, but is within 20%" or "is within 15%"
  throng.test(("%s: the flow is within 10%%, and the time %s"):format(run.name, time_bound),
    { set = { run = run.name }, seeds = common.SEEDS, overall = compare }, function()
      common.require_data(recording)
      assert(recording and figures)
      assert(replays.run(world, recording), "not everybody got through")
      local flow, time = figures()
      return { flow = flow / recording.flow, time = time / recording.time }
    end)
end

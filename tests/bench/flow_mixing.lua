-- Half of the Students recording is replayed and the other half simulated, as in section 6.2 of Pellegrini et al. 2012.
-- Counts the collisions between the two, with and without path-following, over many samples of the virtual crowd.
--
--   throng run tests/bench/flow_mixing.lua --set data=FOLDER
local throng = require "throng"

throng.world { duration = 0 }
local folder = throng.param("data", os.getenv "THRONG_DATA" or "../../../shared/data") .. "/ucy/students03/"
local samples = throng.param("samples", 100)

local tracks = throng.read_tracks(folder .. "obsmat.txt", { groups = folder .. "groups.txt" })
local model = throng.learn { tracks = tracks }

print "| Real people | Collisions: fewest | median | most | Median deviation, m |\n|---|---|---|---|---|"
for _, mode in ipairs { "exact", "follow" } do
  local collisions, deviations = {}, {}
  for sample = 1, samples do
    local world = throng.world { seed = 1 }
    local flow = world:flow("flow", { model = model, sample = sample - 1 })
    local replay = world:replay("replay", { tracks = tracks, group = world:group "people", share = 0.5, mode = mode,
      flow = flow })
    world:run(215)
    collisions[sample], deviations[sample] = replay:counts().collisions, replay:counts().deviation
  end
  table.sort(collisions)
  table.sort(deviations)
  local middle = (samples + 1) // 2
  print(("| %s | %d | %d | %d | %.2f |"):format(mode, collisions[1], collisions[middle], collisions[samples],
    deviations[middle]))
end

-- Times learning each recorded scene, and simulating 215 s of the Students scene. Each figure is the least processor
-- time of five tries.
--
--   throng run tests/bench/flow_speed.lua --threads 1 --set data=FOLDER
local throng = require "throng"

throng.world { duration = 0 }
local data = throng.param("data", os.getenv "THRONG_DATA" or "../../../shared/data")

local function least_milliseconds(prepare, action)
  local least = math.huge
  for _ = 1, 5 do
    local subject = prepare()
    local start = os.clock()
    action(subject)
    least = math.min(least, os.clock() - start)
  end
  return 1000 * least
end

local model
for _, scene in ipairs { "eth/seq_eth", "eth/seq_hotel", "ucy/zara01", "ucy/students03" } do
  local milliseconds = least_milliseconds(function() return ("%s/%s/"):format(data, scene) end, function(folder)
    model = throng.learn { tracks = throng.read_tracks(folder .. "obsmat.txt", { groups = folder .. "groups.txt" }) }
  end)
  print(("reading and learning %s: %.0f ms"):format(scene, milliseconds))
end

local function students()
  local world = throng.world()
  world:group("people", { follow = world:flow("flow", { model = model }) })
  return world
end
print(("simulating 215 s of students03: %.0f ms"):format(least_milliseconds(students, function(it) it:run(215) end)))

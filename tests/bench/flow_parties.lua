-- How well are parties inferred? Compares the pairs who are put together with those in each scene's file of groups.
--
--   throng run tests/bench/flow_parties.lua --set data=FOLDER
local throng = require "throng"

throng.world { duration = 0 }
local data = throng.param("data", os.getenv "THRONG_DATA" or "../../../shared/data")

local function together(tracks, one, other)
  return tracks[one].party ~= 0 and tracks[one].party == tracks[other].party
end

print "| Scene | Labelled pairs | Precision | Recall |\n|---|---|---|---|"
for _, scene in ipairs { "eth/seq_eth", "eth/seq_hotel", "ucy/zara01", "ucy/students03" } do
  local folder = ("%s/%s/"):format(data, scene)
  local labelled = throng.read_tracks(folder .. "obsmat.txt", { groups = folder .. "groups.txt" })
  local inferred, given, found, both = labelled:infer_parties(), 0, 0, 0
  for one = 1, #labelled do
    for other = 1, one - 1 do
      local is, seems = together(labelled, one, other), together(inferred, one, other)
      given, found, both = given + (is and 1 or 0), found + (seems and 1 or 0), both + (is and seems and 1 or 0)
    end
  end
  print(("| %s | %d | %.2f | %.2f |"):format(scene:match "[^/]*$", given, both / found, both / given))
end

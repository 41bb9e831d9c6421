-- The crowd for frames.sh and people.sh: two streams that cross, at one person to two square metres.
local throng = require "throng"
local world = throng.world { seed = 1 }

local people = throng.param("people", 10000)
local character = throng.param("character", "")
local half_width = math.sqrt(people * 2 * 1.5) / 2
local ground = throng.rect(-half_width, -half_width / 1.5, half_width, half_width / 1.5)
world:walkable(ground)

for name, speed in pairs { east = 1.3, west = -1.3 } do
  local field = world:field(name, { anchors = { { at = { speed, 0 }, velocity = { speed, 0 } } } })
  world:group(name .. "bound", { follow = field, character = character ~= "" and character or nil })
    :spawn { count = people // 2, area = ground }
end

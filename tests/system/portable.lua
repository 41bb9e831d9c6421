--- What the gallery does not lean on, but another processor or compiler might work out differently: shapes that GEOS
--- cuts and grows at odd angles, a spawn too tight for random draws, and fields with times or in double precision.
local throng = require "throng"
local world = throng.world { seed = 9, duration = 20 }

local yard = throng.circle(0.3, 0.1, 17):union(throng.polygon { { 5, -3.3 }, { 31.7, 1.9 }, { 29.1, 11.3 }, { 3, 7 } })
world:walkable(yard:difference(throng.circle(14.1, 9.7, 4.3)))
world:obstacle("hedge", { shape = throng.wall { { 3.1, -9 }, { 5.7, -1.3 }, { 2.9, 4.4 }, { 8, 6.1 } }:grow(0.35) })
local out = world:region("out", { shape = throng.circle(28, 6, 1.7):intersection(yard), exit = true })
world:group("packed", { follow = out }):spawn { count = 150, area = throng.rect(-9, -3, -3, 2.5) }

local function anchors(count, timed)
  local list = {}
  for index = 1, count do
    list[index] = {
      at = { 24 * math.random() - 12, 24 * math.random() - 12 },
      velocity = { 2 * math.random() - 1, 2 * math.random() - 1 },
      time = timed and 20 * math.random() or nil,
    }
  end
  return list
end

local rough = world:field("rough", { anchors = anchors(400) })
assert(rough:info().precise)
world:group("tossed", { follow = rough, avoid = "steer" }):spawn { count = 40, area = throng.rect(-8, 4, 0, 12) }
local tide = world:field("tide", { anchors = anchors(30, true) })
world:group("drifting", { follow = tide, governed = 0.7 }):spawn { count = 40, area = throng.rect(-8, -12, 0, -4) }

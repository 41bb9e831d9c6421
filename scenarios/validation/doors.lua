--- Flow through a bottleneck, laid out like the experiment that measured it. Up to 1.2 m that is Seyfried et al. 2009:
--- 60 people start 3 m before a passage 2.8 m long, in a corridor 4 m wide. The wide ones are Jülich's: 350 people wait
--- before a passage 1 m long.
local throng = require "throng"
local common = require "common"
local world = throng.world { seed = 1, patience = 120 }

local width = throng.param("width", 1.0, { min = 0.5, max = 4, step = 0.1, help = "of the bottleneck, in metres" })
local wide = width > 2
local length = throng.param("length", wide and 1 or 2.8, { min = 0.1, max = 5, help = "of the bottleneck, in metres" })

local before = wide and throng.rect(-12, -10, 0, 10) or throng.rect(-9, -2, 0, 2)
world:walkable(before:union(throng.rect(0, -width / 2, length, width / 2), throng.rect(length, -4, length + 5, 4)))
local outside = world:region("outside", { shape = throng.rect(length + 4, -4, length + 5, 4), exit = true })
local door = world:gate("door", { from = { length / 2, -width / 2 }, to = { length / 2, width / 2 } })

local people = world:group("people", { follow = outside })
if wide then
  people:spawn { count = 350, area = throng.circle(0, 0, 8.6):intersection(before) } -- 3 persons/m²
else
  common.fill(people, 60, -7.5, -2, -3, 2) -- 3.3 persons/m²
end

for _, measured in ipairs { { 0.8, 1.29 }, { 1.0, 1.90 }, { 1.2, 2.36 }, { 2.4, 5.80 } } do
  local options = { set = { width = measured[1] }, seeds = 5, overall = common.mean_near(measured[2], "15%", "flow") }
  throng.test(("the flow through %.1f m is within 15%% of %.2f persons/s"):format(table.unpack(measured)), options,
    function()
      throng.expect.out_by(200)
      return door:flow()
    end)
end

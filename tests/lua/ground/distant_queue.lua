-- Those who are far from a queue do not follow every move of its line's end.
local throng = require "throng"
local t = require "scenes"
local world = throng.world { dt = throng.param("dt", 0.1) }
local queue = world:queue("till", { counters = { t.at(0, 0) }, line = { t.at(1, 0) }, service = 1.5 })
local trip = world:journey("trip", { stages = { { queue = queue }, { go = t.exit(world, "out", -5) } } })
local people = world:group("people", { follow = trip })
people:spawn { count = 35, area = t.box(2, -8, 20, 8) }
people:spawn { count = 15, area = t.box(0, 28, 90, 60) }

throng.test("they join the line at its end, and are all served", { seeds = 2 }, function()
  t.nobody_stuck(world)
  world:run(1)
  local counts = queue:counts()
  t.equal(counts.approaching + counts.waiting + counts.serving, 50)
  throng.expect.out_by(250)
  t.equal(queue:counts().served, 50)
end)

throng.test("a run resumes", function() t.resumes(world, 400, 2) end)

local throng = require "throng"
local support = require "support"
local equal, near, refuses = support.equal, support.near, support.refuses

local world = throng.world()
local field = world:field("wind", { anchors = {
  { at = { 0, 0 }, velocity = { 1, 0 } },
  { at = { 9, 0 }, velocity = { 0, 1 }, name = "gust" },
  { at = { 0, 9 }, velocity = { -1, 0 } },
} })

throng.test("an anchor is named by handle, index or name", function()
  local gust = field:anchor "gust"
  assert(gust == field:anchor(2) and gust == field:anchors()[2] and gust.field == field)
  assert(field:anchor(4) == nil and field:anchor(0) == nil and field:anchor "calm" == nil)
  field:move_anchor("gust", { 8, 1 })
  field:set_anchor(2, { velocity = { 0, 2 } })
  near(select(2, field:sample(8, 1)), 2)
  field:remove_anchor(1)
  equal(field:anchor(1), gust)
  equal(gust:set { velocity = { 3, 0 } }.at[1], 8)
  near(field:sample { 8, 1 }, 3)
end)

throng.test("an added anchor blends in", function()
  world:step()
  local before = field:sample(5, 5)
  local anchor = field:add_anchor { at = { 5, 5 }, velocity = { 2, 0 } }
  near(field:sample(5, 5), before)
  world:run(field.blend + 0.1)
  near(field:sample(5, 5), 2)
  equal(field:info().blended, 1)
  anchor:remove()
  assert(not anchor:alive() and #field:anchors() == 3)
  refuses("has been removed", function() anchor:set { at = { 1, 1 } } end)
end)

throng.test("wrong anchors are refused", function()
  local before = world:snapshot().bytes
  refuses('no anchor "gsut" (did you mean "gust"?)', function() field:remove_anchor "gsut" end)
  refuses("no anchor 7; it has 3", function() field:move_anchor(7, { 0, 0 }) end)
  refuses("gust", function() field:move_anchor(1, { 9, 0 }) end)
  refuses("not for scripts", function() field:set_anchor(1, { id = 5 }) end)
  assert(world:snapshot().bytes == before)
  local other = world:field "other"
  refuses('not one of field "other"', function() other:remove_anchor(field:anchor(1)) end)
end)

throng.test("sampling in space and in time", function()
  local rising = world:field("rising", { anchors = { { at = { 0, 0, 1 }, velocity = { 0, 0, 2 } } } })
  near(select(3, rising:sample(1, 1, 1)), 2)
  local turning = world:field("turning", { anchors = {
    { at = { 0, 0 }, velocity = { 1, 0 }, time = 0 },
    { at = { 0, 0 }, velocity = { -1, 0 }, time = 10 },
  } })
  near(turning:sample(0, 0), 1)
  near(turning:sample({ 0, 0 }, 10), -1)
  equal(select("#", turning:sample(0, 0, nil, 5)), 2)
end)

local throng = require "throng"
local world = throng.world()
local people, beacon = world:group "people", world:beacon "b"
local first, second = people:add { at = { 0, 0 } }, people:add { at = { 1, 0 } }
local stranger = throng.world():group("others"):add { at = { 0, 0 } }

local function refuses(message, action)
  local passed, problem = pcall(action)
  assert(not passed and problem:match "^stdin:%d+: (.*)" == message, problem)
end

local hit = world:probe { x = 1, y = 2 }
assert(hit.at[2] == 2 and hit.distance == 10 and hit.solid == true and hit.side == "right")
assert(hit.object == nil and hit.agent == nil)
hit = world:probe({ 1, 2 }, { reach = 3, solid = false, side = "far_left", group = "people", ignore = second })
assert(hit.distance == 3 and hit.solid == false and hit.side == "far_left")
assert(hit.object == people and hit.agent == second)
assert(world:probe({ 1, 2 }, { reach = -1 }) == nil)

local function probe(options)
  return function() world:probe({ 0, 0 }, options) end
end

refuses("probe: from must be a point {x, y}, not a list of 3 values", function() world:probe { 1, 2, 3 } end)
refuses('probe: unknown option "reech" (did you mean "reach"?)', probe { reech = 1 })
refuses("probe needs a table of options, not 3", probe(3))
refuses("probe: solid must be true or false, not 1", probe { solid = 1 })
refuses('probe: side must be "far_left" or "right"', probe { side = "up" })
refuses('probe: group must be a group, not beacon "b"', probe { group = beacon })
refuses('probe: group: nothing is named "peple" (did you mean "people"?)', probe { group = "peple" })
refuses("agent 1 belongs to another world", probe { ignore = stranger })
refuses("probe: ignore must be an agent, not 5", probe { ignore = 5 })

assert(#people:probe_first() == 1 and people:probe_first()[1] == first and people:probe_first(5)[2] == second)
refuses("probe_first: the count must be at least 0, not -1", function() people:probe_first(-1) end)

assert(first:probe_within { 1, 2, 3 }[3] == 3 and first:probe_within({ 5, 5 }, throng.rect(0, 0, 1, 1)) == nil)

if world.view then
  local view = world:view()
  people:probe_first()
  assert(view.count == 2)
  require("throng.core").probe_add(people, { at = { 3, 0 } })
  refuses("the world has changed since this view was made; ask for another", function() print(view.count) end)
end
print "done"

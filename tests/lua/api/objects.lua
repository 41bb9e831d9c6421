local throng = require "throng"
local support = require "support"
local equal, near, refuses = support.equal, support.near, support.refuses

local world = throng.world { seed = 2, dt = 0.05 }
local goal = world:region("goal", { shape = throng.rect(10, 0, 12, 2) })
local walkers = world:group("walkers", { follow = goal, speed = { mean = 1.2, sd = 0.1 }, lta = { horizon = 3 } })

throng.test("there is one proxy for each object", function()
  equal(world:get "walkers", walkers)
  equal(walkers.follow, goal)
  equal(world:objects("region")[1], goal)
  equal(#world:objects(), 2)
  equal(world:get "nobody", nil)
  equal(walkers.name .. walkers.kind .. tostring(walkers), 'walkersgroupgroup "walkers"')
end)

throng.test("set changes only what it names, also inside a record", function()
  walkers:set { radius = 0.25, lta = { view = 120 }, avoid = "steer", preset = 2009 }
  local options = walkers:options()
  equal(options.radius, 0.25)
  equal(options.avoid .. options.preset, "steer2009")
  equal(options.lta.horizon + options.lta.view, 123)
  equal(options.speed.sd, 0.1)
  equal(world.dt, 0.05)
end)

throng.test("options read back as they can be set", function()
  world:field("wind", { anchors = { { at = { 0, 0 }, velocity = { 1, 0 }, name = "a" } } })
  world:source("feed", { group = "walkers", area = throng.rect(0, 0, 2, 2), rate = 1 })
  world:gate("line", { from = { x = 1, y = 2 }, to = { 3, 4 } })
  for _, object in ipairs(world:objects()) do object:set(object:options()) end
  equal(world:get("line").from[2], 2)
  equal(world:get("feed").area, throng.rect(2, 2, 0, 0))
  equal(world:get("wind"):anchor("a").velocity[1], 1)
end)

throng.test("false takes an option back", function()
  walkers:set { follow = false, lta = { horizon = false } }
  equal(walkers.follow, nil)
  equal(walkers.lta.horizon, nil)
  world:walkable(throng.rect(0, 0, 20, 5))
  equal(world:walkable():area(), 100)
  equal(world:walkable(false), nil)
end)

throng.test("a refused call says why and changes nothing", function()
  walkers:spawn { count = 5, area = throng.rect(0, 0, 4, 4) }
  local foreign, before = throng.world():region("goal", { shape = goal.shape }), world:snapshot().bytes
  refuses('"raduis" (did you mean "radius"?)', function() walkers:set { mass = 3, raduis = 1 } end)
  refuses('lta: unknown option "horizn"', function() walkers:set { lta = { horizn = 1 } } end)
  refuses("radius must be a number, not the text", function() walkers:set { radius = "0.3" } end)
  refuses("not NaN", function() walkers:set { lta = { horizon = 0 / 0 } } end)
  refuses("radius", function() walkers:set { mass = 3, radius = -1 } end)
  refuses('(did you mean "steer"?)', function() walkers:set { avoid = "stear" } end)
  refuses("true or false", function() walkers:set { flying = 1 } end)
  refuses("{mean = , sd = }", function() walkers:set { speed = { 1, 2 } } end)
  refuses('nothing is named "gaol"', function() walkers:set { follow = "gaol" } end)
  refuses("another world", function() walkers:set { follow = foreign } end)
  refuses("whole number", function() walkers:spawn { count = 2.5, area = goal.shape } end)
  refuses("at[1] must be a point", function() walkers:spawn { at = { 1, 2 } } end)
  refuses('option "shape" is required', function() world:obstacle("rock") end)
  refuses("must be a shape", function() world:obstacle("rock", { shape = { 0, 0, 1, 1 } }) end)
  refuses("a name comes first", function() world:obstacle { shape = goal.shape } end)
  refuses("options need names", function() world:obstacle("rock", { goal.shape }) end)
  refuses('"goal"', function() world:group "goal" end)
  refuses("anchors[2].at must be a point", function()
    world:field("wind", { anchors = { { at = { 0, 0 }, velocity = { 1, 0 } }, { at = { 1 }, velocity = { 1, 0 } } } })
  end)
  refuses("are braces missing", function() world:field("wind", { anchors = { at = { 0, 0 } } }) end)
  refuses(":set{...}", function() walkers.radius = 1 end)
  refuses("is not a group", function() walkers.count(goal) end)
  refuses('unknown option "sead"', function() throng.world { sead = 1 } end)
  refuses('(did you mean "circle"?)', function() throng.cirlce(0, 0, 1) end)
  assert(world:snapshot().bytes == before)
end)

throng.test("a removed object stays removed when its name is used again", function()
  goal:remove()
  local again = world:region("goal", { shape = throng.rect(0, 0, 1, 1) })
  assert(again ~= goal and again:alive() and not goal:alive())
  refuses('region "goal" has been removed', function() goal:count() end)
  refuses("has been removed", function() walkers:set { follow = goal } end)
end)

throng.test("a world lives for as long as anything in it is held", function()
  local agent = throng.world():group("alone"):add { at = { 1, 2 } }
  collectgarbage()
  near(select(2, agent:position()), 2)
end)

throng.test("a script may use any global name", function()
  _G.table, _G.type, _G.ipairs = "a café table", nil, nil
  world:at(0.1, function() walkers:add { at = { 0, 0 } } end)
  world:run(0.2)
  equal(world:count(), 1)
end)

throng.test("shapes", function()
  local square = throng.polygon { { 0, 0 }, { 4, 0 }, { 4, 4 }, { 0, 4 } }
  local holed = square:difference(throng.rect(1, 1, 2, 2), throng.rect(3, 3, 5, 5))
  near(holed:area(), 14)
  assert(holed:contains { 0.5, 0.5 } and not holed:contains(1.5, 1.5))
  equal(holed:outlines()[2].role, "hole")
  equal(throng.wkt(holed:wkt()), holed)
  near(square:union(square:move(2, 0)):area(), 24)
  near(square:intersection(square:move { 2, 0 }):area(), 8)
  near(select(3, square:grow(1):bounds()), 5)
  near(throng.circle(0, 0, 2):area(), 4 * math.pi, 0.15)
  equal(#throng.wall { { 0, 0 }, { 1, 0 }, { 1, 1 } }:outlines()[1].points, 3)
  refuses("polygon: point 2 must be a point", function() throng.polygon { { 0, 0 }, 1, { 1, 1 } } end)
  refuses("rect: y1 must be a number, not nil", function() throng.rect(0, 0, 1) end)
  refuses("(0.5, 0.5)", function() throng.polygon { { 0, 0 }, { 1, 1 }, { 1, 0 }, { 0, 1 } } end)
end)

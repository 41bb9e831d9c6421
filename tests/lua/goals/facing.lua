local throng = require "throng"
local t = require "common"
local world = throng.world { seed = 1 }

local function heads(agent, x, y)
  local hx, hy = agent:heading()
  t.between(math.sqrt((hx - x) ^ 2 + (hy - y) ^ 2), 0, 0.01)
end

throng.test("a standing agent turns half round in a second at any time step, and stays where it is", function()
  for _, dt in ipairs { 0.25, 0.1, 1 / 60 } do
    local place = throng.world { dt = dt }
    local agent = place:group("g"):add { at = { 2, 2 }, face = { direction = { 3, 0 } } }
    heads(agent, 1, 0)
    agent:set { face = { -8, 2 } }
    place:run(0.5)
    heads(agent, 0, -1)
    place:run(3)
    heads(agent, -1, 0)
    t.equal(t.distance(agent, 2, 2), 0)
  end
end)

throng.test("it faces where it goes while it walks, and turns when it is there", function()
  local agent = world:group("g", { face = { direction = { 0, 1 } } }):add { at = { 0, 0 }, follow = { 6, 0 } }
  world:run(2)
  heads(agent, 1, 0)
  world:run(8)
  heads(agent, 0, 1)
end)

throng.test("a group watches an agent until it is gone", function()
  local actor = world:group("actor", { speed = 1 }):add { at = { -5, 5 }, follow = { 0, 5 } }
  local audience = world:group "audience"
  local first = audience:add { at = { 0, 0 } }
  audience:set { face = actor }
  local second, own = audience:add { at = { 5, 5 } }, audience:add { at = { 0, 9 }, face = { 9, 9 } }
  world:run(9)
  heads(first, 0, 1)
  heads(second, -1, 0)
  heads(own, 1, 0)
  t.equal(first.face, actor)
  actor:remove()
  world:run(2)
  heads(first, 0, 1)
  t.equal(first.face, nil)
end)

throng.test("what cannot be faced is refused", function()
  local group = world:group "g"
  local agent, other = group:add { at = { 0, 0 } }, group:add { at = { 1, 0 } }
  t.refuses("no length", function() agent:set { face = { direction = { 0, 0 } } } end)
  t.refuses("a point, a direction or an agent", function() agent:set { face = group } end)
  t.refuses("takes no distance", function() agent:set { face = { agent = other, distance = 1 } } end)
  t.refuses("itself", function() agent:set { face = agent } end)
end)

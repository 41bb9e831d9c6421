-- What agent:why() says an agent is doing.
local throng = require "throng"
local expect = throng.expect

throng.world() -- Each test makes its own, but a scenario must have one.

local function hall()
  local world = throng.world { seed = 1 }
  world:walkable(throng.rect(0, 0, 20, 4))
  return world, world:region("east", { shape = throng.rect(18, 0, 20, 4) })
end

local function says(agent, pattern)
  local doing = select(3, agent:why())
  assert(doing:find(pattern), doing)
end

throng.test("it says where a walker heads, how far that is, and by which way", function()
  local world, east = hall()
  world:obstacle("wall", { shape = throng.rect(9, 0, 10, 3) })
  local agent = world:group("people", { follow = east }):add { at = { 1, 1 } }
  world:step()
  local words, cause, _, way = agent:why()
  assert(words == nil and cause == nil and #way >= 3 and way[2][2] > 3 and way[#way][1] > 17.5)
  says(agent, '^heading for region "east", 1[78]%.%d m to go$')
  world:run(30)
  says(agent, '^has arrived at region "east"$')
end)

throng.test("it says what is followed or fled", function()
  local world = hall()
  local people = world:group "people"
  local idle = people:add { at = { 1, 1 } }
  local wind = world:field("wind", { anchors = { { at = { 5, 2 }, velocity = { 1, 0 } } } })
  local blown = people:add { at = { 3, 1 }, follow = wind }
  local shy = people:add { at = { 5, 3 }, follow = { flee = idle } }
  local fond = people:add { at = { 9, 3 }, follow = idle }
  local trip = world:journey("trip", { stages = { { name = "rest", wait = 5 }, { go = { 9, 1 } } } })
  local traveller = people:add { at = { 7, 1 }, follow = trip }
  local stroller = people:add { at = { 12, 1 }, follow = world:routine("stroll", function(me) me:go { 17, 1 } end) }
  local drill = world:journey("drill", { stages = { { wait_for = "alarm" }, { go = { 9, 1 } } } })
  local listener = people:add { at = { 15, 3 }, follow = drill }
  world:run(1)
  says(listener, '^waiting for "alarm" %(stage 1 of journey "drill"%)$')
  says(idle, "^standing, with nothing to follow$")
  says(blown, '^following field "wind"$')
  says(shy, "^fleeing agent 1$")
  says(fond, "^following agent 1")
  says(traveller, '^waiting, 4%.%d s more %(stage "rest" of journey "trip"%)$')
  says(stroller, "^heading for %(17%.0, 1%.0%), %d%.%d m to go$")
  expect.equal(select(4, blown:why()), nil, "the way in a field")
end)

throng.test("asking does not change the run", function()
  local hashes = {}
  for index, asking in ipairs { false, true } do
    local world, east = hall()
    world:door("gate", { shape = throng.rect(10, 0, 10.2, 4), open = false })
    local people = world:group("people", { follow = east }):spawn { count = 12, area = throng.rect(0, 0, 8, 4) }
    world:at(5, function() world:get "gate":set { open = true } end)
    for _ = 1, 100 do
      for agent in asking and people:agents() or function() end do agent:why() end
      world:step()
    end
    hashes[index] = world:hash()
  end
  expect.equal(hashes[2], hashes[1], "the hash")
end)

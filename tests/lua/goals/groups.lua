local throng = require "throng"
local t = require "common"
local world = throng.world { seed = 1 }
local rect = throng.rect

throng.test("an agent keeps what is its own in another group, and takes the rest from that", function()
  local calm = world:group("calm", { follow = { 10.1, 0.3 }, radius = 0.21 })
  local hasty = world:group("hasty", { follow = { 0, 10 }, radius = 0.3, speed = 2.5, mass = 90, face = { 9, 9 } })
  local plain, odd = calm:add { at = { 0, 0 } }, calm:add { at = { 3, 0 }, mass = 40, follow = { 3, -4 } }
  plain.data.coins = 3
  t.equal(plain:set { group = hasty }, plain)
  odd:set { group = "hasty", radius = 0.21 }
  assert(plain.group == hasty and plain.id == 1 and plain.data.coins == 3 and calm:count() == 0 and hasty:count() == 2)
  assert(plain.speed == 2.5 and plain.mass == 90 and plain.follow[2] == 10 and plain.face[1] == 9)
  assert(odd.speed == 2.5 and odd.mass == 40 and odd.follow[2] == -4)
  t.near(odd.radius, 0.21)
  local heard = {}
  calm:on("arrive", function() heard.calm = true end)
  hasty:on("arrive", function() heard.hasty = true end)
  world:run(8)
  assert(heard.hasty and not heard.calm)
  calm:add(odd:options()):remove()
  t.refuses("group names another", function() calm:add { at = { 0, 0 }, group = hasty } end)
  plain:set { group = calm }:remove()
  t.equal(plain.group, calm)
end)

throng.test("going back in time takes it back to its group", function()
  local first, second = world:group "first", world:group "second"
  local agent = first:add { at = { 0, 0 } }
  local before = world:snapshot()
  agent:set { group = second }
  world:restore(before)
  t.equal(agent.group, first)
end)

throng.test("a routine's member stays in it unless told otherwise", function()
  local ticks = 0
  local ticking = world:routine("ticking", function(me)
    me:set { group = "second" }
    while true do
      me:wait(1)
      ticks = ticks + 1
    end
  end)
  world:group("second", { follow = { 5, 0 } })
  local agent = world:group("first", { follow = ticking }):add { at = { 0, 0 } }
  world:run(3.5)
  assert(ticks == 3 and agent.group.name == "second" and agent.follow == ticking)
  agent:set { group = "second", follow = true }
  world:run(8)
  assert(ticks == 3 and t.distance(agent, 5, 0) < 0.1)
end)

throng.test("regions and exits that are for one group take notice", function()
  local staff, guests, log = world:group "staff", world:group "guests", {}
  world:region("desk", { shape = rect(-1, -1, 1, 1), group = staff })
  world:region("back", { shape = rect(9, -1, 10, 1), exit = true, group = staff })
  world:region("front", { shape = rect(-10, -1, -9, 1), exit = true, group = guests })
  for _, event in ipairs { "enter", "leave", "exit" } do
    world:on(event, function(_, region) log[#log + 1] = event .. " " .. region.name end)
  end
  local agent, inside = staff:add { at = { 0, 0 }, follow = { "back", "front" } }, guests:add { at = { 9.5, 0 } }
  world:step(2)
  agent:set { group = guests }
  inside:set { group = staff }
  world:run(20)
  t.equal(table.concat(log, ", "), "enter desk, leave desk, enter back, exit back, enter front, exit front")
end)

throng.test("it may take to the air, come down, and become a ghost", function()
  local walkers, birds = world:group "walkers", world:group("birds", { flying = true, follow = { 0, 0, 5 } })
  local agent = walkers:add { at = { 0, 0 } }:set { group = birds }
  world:run(10)
  t.between(select(3, agent:position()), 4.9, 5.1)
  t.refuses("in the air", function() agent:set { group = walkers } end)
  agent:set { group = walkers, at = { 1, 1 } }
  local ghost = walkers:add { at = { 1, 1 } }:set { group = world:group("ghosts", { solid = false }) }
  world:run(2)
  world:restore(world:snapshot())
  t.equal(t.distance(agent, ghost), 0)
end)

local throng = require "throng"
local support = require "support"
local equal, near, refuses = support.equal, support.near, support.refuses

local world = throng.world()
local log = {}

local function note(word)
  return function(...) log[#log + 1] = ("%s@%.1f%s"):format(word, world:time(), table.concat({ ... })) end
end

throng.test("timers fire when the clock reaches them, in order", function()
  world:at(0.3, note "c")
  world:every(0.2, note "e")
  world:at(0, note "a")
  world:at(0.2, note "b")
  world:on("ring", note "r")
  world:after(0.35, "ring", "x", 1)
  world:run(0.4)
  equal(table.concat(log, " "), "a@0.0 e@0.2 b@0.2 c@0.3 r@0.4x1 e@0.4")
end)

throng.test("many timers keep their order and every does not drift", function()
  local last, count, ticks = 0, 0, 0
  for _ = 1, 500 do
    local due = math.random() * 50
    world:at(due, function()
      assert(due >= last and world:time() - due < 0.1001)
      last, count = due, count + 1
    end)
  end
  world:every(0.3, function() ticks = ticks + 1 end)
  world:run(300)
  assert(count == 500 and ticks == 1000)
end)

throng.test("handlers and timers can be cancelled and added from a handler", function()
  local timer, second = world:every(0.1, "tick"), nil
  world:on("tick", function()
    second:cancel()
    world:on("tick", note "late")
    if world:time() > 0.15 then timer:cancel() end
  end)
  second = world:on("tick", note "never")
  world:run(1)
  equal(table.concat(log, " "), "late@0.2")
end)

throng.test("handlers of the world, a group and an object are called in the order of adding, each once", function()
  local folk, others = world:group "folk", world:group "others"
  local hall = world:region("hall", { shape = throng.rect(5, 5, 6, 6) })
  local agent = folk:add { at = { 0, 0 } }
  for index, owner in ipairs { hall, world, folk, others, world, hall, folk } do
    owner:on("call", function() log[#log + 1] = index end)
  end
  local function heard(...)
    log = {}
    world:emit("call", ...)
    return table.concat(log)
  end
  equal(heard(agent, hall), "123567")
  equal(heard(agent, folk), "2357")
  equal(heard(nil, hall), "1256")
  equal(heard(0 / 0, 0 / 0), "25")
  world:restore(world:snapshot())
  equal(heard(agent, hall), "123567")
end)

throng.test("built-in events give the agent, the place and details", function()
  local hall = world:region("hall", { shape = throng.rect(1, -1, 2, 1) })
  local exit = world:region("exit", { shape = throng.rect(5, -1, 6, 1), exit = true })
  world:gate("gate", { from = { 3, -1 }, to = { 3, 1 } })
  local walkers = world:group("walkers", { follow = exit })
  local walker = walkers:add { at = { 0, 0 } }
  for _, name in ipairs { "leave", "cross", "exit" } do
    world:on(name, function(agent, place, event)
      assert(agent == walker and event.group == walkers and agent:alive() == (name ~= "exit"))
      near(event.position[1], ({ leave = 2, cross = 3, exit = 5 })[name], 0.25)
      log[#log + 1] = name .. " " .. place.name .. (event.direction or "")
    end)
  end
  hall:on("enter", function(_, place) log[#log + 1] = "enter " .. place.name end)
  world:run(10)
  equal(table.concat(log, ", "), "enter hall, leave hall, cross gate1, exit exit")
end)

throng.test("a handler may remove those whose events are still to come", function()
  world:region("hall", { shape = throng.rect(0, 0, 9, 9) })
  local walkers = world:group "walkers"
  walkers:spawn { count = 5, area = throng.rect(1, 1, 8, 8) }
  world:on("enter", function(agent)
    log[#log + 1] = tostring(agent:alive())
    walkers:clear()
  end)
  world:step()
  equal(table.concat(log, " "), "true false false false false")
end)

throng.test("a run can be ended early, and goes on after a handler failed", function()
  world:at(1, function() world:stop() end)
  world:at(2, function() error "oops" end)
  assert(world:run(5))
  near(world:time(), 1)
  refuses("oops", function() world:run(5) end)
  assert(not world:run(1))
  near(world:time(), 3)
  refuses("must not be negative", function() world:run(-1) end)
  refuses("whole number", function() world:step(0.5) end)
  refuses("at least", function() world:every(0, print) end)
  refuses("must be a function", function() world:on("x", "y") end)
end)

throng.test("a snapshot brings back the world, the state, random numbers and timers", function()
  local walkers = world:group("walkers", { follow = { 30, 0 } })
  local first = walkers:add { at = { 0, 0 } }
  throng.state.seen = {}
  local seen = throng.state.seen
  world:every(1, function()
    seen[#seen + 1] = math.random(100)
    walkers:add { at = { 0, seen[#seen] } }
  end)
  world:at(4, function() first:remove() end)
  world:run(2.5)
  local snapshot = world:snapshot()
  world:run(5)
  local hash, numbers = world:hash(), table.concat(seen, " ")
  walkers:remove()
  world:restore(snapshot)
  assert(#seen == 2 and first:alive() and walkers:count() == 3 and snapshot.time == world:time())
  world:run(5)
  equal(world:hash() .. table.concat(seen, " "), hash .. numbers)
  refuses("restore: ", function() world:restore(snapshot.bytes:sub(1, -2)) end)
  equal(world:hash(), hash)
end)

throng.test("every plain value survives a snapshot exactly", function()
  local values = { 0.1, 1 / 3, 1e300, -2.5e-300, 3.0, 3, math.mininteger, math.maxinteger, math.huge, -math.huge, false,
    "\0\r\n\"\\\255é]]1", "" }
  throng.state = { list = { table.unpack(values) }, nan = 0 / 0, [true] = 1, [2.5] = 2, ["end"] = 3, [-1] = 4 }
  local bytes = world:snapshot().bytes
  throng.state = {}
  world:restore(bytes)
  local state = throng.state
  for index, value in ipairs(values) do
    assert(state.list[index] == value and math.type(state.list[index]) == math.type(value), index)
  end
  assert(state.nan ~= state.nan and state[true] + state[2.5] + state["end"] + state[-1] == 10)
  state.list.again = function() end
  refuses("throng.state.list.again is a function", function() world:snapshot() end)
end)

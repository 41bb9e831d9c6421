local throng = require "throng"
local scenes = require "scenes"
local near = scenes.near
local world = throng.world()

throng.test("250 swap across a circle of radius 30 m", function()
  scenes.ring(world:group("ring", { radius = 0.25, speed = 1.3 }), 250, 30)
  local worst = scenes.finish(world, 120)
  print(("all arrived after %.0f s; worst overlap %.1f cm"):format(world:time(), 100 * worst))
  assert(worst < 0.05)
end)

throng.test("200 of radius 0.25 m leave by a 1 m door", function()
  local people = world:group("people", { radius = 0.25, follow = (scenes.room(world, 1, 0.2)) })
  people:spawn { count = 200, area = throng.rect(0, -5, 10, 5) }
  local worst = scenes.finish(world, 240)
  print(("all left after %.0f s; worst overlap %.1f cm"):format(world:time(), 100 * worst))
  assert(worst < 0.05)
end)

throng.test("the 75 people of Jülich's bottleneck run pass the gate at the recorded flow", function()
  local run = (os.getenv "THRONG_DATA" or "../../../../shared/data") .. "/juelich/bottleneck/040_c_56_h-"
  local found, floor = pcall(throng.read_shape, run .. ".wkt")
  if not found then throng.skip "THRONG_DATA does not hold the Jülich recordings" end
  world:walkable(floor)
  local gate = world:gate("gate", { from = { -0.4, 0 }, to = { 0.4, 0 } })
  local beyond = world:region("beyond", { shape = throng.rect(-3.5, -2, 3.5, -1.8), exit = true })
  local people = world:group("people", { follow = beyond })

  local first, last = math.huge, 0
  for _, track in ipairs(throng.read_tracks(run .. ".txt")) do
    people:add { at = { track.samples[1].x, track.samples[1].y } }
    for _, sample in ipairs(track.samples) do
      if sample.y < 0 then
        first, last = math.min(first, sample.time), math.max(last, sample.time)
        break
      end
    end
  end
  local measured = (world:count() - 1) / (last - first)
  scenes.watch_walls(world, floor)
  scenes.finish(world, 150)
  print(("simulated %.2f persons/s, measured %.2f persons/s"):format(gate:flow(), measured))
  near(measured, 1.15, 0.01, "the recorded flow")
  near(gate:flow(), measured, 0.25 * measured, "the flow")
  assert(world:stats().exited == 75 and gate:count() == 75)
end)

-- How far each of two who meet head on is from the line between them when they pass.
local function swerves(first, second)
  local other = throng.world()
  local a = other:group("a", first):add { at = { -6, 0 }, follow = { 6, 0 }, speed = 1.3 }
  local b = other:group("b", second):add { at = { 6, 0 }, follow = { -6, 0 }, speed = 1.3 }
  assert(other:run(12, function() return a:position() > b:position() end))
  return select(2, a:position()), select(2, b:position())
end

throng.test("equals share a dodge and keep right; the lower priority gives way more", function()
  local a, b = swerves({}, {})
  assert(a < -0.2 and b > 0.2)
  near(a, -b, 0.02)
  a, b = swerves({ priority = 1 }, {})
  assert(b > -2 * a, a .. " " .. b)
end)

throng.test("each preset and both kinds of neighbours pass a head-on pair", function()
  for _, preset in ipairs { "default", "2009", "2012" } do
    for _, neighbours in ipairs { "nearest", "delaunay" } do
      local options = { preset = preset, neighbours = neighbours }
      local a, b = swerves(options, options)
      assert(b - a > 0.4, preset .. " " .. neighbours)
    end
  end
end)

throng.test("avoidance is anisotropic, and the horizon and the view limit it", function()
  -- A wider term is also a flatter one, so the gap follows the width only while leaving the way is cheap.
  local function gap(lta)
    lta.direction_weight = 1
    local a, b = swerves({ lta = lta }, { lta = lta })
    return b - a
  end
  local usual = gap {}
  assert(gap { avoid_across = 2 } > usual + 0.02 and gap { avoid_across = 8 } < usual - 0.02)
  near(gap { avoid_along = 1.5 }, usual, 0.03, "the gap, which lies across the path,")

  local function early_swerve(horizon)
    local other = throng.world()
    local pair = other:group("pair", { lta = { horizon = horizon }, headway = 0, speed = 1.3 })
    scenes.ring(pair, 2, 2)
    other:run(0.8)
    return math.abs(select(2, other:agent(1):position()))
  end
  assert(early_swerve(3) > 0.05 and early_swerve(0.2) < 0.005)

  local people = world:group("people", {})
  local walker = people:add { at = { 0, 0 }, velocity = { 1, 0 } }
  people:spawn { at = { { 2, 0 }, { 1, 2 }, { -2, 0 }, { 9, 0 } } }
  for view, seen in pairs { [60] = 1, [180] = 2, [360] = 3 } do
    people:set { lta = { view = view } }
    assert(#walker:neighbours() == seen)
  end
end)

throng.test("a walker passes somebody who stands without stopping or pushing", function()
  local people = world:group("people", {})
  local stander = people:add { at = { 5, 0 } }
  local walker = people:add { at = { 0, 0 }, velocity = { 1.3, 0 }, follow = scenes.wind(world, 1.3, 0) }
  world:run(7, function() assert(walker:velocity() > 0.7) end)
  near(scenes.distance(stander, { 5, 0 }), 0, 1e-3)
end)

throng.test("a party shares a speed and walks abreast, where strangers drift apart", function()
  local function walk(party)
    local other = throng.world { seed = 4 }
    local people = other:group("people", { follow = scenes.wind(other, 1.3, 0) })
    people:spawn { at = { { 0, 0 }, { -1.5, 2 } }, party = party }
    other:run(20)
    local ax, ay = other:agent(1):position()
    local bx, by = other:agent(2):position()
    return math.abs(ax - bx), math.abs(ay - by), other:agent(1).speed == other:agent(2).speed
  end
  local along, across, shared = walk(2)
  assert(shared and along < 0.5 and across > 0.4 and across < 1.1, along .. " " .. across)
  along, across, shared = walk(1)
  assert(not shared and along > 1.3 and across > 1.8)
end)

throng.test("bodies part in inverse proportion to their masses", function()
  local people = world:group("people", { avoid = "none" })
  local light, heavy = people:add { at = { 0, 0 }, mass = 50 }, people:add { at = { 0.36, 0 }, mass = 150 }
  world:step()
  near(light:position(), -0.03, 1e-4)
  near(heavy:position(), 0.37, 1e-4)
end)

throng.test("a longer headway makes a longer queue, and none makes none", function()
  local function spacing(headway)
    local other = throng.world()
    other:walkable(throng.rect(-1, -0.25, 90, 0.25))
    local people = other:group("people", { headway = headway, lta = { avoid_along = 1000, avoid_across = 1000 } })
    local slow = people:add { at = { 3, 0 }, follow = scenes.wind(other, 0.8, 0) }
    local fast = people:add { at = { 0, 0 }, follow = scenes.wind(other, 1.5, 0) }
    other:run(30)
    return slow:position() - fast:position()
  end
  near(spacing(2) - spacing(1), 0.8, 0.1, "what a second more adds at 0.8 m/s")
  assert(spacing(0) < 0.41, "they touch")
end)

throng.test("ghosts pass through people but not through walls", function()
  world:obstacle("wall", { shape = throng.wall { { 6, -5 }, { 6, 5 } } })
  local stander = world:group("people", {}):add { at = { 3, 0 } }
  local ghost = world:group("ghosts", { solid = false, follow = scenes.wind(world, 1, 0) }):add { at = { 0, 0 } }
  world:run(9)
  near(scenes.distance(ghost, { 5.8, 0 }), 0, 1e-3)
  near(scenes.distance(stander, { 3, 0 }), 0, 1e-6)
end)

throng.test("a moving obstacle sweeps people aside, and nobody ends up inside it", function()
  local shape = throng.rect(-14, -1.5, -10, 1.5)
  local bus = world:obstacle("bus", { shape = shape, velocity = { 4, 0 } })
  world:group("standing", {}):spawn { count = 30, area = throng.rect(-5, -4, 5, 4) }
  local crossing = world:group("crossing", {}):add { at = { -9, -1 }, follow = { -9, 6 } }
  world:run(8, function()
    local body = shape:move(bus:offset())
    for agent in world:agents() do assert(not body:contains { agent:position() }) end
  end)
  near(bus:offset(), 32, 1e-6)
  world:run(10)
  assert(crossing:arrived() and #world:near({ 0, 0 }, 15) == 31, "nobody is carried off")
end)

throng.test("walkers go round an obstacle that creeps along in their way", function()
  for _, width in ipairs { 2.5, 6, 12 } do
    for _, speed in ipairs { 0.1, -0.1 } do
      local other = throng.world()
      other:obstacle("float", { shape = throng.rect(5, -width / 2, 9, width / 2), velocity = { speed, 0 } })
      local exit = other:region("exit", { shape = throng.rect(25, -1, 26, 1), exit = true })
      other:group("people", { follow = exit }):spawn { count = 10, area = throng.rect(-3, -2, 0, 2) }
      scenes.finish(other, 50)
    end
  end
end)

throng.test("the hash of an emptied world still tells runs apart", function()
  local function emptied(speed)
    local other = throng.world()
    local exit = other:region("exit", { shape = throng.rect(5, -1, 6, 1), exit = true })
    other:group("people", { follow = exit, speed = speed }):add { at = { 0, 0 } }
    other:run(20)
    return other:count() == 0 and other:hash()
  end
  assert(emptied(1) == emptied(1) and emptied(1) ~= emptied(1.2))
end)

throng.test("a group's handler hears of its own members alone", function()
  local exit = world:region("exit", { shape = throng.rect(5, -1, 6, 1), exit = true })
  local ours, heard = world:group("ours", { follow = exit }):spawn { at = { { 0, 0 } } }, {}
  world:group("others", { follow = exit }):spawn { at = { { 2, 0 } } }
  ours:on("exit", function(agent) heard[#heard + 1] = agent.id end)
  world:run(10)
  assert(world:count() == 0 and table.concat(heard) == "1")
end)

throng.test("a region can be removed from a list of exits", function()
  local west = world:region("west", { shape = throng.rect(-3, -1, -2, 1), exit = true })
  local east = world:region("east", { shape = throng.rect(8, -1, 9, 1), exit = true })
  world:group("people", { follow = { west, east } }):spawn { at = { { 0, 0 } } }
  world:step(3)
  west:remove()
  scenes.finish(world, 15)
  assert(east:counts().entered == 1)
  east:remove()
  assert(#world:objects() == 1)
end)

throng.test("whoever stands where an obstacle appears steps out of it", function()
  world:group("people", {}):spawn { count = 50, area = throng.rect(0, 0, 8, 8) }
  local shape = throng.circle(4, 4, 2.5)
  world:obstacle("fountain", { shape = shape })
  for agent in world:agents() do assert(not shape:contains { agent:position() }) end
  world:run(5)
  assert(world:overlap() < 0.02)
end)

throng.test("a spawn reaches 6 persons/m² without overlap, and speeds follow their distribution", function()
  local people = world:group("people", { speed = { mean = 1.2, sd = 0.25 } })
  people:spawn { count = 2400, area = throng.rect(0, 0, 20, 20) }
  assert(world:overlap() == 0)
  local sum, squares = 0, 0
  for agent in people:agents() do sum, squares = sum + agent.speed, squares + (agent.speed - 1.2) ^ 2 end
  near(sum / 2400, 1.2, 0.015)
  near(math.sqrt(squares / 2400), 0.88 * 0.25, 0.01, "the sd of a normal cut at two of its own")
end)

throng.test("gates and regions count and raise events in order", function()
  local gate = world:gate("gate", { from = { 2, -1 }, to = { 2, 1 } })
  world:region("porch", { shape = throng.rect(3, -1, 4, 1) })
  local exit = world:region("exit", { shape = throng.rect(6, -1, 7, 1), exit = true })
  world:group("people", { follow = exit, speed = 1 }):add { at = { 0, 0 } }
  local heard = {}
  for _, name in ipairs { "cross", "enter", "leave", "arrive", "exit" } do
    world:on(name, function(_, object) heard[#heard + 1] = name .. " " .. object.name end)
  end
  world:run(8)
  assert(table.concat(heard, ", ") == "cross gate, enter porch, leave porch, enter exit, arrive exit, exit exit")
  assert(gate:counts().forward == 1 and gate:counts().backward == 0)
end)

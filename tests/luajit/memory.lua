-- What is LuaJIT's own: the collector, the view and the way down to C. run_tests.lua runs it.
local ffi = require "ffi"
local throng = require "throng"
local expect = throng.expect
local world = throng.world()

local function refuses(cause, action)
  local passed, problem = pcall(action)
  assert(not passed and problem:find("memory.lua:", 1, true) and problem:find(cause, 1, true), problem)
end

local function collect()
  for _ = 1, 4 do collectgarbage() end
end

--- A world whose handlers, anchors, journey, behaviour and survey all lead back to it.
local function tangled_world()
  local other = throng.world()
  local field = other:field "wind"
  local anchor = field:add_anchor { at = { 0, 0 }, velocity = { 1, 0 } }
  local swirl, survey = other:behaviour "swirl", other:survey()
  local group = other:group("people", { follow = swirl }):spawn { count = 20, area = throng.rect(0, 0, 9, 9) }
  other:journey("trip", { stages = { { choose = function() return other:time() end } } })
  swirl:on("steer", function(crowd) crowd.wish_x[1] = anchor.velocity[1] + #survey:trips() end)
  other:every(0.1, function() group:count() end)
  other:step(2)
  return other, group
end

throng.test("a world is collected though its handlers hold it, and not while anything of it is held", function()
  local worlds, kept = setmetatable({}, { __mode = "v" }), nil
  for index = 1, 5 do
    local other, group = tangled_world()
    worlds[index], kept = other, kept or group:agents()()
  end
  require("jit").flush() -- Compiled code holds the closures that it was made for.
  collect()
  for index = 2, 5 do expect.equal(worlds[index], nil, "world " .. index) end
  worlds[1]:step()
  expect.equal(kept:wish(), 1)
end)

throng.test("a collector that never rests changes nothing", function()
  local function run()
    local other = throng.world()
    for index = 1, 150 do
      local name = ("part %d"):format(index)
      local shape = throng.rect(3 * index, 0, 3 * index + 2, 2):union(throng.circle(3 * index, 0, 0.5)):grow(0.1)
      assert(#other:region(name, { shape = shape }).shape:move(1, 1):outlines()[1].points > 8)
      local anchors = { { at = { 0, 0 }, velocity = { 1, 0 }, name = name:upper() } }
      local field = other:field(name .. " wind", { anchors = anchors })
      assert(field:options().anchors[1].name == name:upper())
      other:group(name .. " people", { follow = field }):spawn { at = { { 3 * index, 5 } } }
    end
    other:step(3)
    return other:hash()
  end
  local calm = run()
  local pause = collectgarbage("setpause", 0)
  local passed, hash = pcall(run)
  collectgarbage("setpause", pause)
  assert(passed, hash)
  expect.equal(hash, calm)
end)

throng.test("a closed world, also one that a finalizer finds, is an error", function()
  local other, group = tangled_world()
  local agent, view = group:agents()(), other:view()
  other:close()
  other:close()
  for _, use in ipairs { function() other:step() end, function() group:count() end, function() agent:wish() end } do
    refuses("the world has been closed", use)
  end
  refuses("has changed", function() return view.motion end)

  local outcome
  local function abandon()
    local late = { watcher = newproxy(true) }
    late.world = throng.world()
    getmetatable(late.watcher).__gc = function() outcome = select(2, pcall(late.world.time, late.world)) end
  end
  abandon()
  collect()
  assert(outcome == 0 or outcome:find "the world has been closed", outcome)
end)

throng.test("the view is the store itself", function()
  local people = world:group("people", { follow = { 500020, 5400000 } })
  people:spawn { count = 50, area = throng.rect(500000, 5400000, 500010, 5400010) }
  world:run(1)
  world:agent(7):remove()
  local view, planes = world:view(), ffi.new "throng_crowd_view"
  expect.equal(view.count, 49)
  for i = 0, view.count - 1 do
    local x, y = world:agent(view.tag[i].id):position()
    assert(view.origin_x + view.motion[i].x == x and view.origin_y + view.motion[i].y == y)
  end
  assert(view.air == false and #view.body == 49 and not pcall(function() view.motion[0].x = 1 end))
  assert(throng.C.throng_world_view(throng.raw(world), planes) == throng.C.THRONG_OK)
  local motion = world:view().motion
  ffi.cast("throng_motion *", planes.motion)[48].vx = 0.75
  expect.equal(motion[48].vx, 0.75, "what was written behind the view's back")
  refuses("read-only", function() motion[0] = 1 end)
  for _, index in ipairs { -1, 49, 0 / 0, 2 ^ 32, "x" } do
    refuses("among 49, which count from 0", function() return motion[index] end)
  end
end)

throng.test("a view and its arrays end with any change, and keep their world until then", function()
  local people = world:group("people", { follow = { 20, 0 } }):spawn { count = 50, area = throng.rect(0, 0, 9, 9) }
  local taken = world:snapshot()
  for _, change in ipairs {
    world.step,
    function() people:spawn { count = 5000, area = throng.rect(0, 10, 99, 99) } end,
    function() world:restore(taken.bytes) end,
    function() world:agent(1):remove() end,
    throng.raw,
  } do
    local view = world:view()
    local motion, entry = view.motion, view.motion[3]
    local x = entry.x
    change(world)
    refuses("the world has changed since this view was made", function() return view.count end)
    refuses("the world has changed since this view was made", function() return motion[3] end)
    expect.equal(entry.x, x, "an entry that was read before")
  end
  refuses("the world has changed", function()
    local motion, sum = world:view().motion, 0
    for turn = 1, 1000 do -- Long enough to be compiled.
      sum = sum + motion[turn % 40].x
      if turn == 900 then world:step() end
    end
  end)

  local tags = tangled_world():view().tag
  collect()
  local sum = 0
  for i = 0, #tags - 1 do sum = sum + tags[i].id end
  expect.equal(sum, 20 * 21 / 2)
end)

throng.test("a behaviour's columns know their bounds and their age", function()
  local swirl, kept = world:behaviour "swirl", nil
  world:group("people", { follow = swirl }):spawn { count = 300, area = throng.rect(0, 0, 30, 30) }
  swirl:steer(function(crowd)
    kept = crowd.wish_x
    refuses("no entry 301 among 300", function() for i = 1, 400 do kept[i] = 1 end end)
    refuses("no entry 0 among 300", function() return crowd.id[0] end)
    refuses("must be a number", function() kept[1] = "fast" end)
    refuses("read-only", function() crowd.id[1] = 7 end)
  end)
  refuses("only during the call", function() kept[1] = 2 end)
  refuses("it went wrong", function()
    swirl:steer(function(crowd)
      kept = crowd.x
      error "it went wrong"
    end)
  end)
  refuses("only during the call", function() return #kept end)
  world:step()
  expect.equal(world:agent(300):wish(), 1)
end)

throng.test("the C API takes what the module made", function()
  local C, count = throng.C, ffi.new "size_t[1]"
  local swirl = world:behaviour "swirl"
  local agent = world:group("people", { follow = swirl }):spawn { at = { { 0, 0 } } }:add { at = { 4, 0 } }
  local pointer, handle = throng.raw(world), throng.raw(swirl)
  assert(C.throng_behaviour_count(pointer, handle, count) == C.THRONG_OK and count[0] == 2)
  assert(C.throng_behaviour_read(pointer, handle, ffi.new("throng_followers", 1)) == C.THRONG_FULL)
  assert(C.throng_behaviour_steer(pointer, handle, ffi.new("throng_followers", 1)) == C.THRONG_INVALID)
  local agents, wishes = ffi.new("throng_agent[1]", throng.raw(agent)), ffi.new("double[1]", 0.5)
  local one = ffi.new("throng_followers", { count = 1, agents = agents, wish_y = wishes })
  assert(C.throng_behaviour_steer(pointer, handle, one) == C.THRONG_OK)
  world:step()
  assert(select(2, agent:wish()) == wishes[0] and select(2, world:agent(1):wish()) == 0 and agents[0].id == agent.id)
  expect.equal(C.throng_shape_area(throng.raw(throng.rect(0, 0, 2, 3))), 6)
end)

throng.test("the machine is for new worlds", function()
  throng.machine { threads = 1, isa = "portable" }
  expect.equal(throng.world():stats().isa, "portable")
  refuses('must be one of "auto", "cpu", "vulkan"', function() throng.machine { backend = "gpu" } end)
  throng.machine { threads = 1 }
end)

--- A stream whose course is edited while people walk in it, as in Fig. 2 of Jin et al. 2008.
--- In the window, drag an arrow, or press and drag on open ground to add one.
local throng = require "throng"
local world = throng.world { seed = 2, duration = 100 }

world:walkable(throng.rect(-30, -16, 30, 16))
world:region("east", { shape = throng.rect(28, -16, 30, 16), exit = true })

local stream = world:field("stream", { blend = 2, anchors = {
  { at = { -26, 8 }, velocity = { 1.3, 0 } },
  { at = { -26, -8 }, velocity = { 1.3, 0 } },
  { at = { 0, 0 }, velocity = { 1.3, 0 }, name = "middle" },
  { at = { 26, 8 }, velocity = { 1.3, 0 } },
  { at = { 26, -8 }, velocity = { 1.3, 0 } },
} })

local walkers = world:group("walkers", {
  follow = stream,
  governed = throng.param("governed", 0.85, { min = 0, max = 1, help = "how closely people follow the field" }),
})
world:source("west", {
  group = walkers,
  area = throng.rect(-29.5, -3, -27, 3),
  rate = throng.param("rate", 4, { min = 0, max = 8, help = "persons a second" }),
})

world:at(25, function()
  stream:add_anchor { at = { -11, 2 }, velocity = { 1, 0.9 }, name = "up" }
  stream:add_anchor { at = { 12, 5 }, velocity = { 1, -0.9 }, name = "down" }
end)
world:at(60, function()
  stream:set_anchor("up", { at = { -11, -2 }, velocity = { 1, -0.9 } })
  stream:remove_anchor "down"
end)

--- Where the stream passes the middle of the square.
---@return number y
local function course()
  local sum, count = 0, 0
  for agent in world:agents() do
    local x, y = agent:position()
    if math.abs(x) < 3 then
      sum, count = sum + y, count + 1
    end
  end
  return sum / count
end

throng.test("the stream follows each edit", function()
  throng.expect.flaws_below { shaking = 0.1, spinning = 0.1, clumping = 0.1, sliding = 0.1 }
  world:run(25)
  assert(math.abs(course()) < 1, "it begins straight")
  world:run(35)
  assert(course() > 5, "the new anchors bend it north")
  world:run(35)
  assert(course() < -5, "the moved anchor bends it south")
end)

throng.test("an edit blends in, so no wish jumps", function()
  world:run(24)
  local agent = walkers:add { at = { -16, 0 } } -- On its way to where the first new anchor will be.
  world:step()
  for _ = 1, 40 do
    local _, before = agent:wish()
    world:step()
    local _, after = agent:wish()
    assert(math.abs(after - before) < 0.1)
  end
  assert(select(2, agent:wish()) > 0.4)
end)

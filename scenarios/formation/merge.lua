--- Fig. 7 of Henry, Shum and Komura (2012): a dense square passes round a block and merges behind it. Above, the slots
--- are shared out anew in every step, so those who are there first move up for the latecomers. Below, everybody must
--- get back to the slot that they began with, through those who already stand.
local throng = require "throng"
local world = throng.world { seed = 1, duration = 90 }

local function course(assign, y, color)
  local square = throng.rect(-12.1, y - 2.1, -7.9, y + 2.1)
  world:obstacle(assign .. " block", { shape = throng.rect(-2, y - 2.5, 2, y + 2.5) })
  local group = world:group(assign .. " walkers", { color = color, headway = 0.4 })
  group:spawn { count = 36, area = square }
  local mesh = world:mesh(assign, { shape = square, group = group, assign = assign, slack = 0, detour = 20 })
  return mesh:move({ 6, y }, { start = 4 })
end

local meshes = { course("transport", 7, "#7fd99a"), course("fixed", -7, "#f58f7c") }

world:every(0.1, function()
  for _, mesh in ipairs(meshes) do
    if not throng.state[mesh.name] and mesh:formed() then
      throng.state[mesh.name] = world:time() - 20 -- Both meshes stop at 20 s.
      print(("%s: filled %.1f s after the mesh stopped"):format(mesh.name, throng.state[mesh.name]))
    end
  end
end)

throng.test("transport fills the formation sooner than fixed slots", function()
  throng.expect.flaws_below { shaking = 0.1, spinning = 0.3, clumping = 0.2, sliding = 0.6 }
  world:run(90)
  assert(meshes[1]:formed())
  assert(throng.state.transport + 2 < (throng.state.fixed or math.huge))
  assert(meshes[1]:info().exchanges > 0 and meshes[2]:info().exchanges == 0)
end)

-- Scenes for the tests of doors and regions, turned by an angle so that nothing lies along an axis.
local throng = require "throng"
local scenes = dofile "../api/support.lua"
local angle = throng.param("angle", 0.5)

function scenes.at(x, y)
  return { x * math.cos(angle) - y * math.sin(angle), x * math.sin(angle) + y * math.cos(angle) }
end

function scenes.outline(...)
  local points = {}
  for i, point in ipairs { ... } do points[i] = scenes.at(point[1], point[2]) end
  return throng.polygon(points)
end

function scenes.box(x0, y0, x1, y1)
  return scenes.outline({ x0, y0 }, { x1, y0 }, { x1, y1 }, { x0, y1 })
end

-- Two rooms of 12 x 12 m. Returns the shape of the doorway between them.
function scenes.rooms(world, width)
  local low, high = 6 - width / 2, 6 + width / 2
  world:walkable(scenes.outline({ 0, 0 }, { 12, 0 }, { 12, low }, { 12.3, low }, { 12.3, 0 }, { 24, 0 }, { 24, 12 },
    { 12.3, 12 }, { 12.3, high }, { 12, high }, { 12, 12 }, { 0, 12 }))
  return scenes.box(12, low, 12.3, high)
end

function scenes.exit(world, name, x)
  return world:region(name, { shape = scenes.box(x, 0, x + 1, 12), exit = true, followers_only = true })
end

function scenes.field(world, vx, vy)
  return world:field(("field %g %g"):format(vx, vy), { anchors = { { at = { 0, 0 }, velocity = scenes.at(vx, vy) } } })
end

function scenes.nobody_stuck(world)
  world:on("stuck", function(agent, _, event) error(("agent %d is stuck: %s"):format(agent.id, event.cause)) end)
end

-- Takes so many steps, and again with the world restored from a snapshot before every `interval`-th.
function scenes.resumes(world, steps, interval)
  local start, expected = world:snapshot(), {}
  for step = 1, steps do
    world:step()
    expected[step] = world:hash()
  end
  world:restore(start)
  for step = 1, steps do
    if step % interval == 0 then world:restore(world:snapshot()) end
    world:step()
    throng.expect.equal(world:hash(), expected[step], "the hash of step " .. step)
  end
end

return scenes

local throng = require "throng"
local scenes = {}

function scenes.near(actual, expected, tolerance, what)
  if math.abs(actual - expected) <= tolerance then return end
  error(("%s is %s, not %s within %s"):format(what or "it", actual, expected, tolerance), 2)
end

function scenes.distance(agent, point)
  local x, y = agent:position()
  return math.sqrt((x - point[1]) ^ 2 + (y - point[2]) ^ 2)
end

-- A field that is the same everywhere. Its followers are not routed, so these tests see the steering alone.
function scenes.wind(world, vx, vy)
  local name = ("wind %g %g"):format(vx, vy)
  return world:get(name) or world:field(name, { anchors = { { at = { 0, 0 }, velocity = { vx, vy } } } })
end

-- Runs until everybody has arrived or left. Returns the worst overlap after `grace` seconds.
function scenes.finish(world, seconds, grace)
  local worst = 0
  local done = world:run(seconds, function()
    if world:time() > (grace or 0) then worst = math.max(worst, world:overlap()) end
    return world:settled()
  end)
  if not done then error(("not finished after %g s"):format(seconds), 2) end
  return worst
end

local function side(a, b, x, y)
  return (b[1] - a[1]) * (y - a[2]) - (b[2] - a[2]) * (x - a[1])
end

-- From now on, fails the test when anybody's step crosses an edge of these shapes.
function scenes.watch_walls(world, ...)
  local edges, last = {}, {}
  for _, shape in ipairs { ... } do
    for _, outline in ipairs(shape:outlines()) do
      for i = 2, #outline.points do edges[#edges + 1] = { outline.points[i - 1], outline.points[i] } end
    end
  end
  local function look()
    for agent in world:agents() do
      local from, to = last[agent.id], { agent:position() }
      for _, edge in ipairs(from and edges or {}) do
        local a, b = edge[1], edge[2]
        if side(a, b, from[1], from[2]) * side(a, b, to[1], to[2]) <= 0
          and side(from, to, a[1], a[2]) * side(from, to, b[1], b[2]) < 0 then
          error(("agent %d crossed a wall at (%.2f, %.2f)"):format(agent.id, to[1], to[2]))
        end
      end
      last[agent.id] = to
    end
  end
  look()
  world:every(world.dt, look)
end

function scenes.ring(group, count, radius)
  for i = 1, count do
    local x, y = radius * math.cos(2 * math.pi * i / count), radius * math.sin(2 * math.pi * i / count)
    group:add { at = { x, y }, follow = { -x, -y } }
  end
end

-- A 10 m room with a door of this width in its east wall, and an exit beyond.
function scenes.room(world, width, thickness)
  local floor = throng.rect(0, -5, 10, 5)
    :union(throng.rect(10, -width / 2, 10 + thickness, width / 2), throng.rect(10 + thickness, -5, 14, 5))
  world:walkable(floor)
  return world:region("exit", { shape = throng.rect(13, -5, 14, 5), exit = true }), floor
end

return scenes

local throng = require "throng"

local common = {}

function common.distance(a, b)
  return math.sqrt((a[1] - b[1]) ^ 2 + (a[2] - b[2]) ^ 2)
end

function common.below(value, limit, what)
  if not (value < limit) then -- luacheck: ignore 581
    error(("%s is %.6g, not below %.6g"):format(what or "the value", value, limit), 2)
  end
end

function common.refuses(cause, action)
  local passed, problem = pcall(action)
  if passed or not problem:find(cause, 1, true) or not problem:find("^[^:]+%.lua:%d+: [^\n]+$") then
    error(('expected an error with "%s", got: %s'):format(cause, problem), 2)
  end
end

function common.positions(group)
  local points = {}
  for agent in group:agents() do points[#points + 1] = { agent:position() } end
  return points
end

-- A mesh on a square about a point, and its group, who start on their slots.
function common.square(world, centre, side, count, options, group_options)
  options = options or {}
  options.shape = throng.rect(centre[1] - side / 2, centre[2] - side / 2, centre[1] + side / 2, centre[2] + side / 2)
  options.group, options.places = world:group("members", group_options), count
  local mesh = world:mesh("mesh", options)
  options.group:spawn { at = mesh:slots() }
  mesh:set { places = 0 }
  return mesh, options.group
end

-- Runs until the mesh is formed, and returns the time.
function common.form(world, mesh, limit)
  world:step()
  if not world:run(limit, function() return mesh:formed() end) then
    error(("after %g s, %d of %d slots are filled"):format(limit, mesh:info().filled, mesh:info().slots), 2)
  end
  return world:time()
end

-- The greatest speed of any member over some seconds.
function common.fastest(world, group, seconds)
  local fastest = 0
  for _ = 1, seconds / world.dt do
    world:step()
    for agent in group:agents() do fastest = math.max(fastest, common.distance({ agent:velocity() }, { 0, 0 })) end
  end
  return fastest
end

function common.floor_plan(name)
  local folder = os.getenv "THRONG_DATA" or throng.path "../../../../shared/data"
  local file = io.open(folder .. "/wkt/" .. name .. ".wkt")
  if not file then throng.skip(name .. ".wkt is absent: set THRONG_DATA") end
  local text = file:read "a"
  file:close()
  return throng.wkt(text)
end

return common

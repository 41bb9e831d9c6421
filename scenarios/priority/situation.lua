--- What the four situations of Foudil and Noureddine 2006 share: a switch for the rules, and the time that people take.
--- `--set rules=false` leaves the same bodies, routes, headway and contact, but nobody who foresees a collision.
local throng = require "throng"

local situation = {}

--- A group's options, with its way of avoiding filled in.
---@param options table
---@return table
function situation.walkers(options)
  if throng.param("rules", true, { help = "whether people follow the priority rules" }) then
    options.avoid = throng.param("avoid", "priority")
  else
    options.priority, options.lta = 0, { avoid_along = 1000, avoid_across = 1000 }
  end
  return options
end

--- Prints the mean time from the start to an exit once all have left, and declares the test that they do.
---@param world throng.World
---@param seconds number
function situation.finishes_within(world, seconds)
  world:set { duration = 4 * seconds }
  world:on("exit", function()
    throng.state.total = (throng.state.total or 0) + world:time()
    throng.state.left = (throng.state.left or 0) + 1
    if throng.state.left == world:stats().spawned then
      print(("mean crossing time %.2f s"):format(throng.state.total / throng.state.left))
      world:stop()
    end
  end)

  throng.test("everybody gets through", function()
    world:run(seconds, function() return world:count() == 0 end)
    assert(world:count() == 0, world:count() .. " are left")
  end)
end

return situation

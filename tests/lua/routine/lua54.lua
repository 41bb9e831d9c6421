--- What only Lua 5.4 has.
local throng = require "throng"

local world, state = throng.world(), throng.state
local SIZE <const> = 3
local TWICE <const>, WORD <const> = 0, "w"
local AREA <const> = SIZE * SIZE

throng.test("constants that are no upvalues, and integer operators", function()
  world:director("sums", function(director)
    local half <const> = AREA // 2
    for index = 1, 2, 1.0 do
      director:wait(0.1)
      state.text = ("%s %s %s %s"):format(index, half << 1 | ~TWICE & 1, WORD:upper(), (function() return half end)())
    end
  end)
  world:step()
  world:restore(world:snapshot().bytes)
  world:step()
  throng.expect.equal(state.text, "2.0 9 W 4")
end)

throng.test("a variable is closed in a function that does not wait, and refused in one that does", function()
  local function guarded(action)
    local _ <close> = setmetatable({}, { __close = function() state.closed = (state.closed or 0) + 1 end })
    action()
  end
  world:director("closing", function(director)
    guarded(os.clock)
    guarded(function() director:wait(1) end)
  end)
  local passed, problem = pcall(world.step, world)
  assert(not passed and problem:find "lua54.lua:30: wait: .*<close>" and state.closed == 2, problem)
end)

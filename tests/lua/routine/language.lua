--- A routine means what the same Lua means without waits, also when it is saved and restored at every step. Each case
--- runs twice: as it is, with waits that return at once, and as a director. It keeps to what LuaJIT knows too.
local throng = require "throng"
local helpers = require "helpers"

local world, state = throng.world(), throng.state
local unpack = rawget(_G, "unpack") or table.unpack

local function note(...)
  for index = 1, select("#", ...) do table.insert(state.log, tostring((select(index, ...)))) end
  table.insert(state.log, "|")
  return ...
end

--- Waits, and gives its arguments back.
local function slow(me, ...)
  me:wait(0.1)
  return note(...)
end

local Counter = {}
Counter.__index = Counter

function Counter:add(me, amount)
  local before = self.total
  me:wait(0.1)
  self.total = before + amount
  return self
end

local STALLS = { { name = "fish" }, { name = "bread" } }
local PRICES = { fish = 3, bread = 1, [7] = 0, [true] = 2 }
local HALL, SQUARE = world:region("hall", { shape = throng.rect(0, 0, 1, 1) }), throng.rect(0.1, 0, 1 / 3, 2)
local folk = world:group "folk"
folk:spawn { count = 4, area = throng.rect(2, 2, 9, 9) }

local function countdown(limit, at)
  if at < limit then return at + 1, at * at end
end

local cases = {}

cases["operators keep their order, and `and` and `or` skip"] = function(me)
  state.n = 1
  local function bump()
    state.n = state.n * 10
    return slow(me, state.n)
  end
  note(state.n + bump() * state.n - -bump() ^ 2 .. slow(me, "a") .. #slow(me, "four"))
  note(slow(me, false) and slow(me, 1) or slow(me, nil) or not slow(me, 2), slow(me, 3) or slow(me, 4))
  note(math.max(state.n, bump(), 3), ("%s %s"):format(state.n, bump()), slow(me, 1) < slow(me, 2))
end

cases["a call gives as many values as its place takes"] = function(me)
  local a, b, c = slow(me, 1, 2)
  local d, e = (slow(me, 3, 4)), slow(me, 5, 6, 7)
  note(a, b, c, d, e, slow(me))
  note(slow(me, 1, 2), slow(me, nil, 3, nil))
  local list = { slow(me, 1, 2), x = slow(me, 3, 4), [slow(me, "y")] = 5; slow(me, 6, 7) }
  note(#list, list.x, list.y, unpack(list))
  a, b = b, slow(me, a)
  list[slow(me, 1)], list.x, c = slow(me, 8, 9)
  slow(me, list).z = slow(me, list.x)
  note(a, b, c, list[1], list.z, select("#", slow(me, nil, nil)))
end

cases["conditions and loops may wait"] = function(me)
  local n = 0
  while slow(me, n < 5) do
    n = n + 1
    if slow(me, n == 1) then
      note "one"
    elseif n == 2 then
      slow(me, "two")
    elseif slow(me, n == 4) then
      break
    else
      for i = 1, 3 do if i == 2 then break end note(i) end
    end
  end
  repeat
    local left = slow(me, n)
    n = n - 1
  until slow(me, left) < 3
  for i = slow(me, 3), slow(me, 1), slow(me, -1) do
    local fresh
    note(fresh) -- luacheck: ignore
    fresh = slow(me, i)
    note(fresh)
  end
  for x = 1, 2, 0.5 do slow(me, x) end
  for i = 1, n do n = slow(me, 0, i) end -- luacheck: ignore
  for i = 1, 0 do slow(me, i) end
end

cases["loops over lists, tables, agents, matches and iterators of the script's"] = function(me)
  for index, stall in ipairs(STALLS) do slow(me, index, stall.name, stall == STALLS[index]) end
  for key, price in pairs(PRICES) do slow(me, key, price) end
  local own = { a = 1, b = 2, c = 3 }
  for key, value in pairs(own) do own.b, own.c = nil, slow(me, value + 5, key) end
  for key in next, { only = 1 } do slow(me, key) end
  for agent in folk:agents() do
    for other in world:agents() do if other.id < agent.id then slow(me, agent.id, other.id) end end
  end
  for key, value in ("a=1 b=2"):gmatch "(%a)=(%d)" do slow(me, key, value) end
  for at, square in countdown, slow(me, 3, 0) do slow(me, at, square) end
end

cases["names shadow each other and globals"] = function(me)
  local x = slow(me, type(1))
  do
    local x = x .. slow(me, "!") -- luacheck: ignore
    local type = slow(me, type(x)) -- luacheck: ignore
    local x = type .. x -- luacheck: ignore
    slow(me, x)
  end
  local STALLS = #STALLS -- luacheck: ignore
  slow(me, x, type(x))
  note(STALLS)
end

cases["goto continues, leaves and goes back"] = function(me)
  local rounds = 0
  ::again::
  for i = 1, 3 do
    for j = 1, 3 do
      if j == 2 then goto continue end
      if i == 2 then goto out end
      slow(me, i, j)
      ::continue::
    end
  end
  ::out::
  rounds = slow(me, rounds + 1)
  if rounds < 2 then goto again end
end

local function depth(me, n)
  if n == 0 then return slow(me, 0) end
  return n + depth(me, n - 1) + slow(me, n)
end

local function spread(me, ...)
  me:wait(0.1)
  note(select("#", ...), ...)
  local first = ...
  return slow(me, first), ...
end

local ping, pong
function ping(me, n) if slow(me, n) > 0 then return pong(me, n - 1) end return "ping" end
function pong(me, n) if slow(me, n) > 0 then return ping(me, n - 1) end return "pong", me:wait(0.1) end

cases["recursion, tail calls, varargs, methods and modules"] = function(me)
  note(depth(me, 4), spread(me, 1, nil, 3, nil))
  note(ping(me, 5))
  local counter = setmetatable({ total = 0 }, Counter)
  note(counter:add(me, 2):add(me, slow(me, 3)).total, getmetatable(counter) == Counter)
  note(helpers.twice(me, slow, "module"), require("helpers").twice(me, slow, "again"))
  helpers.each(STALLS, function(stall) slow(me, stall.name, counter.total) end)
end

cases["pcall and xpcall catch what is raised after a wait"] = function(me)
  local tries = 0
  note(pcall(slow, me, 1, 2))
  note(pcall(function()
    tries = tries + 1
    note(pcall(function() error({ slow(me, "inner") }) end) == false)
    slow(me, tries)
    tries = tries + 1
    error "outer"
  end))
  note(xpcall(function(word) error(slow(me, word), 0) end, function(problem) return problem .. tries end, "late"))
  note(pcall(me.wait, me, 0.1))
  note(pcall(function() local missing = slow(me, nil) return missing.field end))
end

cases["closures share their variables across waits, and have their own in each round"] = function(me)
  local count = 0
  local function bump() count = count + 1 return count end
  local function factorial(n) return n == 0 and 1 or n * slow(me, factorial(n - 1)) end
  slow(me, bump())
  count = count + 10
  note(slow(me, bump()), count, factorial(3));
  (function() slow(me, count) end)()
  local made = {}
  for i = 1, 3 do
    local double = tostring(2 * i)
    made[i] = function() return i, double:len() end
  end
  note(made[1]()) note(made[3]())
  me:wait(0.1)
end

cases["locals hold the same agents, objects, shapes, tables and functions"] = function(me)
  local agent, hall, square, stall, fn, floor, place = world:agent(2), HALL, SQUARE, STALLS[2], depth, math.floor, world
  local own = { SQUARE:move(0.1, 1 / 7), [agent] = stall, [hall] = state }
  local alias = own
  own.self = own
  me:wait(0.2)
  note(agent == world:agent(2), hall == HALL, rawequal(square, SQUARE), stall == STALLS[2], fn == depth, floor(1.5))
  note(place == world, own[1] == SQUARE:move(0.1, 1 / 7), own[agent] == stall, own[HALL] == state, alias.self == own)
end

local function a(me) slow(me, "a") end local function b(me) slow(me, "b") end local function c(me) slow(me, "a", 1) end

cases["functions on one line are told apart"] = function(me)
  c(me) b(me) a(me)
  for i = 1, 2 do
    if i == 1 then pcall(function() slow(me, i + 1) end) else pcall(function() slow(me, i + 2) end) end
  end
end

cases["every kind of token is copied, and stays on its line"] = function(me)
  slow(me, [==[a
]]b]==], 'it\'s "\\', "\z
     c\
d", 0x1p-2, 1e-3, .5, 3., 0xE-1) --[[ me:wait(
  ]] slow(me, "--", debug.getinfo(1, "l").currentline) -- ]]
  note(slow(me, debug.getinfo(1, "l").currentline),
    slow(me, debug.getinfo(1, "l").currentline),
    debug.getinfo(1, "l").currentline)
  helpers.first { slow(me, 1) }.x = helpers.first "text"
end

for name, case in pairs(cases) do
  throng.test(name, function()
    state.log = {}
    case { wait = function() return true end }
    local expected = table.concat(state.log, " "):gsub("table: %w+", "table")
    state.log = {}
    local director = world:director("case", case)
    repeat
      world:step()
      world:restore(world:snapshot().bytes)
    until director:status().activity == "finished" or world:time() > 60
    throng.expect.equal(table.concat(state.log, " "):gsub("table: %w+", "table"), expected)
    assert(world:time() > 0.15, "it never waited")
  end)
end

local throng = require "throng"
local support = require "support"
local equal, near, refuses = support.equal, support.near, support.refuses

local world = throng.world { seed = 11 }

throng.test("pairs has a fixed order", function()
  local group = world:group "g"
  local first, second = group:add { at = { 0, 0 } }, group:add { at = { 1, 0 } }
  local keys = {}
  local mixed = { 1, 1, b = 1, a = 1, [true] = 1, [false] = 1, [-1.5] = 1, [second] = 1, [first] = 1, [group] = 1 }
  for key in pairs(mixed) do
    keys[#keys + 1] = tostring(key)
  end
  equal(table.concat(keys, ","), '-1.5,1,2,a,b,false,true,agent 1,agent 2,group "g"')
end)

throng.test("pairs skips what is removed on the way, and honours __pairs", function()
  local letters, seen = { a = 1, b = 2, c = false }, ""
  for key in pairs(letters) do
    seen, letters.b = seen .. key, nil
  end
  local custom = setmetatable({}, { __pairs = function() return ipairs { "!" } end })
  for _, value in pairs(custom) do seen = seen .. value end
  equal(seen, "ac!")
  refuses("table expected", function() pairs(nil) end)
end)

throng.test("sorting keeps ties in order", function()
  local items = {}
  for index = 1, 1001 do items[index] = { key = math.random(5), index = index } end
  table.sort(items, function(a, b) return a.key < b.key end)
  for index = 2, 1001 do
    local a, b = items[index - 1], items[index]
    assert(a.key < b.key or (a.key == b.key and a.index < b.index))
  end
  refuses("compare", function() table.sort { 1, "a" } end)
end)

throng.test("random numbers are even, in range and repeatable", function()
  local counts, sum, first = { 0, 0, 0 }, 0, math.random()
  for _ = 1, 30000 do
    local drawn = math.random(-1, 1) + 2
    counts[drawn], sum = counts[drawn] + 1, sum + math.random()
  end
  for _, count in ipairs(counts) do near(count, 10000, 300) end
  near(sum, 15000, 200)
  equal(math.type(math.random(math.mininteger, math.maxinteger)), "integer")
  math.randomseed()
  equal(math.random(), first)
  math.randomseed(5)
  assert(math.random() ~= first)
  refuses("empty", function() math.random(2, 1) end)
end)

throng.test("further worlds with one seed agree", function()
  local function hash(seed)
    local other = throng.world { seed = seed }
    other:group("g", { follow = { 9, 9 } }):spawn { count = 20, area = throng.rect(0, 0, 5, 5) }
    other:run(2)
    return other:hash()
  end
  assert(hash(1) == hash(1) and hash(1) ~= hash(2) and world:time() == 0)
end)

throng.test("parameters", function()
  equal(throng.param("width", 2.5, { min = 1, max = 3 }), 2.5)
  equal(throng.param "width", 2.5)
  refuses("already has the default 2.5", function() throng.param("width", 3) end)
  refuses("at most 3", function() throng.param("depth", 4, { max = 3 }) end)
  refuses('(did you mean "step"?)', function() throng.param("depth", 4, { stpe = 3 }) end)
end)

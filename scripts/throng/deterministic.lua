--- Replacements for the parts of Lua that differ from run to run: the order of `pairs` follows a hash seed and
--- addresses, `table.sort` picks pivots by the clock, and `math.random` starts anywhere and cannot be saved.
local core = require "throng.core"
local dialect = require "throng.dialect"

local deterministic = {}
local quicksort = table.sort

-- Order

local RANKS = { number = 1, string = 2, boolean = 3 }
local AGENT, OBJECT, OTHER = 4, 5, 6

local function rank(key)
  local plain = RANKS[type(key)]
  if plain then return plain, key == true and 1 or key or 0 end
  local kind = core.kind_of(key)
  if kind == "agent" then return AGENT, key.id end
  if kind and kind ~= "world" and kind ~= "shape" then return OBJECT, key.name end
  return OTHER, ("%p"):format(key)
end

local function precedes(first, second)
  local first_rank, first_value = rank(first)
  local second_rank, second_value = rank(second)
  if first_rank ~= second_rank then return first_rank < second_rank end
  return first_value < second_value
end

--- A table's keys: numbers, texts, booleans, agents by id and objects by name, each ascending; then whatever else.
---@param subject table
---@return any[]
function deterministic.keys(subject)
  local keys, count, sequence, only_type = {}, 0, true, type((next(subject)))
  for key in next, subject do
    count = count + 1
    keys[count] = key
    sequence = sequence and key == count
    if type(key) ~= only_type then only_type = nil end
  end
  if not sequence then quicksort(keys, only_type ~= "number" and only_type ~= "string" and precedes or nil) end
  return keys
end

local builtin_pairs = pairs

---@param subject table
function deterministic.pairs(subject)
  local class = debug.getmetatable(subject)
  if class and class.__pairs then return builtin_pairs(subject) end
  if type(subject) ~= "table" then
    core.raise(("bad argument #1 to 'pairs' (table expected, got %s)"):format(type(subject)))
  end
  local keys, position = deterministic.keys(subject), 0
  return function()
    for index = position + 1, #keys do
      local value = rawget(subject, keys[index])
      if value ~= nil then
        position = index
        return keys[index], value
      end
    end
  end, subject, nil
end

local function merge(from, to, low, middle, high, less)
  local left, right = low, middle
  for index = low, high - 1 do
    if left < middle and (right >= high or not less(from[right], from[left])) then
      to[index], left = from[left], left + 1
    else
      to[index], right = from[right], right + 1
    end
  end
end

local function ascending(first, second)
  local both = type(first)
  if both ~= type(second) or both == "boolean" or both == "nil" then
    core.raise(("attempt to compare %s with %s"):format(both, type(second)))
  end
  return first < second
end

--- A merge sort: items that compare as equal keep their order.
---@param list any[]
---@param less? fun(first: any, second: any): boolean
function deterministic.sort(list, less)
  if type(list) ~= "table" or (less ~= nil and type(less) ~= "function") then
    core.raise("table.sort takes a list and, if you like, a function")
  end
  local count, width = #list, 1
  local from, to = table.move(list, 1, count, 1, {}), {}
  while width < count do
    for low = 1, count, 2 * width do
      merge(from, to, low, math.min(low + width, count + 1), math.min(low + 2 * width, count + 1), less or ascending)
    end
    from, to, width = to, from, 2 * width
  end
  table.move(from, 1, count, 1, list)
end

-- Random numbers

---@type integer
deterministic.random_state = 0
local world_seed, seeded_by_script = 0, false

local function draw(generate, limit)
  local drawn
  deterministic.random_state, drawn = generate(deterministic.random_state, limit)
  return drawn
end

---@param low integer?
---@param high integer?
---@return number
function deterministic.random(low, high)
  if low == nil then
    local fraction
    deterministic.random_state, fraction = dialect.random_fraction(deterministic.random_state)
    return fraction
  end
  if high == nil then
    if low == 0 then return draw(dialect.random_bits) end
    low, high = 1, low
  end
  low, high = core.integer(low, "math.random: each limit"), core.integer(high, "math.random: each limit")
  if low > high then core.raise(("math.random: the interval from %d to %d is empty"):format(low, high)) end
  return low + draw(dialect.random_up_to, high - low)
end

--- Starts the sequence of a world's seed, unless the script has chosen one with math.randomseed.
---@param seed integer
function deterministic.seed(seed)
  world_seed = seed
  if not seeded_by_script then deterministic.random_state = dialect.mix(seed) end
end

--- Without a seed, starts the world's sequence again.
---@param seed number?
function deterministic.randomseed(seed)
  seeded_by_script = seed ~= nil
  deterministic.random_state = seed and core.digest(core.number(seed, "math.randomseed: the seed"))
    or dialect.mix(world_seed)
end

--- Puts the replacements in place of Lua's own.
---@param globals table
function deterministic.install(globals)
  globals.pairs = deterministic.pairs
  globals.table.sort = deterministic.sort
  globals.math.random = deterministic.random
  globals.math.randomseed = deterministic.randomseed
end

return deterministic

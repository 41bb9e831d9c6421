--- Asking the way, lists of regions as goals, and reading plans.
local core = require "throng.core"
local members = require "throng.members"

--- Leaves room for a digest within the library's limit on names.
local LONGEST_NAME = 160

---@class throng.World
local World = core.methods.world

--- The shortest way for a body. With `grid` it goes by the centres of squares of that size, as on a tile map.
---@param from number[]
---@param to number[]|throng.Object|string
---@param options? {radius: number?, grid: number?}
---@return number[][]? points
---@return number|string length Or the reason why there is no way.
function World:path(from, to, options)
  core.check_world(self)
  options = members.check_options("path", options, { radius = core.number, grid = core.number })
  local points, length = core.find_path(self, from, to, options.radius, options.grid)
  return points, length
end

--- The walking distance, measured hard by the corners; math.huge if there is no way.
---@param from number[]
---@param to number[]|throng.Object|string
---@param options? {radius: number?}
---@return number
function World:distance(from, to, options)
  core.check_world(self)
  options = members.check_options("distance", options, { radius = core.number })
  local distance = core.find_distance(self, from, to, options.radius)
  return distance
end

local function check_scale(value, what)
  if core.number(value, what) <= 0 then core.raise(("%s must be more than 0, not %s"):format(what, value)) end
  return value
end

local function check_flag(value, what)
  if type(value) ~= "boolean" then
    core.raise(("%s must be true or false, not %s"):format(what, core.describe(value)))
  end
  return value
end

--- A shape from well-known text, a Moving AI map, a PNG picture or an ETH map.xml.
---@param path string
---@param options? {scale: number?, invert: boolean?}
---@return throng.Shape
function core.methods.throng.read_shape(path, options)
  options = members.check_options("read_shape", options, { scale = check_scale, invert = check_flag })
  local shape = core.read_plan(path, options.scale, options.invert)
  return shape
end

-- A list of regions stands for an `exits` object. That is named after them, so a reload finds it again.
core.converter("any", "goal", function(value, world, what)
  if type(value) ~= "table" or not (core.kind_of(value[1]) or type(value[1]) == "string" and world:get(value[1])) then
    return value
  end
  local names = {}
  for index, item in ipairs(value) do
    local region = type(item) == "string" and world:get(item) or item
    if core.kind_of(region) ~= "region" then
      core.raise(("%s[%d] must be a region, not %s"):format(what, index, core.describe(region)))
    end
    names[index] = region.name
  end
  if #names == 1 then return value[1] end
  local name = table.concat(names, " or ")
  if #name > LONGEST_NAME then name = ("%d regions %x"):format(#names, core.digest(name)) end
  local choice = world:get(name)
  if not choice then return world:exits(name, { regions = value }) end
  -- It has lost any region that was removed, though another may bear that name now.
  if core.kind_of(choice) == "exits" and #choice.regions < #value then choice:set { regions = value } end
  return choice
end)

--- The runtime takes a removed region out of every choice of exits that lists another. A choice that a `follow` list
--- made, and named after its regions, goes with the last of them.
---@param self throng.Object
function core.methods.region.remove(self)
  self:options()
  local spent = {}
  for _, choice in ipairs(core.world_of(self):objects "exits") do
    local from_list = (" or %s or "):format(choice.name):find((" or %s or "):format(self.name), 1, true)
      or choice.name:find "^%d+ regions %x+$"
    if from_list and #choice.regions == 1 and choice.regions[1] == self then
      spent[#spent + 1] = choice
      choice:set { regions = {} }
    end
  end
  local removed, why = pcall(core.methods.object.remove, self)
  for _, choice in ipairs(spent) do
    if removed then choice:remove() else choice:set { regions = { self } } end
  end
  if not removed then error(why, 0) end
end

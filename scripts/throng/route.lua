--- Lists of regions as goals.
local core = require "throng.core"

--- Leaves room for a digest within the library's limit on names.
local LONGEST_NAME = 160

-- A list of regions stands for an `exits` object. That is named after them, so a reload finds it again.
core.converter("any", "goal", function(value, world, what)
  if type(value) == "table" and #value == 1 and core.kind_of(value[1]) == "agent" then
    core.raise(("%s: an agent in a table needs its key, as in { agent = other, distance = 2 }"):format(what))
  end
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

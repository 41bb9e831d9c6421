--- `agent.data`: a table for each agent that asks for one, which is saved with the agent and goes when it does.
---
--- On a reload, an agent who is still there keeps its data, and gains only those fields that the top level now gives to
--- agents and did not give before.
local clock = require "throng.clock"
local core = require "throng.core"
local host = require "throng.host"
local keep = require "throng.keep"
local literal = require "throng.literal"
local scheduler = require "throng.scheduler"

local data = {}

local world_of, is_alive = core.world_of, core.methods.agent.alive

---@class throng.DataStore
---@field tables table<throng.Agent, table>
---@field room integer So many more may be made before those of agents who have gone are cleared away.
---@field declared table<string, boolean> The fields that the top level gave to any agent.
---@field fresh table<throng.Agent, table>? What it gave to those whom a reload spawned.

local LEAST_ROOM = 64

---@type table<throng.World, throng.DataStore>
local stores = setmetatable({}, { __mode = "k" })

local function store_of(world)
  stores[world] = stores[world] or { tables = {}, room = LEAST_ROOM, declared = {} }
  return stores[world]
end

data.store_of = store_of

--- The agent's world. Raises if the agent has gone, unless the step's event that is being handled is its own.
local function check_present(agent)
  local world = world_of(agent)
  if not is_alive(agent) and scheduler.of(world).subject ~= agent then agent:position() end
  return world
end

local function give(world, agent, fields)
  local self = store_of(world)
  self.tables[agent], self.room = fields, self.room - 1
  return fields
end

---@param world throng.World
---@param agent throng.Agent
---@return table
function data.of(world, agent)
  local self = stores[world]
  return self and self.tables[agent] or give(world, agent, {})
end

---@param agent throng.Agent
---@return table
function core.agent_data(agent)
  return data.of(check_present(agent), agent)
end

---@param agent throng.Agent
---@param fields table
function core.set_agent_data(agent, fields)
  if type(fields) ~= "table" then
    core.raise(("%s: data must be a table, not %s"):format(agent, core.describe(fields)))
  end
  give(check_present(agent), agent, fields)
end

--- An agent's data, without making any.
---@param agent throng.Agent
---@return table?
function data.peek(agent)
  local self = stores[world_of(agent)]
  return self and self.tables[agent]
end

local function sweep(self)
  self.room = LEAST_ROOM
  for agent in next, self.tables do
    if is_alive(agent) then self.room = self.room + 1 else self.tables[agent] = nil end
  end
end

table.insert(clock.before_step, function(world)
  local self = stores[world]
  if self and self.room < 0 then sweep(self) end
end)

-- Saving

local function fields_in(tables)
  local names = {}
  for _, fields in next, tables do
    for key in next, fields do
      if type(key) == "string" then names[key] = true end
    end
  end
  return names
end

--- Notes which fields the top level has given.
---@param world throng.World
function data.end_of_top_level(world)
  if stores[world] then stores[world].declared = fields_in(stores[world].tables) end
end

local function copy_of(fields)
  local copy = {}
  for key, value in next, fields do copy[key] = value end
  return setmetatable(copy, debug.getmetatable(fields))
end

local function add_declared(self, running, known)
  local added = {}
  for key in next, self.declared do added[#added + 1] = not known[key] and key or nil end
  self.fresh = {}
  for agent, fields in next, self.tables do
    local kept = running[agent]
    if not kept and is_alive(agent) then running[agent], self.fresh[agent] = fields, copy_of(fields) end
    for index = 1, kept and #added or 0 do
      if rawget(kept, added[index]) == nil then rawset(kept, added[index], rawget(fields, added[index])) end
    end
  end
end

local function is_whole(saved)
  if type(saved.tables) ~= "table" or type(saved.declared) ~= "table" then return false end
  for agent, fields in next, saved.tables do
    if type(agent) ~= "userdata" or type(fields) ~= "table" or not world_of(agent) or not agent.id then return false end
  end
  return true
end

keep.section("data", {
  save = function(world)
    local self = stores[world]
    if self then sweep(self) end
    return self and { tables = self.tables, declared = self.declared }
  end,
  check = is_whole,
  restore = function(world, saved, _, reloading)
    if not saved and not stores[world] then return end
    local self, running = store_of(world), saved and saved.tables or {}
    if reloading then add_declared(self, running, saved and saved.declared or {}) end
    for agent, fields in next, self.fresh or {} do
      if not running[agent] and is_alive(agent) then running[agent] = copy_of(fields) end
    end
    self.tables = running
  end,
  warn = function(saved, losses, warnings)
    local first
    for agent, fields in next, saved.tables do
      if losses.holders[fields] and (not first or agent.id < first.id) then first = agent end
    end
    if not first then return end
    local path, what, place = losses.trace(saved.tables[first])
    table.insert(warnings, ("%san agent's data%s is %s, which %s"):format(place, path, what, keep.NOT_KEPT))
  end,
})

-- Columns

local function check_fields(names, what)
  if not literal.fits(names, literal.each "string") then
    core.raise(('%s: the fields must be a list of names, such as {"money"}'):format(what))
  end
  return names
end

local SCALARS = { number = true, string = true, boolean = true }

--- An agent stands in a column as its id, and an object as its name.
local function cell_of(value)
  local kind = core.kind_of(value)
  if kind == "agent" then return value.id end
  if kind then return kind ~= "shape" and kind ~= "world" and value.name or nil end
  if SCALARS[type(value)] then return value end
end

local function every_field(owner, tables)
  local found, names = {}, {}
  for agent in owner:agents() do
    for key, value in next, tables[agent] or found do
      if type(key) == "string" and not found[key] and key ~= "id" and key ~= "group" and cell_of(value) ~= nil then
        found[key], names[#names + 1] = true, key
      end
    end
  end
  table.sort(names)
  return names
end

local function columns(owner, world, names, what)
  local tables, result, row = store_of(world).tables, { id = {}, group = {} }, 0
  names = names == nil and every_field(owner, tables) or check_fields(names, what)
  for _, name in ipairs(names) do
    if result[name] then core.raise(('%s: there is already a column "%s"'):format(what, name)) end
    result[name] = {}
  end
  for agent in owner:agents() do
    row = row + 1
    result.id[row], result.group[row] = agent.id, agent.group.name
    for _, name in ipairs(tables[agent] and names or {}) do
      local value = tables[agent][name]
      result[name][row] = cell_of(value)
      if value ~= nil and result[name][row] == nil then
        core.raise(('%s: "%s" of %s is %s, which fits no column'):format(what, name, agent, core.describe(value)))
      end
    end
  end
  for _, name in ipairs(row > 0 and names or {}) do
    if next(result[name]) == nil then
      local hint = core.suggest(name, every_field(owner, tables))
      host.notify(('%s%s: no agent has "%s" in its data%s'):format(core.where(), what, name, hint))
    end
  end
  return result, names
end

local function csv_cell(value)
  if type(value) ~= "string" then return value == nil and "" or literal.write(value) end
  return value:find '[,"\r\n]' and '"' .. value:gsub('"', '""') .. '"' or value
end

local function write_columns(owner, world, path, names)
  path = host.resolve(core.text(path, "write_data: the path"))
  local result, fields = columns(owner, world, names, "write_data")
  local lines, order = {}, table.move(fields, 1, #fields, 3, { "id", "group" })
  for row = 0, #result.id do
    local cells = {}
    for index, name in ipairs(order) do cells[index] = csv_cell(row == 0 and name or result[name][row]) end
    lines[row + 1] = table.concat(cells, ",") .. "\n"
  end
  core.write_file(path, table.concat(lines))
end

for kind, world_for in next, { world = function(world) return world end, group = world_of } do
  local methods = core.methods[kind]

  --- The agents' data as a list for each field, in id order, with the lists `id` and `group`.
  ---@param names string[]? All that fit, if left out.
  ---@return table<string, any[]>
  function methods:columns(names)
    methods.count(self)
    return (columns(self, world_for(self), names, "columns"))
  end

  --- Writes the columns as CSV.
  ---@param path string
  ---@param names string[]?
  function methods:write_data(path, names)
    methods.count(self)
    write_columns(self, world_for(self), path, names)
  end
end

return data

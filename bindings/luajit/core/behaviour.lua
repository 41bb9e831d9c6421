--- A behaviour's followers as C arrays, which the library fills and reads in place. They belong to Lua, so whatever a
--- handler does to the world, they do not move under it. throng.behaviour is the rest.
local array = require "throng.array"
local core = require "throng.core"
local ffi = require "ffi"
local proxy = require "throng.core.proxy"

local C, Behaviour = core.C, core.methods.behaviour

local WISHES = { "wish_x", "wish_y", "wish_z" }
local NUMBERS = { "x", "y", "z", "vx", "vy", "vz", "speed", table.unpack(WISHES) }

local EXPIRED = "a column of the followers can be used only during the call that is given it"

local function id_at(agents, offset)
  return agents[offset].id
end

jit.on(id_at)

local number_array = array.define { item = "double", first = 1, expired = EXPIRED }
local id_array = array.define { item = "throng_agent", first = 1, expired = EXPIRED, read = id_at }

---@class throng.Batch
---@field capacity integer
---@field followers ffi.cdata*
---@field agents ffi.cdata*
---@field columns table<string, ffi.cdata*>

local function new_batch(capacity)
  local batch = { capacity = capacity, followers = ffi.new "throng_followers", columns = {} }
  batch.agents = ffi.new("throng_agent[?]", capacity)
  batch.followers.agents = batch.agents
  for _, name in ipairs(NUMBERS) do
    batch.columns[name] = ffi.new("double[?]", capacity)
    batch.followers[name] = batch.columns[name]
  end
  return batch
end

---@type fun(behaviour: throng.Behaviour, spare: throng.Batch?): throng.Batch, integer
function core.read_followers(behaviour, spare)
  local count, pointer, record = Behaviour.count(behaviour), proxy.check_object(behaviour, "behaviour")
  local batch = spare and spare.capacity >= count and spare or new_batch(math.floor(1.25 * count))
  batch.followers.count = batch.capacity
  proxy.check(pointer, C.throng_behaviour_read(pointer, record.handle, batch.followers))
  return batch, count
end

---@type fun(batch: throng.Batch, name: string): ffi.cdata*
function core.follower_column(batch, name)
  local count = tonumber(batch.followers.count)
  return name == "id" and id_array(batch.agents, count, batch) or number_array(batch.columns[name], count, batch)
end

--- Lua 5.4 has no need of this, as its columns are plain lists.
---@type fun(columns: table<string, ffi.cdata*>)
core.expire_columns = array.expire

---@type fun(behaviour: throng.Behaviour, batch: throng.Batch, row: integer): throng.Agent
function core.follower_at(behaviour, batch, row)
  local _, record = proxy.check_object(behaviour, "behaviour")
  if row > batch.followers.count then core.raise "agent: there is no such row" end
  return proxy.agent(record.owner, ffi.new("throng_agent", batch.agents[row - 1]))
end

--- Returns nothing, or what is wrong. A script may have put a list of its own in a column's place.
---@type fun(behaviour: throng.Behaviour, batch: throng.Batch, crowd: throng.Followers): string?
function core.steer_followers(behaviour, batch, crowd)
  local pointer, record = proxy.check_object(behaviour, "behaviour")
  for _, name in ipairs(WISHES) do
    local list, column = rawget(crowd, name), batch.columns[name]
    for row = 1, type(list) == "table" and tonumber(batch.followers.count) or 0 do
      column[row - 1] = type(list[row]) == "number" and list[row] or 0 / 0
    end
  end
  if C.throng_behaviour_steer(pointer, record.handle, batch.followers) == C.THRONG_OK then return nil end
  return ffi.string(C.throng_world_error(pointer))
end

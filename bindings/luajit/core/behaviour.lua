--- A behaviour's followers as C arrays, which the library fills and reads in place. They belong to Lua, so whatever a
--- handler does to the world, they do not move under it. throng.behaviour is the rest.
local core = require "throng.core"
local ffi = require "ffi"
local proxy = require "throng.core.proxy"

local C, Behaviour = core.C, core.methods.behaviour

local WISHES = { "wish_x", "wish_y", "wish_z" }
local NUMBERS = { "x", "y", "z", "vx", "vy", "vz", "speed", table.unpack(WISHES) }

--- Each array has a spare entry at 0, so that a script counts from 1 in the array itself, and keeps it alive by that.
---@class throng.Batch
---@field capacity integer
---@field followers ffi.cdata*
---@field agents ffi.cdata*
---@field columns table<string, ffi.cdata*>

local function new_batch(capacity)
  local batch = { capacity = capacity, followers = ffi.new "throng_followers", columns = {} }
  batch.agents, batch.columns.id = ffi.new("throng_agent[?]", capacity + 1), ffi.new("uint32_t[?]", capacity + 1)
  batch.followers.agents = batch.agents + 1
  for _, name in ipairs(NUMBERS) do
    batch.columns[name] = ffi.new("double[?]", capacity + 1)
    batch.followers[name] = batch.columns[name] + 1
  end
  return batch
end

---@type fun(self: throng.Behaviour): integer
function Behaviour:count()
  return tonumber(proxy.ask(self, "behaviour", C.throng_behaviour_count, "size_t[1]")[0])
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
  local column, agents = batch.columns[name], batch.agents
  for row = 1, name == "id" and tonumber(batch.followers.count) or 0 do column[row] = agents[row].id end
  return column
end

---@type fun(behaviour: throng.Behaviour, batch: throng.Batch, row: integer): throng.Agent
function core.follower_at(behaviour, batch, row)
  local _, record = proxy.check_object(behaviour, "behaviour")
  return proxy.agent(record.owner, ffi.new("throng_agent", batch.agents[row]))
end

--- Returns nothing, or what is wrong. A script may have put a list of its own in a column's place.
---@type fun(behaviour: throng.Behaviour, batch: throng.Batch, crowd: throng.Followers): string?
function core.steer_followers(behaviour, batch, crowd)
  local pointer, record = proxy.check_object(behaviour, "behaviour")
  for _, name in ipairs(WISHES) do
    local list, column = rawget(crowd, name), batch.columns[name]
    for row = 1, type(list) == "table" and tonumber(batch.followers.count) or 0 do
      column[row] = type(list[row]) == "number" and list[row] or 0 / 0
    end
  end
  if C.throng_behaviour_steer(pointer, record.handle, batch.followers) == C.THRONG_OK then return nil end
  return ffi.string(C.throng_world_error(pointer))
end

--- Behaviours of a script's own: one call for all followers, with a column for each quantity, in place of a call for
--- each agent. The function is a handler of the "steer" event, so reloading and snapshots treat it like any other.
local scheduler = require "throng.scheduler"
local clock = require "throng.clock"
local core = require "throng.core"
local dialect = require "throng.dialect"
local host = require "throng.host"
local members = require "throng.members"

--- A behaviour's followers. Entry i of each column is the same agent, from 1 to `count`. It holds for one call.
---@class throng.Followers
---@field count integer
---@field id integer[]
---@field x number[]
---@field y number[]
---@field z number[]
---@field vx number[]
---@field vy number[]
---@field vz number[]
---@field speed number[] Each one's preferred speed.
---@field wish_x number[] The preferred velocity: as it was last given, and to be written.
---@field wish_y number[]
---@field wish_z number[]
local Followers = {}

local COLUMNS = {}
for name in ("id x y z vx vy vz speed wish_x wish_y wish_z"):gmatch "%S+" do COLUMNS[name] = true end

--- The memory of each behaviour's last call, to be used again; and of each call that is under way.
---@alias throng.Loan {behaviour: throng.Behaviour?, batch: any, columns: table<string, any>}
---@type table<any, throng.Loan>, table<any, throng.Loan>
local spares, loans = setmetatable({}, { __mode = "k" }), setmetatable({}, { __mode = "k" })

local function loan_of(crowd)
  return loans[crowd] or core.raise("the followers can be used only during the call that is given them")
end

local followers_class = { methods = Followers, properties = COLUMNS }

function followers_class:__index(key)
  if not COLUMNS[key] then return Followers[key] or core.unknown_member(self, key) end
  local loan = loan_of(self)
  loan.columns[key] = core.follower_column(loan.batch, key, loan.columns[key])
  rawset(self, key, loan.columns[key])
  return loan.columns[key]
end

function followers_class.__newindex(_, key)
  core.raise(('cannot assign to "%s" of the followers; write single entries, as in crowd.wish_x[i] = 1'):format(key))
end

function followers_class.__tostring()
  return "the list of followers"
end

function followers_class:__close()
  local loan = loans[self]
  for name in next, COLUMNS do rawset(self, name, nil) end
  if core.expire_columns then core.expire_columns(loan.columns) end
  loans[self], spares[loan.behaviour] = nil, loan
end

--- The agent of a row.
---@param row integer
---@return throng.Agent
function Followers:agent(row)
  local loan = loan_of(self)
  if core.integer(row, "agent: the row") < 1 or row > self.count then
    core.raise(("agent: there is no row %d among %d followers"):format(row, self.count))
  end
  return core.follower_at(loan.behaviour, loan.batch, row)
end

--- Has `decide` work on the followers, and gives them their wishes.
---@return string? complaint Why the wishes were refused.
local function steer(behaviour, decide)
  local loan = spares[behaviour] or { behaviour = behaviour, columns = {} }
  local count
  loan.batch, count = core.read_followers(behaviour, loan.batch)
  local crowd, complaint = setmetatable({ count = count }, followers_class), nil
  loans[crowd], spares[behaviour] = loan, nil
  dialect.closing(crowd, function()
    decide(crowd)
    complaint = behaviour:alive() and core.steer_followers(behaviour, loan.batch, crowd) or nil
  end)
  return complaint
end

---@class throng.Behaviour: throng.Object
local Behaviour = core.methods.behaviour

--- Calls `decide` with the followers now. The wishes that it writes hold until others are written.
---@param decide fun(crowd: throng.Followers)
---@return throng.Behaviour
function Behaviour:steer(decide)
  Behaviour.count(self)
  local complaint = steer(self, members.check_function(decide, "steer: the argument"))
  if complaint then core.raise(complaint) end
  return self
end

--- Runs as the handler's action, so that a refused wish is that handler's failure.
local function steer_by(handler, behaviour)
  local complaint = steer(behaviour, function(crowd) handler.action(crowd, behaviour) end)
  if complaint then error(handler.where .. complaint, 0) end
end

table.insert(clock.before_step, function(world)
  for _, handler in ipairs(scheduler.handlers_of(scheduler.of(world), "steer")) do
    local behaviour = handler.object
    if core.kind_of(behaviour) == "behaviour" and behaviour:alive() and not (handler.cancelled or handler.failed) then
      if host.shield then
        local turn = { action = steer_by, where = handler.where, event = handler.event }
        host.shield(turn, handler, behaviour)
        handler.failed = turn.failed
      else
        steer_by(handler, behaviour)
      end
    end
  end
end)

--- Flows and replays in a script. The library's flow takes a finished model; `tracks` and `file` are ways of getting
--- one, and are turned into it here. So a reload compares models, and learning the same one again changes nothing.
local core = require "throng.core"
local host = require "throng.host"
local members = require "throng.members"
local deterministic = require "throng.deterministic"

---@class throng
local throng = core.methods.throng
---@class throng.World
local World = core.methods.world
---@class throng.Flow: throng.Object
local Flow = core.methods.flow
---@class throng.Replay: throng.Object
local Replay = core.methods.replay

---@class throng.LearningOptions
---@field tracks throng.Track[]|string
---@field events? {name: string, start: number, stop: number}[]|string
---@field regions? {name: string, shape: throng.Shape}[]
---@field cell number?
---@field kappa number?
---@field kernel number?
---@field period number?
---@field dwell boolean?
---@field infer_parties boolean?

local LEARNING, FLOW_OPTIONS = {}, { "file" }
for _, name in ipairs(core.learning_options()) do LEARNING[name], FLOW_OPTIONS[#FLOW_OPTIONS + 1] = true, name end
for _, option in ipairs(core.schema "flow") do FLOW_OPTIONS[#FLOW_OPTIONS + 1] = option.name end

--- A shallow copy, with the files that `tracks` and `events` may name read in.
local function with_files_read(options)
  local copy = {}
  for key, value in next, options do copy[key] = value end
  if type(copy.tracks) == "string" then copy.tracks = throng.read_tracks(copy.tracks) end
  if type(copy.events) == "string" then copy.events = throng.read_events(copy.events) end
  return copy
end

--- Learns a model, as a table that can be looked into, changed, and given to a flow as `model`.
---@param options throng.LearningOptions
---@return table
function throng.learn(options)
  return core.learn_flow(type(options) == "table" and with_files_read(options) or options, "learn")
end

--- Setting a record keeps what the new one leaves out, but a new model must not keep the old one's fit.
local function unset_the_unfitted(lta)
  for _, name in ipairs { "avoid_along", "avoid_across", "party_along", "party_across" } do
    lta[name] = lta[name] or false
  end
end

--- The options as the library takes them.
local function plain_options(subject, options)
  if type(options) ~= "table" then return options end
  local plain, learning = {}, {}
  for key, value in next, options do (LEARNING[key] and learning or plain)[key] = value end
  for _, key in ipairs(deterministic.keys(plain)) do
    local hint = type(key) == "string" and core.suggest(key, FLOW_OPTIONS) or ""
    if hint ~= "" and not hint:find('"' .. key .. '"', 1, true) then
      core.raise(('%s: unknown option "%s"%s'):format(subject, key, hint))
    end
  end
  if (plain.model and 1 or 0) + (plain.file and 1 or 0) + (learning.tracks and 1 or 0) > 1 then
    core.raise(subject .. ": give only one of tracks, file and model")
  elseif learning.tracks then
    plain.model = core.learn_flow(with_files_read(learning), subject)
  elseif next(learning) then
    core.raise(('%s: "%s" is for learning, and goes with tracks'):format(subject, deterministic.keys(learning)[1]))
  elseif plain.file then
    plain.model, plain.file = throng.read_flow(core.text(plain.file, subject .. ": file")), nil
  end
  if type(plain.active) == "string" then plain.active = { plain.active } end
  if plain.active == false then plain.active = {} end
  return plain
end

--- The library lets an unknown event pass, since a model may have been learned without any. A slip is worth a word.
local function check_active(flow, active)
  local known = active and core.flow_events(flow)
  for _, event in ipairs(active or {}) do
    if #known > 0 and not flow:is_active(event) then
      host.notify(('%s%s has learned no event "%s"%s'):format(core.where(), flow, event, core.suggest(event, known)))
    end
  end
  return flow
end

local create_flow, create_replay, set = World.flow, World.replay, core.methods.object.set

--- Makes a flow from `tracks`, a `file` or a `model`. A group that follows it is populated by it.
---@param name string
---@param options table
---@return throng.Flow
function World:flow(name, options)
  if type(name) ~= "string" then return create_flow(self, name, options) end
  local subject = ('flow "%s"'):format(name)
  options = plain_options(subject, options or {})
  if type(options) == "table" and not options.model then
    core.raise(subject .. ": give it tracks, a file or a model")
  end
  local flow = create_flow(self, name, options)
  return check_active(flow, options.active)
end

---@param options table
---@return throng.Flow
function Flow:set(options)
  local plain = plain_options(tostring(self), options)
  if type(plain) == "table" and (options.tracks or options.file) then unset_the_unfitted(plain.model.lta) end
  return check_active(set(self, plain), plain and plain.active)
end

--- Writes the model as a file for `file` and `throng.read_flow`.
---@param path string
function Flow:write(path)
  core.write_flow(self, host.resolve(core.text(path, "write: the path")))
end

--- Puts recorded people into the world.
---@param name string
---@param options table
---@return throng.Replay
function World:replay(name, options)
  return create_replay(self, name, type(options) == "table" and with_files_read(options) or options)
end

---@param options table
---@return throng.Replay
function Replay:set(options)
  return set(self, type(options) == "table" and with_files_read(options) or options)
end

local RESAMPLE_OPTIONS = { tries = core.integer, seconds = members.check_not_negative }

--- Tries several virtual crowds in copies of the world, and keeps the one that collides least with the real people.
---@param options? {tries: integer?, seconds: number?}
---@return integer collisions Of the crowd that is kept.
---@return integer sample Its number.
---@return integer[] all Each try's collisions.
function Replay:resample(options)
  options = members.check_options("resample", options, RESAMPLE_OPTIONS)
  local sample, all = core.resample(self, options.tries or 10, options.seconds)
  return all[sample + 1], sample, all
end

return Flow

--- What a script's top level declares.
---
--- The top level always runs against a new, empty world, so it behaves on a reload exactly as on the first load. Its
--- declarations are then read off that world: each object's options as they ended up, however they got there. What no
--- option shows, such as a spawn, is caught as it is called and kept in the object's journal, to be replayed.
local anchors = require "throng.anchors"
local core = require "throng.core"
local host = require "throng.host"

local declare = {}

---@class throng.Call
---@field serial integer Its place among all journalled calls.
---@field method function
---@field name string Such as "group:spawn".
---@field where string
---@field ordinal integer? It was called on this agent of the journal, not on the object.
---@field arguments table
---@field frozen userdata? What it was thawed from.

--- The agents that a journal's calls made, as runs of ids. The nth agent is the same person in every replay.
---@class throng.Cast
---@field firsts integer[] Each run's first id.
---@field ordinals integer[] Each run's first ordinal, and one past the last.

---@class throng.Journal
---@field calls userdata[] Frozen, as there may be ten thousand and most are never needed; see declare.thaw.
---@field digest integer
---@field cast throng.Cast
---@field makers throng.Makers? A group's, unless its calls include `clear`.
---@field moves table<string, true>? The groups to which its calls moved agents.

---@class throng.DeclaredAnchor
---@field key string Its name, or failing that its declared place: what it is known by from one load to the next.
---@field options table
---@field handle throng.Anchor?

---@class throng.Declared
---@field object throng.Object
---@field options table
---@field anchors throng.DeclaredAnchor[]? A field's, which are then not among its options.
---@field journal throng.Journal?
---@field where string
---@field digests table? Worked out when first needed.

---@class throng.Declarations
---@field options table The world's.
---@field walkable throng.Shape?
---@field objects throng.Declared[]
---@field agents table<throng.Agent, {name: string, ordinal: integer}|integer> Who each held agent is, or else its id.

local MANY_CALLS = 1000

local journals, places, shelf, call_count = {}, {}, {}, 0

-- Casts

---@return throng.Cast
function declare.new_cast()
  return { firsts = {}, ordinals = { 1 } }
end

---@param cast throng.Cast
---@param first integer
---@param count integer
function declare.extend_cast(cast, first, count)
  local runs, ordinals = #cast.firsts, cast.ordinals
  if count == 0 then return end
  if runs > 0 and cast.firsts[runs] + ordinals[runs + 1] - ordinals[runs] == first then
    ordinals[runs + 1] = ordinals[runs + 1] + count
  else
    cast.firsts[runs + 1], ordinals[runs + 2] = first, ordinals[runs + 1] + count
  end
end

--- Finds the run in which `value` lies by `from`, and gives the value at the same place by `to`.
local function translate(cast, from, to, value)
  local low, high = 1, #cast.firsts
  while low < high do
    local middle = (low + high + 1) // 2
    if from[middle] <= value then low = middle else high = middle - 1 end
  end
  local offset = high > 0 and value - from[low] or -1
  return offset >= 0 and offset < cast.ordinals[low + 1] - cast.ordinals[low] and to[low] + offset or nil
end

---@param cast throng.Cast
---@param ordinal integer
---@return integer?
function declare.id_in_cast(cast, ordinal)
  return translate(cast, cast.ordinals, cast.firsts, ordinal)
end

local function ordinal_in(group, id)
  local journal = group and journals[group]
  return journal and translate(journal.cast, journal.cast.firsts, journal.cast.ordinals, id)
end

--- The agent's place in the cast of the group whose journal made it, and that group.
local function ordinal_of(agent)
  local _, id = core.agent_handle(agent)
  local group = agent.group
  local ordinal = ordinal_in(group, id)
  if ordinal then return ordinal, group end
  for other, journal in next, journals do
    ordinal = journal.moves and ordinal_in(other, id)
    if ordinal then return ordinal, other end
  end
end

local function identify(agent)
  local ordinal, group = ordinal_of(agent)
  return ordinal and { name = group.name, ordinal = ordinal } or select(2, core.agent_handle(agent))
end

--- Of the agents that any top level has held.
local identities = setmetatable({}, { __mode = "k" })

--- What core.digest gives for an agent: the same in every run of the top level that makes the same person.
---@param agent throng.Agent
---@return integer
function core.digest_agent(agent)
  return core.digest("agent", identities[agent] or identify(agent))
end

-- Ids. On a reload the top level's agents are in a scratch world, where their ids are not those of the running one. It
-- is shown the ids that they are expected to have there, and runs again if any proves wrong.

local expectation

--- `casts` gives those of the running world by group, in which `spawned` agents have been made.
---@param casts fun(): table<string, throng.Cast>
---@param spawned integer
function declare.expect(casts, spawned)
  expectation = { find_casts = casts, spawned = spawned, shown = {} }
  host.on_world = function(world) core.show_other_ids(world, true) end
end

--- What `agent.id` gives meanwhile.
---@param agent throng.Agent
---@return integer
function core.shown_id(agent)
  local _, own = core.agent_handle(agent)
  local ordinal, group = ordinal_of(agent)
  if not ordinal then return own end
  expectation.casts = expectation.casts or expectation.find_casts()
  local name = group.name
  local cast = expectation.casts[name]
  local id = cast and declare.id_in_cast(cast, ordinal) or expectation.spawned + own
  expectation.shown[id] = expectation.shown[id] or { own = own, name = name, ordinal = ordinal }
  expectation.where = expectation.where or core.where()
  return id
end

local agent_by_id = core.methods.world.agent

function core.methods.world:agent(id)
  local shown = expectation and host.declaring and self == host.world and expectation.shown[id]
  return (agent_by_id(self, shown and shown.own or id))
end

--- Where the top level first read an id, if any that it was shown is not the agent's in these casts.
---@param casts table<string, throng.Cast>
---@return string?
function declare.misled(casts)
  local shown, where = expectation.shown, expectation.where
  expectation = nil
  for id, who in next, shown do
    if not casts[who.name] or declare.id_in_cast(casts[who.name], who.ordinal) ~= id then return where end
  end
end

-- Journals

local function is_declaring(subject)
  return host.declaring and host.world and core.world_of(subject) == host.world
end

local function new_journal(object)
  local makers = object.kind == "group" and { digests = {}, counts = {}, personal = {} } or nil
  return { calls = {}, digest = 0, cast = declare.new_cast(), makers = makers }
end

--- A digest of a call that leaves out how many it makes, and on whom it is made.
local function sort_digest(name, options, ...)
  if name ~= "group:spawn" or type(options) ~= "table" or not options.count then
    return core.digest(name, options, ...)
  end
  local others = {}
  for key, value in next, options do others[key] = key ~= "count" and value or nil end
  return core.digest(name, others)
end

local function record(object, name, ordinal, digest, sort, call, spawned_before, ...)
  local journal, made = journals[object] or new_journal(object), core.spawned(host.world) - spawned_before
  journals[object] = journal
  journal.calls[#journal.calls + 1] = call
  journal.digest = core.digest(journal.digest, digest)
  declare.extend_cast(journal.cast, spawned_before + 1, made)
  local makers = name ~= "group:clear" and journal.makers or nil
  journal.makers = makers
  if makers and ordinal then
    makers.personal[ordinal] = core.digest(makers.personal[ordinal], sort)
  elseif makers then
    makers.digests[#makers.digests + 1], makers.counts[#makers.counts + 1] = sort, made
  end
  return ...
end

local function note_move(journal, options)
  local group = type(options) == "table" and rawget(options, "group")
  if not (type(group) == "string" or core.kind_of(group) == "group") then return end
  journal.moves = journal.moves or {}
  journal.moves[type(group) == "string" and group or group.name] = true
end

local names_of_methods = {}

local function journalled(kind, name, method)
  names_of_methods[method] = name
  return function(subject, ...)
    if not is_declaring(subject) then return method(subject, ...) end
    local object, ordinal = subject, nil
    if kind == "agent" then
      ordinal, object = ordinal_of(subject)
      if not ordinal then return method(subject, ...) end
      note_move(journals[object], ...)
    end
    call_count = call_count + 1
    local call = core.freeze(shelf, call_count, method, core.where(), ordinal, ...)
    return record(object, name, ordinal, core.digest(name, ordinal, ...), sort_digest(name, ...), call,
      core.spawned(host.world), method(subject, ...))
  end
end

local function name_parts(serial, method, where, ordinal, ...)
  local name, arguments = names_of_methods[method], table.pack(...)
  return { serial = serial, method = method, name = name, where = where, ordinal = ordinal, arguments = arguments }
end

---@param frozen userdata
---@return throng.Call
function declare.thaw(frozen)
  return name_parts(core.thaw(shelf, frozen))
end

--- For each kind with journalled methods, how to undo all of an object's calls.
---@type table<string, fun(object: throng.Object)>
declare.resets = {}

--- Has top-level calls of these methods journalled. When a reload finds an object's calls changed, it calls `reset` on
--- the running object and replays the new ones.
---@param kind string
---@param names string[]
---@param reset? fun(object: throng.Object)
function declare.journal(kind, names, reset)
  local methods = core.methods[kind]
  for _, name in ipairs(names) do methods[name] = journalled(kind, kind .. ":" .. name, methods[name]) end
  declare.resets[kind] = reset
end

local spawn = core.methods.group.spawn
local LAST_SERIAL = 1 << 40

--- Calls on single agents go by ordinals, which other spawns would shift; so with those the group is respawned.
local function makers_with_spawns(makers, replaced, added)
  if not makers or next(makers.personal) then return nil end
  local changed = { digests = {}, counts = {}, personal = {} }
  local function add(digest, count)
    changed.digests[#changed.digests + 1], changed.counts[#changed.counts + 1] = digest, count
  end
  local function add_spawn(options)
    add(sort_digest("group:spawn", options), options.area and math.tointeger(options.count) or #(options.at or {}))
  end
  for index, digest in ipairs(makers.digests) do
    if replaced[index] then add_spawn(replaced[index]) end
    if replaced[index] == nil then add(digest, makers.counts[index]) end
  end
  for _, options in ipairs(added) do add_spawn(options) end
  return changed
end

--- A copy of a group's journal with other spawns.
---@param journal throng.Journal?
---@param replaced table<integer, table|false> By the index of a call: its new options, or false to leave it out.
---@param added table[] The options of further spawns, which come after all of the script's.
---@param where string
---@return throng.Journal
function declare.with_spawns(journal, replaced, added, where)
  local calls = {}
  for index, frozen in ipairs(journal and journal.calls or {}) do
    local options = replaced[index]
    if options then frozen = core.freeze(shelf, declare.thaw(frozen).serial, spawn, where, nil, options) end
    calls[#calls + 1] = options ~= false and frozen or nil
  end
  for _, options in ipairs(added) do
    calls[#calls + 1] = core.freeze(shelf, LAST_SERIAL + core.digest(options) % LAST_SERIAL, spawn, where, nil, options)
  end
  local digest = core.digest(journal and journal.digest, replaced, added)
  local makers = makers_with_spawns(not journal and { digests = {}, personal = {} } or journal.makers, replaced, added)
  return {
    calls = calls, digest = digest, cast = declare.new_cast(), moves = journal and journal.moves, makers = makers,
  }
end

declare.journal("group", { "spawn", "add", "clear" }, core.methods.group.clear)
declare.journal("agent", { "set", "remove" })

for _, kind in ipairs(core.kinds()) do
  local create = core.methods.world[kind]
  core.methods.world[kind] = function(...)
    local object = create(...)
    if is_declaring(object) then
      places[object] = core.where()
      host.on_object(object)
    end
    return object
  end
end

-- Reading the declarations off the world

--- What an anchor is known by.
---@param name string?
---@param at number[]?
---@param time number?
---@return string
function declare.anchor_key(name, at, time)
  if name then return "named " .. name end
  local place = ("at %.12g %.12g %.12g"):format(at[1] + 0.0, at[2] + 0.0, (at[3] or 0) + 0.0) -- Adding mends -0.
  return time and ("%s time %.12g"):format(place, time) or place
end

local function capture_anchors(field, ids)
  local list = {}
  for index, options in ipairs(core.get_managed(field).anchors) do
    local key = declare.anchor_key(options.name, options.at, options.time)
    list[index] = { key = key, options = options, handle = anchors.handle(field, options.id) }
    ids[key], options.id = options.id, nil
  end
  return list
end

--- Reads the declarations once the top level has run.
---@param world throng.World
---@return throng.Declarations
---@return table<string, table<string, integer>> anchor_ids In `world`, by field and key.
function declare.capture(world)
  local declared = { options = world:options(), walkable = world:walkable(), objects = {}, agents = {} }
  local anchor_ids = {}
  core.show_other_ids(world, false)
  for index, object in ipairs(world:objects()) do
    local entry = { object = object, options = object:options(), journal = journals[object] }
    entry.where = places[object] or ""
    if object.kind == "field" then
      anchor_ids[object.name] = {}
      entry.anchors, entry.options.anchors = capture_anchors(object, anchor_ids[object.name]), nil
    end
    declared.objects[index] = entry
  end
  if call_count > MANY_CALLS then collectgarbage() end -- Or each discarded result of `add` would count as held.
  for _, agent in ipairs(core.held_agents(world)) do
    declared.agents[agent] = identify(agent)
    identities[agent] = declared.agents[agent]
  end
  setmetatable(declared.agents, { __mode = "k" })
  journals, places = {}, {}
  return declared, anchor_ids
end

return declare

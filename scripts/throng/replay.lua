--- The part of a merge that makes an object's top-level calls again, when they have changed. Ordinarily the object is
--- reset first, which empties a group. A group whose calls differ only in numbers (see throng.resize) keeps its crowd.
local changes = require "throng.changes"
local core = require "throng.core"
local declare = require "throng.declare"
local resize = require "throng.resize"

local replay = {}

--- One journal that is being made again.
---@class throng.Rerun
---@field entry throng.Declared
---@field kept throng.LedgerEntry
---@field old throng.Cast?
---@field old_moves boolean?
---@field calls throng.Call[] Those made so far.
---@field staying throng.Staying[]? Only while it keeps its crowd,
---@field makers integer and how many calls that make agents it has got through.
---@field first_new integer The agents that it makes have this id or a higher one.
---@field added integer
---@field removed integer

---@param entry throng.Declared
---@param kept throng.LedgerEntry
---@return boolean
function replay.differs(entry, kept)
  return kept.calls ~= (entry.journal and entry.journal.digest)
end

--- The journals that have changed, and those that moved agents into a group that is to be emptied; and for those that
--- can keep their crowd, who stays.
local function journals_to_replay(merge)
  local names, plans, grown = {}, {}, true
  for _, entry in ipairs(merge.declared.objects) do
    local name, journal = entry.object.name, entry.journal
    local kept = merge.baseline.objects[name]
    names[name] = replay.differs(entry, kept) or nil
    plans[name] = names[name] and journal and kept.cast
      and resize.plan(kept.tally, resize.tally(journal.makers), kept.cast) or nil
  end
  while grown do
    grown = false
    for _, entry in ipairs(merge.declared.objects) do
      local name = entry.object.name
      for group in next, entry.journal and entry.journal.moves or {} do
        if names[group] and not plans[group] and (plans[name] or not names[name] and entry.object:alive()) then
          names[name], plans[name], grown = true, nil, true
        end
      end
    end
  end
  return names, plans
end

--- Calls `visit(first_id, count, first_ordinal)` for each run of a cast.
local function each_run(cast, visit)
  for run, first in ipairs(cast and cast.firsts or {}) do
    visit(first, cast.ordinals[run + 1] - cast.ordinals[run], cast.ordinals[run])
  end
end

--- Removes those of a cast who are still there, but for the ordinals in `spared`.
local function remove_cast(world, cast, spared)
  local leaving = {}
  each_run(cast, function(first, count, ordinal)
    for offset = math.max(0, 1 - first), math.min(count - 1, core.spawned(world) - first) do
      leaving[first + offset] = not spared[ordinal + offset] or nil
    end
  end)
  if not next(leaving) then return end
  for agent in world:agents() do
    if leaving[agent.id] then agent:remove() end
  end
end

--- Whoever followed, fled or faced somebody of the old cast turns to the same person in the new.
local function recast(world, old, new)
  each_run(old, function(first, count, ordinal)
    each_run(new, function(successor, new_count, new_ordinal)
      local from, to = math.max(ordinal, new_ordinal), math.min(ordinal + count, new_ordinal + new_count)
      if from < to then
        core.replace_agents(world, first + from - ordinal, to - from, successor + from - new_ordinal)
      end
    end)
  end)
end

--- Takes away whatever is not to stay.
---@param rerun throng.Rerun
local function reset(world, rerun)
  local before, spared = world:count(), {}
  for _, stay in ipairs(rerun.staying or {}) do
    for ordinal = stay.first, stay.first + stay.count - 1 do spared[ordinal] = true end
  end
  if not rerun.staying then declare.resets[rerun.entry.object.kind](rerun.entry.object) end
  if rerun.staying or rerun.old_moves then remove_cast(world, rerun.old, spared) end
  rerun.kept.cast = rerun.entry.journal and declare.new_cast()
  rerun.first_new, rerun.removed = core.spawned(world) + 1, rerun.removed + before - world:count()
end

--- Puts those who stay of a call's agents in the cast. Gives the arguments that make the others, if there are any.
local function keep_staying(rerun, call)
  rerun.makers = rerun.makers + 1
  local stay, wanted = rerun.staying[rerun.makers], rerun.entry.journal.makers.counts[rerun.makers]
  for ordinal = stay.first, stay.first + stay.count - 1 do
    declare.extend_cast(rerun.kept.cast, declare.id_in_cast(rerun.old, ordinal), 1)
  end
  if stay.count == wanted then return nil end
  if stay.count == 0 then return call.arguments end
  local options = core.copy(call.arguments[1])
  options.count = wanted - stay.count
  return table.pack(options)
end

---@param rerun throng.Rerun
---@param call throng.Call
local function make_call(merge, rerun, call)
  local entry, cast, arguments = rerun.entry, rerun.kept.cast, call.arguments
  local id = call.ordinal and declare.id_in_cast(cast, call.ordinal)
  if rerun.staying and not call.ordinal then arguments = keep_staying(rerun, call) end
  if not arguments or id and id < rerun.first_new then return end
  local subject, spawned = merge:agent_with_id(id) or entry.object, core.spawned(merge.world)
  merge:with_references(arguments)
  if merge.waiting[entry] then merge:settle(entry) end
  merge:bind_agents(arguments[1])
  local done, result = pcall(call.method, subject, table.unpack(arguments, 1, arguments.n))
  if not done then error(call.where .. result, 0) end
  if core.kind_of(result) == "agent" then merge.agents[result.id] = result end
  rerun.added = rerun.added + core.spawned(merge.world) - spawned
  declare.extend_cast(cast, spawned + 1, core.spawned(merge.world) - spawned)
end

--- If the newcomers do not fit among those who stay, the group is respawned after all.
local function make_call_or_respawn(merge, rerun, call)
  if not rerun.staying then return make_call(merge, rerun, call) end
  table.insert(rerun.calls, call)
  if pcall(make_call, merge, rerun, call) then return end
  rerun.removed, rerun.added, rerun.staying = rerun.removed - rerun.added, 0, nil
  reset(merge.world, rerun)
  for _, earlier in ipairs(rerun.calls) do make_call(merge, rerun, declare.thaw(earlier.frozen)) end
end

local function cast_size(cast)
  return cast and cast.ordinals[#cast.ordinals] - 1 or 0
end

local function outcome(rerun, is_new)
  if rerun.entry.object.kind ~= "group" then return not is_new and "its calls have changed, and are made again" end
  if is_new then return "spawned " .. rerun.added end
  if not rerun.staying then
    return ("respawned: removed %s and spawned %d"):format(changes.counted(rerun.removed, "agent"), rerun.added)
  end
  local done = { rerun.added > 0 and "added " .. rerun.added or nil }
  done[#done + 1] = (rerun.removed > 0 or not done[1]) and "removed " .. rerun.removed or nil
  return ("count %d -> %d: %s, and the others stay"):format(cast_size(rerun.old), cast_size(rerun.kept.cast),
    table.concat(done, ", "))
end

--- Resets every object whose calls have changed before replaying any, so that groups can trade places.
---@param merge throng.Merge
function replay.journals(merge)
  local calls, owners, reruns = {}, {}, {}
  local pending, plans = journals_to_replay(merge)
  merge.pending = pending
  for _, entry in ipairs(merge.declared.objects) do
    local kept, journal = merge.baseline.objects[entry.object.name], entry.journal
    if pending[entry.object.name] then
      local rerun = {
        entry = entry, kept = kept, old = kept.cast, old_moves = kept.moves, staying = plans[entry.object.name],
        calls = {}, makers = 0, added = 0, removed = 0,
      }
      reruns[#reruns + 1] = rerun
      reset(merge.world, rerun)
      kept.calls, kept.moves, kept.tally = journal and journal.digest, journal and journal.moves and true, nil
      for _, frozen in ipairs(journal and journal.calls or {}) do
        local call = declare.thaw(frozen)
        calls[#calls + 1], owners[call], call.frozen = call, rerun, frozen
      end
    end
  end
  table.sort(calls, function(first, second) return first.serial < second.serial end)
  for _, call in ipairs(calls) do make_call_or_respawn(merge, owners[call], call) end
  for _, rerun in ipairs(reruns) do
    local object, journal = rerun.entry.object, rerun.entry.journal
    rerun.kept.tally = journal and resize.tally(journal.makers)
    if not rerun.staying then recast(merge.world, rerun.old, rerun.kept.cast) end
    local text = outcome(rerun, merge.created[object.name])
    if text then merge:say(object, text) end
  end
  merge.pending = {}
  for _, entry in ipairs(merge.declared.objects) do
    if merge.waiting[entry] then table.insert(merge.unsettled, entry) end
  end
end

return replay

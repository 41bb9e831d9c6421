--- Brings a running world into line with new declarations.
---
--- It is a three-way merge. A baseline holds a digest of everything that was declared when the world was last in line,
--- and only what the new declarations say differently is applied. So whatever handlers or the console changed stays,
--- and an unchanged script changes nothing. The baseline is plain data and goes into snapshots, which makes reloading,
--- resuming, rewinding past a reload and editing by hand all the same operation.
local anchors = require "throng.anchors"
local words = require "throng.changes"
local core = require "throng.core"
local declare = require "throng.declare"
local literal = require "throng.literal"
local deterministic = require "throng.deterministic"
local replay = require "throng.replay"
local resize = require "throng.resize"

local reconcile = {}

---@class throng.LedgerEntry
---@field kind string
---@field options table Digests by name; a table of them for a record.
---@field anchors? table<string, {id: integer?, digest: integer}> By key.
---@field order integer? A digest of the anchors' keys.
---@field calls integer? The journal's digest.
---@field cast throng.Cast?
---@field tally string? See throng.resize.
---@field moves boolean? The journal moved some of its cast to other groups.

---@class throng.Baseline
---@field options table
---@field walkable integer
---@field objects table<string, throng.LedgerEntry>

local function is_cast(cast)
  local integers = literal.each "integer"
  return literal.fits(cast, { firsts = integers, ordinals = integers }) and #cast.ordinals == #cast.firsts + 1
end

local ENTRY_FORM = {
  kind = "string", options = "table", tally = "string?",
  anchors = literal.optional(literal.each({ id = "integer?" }, "string")),
}

local function is_entry(entry)
  return literal.fits(entry, ENTRY_FORM) and (entry.calls == nil or declare.resets[entry.kind] and is_cast(entry.cast))
end

---@type throng.Form
reconcile.BASELINE_FORM = { options = "table", objects = literal.each(is_entry, "string") }

local schemas = setmetatable({}, {
  __index = function(known, kind)
    known[kind] = core.schema(kind)
    return known[kind]
  end,
})

--- Adds the objects that a value refers to.
local function gather_references(value, found)
  local kind = core.kind_of(value)
  if kind and kind ~= "shape" and kind ~= "agent" and kind ~= "world" then
    found[#found + 1] = value
  elseif type(value) == "table" then
    for _, key in ipairs(deterministic.keys(value)) do gather_references(value[key], found) end
  end
  return found
end

--- The options that may name an agent.
local AGENT_OPTIONS = { "follow", "face" }

--- Whether the value is an agent, or a goal that names one.
local function names_agent(value)
  if type(value) == "table" then value = value.agent or value.flee end
  return core.kind_of(value) == "agent"
end

local function digest_options(schema, options)
  local digests = {}
  for _, option in ipairs(schema) do
    local value = options[option.name]
    if option.type == "record" then
      digests[option.name] = digest_options(option.schema, value)
    else
      digests[option.name] = core.digest(value, core.kind_of(value))
    end
  end
  return digests
end

--- The options whose digests differ, as a table for :set; nil if none does.
local function differences(before, now, options)
  local changes
  for name, digest in next, now do
    local value
    if type(digest) == "table" then
      value = differences(type(before[name]) == "table" and before[name] or {}, digest, options[name])
    elseif digest ~= before[name] then
      value = options[name] or false
    end
    if value ~= nil then
      changes = changes or {}
      changes[name] = value
    end
  end
  return changes
end

local function digests_of(entry)
  if not entry.digests then
    local keys, items = {}, {}
    for index, anchor in ipairs(entry.anchors or {}) do
      keys[index], items[index] = anchor.key, core.digest(anchor.options)
    end
    entry.digests = {
      options = digest_options(schemas[entry.object.kind], entry.options),
      order = entry.anchors and core.digest(keys),
      anchors = items,
    }
  end
  return entry.digests
end

local function anchor_baseline(entry, ids)
  local items = {}
  for index, anchor in ipairs(entry.anchors) do
    items[anchor.key] = { id = ids[anchor.key], digest = digests_of(entry).anchors[index] }
  end
  return items
end

--- The baseline of the world that the declarations were read from.
---@param declared throng.Declarations
---@param anchor_ids table<string, table<string, integer>>
---@return throng.Baseline
function reconcile.baseline(declared, anchor_ids)
  local baseline = {
    options = digest_options(schemas.world, declared.options),
    walkable = core.digest(declared.walkable),
    objects = {},
  }
  for _, entry in ipairs(declared.objects) do
    local name, digests = entry.object.name, digests_of(entry)
    baseline.objects[name] = {
      kind = entry.object.kind,
      options = digests.options,
      order = digests.order,
      anchors = entry.anchors and anchor_baseline(entry, anchor_ids[name]),
      calls = entry.journal and entry.journal.digest,
      cast = entry.journal and entry.journal.cast,
      tally = entry.journal and resize.tally(entry.journal.makers),
      moves = entry.journal and entry.journal.moves and true,
    }
  end
  return baseline
end

--- Calls a function, and blames a failure on the line that made the declaration.
local function at_line(where, action, ...)
  local done, result = pcall(action, ...)
  if not done then error(where .. result, 0) end
  return result
end

-- Anchors are merged one by one, so that moving one in the script does not put back another that a handler moved.

local function anchors_differ(entry, kept)
  local digests = digests_of(entry)
  for index, anchor in ipairs(entry.anchors) do
    local before = kept.anchors and kept.anchors[anchor.key]
    if not before or before.digest ~= digests.anchors[index] then return true end
  end
  return kept.order ~= digests.order
end

--- Returns what it did, in words.
local function merge_anchors(entry, kept)
  local field, digests, before = entry.object, digests_of(entry), kept.anchors or {}
  local running, by_id = core.get_managed(field).anchors, {}
  for _, anchor in ipairs(running) do by_id[anchor.id] = anchor end
  local list, positions, counts, said = {}, {}, { added = 0, changed = 0, removed = 0 }, {}
  for index, anchor in ipairs(entry.anchors) do
    local old = before[anchor.key] or {}
    local item = by_id[old.id]
    if old.digest ~= digests.anchors[index] then
      item = core.copy(anchor.options)
      item.id = by_id[old.id] and old.id
      counts[item.id and "changed" or "added"] = counts[item.id and "changed" or "added"] + 1
    end
    list[#list + 1], positions[anchor.key] = item, item and #list + 1
  end
  for _, old in next, before do by_id[old.id or 0] = nil end
  for _, anchor in ipairs(running) do list[#list + 1] = by_id[anchor.id] end
  at_line(entry.where, core.set_managed, field, { anchors = list })
  local ids = {}
  for key, position in next, positions do ids[key] = core.anchor_id(field, position) end
  kept.anchors, kept.order = anchor_baseline(entry, ids), digests.order
  counts.removed = #running + counts.added - #list
  for verb, count in deterministic.pairs(counts) do
    said[#said + 1] = count > 0 and words.counted(count, "anchor") .. " " .. verb or nil
  end
  return said[1] and table.concat(said, ", ") or "its anchors are in another order"
end

-- One run of the merge

---@class throng.Merge
---@field world throng.World
---@field baseline throng.Baseline
---@field entries table<throng.Object, throng.Declared>
---@field unsettled throng.Declared[] To be compared with the baseline; grows while that is done.
---@field declared throng.Declarations
---@field waiting table<throng.Declared, true> Their options name agents who are yet to be made.
---@field pending table<string, true>? The journals that are yet to be replayed, once that is known.
---@field agents table<integer, throng.Agent> Of the running world, by id, as far as they have been needed.
---@field created table<string, true> The objects that it has made, by name.
---@field said table<string, string[]> What it has done to each thing, in words,
---@field subjects string[] and those things in order.
local Merge = {}
Merge.__index = Merge

--- Notes something for the report.
function Merge:say(subject, text)
  subject = tostring(subject)
  if not self.said[subject] then self.said[subject], self.subjects[#self.subjects + 1] = {}, subject end
  table.insert(self.said[subject], text)
end

--- Sets options of the world or of an object, and says which of them then differ.
function Merge:set(subject, kind, changes, where)
  local before = subject:options()
  at_line(where, subject.set, subject, changes)
  if kind ~= "world" and self.created[subject.name] then return end
  for _, text in ipairs(words.options(schemas[kind], changes, before, subject:options())) do
    self:say(kind == "world" and "the world" or subject, text)
  end
end

local function removal_text(object)
  local count = object.kind == "group" and object:count() or 0
  return count > 0 and "removed, with its " .. words.counted(count, "agent") or "removed"
end

--- Makes a declared object that the world lacks. References that can wait are left out, since objects may refer to each
--- other; the baseline then says that they differ.
function Merge:create(entry)
  local object, options = entry.object, {}
  local digests = core.copy(digests_of(entry).options)
  for _, option in ipairs(schemas[object.kind]) do
    local value = entry.options[option.name]
    if option.required or #gather_references(value, {}) == 0 and not names_agent(value) then
      options[option.name] = self:with_references(value)
    else
      digests[option.name] = nil
    end
  end
  options.anchors = entry.anchors and {} or options.anchors
  local namesake = self.world:get(object.name)
  if namesake then
    local name, text = tostring(namesake), removal_text(namesake)
    at_line(entry.where, namesake.remove, namesake)
    self:say(name, text)
  end
  at_line(entry.where, self.world[object.kind], self.world, object.name, options)
  core.claim(object)
  self.created[object.name] = true
  self:say(object, "new")
  self.baseline.objects[object.name] = { kind = object.kind, options = digests }
  table.insert(self.unsettled, entry)
end

--- Makes sure that whatever a value refers to exists, and returns the value.
function Merge:with_references(value)
  for _, object in ipairs(gather_references(value, {})) do
    if self.entries[object] and not object:alive() then self:create(self.entries[object]) end
  end
  return value
end

function Merge:agent_with_id(id)
  if id and not self.agents[id] then
    for agent in self.world:agents() do self.agents[agent.id] = agent end
  end
  return self.agents[id]
end

--- The same person in the running world as an agent that the top level holds; false if it is gone, and nil if it is yet
--- to be made.
function Merge:running_agent(agent)
  local who = self.declared.agents[agent]
  if type(who) ~= "table" then return self:agent_with_id(who) or false end
  local kept = self.baseline.objects[who.name]
  local id = self.pending and kept and kept.cast and declare.id_in_cast(kept.cast, who.ordinal)
  if not id and (not self.pending or self.pending[who.name]) then return nil end
  local found = self:agent_with_id(id)
  return found and found:alive() and found or false
end

--- Has a table of options name the running world's agents. Returns whether they have all been made.
function Merge:bind_agents(options)
  local whole = true
  for _, name in ipairs(AGENT_OPTIONS) do
    local goal = type(options) == "table" and options[name]
    if names_agent(goal) then
      local agent = self:running_agent(type(goal) == "table" and (goal.agent or goal.flee) or goal)
      if agent and type(goal) == "table" then
        agent = { [goal.agent and "agent" or "flee"] = agent, distance = goal.distance }
      end
      options[name], whole = agent, whole and agent ~= nil
    end
  end
  return whole
end

function Merge:settle(entry)
  local object, digests = entry.object, digests_of(entry)
  local kept = self.baseline.objects[object.name] or { kind = object.kind, options = {} }
  local changes = differences(kept.options, digests.options, entry.options)
  local anchors_changed = entry.anchors and anchors_differ(entry, kept)
  if not object:alive() then
    -- One that a handler removed stays away until the script says something new about it.
    if changes or anchors_changed or replay.differs(entry, kept) then self:create(entry) end
    return
  end
  self.waiting[entry] = not self:bind_agents(changes) or nil
  if changes then
    if entry.anchors and changes.anchors ~= nil then changes.anchors = {} end
    self:set(object, object.kind, self:with_references(changes), entry.where)
  end
  local settled = digests.options
  if self.waiting[entry] then
    settled = core.copy(settled)
    for _, name in ipairs(AGENT_OPTIONS) do
      if changes[name] == nil then settled[name] = kept.options[name] end
    end
  end
  kept.options, self.baseline.objects[object.name] = settled, kept
  local merged = anchors_changed and merge_anchors(entry, kept)
  if merged and not self.created[object.name] then self:say(object, merged) end
end

--- Removes what can be removed, in as many rounds as it takes. Returns the rest, and why the first of them stays.
local function remove_all(objects)
  local remaining, reason = {}, nil
  for _, object in ipairs(objects) do
    local removed, problem = pcall(object.remove, object)
    if not removed and object:alive() then remaining[#remaining + 1], reason = object, reason or problem end
  end
  if #remaining == #objects then return remaining, reason end
  return remove_all(remaining)
end

--- Strikes what is no longer declared from the baseline, and returns those of them that are in the world.
function Merge:strike_missing(declared)
  local kinds, missing = {}, {}
  for _, entry in ipairs(declared.objects) do kinds[entry.object.name] = entry.object.kind end
  for _, name in ipairs(deterministic.keys(self.baseline.objects)) do
    local kind, running = self.baseline.objects[name].kind, self.world:get(name)
    if kinds[name] ~= kind then
      self.baseline.objects[name] = nil
      if running and running.kind == kind then
        missing[#missing + 1] = running
        self:say(running, removal_text(running))
      end
    end
  end
  return missing
end

--- One change may be refused until another has been made, such as a goal where an obstacle is about to move away. So
--- refused ones are tried again, for as long as any other succeeds.
function Merge:settle_all()
  while #self.unsettled > 0 do
    local round, refused, reason = self.unsettled, 0, nil
    self.unsettled = {}
    for _, entry in ipairs(round) do
      local settled, problem = pcall(self.settle, self, entry)
      if not settled then
        refused, reason = refused + 1, reason or problem
        table.insert(self.unsettled, entry)
      end
    end
    if refused == #round and refused == #self.unsettled then error(reason, 0) end
  end
end

local function bind_anchors(baseline, declared)
  for _, entry in ipairs(declared.objects) do
    local kept = baseline.objects[entry.object.name]
    for _, anchor in ipairs(entry.anchors or {}) do
      if anchor.handle then anchors.bind(anchor.handle, kept.anchors[anchor.key].id) end
    end
  end
end

--- Applies what differs, and keeps the baseline true to the world even if that fails part of the way.
---@param world throng.World
---@param baseline throng.Baseline
---@param declared throng.Declarations
---@return string[] report A line for each thing that has changed.
function reconcile.apply(world, baseline, declared)
  local merge = setmetatable({
    world = world, baseline = baseline, declared = declared, entries = {}, unsettled = {}, waiting = {}, agents = {},
    created = {}, said = {}, subjects = {},
  }, Merge)
  for index, entry in ipairs(declared.objects) do
    core.claim(entry.object)
    merge.entries[entry.object], merge.unsettled[index] = entry, entry
  end
  local missing = remove_all(merge:strike_missing(declared))

  local digests = digest_options(schemas.world, declared.options)
  local changes = differences(baseline.options, digests, declared.options)
  if changes then merge:set(world, "world", changes, "") end
  baseline.options = digests
  if baseline.walkable ~= core.digest(declared.walkable) then
    merge:say("the world", words.floor(world:walkable(), declared.walkable))
    world:walkable(declared.walkable or false)
  end
  baseline.walkable = core.digest(declared.walkable)

  merge:settle_all()
  local _, reason = remove_all(missing)
  if reason then error(reason, 0) end
  replay.journals(merge)
  merge:settle_all()
  bind_anchors(baseline, declared)
  local lines = {}
  for _, is_group in ipairs { true, false } do -- People come first, since a long report is cut short.
    for _, subject in ipairs(merge.subjects) do
      lines[#lines + 1] = (subject:find "^group " ~= nil) == is_group
        and words.line(subject, merge.said[subject]) or nil
    end
  end
  return lines
end

--- As reconcile.apply, for a world that has just been put behind the script: the agents that the top level holds become
--- the same people in it.
---@param world throng.World
---@param baseline throng.Baseline
---@param declared throng.Declarations
---@return string[] report
function reconcile.adopt(world, baseline, declared)
  local ids = {}
  for agent in next, declared.agents do ids[agent] = 0 end
  if next(ids) then core.rebind_agents(world, ids) end
  local lines = reconcile.apply(world, baseline, declared)
  for agent in next, ids do
    local who = declared.agents[agent]
    ids[agent] = type(who) == "table" and (declare.id_in_cast(baseline.objects[who.name].cast, who.ordinal) or 0) or who
  end
  if next(ids) then core.rebind_agents(world, ids) end
  return lines
end

return reconcile

--- Reading gaits; and what scripts may write for a group's `character` and `clips` beyond what the library takes: plain
--- file names, which are found beside the script and watched, and a table of clips by name.
local core = require "throng.core"
local deterministic = require "throng.deterministic"

---@param given any
---@return any list
local function clip_list(given)
  if type(given) ~= "table" or #given > 0 then return given end
  local list = {}
  for place, name in ipairs(deterministic.keys(given)) do list[place] = { name = name, source = given[name] } end
  return list
end

core.converter("group", "clips", clip_list)
core.converter("character", "clips", clip_list)

--- A `path` is left as it is, since options that have been read back come here again.
---@param given any
---@return any choice
local function choice_of(given)
  if type(given) == "string" then given = { file = given } end
  if type(given) ~= "table" or given.file == nil then return given end
  local choice = {}
  for key, value in next, given do choice[key] = value end
  choice.file, choice.path = nil, given.file and core.input_path(core.text(given.file, "character: file"))
  return choice
end

core.converter("group", "character", function(given)
  if type(given) == "string" or type(given) == "table" and #given == 0 and next(given) then given = { given } end
  if type(given) ~= "table" then return given end
  local choices = {}
  for key, item in next, given do choices[key] = choice_of(item) end
  return choices
end)

---@param gait table As the library has it.
---@return throng.Gait
local function flattened(gait)
  gait.clip, gait.phase = gait.clip.name, gait.clip.phase
  gait.other, gait.other_phase = gait.other.name, gait.other.phase
  return gait
end

---@return throng.Gait
function core.methods.agent:gait()
  return flattened(core.gait(self))
end

---@param ago number?
---@return throng.Gait[]
function core.methods.world:gaits(ago)
  local by_id, ids, gaits = {}, {}, {}
  for place, gait in ipairs(core.gaits(self, ago == nil and 0 or core.number(ago, "gaits: the seconds ago"))) do
    ids[place] = gait.agent.id
    by_id[ids[place]] = flattened(gait)
  end
  table.sort(ids)
  for place, id in ipairs(ids) do gaits[place] = by_id[id] end
  return gaits
end

--- What a golden run holds beside its steps, so that a failure can be explained: what the script declared, the plan,
--- and the outcomes that cannot be told from people's places. None of it decides whether a run is the same.
---
--- Each is a line of a word and a plain table, as throng.literal writes it:
---
---     declared {"group \"visitors\"",speed="1.2",...}     a text for each option; "#" and a digest if it is not exact
---     plan {"floor","POLYGON (...)"}
---     outcome {"gate \"door\"","passed",80}
local changes = require "throng.changes"
local core = require "throng.core"
local declare = require "throng.declare"
local deterministic = require "throng.deterministic"
local editor = require "throng.editor"
local literal = require "throng.literal"
local report = require "throng.report"

local facts = {}

--- Of a group's calls, so many are described one by one.
local MOST_CALLS = 8

---@class throng.Facts
---@field declared table<string, table<string, string>> By subject and option.
---@field plan throng.PlanPart[]
---@field outcomes {[1]: string, [2]: string, [3]: number}[] Subject, quantity and value.

---@alias throng.PlanPart {role: "floor"|"exit"|"region"|"obstacle", shape: throng.Shape}

-- Writing

local function exact_text(value)
  local text = changes.text(value)
  local is_exact = type(value) ~= "table" and not core.kind_of(value)
    and (type(value) ~= "number" or tonumber(text) == value)
  return is_exact and text or ("%s#%x"):format(text, core.digest(value) & 0xffffffff)
end

local function add_options(row, schema, options, prefix)
  for _, option in ipairs(schema) do
    if option.type == "record" and options[option.name] then
      add_options(row, option.schema, options[option.name], prefix .. option.name .. ".")
    elseif not option.managed then
      row[prefix .. option.name] = exact_text(options[option.name])
    end
  end
  return row
end

local function add_calls(rows, object, journal)
  local digests = {}
  for index, frozen in ipairs(journal.calls) do
    local call = index <= MOST_CALLS and declare.thaw(frozen)
    if call and call.name == "group:spawn" then
      local subject = ("spawn %d of %s"):format(index, object)
      rows[#rows + 1] = add_options({ subject }, core.schema "spawn", call.arguments[1], "")
    elseif call then
      digests[#digests + 1] = core.digest(call.ordinal, table.unpack(call.arguments, 1, call.arguments.n))
    end
  end
  local digest = #journal.calls > MOST_CALLS and journal.digest or core.digest(digests)
  return ("%d#%x"):format(#journal.calls, digest & 0xffffffff)
end

--- The lines for a world as it is at the start of a test.
---@param world throng.World
---@return string[]
function facts.declared_lines(world)
  local rows = { add_options({ "the world" }, core.schema "world", world:options(), "") }
  local journals = editor.journals()
  rows[1].walkable = exact_text(world:walkable())
  for _, object in ipairs(world:objects()) do
    local row, journal = { tostring(object) }, journals[object]
    rows[#rows + 1] = add_options(row, core.schema(object.kind), object:options(), "")
    row.calls = journal and add_calls(rows, object, journal) or declare.resets[object.kind] and "0" or nil
  end
  local inventory = report.inventory(world)
  for name, text in deterministic.pairs(inventory.params) do
    rows[#rows + 1] = { ('param "%s"'):format(name), value = text }
  end
  for name, digests in deterministic.pairs(inventory.code) do
    rows[#rows + 1] = { name, code = ("#%x"):format(core.digest(digests) & 0xffffffff) }
  end
  for index, row in ipairs(rows) do rows[index] = "declared " .. literal.write(row) end
  return rows
end

local function plan_of(world)
  local parts = { world:walkable() and { "floor", world:walkable() } or nil }
  for _, object in ipairs(world:objects()) do
    local kind = object.kind
    parts[#parts + 1] = kind == "region" and { object.exit and "exit" or "region", object.shape }
      or kind == "obstacle" and { "obstacle", object.shape:move(object:offset()) }
      or kind == "door" and not object.open and { "obstacle", object.shape } or nil
  end
  return parts
end

local QUANTITIES = { gate = { "passed", "flow" }, region = { "entered" }, queue = { "served", "mean_wait" } }

--- The lines for how the test left it.
---@param world throng.World
---@return string[]
function facts.final_lines(world)
  local lines = {}
  local function add(word, ...) lines[#lines + 1] = word .. " " .. literal.write { ... } end
  for _, part in ipairs(plan_of(world)) do add("plan", part[1], part[2]:wkt()) end
  add("outcome", "the run", "stuck", world:stats().stuck)
  for _, object in ipairs(world:objects()) do
    for _, quantity in ipairs(not (object.kind == "region" and object.exit) and QUANTITIES[object.kind] or {}) do
      local value = object:counts()[quantity]
      if literal.fits(value, "number") then
        add("outcome", tostring(object), (quantity:gsub("_", " ")), tonumber(("%.6g"):format(value)))
      end
    end
  end
  return lines
end

-- Reading

local function is_declaration(row)
  return literal.fits(row, { "string" })
    and literal.fits(row, literal.each("string", function(key) return key == 1 or type(key) == "string" end))
end

local ROLES = { floor = true, exit = true, region = true, obstacle = true }

local READERS = {
  declared = function(into, row)
    if not is_declaration(row) then return false end
    into.declared[row[1]], row[1] = row, nil
    return true
  end,
  plan = function(into, row)
    if not literal.fits(row, { "string", "string" }) or not ROLES[row[1]] then return false end
    local valid, shape = pcall(core.methods.throng.wkt, row[2])
    into.plan[#into.plan + 1] = valid and { role = row[1], shape = shape } or nil
    return valid
  end,
  outcome = function(into, row)
    into.outcomes[#into.outcomes + 1] = row
    return literal.fits(row, { "string", "string", "number" })
  end,
}

---@return throng.Facts
function facts.new()
  return { declared = {}, plan = {}, outcomes = {} }
end

---@param into throng.Facts
---@param line string
---@return boolean taken False if it is no sound line of these kinds.
function facts.read_line(into, line)
  local word, text = line:match "^(%l+) ({.*)$"
  if not READERS[word] then return false end
  local readable, row = pcall(literal.read, text, "")
  return readable and READERS[word](into, row)
end

-- Comparing

local function floor_of(known)
  return known.plan[1] and known.plan[1].role == "floor" and known.plan[1].shape or nil
end

local function describe_option(name, was, is, before, now)
  if name == "walkable" and core.digest(floor_of(before)) ~= core.digest(floor_of(now)) then
    return changes.floor(floor_of(before), floor_of(now))
  end
  return changes.option(name, (was:gsub("#%x+$", "")), (is:gsub("#%x+$", "")))
end

--- A line for each thing that is declared otherwise. An option that only one release of Throng has is passed over.
---@param before throng.Facts
---@param now throng.Facts
---@return string[]
function facts.differences(before, now)
  local params, others = {}, {}
  for subject, row in deterministic.pairs(now.declared) do
    local old, said = before.declared[subject], {}
    for name, text in deterministic.pairs(old and row or {}) do
      said[#said + 1] = old[name] and old[name] ~= text and describe_option(name, old[name], text, before, now) or nil
    end
    local lines = subject:find "^param " and params or others
    lines[#lines + 1] = not old and subject .. ": new" or said[1] and changes.line(subject, said) or nil
  end
  for subject in deterministic.pairs(before.declared) do
    others[#others + 1] = not now.declared[subject] and subject .. ": removed" or nil
  end
  return table.move(others, 1, #others, #params + 1, params)
end

return facts

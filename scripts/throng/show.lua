--- Values and help as text for a person at the console.
local api = require "throng.api"
local core = require "throng.core"
local literal = require "throng.literal"
local members = require "throng.members"
local routine = require "throng.routine"
local deterministic = require "throng.deterministic"

local show = {}

local DEEPEST, MOST_ITEMS = 4, 50
local throng = core.methods.throng

local function summary(value)
  local kind = core.kind_of(value)
  if kind == "world" then
    return ("world at %g s with %d agents and %d objects"):format(value:time(), value:count(), #value:objects())
  elseif kind == "shape" then
    return ("shape of %g m² from (%g, %g) to (%g, %g)"):format(value:area(), value:bounds())
  elseif kind and not value:alive() then
    return ("%s (gone)"):format(value)
  elseif kind == "agent" then
    return ("%s of %s at (%.2f, %.2f)"):format(value, value.group, value:position())
  end
  return tostring(value)
end

local function write(value, indent, open)
  if type(value) == "string" then return literal.write(value) end
  local class = type(value) == "table" and debug.getmetatable(value)
  if type(value) ~= "table" or (class and class.__tostring) then return summary(value) end
  if open[value] or #indent >= 2 * DEEPEST then return next(value) == nil and "{}" or "{...}" end
  open[value] = true
  local items, keys, listed = {}, deterministic.keys(value), 0
  for index, key in ipairs(keys) do
    if index > MOST_ITEMS then
      items[index] = ("... %d more"):format(#keys - MOST_ITEMS)
      break
    end
    items[index] = write(value[key], indent .. "  ", open)
    if key == listed + 1 then
      listed = key
    else
      items[index] = literal.key(key) .. " = " .. items[index]
    end
  end
  open[value] = nil
  return literal.enclose(items, indent)
end

--- Names and texts: what an agent is doing, what holds it up, and where it is in its routine. Then its data.
local function describe_agent(agent)
  local rows, fields = routine.describe(agent)
  local words, _, doing, way = agent:why()
  local place = math.min(#rows, 1) + 1
  table.insert(rows, place, { "Doing", doing })
  if words then table.insert(rows, place + 1, { "Held up", words }) end
  return rows, fields, way
end

local MOST_CORNERS = 6

local function way_text(way)
  local corners = {}
  for index, point in ipairs(way) do corners[index] = ("(%.1f, %.1f)"):format(point[1], point[2]) end
  if #corners <= MOST_CORNERS then return table.concat(corners, " ") end
  return table.concat(corners, " ", 1, MOST_CORNERS - 1) .. " ... " .. corners[#corners]
end

--- An agent by itself is shown with what it is doing, and its data.
---@param value any
---@return string
function show.value(value)
  local lines = { write(value, "", {}) }
  if core.kind_of(value) ~= "agent" or not value:alive() then return lines[1] end
  local rows, fields, way = describe_agent(value)
  rows[#rows + 1] = way and way[1] and not value:arrived() and { "Way", way_text(way) } or nil
  for _, row in ipairs(rows) do lines[#lines + 1] = ("  %s: %s"):format(row[1]:lower(), row[2]) end
  lines[#lines + 1] = fields and next(fields) ~= nil and "  data: " .. write(fields, "  ", {}) or nil
  return table.concat(lines, "\n")
end

local MOST_ROWS = 12

--- For the inspector: the same as names and texts.
---@param agent throng.Agent?
---@return {name: string, text: string}[]
function show.agent_rows(agent)
  if not agent or not agent:alive() then return {} end
  local rows, fields = describe_agent(agent)
  local keys, list = deterministic.keys(fields or {}), {}
  for index, key in ipairs(keys) do
    if index > MOST_ROWS then
      rows[#rows + 1] = { "...", ("%d more"):format(#keys - MOST_ROWS) }
      break
    end
    local value = rawget(fields, key)
    local text = math.type(value) == "float" and ("%.4g"):format(value) or core.kind_of(value) and tostring(value)
      or write(value, "    ", {}):gsub("%s+", " ")
    rows[#rows + 1] = { tostring(key), text }
  end
  for index, row in ipairs(rows) do list[index] = { name = row[1], text = row[2] } end
  return list
end

-- Help

--- Two columns, the first as wide as its entries need.
local function add_rows(lines, heading, rows)
  local width = 0
  for _, row in ipairs(rows) do width = math.max(width, math.min(utf8.len(row[1]) or 0, 36)) end
  if #rows > 0 then lines[#lines + 1] = heading end
  for _, row in ipairs(rows) do
    lines[#lines + 1] = ("  %s%s  %s"):format(row[1], (" "):rep(width - (utf8.len(row[1]) or 0)), row[2] or "")
  end
end

local function option_rows(rows, schema, prefix, current)
  for _, option in ipairs(schema) do
    local value = option.default
    if current then value = current[option.name] end
    if option.type == "record" then
      option_rows(rows, option.schema, prefix .. option.name .. ".", value)
    elseif not option.managed then
      local text = option.type == "list" and current and ("%d items"):format(#value) or show.value(value)
      local choices = option.type == "choice" and (" (%s)"):format(table.concat(option.choices, ", ")) or ""
      local label = option.required and not current and " (required)" or value ~= nil and " = " .. text or ""
      rows[#rows + 1] = { prefix .. option.name .. label, (option.help or "") .. choices }
    end
  end
  return rows
end

local function owner_named(name)
  return api.find(api.describe(), name)
end

--- A parameter's name, or for a short table of options what it takes.
local function describe_parameter(parameter)
  local _, tables = api.describe()
  for _, options in ipairs(tables) do
    if parameter.type:match("^%a+Options%f[^%a%[]") == options.class then
      local names = {}
      for index, option in ipairs(options) do names[index] = option.name end
      return core.schema(options.name) and "{options}" or "{" .. table.concat(names, ", ") .. "}", options.name
    end
  end
  return parameter.name
end

--- A row for a call, and the topic of its options if they have one.
local function describe_call(owner, call)
  local names, topic = {}, nil
  for index, parameter in ipairs(call.parameters) do
    local name, options = describe_parameter(parameter)
    names[index], topic = name, options and core.schema(options) and options or topic
  end
  return { ("%s%s(%s)"):format(api.prefix(owner, call), call.name, table.concat(names, ", ")), call.help }, topic
end

local function call_rows(owner)
  local rows = {}
  for _, from in ipairs { owner, owner and owner.is_kind and owner_named "object" or nil } do
    for _, call in ipairs(from) do
      if call.parameters and (from == owner or not api.find(owner, call.name)) then
        rows[#rows + 1] = describe_call(owner, call)
      end
    end
  end
  return rows
end

local function describe_topic(topic, value)
  local schema = core.schema(topic)
  local lines = { (value and summary(value) or topic) .. (schema and schema.help and ": " .. schema.help or "") }
  local current = value and schema and (topic == "world" or value:alive()) and value:options() or nil
  add_rows(lines, "Options", schema and option_rows({}, schema, "", current) or {})
  add_rows(lines, "Calls", call_rows(owner_named(topic)))
  return table.concat(lines, "\n")
end

local function topics()
  local list = { "spawn" }
  for _, owner in ipairs((api.describe())) do table.insert(list, owner.name) end
  table.sort(list)
  return list
end

local function describe_function(value)
  for _, owner in ipairs((api.describe())) do
    for name, candidate in next, core.methods[owner.name] or owner.module and throng[owner.name] or {} do
      local call = candidate == value and api.find(owner, name)
      if call then
        local row, topic = describe_call(owner, call)
        return table.concat(row, "  ") .. (topic and "\n" .. describe_topic(topic) or "")
      end
    end
  end
  local source = debug.getinfo(value, "S")
  return source.linedefined > 0 and ("a function at %s:%d"):format(source.short_src, source.linedefined) or "a function"
end

--- Help on a topic's name, on a function, or on anything in the world.
---@param subject any
---@return string
function show.help(subject)
  subject = subject == throng and "throng" or subject == throng.draw and "draw" or subject == throng.expect and "expect"
    or subject
  if core.kind_of(subject) then return describe_topic(core.kind_of(subject), subject) end
  if type(subject) == "function" then return describe_function(subject) end
  if type(subject) ~= "string" then
    local methods = members.of(subject)
    return show.value(subject) .. (#methods > 0 and "\nMethods: " .. table.concat(methods, ", ") or "")
  end
  for _, topic in ipairs(topics()) do
    if topic == subject then return describe_topic(topic) end
  end
  core.raise(('there is no help on "%s"%s'):format(subject, core.suggest(subject, topics())))
end

--- The console's first page of help.
---@param commands string[][] Rows for the console's own commands.
---@return string
function show.overview(commands)
  local lines = { "Type Lua. `world` is the running world, and each object goes by its name. Tab completes." }
  add_rows(lines, "Commands", commands)
  lines[#lines + 1] = 'Topics, as in help "group": ' .. table.concat(topics(), ", ")
  return table.concat(lines, "\n")
end

return show

--- Puts changes of declarations into words, for a reload's report and for a golden run that fails.
local core = require "throng.core"
local deterministic = require "throng.deterministic"
local literal = require "throng.literal"

local changes = {}

local LONGEST_VALUE, MOST_ITEMS, MOST_LINES = 72, 12, 20

--- As "1 agent" or "2 agents".
---@param count integer
---@param noun string
---@return string
function changes.counted(count, noun)
  return ("%d %s%s"):format(count, noun, count == 1 and "" or "s")
end

local function shape_text(shape)
  local area = shape:area()
  return ("%s in (%.6g, %.6g)-(%.6g, %.6g)"):format(area > 0 and ("%.6g m²"):format(area) or "walls", shape:bounds())
end

local function table_text(value)
  local keys, items = deterministic.keys(value), {}
  for index, key in ipairs(#keys <= MOST_ITEMS and keys or {}) do
    items[index] = (key == index and "" or literal.key(key) .. " = ") .. changes.text(value[key])
  end
  local text = "{ " .. table.concat(items, ", ") .. " }"
  return #keys == 0 and "{}" or items[1] and #text <= LONGEST_VALUE and text or changes.counted(#keys, "item")
end

--- An option's value in a few words. Different values may have the same text.
---@param value any
---@return string
function changes.text(value)
  local kind = core.kind_of(value)
  if kind == "shape" then return shape_text(value) end
  if kind then return kind == "agent" and "an agent" or tostring(value) end
  if type(value) == "number" then return ("%.12g"):format(value + 0.0) end
  if type(value) == "table" then return table_text(value) end
  return value == nil and "none" or literal.write(value)
end

--- As "speed 1.2 -> 1.4".
---@param name string
---@param before string
---@param now string
---@return string
function changes.option(name, before, now)
  return before == now and name .. " changed" or ("%s %s -> %s"):format(name, before, now)
end

--- What has become of the walkable area, and where.
---@param before throng.Shape?
---@param now throng.Shape?
---@return string
function changes.floor(before, now)
  local said = {}
  local pairs_by_verb = before and now and { gains = { now, before }, loses = { before, now } } or {}
  for verb, pair in deterministic.pairs(pairs_by_verb) do
    local found, part = pcall(pair[1].difference, pair[1], pair[2])
    said[#said + 1] = found and part:area() > 0 and verb .. " " .. shape_text(part) or nil
  end
  return said[1] and "walkable " .. table.concat(said, " and ")
    or changes.option("walkable", changes.text(before), changes.text(now))
end

--- Compares two tables of options at the names that `changed` has. A record is compared option by option.
---@param schema table
---@param changed table
---@param before table
---@param now table
---@return string[]
function changes.options(schema, changed, before, now)
  local list = {}
  for _, option in ipairs(schema) do
    local name = option.name
    if changed[name] ~= nil and option.type == "record" then
      for _, text in ipairs(changes.options(option.schema, changed[name], before[name], now[name])) do
        list[#list + 1] = name .. "." .. text
      end
    elseif changed[name] ~= nil and core.digest(before[name]) ~= core.digest(now[name]) then
      list[#list + 1] = changes.option(name, changes.text(before[name]), changes.text(now[name]))
    end
  end
  return list
end

--- One line for all that has changed of one thing.
---@param subject string
---@param list string[]
---@return string
function changes.line(subject, list)
  local rest = #list > MOST_ITEMS and ("; and %d more"):format(#list - MOST_ITEMS) or ""
  return ("%s: %s%s"):format(subject, table.concat(list, "; ", 1, math.min(#list, MOST_ITEMS)), rest)
end

--- Lines as one text, each indented. The last of too many are only counted.
---@param lines string[]
---@return string
function changes.indented(lines)
  local shown = table.move(lines, 1, #lines > MOST_LINES and MOST_LINES - 1 or #lines, 1, {})
  if #shown < #lines then shown[#shown + 1] = ("and %d more"):format(#lines - #shown) end
  return shown[1] and "  " .. table.concat(shown, "\n  ") or ""
end

return changes

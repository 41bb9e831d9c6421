--- The types of throng.api, which are texts in the language server's notation, taken apart for throng.lint.
local api = require "throng.api"
local reference = require "throng.reference"

local types = {}

--- Splits at each separator that is outside all brackets.
---@param text string
---@param separator string
---@return string[]
function types.split(text, separator)
  local parts, depth, start = {}, 0, 1
  for place, character in (text .. separator):gmatch "()([(){}<>|,])" do
    depth = depth + (character:find "[({<]" and 1 or character:find "[)}>]" and -1 or 0)
    if character == separator and depth == 0 then
      parts[#parts + 1], start = text:sub(start, place - 1):match "^%s*(.-)%s*$", place + 1
    end
  end
  return parts
end

local aliases = {}
for _, alias in ipairs(reference.aliases) do aliases[alias[1]] = alias[2] end

--- All that a type allows but nil, one thing at a time, with aliases spelt out.
---@param text string
---@return string[]
function types.alternatives(text)
  local list = {}
  for _, part in ipairs(types.split(text, "|")) do
    part = part:find "^fun%(" and part or part:gsub("%?$", "")
    local inner = aliases[part] or part:match "^%b()$" and part:sub(2, -2)
    for _, each in ipairs(inner and types.alternatives(inner) or { part ~= "nil" and part or nil }) do
      list[#list + 1] = each
    end
  end
  return list
end

--- The type of a list's items, or nil if it cannot be a list.
---@param text string
---@return string?
function types.item(text)
  local items = {}
  for _, each in ipairs(types.alternatives(text)) do
    items[#items + 1] = each:match "^(.*)%[%]$" or (types.class(each) or {}).item
  end
  return items[1] and table.concat(items, "|")
end

--- The parameters' types and the results' of the function that a type allows, if it describes one.
---@param text string
---@return string[]? parameters
---@return string[]? results
function types.signature(text)
  for _, each in ipairs(types.alternatives(text)) do
    local inside, results = each:match "^fun(%b()):?(.*)$"
    if inside then
      local parameters = types.split(inside:sub(2, -2), ",")
      for index, parameter in ipairs(parameters) do parameters[index] = parameter:match ": (.*)$" or "any" end
      return parameters, types.split(results, ",")
    end
  end
end

local classes

--- The owner of calls, or the table of options, that a type stands for, if it stands for nothing else.
---@param text string?
---@return throng.ApiClass?
function types.class(text)
  if not classes then
    classes = {}
    for _, list in ipairs { api.describe() } do
      for _, class in ipairs(list) do classes[class.class] = class end
    end
  end
  return classes[(text or ""):match "^(%a+)%??$"]
end

--- A class's calls and fields, with those that it has as an object and as its options.
---@param class throng.ApiClass
---@return throng.ApiMember[]
function types.members(class)
  local list = {}
  for _, from in ipairs { class, class.is_kind and types.class "Object" or {}, class.options or {} } do
    table.move(from, 1, #from, #list + 1, list)
  end
  return list
end

return types

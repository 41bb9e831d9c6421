--- Plain values as text: the part of Lua that is only data. Edits files and the script's share of a snapshot are
--- written in it. It is parsed here and never given to `load`, so opening such a file runs no code.
local core = require "throng.core"
local deterministic = require "throng.deterministic"

local literal = {}

literal.DEEPEST = 100
local DEEPEST_READ = literal.DEEPEST + 10 -- A snapshot puts some tables round the script's.
local LINE_WIDTH = 100

local KEYWORDS = {}
for word in ([[and break do else elseif end false for function goto if in local nil not or repeat return then true
  until while]]):gmatch("%a+") do
  KEYWORDS[word] = true
end

-- Writing

--- The shortest text that reads back as the same number, integer or float.
local function write_number(number)
  if math.type(number) == "integer" then return (number == math.mininteger and "0x%x" or "%d"):format(number) end
  if number ~= number then return "0/0" end
  if math.abs(number) == math.huge then return number > 0 and "1e999" or "-1e999" end
  local text = ("%.15g"):format(number)
  if tonumber(text) ~= number then text = ("%.17g"):format(number) end
  return text:find("[.e]") and text or text .. ".0"
end

local ESCAPES = { ['"'] = '\\"', ["\\"] = "\\\\", ["\n"] = "\\n" }

local function escape(character)
  return ESCAPES[character] or ("\\%03d"):format(character:byte())
end

local function write_scalar(value)
  if type(value) == "number" then return write_number(value) end
  if type(value) == "string" then return '"' .. value:gsub('[%c"\\]', escape) .. '"' end
  return tostring(value)
end

--- A key as it stands before "=" in a table.
---@param key any
---@return string
function literal.key(key)
  if type(key) == "string" and key:find("^[A-Za-z_][A-Za-z0-9_]*$") and not KEYWORDS[key] then return key end
  return "[" .. write_scalar(key) .. "]"
end

--- Puts braces round a table's items: on one line if they fit, and always if there is no `indent`.
---@param items string[]
---@param indent string?
---@return string
function literal.enclose(items, indent)
  if #items == 0 then return "{}" end
  if not indent then return "{" .. table.concat(items, ",") .. "}" end
  local line = "{ " .. table.concat(items, ", ") .. " }"
  if #indent + #line <= LINE_WIDTH and not line:find("\n", 1, true) then return line end
  return ("{\n%s  %s,\n%s}"):format(indent, table.concat(items, ",\n  " .. indent), indent)
end

--- Equal values give equal text. With an `indent`, which may be "", it is laid out for people.
---@param value any Numbers, texts, booleans and tables of them.
---@param indent string?
---@return string
function literal.write(value, indent)
  if type(value) ~= "table" then return write_scalar(value) end
  local items, inner, listed = {}, indent and indent .. "  ", 0
  for index, key in ipairs(deterministic.keys(value)) do
    items[index] = literal.write(value[key], inner)
    if key == listed + 1 then
      listed = key
    else
      items[index] = literal.key(key) .. (indent and " = " or "=") .. items[index]
    end
  end
  return literal.enclose(items, indent)
end

-- Reading

---@class throng.Parser
---@field text string
---@field name string
---@field at integer
---@field starts table<table, integer>
local Parser = {}
Parser.__index = Parser

function Parser:where(position)
  return ("%s:%d: "):format(self.name, select(2, self.text:sub(1, position - 1):gsub("\n", "")) + 1)
end

function Parser:fail(expected)
  local found = self.text:match("^[%w_]+", self.at) or self.text:match("^" .. utf8.charpattern, self.at)
  found = found and write_scalar(found) or "the end of the file"
  error(("%sexpected %s but found %s"):format(self:where(self.at), expected, found), 0)
end

function Parser:skip_blanks()
  local text = self.text
  self.at = text:match("^%s*()", self.at)
  while text:find("^%-%-", self.at) do
    local level = text:match("^%-%-%[(=*)%[", self.at)
    local _, last = text:find(level and "]" .. level .. "]" or "\n", self.at, true)
    if level and not last then error(self:where(self.at) .. "this comment is never closed", 0) end
    self.at = text:match("^%s*()", (last or #text) + 1)
  end
end

--- Takes a pattern that ends with a position capture and has one capture before it.
function Parser:take(pattern)
  local found, after = self.text:match(pattern, self.at)
  if found then
    self.at = after
    self:skip_blanks()
  end
  return found
end

local UNESCAPES = { n = "\n", t = "\t", r = "\r", ['"'] = '"', ["'"] = "'", ["\\"] = "\\" }

function Parser:string(quote)
  local text, pieces, run = self.text, {}, "^([^\\\n" .. quote .. "]*)()"
  self.at = self.at + 1
  while true do
    pieces[#pieces + 1], self.at = text:match(run, self.at)
    if not text:find("^\\", self.at) then break end
    local digits = text:match("^%d%d?%d?", self.at + 1)
    local piece = UNESCAPES[text:sub(self.at + 1, self.at + 1)]
    if digits and tonumber(digits) < 256 then piece = string.char(tonumber(digits)) end
    pieces[#pieces + 1] = piece or self:fail("an escape such as \\n")
    self.at = self.at + 1 + (digits and #digits or 1)
  end
  if not self:take("^(" .. quote .. ")()") then self:fail("a closing quote") end
  return table.concat(pieces)
end

function Parser:table(depth)
  if depth > DEEPEST_READ then
    error(("%stables are nested more than %d deep"):format(self:where(self.at), DEEPEST_READ), 0)
  end
  local result, count = {}, 0
  self.starts[result] = self.at
  self:take("^({)()")
  while not self:take("^(})()") do
    local start = self.at
    local key = self:take("^([%a_][%w_]*)%s*=()")
    if not key and self:take("^(%[)()") then
      key = self:value(depth)
      if type(key) == "table" or key ~= key or not self:take("^(%]%s*=)()") then self:fail('a key and "] ="') end
    elseif not key then
      count = count + 1
      key = count
    end
    if result[key] ~= nil then error(("%s%s is given twice"):format(self:where(start), literal.key(key)), 0) end
    result[key] = self:value(depth)
    if not self:take("^([,;])()") and not self.text:find("^}", self.at) then self:fail('"," or "}"') end
  end
  return result
end

local CONSTANTS = { ["true"] = true, ["false"] = false, ["0/0"] = 0 / 0 }

function Parser:value(depth)
  local first = self.text:sub(self.at, self.at)
  if first == "{" then return self:table(depth + 1) end
  if first == '"' or first == "'" then return self:string(first) end
  local word = self.text:match("^%-?[%d.]+[eE][-+]%d+", self.at) or self.text:match("^%-?[%w./]+", self.at) or ""
  local value = CONSTANTS[word]
  if value == nil then value = tonumber(word) or self:fail("a number, a text, true, false or a table") end
  self.at = self.at + #word
  self:skip_blanks()
  return value
end

--- Raises "name:line: cause" for anything but one value, which may follow `return`.
---@param text string
---@param name string
---@return any value
---@return fun(part: table?): string where Gives "name:line: " for any table in the value.
function literal.read(text, name)
  local parser = setmetatable({ text = text, name = name, at = 1, starts = {} }, Parser)
  parser:skip_blanks()
  parser:take("^(return)%f[^%w_]()")
  local value = parser:value(0)
  parser:take("^(;)()")
  if parser.at <= #text then parser:fail("the end of the file") end
  return value, function(part) return parser:where(parser.starts[part] or 1) end
end

--- Whether a value that was read has a form. That is a predicate; the name of a type, or "integer", which "?" may
--- follow; or a table of the forms of its fields. A "number" is finite.
---@alias throng.Form string|table<any, throng.Form>|fun(value: any): any
---@param value any
---@param form throng.Form
---@return boolean
function literal.fits(value, form)
  if type(form) == "function" then return form(value) and true or false end
  if type(form) == "table" then
    if type(value) ~= "table" then return false end
    for key, inner in next, form do
      if not literal.fits(value[key], inner) then return false end
    end
    return true
  end
  local name, optional = form:match("^(%a+)(%??)$")
  if value == nil then return optional == "?" end
  if name == "integer" then return math.type(value) == "integer" end
  return type(value) == name and (name ~= "number" or math.abs(value) < math.huge)
end

--- The form of a table with any number of entries. Without `key_form`, it is a list.
---@param item_form throng.Form
---@param key_form throng.Form?
---@return fun(value: any): boolean
function literal.each(item_form, key_form)
  return function(value)
    if type(value) ~= "table" then return false end
    local count = 0
    for key, item in next, value do
      count = count + 1
      if not (key_form and literal.fits(key, key_form) or not key_form and value[count] ~= nil) then return false end
      if not literal.fits(item, item_form) then return false end
    end
    return true
  end
end

---@param form throng.Form
---@return fun(value: any): boolean
function literal.optional(form)
  return function(value) return value == nil or literal.fits(value, form) end
end

local SCALARS = { number = true, string = true, boolean = true, ["nil"] = true }

--- A copy of the part of `value` that can be written, and a complaint about the first part that cannot.
---@param value any
---@param path string What to call the value.
---@return any copy
---@return string? complaint
function literal.plain(value, path)
  local complaint, open, trail = nil, {}, {}
  local function complain(problem)
    for _, key in ipairs(complaint and {} or trail) do
      local written = literal.key(key)
      path = path .. (written == key and "." or "") .. written
    end
    complaint = complaint or path .. " " .. problem
  end
  local function copy(part)
    if SCALARS[type(part)] then return part end
    if type(part) ~= "table" or getmetatable(part) then
      local what = type(part) == "table" and "a table with a metatable" or core.describe(part)
      return complain("is " .. what)
    end
    if open[part] then return complain("contains itself") end
    if #trail >= literal.DEEPEST then return complain("is nested too deeply") end
    local result = {}
    open[part] = true
    for key, item in next, part do
      if SCALARS[type(key)] then
        trail[#trail + 1] = key
        result[key] = copy(item)
        trail[#trail] = nil
      else
        complain("has " .. core.describe(key) .. " as a key")
      end
    end
    open[part] = nil
    return result
  end
  local result = copy(value)
  return result, complaint
end

return literal

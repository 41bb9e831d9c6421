--- What a value has to offer by name, for suggestions after a slip and for completion in the console; and the checking
--- of option tables that have no schema in the library.
local core = require "throng.core"

local members = {}

local function add_keys(names, from)
  for key in pairs(from or {}) do
    if type(key) == "string" then names[#names + 1] = key end
  end
end

--- The names of a value's methods and of its other members, each sorted.
---@param value any
---@return string[] methods
---@return string[] properties
function members.of(value)
  local methods, properties = {}, {}
  local kind = core.kind_of(value)
  if kind then
    add_keys(methods, core.methods[kind])
    for _, option in ipairs(core.schema(kind) or {}) do
      if not core.methods[kind][option.name] then properties[#properties + 1] = option.name end
    end
    if kind == "agent" then
      add_keys(properties, { id = true, data = true })
    elseif kind ~= "world" and kind ~= "shape" then
      add_keys(methods, core.methods.object)
      add_keys(properties, { name = true, kind = true })
    end
  elseif type(value) == "table" then
    local class = getmetatable(value)
    if type(class) == "table" and class.methods then
      add_keys(methods, class.methods)
      add_keys(properties, class.properties)
    else
      add_keys(properties, value)
    end
  end
  table.sort(methods)
  table.sort(properties)
  return methods, properties
end

--- Raises if `key` looks like a slip for a member. Otherwise it is nil, so that a script can ask what exists.
---@param value any
---@param key any
function core.unknown_member(value, key)
  if type(key) ~= "string" then return nil end
  local names, properties = members.of(value)
  table.move(properties, 1, #properties, #names + 1, names)
  local hint = core.suggest(key, names)
  if hint ~= "" then core.raise(('%s has no "%s"%s'):format(value, key, hint)) end
end

--- Checks a table of options, which may be nil, and returns the checked values.
---@param subject string Begins each message.
---@param options table?
---@param checks table<string, fun(value: any, what: string): any>
---@return table
function members.check_options(subject, options, checks)
  if options == nil then return {} end
  if type(options) ~= "table" then
    core.raise(("%s needs a table of options, not %s"):format(subject, core.describe(options)))
  end
  local checked = {}
  for key, value in pairs(options) do
    if not checks[key] then
      local _, names = members.of(checks)
      core.raise(('%s: unknown option "%s"%s'):format(subject, key, core.suggest(tostring(key), names)))
    end
    checked[key] = checks[key](value, subject .. ": " .. key)
  end
  return checked
end

local function unchecked() end

--- For bindings/calls: raises unless `options` is nil, or a table with no other keys than these.
---@param options any
---@param subject string
---@param keys string With spaces between.
function core.check_keys(options, subject, keys)
  local checks = {}
  for key in keys:gmatch "%S+" do checks[key] = unchecked end
  members.check_options(subject, options, checks)
end

--- For bindings/calls: which of some words a value is.
---@param value any
---@param what string
---@param choices string With spaces between.
---@return integer index From 0.
function core.choice(value, what, choices)
  local index = 0
  for choice in choices:gmatch "%S+" do
    if choice == value then return index end
    index = index + 1
  end
  local listed = choices:gsub("%S+", '"%0"'):gsub(" ", ", "):gsub(", (%S+)$", " or %1")
  core.raise(("%s must be %s"):format(what, listed))
end

---@param value any
---@param what string
---@return function
function members.check_function(value, what)
  if type(value) ~= "function" then core.raise(("%s must be a function, not %s"):format(what, core.describe(value))) end
  return value
end

---@param value any
---@param what string
---@return number
function members.check_not_negative(value, what)
  if core.number(value, what) < 0 then core.raise(("%s must not be negative, but is %s"):format(what, value)) end
  return value
end

return members

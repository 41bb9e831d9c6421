--- Joins throng.reference, the rows from bindings/calls and the library's schemas, for whatever presents the API.
local generated = require "throng.call_reference"
local core = require "throng.core"
local literal = require "throng.literal"
local reference = require "throng.reference"

local api = {}

---@class throng.ApiMember A call, a field, an option or a parameter.
---@field name string
---@field help string?
---@field type string? For a call, what it returns.
---@field parameters throng.ApiMember[]? Only a call has them.
---@field read_type string? Of an option, what reading it gives, where that is narrower than what it takes.
---@field required boolean?
---@field default string? As Lua.

---@class throng.ApiClass An owner of calls and fields, or a table of options.
---@field name string
---@field class string Its type, such as "Group" or "GroupOptions".
---@field about string?
---@field module boolean? Its calls take no `self`.
---@field item string? The type of its items, if it is a list.
---@field is_kind boolean?
---@field options throng.ApiClass? Those of an owner, which can be read as its fields.
---@field [integer] throng.ApiMember

local function class_of(name)
  return (name:gsub("^%l", string.upper):gsub("[_ ](%l)", string.upper))
end

local function parse_member(text, help)
  local name, optional, rest = text:match("^([%w_.]+)(%??)(.*)$")
  local member = { name = name, help = help, optional = optional == "?" }
  local inside, after = rest:match("^(%b())(.*)$")
  member.type, member.default = (after or rest):match("^: (.-) = (.*)$")
  member.type = member.type or (after or rest):match("^: (.*)$")
  if inside then
    member.parameters = {}
    local guarded = inside:sub(2, -2):gsub("%b()", function(part) return (part:gsub(",", ";")) end)
    for part in guarded:gmatch("%s*([^,]+)") do table.insert(member.parameters, parse_member((part:gsub(";", ",")))) end
  end
  return member
end

---@generic T
---@param list T[]
---@param name string
---@return T?
function api.find(list, name)
  for _, item in ipairs(list) do
    if item.name == name then return item end
  end
end

-- Options

local PLAIN_TYPES = {
  boolean = "boolean", integer = "integer", number = "number", text = "string", point = "Point", shape = "Shape",
  spread = "number|{mean: number, sd: number?}", object = "Object|string", goal = "Goal|boolean",
}

local function type_of(option, schemas)
  local inner = option.schema
  if option.type == "choice" then return '"' .. table.concat(option.choices, '"|"') .. '"' end
  if option.type == "goal" and option.choices and option.choices[2] == "direction" then return "Facing|boolean" end
  if not inner then
    local can_be_absent = not option.required and option.default == nil and option.type ~= "goal"
    return PLAIN_TYPES[option.type] .. (can_be_absent and "|false" or "")
  end
  schemas[inner.name] = not inner.bare and inner or nil
  local item = inner.bare and type_of(inner[1], schemas) or class_of(inner.name) .. "Options"
  if option.takes_one then return ("%s|(%s)[]|false"):format(item, item) end
  return option.type == "record" and item or (item:find("|") and "(%s)[]" or "%s[]"):format(item)
end

--- An object is read back as itself, never as its name, and a point as a list.
local function read_type_of(option)
  if option.type == "object" then
    return option.choices and not option.choices[2] and class_of(option.choices[1]) or "any"
  end
  return ({ point = "number[]", shape = "Shape", goal = "any", spread = "any" })[option.type]
end

local function describe_option(option, schemas)
  local has_default = option.default ~= nil and not option.required and not option.schema
  return {
    name = option.name, help = option.help, type = type_of(option, schemas), required = option.required,
    read_type = read_type_of(option),
    default = has_default and literal.write(option.default, ""):gsub("%.0%f[%D]", "") or nil,
  }
end

local function describe_options(name, schemas)
  local schema = schemas[name] or core.schema(name) or {}
  local own = reference.options[name] or generated.options[name:gsub(" ", "_")] or {}
  local options = { name = name, class = class_of(name) .. "Options", about = schema.help }
  for _, option in ipairs(schema) do
    if not option.managed then table.insert(options, describe_option(option, schemas)) end
  end
  for _, row in ipairs(own) do
    local member = parse_member(row[1], row[2])
    local known = api.find(options, member.name)
    if known then
      known.type, known.required = member.type, known.required and not member.optional
    else
      table.insert(options, member)
    end
  end
  for _, member in ipairs(own.also and describe_options(own.also, schemas) or {}) do
    member.required = false
    table.insert(options, member)
  end
  return options
end

--- Every table of options that the owners' types lead to, in the order in which they are first named.
local function gather_options(owners)
  local list, schemas = {}, {}
  local function visit(member)
    for _, parameter in ipairs(member.parameters or {}) do visit(parameter) end
    for stem in (member.type or ""):gmatch("(%u%a*)Options") do
      local name = stem:gsub("%u", " %0"):sub(2):lower()
      if not api.find(list, name) then
        local options = describe_options(name, schemas)
        table.insert(list, options)
        for _, option in ipairs(options) do visit(option) end
      end
    end
  end
  -- A call may name a schema that is nested in a kind's, such as a flow's model, before the kind has been visited.
  for _, kind in ipairs(core.kinds()) do describe_options(kind, schemas) end
  for _, owner in ipairs(owners) do
    for _, member in ipairs(owner) do visit(member) end
  end
  return list
end

-- Owners

local function owner_named(owners, name)
  if not api.find(owners, name) then table.insert(owners, { name = name, class = class_of(name) }) end
  return api.find(owners, name)
end

local function add_kind(owners, kind)
  local class, owner = class_of(kind), owner_named(owners, kind)
  owner.is_kind = true
  table.insert(owner, parse_member(("set(options: %sOptions): %s"):format(class, class), "Changes options."))
  local maker = ("%s(name: string, options?: %sOptions): %s"):format(kind, class, class)
  local world = api.find(owners, "world")
  if not api.find(world, kind) then table.insert(world, parse_member(maker, core.schema(kind).help)) end
end

local described

---@return throng.ApiClass[] owners
---@return throng.ApiClass[] options
function api.describe()
  if described then return described.owners, described.options end
  local owners = {}
  for index, entry in ipairs(reference.owners) do
    owners[index] = {
      name = entry.name, class = class_of(entry.name), about = entry.about, module = entry.module, item = entry.item,
    }
    for place, row in ipairs(entry) do owners[index][place] = parse_member(row[1], row[2]) end
  end
  for _, row in ipairs(generated.calls) do
    table.insert(owner_named(owners, row.owner), parse_member(row[1], row[2]))
  end
  for _, kind in ipairs(core.kinds()) do add_kind(owners, kind) end
  local options = gather_options(owners)
  for _, owner in ipairs(owners) do
    local own = not owner.module and api.find(options, owner.name) or nil
    owner.about, owner.options = owner.about or own and own.about, owner.name ~= "survey" and own or nil
  end
  described = { owners = owners, options = options }
  return owners, options
end

--- The type of a handler for `on`, where it is known. A routine's is given its follower, whatever the event.
---@param owner string
---@param event string?
---@return string?
function api.handler_type(owner, event)
  local known = api.find(reference.events, event)
  return owner == "routine" and "fun(me: Agent, ...: any)" or known and ("fun(%s)"):format(known.arguments)
end

--- What stands before the name of an owner's member, such as "throng.draw." or "group:".
---@param owner throng.ApiClass
---@param member throng.ApiMember
---@return string
function api.prefix(owner, member)
  local holder = owner.module and owner.name ~= "throng" and "throng." .. owner.name or owner.name
  return holder .. (member.parameters and not owner.module and ":" or ".")
end

return api

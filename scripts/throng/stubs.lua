--- What `throng new` writes: a starter scenario, and definitions for the Lua language server. The definitions are made
--- from throng.api, so they cover whatever this build has.
local api = require "throng.api"
local core = require "throng.core"
local loader = require "throng.loader"
local reference = require "throng.reference"

local stubs = {}

local STARTER = [[
-- People leave a room by one door. Change anything: `throng view` reloads the script when it is saved.
local throng = require "throng"
local expect = throng.expect

local people = throng.param("people", 80, { min = 1, max = 250 })
local width = throng.param("width", 1.2, { min = 0.6, max = 3, help = "of the door, m" })

local world = throng.world { seed = 1 }

-- Metres, with x to the right and y up.
local room = throng.rect(0, -5, 10, 5)
local doorway = throng.rect(10, -width / 2, 10.3, width / 2)
local yard = throng.rect(10.3, -3, 15, 3)
world:walkable(room:union(doorway, yard))
world:obstacle("table", { shape = throng.circle(4, 1, 0.8) })

local street = world:region("street", { shape = throng.rect(14, -3, 15, 3), exit = true })
local door = world:gate("door", { from = { 10.15, -width / 2 }, to = { 10.15, width / 2 } })

local visitors = world:group("visitors", { follow = street, speed = { mean = 1.34, sd = 0.2 } })
visitors:spawn { count = people, area = room }

throng.test("everybody is out in good time", { seeds = 3 }, function()
  expect.overlap_below(0.1)
  expect.out_by(20 + people / width)
  expect.equal(door:count(), people, "the number who passed the door")
end)
]]

local SETTINGS = [[
{
  "runtime.version": "Lua 5.4",
  "workspace.library": [".throng"]
}
]]

local HEADING = "---@meta throng\n-- Written by `throng new`; `throng new --stubs` brings it up to date.\n"

local function qualified(type)
  return (type:gsub("%f[%w_]%u%a*", "throng.%0"))
end

--- The server lets a table have fields that its class lacks. So any other field is given a type that no value has.
local CLOSED = '---@alias throng.NoOtherOption {[string]: "no such option"}'

--- An owner inherits its options as fields, and must not inherit that; so their class is closed only where it is taken.
local function is_inherited(class)
  for _, owner in ipairs((api.describe())) do
    if owner.options and owner.options.class == class then return true end
  end
  return false
end

local function accepted(type)
  local class, list = type:match "(%u%a*Options)([%[%]]*)"
  return qualified(class and is_inherited(class) and type .. "|NoOtherOption" .. list or type)
end

--- An owner's options are all marked as ones that may be left out, since `set` takes any few.
local function write_options(add, options)
  local inherited = is_inherited(options.class)
  add("\n--- %s\n---@class throng.%s", options.about or "Options.", options.class)
  for _, option in ipairs(options) do
    add("---@field %s%s %s # %s%s%s", option.name, option.required and not inherited and "" or "?",
      accepted(option.type), option.required and "Required. " or "", option.help or "",
      option.default and (" Default: `%s`."):format(option.default) or "")
  end
  if not inherited then add '---@field [string] "no such option"' end
end

--- Forms of a call whose types follow from an argument: a handler's from its event, and a list's from its kind.
local function write_overloads(add, owner, call)
  local function overload(format, ...)
    add("---@overload %s", qualified(("fun(self: %s, " .. format):format(owner.class, ...)))
  end
  if call.name == "on" and owner.name == "routine" then
    overload("event: string, handler: %s): Subscription", api.handler_type(owner.name))
  elseif call.name == "on" then
    for _, event in ipairs(reference.events) do
      overload('event: "%s", handler: %s): Subscription', event.name, api.handler_type(owner.name, event.name))
    end
  elseif call.name == "objects" then
    for _, kind in ipairs(core.kinds()) do overload('kind: "%s"): %s[]', kind, api.find(api.describe(), kind).class) end
  end
end

local function write_call(add, holder, owner, call)
  local names = {}
  add("\n--- %s", call.help)
  for index, parameter in ipairs(call.parameters) do
    names[index] = parameter.name
    add("---@param %s%s %s", parameter.name, parameter.optional and "?" or "", accepted(parameter.type))
  end
  if call.type then add("---@return %s", qualified(call.type)) end
  write_overloads(add, owner, call)
  add("function %s%s(%s) end", holder, call.name, table.concat(names, ", "))
end

local function write_owner(add, owner)
  local parents = { owner.is_kind and "throng.Object" or nil }
  parents[#parents + 1] = owner.options and "throng." .. owner.options.class
  local variable = owner.name == "throng" and owner.name or owner.class
  add("\n--- %s\n---@class %s%s", owner.about, qualified(variable),
    #parents > 0 and ": " .. table.concat(parents, ", ") or "")
  if owner.item then add("---@field [integer] %s", qualified(owner.item)) end
  for _, field in ipairs(owner) do
    if not field.parameters then add("---@field %s %s # %s", field.name, qualified(field.type), field.help) end
  end
  for _, option in ipairs(owner.options or {}) do
    if option.read_type and not api.find(owner, option.name) then
      add("---@field %s %s # %s", option.name, qualified(option.read_type), option.help or "")
    end
  end
  add("local %s = {}", variable)
  for _, call in ipairs(owner) do
    if call.parameters then write_call(add, variable .. (owner.module and "." or ":"), owner, call) end
  end
end

--- The text of the definitions.
---@return string
function stubs.definitions()
  local lines = { HEADING, CLOSED }
  local function add(format, ...) table.insert(lines, format:format(...)) end
  local owners, tables = api.describe()
  for _, alias in ipairs(reference.aliases) do add("---@alias throng.%s %s", alias[1], qualified(alias[2])) end
  for _, options in ipairs(tables) do write_options(add, options) end
  for _, owner in ipairs(owners) do write_owner(add, owner) end
  add("\nreturn throng\n")
  return table.concat(lines, "\n")
end

--- Writes the editor's files into a folder, which is made if need be.
---@param folder string
---@return string news
function stubs.install(folder)
  folder = (folder == "" or folder == ".") and "" or folder:gsub("/*$", "/", 1)
  local library = folder .. ".throng/"
  for finish in library:gmatch("[^/]()/") do core.make_folder(library:sub(1, finish - 1)) end
  core.write_file(library .. "throng.lua", stubs.definitions())
  local settings = folder .. ".luarc.json"
  if not loader.exists(settings) then
    core.write_file(settings, SETTINGS)
  elseif not core.read_text(settings):find(".throng", 1, true) then
    return ('For completion, add ".throng" to "workspace.library" in %s.'):format(settings)
  end
  return "An editor with the Lua language server has completion in " .. (folder == "" and "this folder." or folder)
end

--- Writes a starter scenario and the editor's files.
---@param name string A path, with or without ".lua".
---@return string news
function stubs.start(name)
  local path = name:gsub("%.lua$", "") .. ".lua"
  if path:match("[^/]*$"):find("^%.") then error(('"%s" is no name for a scenario'):format(name), 0) end
  if path:match("[^/]*$") == "throng.lua" then error('a script called "throng" would hide the module', 0) end
  if loader.exists(path) then error(path .. " is there already, and stays as it is", 0) end
  local news = stubs.install(path:match("^.*/") or "")
  core.write_file(path, STARTER)
  return ("Wrote %s. %s\n\n  throng view %s\n  throng test %s"):format(path, news, path, path)
end

return stubs

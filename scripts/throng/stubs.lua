--- What `throng new` writes: a starter scenario, and definitions for the Lua language server. The definitions are made
--- from the schemas and the console's reference, so they cover whatever this build has.
local core = require "throng.core"
local loader = require "throng.loader"
local reference = require "throng.reference"
local stable = require "throng.stable"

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

local BASICS = [=[
---@meta throng
-- Written by `throng new`; `throng new --stubs` brings it up to date.

---@alias throng.Point number[]|{x: number, y: number, z: number?}
]=]

local PLAIN_TYPES = {
  boolean = "boolean", integer = "integer", number = "number", text = "string", point = "throng.Point",
  spread = "number|{mean: number, sd: number?}", shape = "throng.Shape", object = "throng.Object|string",
  goal = "throng.Point|throng.Object|throng.Object[]|string|false",
}

--- What calls return, where that leads on to more completion. A kind's constructor returns that kind.
local RETURNS = {
  throng = {
    world = "throng.World", rect = "throng.Shape", circle = "throng.Shape", polygon = "throng.Shape",
    wall = "throng.Shape", wkt = "throng.Shape", read_shape = "throng.Shape", read_tracks = "throng.Tracks",
  },
  world = {
    agent = "throng.Agent?", agents = "fun(): throng.Agent?", near = "throng.Agent[]", survey = "throng.Survey",
    walkable = "throng.Shape?",
  },
  group = { add = "throng.Agent", agents = "fun(): throng.Agent?" },
  agent = { neighbours = "throng.Agent[]" },
  shape = {
    union = "throng.Shape", difference = "throng.Shape", intersection = "throng.Shape", grow = "throng.Shape",
    move = "throng.Shape",
  },
}

--- The schema of a call's "{options}", where it is not that of the call's owner.
local OPTIONS_OF = { world = "world", spawn = "spawn", add = "agent", add_anchor = "anchor", set_anchor = "anchor" }

local KEYWORDS = { ["end"] = true, ["function"] = true, ["until"] = true, ["in"] = true, ["for"] = true }

local function class_of(name)
  return "throng." .. name:gsub("^%l", string.upper):gsub("[_ ](%l)", string.upper):gsub("%W", "")
end

---@class throng.Stubs
---@field lines string[]
---@field described table<string, boolean> The classes of options that have been written.
local Stubs = {}
Stubs.__index = Stubs

function Stubs:add(format, ...)
  table.insert(self.lines, format:format(...))
end

function Stubs:type_of(option)
  if option.type == "choice" then return '"' .. table.concat(option.choices, '"|"') .. '"' end
  if option.type == "record" then return self:options(option.schema) end
  if option.type == "list" then return ("(%s|any)[]|any"):format(self:options(option.schema)) end
  return PLAIN_TYPES[option.type] or "any"
end

--- Writes a schema's class, once, and returns its name. Every field is optional, since `set` takes any few.
function Stubs:options(schema)
  local class = class_of(schema.name) .. "Options"
  if self.described[class] then return class end
  self.described[class] = true
  local fields = {}
  for _, option in ipairs(schema) do
    if not option.managed then
      fields[#fields + 1] = ("---@field %s? %s # %s%s"):format(option.name, self:type_of(option),
        option.required and "Required. " or "", option.help or "")
    end
  end
  self:add("\n---@class %s\n%s", class, table.concat(fields, "\n"))
  return class
end

--- The names and types in a signature of the reference, such as "(name, {min, max})".
function Stubs:parameters(signature, schema)
  local list = {}
  local inner = signature:gsub("^%((.*)%)$", "%1"):gsub("%b{}", function(part) return part:gsub(",", ";") end)
  for part in inner:gmatch("[^,]+") do
    local name, fields = part:match("[%a_][%w_]*") or "...", part:match("{(.*)}")
    local kind = name == "shape" and "throng.Shape|any" or "any"
    if fields then
      name = "options"
      kind = fields == "options" and (schema and self:options(schema) or "table")
        or "{" .. fields:gsub("[^%w_;]", ""):gsub("[%w_]+", "%0?: any"):gsub(";", ", ") .. "}|function"
    end
    for _, earlier in ipairs(list) do
      if earlier.name == name then name = name .. "_" end
    end
    list[#list + 1] = { name = KEYWORDS[name] and name .. "_" or name, type = kind }
  end
  return list
end

function Stubs:call(owner, holder, name, entry, schema, returns)
  local parameters, names = self:parameters(entry[1], schema), {}
  self:add("\n--- %s", entry[2] or "")
  for index, parameter in ipairs(parameters) do
    names[index] = parameter.name
    self:add("---@param %s%s %s", parameter.name, parameter.name == "..." and "" or "?", parameter.type)
  end
  returns = returns or (RETURNS[owner] or {})[name]
  self:add("---@return %s", returns or "any ...")
  self:add("function %s%s(%s) end", holder, name, table.concat(names, ", "))
end

--- Tables of plain functions. All other owners are classes with methods.
local MODULES = { throng = true, draw = true, expect = true }

function Stubs:class(owner, is_kind)
  local schema = core.schema(owner)
  local parents = { is_kind and "throng.Object" or nil }
  parents[#parents + 1] = schema and self:options(schema) or nil
  self:add("\n---@class %s%s", owner == "throng" and owner or class_of(owner),
    #parents > 0 and ": " .. table.concat(parents, ", ") or "")
  local fields = {
    throng = { "draw throng.Draw", "expect throng.Expect", "state table", "version string" },
    object = { "name string", "kind string" },
    agent = { "id integer", "group throng.Group" },
  }
  for _, field in ipairs(fields[owner] or {}) do self:add("---@field %s", field) end
  local variable = owner == "throng" and owner or class_of(owner):sub(#"throng." + 1)
  self:add("local %s = {}", variable)
  local calls = {}
  for name, entry in next, reference[owner] or {} do calls[name] = entry end
  if is_kind then calls.set = reference.object.set end
  for _, name in ipairs(stable.keys(calls)) do
    local holder = variable .. (MODULES[owner] and "." or ":")
    self:call(owner, holder, name, calls[name], core.schema(OPTIONS_OF[name] or owner))
  end
end

--- The text of the definitions.
---@return string
function stubs.definitions()
  local self = setmetatable({ lines = { BASICS }, described = {} }, Stubs)
  local owners = {}
  for owner in next, reference do owners[owner] = false end
  for _, kind in ipairs(core.kinds()) do owners[kind] = true end
  for _, owner in ipairs(stable.keys(owners)) do self:class(owner, owners[owner]) end
  for _, kind in ipairs(core.kinds()) do
    local schema = core.schema(kind)
    self:call("world", "World:", kind, { "(name, {options})", schema.help }, schema, class_of(kind))
  end
  self:add("\nreturn throng\n")
  return table.concat(self.lines, "\n")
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

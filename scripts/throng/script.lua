--- What a script says about itself: its world, its parameters, its tests and the files that it reads.
local core = require "throng.core"
local host = require "throng.host"
local members = require "throng.members"
local deterministic = require "throng.deterministic"

---@class throng
local throng = core.methods.throng

---@class throng.Param
---@field name string
---@field default number|string|boolean
---@field value number|string|boolean
---@field min number?
---@field max number?
---@field step number?
---@field help string?

local script = {
  ---@type throng.Param[]
  params = {},
  ---@type {name: string, body: function, where: string}[]
  tests = {},
}

--- Makes a world. The first is the scenario's own, which is run, shown and reloaded; a test may make more.
---@param options? {seed: integer?, dt: number?, duration: number?, patience: number?}
---@return throng.World
function throng.world(options)
  local own_seed = host.world and type(options) == "table" and options.seed
  local world = core.create_world(options, not own_seed and host.seed or nil)
  if not host.world then
    host.world = world
    deterministic.seed(world.seed)
    host.on_world(world)
  end
  return world
end

--- Puts the repeatable `math.random`, `pairs` and `table.sort` among the globals, where a scenario already has them.
function throng.repeatable()
  deterministic.install(_G)
end

-- Parameters

local BOOLEANS = { ["true"] = true, yes = true, on = true, ["1"] = true }
for _, word in ipairs { "false", "no", "off", "0" } do BOOLEANS[word] = false end

local function parse_setting(param, text)
  local value, expected = text, nil
  if type(param.default) == "boolean" then
    value, expected = BOOLEANS[text:lower()], "true or false"
  elseif type(param.default) == "number" then
    value, expected = tonumber(text), "a number"
    if value and math.abs(value) == math.huge then value = nil end
    if value and math.type(param.default) == "integer" then value = math.tointeger(value) or value end
  elseif param.default == nil then
    value = tonumber(text) or text
  end
  if value == nil then core.raise(('param "%s" must be %s, not "%s"'):format(param.name, expected, text)) end
  return value
end

local function check_range(param)
  if not param.min and not param.max then return end
  if type(param.value) ~= "number" then
    core.raise(('param "%s": only a number can have a range'):format(param.name))
  elseif param.min and param.value < param.min then
    core.raise(('param "%s" must be at least %s, not %s'):format(param.name, param.min, param.value))
  elseif param.max and param.value > param.max then
    core.raise(('param "%s" must be at most %s, not %s'):format(param.name, param.max, param.value))
  end
end

local PARAM_OPTIONS = { min = core.number, max = core.number, step = members.check_not_negative, help = core.text }
local PARAM_TYPES = { number = true, string = true, boolean = true, ["nil"] = true }
local params_by_name = {}

--- A value that `--set name=value` overrides. A number with `min` and `max` is also a slider in the window.
---@generic T: number|string|boolean
---@param name string
---@param default T
---@param options? {min: number?, max: number?, step: number?, help: string?}
---@return T
function throng.param(name, default, options)
  local subject = ('param "%s"'):format(core.text(name, "param: the name"))
  if not PARAM_TYPES[type(default)] then
    core.raise(("%s: the default must be a number, text or boolean, not %s"):format(subject, core.describe(default)))
  end
  if type(default) == "number" then core.number(default, subject .. ": the default") end
  local known = params_by_name[name]
  if known then
    if default ~= nil and default ~= known.default then
      core.raise(("%s already has the default %s"):format(subject, known.default))
    end
    return known.value
  end
  local param = members.check_options(subject, options, PARAM_OPTIONS)
  param.name, param.default, param.value = name, default, default
  if host.on_param then host.on_param(param) end
  if host.settings[name] then param.value = parse_setting(param, host.settings[name]) end
  check_range(param)
  params_by_name[name] = param
  table.insert(script.params, param)
  return param.value
end

-- Tests

--- Declares a test for `throng test`, which runs each after a fresh run of the script.
---@param name string
---@param body fun(world: throng.World)
function throng.test(name, body)
  core.text(name, "test: the name")
  members.check_function(body, ('test "%s": the body'):format(name))
  for _, test in ipairs(script.tests) do
    if test.name == name then core.raise(('there is already a test "%s"'):format(name)) end
  end
  table.insert(script.tests, { name = name, body = body, where = core.where() })
end

--- Ends the running test as neither passed nor failed.
---@param reason string
function throng.skip(reason)
  core.text(reason, "skip: the reason")
  if not script.testing then core.raise("skip is for use inside a test") end
  script.skipped = reason
  core.raise("skipped: " .. reason)
end

-- Files

--- The absolute form of a path that starts at the script's folder.
---@param path string
---@return string
function throng.path(path)
  path = host.resolve(core.text(path, "path: the argument"))
  return path:sub(1, 1) == "/" and path or core.working_folder() .. "/" .. path
end

--- A file's text as UTF-8 with "\n" line ends, whatever it was saved as. Saving the file reloads the script.
---@param path string
---@return string
function throng.read_text(path)
  return core.read_text(core.input_path(core.text(path, "read_text: the path")))
end

setmetatable(throng, { __tostring = function() return "throng" end, __index = core.unknown_member })

return script

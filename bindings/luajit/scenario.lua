--- Loading a scenario file as `throng run` does, so that it gives the same run: with its folder, its parameters, and
--- the repeatable `math.random`, `pairs` and `table.sort`. All of that goes into globals of the script's own.
local check = require "throng.core.check"
local clock = require "throng.clock"
local core = require "throng.core"
local data = require "throng.data"
local host = require "throng.host"
local literal = require "throng.literal"
local members = require "throng.members"
local sources = require "throng.sources"
local toplevel = require "throng.toplevel"
local deterministic = require "throng.deterministic"

---@class throng
local throng = core.methods.throng

--- throng.expect is loaded after this, so the hooks beyond these are its own.
local LASTING_HOOKS = #clock.after_step

--- Starts two modules afresh, which forgets parameters, tests and standing expectations. Tests are kept but not run.
local function forget_declarations()
  package.loaded["throng.script"], package.loaded["throng.expect"] = nil, nil
  for index = #clock.after_step, LASTING_HOOKS + 1, -1 do clock.after_step[index] = nil end
  require "throng.expect"
  local script = require "throng.script"
  local declare_test = throng.test

  function throng.test(name, options, body)
    declare_test(name, body or options)
    script.tests[#script.tests].options = body and options or nil
  end

  return script
end

forget_declarations()

-- Golden runs are for `throng test`, and a script's own figures for `throng measure`.
throng.golden, throng.figure = function() end, function() end

local function exists(path)
  local file = io.open(path)
  return file ~= nil and file:close()
end

local function load_text(text, name, globals)
  return load(text, name, "t", globals)
end

local function run_file(path, globals, compile)
  path = host.resolve(core.text(path, "dofile: the path"))
  local text = core.read_text(path):gsub("^#[^\n]*", "")
  local chunk, problem = compile(text, "@" .. path, globals)
  if not chunk then error(problem, 0) end
  sources.add("@" .. path, text)
  return chunk()
end

local function new_globals()
  local globals, modules = setmetatable({}, { __index = _G }), {}
  host.modules = modules
  globals._G, globals.math, globals.table = globals, core.copy(math), core.copy(table)
  deterministic.install(globals)

  --- LuaJIT's would pass over `x` without a word.
  function globals.math.atan(y, x)
    return math.atan2(y, x or 1)
  end

  function globals.dofile(path)
    return run_file(path, globals, load_text)
  end

  function globals.require(name)
    local stem = core.text(name, "require: the name"):gsub("%.", "/")
    for _, path in ipairs(name == "throng" and {} or { stem .. ".lua", stem .. "/init.lua" }) do
      if modules[name] == nil and exists(host.resolve(path)) then modules[name] = globals.dofile(path) or true end
    end
    return modules[name] or require(name)
  end

  return globals
end

local function check_settings(values, what)
  if type(values) ~= "table" then check.fail("%s must be a table of parameters and their values", what) end
  local settings = {}
  for name, value in next, values do
    if type(value) ~= "string" and type(value) ~= "boolean" then core.number(value, ("%s.%s"):format(what, name)) end
    settings[core.text(name, what .. ": a name")] = type(value) == "number" and literal.write(value) or tostring(value)
  end
  return settings
end

local function check_all_used(settings, params, path)
  local names, declared = {}, {}
  for index, param in ipairs(params) do names[index], declared[param.name] = param.name, true end
  for name in deterministic.pairs(settings) do
    if not declared[name] then check.fail('%s has no parameter "%s"%s', path, name, core.suggest(name, names)) end
  end
end

--- Runs a scenario's top level and returns its world. There is one scenario at a time: `throng.state`, the random
--- numbers and the folder at which paths start become this one's.
---@param path string
---@param options? {seed: integer?, set: table<string, number|string|boolean>?}
---@return throng.World
function throng.scenario(path, options)
  core.text(path, "scenario: the path")
  options = members.check_options("scenario", options, { seed = core.integer, set = check_settings })
  local script = forget_declarations()
  host.folder, host.seed, host.settings, host.world = path:match "^.*/" or "", options.seed, options.set or {}, nil
  throng.state = {}
  sources.forget()
  deterministic.seed(options.seed or 0)
  deterministic.randomseed()
  host.declaring = true
  local loaded, problem = pcall(run_file, path:match "[^/]*$", new_globals(), toplevel.load)
  host.declaring = false
  if not loaded then error(problem, 0) end
  if host.world then
    toplevel.finish(host.world)
    data.end_of_top_level(host.world)
  end
  check_all_used(host.settings, script.params, path)
  local edits = path:gsub("%.lua$", "") .. ".edits.lua"
  if exists(edits) then host.notify(edits .. ": edits made in the window are not applied under LuaJIT") end
  return host.world or check.fail("%s makes no world", path)
end

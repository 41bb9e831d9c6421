--- A test's options, and what `throng test` does round its body: auditing every world that it steps, recording a
--- golden run, and naming whoever is left stuck. bindings/features/measure/suite.c holds the other half.
local clock = require "throng.clock"
local core = require "throng.core"
local expectations = require "throng.expect"
local host = require "throng.host"
local literal = require "throng.literal"
local members = require "throng.members"
local script = require "throng.script"
local session = require "throng.session"
local deterministic = require "throng.deterministic"

local testing = {}

---@class throng
local throng = core.methods.throng

local MOST_SEEDS = 100000

local function check_seeds(value, what)
  local count = type(value) == "table" and #value or core.integer(value, what)
  if count < 1 or count > MOST_SEEDS then
    core.raise(("%s must be a count from 1 to %d, or a list of seeds"):format(what, MOST_SEEDS))
  end
  local seeds = {}
  for index = 1, count do seeds[index] = type(value) == "table" and core.integer(value[index], what) or index end
  return seeds
end

local function check_boolean(value, what)
  if type(value) ~= "boolean" then
    core.raise(("%s must be true or false, not %s"):format(what, core.describe(value)))
  end
  return value
end

--- Gives them as --set would.
local function check_settings(values, what)
  if type(values) ~= "table" then core.raise(what .. " must be a table of parameters and their values") end
  local settings = {}
  for name, value in deterministic.pairs(values) do
    if type(value) ~= "string" and type(value) ~= "boolean" then core.number(value, ("%s.%s"):format(what, name)) end
    local text = type(value) == "number" and literal.write(value) or tostring(value)
    table.insert(settings, core.text(name, what .. ": a name") .. "=" .. text)
  end
  return settings
end

local function check_tolerance(value, what)
  return require("throng.tolerance").check(value, what)
end

local TEST_OPTIONS = {
  seeds = check_seeds, set = check_settings, overall = members.check_function, golden = check_boolean,
  tolerance = check_tolerance,
}
local GOLDEN_OPTIONS = {
  seeds = check_seeds, set = check_settings, seconds = members.check_not_negative, tolerance = check_tolerance,
}

---@class throng.TestOptions
---@field seeds (integer|integer[])? It runs once with each: a list, or a count that stands for 1 to that.
---@field set table<string, any>? Values for the script's parameters. They overrule --set.
---@field overall fun(values: any[])? Checks what the body returned for each seed, after all have passed.
---@field golden boolean? Every step must be as `throng test --update` recorded it.
---@field tolerance (number|string|throng.Tolerance)? With `golden`: how far the run may be from that.

local declare_test = throng.test

--- Declares a test for `throng test`, which runs each after a fresh run of the script.
---@param name string
---@param options throng.TestOptions
---@param body fun(world: throng.World): any
---@overload fun(name: string, body: fun(world: throng.World))
function throng.test(name, options, body)
  if body == nil then options, body = nil, options end
  local checked = members.check_options(('test "%s"'):format(core.text(name, "test: the name")), options, TEST_OPTIONS)
  if checked.tolerance and not checked.golden then
    core.raise(('test "%s": a tolerance is for a golden test, so it needs golden = true'):format(name))
  end
  declare_test(name, body)
  script.tests[#script.tests].options = checked
end

--- Declares a test that runs the world, as world:run does, and compares every step with a recorded run.
---@param name string
---@param options? {seconds: number?, seeds: (integer|integer[])?, set: table<string, any>?, tolerance: any}
function throng.golden(name, options)
  options = members.check_options(('golden "%s"'):format(core.text(name, "golden: the name")), options, GOLDEN_OPTIONS)
  declare_test(name, function() host.world:run(options.seconds) end)
  options.golden, script.tests[#script.tests].options = true, options
end

--- The test that this process runs.
local current

--- Loaded when a golden test begins.
local golden

local function audit(world)
  current.fault = current.fault or core.audit(world)
  if current.fault then core.raise(current.fault) end
end

local function record(world)
  if world == host.world then golden.add_step(current.take) end
end

---@param index integer
---@return boolean golden
---@return boolean overall
---@return integer[] seeds
---@return string[] settings
function testing.describe(index)
  local options = script.tests[index].options
  return options.golden == true, options.overall ~= nil, options.seeds or {}, options.set or {}
end

--- Readies a test for session.run_test.
---@param index integer
---@param name string What the test was called when the script was first loaded.
---@param path string The script's.
---@param update boolean
---@param values string? If given, the test's overall check runs on these in place of its body.
function testing.begin(index, name, path, update, values)
  local test = script.tests[index]
  if not test or test.name ~= name then error("the script's list of tests changes from run to run", 0) end
  local body, options = test.body, test.options
  for _, setting in ipairs(options.set or {}) do
    local known, problem = pcall(session.check_setting, setting)
    if not known then error(test.where .. problem, 0) end
  end
  current = { test = test, script = path, name = name, update = update, overall = values }
  current.seeded, current.seconds, current.tolerance = options.seeds ~= nil, options.seconds, options.tolerance
  table.insert(clock.before_step, audit)
  table.insert(clock.after_step, 1, audit)
  function test.body(world)
    if values then
      options.overall((literal.read(values, "the seeds' values")))
    else
      current.value = body(world)
    end
  end
  if options.golden and not values and host.world:stats().backend == "cpu" then
    golden = require "throng.golden"
    current.take = golden.begin(host.world)
    table.insert(clock.after_step, 1, record)
  end
end

local function stuck_note()
  local stuck = host.world:stats().stuck > 0 and expectations.select(host.world, core.methods.agent.stuck) or {}
  return #stuck > 0 and ("stuck at %g s: %s"):format(host.world:time(), expectations.name_agents(stuck)) or nil
end

--- What the body returned, as text for the overall check, or else a complaint.
local function hand_over()
  if not current.test.options.overall or current.overall then return "" end
  local plain, complaint = literal.plain(current.value, "its result")
  if plain == nil or complaint then
    return "", current.test.where .. "with `overall`, the body must return a number, a text or a table of them"
  end
  return literal.write(plain)
end

--- Judges the test. A fault of the audit and a broken standing expectation count even if the body caught the error.
---@param problem string? Why the body failed.
---@param skipped string? Why it was skipped.
---@return "passed"|"failed"|"skipped" verdict
---@return string? message
---@return string? notes
---@return string? value
function testing.finish(problem, skipped)
  if not current then return "failed", problem end
  problem = problem or current.fault and current.test.where .. current.fault
  if skipped and not problem then return "skipped", skipped end
  local value, complaint = hand_over()
  problem = problem or not current.overall and expectations.unmet() or complaint
  local notes = { stuck_note() }
  if not problem and current.take then
    problem, notes[#notes + 1] = golden.finish(current.take, current)
    problem = problem and current.test.where .. problem
  elseif not problem and current.test.options.golden and not current.overall then
    return "skipped", "golden runs hold for the CPU backend only"
  end
  return problem and "failed" or "passed", problem, table.concat(notes, "\n"), value
end

return testing

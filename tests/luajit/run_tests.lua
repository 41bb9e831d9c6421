--- Runs the tests of scenario files under LuaJIT, as `throng test` does under Lua 5.4, each with its first seed.
--- Usage: luajit run_tests.lua FILE...
local throng = require "throng"
throng.machine { threads = 1 }

--- These are about Lua 5.4's integers: all 64 bits of one, and how it is written beside a float.
local NOT_FOR_LUAJIT = {
  ["random numbers are even, in range and repeatable"] = true,
  ["parties are inferred from keeping close and in step"] = true,
}

local function tests_of(path, options)
  local world = throng.scenario(path, options)
  local script = require "throng.script"
  script.testing = true
  return script, world
end

local passed, failed = 0, 0
for _, path in ipairs(arg) do
  for index, test in ipairs(tests_of(path).tests) do
    local options = test.options or {}
    local seed = type(options.seeds) == "table" and options.seeds[1] or options.seeds and 1
    local script, world = tests_of(path, { seed = seed, set = options.set })
    local ok, problem = pcall(script.tests[index].body, world)
    if ok then
      passed = passed + 1
    elseif not script.skipped and not NOT_FOR_LUAJIT[test.name] then
      failed = failed + 1
      print(("FAIL  %s: %s\n      %s"):format(path, test.name, problem))
    end
  end
end
print(("%d passed, %d failed"):format(passed, failed))
os.exit(failed == 0 and passed > 0, true)

--- Holds the text of the language server's definitions against the real bindings, and prints each difference. It reads
--- nothing of throng.reference. A call's options are found by offering it every word in words.txt, and every name in a
--- schema, and seeing which it does not call unknown.
local throng = require "throng"
local core = require "throng.core"
local members = require "throng.members"
local deterministic = require "throng.deterministic"

local function differ(format, ...)
  print(format:format(...))
end

-- What the definitions say

local said, takers, class = {}, {}, nil
do
  local holders, takes = {}, nil
  for line in io.lines ".throng/throng.lua" do
    local name = line:match "^%-%-%-@class throng%.?(%a*)"
    if name then
      class = { fields = {}, calls = {} }
      said[name == "" and "Throng" or name] = class
    end
    holders[line:match "^local (%a+) = {}" or ""] = class
    local field, type, help = line:match "^%-%-%-@field ([%w_]+)%?? (.-) # (.*)"
    if field then
      class.fields[field] = {
        inner = type:match "throng%.(%a+Options)", listed = type:find "Options%[%]", required = help:find "^Required%.",
        default = help:match "Default: `(.*)`%.$",
      }
    end
    takes = line:match "^%-%-%-@param [%w_]+%?? throng%.(%a+Options)%f[^%a%[]" or takes
    local holder, call = line:match "^function (%a+)[.:]([%w_]+)%("
    if holder then
      local calls = holders[holder].calls
      calls[call], takers[holder .. "." .. call], takes = true, takes, nil
    end
  end
end

-- Live values

local square = throng.rect(0, 0, 4, 4)
local walk = { { id = 1, samples = {} } }
for time = 0, 9 do walk[1].samples[time + 1] = { time = time, x = time, y = 0 } end
local model = throng.learn { tracks = walk }
local tracks = throng.tracks(walk)
tracks:write "walk.txt"
core.write_file("plan.map", "type octile\nheight 1\nwidth 3\nmap\n.@.\n")
core.write_file("plan.png", "\137PNG")
core.write_file("trips.csv", "from,to,count\nhere,there,2\n")
core.write_file("trains.csv", "start,count\n0,2\n")

local BASES = {
  obstacle = { shape = square:move(50, 0) }, door = { shape = square:move(60, 0) },
  region = { shape = square }, mesh = { shape = square },
  gate = { from = { 0, 0 }, to = { 1, 0 } }, source = { group = "crowd", area = square, rate = 1 },
  journey = { stages = { { go = { 1, 1 } } } }, queue = { counters = { { 0, 0 } }, line = { { 1, 0 }, { 5, 0 } } },
  flow = { model = model }, replay = { tracks = walk, group = "crowd" }, model = model,
  anchor = { at = { 7, 7 }, velocity = { 1, 0 } }, agent = { at = { 9, 9 } }, spawn = { count = 2, area = square },
  control = { handles = { { at = { 1, 1 } } } }, handle = { at = { 1, 1 } }, learning = { tracks = walk },
  table = { seconds = 1 }, track = { samples = walk[1].samples }, flaws = { shaking = 1 },
  backdrop = { scale = 1 },
  demand = { group = "crowd", stop = 9, origins = { here = square }, destinations = { there = { 9, 9 } } },
}

local world, serial

local function fresh_name()
  serial = serial + 1
  return "name " .. serial
end

local function make(kind, options)
  if kind == "routine" then return world:routine(fresh_name(), print, options) end
  if not options and not BASES[kind] and not pcall(world[kind], world, fresh_name(), {}) then
    error(("a %s has required options: give it a sample in BASES, in tests/system/api_check.lua"):format(kind), 0)
  end
  return world[kind](world, fresh_name(), options or BASES[kind] or {})
end

local function start_afresh()
  world, serial = throng.world(), serial or 0
  world:group "crowd"
end

start_afresh()

-- Functions, methods and fields

local function compare_names(what, declared, real)
  for name in pairs(declared) do
    if not real[name] then differ("%s %s is declared, but does not exist", what, name) end
  end
  for name in pairs(real) do
    if not declared[name] then differ("%s %s exists, but is not declared", what, name) end
  end
end

local function set_of(list)
  local set = {}
  for _, name in ipairs(list) do set[name] = true end
  return set
end

local function union(first, second)
  local all = core.copy(first)
  for name, value in next, second or {} do all[name] = value end
  return all
end

local values = {
  World = world, Shape = square, Agent = world:get "crowd":add { at = { 9, 9 } }, Tracks = tracks,
  Anchor = make "field":add_anchor(BASES.anchor), Subscription = world:on("a", print),
  Director = throng.world():director("a", print),
}
for _, kind in ipairs(core.kinds()) do values[kind:gsub("^%l", string.upper)] = make(kind) end
values.Behaviour:steer(function(crowd) values.Followers = crowd end)
local tables = { Throng = throng, Draw = throng.draw, Expect = throng.expect, Survey = core.methods.survey }

local real_classes = union(set_of(deterministic.keys(values)), set_of(deterministic.keys(tables)))
local declared_classes = {}
for owner in next, core.methods do real_classes[owner:gsub("^%l", string.upper)] = owner ~= "core" or nil end
for name in next, said do declared_classes[name] = not name:find "Options$" or nil end
compare_names("class", declared_classes, real_classes)

for name, holder in pairs(tables) do
  local calls, fields = {}, {}
  for key, value in next, holder do (type(value) == "function" and calls or fields)[key] = true end
  compare_names(name .. ": call", said[name].calls, calls)
  compare_names(name .. ": field", said[name].fields, fields)
end
for name, value in pairs(values) do
  local methods, properties = members.of(value)
  local own = said[name] or { calls = {}, fields = {} }
  local inherited = core.world_of(value) and name ~= "Agent" and said.Object or {}
  local fields, real_fields = union(own.fields, inherited.fields), set_of(properties)
  for option in next, (said[name .. "Options"] or { fields = {} }).fields do
    real_fields[option] = own.fields[option] and real_fields[option] -- agent.group is both.
  end
  if name == "Followers" then real_fields.count = rawget(value, "count") end
  if name == "Flow" then fields.model = nil end
  for _, option in ipairs(core.schema(name:lower()) or {}) do
    if option.managed then real_fields[option.name] = nil end
  end
  compare_names(name .. ": call", union(own.calls, inherited.calls), set_of(methods))
  compare_names(name .. ": field", fields, real_fields)
end

-- Options. A probe makes a call with some, and returns what came of it, which matters only if it is `real`.

local function walled(real)
  if real then world:walkable(throng.rect(-9, -9, 9, 9):difference(throng.rect(-1, -8.5, 1, 20))) end
  return world
end

--- A probe of a call that only the routine of an agent, or of a director, can make. It returns when the wait ended.
local function waiting(by_agent, name, argument)
  local own, group, given, ended
  local function body(me)
    ended = select(2, pcall(me[name], me, argument, given))
    ended = type(ended) == "string" and ended:find "option" and ended or own:time()
  end
  return function(options, real)
    if real or not own then
      own = throng.world { dt = 0.5 }
      group = own:group("a", { follow = own:routine("b", body) })
    end
    given, ended = options, nil
    if by_agent then group:add { at = { 0, 0 } } else own:director(fresh_name(), body) end
    own:step(2)
    group:clear()
    return type(ended) == "string" and error(ended, 0) or ended
  end
end

local looks = 0
local function second_look()
  looks = looks + 1
  return looks % 2 == 0
end

local PROBES = {
  ["Agent.go"] = waiting(true, "go", { 1, 0 }),
  ["Agent.wait_for"] = waiting(true, "wait_for", "a"),
  ["Agent.wait_until"] = waiting(true, "wait_until", second_look),
  ["Director.wait_for"] = waiting(false, "wait_for", "a"),
  ["Director.wait_until"] = waiting(false, "wait_until", second_look),
  ["throng.world"] = function(options) return throng.world(options):options() end,
  ["throng.read_shape"] = function(options) return throng.read_shape("plan.map", options) end,
  ["throng.read_tracks"] = function(options) return throng.read_tracks("walk.txt", options) end,
  ["throng.read_csv"] = function(options) return throng.read_csv("trips.csv", options) end,
  ["throng.read_timetable"] = function(options) return throng.read_timetable("trains.csv", options) end,
  ["World.demand"] = function(options) return world:demand("trips.csv", options)[1]:options() end,
  ["throng.learn"] = throng.learn,
  ["throng.assign"] = function(options) return { throng.assign({ { 0, 0 } }, { { 1, 1 } }, options) } end,
  ["throng.assigner"] = function(options) throng.assigner(options) end,
  ["throng.param"] = function(options) throng.param(fresh_name(), 1, options) end,
  ["throng.test"] = function(options) throng.test(fresh_name(), options, print) end,
  ["throng.golden"] = function(options) throng.golden(fresh_name(), options) end,
  ["throng.camera"] = function(options)
    options.at = options.at or not options.follow and { 0, 0 } or nil
    throng.camera(options)
  end,
  ["Draw.label"] = function(options) throng.draw.label({ 0, 0 }, "a", options) end,
  ["Draw.caption"] = function(options) throng.draw.caption("a", options) end,
  ["Draw.plan"] = function(options) throng.draw.plan("plan.png", options) end,
  ["Draw.line"] = function(options) throng.draw.line({ 0, 0 }, { 1, 1 }, options) end,
  ["Expect.flaws_below"] = function(options) throng.expect.flaws_below(options) end,
  ["World.set"] = function(options) world:set(options) end,
  ["World.path"] = function(options, real) return { walled(real):path({ -5, 0 }, { 5, 0 }, options) } end,
  ["World.distance"] = function(options, real) return walled(real):distance({ -5, 0 }, { 5, 0 }, options) end,
  ["World.nearest_free"] = function(options, real) return { walled(real):nearest_free({ 0, 0 }, options) } end,
  ["World.random_free"] = function(options) return { walled(true):random_free(options) } end,
  ["Agent.play"] = function(options) return values.Agent:play("wave", options) end,
  ["Agent.sees"] = function(options) return values.Agent:sees(values.Agent, options) end,
  ["World.survey"] = function(options) world:survey(options) end,
  ["Field.add_anchor"] = function(options) return (world:get "f" or world:field "f"):add_anchor(options):options() end,
  ["Field.set_anchor"] = function(options) values.Anchor.field:set_anchor(1, options) end,
  ["Anchor.set"] = function(options) values.Anchor:set(options) end,
  ["Group.spawn"] = function(options) return world:get "crowd":spawn(options) and world:hash() end,
  ["Group.add"] = function(options) return world:get "crowd":add(options):options() end,
  ["Agent.set"] = function(options) values.Agent:set(options) end,
  ["Mesh.control"] = function(options, real) return (real and make "mesh" or values.Mesh):control(options).controls end,
  ["Mesh.move"] = function(options) values.Mesh:move({ 1, 1 }, options) end,
  ["Replay.resample"] = function(options, real)
    if real then make "flow" end
    return { (real and make "replay" or values.Replay):resample(options) }
  end,
}
local READ_BACK = { ["throng.world"] = true }
for _, kind in ipairs(core.kinds()) do
  local name = kind:gsub("^%l", string.upper)
  PROBES["World." .. kind] = function(options) return make(kind, options):options() end
  PROBES[name .. ".set"] = function(options) values[name]:set(options) end
  READ_BACK["World." .. kind] = true
end
compare_names("a table of options for", takers, PROBES)

local words = { ["no such option"] = true }
for word in io.lines "words.txt" do words[word] = true end
local function add_words(schema)
  for _, option in ipairs(schema) do
    words[option.name] = true
    add_words(option.schema or {})
  end
end
for _, name in ipairs { "world", "agent", "spawn", "survey", "reading", "learning", table.unpack(core.kinds()) } do
  add_words(core.schema(name))
end
for _, entry in next, said do
  for name in next, entry.fields do words[name] = true end
end

local OF_NO_TYPE = coroutine.running()

local function base_of(name)
  return BASES[name:match "(.*)Options":lower()] or {}
end

local function with(base, key, value)
  local options = { [key] = value }
  for name, item in next, base do
    if name ~= key then options[name] = item end
  end
  return options
end

local checked_inside = {}

local function check_names(what, name, probe)
  local taken, base = {}, name == "ControlOptions" and {} or base_of(name) -- `at` does not go with `handles`.
  for word in next, words do
    local _, problem = pcall(probe, with(base, word, OF_NO_TYPE))
    problem = type(problem) == "string" and problem or ""
    taken[word] = not problem:find('unknown option "' .. word, 1, true) and not problem:find "not for scripts" or nil
  end
  if taken["no such option"] then return differ("%s takes any option", what) end
  compare_names(what .. ": option", said[name].fields, taken)
  for key, field in pairs(said[name].fields) do
    if field.inner and not checked_inside[field.inner] then
      checked_inside[field.inner] = true
      local outer = name == "FlowOptions" and key ~= "model" and BASES.learning or base
      check_names(what .. "." .. key, field.inner, function(inner)
        return probe(with(outer, key, field.listed and { inner } or inner))
      end)
    end
  end
end

local function outcome(probe, options)
  start_afresh()
  local passed, result = pcall(probe, options, true)
  local function plain(value)
    if type(value) ~= "table" then return core.world_of(value) and "an object" or value end
    local copy = {}
    for key, item in next, value do copy[key] = plain(item) end
    return copy
  end
  return passed and core.digest(plain(result)), result
end

local function check_defaults(what, name, probe)
  local base = base_of(name)
  local usual, result = outcome(probe, base)
  if not usual then return differ("%s fails: %s", what, result) end
  for key, field in pairs(said[name].fields) do
    local default = field.default and load("return " .. field.default)()
    local learns = name == "FlowOptions" and said.LearningOptions.fields[key]
    if default ~= nil and base[key] == nil and not learns and outcome(probe, with(base, key, default)) ~= usual then
      differ("%s: the default of %s is not %s", what, key, field.default)
    end
    local real = READ_BACK[what] and base[key] == nil and result[key]
    if default == nil and real and (type(real) ~= "table" or next(real) and not field.inner) then
      differ("%s: %s has a default that is not declared", what, key)
    end
    local _, problem = outcome(probe, with(base, key, nil))
    local needed = type(problem) == "string" and problem:find(('option "%s" is required'):format(key), 1, true)
    if name ~= "ControlOptions" and not needed ~= not field.required then
      differ("%s: %s is %s", what, key, needed and "required" or "not required")
    end
  end
end

for what, name in pairs(takers) do
  if PROBES[what] and said[name] and what:find(throng.param("only", "")) then
    start_afresh()
    check_names(what, name, PROBES[what])
    if not what:find "%.set" then check_defaults(what, name, PROBES[what]) end
  end
end

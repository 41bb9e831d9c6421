--- Golden runs. The world's hash decides whether a step is the same. To say who differs, a file also has one character
--- for each agent and step, drawn from its position and velocity; and everybody's place once a second, to draw the run
--- and to compare it by outcome under a later edition. That is about two bytes for each agent and step:
---
---     throng golden 3
---     edition 1                          absent in version 1, whose runs are all of edition 1
---     seed 7
---     dt 0.1                             from version 3 on, as are `group` and the lines of throng.golden_facts
---     step NUMBER HASH CHANGES MARKS     CHANGES: the ids that came and went, as "+1..300", "-17,+301" or "="
---     group {"visitors",FIRST,LAST}      of those who came in that step, these ids are of this group
---     places X,Y X,Y ...                 in id order, as centimetres from each agent's last; after its step
---     end
local core = require "throng.core"
local divergence = require "throng.divergence"
local facts = require "throng.golden_facts"
local host = require "throng.host"
local literal = require "throng.literal"
local loader = require "throng.loader"
local outcome = require "throng.golden_outcome"
local plan = require "throng.golden_plan"
local sketch = require "throng.sketch"
local tolerance = require "throng.tolerance"
local trace = require "throng.trace"

local golden = {}

local VERSION = 3
local MOST_NAMED = 8
local MOST_AGENTS = 1 << 24
local MOST_DIGITS = 15

-- Recording

---@class throng.GoldenTake A run that is being recorded.
---@field world throng.World
---@field lines string[]
---@field ids integer[] Of the last step.
---@field places table<integer, integer[]> The last that were written.
---@field due number The time for the next places.
---@field plan throng.GoldenPlan

local function describe_changes(before, after)
  local ranges, old, new = {}, 1, 1
  local function note(sign, id)
    local last = ranges[#ranges]
    if last and last.sign == sign and last.to == id - 1 then
      last.to = id
    else
      ranges[#ranges + 1] = { sign = sign, from = id, to = id }
    end
  end
  while before[old] or after[new] do
    local gone, come = before[old] or math.maxinteger, after[new] or math.maxinteger
    if gone ~= come then note(gone < come and "-" or "+", math.min(gone, come)) end
    old, new = old + (gone <= come and 1 or 0), new + (come <= gone and 1 or 0)
  end
  for index, range in ipairs(ranges) do
    ranges[index] = range.sign .. range.from .. (range.to > range.from and ".." .. range.to or "")
  end
  return #ranges > 0 and table.concat(ranges, ",") or "="
end

local function add_places(take)
  local words, places = { "places" }, {}
  for agent in take.world:agents() do
    local x, y = agent:position()
    local place, last = { math.floor(x * 100 + 0.5), math.floor(y * 100 + 0.5) }, take.places[agent.id] or { 0, 0 }
    words[#words + 1], places[agent.id] = ("%d,%d"):format(place[1] - last[1], place[2] - last[2]), place
  end
  table.insert(take.lines, table.concat(words, " "))
  plan.observe(take.plan, take.world)
  take.places, take.due = places, take.world:time() + 1 - 1e-6
end

--- Ids only rise, so whoever has come has a higher one than all of the step before, unless the run has been rewound.
local function add_groups(take, ids)
  local known, runs = take.ids[#take.ids] or 0, {}
  for _, agent in ipairs((ids[#ids] or 0) > known and core.agents_after(take.world, known) or {}) do
    local last, name = runs[#runs], agent.group.name
    if last and last[1] == name then last[3] = agent.id else runs[#runs + 1] = { name, agent.id, agent.id } end
  end
  for _, run in ipairs(runs) do table.insert(take.lines, "group " .. literal.write(run)) end
end

--- Call after each step.
---@param take throng.GoldenTake
---@param last boolean? The run is over, and this is how the test left the world.
function golden.add_step(take, last)
  local world = take.world
  local ids, marks = core.agent_marks(world)
  local line = ("step %d %s %s %s"):format(world:stats().steps, world:hash(), describe_changes(take.ids, ids), marks)
  table.insert(take.lines, (line:gsub(" $", "")))
  add_groups(take, ids)
  take.ids = ids
  if last or world:time() >= take.due then add_places(take) end
end

---@param world throng.World
---@return throng.GoldenTake
function golden.begin(world)
  local lines = { "throng golden " .. VERSION, "edition " .. core.methods.throng.edition, "seed " .. world.seed }
  lines[#lines + 1] = "dt " .. literal.write(world.dt)
  for _, line in ipairs(facts.declared_lines(world)) do lines[#lines + 1] = line end
  local take = { world = world, lines = lines, ids = {}, places = {}, due = -math.huge, plan = plan.begin() }
  golden.add_step(take)
  return take
end

--- Ends a recording, and gives what its file holds.
---@param take throng.GoldenTake
---@return string
function golden.text(take)
  golden.add_step(take, true)
  return ("%s\n%s\nend\n"):format(table.concat(take.lines, "\n"), table.concat(facts.final_lines(take.world), "\n"))
end

-- Reading

---@alias throng.GoldenPlace {[1]: number, [2]: number, id: integer, step: integer}

---@class throng.GoldenRun Here a `step` counts the lines of steps from 0, so it also grows in a run that rewinds.
---@field edition integer
---@field seed integer
---@field dt number?
---@field facts throng.Facts?
---@field steps {number: integer, hash: string, ids: integer[], marks: string}[]
---@field trails table<integer, throng.GoldenPlace[]> By id.
---@field frames {step: integer, [integer]: throng.GoldenPlace}[] The same places, by time.
---@field came {id: integer, step: integer, group: string?}[] In order of time.
---@field left {id: integer, step: integer}[]

local function apply_changes(run, ids, changes, count, refuse)
  if changes == "=" then return ids end
  local present, allowance = {}, math.min(count + #ids, MOST_AGENTS)
  for _, id in ipairs(ids) do present[id] = true end
  for range in changes:gmatch("[^,]+") do
    local sign, from, to = range:match("^([+-])(%d+)%.?%.?(%d*)$")
    from = math.tointeger(tonumber(from or ""))
    to = to == "" and from or math.tointeger(tonumber(to or ""))
    if not from or not to or to < from or to - from >= allowance then refuse "the ids are damaged" end
    allowance = allowance - (to - from + 1)
    for id = from, to do
      present[id] = sign == "+" or nil
      table.insert(sign == "+" and run.came or run.left, { id = id, step = #run.steps })
    end
  end
  local after = {}
  for id in next, present do after[#after + 1] = id end
  table.sort(after)
  return after
end

local function read_places(run, line, ids, refuse)
  local index, frame = 0, { step = #run.steps - 1 }
  for x, y in line:gmatch(" (%-?%d+),(%-?%d+)") do
    index = index + 1
    local id = ids[index] or refuse "there are more places than agents"
    if #x > MOST_DIGITS or #y > MOST_DIGITS then refuse "a place is damaged" end
    local last = run.places[id] or { 0, 0 }
    run.fresh[id] = { last[1] + tonumber(x), last[2] + tonumber(y) }
    run.trails[id] = run.trails[id] or {}
    frame[index] = { run.fresh[id][1] / 100, run.fresh[id][2] / 100, id = id, step = frame.step }
    table.insert(run.trails[id], frame[index])
  end
  if index < #ids then refuse "there are fewer places than agents" end
  table.insert(run.frames, frame)
  run.places, run.fresh = run.fresh, {}
end

--- Names the group of some who came in the last step. `run.grouped` counts those that earlier lines have got past.
local function read_group(run, line, refuse)
  local readable, row = pcall(literal.read, line:sub(#"group " + 1), "")
  if not readable or not literal.fits(row, { "string", "integer", "integer" }) then refuse "this line is damaged" end
  for index = run.grouped + 1, #run.came do
    local comer = run.came[index]
    if comer.step == #run.steps - 1 and comer.id > row[3] then break end
    run.grouped, comer.group = index, comer.step == #run.steps - 1 and comer.id >= row[2] and row[1] or nil
  end
end

--- Raises "path:line: cause" for anything but a whole golden run.
---@param text string
---@param path string
---@return throng.GoldenRun
function golden.read(text, path)
  local run = { steps = {}, trails = {}, frames = {}, came = {}, left = {}, places = {}, fresh = {}, grouped = 0 }
  local ids, number, ended = {}, 0, false
  local function refuse(cause)
    error(("%s:%d: %s; `throng test --update` records it anew"):format(path, math.max(number, 1), cause), 0)
  end
  for line in (text .. "\n"):gmatch("([^\n]*)\n") do
    line = line:match("^.*%S") or ""
    number = number + 1
    local step, hash, changes, marks = line:match("^step (%d+) (%x+) (%S+)%f[%s\0] ?(%S*)$")
    if number == 1 then
      local version = tonumber(line:match("^throng golden (%d+)$") or "") or refuse "this is not a golden run"
      if version < 1 or version > VERSION then
        refuse(("it has version %.0f, but this Throng reads up to %d"):format(version, VERSION))
      end
      run.edition, run.facts = version == 1 and 1 or nil, version >= 3 and facts.new() or nil
    elseif not run.edition then
      run.edition = math.tointeger(tonumber(line:match("^edition (%d+)$") or "")) or refuse "the edition is missing"
    elseif not run.seed then
      run.seed = line:match("^seed (%-?%d+)$") or refuse "the seed is missing"
    elseif run.facts and not run.dt then
      run.dt = tonumber(line:match("^dt ([%d.e-]+)$") or "") or 0
      if not (run.dt > 0 and run.dt < math.huge) then refuse "the length of a step is missing" end
    elseif step and not ended then
      if #step > MOST_DIGITS then refuse "this line is damaged" end
      ids = apply_changes(run, ids, changes, #marks, refuse)
      if #marks ~= #ids then refuse(("there are %d marks for %d agents"):format(#marks, #ids)) end
      table.insert(run.steps, { number = step, hash = hash, ids = ids, marks = marks })
    elseif line:find("^places") and #run.steps > 0 and not ended then
      read_places(run, line, ids, refuse)
    elseif line:find("^group ") and run.facts and not ended then
      read_group(run, line, refuse)
    elseif line == "end" and #run.steps > 0 then
      ended = true
    elseif line ~= "" and not (run.facts and not ended and facts.read_line(run.facts, line)) then
      refuse "this line is damaged"
    end
  end
  if not ended then refuse "the file is cut short" end
  return run
end

-- Comparing

local function sort_out(was, is)
  local marks, found = {}, { differ = {}, extra = {}, missing = {} }
  for index, id in ipairs(was.ids) do marks[id] = was.marks:byte(index) end
  for index, id in ipairs(is.ids) do
    if marks[id] ~= is.marks:byte(index) then table.insert(marks[id] and found.differ or found.extra, id) end
    marks[id] = nil
  end
  for _, id in ipairs(was.ids) do
    if marks[id] then table.insert(found.missing, id) end
  end
  return found
end

--- Words on who differs in a step, or nil if the marks show nobody. Adds them to `marked`.
local function name_agents(was, is, marked)
  local found, clauses = sort_out(was, is), {}
  for _, case in ipairs {
    { found.differ, "differs", "differ" },
    { found.missing, "is missing", "are missing" },
    { found.extra, "is extra", "are extra" },
  } do
    local ids = case[1]
    for _, id in ipairs(ids) do marked[id] = true end
    if #ids > 0 then
      clauses[#clauses + 1] = ("%s %s%s %s"):format(#ids == 1 and "agent" or "agents",
        table.concat(ids, ", ", 1, math.min(#ids, MOST_NAMED)),
        #ids > MOST_NAMED and (" and %d more"):format(#ids - MOST_NAMED) or "", case[#ids == 1 and 2 or 3])
    end
  end
  return #clauses > 0 and table.concat(clauses, "; ") or nil
end

--- Nil if the runs are the same. One mark in 64 agrees by chance, so if a step's show nobody the next ones are asked.
local function describe_mismatch(expected, actual, marked)
  local was, is = expected.steps, actual.steps
  local place = 1
  while was[place] and is[place] and was[place].hash == is[place].hash do place = place + 1 end
  if not was[place] and not is[place] then return nil end
  if #was ~= #is and (not was[place] or not is[place] or was[place].number ~= is[place].number) then
    return ("the run ends after step %s, but the golden run after step %s"):format(is[#is].number, was[#was].number)
  end
  local names
  for later = place, math.min(#was, #is) do
    names = names or name_agents(was[later], is[later], marked)
  end
  return ("the run leaves the golden run at step %s: %s"):format(is[place].number, names or "counts differ")
end

local function with_circumstances(problem, expected, actual)
  if expected.seed ~= actual.seed then
    problem = ("%s (it was recorded with seed %s, not %s)"):format(problem, expected.seed, actual.seed)
  end
  if expected.edition == actual.edition then return problem end
  return ("%s (it was recorded under edition %d of the simulation, and this is edition %d)")
    :format(problem, expected.edition, actual.edition)
end

--- Judges a run. It need not be the same as the golden run if it is within a tolerance or, where there is none and the
--- golden run is of an earlier edition, if it has the same outcome.
---@param take throng.GoldenTake Of `actual`.
---@param expected throng.GoldenRun
---@param actual throng.GoldenRun
---@param fixed boolean? The script says how long the run is.
---@param limits throng.Tolerance?
---@return string? problem With an account of how the runs differ.
---@return string? picture Of both, as SVG, if there is a problem; otherwise a note, if a tolerance was needed.
function golden.compare(take, expected, actual, fixed, limits)
  local dt, marked = take.world.dt, {}
  local problem = describe_mismatch(expected, actual, marked)
  if problem and not limits and expected.edition < actual.edition then
    marked = {}
    problem = outcome.compare(expected, actual, { dt = dt, plan = take.plan, fixed = fixed }, marked)
  end
  if not problem then return nil end
  local was, is = trace.of_golden(expected, dt), trace.of_golden(actual, dt)
  local found = divergence.measure(was, is, limits and limits.distance)
  if limits then problem = tolerance.breach(found, limits) end
  if not problem then
    return nil, ("it differs from the golden run within the tolerance; places by up to %s")
      :format(divergence.length_text(math.max(found.largest and found.largest.size or 0, 0.01)))
  end
  problem = with_circumstances(problem, expected, actual)
  local panels = {
    { name = "golden run", trails = expected.trails, plan = was.plan },
    { name = "this run", trails = actual.trails, plan = is.plan },
  }
  marked = found.parting and (limits or expected.edition >= actual.edition) and divergence.furthest(found) or marked
  return problem .. "\n" .. divergence.text(found, "golden run -> this run"), sketch.compare(problem, panels, marked)
end

--- A name that any file system takes, even one that ignores case. Only plain lower-case words go without a digest.
local function file_name(name)
  if name:find("^[a-z0-9 ]+$") and #name <= 80 then return (name:gsub(" ", "-")) end
  return ("%s-%06x"):format(name:lower():gsub("[^a-z0-9]+", "-"):sub(1, 80), core.digest(name) & 0xffffff)
end

--- Ends a recording, and compares it with its file or, on `update`, makes it that file.
---@param take throng.GoldenTake
---@param test {script: string, name: string, seeded: boolean, update: boolean, seconds: number?,
---  tolerance: throng.Tolerance?}
---@return string? problem
---@return string? note
function golden.finish(take, test)
  local text = golden.text(take)
  local stem = ("%sgolden/%s.%s%s"):format(host.folder, (test.script:match("[^/]*$"):gsub("%.lua$", "")),
    file_name(test.name), test.seeded and "." .. take.world.seed or "")
  local path, picture = stem .. ".golden", stem .. ".mismatch.svg"
  host.watch(path)
  local kept = loader.exists(path) and core.read_text(path)
  if loader.exists(picture) then os.remove(picture) end
  if kept == text then return nil end
  if test.update then
    core.make_folder(host.folder .. "golden")
    core.write_file(path, text)
    return nil, (kept and "changed " or "recorded ") .. path
  end
  if not kept then return ("there is no golden run %s; `throng test --update` records it"):format(path) end
  local expected, actual = golden.read(kept, path), golden.read(text, "this run")
  local seconds = test.seconds or take.world.duration
  local fixed = seconds and math.abs((#actual.steps - 2) * take.world.dt - seconds) < take.world.dt
  local problem, svg = golden.compare(take, expected, actual, fixed, test.tolerance)
  if not problem and test.tolerance then return nil, svg end
  if not problem and expected.edition < actual.edition then
    return nil, ("%s is of edition %d of the simulation, and this is edition %d, so only the outcome was compared; "
      .. "`throng test --update` records it again"):format(path, expected.edition, actual.edition)
  end
  if not problem then return nil end
  local drawn, why = pcall(core.write_file, picture, svg)
  return ("%s\n%s; if the change is meant, run `throng test --update`"):format(problem,
    drawn and "both are drawn in " .. picture or why)
end

return golden

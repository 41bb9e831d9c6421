--- The Lua half of `throng diff`, and of the ghosts that the window makes of a golden run.
local core = require "throng.core"
local divergence = require "throng.divergence"
local golden = require "throng.golden"
local sketch = require "throng.sketch"
local tolerance = require "throng.tolerance"
local trace = require "throng.trace"

local diff = {}

local function read_golden(path)
  return golden.read(core.read_text(path), path)
end

--- As "0.1", "10%" or "time=2,count=5%".
local function parse_tolerance(text)
  if not text:find("=", 1, true) then return tolerance.check(tonumber(text) or text, "--tolerance") end
  local parts = {}
  for part in text:gmatch "[^,]+" do
    local name, value = part:match "^%s*([^=]-)%s*=%s*(.-)%s*$"
    parts[name or part] = tonumber(value or "") or value or ""
  end
  return tolerance.check(parts, "--tolerance")
end

--- Raises if the text is no tolerance.
---@param text string
function diff.check_tolerance(text)
  parse_tolerance(text)
end

local function same_hashes(first, second)
  for index = 1, math.max(#first.steps, #second.steps) do
    if (first.steps[index] or {}).hash ~= (second.steps[index] or {}).hash then return false end
  end
  return true
end

local function are_same(runs, traces)
  if runs[1] and runs[2] then return same_hashes(runs[1], runs[2]) end
  local limits = { distance = 0, time = 0 }
  return not tolerance.breach(divergence.measure(traces[1], traces[2], 0), limits)
end

--- Each operand is {path} for a golden run, or {path, tracks} for a recording.
---@param first {path: string, tracks: throng.HeldTracks?}
---@param second {path: string, tracks: throng.HeldTracks?}
---@param tolerance_text string?
---@param drawn boolean
---@return boolean agree
---@return string account
---@return string? svg
function diff.compare(first, second, tolerance_text, drawn)
  local runs, traces, limits = {}, {}, tolerance_text and parse_tolerance(tolerance_text)
  for index, operand in ipairs { first, second } do
    runs[index] = not operand.tracks and read_golden(operand.path)
    traces[index] = runs[index] and trace.of_golden(runs[index]) or trace.of_tracks(operand.tracks)
  end
  local found = divergence.measure(traces[1], traces[2], limits and limits.distance)
  local breach = limits and tolerance.breach(found, limits)
  local same = not found.parting and are_same(runs, traces)
  local verdict = same and "the runs are the same" or breach or limits and "the runs differ within the tolerance"
    or "the runs differ"
  local account = same and verdict or verdict .. "\n" .. divergence.text(found, first.path .. " -> " .. second.path)
  local panels = drawn and {
    { name = first.path, trails = trace.trails(traces[1]), plan = traces[1].plan },
    { name = second.path, trails = trace.trails(traces[2]), plan = traces[2].plan },
  }
  local svg = panels and sketch.compare(verdict, panels, divergence.furthest(found)) or nil
  return same or limits and not breach or false, account, svg
end

--- A golden run as id, time, x and y for each sample, person by person. Its places are a second apart, so each person
--- is given a sample for when it came and for when it left, in line with the nearest two.
---@param path string
---@return number[]
function diff.golden_samples(path)
  local run, flat = trace.of_golden(read_golden(path)), {}
  for _, id in ipairs(run.ids) do
    local person, times, xs, ys = run.people[id], run.samples(id)
    local function add(time, near, far)
      local share = times[far] and (time - times[near]) / (times[far] - times[near]) or 0
      local x, y = xs[near] + share * ((xs[far] or 0) - xs[near]), ys[near] + share * ((ys[far] or 0) - ys[near])
      table.move({ id, time, x, y }, 1, 4, #flat + 1, flat)
    end
    if times[1] and person.came < times[1] then add(person.came, 1, 2) end
    for index, time in ipairs(times) do add(time, index, 0) end
    if times[1] and person.left and person.left > times[#times] then add(person.left, #times, #times - 1) end
  end
  return flat
end

return diff

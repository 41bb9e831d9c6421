--- A recording as a scenario, so that every command that takes a script takes a recording too. What a file does not
--- say of itself is a parameter, as in `--set fps=25`.
local clock = require "throng.clock"
local core = require "throng.core"
local host = require "throng.host"
local loader = require "throng.loader"

local throng = core.methods.throng

local playback_clock = {}

--- The time in the recording at which the world's clock starts; nil if the scenario is a script.
local start

---@return number?
function playback_clock.start()
  return start
end

local OPTIONS = { "fps", "unit", "scale", "columns", "classes", "resample", "homography", "image", "groups" }

local function given_options()
  local options = {}
  for _, name in ipairs(OPTIONS) do options[name] = host.settings[name] and throng.param(name) end
  local width, height = tostring(options.image):match("^(%d+)x(%d+)$")
  if width then options.image = { tonumber(width), tonumber(height) } end
  return options
end

---@param path string
---@param as_script string? Why a file that might have been a script is none.
local function play(path, as_script)
  host.watch(path)
  local playback, about = core.open_playback(path, given_options())
  if not playback then
    local problem = about:gsub('give the option "(%a+)"', "give --set %1=...")
    if as_script and not as_script:find("^cannot read") then
      problem = ("%s; nor is it a recording: %s"):format(as_script, problem)
    end
    error(problem, 0)
  end
  for warning in about.warnings:gmatch("[^\n]+") do host.notify(warning) end
  if about.has_flyers then
    host.notify(path .. ": whoever is above 2.5 m or changes height by 0.7 m is played as a flyer, also on stairs and "
      .. "upper floors; levels of service leave flyers out, and gates and regions count all floors together")
  end

  start = about.start
  local steps = math.ceil(about.duration / about.dt - 1e-3)
  local world = throng.world { dt = about.dt, duration = math.max(steps, 1) * about.dt }
  if about.floor then world:walkable(about.floor) end
  local walkers = world:group("people", { solid = false, avoid = "none" })
  local flyers = about.has_flyers and world:group("flyers", { solid = false, avoid = "none", flying = true })
  local function cue(stepped)
    if stepped == world then core.cue(playback, walkers, flyers) end
  end
  cue(world)
  table.insert(clock.before_step, cue)
  table.insert(clock.after_step, 1, cue)
  table.insert(clock.after_step, function(stepped)
    if stepped == world and world:stats().steps == steps then world:stop() end
  end)
  host.seekable_steps = steps
end

function loader.open_other(path, as_script)
  return function() play(path, as_script) end
end

-- These are never scripts. A recording of any other name is played once it has failed as a script.
for extension in ("txt csv tsv sqlite ndjson vsp gz h5 hdf5 json xml pp traj trajectories"):gmatch("%S+") do
  loader.openers[extension] = loader.open_other
end

for _, extension in ipairs { "usda", "glb", "html" } do
  loader.openers[extension] = function(path)
    return nil, ("%s: Throng writes this format, but plays only .txt, .csv and .sqlite"):format(path)
  end
end

return playback_clock

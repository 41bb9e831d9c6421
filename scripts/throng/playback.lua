--- A recording as a scenario, so that every command that takes a script takes a recording too. What a file does not
--- say of itself is a parameter, as in `--set fps=25`.
local clock = require "throng.clock"
local core = require "throng.core"
local host = require "throng.host"
local loader = require "throng.loader"

local throng = core.methods.throng

local function play(path)
  host.watch(path)
  local options = {}
  for _, name in ipairs { "fps", "unit", "columns", "homography" } do
    options[name] = host.settings[name] and throng.param(name)
  end
  local playback, about, has_remedy = core.open_playback(path, options)
  if not playback then error(about .. (has_remedy and " (here, as --set NAME=VALUE)" or ""), 0) end
  for warning in about.warnings:gmatch("[^\n]+") do host.notify(warning) end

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

for _, extension in ipairs { "txt", "csv", "tsv", "sqlite", "ndjson", "vsp" } do
  loader.openers[extension] = function(path) return function() play(path) end end
end

for _, extension in ipairs { "usda", "glb", "html" } do
  loader.openers[extension] = function(path)
    return nil, ("%s: Throng writes this format, but plays only .txt, .csv and .sqlite"):format(path)
  end
end

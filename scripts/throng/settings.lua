--- The values that a person has given to the script's parameters, from one load to the next. Whatever was said last
--- counts, so saving another default in the script takes a parameter back from its slider, `set` or `--set`.
local deterministic = require "throng.deterministic"
local host = require "throng.host"
local script = require "throng.script"

local settings = {}

local news, forgotten = {}, nil

---@class throng.CarriedSettings
---@field values table<string, string>
---@field defaults table<string, any>

--- Call it before the top level runs.
---@param carried throng.CarriedSettings?
---@param saved table<string, string>? A snapshot's.
---@param given table<string, string> New with this load. A default may follow from those without anybody saving it.
function settings.start(carried, saved, given)
  host.settings = carried and carried.values or saved or {}
  for name, value in next, given do host.settings[name] = value end
  if not carried or next(given) then return end
  function host.on_param(param)
    local before, setting = carried.defaults[param.name], host.settings[param.name]
    if setting == nil or before == nil or before == param.default then return end
    host.settings[param.name] = nil
    news[#news + 1] = ('param "%s": the script\'s new default, %s, takes the place of %s')
      :format(param.name, param.default, setting)
  end
end

--- Call it once the load has succeeded.
function settings.announce()
  for _, text in ipairs(news) do host.notify(text) end
end

--- For a script that was broken at first, when `--set` could not be checked against it.
function settings.warn_of_unknown()
  local known = {}
  for _, param in ipairs(script.params) do known[param.name] = true end
  for _, name in ipairs(deterministic.keys(host.settings)) do
    if not known[name] then host.notify(('--set: the script has no parameter "%s"'):format(name)) end
  end
end

--- Leaves a parameter's value out of the next load; without a name, none.
---@param name string?
function settings.forget(name)
  forgotten = name
end

---@return throng.CarriedSettings
function settings.carried()
  local values, defaults = {}, {}
  for name, value in next, host.settings do values[name] = name ~= forgotten and value or nil end
  for _, param in ipairs(not forgotten and script.params or {}) do defaults[param.name] = param.default end
  return { values = values, defaults = defaults }
end

return settings

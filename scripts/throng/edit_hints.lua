--- Explains why the top level cannot find something that is plainly there in the window: edits are applied after it.
local core = require "throng.core"
local deterministic = require "throng.deterministic"
local host = require "throng.host"

local edit_hints = {}

local HINT = '%s"%s" was drawn in the window, so it is not there until the top level has run; '
  .. "use it in a handler, or first paste what `throng edits` prints"

--- By name: where the top level first asked for it in vain.
local missed = {}

local get = core.methods.world.get

function core.methods.world.get(...)
  local object = get(...)
  if host.declaring and not object then
    local world, name = ...
    if world == host.world then missed[name] = missed[name] or core.where() end
  end
  return object
end

--- Warns of each drawn object that the top level has asked for, or that its error names.
---@param drawn fun(): table<string, table>, string What the edits add, by name, and the name of their file.
---@param problem any What the top level raised, if anything.
function edit_hints.warn(drawn, problem)
  if not host.world or not (problem or next(missed)) then return end
  local text = type(problem) == "table" and rawget(problem, "text") or problem
  local added, file_name = drawn()
  for _, name in ipairs(deterministic.keys(added)) do
    local named = type(text) == "string" and text:find('"' .. name .. '"', 1, true)
    if (missed[name] or named) and added[name].kind ~= "spawn" and not get(host.world, name) then
      host.notify(HINT:format(missed[name] or file_name .. ": ", name))
    end
  end
end

return edit_hints

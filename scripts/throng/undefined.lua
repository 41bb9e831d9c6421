--- Points out the variables that a script reads and never defines. Lua makes them nil, so `follow = stret` would
--- otherwise be an option left out, and a crowd that stands still for no visible reason.
local core = require "throng.core"
local host = require "throng.host"

local undefined = {}

--- Portable code asks for these to learn which Lua it is in.
local OF_OTHER_LUAS = {
  arg = true, bit = true, bit32 = true, getfenv = true, jit = true, loadstring = true, setfenv = true, unpack = true,
}

---@param name string
---@return string
local function hint_for(name)
  local names = {}
  for index, object in ipairs(host.world and host.world:objects() or {}) do
    if object.name == name then return "" end
    names[index] = object.name
  end
  return core.suggest(name, names)
end

--- What to say of a global that has no value; nil if a script may well ask for it.
---@param name string
---@return string?
function undefined.complaint(name)
  if OF_OTHER_LUAS[name] then return nil end
  return ('there is no variable "%s", so it counts as nil%s'):format(name, hint_for(name))
end

--- Runs a script's top level. The notes wait for its end, so that `count = count or 0` gets none.
---@param chunk function
function undefined.note_in(chunk)
  local names, places, watcher = {}, {}, {}
  function watcher.__index(_, name)
    if type(name) ~= "string" or places[name] or OF_OTHER_LUAS[name] then return end
    names[#names + 1], places[name] = name, core.where()
  end
  setmetatable(_G, watcher)
  chunk()
  if getmetatable(_G) == watcher then setmetatable(_G, nil) end
  for _, name in ipairs(names) do
    if rawget(_G, name) == nil then
      host.notify(places[name] .. undefined.complaint(name))
    end
  end
end

return undefined

--- The variables of a script's functions, as bindings/lua/variables.c gives them.
local core = require "throng.core"

---@param fn any
---@return string[]? names Nil unless the function is a script's.
---@return any[]? values
function core.upvalues(fn)
  local info = type(fn) == "function" and debug.getinfo(fn, "Su")
  if not info or info.what == "C" or info.short_src:find "^%[throng%." then return nil end
  local names, values = {}, {}
  for index = 1, info.nups do names[index], values[index] = debug.getupvalue(fn, index) end
  return names, values
end

--- Those of the same name become the same variables, and the two get the same globals.
---@param copy function
---@param original function
function core.share_upvalues(copy, original)
  local places = {}
  for index, name in ipairs((core.upvalues(original))) do places[name] = index end
  for index, name in ipairs((core.upvalues(copy))) do
    if places[name] then debug.upvaluejoin(copy, index, original, places[name]) end
  end
  setfenv(copy, getfenv(original))
end

---@param level integer Of the caller's stack.
---@return table<string, any>
function core.locals(level)
  local locals = {}
  for index = 1, math.huge do
    local name, value = debug.getlocal(level + 1, index)
    if not name then break end
    if not name:find "^%(" then locals[name] = value end
  end
  return locals
end

--- Whether it is a coroutine, or a function of coroutine.wrap's, that has not ended.
---@param value any
---@return boolean
function core.is_live_coroutine(value)
  if type(value) == "function" and not core.upvalues(value) then value = select(2, debug.getupvalue(value, 1)) end
  return type(value) == "thread" and coroutine.status(value) ~= "dead"
end

--- Helpers in a module, which says nothing of routines or of waiting.
local helpers = {}

local function call(fn, ...)
  local result = fn(...)
  return result
end

function helpers.twice(me, fn, word)
  return call(fn, me, word) .. call(fn, me, word)
end

function helpers.each(list, visit)
  for _, item in ipairs(list) do call(visit, item) end
end

function helpers.first(value)
  return value
end

return helpers

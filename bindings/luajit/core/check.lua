--- Errors and argument checks, in the words of bindings/lua/check.c. They name the script's line, and coerce nothing.
local core = require "throng.core"
local ffi = require "ffi"

local C = core.C
local check = {}

local LONGEST_QUOTE = 40
local AXES = { "x", "y", "z" }

---@return string place "file:line: " of the innermost frame that is the script's, or "".
function core.where()
  for level = 2, math.huge do
    local frame = debug.getinfo(level, "Sl")
    if not frame then break end
    if frame.currentline > 0 and not frame.short_src:find "^%[throng%." then
      return ("%s:%d: "):format(frame.short_src, frame.currentline)
    end
  end
  return ""
end

---@param message string
function core.raise(message)
  error(core.where() .. message, 0)
end

--- A message handler: makes any error value into one line that begins with a file and a line.
---@param problem any
---@return string
function core.explain(problem)
  local class = debug.getmetatable(problem)
  if type(problem) ~= "string" and type(problem) ~= "number" and not (class and class.__tostring) then
    problem = ("error raised with %s in place of a message"):format(core.describe(problem))
  end
  problem = tostring(problem):gsub("[\r\n]%s*", " ")
  return (problem:find "^[^:%[]+:%d+:" and "" or core.where()) .. problem
end

--- core.raise with a format. It is no tail call, so that the caller's frame is still there.
---@param format string
function check.fail(format, ...)
  core.raise(format:format(...))
end

local fail = check.fail

---@param value any
---@return string words To follow "not".
function core.describe(value)
  local kind = type(value)
  if kind == "string" then return #value > LONGEST_QUOTE and "a long text" or ('the text "%s"'):format(value) end
  if kind == "number" and value ~= value then return "NaN" end
  if kind == "table" or kind == "function" or kind == "thread" then return "a " .. kind end
  return tostring(value)
end

local function is_finite(value)
  return type(value) == "number" and math.abs(value) < math.huge
end

---@param value any
---@param what string Names the value in a message.
---@return number
function core.number(value, what)
  if not is_finite(value) then
    fail("%s must be a %snumber, not %s", what, type(value) == "number" and "finite " or "", core.describe(value))
  end
  return value
end

---@param value any
---@param what string
---@return integer
function core.integer(value, what)
  return math.tointeger(value) or fail("%s must be a whole number, not %s", what, core.describe(value))
end

jit.on(core.integer) -- For math.random, which a script's compiled loop may call.

---@param value any
---@param what string
---@return string
function core.text(value, what)
  if type(value) ~= "string" then fail("%s must be a text, not %s", what, core.describe(value)) end
  if value:find("\0", 1, true) then fail("%s must not contain a zero byte", what) end
  return value
end

---@param value any
---@param what string
---@return integer length
function check.list(value, what)
  if type(value) ~= "table" then fail("%s must be a list, not %s", what, core.describe(value)) end
  for key in next, value do
    if not math.tointeger(key) or key < 1 or key > #value then
      fail("%s must be a list, but it has the key %s (are braces missing round an item?)", what, tostring(key))
    end
  end
  return #value
end

local function coordinate(point, axis, what)
  local value = rawget(point, #point > 0 and axis or AXES[axis])
  if value == nil and axis == 3 then return 0 end
  if not is_finite(value) then
    fail("%s must be a point {x, y}, but its %s is %s", what, AXES[axis], core.describe(value))
  end
  return value
end

--- Reads {x, y} or {x = , y = }, with a z if `dimensions` is 3.
---@param value any
---@param dimensions 2|3
---@param what string
---@return ffi.cdata* vector A throng_vec2 or a throng_vec3.
function check.point(value, dimensions, what)
  if type(value) ~= "table" then fail("%s must be a point {x, y}, not %s", what, core.describe(value)) end
  if #value > dimensions then fail("%s must be a point {x, y}, not a list of %d values", what, #value) end
  local x, y = coordinate(value, 1, what), coordinate(value, 2, what)
  if dimensions == 2 then return ffi.new("throng_vec2", x, y) end
  return ffi.new("throng_vec3", x, y, coordinate(value, 3, what))
end

--- Takes a point as one table or as two numbers.
---@type fun(first: any, second: any, what: string): ffi.cdata*
function check.xy(first, second, what)
  if type(first) ~= "number" then return (check.point(first, 2, what)) end
  return ffi.new("throng_vec2", core.number(first, what), core.number(second, what))
end

--- `item` names one of the points, with %d for its number.
---@type fun(list: any, what: string, item: string): {items: ffi.cdata*, count: integer}
function check.points(list, what, item)
  local count = check.list(list, what)
  local points = ffi.new("throng_vec2[?]", count)
  for index = 1, count do points[index - 1] = check.point(rawget(list, index), 2, item:format(index)) end
  return { items = points, count = count }
end

---@type fun(value: any, what: string): boolean
function check.boolean(value, what)
  if type(value) ~= "boolean" then fail("%s must be true or false, not %s", what, core.describe(value)) end
  return value
end

---@type fun(value: any, what: string, least: integer, most: integer): integer
function check.integer_within(value, what, least, most)
  if core.integer(value, what) < least then fail("%s must be at least %d, not %d", what, least, value) end
  if value > most then fail("%s must be at most %d, not %d", what, most, value) end
  return value
end

---@type fun(world: ffi.cdata*, object: ffi.cdata*, kind: string, what: string)
function check.kind(world, object, kind, what)
  local found, name = ffi.string(C.throng_object_kind(world, object).name), C.throng_object_name(world, object)
  if found ~= kind then fail('%s must be a %s, not %s "%s"', what, kind, found, ffi.string(name)) end
end

---@type fun(value: any, what: string): {data: string, size: integer}
function check.bytes(value, what)
  if type(value) ~= "string" then core.text(value, what) end
  return { data = value, size = #value }
end

---@type fun(value: any, subject: string)
function check.require_goal(value, subject)
  if not value then fail("%s: the goal must be a point or a region, not %s", subject, core.describe(value)) end
end

---@param vector ffi.cdata* A throng_vec3.
---@return number[] point With z unless that is zero.
function check.from_vec3(vector)
  return { vector.x, vector.y, vector.z ~= 0 and vector.z or nil }
end

---@param text ffi.cdata*
---@return string? text Nil for NULL.
function check.from_text(text)
  return text ~= nil and ffi.string(text) or nil
end

---@param value any
---@param what string
---@return number[]
function core.point(value, what)
  return check.from_vec3(check.point(value, 3, what))
end

---@param word string
---@param names string[]
---@return string hint ` (did you mean "name"?)`, or "".
function core.suggest(word, names)
  local nearest = C.throng_nearest_name(word, ffi.new("const char *[?]", #names, names), #names)
  return nearest ~= nil and (' (did you mean "%s"?)'):format(ffi.string(nearest)) or ""
end

--- For every call that takes a throng_error.
check.error = ffi.new "throng_error"

--- Raises "subject: message", or the message alone.
---@type fun(subject: string?, message: ffi.cdata*|string)
function check.failed(subject, message)
  core.raise((subject and subject .. ": " or "") .. ffi.string(message))
end

--- Raises the message that a call has left in check.error, unless it went well.
---@type fun(status: ffi.cdata*, subject: string?)
function check.status(status, subject)
  if status ~= C.THRONG_OK then check.failed(subject, check.error.message) end
end

--- Frees now what has been given `free` as its finalizer.
---@type fun(owner: ffi.cdata*, free: function)
function check.release(owner, free)
  free(ffi.gc(owner, nil))
end

return check

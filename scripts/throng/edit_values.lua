--- Options' values in the forms that editing needs: plain data for the edits file, Lua for a script, and a line of text
--- for a person to change. As plain data an object is its name, and a shape is the call that makes it:
--- `{ rect = { 0, 0, 4, 2 } }`, or `circle`, `polygon`, `wall` or `wkt`.
local core = require "throng.core"
local deterministic = require "throng.deterministic"
local literal = require "throng.literal"

local edit_values = {}

local throng = core.methods.throng

--- Whether each takes its plain value as a list of arguments.
local SHAPES = { rect = true, circle = true, polygon = false, wall = false, wkt = false }
local FEWEST_CIRCLE_SIDES, CIRCLE_TOLERANCE = 16, 1e-5

--- Twelve digits keep a millimetre in map coordinates, and lose the noise of sums such as 0.1 + 0.2.
local function tidy(number)
  number = tonumber(("%.12g"):format(math.abs(number) < 1e-9 and 0 or number)) or number
  return math.tointeger(number) or number
end

local function as_circle(points)
  if #points < FEWEST_CIRCLE_SIDES then return nil end
  local x, y = 0, 0
  for _, point in ipairs(points) do x, y = x + point[1] / #points, y + point[2] / #points end
  local function reach(point) return math.sqrt((point[1] - x) ^ 2 + (point[2] - y) ^ 2) end
  local radius = reach(points[1])
  for _, point in ipairs(points) do
    if math.abs(reach(point) - radius) > CIRCLE_TOLERANCE then return nil end
  end
  local function micrometres(value) return tidy(math.floor(value * 1e6 + 0.5) / 1e6) end
  return { circle = { micrometres(x), micrometres(y), micrometres(radius) } }
end

local function as_rect(points, shape)
  for index, point in ipairs(points) do
    local other = points[index % #points + 1]
    if #points ~= 4 or point[1] ~= other[1] and point[2] ~= other[2] then return nil end
  end
  local x0, y0, x1, y1 = shape:bounds()
  return { rect = { tidy(x0), tidy(y0), tidy(x1), tidy(y1) } }
end

local function plain_shape(shape)
  local outlines = shape:outlines()
  if #outlines ~= 1 then return { wkt = shape:wkt() } end
  local points = {}
  for index, point in ipairs(outlines[1].points) do points[index] = { tidy(point[1]), tidy(point[2]) } end
  if outlines[1].role == "wall" then return { wall = points } end
  if points[1][1] == points[#points][1] and points[1][2] == points[#points][2] then points[#points] = nil end
  return as_rect(points, shape) or as_circle(points) or { polygon = points }
end

--- An agent, which has no name that lasts, becomes a text that describes it.
---@param value any
---@return any
function edit_values.plain(value)
  local kind = core.kind_of(value)
  if kind == "shape" then return plain_shape(value) end
  if kind then return kind == "agent" and "an agent" or value.name end
  if type(value) ~= "table" then return math.type(value) == "float" and tidy(value) or value end
  local copy = {}
  for key, item in next, value do copy[key] = edit_values.plain(item) end
  return copy
end

local function maker_of(plain)
  local maker = type(plain) == "table" and next(plain)
  return maker and SHAPES[maker] ~= nil and next(plain, maker) == nil and maker or nil
end

--- Raises unless `plain` describes a shape.
---@param plain any
---@return throng.Shape
function edit_values.shape(plain)
  local maker = maker_of(plain)
  if not maker or SHAPES[maker] and type(plain[maker]) ~= "table" then
    error("a shape is one of rect, circle, polygon, wall and wkt, as in { rect = { 0, 0, 4, 2 } }", 0)
  end
  if SHAPES[maker] then return throng[maker](table.unpack(plain[maker], 1, maker == "rect" and 4 or 3)) end
  return throng[maker](plain[maker])
end

--- The value that plain data stands for. What is wrong with it is left for the library to say.
---@param option table Its row of the schema.
---@param plain any
---@param find fun(name: string): throng.Object?
---@return any
function edit_values.value(option, plain, find)
  if option.type == "shape" and plain then return edit_values.shape(plain) end
  if (option.type == "object" or option.type == "goal") and type(plain) == "string" then return find(plain) or plain end
  if option.type ~= "record" then return plain end
  if type(plain) ~= "table" then error(option.name .. " must be a table", 0) end
  local record = core.copy(option.default or {})
  for name, value in next, plain do record[name] = value end
  return record
end

--- On one line, with whole numbers written as such.
---@param plain any
---@return string
function edit_values.lua(plain)
  if type(plain) ~= "table" then return literal.write(edit_values.plain(plain)) end
  local maker = maker_of(plain)
  if not maker then return edit_values.table(plain) end
  local arguments = edit_values.lua(plain[maker])
  return "throng." .. maker .. (SHAPES[maker] and "(" .. arguments:sub(3, -3) .. ")" or " " .. arguments)
end

---@param plain table
---@return string
function edit_values.table(plain)
  local items = {}
  for index, key in ipairs(deterministic.keys(plain)) do
    items[index] = (key == index and "" or literal.key(key) .. " = ") .. edit_values.lua(plain[key])
  end
  return #items == 0 and "{}" or "{ " .. table.concat(items, ", ") .. " }"
end

--- Lua that gives an object of the script's world.
---@param name string
---@return string
function edit_values.getter(name)
  return ("world:get(%s)"):format(literal.write(name))
end

--- As edit_values.parse takes it.
---@param plain any
---@return string
function edit_values.text(plain)
  if plain == nil or type(plain) == "string" then return plain or "" end
  local text = edit_values.lua(plain):gsub("^throng%.", "")
  return text:match "^{ ([^{}]*) }$" or text
end

local function parse_shape(text)
  local maker, rest = text:gsub("^throng%.", ""):match "^(%a+)%s*(.*)$"
  if SHAPES[maker] == nil then error("write a shape as in rect(0, 0, 4, 2), circle(0, 0, 1) or wall { ... }", 0) end
  rest = rest:match "^%((.*)%)$" or rest
  return { [maker] = literal.read(SHAPES[maker] and "{" .. rest .. "}" or rest, "the shape") }
end

--- Plain data from what a person typed. Quotes and outer braces may be left out, and nothing at all gives false.
---@param option table Its row of the schema.
---@param text string
---@return any
function edit_values.parse(option, text)
  text = text:match "^%s*(.-)%s*$"
  if text == "" then return false end
  if option.type == "shape" then return edit_values.plain(edit_values.shape(parse_shape(text))) end
  local is_word = option.type == "text" or option.type == "object" or option.type == "choice"
  if is_word and not text:find "^[\"']" then return text end
  for _, candidate in ipairs { text, "{" .. text .. "}" } do
    local readable, plain = pcall(literal.read, candidate, option.name)
    if readable then return plain end
  end
  return text
end

return edit_values

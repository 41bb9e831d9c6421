--- Shapes. They never change, so every method that would change one returns another.
local check = require "throng.core.check"
local core = require "throng.core"
local ffi = require "ffi"
local proxy = require "throng.core.proxy"

local C, number = core.C, core.number
local throng, Shape = core.methods.throng, core.methods.shape

local ROLES = { [C.THRONG_OUTLINE_SHELL] = "shell", [C.THRONG_OUTLINE_HOLE] = "hole", [C.THRONG_OUTLINE_WALL] = "wall" }

local made = ffi.new "throng_shape *[1]"

--- The shape that a call has left in `made`.
local function result(status)
  local pointer = made[0]
  check.status(status)
  return proxy.shape(pointer)
end

local function own(self)
  return (proxy.check_shape(self, "the value before the colon"))
end

--- Takes a point as one table or as two numbers.
local function place(first, second, what)
  if type(first) == "number" then return ffi.new("throng_vec2", number(first, what), number(second, what)) end
  return (check.point(first, 2, what))
end

---@type fun(x0: number, y0: number, x1: number, y1: number): throng.Shape
function throng.rect(x0, y0, x1, y1)
  local corner = ffi.new("throng_vec2", number(x0, "rect: x0"), number(y0, "rect: y0"))
  local opposite = ffi.new("throng_vec2", number(x1, "rect: x1"), number(y1, "rect: y1"))
  return result(C.throng_shape_rect(corner, opposite, made, check.error))
end

---@type fun(x: number, y: number, radius: number): throng.Shape
function throng.circle(x, y, radius)
  local centre = ffi.new("throng_vec2", number(x, "circle: x"), number(y, "circle: y"))
  return result(C.throng_shape_circle(centre, number(radius, "circle: the radius"), made, check.error))
end

for _, name in ipairs { "polygon", "wall" } do
  ---@type fun(list: number[][]): throng.Shape
  throng[name] = function(list)
    local points, count = check.points(list, name .. ": the points", name .. ": point %d")
    return result(C["throng_shape_" .. name](points, count, made, check.error))
  end
end

---@type fun(text: string): throng.Shape
function throng.wkt(text)
  return result(C.throng_shape_wkt(core.text(text, "wkt: the argument"), made, check.error))
end

---@type fun(path: string, scale: number?, invert: boolean?): throng.Shape
function core.read_plan(path, scale, invert)
  path = core.input_path(core.text(path, "read_shape: the path"))
  return result(C.throng_shape_read_plan(path, { scale or 0, invert or false }, made, check.error))
end

for _, name in ipairs { "union", "difference", "intersection" } do
  ---@type fun(self: throng.Shape, ...: throng.Shape): throng.Shape
  Shape[name] = function(self, ...)
    for index = 1, math.max(select("#", ...), 1) do
      local first, second = own(self), proxy.check_shape((select(index, ...)), name .. ": each argument")
      self = result(C.throng_shape_combine(first, C["THRONG_SHAPE_" .. name:upper()], second, made, check.error))
    end
    return self
  end
end

---@type fun(self: throng.Shape, distance: number): throng.Shape
function Shape:grow(distance)
  return result(C.throng_shape_grow(own(self), number(distance, "grow: the distance"), made, check.error))
end

---@type fun(self: throng.Shape, dx: number|number[], dy: number?): throng.Shape
function Shape:move(dx, dy)
  return result(C.throng_shape_move(own(self), place(dx, dy, "move: the offset"), made, check.error))
end

---@type fun(self: throng.Shape): number
function Shape:area()
  return (C.throng_shape_area(own(self)))
end

---@type fun(self: throng.Shape): number, number, number, number
function Shape:bounds()
  local box = C.throng_shape_bounds(own(self))
  return box.min.x, box.min.y, box.max.x, box.max.y
end

---@type fun(self: throng.Shape, x: number|number[], y: number?): boolean
function Shape:contains(x, y)
  return (C.throng_shape_contains(own(self), place(x, y, "contains: the point")))
end

---@type fun(self: throng.Shape): {role: string, points: number[][]}[]
function Shape:outlines()
  local pointer, count, list = own(self), ffi.new "size_t[1]", {}
  local outlines = C.throng_shape_outlines(pointer, count)
  for index = 1, tonumber(count[0]) do
    local outline = outlines[index - 1]
    list[index] = { role = ROLES[tonumber(outline.role)], points = check.from_points(outline.points, outline.count) }
  end
  return list
end

---@type fun(self: throng.Shape): string
function Shape:wkt()
  return (check.bytes(C.throng_shape_to_wkt, own(self)))
end

--- Sampling a field, and changing its anchors by id. throng.anchors turns those ids into what scripts hold.
local check = require "throng.core.check"
local core = require "throng.core"
local ffi = require "ffi"
local options = require "throng.core.options"
local proxy = require "throng.core.proxy"

local C, Field, schema = core.C, core.methods.field, core.schema "anchor"

local function inspect(field)
  return (proxy.ask(field, "field", C.throng_field_inspect, "throng_field_info"))
end

--- Also field:sample(point, time).
---@type fun(self: throng.Field, x: number|number[], y: number?, z: number?, time: number?): number, number, number?
function Field:sample(x, y, z, time)
  local pointer, record = proxy.check_object(self, "field")
  local velocity = ffi.new "throng_vec3"
  local at
  if type(x) == "table" then
    at, time = check.point(x, 3, "sample: the place"), y
  else
    at = ffi.new("throng_vec3", core.number(x, "sample: x"), core.number(y, "sample: y"),
      z == nil and 0 or core.number(z, "sample: z"))
  end
  time = time == nil and 0 / 0 or core.number(time, "sample: the time")
  proxy.check(pointer, C.throng_field_sample(pointer, record.handle, at, time, velocity))
  if inspect(self).dimensions == 3 then return velocity.x, velocity.y, velocity.z end
  return velocity.x, velocity.y
end

---@type fun(self: throng.Field): table
function Field:info()
  local info, metric = inspect(self), {}
  for row = 0, 2 do metric[row + 1] = { info.metric[row][0], info.metric[row][1], info.metric[row][2] } end
  local result = check.from_struct(info, "dimensions timed precise blended")
  result.metric = metric
  return result
end

local function anchors_of(field)
  local pointer, record = proxy.check_object(field, "field")
  local anchors = ffi.cast("const throng_field_options *", C.throng_object_options(pointer, record.handle)).anchors
  return anchors.items, tonumber(anchors.count), record
end

local function find_by_id(field, id)
  local items, count, record = anchors_of(field)
  for index = 0, count - 1 do
    if items[index].id == id then return items + index, record end
  end
  return nil, record
end

--- The id or nil, and how many anchors there are.
---@type fun(field: throng.Field, which: integer|string): integer?, integer
function core.anchor_id(field, which)
  local items, count = anchors_of(field)
  local index = which
  if type(which) == "string" then
    index = 1
    while index <= count and check.from_text(items[index - 1].name) ~= which do index = index + 1 end
  end
  return index >= 1 and index <= count and tonumber(items[index - 1].id) or nil, count
end

---@type fun(field: throng.Field, id: integer): table?
function core.anchor_options(field, id)
  local anchor, record = find_by_id(field, id)
  return anchor and options.push(schema, anchor, record.owner)
end

---@type fun(field: throng.Field, given: table): integer
function core.add_anchor(field, given)
  local _, record = proxy.check_object(field, "field")
  local struct, id = options.read(given, schema, record.owner, "anchor of " .. record.label), ffi.new "int64_t[1]"
  proxy.change(record, C.throng_field_add_anchor, record.handle, struct, id)
  return tonumber(id[0])
end

---@type fun(field: throng.Field, id: integer, given: table)
function core.set_anchor(field, id, given)
  local anchor, record = find_by_id(field, id)
  local struct = options.read(given, schema, record.owner, "anchor of " .. record.label, anchor)
  proxy.change(record, C.throng_field_set_anchor, record.handle, id, struct)
end

---@type fun(field: throng.Field, id: integer)
function core.remove_anchor(field, id)
  local _, record = proxy.check_object(field, "field")
  proxy.change(record, C.throng_field_remove_anchor, record.handle, id)
end

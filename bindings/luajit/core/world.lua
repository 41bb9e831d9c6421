--- Making a world, and reading its options as fields. Its methods are in bindings/calls.
local check = require "throng.core.check"
local core = require "throng.core"
local ffi = require "ffi"
local options = require "throng.core.options"
local proxy = require "throng.core.proxy"

local C, schema = core.C, core.schema "world"

--- The collector cannot see a world's memory, so each new world counts as this much towards the next collection.
local WORLD_KILOBYTES = 4096

--- What new worlds run on.
core.machine = ffi.new "throng_machine"

---@type fun(given: table?, seed: integer?): throng.World
function core.create_world(given, seed)
  local block, made = options.read(given, schema, nil, "world"), ffi.new "throng_world *[1]"
  local struct = ffi.cast("throng_world_options *", block)
  struct.seed = seed or struct.seed
  collectgarbage("step", WORLD_KILOBYTES)
  check.status(C.throng_world_create(struct, core.machine, made, check.error))
  return proxy.new_world(made[0])
end

function proxy.properties.world(_, record, key)
  local row = schema.rows[key]
  return row ~= nil, row and options.push_one(row, C.throng_world_get(proxy.open(record)), record)
end

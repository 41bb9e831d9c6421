--- The world's own methods, and the bare step and events on which throng.clock builds.
local bit = require "bit"
local check = require "throng.core.check"
local core = require "throng.core"
local ffi = require "ffi"
local options = require "throng.core.options"
local proxy = require "throng.core.proxy"

local C, World, schema = core.C, core.methods.world, core.schema "world"

--- The collector cannot see a world's memory, so each new world counts as this much towards the next collection.
local WORLD_KILOBYTES = 4096

--- What new worlds run on.
core.machine = ffi.new "throng_machine"

local function read_options(given, owner, start)
  local struct = ffi.new "throng_world_options"
  ffi.copy(struct, options.read(given, schema, owner, "world", start), schema.size)
  return struct
end

---@type fun(given: table?, seed: integer?): throng.World
function core.create_world(given, seed)
  local struct, made = read_options(given), ffi.new "throng_world *[1]"
  struct.seed = seed or struct.seed
  collectgarbage("step", WORLD_KILOBYTES)
  check.status(C.throng_world_create(struct, core.machine, made, check.error))
  return proxy.new_world(made[0])
end

function proxy.properties.world(_, record, key)
  local row = schema.rows[key]
  return row ~= nil, row and options.push_one(row, C.throng_world_get(proxy.open(record)), record)
end

---@type fun(self: throng.World, given: table): throng.World
function World:set(given)
  local pointer, record = proxy.check_world(self)
  proxy.change(record, C.throng_world_set, read_options(given, record, C.throng_world_get(pointer)))
  return self
end

---@type fun(self: throng.World): table
function World:options()
  local pointer, record = proxy.check_world(self)
  return options.push(schema, C.throng_world_get(pointer), record)
end

---@type fun(self: throng.World, shape: throng.Shape|false|nil): throng.Shape?
function World:walkable(...)
  local pointer, record = proxy.check_world(self)
  if select("#", ...) > 0 then
    local shape = (...) ~= false and proxy.check_shape((...), "walkable: the ground") or nil
    proxy.change(record, C.throng_world_set_walkable, shape)
  end
  return (proxy.shape(C.throng_shape_retain(C.throng_world_walkable(pointer))))
end

---@type fun(self: throng.World): number
function World:time()
  return (C.throng_world_time((proxy.check_world(self))))
end

---@type fun(self: throng.World): integer
function World:count()
  return tonumber(C.throng_world_stats((proxy.check_world(self))).alive)
end

local function ask(world, call, answer_type)
  local pointer, answer = proxy.check_world(world), ffi.new(answer_type)
  proxy.check(pointer, call(pointer, answer))
  return answer[0]
end

---@type fun(self: throng.World): string
function World:hash()
  return bit.tohex(ask(self, C.throng_world_hash, "uint64_t[1]"), 16)
end

---@type fun(self: throng.World): number
function World:overlap()
  return (ask(self, C.throng_world_overlap, "double[1]"))
end

---@type fun(self: throng.World): table
function World:stats()
  local stats = C.throng_world_stats((proxy.check_world(self)))
  local result = check.from_struct(stats, "steps spawned alive exited removed waiting stuck bytes threads step_seconds")
  result.time, result.stage_seconds = World.time(self), {}
  for stage = 0, C.THRONG_STAGE_COUNT - 1 do
    result.stage_seconds[ffi.string(C.throng_stage_name(stage))] = stats.stage_seconds[stage]
  end
  result.backend = ffi.string(C.throng_backend_name(stats.backend))
  result.isa = ffi.string(C.throng_isa_name(stats.isa))
  return result
end

local function describe_event(record, event, name)
  return {
    name = name,
    time = event.time,
    direction = event.type == C.THRONG_EVENT_CROSS and event.direction or nil,
    position = check.from_vec3(event.position),
    agent = proxy.agent(record, event.agent, event.group),
    group = proxy.object(record, event.group),
    object = proxy.object(record, event.object),
  }
end

--- Takes a step. Returns a list of its events whose names are keys of `wanted`, or nothing. They are all made before
--- any handler runs, so a handler may change the world freely.
---@type fun(world: throng.World, wanted: table<string, any>): table[]?
function core.step(world, wanted)
  local pointer, record = proxy.check_world(world)
  proxy.change(record, C.throng_world_step, 1)
  local count, list = ffi.new "size_t[1]", nil
  local events = C.throng_world_events(pointer, count)
  for index = 0, tonumber(count[0]) - 1 do
    local name = ffi.string(C.throng_event_name(events[index].type))
    if wanted[name] then
      list = list or {}
      list[#list + 1] = describe_event(record, events[index], name)
    end
  end
  return list
end

---@type fun(world: throng.World, event: string)
function core.emit(world, event)
  proxy.change(select(2, proxy.check_world(world)), C.throng_world_emit, event)
end

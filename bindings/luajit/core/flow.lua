--- Tracks, flows and replays. Tracks and models are plain tables, which pass to and from the library by their schemas.
local check = require "throng.core.check"
local core = require "throng.core"
local ffi = require "ffi"
local options = require "throng.core.options"
local proxy = require "throng.core.proxy"

local C, throng, Flow, Replay = core.C, core.methods.throng, core.methods.flow, core.methods.replay

local MOST_TRIES = 1000000

local reading, learning = options.describe(C.throng_reading_schema()), options.describe(C.throng_learning_schema())
local model_schema = options.describe(C.throng_flow_model_schema())
local tracks_row = options.lone_row("tracks", options.describe(C.throng_track_schema()))
local events_row = options.lone_row("events", learning.rows.events.schema)

-- Tracks

local function check_tracks(list, subject)
  local tracks = options.read_lone(tracks_row, list, ffi.new "throng_track_list", nil, subject)
  check.status(C.throng_tracks_check(tracks, check.error), subject)
  return tracks
end

---@type fun(path: string, given: table?): throng.Track[], table
function core.read_tracks(path, given)
  local struct, recording = options.read(given, reading, nil, "read_tracks"), ffi.new "throng_recording"
  check.status(C.throng_recording_read(path, struct, ffi.gc(recording, C.throng_recording_free), check.error))
  local list, origin = options.push_one(tracks_row, recording.tracks), check.from_struct(recording, "fps has_z")
  origin.format, origin.warnings = ffi.string(recording.format), ffi.string(recording.warnings)
  C.throng_recording_free(ffi.gc(recording, nil))
  return list, origin
end

---@type fun(list: throng.Track[], path: string, fps: number?, has_z: boolean?)
function core.write_tracks(list, path, fps, has_z)
  local tracks = check_tracks(list, "write")
  local recording = ffi.new("throng_recording", { tracks = tracks, fps = fps, has_z = has_z })
  check.status(C.throng_recording_write(path, recording, check.error))
end

---@type fun(list: throng.Track[], subject: string): throng.TracksSummary
function core.summarize_tracks(list, subject)
  local all = C.throng_tracks_summarize(check_tracks(list, subject))
  local summary = check.from_struct(all, "people samples in_parties start stop present")
  summary.min, summary.max = { all.bounds.min.x, all.bounds.min.y }, { all.bounds.max.x, all.bounds.max.y }
  summary.speed = { mean = all.speed.mean, sd = all.speed.sd }
  return summary
end

local function from_integers(array, count)
  local list = {}
  for index = 1, count do list[index] = tonumber(array[index - 1]) end
  return list
end

---@type fun(list: throng.Track[]): integer[]
function core.infer_parties(list)
  local tracks, parties = check_tracks(list, "infer_parties"), ffi.new("int64_t[?]", #list)
  check.status(C.throng_tracks_infer_parties(tracks, parties, check.error))
  return from_integers(parties, #list)
end

---@type fun(path: string): {name: string, start: number, stop: number}[]
function throng.read_events(path)
  local intervals = ffi.gc(ffi.new "throng_interval_list", C.throng_intervals_free)
  path = core.input_path(core.text(path, "read_events: the path"))
  check.status(C.throng_intervals_read(path, intervals, check.error))
  return (options.push_one(events_row, intervals))
end

-- Models

local function model_from(call, source, subject)
  local made = ffi.new "throng_flow_model *[1]"
  check.status(call(source, made, check.error), subject)
  return options.push(model_schema, ffi.gc(made[0], C.throng_flow_model_free))
end

---@type fun(path: string): table
function throng.read_flow(path)
  return (model_from(C.throng_flow_model_read, core.input_path(core.text(path, "read_flow: the path"))))
end

---@type fun(given: table, subject: string): table
function core.learn_flow(given, subject)
  return (model_from(C.throng_flow_learn, options.read(given, learning, nil, subject), subject))
end

---@return string[]
function core.learning_options()
  local names = {}
  for index, row in ipairs(learning) do names[index] = row.name end
  return names
end

-- Flows

local function model_of(flow)
  local pointer, record = proxy.check_object(flow, "flow")
  return ffi.cast("const throng_flow_options *", C.throng_object_options(pointer, record.handle)).model
end

local function names_in(flow, part)
  local list, names = model_of(flow)[part], {}
  for index = 1, tonumber(list.count) do names[index] = ffi.string(list.items[index - 1].name) end
  return names
end

---@type fun(flow: throng.Flow, path: string)
function core.write_flow(flow, path)
  check.status(C.throng_flow_model_write(path, model_of(flow), check.error))
end

---@type fun(flow: throng.Flow): string[]
function core.flow_events(flow)
  return (names_in(flow, "events"))
end

---@type fun(self: throng.Flow): table
function Flow:counts()
  local counts = proxy.ask(self, "flow", C.throng_flow_count, "throng_flow_counts")
  return check.from_struct(counts, "requested waiting spawned walking staying exited rate finished")
end

---@type fun(self: throng.Flow, event: string): boolean
function Flow:is_active(event)
  local pointer, record = proxy.check_object(self, "flow")
  local name, active = core.text(event, "is_active: the event"), ffi.new "bool[1]"
  proxy.check(pointer, C.throng_flow_event_active(pointer, record.handle, name, active))
  return active[0]
end

---@type fun(self: throng.Flow): {from: string, to: string, count: number, probability: number}[]
function Flow:chances()
  local bytes = ffi.gc(proxy.ask(self, "flow", C.throng_flow_chances, "throng_bytes"), C.throng_bytes_free)
  local chances, regions, list = ffi.cast("const throng_flow_chance *", bytes.data), names_in(self, "regions"), {}
  for index = 1, tonumber(bytes.size) / ffi.sizeof "throng_flow_chance" do
    local chance = chances[index - 1]
    list[index] = check.from_struct(chance, "count probability")
    list[index].from, list[index].to = regions[chance.from + 1], regions[chance.to + 1]
  end
  return list
end

--- Makes a call of the form (world, object, agent, answer).
local function ask_about(object, kind, agent, call, answer)
  local pointer, record = proxy.check_object(object, kind)
  local _, its = proxy.check_agent(agent)
  if its.owner ~= record.owner then check.fail("%s belongs to another world", its.label) end
  local status = call(pointer, record.handle, its.handle, answer)
  if status == C.THRONG_INVALID then return nil end
  proxy.check(pointer, status)
  return answer
end

---@type fun(self: throng.Flow, agent: throng.Agent): {region: string, staying: number, destination: number[]}?
function Flow:progress(agent)
  local progress = ask_about(self, "flow", agent, C.throng_flow_agent, ffi.new "throng_flow_progress")
  return progress and {
    destination = { progress.destination.x, progress.destination.y },
    region = ffi.string(model_of(self).regions.items[progress.region].name),
    staying = progress.staying,
  }
end

-- Replays

---@type fun(self: throng.Replay): table
function Replay:counts()
  local counts = proxy.ask(self, "replay", C.throng_replay_count, "throng_replay_counts")
  return check.from_struct(counts, "present real stand_ins collisions deviation finished")
end

---@type fun(self: throng.Replay, agent: throng.Agent): integer?
function Replay:track(agent)
  local id = ask_about(self, "replay", agent, C.throng_replay_track, ffi.new "int64_t[1]")
  return id and tonumber(id[0])
end

--- The best sample, and each try's collisions.
---@type fun(replay: throng.Replay, tries: integer, seconds: number?): integer, integer[]
function core.resample(replay, tries, seconds)
  local _, record = proxy.check_object(replay, "replay")
  local count = tries > 0 and tries <= MOST_TRIES and tries or 0
  local best, collisions = ffi.new "int64_t[1]", ffi.new("uint64_t[?]", count)
  proxy.change(record, C.throng_replay_resample, record.handle, count, seconds or 0 / 0, best, collisions)
  return tonumber(best[0]), from_integers(collisions, count)
end

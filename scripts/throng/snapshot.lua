--- Snapshots with the script's side in them. The library saves the world; everything that lives in Lua goes into the
--- snapshot's `extra`. That begins with one plain table, written by throng.literal:
---
---     { format = "throng script", version = 2, sizes = ..., random = ..., agenda = ..., NAME = ... }
---
--- `agenda` is the scheduler's share. A feature with state in Lua adds its NAME with snapshot.part, and must
--- accept nil from a snapshot that is older. After a zero byte come the script's own values, as throng.keep packs them,
--- in pieces of those `sizes`. Version 1 has a plain `state` in their place.
local scheduler = require "throng.scheduler"
local clock = require "throng.clock"
local core = require "throng.core"
local host = require "throng.host"
local keep = require "throng.keep"
local literal = require "throng.literal"
local deterministic = require "throng.deterministic"

local snapshot = {}

local FORMAT, VERSION = "throng script", 2
local PIECES = { "state", "sections", "index" }

---@class throng.SnapshotPart
---@field save fun(world: throng.World): any Plain values.
---@field restore fun(world: throng.World, saved: any) Called with the loaded world already behind `world`.
---@field form throng.Form? A snapshot is refused as damaged unless what it holds of the part has this form.

local parts = {}

--- Parts are restored in the order in which they were added, and before the timers.
---@param name string
---@param part throng.SnapshotPart
function snapshot.part(name, part)
  parts[#parts + 1] = { name = name, save = part.save, restore = part.restore, form = part.form }
end

---@class throng.Extra
---@field text string
---@field live_callbacks table What cannot be written; good only in this Lua state.
---@field complaint string? Some of throng.state is missing from the text.
---@field loss string? A timer or handler is missing from the text.
---@field warnings string[] Of other values that are.

---@param world throng.World
---@param own boolean? It stays with the script, whose variables then lose nothing.
---@return throng.Extra
function snapshot.write_extra(world, own)
  local saved, extra = { format = FORMAT, version = VERSION, random = deterministic.random_state }, {}
  local kept, pieces
  kept, extra.complaint, extra.warnings = keep.save(world, not own)
  saved.sizes, pieces = {}, {}
  for index, name in ipairs(PIECES) do saved.sizes[index], pieces[index] = #kept[name], kept[name] end
  saved.agenda, extra.live_callbacks, extra.loss = scheduler.save(world)
  for _, part in ipairs(parts) do saved[part.name] = part.save(world) end
  extra.text = literal.write(saved) .. "\0" .. table.concat(pieces)
  return extra
end

local warned = {}

--- Tells the person of the values that a snapshot of the script's world lacks, once for each.
---@param extra throng.Extra
function snapshot.warn(extra)
  for _, warning in ipairs(extra.warnings) do
    if not warned[warning] then host.notify(warning) end
    warned[warning] = true
  end
end

--- As core.load_world, and tells the person if the snapshot is of another edition.
---@param bytes string
---@param name string For messages.
---@return throng.World
---@return string extra
function snapshot.load_world(bytes, name)
  local world, extra, edition = core.load_world(bytes, name)
  local present = core.methods.throng.edition
  if edition and edition ~= present then
    host.notify(("%s: the snapshot is of edition %d of the simulation, and this is edition %d: the run will not go on "
      .. "exactly as it would have"):format(name, edition, present))
  end
  return world, extra
end

local function take_pieces(saved, bytes)
  if saved.version < 2 then return type(saved.state) == "table" and keep.from_plain(saved.state) end
  local kept, at = {}, 0
  for index, name in ipairs(PIECES) do
    local size = type(saved.sizes) == "table" and saved.sizes[index]
    if math.type(size) ~= "integer" or size < 0 or size > #bytes then return false end
    kept[name], at = bytes:sub(at + 1, at + size), at + size
  end
  return at == #bytes and kept
end

local function is_whole(saved)
  for _, part in ipairs(parts) do
    if part.form and not literal.fits(saved[part.name], literal.optional(part.form)) then return false end
  end
  return literal.fits(saved, { random = "integer", kept = "table", agenda = scheduler.FORM })
end

---@param text string
---@param name string For messages.
---@return table saved
function snapshot.read_extra(text, name)
  local zero = text:find("\0", 1, true) or #text + 1
  local readable, saved = pcall(literal.read, text:sub(1, zero - 1), name)
  if not readable and saved == "not enough memory" then error(saved, 0) end
  if not readable or type(saved) ~= "table" or saved.format ~= FORMAT or math.type(saved.version) ~= "integer" then
    core.raise(name .. ": this snapshot was not saved from a script")
  elseif saved.version > VERSION then
    core.raise(("%s: this snapshot needs a newer Throng (script data version %d)"):format(name, saved.version))
  end
  saved.kept = take_pieces(saved, text:sub(zero + 1))
  if not is_whole(saved) then core.raise(name .. ": the script's data in this snapshot is damaged") end
  return saved
end

--- Puts `loaded` behind `world`, with the script's side. On failure `world` is as it was.
---@param world throng.World
---@param loaded throng.World Closed afterwards.
---@param saved table
---@param live_callbacks table?
---@param preview throng.Preview? On a reload or a resume.
---@return table? outline Of what the top level left in throng.state then.
function snapshot.adopt(world, loaded, saved, live_callbacks, preview)
  local present, commit, outline = {}, nil, nil
  for index, part in ipairs(parts) do present[index] = part.save(world) end
  core.exchange(world, loaded)
  local restored, problem = pcall(function()
    for _, part in ipairs(parts) do part.restore(world, saved[part.name]) end
    commit, outline = keep.restore(world, saved.kept, preview, saved.scenario and saved.scenario.state)
  end)
  if not restored then
    core.exchange(world, loaded)
    for index, part in ipairs(parts) do part.restore(world, present[index]) end
  end
  core.close(loaded)
  if not restored then error(problem, 0) end
  scheduler.restore(world, saved.agenda, live_callbacks)
  deterministic.random_state = saved.random
  commit()
  return outline
end

---@param world throng.World
---@param bytes string
---@param name string For messages.
---@param live_callbacks table?
function snapshot.restore(world, bytes, name, live_callbacks)
  if scheduler.of(world).busy then core.raise("a handler cannot replace the world that is calling it") end
  local loaded, text = snapshot.load_world(bytes, name)
  local saved = snapshot.read_extra(text, name)
  snapshot.adopt(world, loaded, saved, live_callbacks)
  local fault = core.read_characters(world)
  if fault then host.notify(("%s: %s"):format(name, fault)) end
end

---@param world throng.World
---@param own boolean? See snapshot.write_extra.
---@return string bytes
---@return throng.Extra
function snapshot.take(world, own)
  local extra = snapshot.write_extra(world, own)
  if extra.complaint then core.raise(extra.complaint) end
  return core.save_world(world, extra.text), extra
end

local function save(world, path)
  local bytes, extra = snapshot.take(world)
  core.write_file(path, bytes)
  if extra.loss and world == host.world then host.notify(extra.loss) end
  snapshot.warn(extra)
end

---@class throng.World
local World = core.methods.world

---@class throng.Snapshot
---@field time number
---@field bytes string What world:save would have written.

local live_callbacks_of = setmetatable({}, { __mode = "k" })
local snapshot_class = { __tostring = function(self) return ("a snapshot at %g s"):format(self.time) end }

--- The world, throng.state, the random numbers and the timers as they are now, for world:restore.
---@return throng.Snapshot
function World:snapshot()
  if scheduler.of(self).busy then core.raise("snapshot: a step is under way; in a handler, use world:save(path)") end
  local bytes, extra = snapshot.take(self, true)
  local taken = setmetatable({ time = self:time(), bytes = bytes }, snapshot_class)
  snapshot.warn(extra)
  live_callbacks_of[taken] = { world = self, live_callbacks = extra.live_callbacks }
  return taken
end

--- Goes back, or forward, to a snapshot.
---@param taken throng.Snapshot|string A snapshot or its bytes.
function World:restore(taken)
  core.check_world(self)
  local kept = live_callbacks_of[taken]
  if not kept and type(taken) ~= "string" then
    core.raise("restore needs what world:snapshot() gave, not " .. core.describe(taken))
  end
  local live_callbacks = kept and kept.world == self and kept.live_callbacks or nil
  snapshot.restore(self, kept and taken.bytes or taken, "restore", live_callbacks)
end

--- Writes a snapshot file, for `--resume` or world:load. In a handler, it is written when the step is over.
---@param path string
function World:save(path)
  core.check_world(self)
  path = host.resolve(core.text(path, "save: the path"))
  local where = scheduler.of(self).busy and core.where() or ""
  clock.when_still(self, function()
    local saved, problem = pcall(save, self, path)
    if not saved then error(where .. problem, 0) end
  end)
end

--- Carries on from a snapshot file.
---@param path string
function World:load(path)
  core.check_world(self)
  path = host.resolve(core.text(path, "load: the path"))
  snapshot.restore(self, core.read_bytes(path), path)
end

return snapshot

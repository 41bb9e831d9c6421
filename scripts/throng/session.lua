--- One load of a scenario, as bindings/scenario drives it. Each load has a Lua state of its own; all that passes from
--- one to the next is a world and plain text.
local scheduler = require "throng.scheduler"
local clock = require "throng.clock"
local core = require "throng.core"
local data = require "throng.data"
local declare = require "throng.declare"
local camera = require "throng.camera"
local draw = require "throng.draw"
local editor = require "throng.editor"
local host = require "throng.host"
local keep = require "throng.keep"
local literal = require "throng.literal"
local loader = require "throng.loader"
local marks = require "throng.marks"
local report = require "throng.report"
local routine = require "throng.routine"
local script = require "throng.script"
local settings = require "throng.settings"
local snapshot = require "throng.snapshot"
local deterministic = require "throng.deterministic"
local state = require "throng.state"
local toplevel = require "throng.toplevel"
local undefined = require "throng.undefined"

local throng = core.methods.throng
local session = {}

--- The outline of what the top level left in throng.state.
local declared_state = {}

local has_script = false

--- What the last merge changed; the whole report of this load; and what the script declares, by name.
local merged, load_report = {}, ""

--- False in a stock interpreter, which has no declarations, and while the top level runs.
local function is_scenario(world)
  return world == host.world and editor.history ~= nil and not host.declaring
end

-- What snapshots hold of the scenario. The settings go along so that `--resume` needs no `--set` again.
snapshot.part("scenario", {
  form = { seed = "integer?", settings = literal.each("string", "string"), state = "table", ledger = "string" },
  save = function(world)
    if not is_scenario(world) then return nil end
    return { seed = host.seed, settings = host.settings, state = declared_state, ledger = editor.baseline_text() }
  end,
  restore = function(world, saved)
    if is_scenario(world) then merged = editor.adopt(saved and saved.ledger) end
  end,
})

---@class throng.Services What the program gives a session.
---@field watch fun(path: string)
---@field notify fun(text: string)
---@field inform fun(text: string)
---@field report_error fun(text: string, effect: string, traceback: string?) Reports an error that stopped nothing else.
---@field write fun(text: string)
---@field is_recording fun(): boolean Whether the next two have any effect just now.
---@field mark fun(kind: "event"|"timer", text: string)
---@field plot fun(name: string, unit: string, value: number)
---@field before_step fun(world: throng.World)
---@field after_step fun(world: throng.World)
---@field between_steps fun()
---@field watch_time fun(watching: boolean) Switches the time limit off, and on again.
---@field limit_handler fun(limit: number?): number Starts a handler's time limit, or puts back one that it returned.
---@field reset_timeout fun(): boolean Gives the script its time again; false if the person interrupted it.

local function install_output(services)
  local write = io.write
  function _G.print(...)
    local words = table.pack(...)
    for index = 1, words.n do words[index] = tostring(words[index]) end
    services.write(table.concat(words, "\t") .. "\n")
  end
  function _G.io.write(...)
    if io.output() ~= io.stdout then return write(...) end
    for index = 1, select("#", ...) do
      local piece = select(index, ...)
      if type(piece) ~= "string" then core.number(piece, "io.write: whatever is not a text") end
      services.write(math.type(piece) == "float" and ("%.14g"):format(piece) or tostring(piece))
    end
    return io.stdout
  end
  local warning = false
  function _G.warn(...)
    local text = table.concat { ... }
    if text == "@on" or text == "@off" then warning = text == "@on" end
    if warning and not text:find("^@") then services.notify("Lua warning: " .. text) end
  end
end

local MOST_CALLS_TRACED = 10

--- For a message handler: a line for each of the script's calls that led to the error, or "" if there is only one.
local function traceback()
  local lines = {}
  for level = 2, 20 * MOST_CALLS_TRACED do
    local frame = debug.getinfo(level, "Sln")
    if not frame then break end
    if frame.currentline > 0 and not frame.short_src:find "^%[throng%." and frame.short_src ~= "console" then
      local name = frame.name and ("function '%s'"):format(frame.name) or frame.what == "main" and "the top level"
        or ("the function of line %d"):format(frame.linedefined)
      lines[#lines + 1] = #lines == MOST_CALLS_TRACED and "  ..."
        or ("  %s:%d: in %s"):format(frame.short_src, frame.currentline, name)
      if #lines > MOST_CALLS_TRACED then break end
    end
  end
  return lines[2] and table.concat(lines, "\n") or ""
end

local function explain_with_traceback(problem)
  return { text = core.explain(problem), traceback = traceback() }
end

local function shield_handlers(services)
  host.survive, host.complain = services.reset_timeout, services.report_error

  function host.as_handler(action, ...)
    local outer = services.limit_handler()
    action(...)
    services.limit_handler(outer)
  end

  function host.shield(entry, ...)
    local outer = services.limit_handler()
    local passed, problem = xpcall(entry.action, explain_with_traceback, ...)
    services.limit_handler(outer)
    if passed then return end
    if type(problem) ~= "table" then problem = { text = problem, traceback = "" } end -- Out of memory.
    if not services.reset_timeout() then error(problem.text, 0) end
    entry.failed = true
    local place = (entry.where or ""):match "^(.+): $"
    services.report_error(problem.text, ("%s%s is off until the next reload; the rest of this version runs on")
      :format(report.callback_name(entry), place and " (" .. place .. ")" or ""), problem.traceback)
  end
end

local function run_top_level(path, needs_world)
  local extension = (path:match("%.([^./]+)$") or ""):lower()
  local open = loader.openers[extension] or function() return loader.load(path, _G, toplevel.load) end
  local chunk, problem = open(path)
  if not chunk and extension ~= "lua" and not loader.openers[extension] then
    chunk = loader.open_other(path, problem)
  end
  if not chunk then error(problem, 0) end
  host.declaring = true
  undefined.note_in(chunk)
  host.declaring = false
  if host.world then return end
  if needs_world then error(path .. ": the script no longer makes a world", 0) end
  if #script.tests == 0 then host.notify(path .. ": the script never calls throng.world, so its world is empty") end
end

---@class throng.Start
---@field script string?
---@field resume string? A snapshot's path.
---@field seed integer?
---@field settings table<string, string>
---@field live boolean
---@field quiet boolean
---@field marked boolean The timeline keeps marks and plots.
---@field running throng.World? On a reload: a copy of the running world,
---@field extra string? the script's side of it,
---@field carried string? and what else the last session handed over.
---@field casts string? For a second try: what the first gave.

--- For the two halves of a reload: one Lua state is about to be closed, and all that the other makes is needed.
local function without_collecting(action, ...)
  local collecting = collectgarbage "isrunning"
  local _ <close> = collecting and setmetatable({}, { __close = function() collectgarbage "restart" end })
  collectgarbage "stop"
  return action(...)
end

--- Who is who in the running world, as far as can be told before the top level has run.
local function expected_casts(start, before)
  if start.casts then return literal.read(start.casts, "reload") end
  return before.ledger and editor.casts(editor.read_baseline(before.ledger)) or {}
end

--- Without a timeline nothing is saved until the reload, which would be too late to warn.
local function warn_early()
  local steps, due = 0, 8
  table.insert(clock.after_step, function(world)
    steps = steps + (world == host.world and 1 or 0)
    if steps < due then return end
    due = 2 * due
    clock.when_still(world, function() snapshot.warn(snapshot.write_extra(world)) end)
  end)
end

--- Runs the script and, on a reload or a resume, moves it onto the running world.
---@param start throng.Start
---@param services throng.Services
---@return throng.World
---@return integer? seekable_steps
---@return string? casts The top level was shown ids that have proved wrong, and must run again with these.
function session.start(start, services)
  for _, name in ipairs { "watch", "notify", "inform", "before_step", "after_step", "between_steps" } do
    host[name] = services[name]
  end
  deterministic.install(_G)
  loader.install(_G)
  install_output(services)

  local running, extra = start.running, start.extra
  if start.resume then running, extra = snapshot.load_world(core.read_bytes(start.resume), start.resume) end
  local saved = running and snapshot.read_extra(extra, start.resume or "reload")
  local before = saved and saved.scenario or {}
  local carried = start.carried and literal.read(start.carried, "reload") or {}
  host.folder = start.script and start.script:match("^.*/") or ""
  host.seed = start.seed or before.seed
  settings.start(carried.settings, before.settings, start.settings)
  deterministic.seed(host.seed or 0)
  local preview = saved and keep.preview(saved.kept)
  if start.running then saved.kept.own = true end
  if saved then
    declare.expect(function() return expected_casts(start, before) end, core.spawned(running))
    function host.on_object(object) keep.show_object(preview, object) end
  end

  has_script = start.script ~= nil
  do
    local _ <close> = editor.prepare(start, carried.history)
    if start.script then run_top_level(start.script, carried.made_world) end
  end
  session.made_world = host.world ~= nil
  local world = host.world or throng.world()
  clock.take_stop(world)
  local declared, anchor_ids = declare.capture(world)
  host.modules, host.on_object = loader.modules(), function() end
  toplevel.finish(world)
  data.end_of_top_level(world)
  editor.start(start, declared, anchor_ids, carried.history)
  if saved then
    local news = {}
    function host.notify(text) news[#news + 1] = text end
    services.watch_time(false)
    declared_state = without_collecting(snapshot.adopt, world, running, saved, nil, preview)
    services.watch_time(true)
    host.notify = services.notify
    local wrong = declare.misled(editor.casts())
    if wrong and not start.casts then return world, nil, literal.write(editor.casts()) end
    if wrong then error(wrong .. "whom the top level spawns depends on their ids, so it cannot be reloaded", 0) end
    news[#news + 1] = core.read_characters(world)
    for _, text in ipairs(news) do host.notify(text) end
    load_report = report.text(world, carried.inventory, merged)
  else
    declared_state = state.outline()
    editor.adopt()
  end
  editor.announce()
  settings.announce()
  if start.marked then marks.install(services) end
  if start.live then
    shield_handlers(services)
    warn_early()
  end
  return world, host.seekable_steps
end

--- What any next session is given, also one that starts afresh.
---@return string
function session.carried()
  return literal.write {
    made_world = session.made_world, history = has_script and editor.history or nil, settings = settings.carried(),
    inventory = report.inventory(host.world),
  }
end

--- What the next session needs to carry on from this one.
---@return string extra
---@return string carried
---@return string? warning Names something that will be lost.
function session.hand_over()
  local extra = without_collecting(snapshot.write_extra, host.world)
  snapshot.warn(extra)
  return extra.text, session.carried(), extra.complaint or extra.loss
end

---@return string
function session.last_report()
  return load_report
end

---@return boolean stopped
function session.step()
  clock.step(host.world)
  return clock.take_stop(host.world)
end

---@return boolean
function session.settled()
  local settled = host.world:settled()
  if settled then snapshot.warn { warnings = routine.unfinished(host.world) } end
  return settled
end

---@param event string
function session.emit(event)
  core.methods.world.emit(host.world, event)
end

--- What a snapshot file holds.
---@return string bytes
---@return string? loss Names something that it lacks.
function session.snapshot()
  local bytes, extra = snapshot.take(host.world)
  snapshot.warn(extra)
  return bytes, extra.loss
end

local complained = false

--- A snapshot for the timeline, and what only this Lua state can keep of it.
---@return string bytes
---@return table live_callbacks
function session.keyframe()
  local extra = snapshot.write_extra(host.world)
  if extra.complaint and not complained then host.notify(extra.complaint) end
  complained = complained or extra.complaint ~= nil
  snapshot.warn(extra)
  return core.save_world(host.world, extra.text), extra.live_callbacks
end

---@param bytes string
---@param live_callbacks table?
function session.restore(bytes, live_callbacks)
  snapshot.restore(host.world, bytes, "rewind", live_callbacks)
end

--- Changes whenever anything does that a keyframe holds.
---@return integer
function session.fingerprint()
  local bytes, live_callbacks = session.keyframe()
  return core.digest(bytes, #live_callbacks.entries)
end

--- Raises an event from the window.
---@param event string
---@return boolean heard
function session.input(event, ...)
  if not scheduler.of(host.world).wanted[event] then return false end
  scheduler.broadcast(scheduler.of(host.world), event, ...)
  return true
end

---@return table[] labels
---@return table[] lines
function session.draw()
  return draw.gather(host.world)
end

---@param lag number
---@return table?
function session.camera(lag)
  return camera.view(host.world, lag)
end

---@return table[]
function session.params()
  local list = {}
  for index, param in ipairs(script.params) do
    local whole = math.type(param.default) == "integer" and math.type(param.min) == "integer"
      and math.type(param.max) == "integer" and param.max - param.min > 1
    list[index] = {
      name = param.name, text = param.value == nil and "" or tostring(param.value), help = param.help,
      value = param.value, min = param.min, max = param.max, step = param.step or whole and 1 or 0,
      script = param.value ~= param.default and tostring(param.default == nil and "" or param.default) or nil,
    }
  end
  return list
end

--- Raises unless the script has this parameter.
---@param name string
function session.check_param(name)
  local names = {}
  for index, param in ipairs(script.params) do
    if param.name == name then return end
    names[index] = param.name
  end
  local hint = core.suggest(name, names)
  if hint == "" then hint = #names > 0 and "; it has " .. table.concat(names, ", ") or "; it has none" end
  error(('the script has no parameter "%s"%s'):format(name, hint), 0)
end

---@param setting string As "name=value".
function session.check_setting(setting)
  session.check_param(setting:match("^[^=]*"))
end

---@param index integer
---@return string?
function session.test_name(index)
  return script.tests[index] and script.tests[index].name
end

--- Raises if the test fails.
---@param index integer
---@return string? reason Why it was skipped.
function session.run_test(index)
  local test = script.tests[index]
  script.testing = true
  local passed, problem = xpcall(test.body, core.explain, host.world)
  if script.skipped then return script.skipped end
  if not passed then error(problem:find("^[^:]+:%d+:") and problem or test.where .. problem, 0) end
end

return session

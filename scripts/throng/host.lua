--- What the module needs from the program that it lives in. The defaults here suit a plain Lua interpreter; a scenario
--- replaces them, which is how the rest of the module stays ignorant of reloading, terminals and timelines.
local core = require "throng.core"

local function nothing() end

local function write_line(text) io.stderr:write(text, "\n") end

---@class throng.Host
---@field folder string Where relative paths start; "" or a path that ends in a slash.
---@field seed integer? Overrides the seed of the script's world.
---@field settings table<string, string> Values for throng.param, as they were typed.
---@field world throng.World? The script's world: the first that it made.
---@field globals table The script's.
---@field modules table<string, any> Those that the script has required.
---@field source string? The name of the script's chunk.
---@field declaring boolean The script's top level is running.
---@field seekable_steps integer? The timeline reaches at least this far, also before the steps have been taken.
---@field watch fun(path: string) Hears of each file that is about to be read.
---@field notify fun(text: string) Warns the person of something.
---@field inform fun(text: string) Tells the person news that is no warning.
---@field on_world fun(world: throng.World) Hears of the script's world as soon as it is made.
---@field on_object fun(object: throng.Object) And of each object that the top level makes there.
---@field before_step fun(world: throng.World) Called round each step of the script's world.
---@field after_step fun(world: throng.World)
---@field between_steps fun() Called in loops of steps, where it is safe to raise an interruption.
---@field shield? fun(entry: throng.Subscription, ...) Calls a handler so that its failure stops nothing else.
---@field as_handler fun(action: function, ...) Calls a function under the time limit of a handler.
---@field survive? fun(): boolean In a live run: gives the script its time again, and says whether to go on after an
---error, which `complain` then reports.
---@field complain? fun(text: string, effect: string, traceback: string?)
---@field on_timer? fun(world: throng.World, timer: throng.Subscription) Hears of a timer that is about to be called.
---@field on_event? fun(world: throng.World, event: string) And of an event that the script raises.
---@field on_param? fun(param: throng.Param) And of a parameter, before it is given its setting.
local host = {
  folder = "",
  settings = {},
  globals = _G,
  modules = {},
  declaring = false,
  watch = nothing,
  on_world = nothing,
  on_object = nothing,
  before_step = nothing,
  after_step = nothing,
  between_steps = nothing,
  as_handler = function(action, ...) action(...) end,
  notify = write_line,
  inform = write_line,
}

---@param path string
---@return string
function host.resolve(path)
  return path:sub(1, 1) == "/" and path or host.folder .. path
end

--- Resolves the path of a file that the script is about to read, and has it watched.
---@param path string
---@return string
function core.input_path(path)
  path = host.resolve(path)
  host.watch(path)
  return path
end

return host

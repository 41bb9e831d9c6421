--- The console's side in Lua: running a line, and completing one.
---
--- Commands that replace the Lua state or the world cannot be carried out from inside it, so they only leave a request,
--- which the program takes up when the line has finished.
local api = require "throng.api"
local core = require "throng.core"
local editor = require "throng.editor"
local host = require "throng.host"
local members = require "throng.members"
local script = require "throng.script"
local show = require "throng.show"
local sources = require "throng.sources"
local deterministic = require "throng.deterministic"

local console = {}

local COMMANDS = {
  { "help(x)", "What a value, a function or a topic offers." },
  { "reload()", "Runs the script again now; saving it does the same." },
  { "set(name, value)", "Reloads with another value for a parameter." },
  { "params()", "The parameters and their values." },
  { "rewind(seconds)", "Goes back in time, or forward again by a negative number." },
  { "undo(), redo()", "Takes back an edit made in the window, or makes it again." },
  { "save()", "Writes the edits to the file beside the script, as Ctrl-S in the window does." },
  { "selected", "The agent or the object that is selected in the window." },
  { "pause(), play()", "Stops the window's clock, or starts it." },
  { "quit()", "Leaves, as Ctrl-D does. Ctrl-C stops only the running command." },
}

local request, has_window, selected
local commands = { throng = core.methods.throng, undo = editor.undo, redo = editor.redo }

function commands.help(subject)
  if type(subject) == "string" then subject = host.world:get(subject) or subject end
  _G.print(subject == nil and show.overview(COMMANDS) or show.help(subject))
end

function commands.reload()
  request = { "reload" }
end

function commands.params()
  local values = {}
  for _, param in ipairs(script.params) do values[param.name] = param.value end
  return values
end

function commands.set(name, value)
  core.text(name, "set: the name")
  if value == nil then core.raise("set: a value must follow the name") end
  request = { "set", name, math.type(value) == "float" and ("%.17g"):format(value) or tostring(value) }
end

function commands.rewind(seconds)
  local steps = core.number(seconds, "rewind: the seconds") / host.world.dt
  request = { "seek", math.floor(math.min(math.max(host.world:stats().steps - steps + 0.5, 0), 2 ^ 53)) }
end

function commands.save(...)
  if select("#", ...) > 0 then core.raise("save() writes the edits; for a snapshot use world:save(path)") end
  request = { "save" }
end

for _, name in ipairs { "pause", "play" } do
  commands[name] = function()
    if not has_window then core.raise(name .. "() is for `throng view`; here only world:run moves the world") end
    request = { name }
  end
end

--- Called before each command while there is a window.
---@param selection throng.Agent|throng.Object|nil
function console.see_window(selection)
  has_window, selected = true, selection
end

function commands.quit()
  request = { "quit" }
end
commands.exit = commands.quit

--- An object's name as a variable: "exit 1" is exit_1.
local function as_variable(name)
  return (name:gsub("[^%w_]", "_"))
end

--- Nil unless exactly one object goes by this variable.
local function object_by_variable(variable)
  local found = {}
  for _, object in ipairs(variable:find("_", 1, true) and host.world:objects() or {}) do
    found[#found + 1] = as_variable(object.name) == variable and object or nil
  end
  return #found == 1 and found[1] or nil
end

--- The script's globals come first, then the world's objects, then the commands; `world` is always the running world.
local function look_up(_, name)
  if name == "world" then return host.world end
  local value = rawget(_G, name)
  if value == nil and type(name) == "string" then
    value = host.world:get(name) or commands[name] or object_by_variable(name)
  end
  if value == nil and name == "selected" then return selected end
  return value
end

local environment = setmetatable({}, { __index = look_up, __newindex = _G })

local function compile(text)
  -- Each line is a chunk of its own, and a local would die with it.
  text = text:gsub("^%s*local%s+(function%s)", "%1"):gsub("^%s*local%s+([%w_, ]+=)", "%1")
  local chunk, as_expression = load("return " .. text, "=console", "t", environment)
  if chunk then return chunk, "return " .. text end
  local statement, problem = load(text, "=console", "t", environment)
  if statement or problem:find("<eof>$") or as_expression:find("near <eof>$") then return statement, text end
  error(problem, 0)
end

local BARE_COMMANDS = { help = true, quit = true, exit = true, reload = true, save = true, pause = true, play = true }

--- Raises if the line fails.
---@param text string
---@return "done"|"incomplete"|"reload"|"set"|"seek"|"save"|"pause"|"play"|"quit" outcome
---@return any ... The request's arguments.
function console.evaluate(text)
  local word = text:match("^%s*(%a+)%s*$")
  local chunk, source = BARE_COMMANDS[word] and environment[word] == commands[word] and commands[word], ""
  if not chunk then chunk, source = compile(text) end
  if not chunk then return "incomplete" end
  if source:find("function", 1, true) then sources.add("=console", source) end
  request = { "done" }
  local results = table.pack(chunk())
  for index = 1, results.n do results[index] = show.value(results[index]) end
  if results.n > 0 then _G.print(table.concat(results, ", ")) end
  return table.unpack(request)
end

-- Completion only follows names, and never calls anything.

local function object_names()
  local names = {}
  for index, object in ipairs(host.world:objects()) do names[index] = object.name end
  return names
end

local function resolve(path)
  local value = environment
  for name in path:gmatch("[^.]+") do
    local found, member = pcall(function() return value[name] end)
    value = found and member or nil
  end
  return value
end

local function joined(first, second)
  return table.move(second, 1, #second, #first + 1, first)
end

local SCHEMA_OF_METHOD = { add = "agent", add_anchor = "anchor" }

--- The innermost table that is still open: the schema of its options, and its text, with what is nested left out.
local function open_table(before)
  local owner, method, inside = before:gsub("%b{}", "0"):match("([%a_][%w_.]*)[:.]([%w_]+)[^{}:]*({.*)$")
  if not owner then return nil end
  local schema = core.schema(method == "set" and core.kind_of(resolve(owner)) or SCHEMA_OF_METHOD[method] or method)
  inside = inside:gsub("%b()", "0")
  for name in inside:gmatch "([%w_]*)%s*=%s*{" do schema = (api.find(schema or {}, name) or {}).schema end
  inside = inside:match "{[^{]*$"
  return not inside:find("(", 1, true) and schema or nil, inside
end

local function option_names(schema)
  local names = {}
  for _, option in ipairs(schema) do names[#names + 1] = not option.managed and option.name .. " = " or nil end
  return names
end

local function quoted(texts)
  local list = {}
  for index, text in ipairs(texts) do list[index] = '"' .. text .. '"' end
  return list
end

local NOT_FOLLOWED = { door = true, gate = true, group = true, obstacle = true, source = true }

--- What an option can be given, as Lua; nil if that may be anything.
local function option_values(option)
  if option.type == "choice" then return quoted(option.choices) end
  if option.type == "boolean" then return { "true", "false" } end
  if option.type ~= "object" and option.type ~= "goal" then return nil end
  local names = {}
  for _, object in ipairs(host.world:objects()) do
    local fits = option.type == "goal" and not NOT_FOLLOWED[object.kind]
    for _, kind in ipairs(option.type == "object" and option.choices or {}) do fits = fits or kind == object.kind end
    names[#names + 1] = fits and object.name or nil
  end
  return quoted(names)
end

local function global_names()
  local _, globals = members.of(_G)
  local names = joined(joined({ "world", "selected" }, globals), deterministic.keys(commands))
  for _, name in ipairs(object_names()) do names[#names + 1] = as_variable(name):match "^[%a_].*" end
  return names
end

--- The part of the line that is being completed, and all that may stand there.
local function candidates(text)
  local before, word = text:match("^(.-)([%w_]*)$")
  local path, joint = before:match("([%a_][%w_.]*)([.:])$")
  if path then
    local methods, properties = members.of(resolve(path))
    return word, joint == ":" and methods or properties
  end
  local schema, inside = open_table(text)
  local name, begun = (inside or ""):match "([%w_]+)%s*=%s*([\"']?[%w_ -]*)$"
  local option = schema and name and api.find(schema, name)
  local values = option and option_values(option)
  if values and begun:find "^'" then
    for index, value in ipairs(values) do values[index] = value:gsub('"', "'") end
  end
  if values and not begun:find "^[%w_]" then return begun, values end
  if values and option.type == "boolean" then return word, values end
  if before:find("[\"']$") then return word, object_names() end
  return word, schema and inside:find "[{,]%s*[%w_]*$" and option_names(schema) or global_names()
end

---@param text string The line up to the cursor.
---@return string insertion
---@return string choices
function console.complete(text)
  local matches, word, names = {}, candidates(text)
  for _, name in ipairs(names) do
    if name:sub(1, #word) == word then matches[name] = true end
  end
  matches = deterministic.keys(matches)
  local shared, first, last = #word, matches[1] or "", matches[#matches] or ""
  while shared < #first and first:byte(shared + 1) == last:byte(shared + 1) do shared = shared + 1 end
  local insertion = first:sub(#word + 1, shared)
  if word == "" and insertion == '"' then insertion = "" end -- The choices say more.
  return insertion, insertion == "" and #matches > 1 and table.concat(matches, "  "):gsub(" = ", "") or ""
end

return console

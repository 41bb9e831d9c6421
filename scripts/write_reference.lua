--- Writes docs/reference.md, or the file that `--set out=` names:  build/throng run --trust scripts/write_reference.lua
local throng = require "throng"
local api = require "throng.api"
local core = require "throng.core"
local reference = require "throng.reference"

local lines = { [[
<!-- Made by `throng run --trust scripts/write_reference.lua` from the calls' descriptions and the schemas. -->
# Lua reference

Every call, field and option. [Scripting in Lua](lua.md) explains how they fit together, `help` in
[the console](live.md#the-console) shows the same, and [`throng new`](editors.md) writes it out for the Lua language
server, whose notation the types are in. `?` marks what may be left out. `false` takes back an option.
]] }

local function add(format, ...)
  table.insert(lines, format:format(...))
end

local function cell(text)
  return (text or ""):gsub("|", "\\|")
end

local function code(text)
  return text and "`" .. cell(text) .. "`" or ""
end

local function signature(owner, member)
  local parameters = {}
  for index, parameter in ipairs(member.parameters or {}) do
    parameters[index] = ("%s%s: %s"):format(parameter.name, parameter.optional and "?" or "", parameter.type)
      .. (parameter.default and " = " .. parameter.default or "")
  end
  local list = member.parameters and "(" .. table.concat(parameters, ", ") .. ")" or ""
  return api.prefix(owner, member) .. member.name .. list
end

local owners, tables = api.describe()
local written = {}

local function add_options(options, level)
  written[options] = true
  add("%s %s\n", level, options.class)
  if options.about and level == "##" then add("%s\n", options.about) end
  add "| Option | Type | Default | Meaning |\n|---|---|---|---|"
  for _, option in ipairs(options) do
    local default = option.required and "required" or code(option.default)
    add("| `%s` | %s | %s | %s |", option.name, code(option.type), default, cell(option.help))
  end
  add ""
end

add "| Type | Stands for |\n|---|---|"
for _, alias in ipairs(reference.aliases) do add("| `%s` | %s |", alias[1], code(alias[2])) end
add ""
for _, owner in ipairs(owners) do
  add("## %s\n", owner.name == "throng" and owner.name or owner.class)
  add("%s%s\n", owner.about, owner.is_kind and " It is an [Object](#object)." or "")
  add "| Call or field | Gives | Meaning |\n|---|---|---|"
  for _, member in ipairs(owner) do
    add("| %s | %s | %s |", code(signature(owner, member)), code(member.type), cell(member.help))
  end
  add ""
  if owner.options then add_options(owner.options, "###") end
end
table.sort(tables, function(first, second) return first.class < second.class end)
for _, options in ipairs(tables) do
  if not written[options] then add_options(options, "##") end
end

core.write_file(throng.param("out", throng.path "../docs/reference.md"), table.concat(lines, "\n"))
throng.world()

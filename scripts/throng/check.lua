--- The Lua half of `throng check`: loads a script as far as its first step, and then has throng.lint read it.
local core = require "throng.core"
local host = require "throng.host"
local lint = require "throng.lint"
local session = require "throng.session"
local sources = require "throng.sources"

local check = {}

local said, stepped_at, whole = {}, nil, false

--- Stands in for session.start. It does not fail with the script, and nothing that the script prints gets out.
---@param start throng.Start
---@param services throng.Services
---@return throng.World
function check.start(start, services)
  local function nothing() end
  services.write, services.inform = nothing, nothing
  function services.notify(text) -- A module need not make a world.
    said[#said + 1] = not text:find("never calls throng.world", 1, true) and text or nil
  end
  function services.before_step()
    stepped_at = stepped_at or core.where()
    error("a check takes no step", 0)
  end
  local passed, problem = xpcall(session.start, core.explain, start, services)
  whole, said[#said + 1] = passed and not stepped_at, not passed and not stepped_at and problem or nil
  services.watch_time(false)
  return host.world or core.methods.throng.world()
end

--- The top level and throng.lint may find the same slip, and word it differently but for the name that they quote.
local function key_of(finding)
  local subject = finding.text:gsub(" %(.*", ""):match '.*"(.-)"'
  return ("%s:%d:%s"):format(finding.file, finding.line, subject or finding.text)
end

--- The lines that end with this comment are passed over.
local function ignored_lines()
  local lines = {}
  for _, tree in ipairs(sources.trees()) do
    local number = 0
    for line in (tree.text .. "\n"):gmatch "(.-)\n" do
      number = number + 1
      lines[tree.file .. ":" .. number] = line:find "%-%-%s*check:%s*ignore" and true
    end
  end
  return lines
end

---@param path string The script's.
---@return string text A line for each problem, in the order of the files and lines.
---@return integer count
---@return string? note
function check.problems(path)
  local findings, lines, seen, ignored = {}, {}, {}, ignored_lines()
  for index, text in ipairs(said) do
    local file, line, rest = text:match "^(.-):(%d+): (.*)$"
    findings[index] = {
      file = file or path, line = math.tointeger(tonumber(line or 0)) or 0, text = rest or text, plain = not file,
      fatal = index == #said and not whole and not stepped_at,
    }
  end
  for _, finding in ipairs(lint.read(sources.trees(), host.world, whole)) do findings[#findings + 1] = finding end
  for index, finding in ipairs(findings) do finding.index = index end
  table.sort(findings, function(first, second)
    if first.file ~= second.file then return first.file < second.file end
    return first.line < second.line or first.line == second.line and first.index < second.index
  end)
  for _, finding in ipairs(findings) do
    local place = finding.file .. ":" .. finding.line
    lines[#lines + 1] = not seen[key_of(finding)] and (finding.fatal or not ignored[place])
      and (finding.plain and "" or place .. ": ") .. finding.text .. "\n" or nil
    seen[key_of(finding)] = true
  end
  local note = stepped_at and stepped_at .. "note: the top level steps its world here, so the rest was only read"
  return table.concat(lines), #lines, note
end

return check

--- The text behind a script's functions. Nothing is parsed until somebody asks for a function.
local core = require "throng.core"
local resumable = require "throng.resumable"
local syntax = require "throng.syntax"

local sources = {}

local getinfo, dump, open, load = debug.getinfo, string.dump, io.open, load

--- By the chunk's name, which the console's lines share.
---@type table<string, {text: string, syntax: throng.Syntax?, starts: integer[]?, digests: table?}[]>
local chunks = {}

--- Notes a chunk's text as it was loaded, since its file may change.
---@param name string
---@param text string
function sources.add(name, text)
  chunks[name] = chunks[name] or {}
  table.insert(chunks[name], { text = text })
end

--- For when another scenario is loaded into the same Lua state.
function sources.forget()
  chunks = {}
end

--- In a stock interpreter nobody has noted the script, and a chunk that came from a string is named by its text.
local function chunks_named(name)
  if chunks[name] then return chunks[name] end
  local file = name:find "^@" and open(name:sub(2))
  local text = file and file:read "*a" or not name:find "^[@=]" and name
  if file then file:close() end
  text = text and text:gsub("^\239\187\191", ""):gsub("^#[^\n]*", "")
  chunks[name] = { text and load(text, name, "t") and { text = text } or nil }
  return chunks[name]
end

local function parsed(chunk, info)
  if not chunk.syntax then
    chunk.syntax = syntax.parse(chunk.text)
    chunk.syntax.source, chunk.syntax.file = info.source, info.short_src
    for _, node in ipairs(chunk.syntax.functions) do node.syntax = chunk.syntax end
  end
  return chunk.syntax
end

--- The syntax of every file that has been noted, each with its `file` and `text`.
---@return throng.Syntax[]
function sources.trees()
  local names, trees = {}, {}
  for name, list in next, chunks do names[#names + 1] = name:find "^@" and list[1] and name or nil end
  table.sort(names)
  for index, name in ipairs(names) do
    trees[index] = parsed(chunks[name][1], { source = name, short_src = name:sub(2) })
    trees[index].text = chunks[name][1].text
  end
  return trees
end

--- Whether the text of any chunk that has been noted passes a test.
---@param test fun(text: string): any
---@return boolean
function sources.any(test)
  for _, list in next, chunks do
    for _, chunk in ipairs(list) do
      if test(chunk.text) then return true end
    end
  end
  return false
end

local function lines_digest(chunk, first, last)
  if not chunk.starts then
    chunk.starts, chunk.digests = { 1 }, {}
    for start in chunk.text:gmatch "\n()" do chunk.starts[#chunk.starts + 1] = start end
  end
  local key = first .. " " .. last
  chunk.digests[key] = chunk.digests[key]
    or core.digest((chunk.text:sub(chunk.starts[first] or 1, (chunk.starts[last + 1] or 0) - 1):gsub("%s+", "")))
  return chunk.digests[key]
end

--- Changes when a function's lines are edited, but not when they move. It does not cover what the function calls.
---@param value function|string
---@return integer
function sources.digest(value)
  local info = type(value) == "function" and getinfo(value, "S")
  local chunk = info and chunks[info.source] and chunks[info.source][1]
  return chunk and lines_digest(chunk, info.linedefined, info.lastlinedefined) or core.digest(not info and value)
end

--- Whether a value is a Lua function of Throng's own.
---@param value any
---@return boolean
function sources.is_internal(value)
  return type(value) == "function" and getinfo(value, "S").short_src:find "^%[throng%." ~= nil
end

--- Lua knows a function only by its lines. Of several on the same lines, it is the one that compiles to the same bytes,
--- but for those that say where its upvalues came from.
local function closest(candidates, fn, source)
  local upvalues = core.upvalues(fn)
  local code, names, best, fewest = dump(fn, true), table.concat(upvalues, " "), nil, math.huge
  for _, node in ipairs(candidates) do
    node.compiled = node.compiled or {}
    if node.compiled[names] == nil then
      local chunk = load(resumable.unchanged(node.syntax, node, upvalues), source, "t")
      local made = chunk and chunk()
      node.compiled[names] = made and table.concat(core.upvalues(made), " ") == names and dump(made, true) or ""
    end
    local other, differences = node.compiled[names], 0
    if #other == #code then
      for at = 1, #code do differences = differences + (code:byte(at) == other:byte(at) and 0 or 1) end
      if differences < fewest then best, fewest = node, differences end
    end
  end
  return best
end

local function candidates_for(info)
  local list, key = chunks_named(info.source), info.linedefined .. " " .. info.lastlinedefined
  if list[key] and list[key].chunk_count == #list then return list[key] end
  local candidates = { chunk_count = #list }
  for _, chunk in ipairs(list) do
    local lines = parsed(chunk, info).lines
    for _, node in ipairs(chunk.syntax.functions) do
      local begins = lines[node.first] <= info.linedefined and info.linedefined <= lines[node.opening]
      if begins and lines[node.last] == info.lastlinedefined then table.insert(candidates, node) end
    end
  end
  list[key] = candidates
  return candidates
end

local nodes = setmetatable({}, { __mode = "k" })

--- A function's node, whose `syntax` has the `source` and the `file` that Lua gives for it.
---@param fn function
---@return throng.Node? node Nil unless it is a script's, and its text is to be had.
function sources.node_of(fn)
  if nodes[fn] == nil and core.upvalues(fn) then
    local info = getinfo(fn, "S")
    local candidates = candidates_for(info)
    nodes[fn] = candidates[2] and closest(candidates, fn, info.source) or not candidates[2] and candidates[1] or false
  end
  return nodes[fn] or nil
end

---@param tree throng.Syntax
---@param token integer
---@return string place As "file:line".
function sources.place(tree, token)
  return ("%s:%d"):format(tree.file, tree.lines[token])
end

--- The variable of that name which a function takes from outside.
---@param fn function
---@param name string
---@return throng.Syntax?
---@return throng.Variable?
function sources.upvalue(fn, name)
  local node = sources.node_of(fn)
  for token = node and node.first or 1, node and node.last or 0 do
    local variable = node.syntax.variables[token]
    if variable and variable.name == name and variable.token < node.first then return node.syntax, variable end
  end
end

--- The syntax of the chunk that debug.getinfo describes.
---@param info table
---@return throng.Syntax?
function sources.syntax_of(info)
  local chunk = chunks_named(info.source)[1]
  return chunk and parsed(chunk, info)
end

return sources

--- Parses Lua 5.4 or LuaJIT source that Lua has already accepted, as far as throng.resumable needs: statements, the
--- order in which expressions are evaluated, and the variable behind each name. A node is a range of tokens, so
--- whatever needs no rewriting is copied as it was written.
local syntax = {}

local function set_of(words)
  local set = {}
  for word in words:gmatch "%S+" do set[word] = true end
  return set
end

local KEYWORDS = set_of "and break do else elseif end false for function goto if in local nil not or repeat return \z
  then true until while"
local PAIRED = set_of "== ~= <= >= // :: << >> .."
local BLOCK_ENDS = set_of "end else elseif until <eof>"
local CONSTANTS = set_of "nil true false <number> <string> ..."
local UNARY = set_of "not - # ~"
local UNARY_PRIORITY = 12
local PRIORITIES = {
  ["or"] = 1, ["and"] = 2, ["<"] = 3, [">"] = 3, ["<="] = 3, [">="] = 3, ["~="] = 3, ["=="] = 3, ["|"] = 4, ["~"] = 5,
  ["&"] = 6, ["<<"] = 7, [">>"] = 7, [".."] = 9, ["+"] = 10, ["-"] = 10, ["*"] = 11, ["/"] = 11, ["//"] = 11,
  ["%"] = 11, ["^"] = 14,
}

--- Calls of these globals, and of anything in `math` and `string`, cannot lead to a wait.
local NEVER_WAIT = set_of "assert error getmetatable ipairs next pairs print rawequal rawget rawlen rawset select \z
  setmetatable tonumber tostring type unpack table.concat table.insert table.move table.pack table.remove table.sort \z
  table.unpack"

---@class throng.Node An expression, a statement or a block. Its items are its parts, in the order of evaluation.
---@field kind string
---@field first integer Its first token.
---@field last integer
---@field waits boolean? It holds a call that may wait.
---@field [integer] throng.Node
---@field [string] any

---@class throng.Variable
---@field name string
---@field token integer Where it is declared.
---@field owner throng.Node Its function.
---@field uses integer[] Tokens.
---@field shadows boolean Another of its name is in scope where it is declared.
---@field assigned integer? The first token that assigns to it after its declaration.
---@field captured boolean? An inner function uses it.
---@field constant throng.Node? The value of a `<const>`.

---@class throng.Syntax
---@field kinds string[] By token: a keyword, a symbol, "<name>", "<number>", "<string>" or "<eof>".
---@field texts string[]
---@field lines integer[]
---@field variables table<integer, throng.Variable> By the token that uses one.
---@field owners table<integer, throng.Node> The function that such a token, or a `...`, stands in.
---@field jumps table<integer, throng.Node> By token: the loop that a `break` leaves, or the block of a `goto`.
---@field global_writes table<string, integer> The first token within a function that assigns to a global.
---@field functions throng.Node[]
---@field root throng.Node

-- Tokens

local function end_of_long_bracket(text, at)
  local level = text:match("^%[(=*)%[", at)
  return level and select(2, text:find("]" .. level .. "]", at, true))
end

local function end_of_string(text, at, quote)
  repeat
    at = text:find("[\\" .. quote .. "]", at + 1)
    local escaped = text:sub(at, at) == "\\"
    if escaped then at = at + 1 end
  until not escaped
  return at
end

local function end_of_number(text, at)
  local exponent = text:find("^0[xX]", at) and "^[pP][-+]" or "^[eE][-+]"
  local last = text:match("^[%w.]*()", at) - 1
  return text:find(exponent, last) and text:match("^%w*()", last + 2) - 1 or last
end

--- The kind of the token at `at`, or nil for a comment, and where it ends.
local function scan(text, at)
  local word = text:match("^[%a_\128-\255][%w_\128-\255]*", at)
  if word then return KEYWORDS[word] and word or "<name>", at + #word - 1 end
  local one, two = text:sub(at, at), text:sub(at, at + 1)
  if two == "--" then return nil, end_of_long_bracket(text, at + 2) or text:match("^[^\n]*()", at) - 1 end
  if one == '"' or one == "'" then return "<string>", end_of_string(text, at, one) end
  if two == "[[" or two == "[=" then return "<string>", end_of_long_bracket(text, at) end
  if two:find "^%.?%d" then return "<number>", end_of_number(text, at) end
  local symbol = two == ".." and text:match("^%.%.%.", at) or PAIRED[two] and two or one
  return symbol, at + #symbol - 1
end

local function tokenize(text)
  local kinds, texts, lines, count = {}, {}, {}, 0
  local at, line, line_end = text:find "%S", 1, text:find("\n", 1, true)
  while at do
    while line_end and line_end < at do line, line_end = line + 1, text:find("\n", line_end + 1, true) end
    local kind, last = scan(text, at)
    if kind then
      count = count + 1
      kinds[count], texts[count], lines[count] = kind, text:sub(at, last), line
    end
    at = text:find("%S", last + 1)
  end
  kinds[count + 1], texts[count + 1], lines[count + 1] = "<eof>", "", line
  return kinds, texts, lines
end

-- Names

---@class throng.SyntaxParser: throng.Syntax
---@field at integer
---@field scope throng.Variable[]
---@field fn throng.Node
---@field block throng.Node?
---@field loop throng.Node?
local Parser = {}
Parser.__index = Parser

function Parser:accept(kind)
  if self.kinds[self.at] ~= kind then return false end
  self.at = self.at + 1
  return true
end

--- Takes any token, and returns its number.
function Parser:skip()
  self.at = self.at + 1
  return self.at - 1
end

function Parser:finish(node)
  node.last = self.at - 1
  for _, part in ipairs(node) do node.waits = node.waits or part.waits end
  return node
end

function Parser:find(name)
  for index = #self.scope, 1, -1 do
    if self.scope[index].name == name then return self.scope[index] end
  end
end

function Parser:declare(token, name)
  name = name or self.texts[token]
  local variable = { name = name, token = token, owner = self.fn, uses = {}, shadows = self:find(name) ~= nil }
  self.scope[#self.scope + 1] = variable
  return variable
end

function Parser:declare_all(tokens)
  local variables = {}
  for index, token in ipairs(tokens) do variables[index] = self:declare(token) end
  return variables
end

function Parser:leave_scope(size)
  for index = #self.scope, size + 1, -1 do self.scope[index] = nil end
end

function Parser:name()
  local token = self:skip()
  local name = self.texts[token]
  local variable = self:find(name)
  if variable then
    self.variables[token], self.owners[token] = variable, self.fn
    variable.uses[#variable.uses + 1], variable.captured = token, variable.captured or variable.owner ~= self.fn
  else
    self.globals[name] = true
  end
  local global = not variable and name
  return { kind = "name", first = token, last = token, name = name, variable = variable, global = global }
end

function Parser:note_assignment(target)
  if target.variable then
    target.variable.assigned = target.variable.assigned or target.first
  elseif target.kind == "name" and self.fn.outer then
    self.global_writes[target.name] = self.global_writes[target.name] or target.first
  end
end

-- Expressions

--- From the parameters on. `first` is the token `function`.
function Parser:body(first, is_method)
  local node = { kind = "function", first = first, outer = self.fn, opening = self:skip(), parameters = {} }
  local size, block, loop = #self.scope, self.block, self.loop
  self.functions[#self.functions + 1], self.fn, self.block, self.loop = node, node, nil, nil
  if is_method then node.parameters[1] = self:declare(node.opening, "self") end
  while not self:accept ")" do
    if self:accept "..." then node.is_vararg = true else table.insert(node.parameters, self:declare(self:skip())) end
    self:accept ","
  end
  node.body = self:statements()
  self:leave_scope(size)
  self.fn, self.block, self.loop, node.last = node.outer, block, loop, self:skip()
  return node
end

function Parser:list(node)
  repeat node[#node + 1] = self:expression() until not self:accept ","
  node.open_ended = true
  return node
end

function Parser:table()
  local node = { kind = "table", first = self:skip() }
  while not self:accept "}" do
    local named = self.kinds[self.at] == "<name>" and self.kinds[self.at + 1] == "="
    local keyed = self:accept "["
    if keyed then node[#node + 1] = self:expression() end
    if keyed or named then self.at = self.at + 2 end
    node[#node + 1], node.open_ended = self:expression(), not keyed and not named
    if not self:accept "," then self:accept ";" end
  end
  return self:finish(node)
end

function Parser:call(callee, method)
  local node = { kind = "call", first = callee.first, method = method, name = method or callee.name, callee }
  node.opening = self.at
  if not self:accept "(" then
    node[2] = self:simple()
  elseif not self:accept ")" then
    self:list(node)
    self:skip()
  end
  local global = not method and callee.global
  local harmless = global and (NEVER_WAIT[global] or global:find "^math%." or global:find "^string%.")
    or method and callee.kind == "brackets" and callee[1].kind == "constant"
  node.is_site = not harmless
  node.waits = node.is_site
  return self:finish(node)
end

function Parser:suffixed()
  local node
  if self:accept "(" then
    node = { kind = "brackets", first = self.at - 1, self:expression() }
    self:skip()
    self:finish(node)
  else
    node = self:name()
  end
  while true do
    local kind = self.kinds[self.at]
    if self:accept "." then
      local name = self.texts[self:skip()]
      local global = node.global and node.global .. "." .. name
      node = self:finish { kind = "index", first = node.first, name = name, global = global, node }
    elseif self:accept "[" then
      node = { kind = "index", first = node.first, node, self:expression() }
      self:skip()
      self:finish(node)
    elseif self:accept ":" then
      node = self:call(node, self.texts[self:skip()])
    elseif kind == "(" or kind == "{" or kind == "<string>" then
      node = self:call(node)
    else
      return node
    end
  end
end

function Parser:simple()
  local kind = self.kinds[self.at]
  if kind == "..." then self.owners[self.at] = self.fn end
  if CONSTANTS[kind] then return self:finish { kind = "constant", first = self:skip() } end
  if kind == "{" then return self:table() end
  if kind == "function" then return self:body(self:skip()) end
  return self:suffixed()
end

function Parser:expression(limit)
  local node
  if UNARY[self.kinds[self.at]] then
    node = self:finish { kind = "operation", first = self:skip(), self:expression(UNARY_PRIORITY) }
  else
    node = self:simple()
  end
  while (PRIORITIES[self.kinds[self.at]] or 0) > (limit or 0) do
    local operator = self.kinds[self:skip()]
    local priority = PRIORITIES[operator] - ((operator == ".." or operator == "^") and 1 or 0)
    local kind = (operator == "and" or operator == "or") and operator or "operation"
    node = self:finish { kind = kind, first = node.first, node, self:expression(priority) }
  end
  return node
end

-- Statements. Each parser is given the node, after its first token has been taken.

local statements = {}

--- A block whose variables stay in scope.
function Parser:statements()
  local block = { kind = "block", first = self.at, outer = self.block, labels = {} }
  self.block = block
  while not BLOCK_ENDS[self.kinds[self.at]] do
    if not self:accept ";" then block[#block + 1] = self:statement() end
  end
  self.block = block.outer
  return self:finish(block)
end

function Parser:scoped_block()
  local size, block = #self.scope, self:statements()
  self:leave_scope(size)
  return block
end

--- From `do` to `end`.
function Parser:loop_body(node, tokens)
  local size, outer = #self.scope, self.loop
  self:skip()
  self.loop, node.variables = node, self:declare_all(tokens)
  node.body = self:statements()
  self.loop, node.waits = outer, node.body.waits
  self:leave_scope(size)
  self:skip()
end

statements["if"] = function(self, node)
  repeat
    node[#node + 1] = self:expression()
    self:skip()
    node[#node + 1] = self:scoped_block()
  until not self:accept "elseif"
  if self:accept "else" then node[#node + 1] = self:scoped_block() end
  self:skip()
end

statements["while"] = function(self, node)
  node[1] = self:expression()
  self:loop_body(node, {})
end

statements["do"] = function(self, node)
  node[1] = self:scoped_block()
  self:skip()
end

statements["for"] = function(self, node)
  local tokens = {}
  repeat tokens[#tokens + 1] = self:skip() until not self:accept ","
  node.kind = self.kinds[self:skip()] == "in" and "in" or "for"
  self:loop_body(self:list(node), tokens)
end

statements["repeat"] = function(self, node)
  local size, outer = #self.scope, self.loop
  self.loop = node
  node[1] = self:statements()
  self:skip()
  node[2], self.loop = self:expression(), outer
  self:leave_scope(size)
end

statements["function"] = function(self, node)
  local target, is_method = self:name(), false
  if self.kinds[self.at] == "(" then self:note_assignment(target) end
  while self.kinds[self.at] ~= "(" do is_method, self.at = self.kinds[self.at] == ":", self.at + 2 end
  self:body(node.first, is_method)
end

statements["local"] = function(self, node)
  if self:accept "function" then
    node.kind, node.variables = "local function", { self:declare(self:skip()) }
    node[1] = self:body(node.first + 1)
    return
  end
  local tokens = {}
  local attribute
  repeat
    tokens[#tokens + 1], attribute = self:skip(), nil
    if self:accept "<" then attribute, self.at = self.texts[self.at], self.at + 2 end
    node.closes = node.closes or attribute == "close"
  until not self:accept ","
  if self:accept "=" then self:list(node) end
  node.variables = self:declare_all(tokens)
  if attribute == "const" then node.variables[#tokens].constant = node[#tokens] end
end

statements["return"] = function(self, node)
  if not BLOCK_ENDS[self.kinds[self.at]] and self.kinds[self.at] ~= ";" then self:list(node) end
end

statements["break"] = function(self, node)
  self.jumps[node.first] = self.loop
end

statements["goto"] = function(self, node)
  self.jumps[node.first] = self.block
  self:skip()
end

statements["::"] = function(self, node)
  self.block.labels[self.texts[self.at]], self.fn.has_labels = node, true
  self.at = self.at + 2
end

function Parser:statement()
  local node = { kind = self.kinds[self.at], first = self.at }
  if statements[node.kind] then
    self:skip()
    statements[node.kind](self, node)
    return self:finish(node)
  end
  local targets = {}
  repeat targets[#targets + 1] = self:suffixed() until not self:accept ","
  if not self:accept "=" then return targets[1] end
  for _, target in ipairs(targets) do
    self:note_assignment(target)
    for _, part in ipairs(target) do node[#node + 1] = part end
  end
  node.kind, node.targets, node.first_value = "assignment", targets, #node + 1
  return self:finish(self:list(node))
end

---@param text string
---@return throng.Syntax
function syntax.parse(text)
  local self = setmetatable({
    variables = {}, owners = {}, jumps = {}, globals = {}, global_writes = {}, functions = {},
    at = 1, scope = {}, fn = { kind = "function" },
  }, Parser)
  self.kinds, self.texts, self.lines = tokenize(text)
  self.root = self:statements()
  return self
end

return syntax

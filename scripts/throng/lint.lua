--- Reads a script for mistakes that would show only when a handler, a routine or a test runs, or never: misspelt
--- methods, options, choices, events, names of objects and variables.
---
--- It follows types as far as the API gives them: through locals that are never assigned again, results of calls,
--- loops over lists and iterators, and the parameters of functions that are handed to a call or are named `world`.
--- Where it does not know a type it says nothing.
local api = require "throng.api"
local core = require "throng.core"
local deterministic = require "throng.deterministic"
local reference = require "throng.reference"
local types = require "throng.types"
local undefined = require "throng.undefined"

local lint = {}

---@alias throng.Finding {file: string, line: integer, text: string}
---@alias throng.Mention {file: string, line: integer, name: string, subject: string?} A name that is judged at the end.

---@class throng.Linter
---@field objects table<string, string> The class of each object that is known, by name.
---@field whole boolean The top level has run to its end, so its objects and globals are all known.
---@field findings throng.Finding[]
---@field tree throng.Syntax The file that is being read.
---@field depth integer How many functions the walk is within.
---@field types table<throng.Variable, string>
---@field bodies table<throng.Variable, throng.Node> The functions that locals hold.
---@field walked table<throng.Node, string> Functions, with the types that their parameters had.
---@field listening table<throng.Node, true> Texts that name an event to be waited for.
---@field texts table<string, table<throng.Node, true>> Where each text stands.
---@field heard throng.Mention[]
---@field raised throng.Mention[]
---@field named throng.Mention[] Objects; with a `subject` if the name must exist.
---@field read throng.Mention[] Globals.
---@field assigned table<string, true> Globals.
---@field computed {events: boolean?, listeners: boolean?, objects: boolean?} Some names are worked out while running.
local MOST_LISTED = 14

local Linter = {}
Linter.__index = Linter

function Linter:at(token, fields)
  fields.file, fields.line = self.tree.file, self.tree.lines[token]
  return fields
end

function Linter:report(token, format, ...)
  table.insert(self.findings, self:at(token, { text = format:format(...) }))
end

--- The value of a text that is written out without escapes.
function Linter:text_of(node)
  return node and node.kind == "constant" and self.tree.texts[node.first]:match "^[\"']([^\\]*)[\"']$" or nil
end

local function names_of(members)
  local names = {}
  for index, member in ipairs(members) do names[index] = member.name end
  return names
end

local function class_of_kind(kind)
  return (kind:gsub("^%l", string.upper))
end

-- Values against the types that they should have

--- A table's fields as {key, token, value}; `key` is nil for an item of its list, and false if it is worked out.
function Linter:fields_of(node)
  local fields, kinds = {}, self.tree.kinds
  for index, value in ipairs(node) do
    local key, token = nil, value.first
    if kinds[token - 1] == "=" and kinds[token - 2] == "]" then
      key = self:text_of(node[index - 1]) or false
    elseif kinds[token - 1] == "=" then
      key, token = self.tree.texts[token - 2], token - 2
    end
    if kinds[value.last + 1] ~= "]" then fields[#fields + 1] = { key = key, token = token, value = value } end
  end
  return fields
end

function Linter:check_table(node, wanted, what)
  local options, others, item = nil, false, types.item(wanted)
  for _, each in ipairs(types.alternatives(wanted)) do
    options = each:find "Options$" and types.class(each) or options
    others = others or each == "any" or each:find "^table" or each:find "^{" and not each:find "^{mean"
  end
  for _, field in ipairs(self:fields_of(node)) do
    local option = field.key and options and api.find(options, field.key)
    if field.key and options and not option and not others then
      self:report(field.token, '%s: unknown option "%s"%s', what, field.key, core.suggest(field.key, names_of(options)))
    end
    self:value(field.value, option and option.type or field.key == nil and item or nil,
      what .. ": " .. (option and option.name or "an item"))
  end
end

function Linter:check_constant(node, wanted, what)
  local kind, text, allowed, choices = self.tree.kinds[node.first], self:text_of(node), {}, {}
  for _, each in ipairs(types.alternatives(wanted)) do
    allowed[each], choices[#choices + 1] = true, each:match '^"(.*)"$'
  end
  if allowed.any or text and allowed['"' .. text .. '"'] then return end
  if text and allowed.string and (allowed.Object or allowed.Routine) then
    table.insert(self.named, self:at(node.first, { name = text, subject = what }))
  elseif text and choices[1] and not allowed.string then
    self:report(node.first, '%s must be one of "%s", not "%s"%s', what, table.concat(choices, '", "'), text,
      core.suggest(text, choices))
  elseif text and not allowed.string or kind == "<number>" and not (allowed.number or allowed.integer) then
    self:report(node.first, "%s must be %s, not %s", what, wanted, self.tree.texts[node.first])
  end
end

--- Walks a function, once for each set of types that its parameters are given.
function Linter:walk_function(node, given)
  local key = table.concat(given or {}, ",")
  if self.walked[node] == key or self.walked[node] and not given then return end
  self.walked[node] = key
  for index, variable in ipairs(node.parameters) do
    local known = given and given[index] ~= "any" and given[index]
    self.types[variable] = known or variable.name == "world" and "World" or nil
  end
  self.depth = self.depth + 1
  self:value(node.body)
  self.depth = self.depth - 1
end

--- Walks any node, holds it against the type that it should have if there is one, and gives its own type if known.
---@param node throng.Node
---@param wanted string?
---@param what string?
---@return string?
function Linter:value(node, wanted, what)
  local body = node.kind == "function" and node or node.variable and self.bodies[node.variable]
  if body and body.parameters then self:walk_function(body, wanted and types.signature(wanted)) end
  local text = self:text_of(node)
  if text then
    self.texts[text] = self.texts[text] or {}
    self.texts[text][node] = true
  end
  if wanted and node.kind == "constant" then return self:check_constant(node, wanted, what) end
  if wanted and node.kind == "table" then return self:check_table(node, wanted, what) end
  if self[node.kind .. "_node"] then return self[node.kind .. "_node"](self, node) end
  for _, part in ipairs(node) do self:value(part) end
  if node.body and not node.parameters then self:value(node.body) end
end

-- Expressions

function Linter:name_node(node)
  if node.variable then return not node.variable.assigned and self.types[node.variable] or nil end
  table.insert(self.read, self:at(node.first, { name = node.name }))
  local value = rawget(_G, node.name)
  return value == core.methods.throng and "Throng" or core.kind_of(value) and class_of_kind(core.kind_of(value)) or nil
end

function Linter:brackets_node(node)
  return self:value(node[1])
end

--- Reading a member that is not there gives nil, which a script may rely on; so only a likely slip is reported.
function Linter:member(class, name, token, is_called)
  local members = types.members(class)
  local member = api.find(members, name)
  local hint = member and "" or core.suggest(name, names_of(members))
  if not member and class.name ~= "object" and (is_called or hint ~= "") then
    if hint == "" and #members <= MOST_LISTED then hint = "; it has " .. table.concat(names_of(members), ", ") end
    self:report(token, '%s has no "%s"%s', class.name, name, hint)
  end
  return member
end

function Linter:index_node(node)
  local holder = self:value(node[1])
  if node[2] then
    self:value(node[2])
    return holder and types.item(holder)
  end
  local class = types.class(holder)
  local member = class and not class.class:find "Options$" and self:member(class, node.name, node.last)
  return member and not member.parameters and (member.read_type or member.type) or nil
end

--- The class and the member that a call is of, as far as they are known.
function Linter:callee(node)
  local dotted = not node.method and node[1].kind == "index" and node[1].name
  local class, name = types.class(self:value(dotted and node[1][1] or node[1])), node.method or dotted
  if not class or not name or class.class:find "Options$" then return nil end
  local member = self:member(class, name, node.opening - 1, true)
  if member and member.parameters and (class.module or false) ~= (dotted and true or false) then
    if class.module or not node[2] then
      self:report(node.opening - 1, "call it as %s%s(...)", api.prefix(class, member), name)
    end
    return nil
  end
  return class, member and member.parameters and member
end

local LISTENERS = { on = true, wait_for = true }
local RAISERS = { emit = 2, send = 2, at = 3, after = 3, every = 3 }

--- Notes the events and objects that a call names. Gives the type of the handler, if it takes one for a known event.
function Linter:note_names(node, class, member)
  local raised, first = node[RAISERS[node.method] or 0], self:text_of(node[2])
  if raised and raised.kind ~= "function" and not (raised.variable and self.bodies[raised.variable]) then
    self.computed.events = self.computed.events or not self:text_of(raised)
    self.raised[#self.raised + 1] = member and class.name ~= "journey" and self:text_of(raised)
      and self:at(raised.first, { name = self:text_of(raised) }) or nil
  end
  local made = node.method and (not class or class.name == "world") and types.class(class_of_kind(node.method))
  if made and made.is_kind and first then self.objects[first] = self.objects[first] or made.class end
  if made and made.is_kind and not first and self.depth > 0 then self.computed.objects = true end
  if not LISTENERS[node.method] or not node[2] then return nil end
  self.listening[node[2]], self.computed.listeners = true, self.computed.listeners or not first
  self.heard[#self.heard + 1] = first and self:at(node[2].first, { name = first, subject = class and class.name })
  return member and member.name == "on" and api.handler_type(class.name, first)
end

function Linter:result_of(node, class, member)
  local first = self:text_of(node[2])
  if class.name == "world" and member.name == "get" and first then
    table.insert(self.named, self:at(node[2].first, { name = first }))
    return self.objects[first]
  end
  if class.name == "world" and member.name == "objects" and first then return class_of_kind(first) .. "[]" end
  return member.type and types.split(member.type, ",")[1]
end

function Linter:call_node(node)
  local class, member = self:callee(node)
  local handler, first_type = self:note_names(node, class, member), nil
  for index = 2, #node do
    local parameter = member and member.parameters[index - 1]
    local wanted = index == 3 and handler or parameter and parameter.name ~= "..." and parameter.type or nil
    local what = parameter and api.prefix(class, member) .. member.name
    local found = self:value(node[index], wanted,
      what and (parameter.type:find "^%a+Options$" and what or what .. ": " .. parameter.name))
    first_type = index == 2 and found or first_type
  end
  local global = not node.method and node[1].global
  if global == "require" and self:text_of(node[2]) == "throng" then return "Throng" end
  if global == "assert" then return first_type end
  if (global == "ipairs" or global == "pairs") and first_type and types.item(first_type) then
    return ("fun(): integer, %s"):format(types.item(first_type))
  end
  return member and self:result_of(node, class, member)
end

-- Statements

function Linter:local_node(node)
  for index, value in ipairs(node) do
    local variable, found = node.variables[index], self:value(value)
    if variable then
      self.types[variable] = found
      self.bodies[variable] = value.kind == "function" and not variable.assigned and value or nil
    end
  end
end

Linter["local function_node"] = Linter.local_node

function Linter:in_node(node)
  local _, results = types.signature(self:value(node[1]) or "")
  for index = 2, #node do self:value(node[index]) end
  for index, variable in ipairs(node.variables) do self.types[variable] = results and results[index] end
  self:value(node.body)
end

function Linter:assignment_node(node)
  for _, target in ipairs(node.targets) do
    self.assigned[target.global and target.global:gsub("^_G%.", "") or ""] = true
  end
  for _, part in ipairs(node) do self:value(part) end
end

function Linter:function_node(node)
  if not node.parameters and self.tree.kinds[node.first + 2] == "(" then
    self.assigned[self.tree.texts[node.first + 1]] = true
  end
end

-- What can be judged only when every file has been read

function Linter:report_at(mention, format, ...)
  table.insert(self.findings, { file = mention.file, line = mention.line, text = format:format(...) })
end

function Linter:count_texts(name, listening)
  local count = 0
  for node in next, self.texts[name] or {} do
    count = count + ((self.listening[node] or false) == listening and 1 or 0)
  end
  return count
end

--- Whether a handler of a built-in event on this kind of thing would never be called.
local function never_has(kind, event)
  local class = kind and kind ~= "routine" and event.of and types.class(class_of_kind(kind))
  return class and class.is_kind and not (" %s "):format(event.of):find(" " .. kind .. " ", 1, true)
end

function Linter:judge_events()
  local known, heard = names_of(reference.events), names_of(self.heard)
  for _, mention in ipairs(self.raised) do known[#known + 1] = mention.name end
  for _, mention in ipairs(self.heard) do
    local event, hint = api.find(reference.events, mention.name), core.suggest(mention.name, known)
    local may_be_raised = self:count_texts(mention.name, false) > 0
    if event and not api.find(self.raised, event.name) and never_has(mention.subject, event) then
      self:report_at(mention, 'a %s never has the event "%s"', mention.subject, event.name)
    elseif not event and not may_be_raised and (hint ~= "" or not self.computed.events) then
      self:report_at(mention, 'nothing raises the event "%s"%s', mention.name, hint)
    end
  end
  for _, mention in ipairs(self.computed.listeners and {} or self.raised) do
    local hint = self:count_texts(mention.name, true) == 0 and core.suggest(mention.name, heard) or ""
    local meant = hint:match '"(.*)"'
    if meant and self:count_texts(meant, false) > 0 and self:count_texts(mention.name, false) == 1 then
      self:report_at(mention, 'nothing waits for the event "%s"%s', mention.name, hint)
    end
  end
end

function Linter:judge_names()
  local objects = deterministic.keys(self.objects)
  for _, mention in ipairs(self.named) do
    local hint = core.suggest(mention.name, objects)
    local is_certain = mention.subject and not self.computed.objects
    if not self.objects[mention.name] and self.whole and (is_certain or hint ~= "") then
      self:report_at(mention, '%s: there is no object "%s"%s', mention.subject or "world:get", mention.name, hint)
    end
  end
  for _, mention in ipairs(self.read) do
    local name = mention.name
    local text = rawget(_G, name) == nil and not self.assigned[name] and undefined.complaint(name)
    if text then self:report_at(mention, "%s", text) end
  end
end

--- Call it when the top level has run, or has stopped.
---@param trees throng.Syntax[] The script's and its modules'.
---@param world throng.World?
---@param whole boolean
---@return throng.Finding[] findings Some may be there twice.
function lint.read(trees, world, whole)
  local self = setmetatable({
    objects = {}, whole = whole, findings = {}, depth = 0, types = {}, bodies = {}, walked = {}, listening = {},
    texts = {}, heard = {}, raised = {}, named = {}, read = {}, assigned = { _ENV = true }, computed = {},
  }, Linter)
  for _, object in ipairs(world and world:objects() or {}) do self.objects[object.name] = class_of_kind(object.kind) end
  for _, tree in ipairs(trees) do
    local globals_before = #self.read
    self.tree = tree
    self:value(tree.root)
    for _, node in ipairs(tree.functions) do self:walk_function(node) end
    for _, text in ipairs(tree.texts) do -- With an _ENV of its own, a file's free names may be anything.
      if text == "_ENV" then table.move({}, 1, #self.read - globals_before, globals_before + 1, self.read) end
    end
  end
  self:judge_events()
  self:judge_names()
  return self.findings
end

return lint

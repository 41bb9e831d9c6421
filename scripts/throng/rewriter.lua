--- The lower half of throng.resumable, which has the design: copying tokens on to their lines, the slots in scope, and
--- taking sites out of expressions.
local rewriter = {}

---@class throng.Slot One value of a waiting function.
---@field name string In the rewritten code.
---@field key string Finds it again after an edit: the script's name for it, or else the text of its expression.
---@field origin string? The text of its declaration, which finds it after a change of name.
---@field variable throng.Variable?
---@field box string? The field of its box.
---@field maker throng.Node? A statement or an expression without sites that can give it its value once more.
---@field label string? Of that code.
---@field closure throng.Node? The function that is its only value.

---@class throng.Site
---@field index integer Among its function's.
---@field node throng.Node The call.
---@field fn throng.Node
---@field syntax throng.Syntax
---@field slots throng.Slot[]
---@field size integer Of its frame: the slots, the function and the site.
---@field loops throng.Node[] Those round it, outermost first.
---@field from integer The first token of the statement or condition that it is part of.

--- As the number of values that a call must give.
local ALL = "all"

---@class throng.Rewriter
---@field syntax throng.Syntax
---@field fn throng.Node
---@field upvalues table<string, boolean>
---@field out string[]
---@field line integer
---@field scope throng.Slot[]
---@field slots table<throng.Variable, throng.Slot>
---@field replaced table<integer, {last: integer, text: string}> By first token: expressions that have been evaluated.
---@field flat table<throng.Node, boolean> Loops and blocks.
local Rewriter = {}
Rewriter.__index = Rewriter

---@param syntax throng.Syntax
---@param first integer
---@param last integer
---@return string
function rewriter.text(syntax, first, last)
  return table.concat(syntax.texts, " ", math.max(first, 1), math.min(last, #syntax.texts))
end

-- Output

function Rewriter:put(text)
  self.out[#self.out + 1] = text
end

function Rewriter:move_to(token)
  local line = self.syntax.lines[token]
  if line <= self.line then return end
  self:put(("\n"):rep(line - self.line))
  self.line = line
end

local function alias_of(variable)
  return ("%s__%d"):format(variable.name, variable.token + 1)
end

local function is_boxed(variable)
  return variable.captured and variable.assigned
end

--- A closure that rewritten code made has that code's names for its upvalues. A `<const>` may be no upvalue at all.
function Rewriter:put_variable(variable, token)
  local slot, fn = self.slots[variable], self.fn
  if slot then
    if self.syntax.owners[token] ~= fn then self.captures[slot.name] = true end
    return self:put(slot.box and slot.name .. "." .. slot.box or slot.name)
  end
  if variable.token >= fn.opening and variable.token <= fn.last then return self:put(variable.name) end
  if self.upvalues[alias_of(variable)] then
    return self:put(alias_of(variable) .. (is_boxed(variable) and "." .. variable.name or ""))
  end
  if self.upvalues[variable.name] or not variable.constant then return self:put(variable.name) end
  self:put "("
  self:copy(variable.constant.first, variable.constant.last)
  self:put ")"
end

--- The label that a `break` or a `goto` leads to, if that has been flattened.
function Rewriter:destination(token)
  local syntax = self.syntax
  local target = syntax.jumps[token]
  if syntax.kinds[token] == "break" then return self.flat[target] and "__end" .. target.first end
  local name = syntax.texts[token + 1]
  while not target.labels[name] do target = target.outer end
  return self.flat[target] and "__at" .. target.labels[name].first
end

function Rewriter:copy(token, last)
  local syntax = self.syntax
  while token <= last do
    local done, text, label = self.replaced[token], syntax.texts[token], syntax.jumps[token] and self:destination(token)
    self:move_to(token)
    if done and done.last <= last then
      self:put(done.text)
      token = done.last
    elseif syntax.variables[token] then
      self:put_variable(syntax.variables[token], token)
    elseif label then
      self:put("goto " .. label)
      token = text == "goto" and token + 1 or token
    elseif text == "..." and self.varargs and syntax.owners[token] == self.fn then
      self:put "__unpack(__varargs, 1, __varargs.n)"
    else
      self:put(text)
      if syntax.kinds[token] == "<string>" then self.line = self.line + select(2, text:gsub("\n", "")) end
    end
    token = token + 1
  end
end

local function sorted_keys(set)
  local keys = {}
  for key in next, set do keys[#keys + 1] = key end
  table.sort(keys)
  return keys
end

--- Writes texts and ranges of tokens as one statement. Closures in it capture copies of the hoisted variables, which a
--- loop's next round would otherwise change under them.
function Rewriter:statement(...)
  self:put "do"
  local header = #self.out
  self.captures = {}
  for _, piece in ipairs { ... } do
    if type(piece) == "string" then self:put(piece) else self:copy(piece.first, piece.last) end
  end
  local names = table.concat(sorted_keys(self.captures), ", ")
  if names ~= "" then self.out[header] = ("do local %s = %s;"):format(names, names) end
  self:put "end"
end

local function span(first_node, last_node)
  return { first = first_node.first, last = last_node.last }
end

local function names_of(slots)
  local names = {}
  for index, slot in ipairs(slots) do names[index] = slot.name end
  return table.concat(names, ", ")
end

-- Slots

function Rewriter:add_slot(slot)
  local key, count = slot.key, 1
  for _, other in ipairs(self.scope) do
    if other.stem == key then count = count + 1 end
  end
  slot.stem, slot.key = key, count > 1 and key .. " #" .. count or key
  self.scope[#self.scope + 1], self.hoisted[slot.name] = slot, true
  return slot
end

function Rewriter:temporary(key, origin, stem)
  return self:add_slot { name = (stem or "__value") .. #self.scope, key = key, origin = origin }
end

function Rewriter:hoist(variables, origin)
  local slots = {}
  for index, variable in ipairs(variables) do
    local renamed = is_boxed(variable) or variable.shadows or self.syntax.globals[variable.name]
    slots[index] = self:add_slot {
      name = renamed and alias_of(variable) or variable.name, key = variable.name, origin = index .. " " .. origin,
      variable = variable, box = is_boxed(variable) and variable.name or nil,
    }
    self.slots[variable], self.refused = slots[index], self.refused or variable.name == "_ENV"
  end
  return slots
end

function Rewriter:put_in_boxes(slots)
  for _, slot in ipairs(slots) do
    if slot.box then self:put(("%s = { %s = %s }"):format(slot.name, slot.box, slot.name)) end
  end
end

function Rewriter:leave_scope(size)
  for index = #self.scope, size + 1, -1 do self.scope[index] = nil end
end

--- Writes the code that gives slots their values, so that it can also be run alone for a frame that lacks one.
function Rewriter:make(slots, maker, ...)
  local label = "__make" .. #self.makers + 1
  self.makers[#self.makers + 1] = label
  for index, slot in ipairs(slots) do
    local value = maker.kind == "function" and maker or maker.variables and maker[index]
    local constant = not (slot.variable and slot.variable.assigned)
    slot.maker, slot.label, slot.position = maker, label, index
    slot.closure = constant and value and value.kind == "function" and value or nil
  end
  self:put("::" .. label .. "::")
  self:statement(...)
  self:put_in_boxes(slots)
  self:put(("if __site then __fill(%s) goto __enter end"):format(names_of(slots)))
end

-- Expressions

function Rewriter:replace(node, text)
  self.replaced[node.first] = { last = node.last, text = text }
end

--- Evaluates an expression now, into a temporary. A closure's outlasts the call that it is given to.
function Rewriter:spill(node, key)
  local size = #self.scope
  self:lower(node, 1)
  self:leave_scope(size)
  key = key or rewriter.text(self.syntax, node.first, node.last)
  local slot = self:temporary(key, nil, node.kind == "function" and "__closure")
  if node.waits then self:statement(slot.name .. " =", node) else self:make({ slot }, node, slot.name .. " =", node) end
  self:replace(node, slot.name)
  return slot
end

function Rewriter:cannot_change(node)
  local variable = node.variable
  return node.kind == "constant"
    or variable and (not variable.assigned or self.slots[variable] and not variable.captured)
end

local function closure_in(node)
  if node.kind == "brackets" then return closure_in(node[1]) end
  return node.kind == "function" and node
end

--- Takes the sites out of a node's parts, from `first` on. `wanted` is how many values the last part must give.
function Rewriter:lower_parts(node, first, wanted)
  local last_waiting = 0
  for index, part in ipairs(node) do
    if part.waits then last_waiting = index end
  end
  for index = first, #node do
    local part = node[index]
    if node.is_site and closure_in(part) then
      self:spill(closure_in(part), "function " .. index)
    elseif index == last_waiting then
      self:lower(part, index == #node and node.open_ended and (wanted or ALL) or 1)
    elseif index < last_waiting and not self:cannot_change(part) then
      self:spill(part)
    end
  end
end

--- Writes a site's call, with `before` and `after` round it, through the resumable form of the function.
function Rewriter:put_call(node, before, after)
  local callee, name = node[1], (node.name or "call") .. "__0"
  local arguments = node[2] and span(node[2], node[#node]) or ""
  if not node.method then
    return self:statement("local " .. name .. " = __resumable[", callee, "]", before, name, "(", arguments, ")", after)
  end
  local object = (callee.name or "value") .. "__1"
  local lookup = ("local %s = __resumable[%s.%s]"):format(name, object, node.method)
  self:statement("local " .. object .. " =", callee, lookup,
    before, name, "(" .. object .. (node[2] and "," or ""), arguments, ")", after)
end

--- `size` is that of the scope before the call's own parts, of which only closures are kept.
function Rewriter:add_site(node, size)
  local slots = {}
  for index, slot in ipairs(self.scope) do
    if index <= size or slot.closure then slots[#slots + 1] = slot end
  end
  local site = {
    index = #self.sites + 1, node = node, fn = self.fn, syntax = self.syntax, slots = slots, size = #slots + 2,
    loops = table.move(self.loops, 1, #self.loops, 1, {}), from = self.from,
  }
  self.sites[site.index] = site
  return site
end

function Rewriter:put_unwinding(site, is_tail)
  self:put "if __machine.unwinding then local __stack, __top = __machine.stack, __machine.top"
  if is_tail then self:put "if __top > 0 then return end" end
  for index, slot in ipairs(site.slots) do self:put(("__stack[__top + %d] = %s"):format(index, slot.name)) end
  self:put(("__stack[__top + %d] = __self __stack[__top + %d] = __sites[%d] __machine.top = __top + %d return end")
    :format(site.size - 1, site.size, site.index, site.size))
end

function Rewriter:lower_site(node, wanted, is_tail)
  local size = #self.scope
  self:lower_parts(node, 1)
  local site, results = self:add_site(node, size), {}
  self:leave_scope(size)
  for index = 1, wanted == ALL and 1 or wanted do results[index] = self:temporary "result" end
  local names = names_of(results)
  local before, after = wanted == ALL and names .. " = __pack(" or wanted > 0 and names .. " =" or "", ""
  if wanted == ALL then after, names = ")", ("__unpack(%s, 1, %s.n)"):format(names, names) end
  self:move_to(node.first)
  self:put(("::__site%d:: if __site then __site = false %s __reenter() %s else"):format(site.index, before, after))
  self:put_call(node, before, after)
  self:put "end"
  self:put_unwinding(site, is_tail)
  self:replace(node, names)
end

--- Writes the sites of an expression, after which copying it gives the rest.
function Rewriter:lower(node, wanted)
  if not node.waits then return end
  if node.is_site then return self:lower_site(node, wanted) end
  if node.kind ~= "and" and node.kind ~= "or" or not node[2].waits then
    return self:lower_parts(node, node.kind == "call" and not node.method and 2 or 1)
  end
  local size, name, label = #self.scope, "__value" .. #self.scope, "__skip" .. node[2].first
  self:lower(node[1], 1)
  local decided = node.kind == "and" and "not " .. name or name
  self:statement(name .. " =", node[1], ("if %s then goto %s end"):format(decided, label))
  self:leave_scope(size)
  self:lower(node[2], 1)
  self:statement(name .. " =", node[2])
  self:put("::" .. label .. "::")
  self:leave_scope(size)
  self:replace(node, self:temporary("result").name)
end

function Rewriter:jump_unless(condition, label)
  local size = #self.scope
  self.from = condition.first
  self:lower(condition, 1)
  self:statement("if not (", condition, ") then goto " .. label .. " end")
  self:leave_scope(size)
end

---@param syntax throng.Syntax
---@param fn throng.Node
---@param upvalues string[]
---@return throng.Rewriter
function rewriter.new(syntax, fn, upvalues)
  local self = setmetatable({
    syntax = syntax, fn = fn, upvalues = {}, out = {}, line = 1, scope = {}, slots = {}, replaced = {}, flat = {},
    hoisted = {}, makers = {}, sites = {}, loops = {}, captures = {},
  }, Rewriter)
  for _, name in ipairs(upvalues) do self.upvalues[name] = true end
  if upvalues[1] then self:put("local " .. table.concat(upvalues, ", ")) end
  return self
end

rewriter.Rewriter, rewriter.ALL, rewriter.span, rewriter.closure_in = Rewriter, ALL, span, closure_in
rewriter.names_of, rewriter.sorted_keys = names_of, sorted_keys

return rewriter

--- Rewrites one function so that it can stop at a call and be entered there again, as Binaryen's Asyncify does.
---
--- Each call that may wait is a *site*. Blocks that hold sites are flattened into labels and gotos, and their variables
--- are hoisted to the top of the function. A site's call is taken out of its expression, after whatever Lua evaluates
--- before it has been put into temporaries. When the call returns with `unwinding` set, the function pushes the
--- variables in scope, itself and the site on throng.continuation's stack, and returns. Called with `entering` set, it
--- loads them and jumps to the site. Everything else is copied token by token, and every token stays on its line.
---
--- A variable that an inner function captures and somebody assigns to lives in a table, its box, so that it is still
--- the same variable after a wait. The rewriter's names end in "__" and digits, or begin with "__".
local resumable = {}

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

--- In `return me:go(...)` the frame is needed, to tell where the agent is.
local WAITS = { go = true, wait = true, wait_for = true, wait_until = true, switch = true }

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
function resumable.text(syntax, first, last)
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
  key = key or resumable.text(self.syntax, node.first, node.last)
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

-- Statements

local flatten = {}

--- A block whose variables stay in scope.
function Rewriter:statements(block)
  self.flat[block] = true
  for _, node in ipairs(block) do
    local size = #self.scope
    self.from = node.first
    if node.kind == "local" or node.kind == "local function" or node.kind == "::" then
      flatten[node.kind](self, node)
    elseif node.waits then
      flatten[node.kind](self, node)
      self:leave_scope(size)
    else
      self:statement(node)
    end
  end
end

function Rewriter:block(block)
  local size = #self.scope
  if block.waits then self:statements(block) else self:statement(block) end
  self:leave_scope(size)
end

function Rewriter:begin_loop(node)
  self.flat[node], self.loops[#self.loops + 1] = true, node
  self:put("::__loop" .. node.first .. "::")
  return "__end" .. node.first
end

function Rewriter:end_loop(node, last_statement)
  self.loops[#self.loops] = nil
  self:put(("%s ::__end%d::"):format(last_statement or "goto __loop" .. node.first, node.first))
end

flatten["local"] = function(self, node)
  local size = #self.scope
  self.refused = self.refused or node.closes
  self:lower_parts(node, 1, math.max(#node.variables - #node + 1, 1))
  self:leave_scope(size)
  local slots = self:hoist(node.variables, node[1] and resumable.text(self.syntax, node[1].first, node.last) or "nil")
  local targets, values = names_of(slots) .. " =", node[1] and span(node[1], node) or "nil"
  if not node.waits then return self:make(slots, node, targets, values) end
  self:statement(targets, values)
  self:put_in_boxes(slots)
end

flatten["local function"] = function(self, node)
  local slots, rest = self:hoist(node.variables, "function"), { first = node[1].opening, last = node.last }
  local name = slots[1].name
  self:move_to(node.first)
  if slots[1].box then
    self:put(name .. " = {}")
    return self:statement(("%s.%s = function"):format(name, slots[1].box), rest)
  end
  self.hoisted.__made = true
  self:make(slots, node, "local function " .. name, rest, ("__made = %s end do %s = __made"):format(name, name))
end

flatten["::"] = function(self, node)
  self:put("::__at" .. node.first .. "::")
end

function flatten.call(self, node)
  self:lower(node, 0)
  if not node.is_site then self:statement(node) end
end

function flatten.assignment(self, node)
  self:lower_parts(node, 1, math.max(#node.targets - (#node - node.first_value), 1))
  self:statement(node)
end

--- A closure of this call could not be made again without its frame.
function Rewriter:passes_closure(call)
  for _, part in ipairs(call) do
    if closure_in(part) or self.slots[part.variable] and self.slots[part.variable].closure then return true end
  end
  return false
end

--- A tail call leaves no frame, so states that call each other can go on for ever.
flatten["return"] = function(self, node)
  local call = node[1]
  if #node > 1 or not call.is_site or self:passes_closure(call) then
    self:lower_parts(node, 1)
  elseif WAITS[call.method] then
    self:lower_site(call, ALL, true)
  else
    self:lower_parts(call, 1)
    return self:put_call(call, "return", "")
  end
  self:statement(node)
end

flatten["do"] = function(self, node)
  self:block(node[1])
end

flatten["if"] = function(self, node)
  for index = 1, #node - 1, 2 do
    local otherwise = "__else" .. node[index].first
    self:jump_unless(node[index], otherwise)
    self:block(node[index + 1])
    self:put(("goto __end%d ::%s::"):format(node.first, otherwise))
  end
  if #node % 2 == 1 then self:block(node[#node]) end
  self:put("::__end" .. node.first .. "::")
end

flatten["while"] = function(self, node)
  self:jump_unless(node[1], self:begin_loop(node))
  self:block(node.body)
  self:end_loop(node)
end

flatten["repeat"] = function(self, node)
  self:begin_loop(node)
  self:statements(node[1])
  self:jump_unless(node[2], "__loop" .. node.first)
  self:end_loop(node, "")
end

flatten["for"] = function(self, node)
  local origin = "loop " .. #self.loops
  local counter = self:spill(node[1], "for " .. node.variables[1].name)
  counter.origin, counter.maker = "counter of " .. origin, nil
  local bounds = { [3] = "1" }
  for index = 2, #node do
    local part = node[index]
    bounds[index] = self.syntax.kinds[part.first] == "<number>" and part.first == part.last
      and self.syntax.texts[part.first] or self:spill(part).name
  end
  local at, limit, step = counter.name, bounds[2], bounds[3]
  self:put(("%s = __count_from(%s, %s, %s)"):format(at, at, limit, step))
  local test = node[3] and ("%s > 0 and %s <= %s or %s < 0 and %s >= %s"):format(step, at, limit, step, at, limit)
  self:put(("if not (%s) then goto %s end"):format(test or at .. " <= " .. limit, self:begin_loop(node)))
  local slots = self:hoist(node.variables, origin)
  self:put(slots[1].name .. " = " .. at)
  self:put_in_boxes(slots)
  self:block(node.body)
  self:put(("%s = %s + %s"):format(at, at, step))
  self:end_loop(node)
end

flatten["in"] = function(self, node)
  local size, origin, hidden = #self.scope, resumable.text(self.syntax, node[1].first, node[#node].last), {}
  self:lower_parts(node, 1, 3)
  self:leave_scope(size)
  for index = 1, 3 do
    local prefix = ("in %d "):format(index)
    hidden[index] = self:temporary(prefix .. node.variables[1].name, prefix .. origin)
  end
  self:statement(('%s = __iterate("%s",'):format(names_of(hidden), node[1].name or ""), span(node[1], node[#node]), ")")
  local exit, slots = self:begin_loop(node), self:hoist(node.variables, origin)
  self:put(("%s = %s(%s, %s) if %s == nil then goto %s end %s = %s"):format(names_of(slots), hidden[1].name,
    hidden[2].name, hidden[3].name, slots[1].name, exit, hidden[3].name, slots[1].name))
  self:put_in_boxes(slots)
  self:block(node.body)
  self:end_loop(node)
end

-- Functions

function Rewriter:put_entry()
  self:put "do return end ::__enter:: __machine.entering = false"
  self:put "do local __stack, __top = __machine.stack, __machine.top"
  for _, site in ipairs(self.sites) do
    self:put(("if __site == %d then"):format(site.index))
    for index, slot in ipairs(site.slots) do self:put(("%s = __stack[__top + %d]"):format(slot.name, index)) end
    self:put(("if not (__machine.lacking and __lacks(__sites[__site])) then goto __site%d end end"):format(site.index))
  end
  for _, label in ipairs(self.makers) do
    self:put(('if __machine.label == "%s" then goto %s end'):format(label, label))
  end
  self:put "end"
end

local function new_rewriter(syntax, fn, upvalues)
  local self = setmetatable({
    syntax = syntax, fn = fn, upvalues = {}, out = {}, line = 1, scope = {}, slots = {}, replaced = {}, flat = {},
    hoisted = {}, makers = {}, sites = {}, loops = {}, captures = {},
  }, Rewriter)
  for _, name in ipairs(upvalues) do self.upvalues[name] = true end
  if upvalues[1] then self:put("local " .. table.concat(upvalues, ", ")) end
  return self
end

local function heading(fn, names)
  return ("function(%s%s)"):format(names, fn.is_vararg and (names == "" and "..." or ", ...") or "")
end

--- A chunk that returns the function as it is.
---@param syntax throng.Syntax
---@param fn throng.Node
---@param upvalues string[]
---@return string
function resumable.unchanged(syntax, fn, upvalues)
  local self = new_rewriter(syntax, fn, upvalues)
  self:move_to(fn.opening)
  self:put("return " .. heading(fn, names_of(fn.parameters)))
  self:copy(fn.body.first, fn.last)
  return table.concat(self.out, " ")
end

--- What the chunk of resumable.rewrite is called with.
local SUPPORT = "__sites, __machine, __resumable, __reenter, __lacks, __fill, __iterate, __count_from, __pack, __unpack"

--- A chunk that returns a maker of the function's resumable form. That is given the function, and its result has
--- upvalues of the same names, which are still to be joined with the function's.
---@param syntax throng.Syntax
---@param fn throng.Node
---@param upvalues string[]
---@return string? chunk Nil if the function cannot wait.
---@return throng.Site[] sites
function resumable.rewrite(syntax, fn, upvalues)
  if not fn.body.waits then return nil, {} end
  local self = new_rewriter(syntax, fn, upvalues)
  local parameters = self:hoist(fn.parameters, "parameter")
  self:put(("local %s = ... return function(__self)"):format(SUPPORT))
  self:move_to(fn.opening)
  self:put("return " .. heading(fn, names_of(parameters)))
  self:put "local __site = __machine.entering"
  local declarations = #self.out
  self:put "if __site then goto __enter end"
  self:put_in_boxes(parameters)
  if fn.is_vararg then
    self.varargs = self:add_slot { name = "__varargs", key = "..." }
    self:put "__varargs = __pack(...)"
  end
  self:statements(fn.body)
  self:put_entry()
  self:put "end end"
  for _, slot in ipairs(parameters) do self.hoisted[slot.name] = nil end
  if next(self.hoisted) then
    self.out[declarations] = self.out[declarations] .. " local " .. table.concat(sorted_keys(self.hoisted), ", ")
  end
  if self.refused then return nil, {} end
  return table.concat(self.out, " "), self.sites
end

return resumable

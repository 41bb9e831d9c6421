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
local rewriter = require "throng.rewriter"

local resumable = {}

---@class throng.Rewriter
local Rewriter = rewriter.Rewriter
local ALL, span, closure_in = rewriter.ALL, rewriter.span, rewriter.closure_in
local names_of, sorted_keys = rewriter.names_of, rewriter.sorted_keys

--- In `return me:go(...)` the frame is needed, to tell where the agent is.
local WAITS = { go = true, wait = true, wait_for = true, wait_until = true, switch = true }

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
  local slots = self:hoist(node.variables, node[1] and rewriter.text(self.syntax, node[1].first, node.last) or "nil")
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
  local size, origin, hidden = #self.scope, rewriter.text(self.syntax, node[1].first, node[#node].last), {}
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

local function heading(fn, names)
  return ("function(%s%s)"):format(names, fn.is_vararg and (names == "" and "..." or ", ...") or "")
end

--- A chunk that returns the function as it is.
---@param syntax throng.Syntax
---@param fn throng.Node
---@param upvalues string[]
---@return string
function resumable.unchanged(syntax, fn, upvalues)
  local self = rewriter.new(syntax, fn, upvalues)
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
  local self = rewriter.new(syntax, fn, upvalues)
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

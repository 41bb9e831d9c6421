--- Runs a script's functions so that they can wait, and leaves what is needed to go on as plain values.
---
--- A function that a routine calls is replaced, for that call alone, by its resumable form (throng.resumable). That is
--- compiled on first use and shares the function's upvalues. A wait unwinds the calls on to a *stack*: one table of
--- frames, innermost first, each of which is its slots, its function and its site. Going on enters them again.
local core = require "throng.core"
local deterministic = require "throng.deterministic"
local resumable = require "throng.resumable"
local sources = require "throng.sources"

local continuation = {
  --- Throng's own values that a stack may hold, by the names under which snapshots know them.
  ---@type table<string, any>
  builtins = {},
  --- The functions that stand in a restored stack for closures, which their frames will make again.
  ---@type table<function, boolean>
  stand_ins = setmetatable({}, { __mode = "k" }),
  --- The class of sites.
  Site = {},
}

---@class throng.Stack
---@field top integer
---@field lacking boolean? Some slots hold UNSET or a stand-in.
---@field [integer] any

local load, getinfo, unpack, raw_next = load, debug.getinfo, table.unpack, _G.next

--- What the rewritten code reads and writes.
local machine = { stack = false, top = 0, unwinding = false, entering = false, lacking = false, label = false }

--- What the innermost wait returns, when the frames have been entered.
local results

local function builtin(name, value)
  continuation.builtins[name] = value
  return value
end

--- In a slot that an edit has added, until its declaration has been run.
continuation.UNSET = builtin("unset", function() end)

--- Takes the rewriter's marks off the names in one of Lua's messages.
---@param message any
---@return any
function continuation.tidy(message)
  if type(message) ~= "string" or not message:find "__%d" then return message end
  return (message:gsub("local ('[%w_]+)__[01]'", "%1'"):gsub("('[%w_]+)__%d+'", "%1'"))
end

-- Loops. An iterator that hides its position is read to its end at once, and the rest of the loop walks a list.

builtin("ipairs", (ipairs {}))

local next_key = builtin("next key", function(list)
  for index = list.at + 1, #list do
    local value = rawget(list.subject, list[index])
    if value ~= nil then
      list.at = index
      return list[index], value
    end
  end
end)

local next_agent = builtin("next agent", function(list)
  for index = list.at + 1, #list do
    if list[index]:alive() then
      list.at = index
      return list[index]
    end
  end
end)

local next_values = builtin("next values", function(list)
  list.at = list.at + 1
  local values = list[list.at]
  if values then return unpack(values, 1, values.n) end
end)

local LISTED = { pairs = next_key, agents = next_agent, gmatch = next_values, lines = next_values, codes = next_values }

--- `name` is that of the function that the loop called for its iterator.
local function iterate(name, step, subject, control)
  local walk = LISTED[name]
  local list
  if step == raw_next and control == nil and type(subject) == "table" then
    walk, list = next_key, deterministic.keys(subject)
  elseif not walk or type(step) ~= "function" or core.upvalues(step) then
    return step, subject, control
  elseif walk == next_values then
    list = {}
    repeat
      local values = table.pack(step(subject, control))
      control = values[1]
      list[#list + 1] = control ~= nil and values or nil
    until control == nil
  else
    list = {}
    for item in step, subject, control do list[#list + 1] = item end
  end
  list.at, list.subject = 0, walk == next_key and subject or nil
  return walk, list, nil
end

--- The first value of a numeric loop, which is a float unless the step is an integer too.
local function count_from(first, limit, step)
  if type(first) ~= "number" then core.raise "'for' initial value must be a number" end
  if type(limit) ~= "number" then core.raise "'for' limit must be a number" end
  if type(step) ~= "number" then core.raise "'for' step must be a number" end
  if step == 0 then core.raise "'for' step is zero" end
  return math.type(step) == "float" and first + 0.0 or first
end

-- Entering

--- By function, what a routine calls in its place. Whatever the collector takes is made again from its node's maker.
local forms, fixed_forms = {}, {}

local function reenter()
  local stack, top = machine.stack, machine.top
  if top == 0 then
    machine.lacking = false
    return unpack(results, 1, results.n)
  end
  local site = stack[top]
  machine.top, machine.entering = top - site.size, site.index
  return forms[stack[top - 1]]()
end

local filled_site, filled_index

--- Whether the frame that is being entered lacks a value. If so, its function runs the code at `machine.label`.
local function lacks(site)
  for index, slot in ipairs(site.slots) do
    local value = machine.stack[machine.top + index]
    if value == continuation.UNSET or slot.closure and continuation.stand_ins[value] then
      machine.label, filled_site, filled_index = slot.label, site, index
      return true
    end
  end
  return false
end

--- A closure takes the place of its stand-in in the frames that it was passed to as well.
local function fill(...)
  local stack, at = machine.stack, machine.top + filled_index
  local old, new = stack[at], select(filled_site.slots[filled_index].position, ...)
  stack[at] = new
  for index = 1, old == continuation.UNSET and 0 or machine.top + filled_site.size do
    if rawequal(stack[index], old) then stack[index] = new end
  end
end

local function keep_sites(node, sites)
  node.sites = node.sites or sites
  for _, site in ipairs(sites) do setmetatable(site, continuation.Site) end
  return node.sites
end

---@param node throng.Node A function.
---@return throng.Site[]
function continuation.sites_of(node)
  return node.sites or keep_sites(node, select(2, resumable.rewrite(node.syntax, node, {})))
end

local function compile(node, upvalues)
  local text, sites = resumable.rewrite(node.syntax, node, upvalues)
  if not text then return false end
  local chunk, problem = load(text, node.syntax.source, "t")
  if not chunk then
    error(("%s: this function is too large to be used in a routine; split it (%s)")
      :format(sources.place(node.syntax, node.first), problem), 0)
  end
  return chunk(keep_sites(node, sites), machine, forms, reenter, lacks, fill, iterate, count_from, table.pack, unpack)
end

local function form_of(_, fn)
  if type(fn) ~= "function" then return fn end
  local node, form = sources.node_of(fn), fixed_forms[fn] or fn
  if node and node.body.waits then
    local upvalues = core.upvalues(fn)
    local names = table.concat(upvalues, " ")
    node.makers = node.makers or {}
    if node.makers[names] == nil then node.makers[names] = compile(node, upvalues) end
    if node.makers[names] then
      form = node.makers[names](fn)
      core.share_upvalues(form, fn)
    end
  end
  forms[fn] = form
  return form
end

setmetatable(forms, { __mode = "kv", __index = form_of })

-- Waiting

--- Has routines call `form` where the script says `public`. Only such a form may call continuation.suspend.
---@param public function
---@param form function
function continuation.replace(public, form)
  fixed_forms[public] = form
end

--- Makes the routine's calls return, once the caller has.
function continuation.suspend()
  machine.unwinding = true
end

--- Defines a form with a frame of its own. `enter` is called with the frame's values in place of `begin`.
---@param name string
---@param count integer How many values it keeps.
---@param enter function
---@return fun(...) push Leaves the frame.
function continuation.frame(name, count, enter)
  local site = builtin(name .. " site", setmetatable({ index = 1, size = count + 2, slots = {} }, continuation.Site))
  for index = 1, count do site.slots[index] = { key = name } end
  local entry = builtin(name, function()
    machine.entering = false
    return enter(unpack(machine.stack, machine.top + 1, machine.top + count))
  end)
  return function(...)
    local stack, top = machine.stack, machine.top
    for index = 1, count do stack[top + index] = select(index, ...) end
    stack[top + count + 1], stack[top + count + 2], machine.top = entry, site, top + count + 2
  end
end

continuation.reenter = reenter

local push_pcall, push_xpcall

local function after_protected(push, handler, passed, ...)
  if machine.unwinding then return push(handler) end
  if passed then return true, ... end
  machine.top, machine.entering = 0, false
  return false, continuation.tidy((...))
end

push_pcall = continuation.frame("pcall", 0, function() return after_protected(push_pcall, nil, pcall(reenter)) end)
push_xpcall = continuation.frame("xpcall", 1, function(handler)
  return after_protected(push_xpcall, handler, xpcall(reenter, handler))
end)

continuation.replace(pcall, function(fn, ...) return after_protected(push_pcall, nil, pcall(forms[fn], ...)) end)
continuation.replace(xpcall, function(fn, handler, ...)
  return after_protected(push_xpcall, handler, xpcall(forms[fn], handler, ...))
end)

-- Running

--- Calls `fn` with `values`, or without `fn` goes on from the stack's wait, which returns them.
---@param stack throng.Stack
---@param values table As table.pack makes it.
---@param fn function?
---@return boolean waits False if it has returned.
function continuation.run(stack, values, fn)
  local outer, lacking = machine.stack, stack.lacking or false
  machine.stack, machine.top, machine.lacking, machine.entering = stack, stack.top, lacking, false
  results, machine.unwinding = values, false
  if fn then forms[fn](unpack(values, 1, values.n)) else reenter() end
  local top, waits = machine.top, machine.unwinding
  for index = top + 1, stack.top do stack[index] = nil end
  stack.top = top
  if lacking then stack.lacking = nil end
  machine.stack, machine.top, machine.unwinding = outer, 0, false
  return waits
end

local MOST_LEVELS, MOST_CALLS = 60, 6
local RUN = getinfo(continuation.run, "S")

--- For a message handler: the lines of the script's that are under way within continuation.run, innermost first.
---@return string[]
function continuation.calls()
  local calls = {}
  for level = 2, MOST_LEVELS do
    local frame = getinfo(level, "Sl")
    if not frame or #calls == MOST_CALLS or frame.source == RUN.source and frame.linedefined == RUN.linedefined then
      break
    elseif frame.currentline > 0 and not frame.short_src:find "^%[throng%." then
      calls[#calls + 1] = ("%s:%d"):format(frame.short_src, frame.currentline)
    end
  end
  return calls
end

return continuation

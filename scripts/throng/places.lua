--- Finds a waiting routine's place again in a script that may have been edited.
---
--- A snapshot knows a site by digests: those of every site of its function, which are aligned with the new function's
--- as a diff aligns lines, and those of its slots' names. The function itself is found by throng.toplevel.
local continuation = require "throng.continuation"
local core = require "throng.core"
local literal = require "throng.literal"
local rewriter = require "throng.rewriter"
local sources = require "throng.sources"

local places = {}

local UNSET, Site = continuation.UNSET, continuation.Site

--- So many tokens on each side of a site tell it from others that read the same.
local CONTEXT = 8

---@class throng.SavedSite
---@field signatures {name: string, text: string, before: string, after: string}[]
---@field index integer
---@field slots {key: string, origin: string?, box: string?}[]
---@field place string

local function digest(text)
  return text and tostring(core.digest(text))
end

local function signatures_of(fn)
  if fn.signatures then return fn.signatures end
  fn.signatures = {}
  for index, site in ipairs(continuation.sites_of(fn)) do
    local first, last = site.node.first, site.node.last
    fn.signatures[index] = {
      name = digest(site.node.name or ""), text = digest(rewriter.text(fn.syntax, first, last)),
      before = digest(rewriter.text(fn.syntax, first - CONTEXT, first - 1)),
      after = digest(rewriter.text(fn.syntax, last + 1, last + CONTEXT)),
    }
  end
  return fn.signatures
end

--- As "file:line"; nil for a site of Throng's own.
---@param site throng.Site
---@return string?
function places.place(site)
  return site.node and sources.place(site.syntax, site.node.first)
end

---@param site throng.Site
---@return throng.SavedSite
function places.describe(site)
  if not site.saved then
    site.saved = { signatures = signatures_of(site.fn), index = site.index, slots = {}, place = places.place(site) }
    for index, slot in ipairs(site.slots) do
      site.saved.slots[index] = { key = digest(slot.key), origin = digest(slot.origin), box = slot.box }
    end
  end
  return site.saved
end

---@type throng.Form
places.FORM = {
  signatures = literal.each { name = "string", text = "string", before = "string", after = "string" },
  slots = literal.each { key = "string", origin = "string?", box = "string?" }, index = "integer", place = "string",
}

-- Matching sites

--- For each text, how many more sites have it in `new` than in `old`.
local function surplus(old, new)
  local counts = {}
  for _, site in ipairs(old) do counts[site.text] = (counts[site.text] or 0) - 1 end
  for _, site in ipairs(new) do counts[site.text] = (counts[site.text] or 0) + 1 end
  return counts
end

--- A call whose arguments were edited is the same site, unless either text is still to be found elsewhere.
local function likeness(old, new, counts)
  local edited = old.name == new.name and counts[old.text] < 0 and counts[new.text] > 0
  if old.text ~= new.text and not edited then return -math.huge end
  return (edited and 1 or 4) + (old.before == new.before and 1 or 0) + (old.after == new.after and 1 or 0)
end

--- For each old site the new one's index: the best alignment in order, and then whatever has only been moved.
local function align(old, new)
  local counts, best = surplus(old, new), {}
  for row = #old + 1, 1, -1 do
    best[row] = {}
    for column = #new + 1, 1, -1 do
      best[row][column] = (row > #old or column > #new) and 0 or math.max(best[row + 1][column], best[row][column + 1],
        best[row + 1][column + 1] + likeness(old[row], new[column], counts))
    end
  end
  local matches, taken, row, column = {}, {}, 1, 1
  while row <= #old and column <= #new do
    if best[row][column] == best[row + 1][column + 1] + likeness(old[row], new[column], counts) then
      matches[row], taken[column], row, column = column, true, row + 1, column + 1
    elseif best[row][column] == best[row + 1][column] then
      row = row + 1
    else
      column = column + 1
    end
  end
  for from, site in ipairs(old) do
    for to, other in ipairs(new) do
      if not matches[from] and not taken[to] and site.text == other.text then matches[from], taken[to] = to, true end
    end
  end
  return matches
end

--- A variable that only names a number or a text follows an edit of that.
local function is_plain_constant(slot)
  local value = slot.maker and slot.variable and not slot.variable.assigned and slot.maker[slot.position]
  return value and value.kind == "constant"
end

--- For each new slot the old one's index: by name, or failing that by its declaration.
local function match_slots(site, old)
  local new, from, taken = places.describe(site).slots, {}, {}
  for _, field in ipairs { "key", "origin" } do
    for index, slot in ipairs(new) do
      for old_index, other in ipairs(old) do
        if not from[index] and not taken[old_index] and slot[field] and slot[field] == other[field] then
          from[index], taken[old_index] = old_index, true
        end
      end
    end
  end
  local same = #new == #old
  for index, slot in ipairs(site.slots) do
    local edited = from[index] and old[from[index]].origin ~= new[index].origin
    if edited and is_plain_constant(slot) then from[index] = nil end
    same = same and from[index] == index and old[index].box == slot.box
  end
  return from, same
end

--- How a saved frame becomes one of the function `node`; false if its place has gone.
local function plan_for(saved, node)
  local plan = saved[node]
  if plan == nil then
    local signatures = saved.signatures
    signatures[node] = signatures[node] or align(signatures, signatures_of(node))
    local site = continuation.sites_of(node)[signatures[node][saved.index]]
    plan = site and { site = site } or false
    if plan then
      plan.from, plan.same = match_slots(site, saved.slots)
      plan.edited = signatures[saved.index].text ~= signatures_of(node)[site.index].text
    end
    saved[node] = plan
  end
  return plan
end

-- Values that are missing

--- Whether the function may still read a variable after a site.
local function is_live(site, variable)
  local from = site.fn.has_labels and 0 or site.from
  for _, loop in ipairs(site.loops) do
    if variable.token < loop.first then from = math.min(from, loop.first) end
  end
  for _, use in ipairs(variable.uses) do
    if use >= from and (from < site.from or use < site.node.first or use > site.node.last) then return true end
  end
  return false
end

local function note_needs(needed, site, maker)
  for token = maker.first, maker.last do
    local variable = site.syntax.variables[token]
    if variable then needed[variable] = true end
  end
end

--- Decides about the values of a frame that are unset or lost. A closure that is a slot's only value, and a slot whose
--- declaration makes no call, are made when the frame is entered. What will not be read again is dropped.
---@param site throng.Site
---@param values table
---@param losses throng.Losses?
---@param closures table<function, throng.Node> Gains those that will be made again.
---@return throng.Slot? slot One that the frame cannot do without.
---@return any lacking Whether a value is still to be made; or with a slot, its value.
local function review(site, values, losses, closures)
  local lost, holding = losses and losses.values or {}, losses and losses.holders or {}
  local needed, own, lacking = {}, {}, false
  for index, slot in ipairs(site.slots) do
    local value = values[index]
    if slot.closure and lost[value] and not closures[value] then closures[value], own[index] = slot.closure, true end
  end
  for index = #site.slots, 1, -1 do
    local slot, value = site.slots[index], values[index]
    if own[index] or value == UNSET or lost[value] and not closures[value] or holding[value] then
      if not (own[index] or not slot.variable or needed[slot.variable] or is_live(site, slot.variable)) then
        values[index] = slot.box and {} or nil
      elseif slot.maker and (own[index] or value == UNSET) then
        note_needs(needed, site, slot.maker)
        lacking = true
      else
        return slot, value
      end
    end
  end
  return nil, lacking
end

-- Stacks

--- The lines at which a stack waits, innermost first.
---@param stack throng.Stack
---@return string[]
function places.lines(stack)
  local lines, top = {}, stack.top
  while top > 0 do
    local place = places.place(stack[top])
    if place then table.insert(lines, 1, place) end
    top = top - stack[top].size
  end
  return lines
end

--- Before saving: what a stack holds and will need that no snapshot can keep.
---@param stack throng.Stack
---@param losses throng.Losses
---@return string? problem Begins with "file:line: ".
function places.loss(stack, losses)
  local top, closures, place = stack.top, {}, nil
  while top > 0 do
    local site, fn = stack[top], stack[top - 1]
    top = top - site.size
    if losses.values[fn] and not closures[fn] then
      return (place or places.place(site)) .. ": this calls a function that was made while running"
    end
    place = places.place(site) or place
    local slot, value = review(site, table.move(stack, top + 1, top + #site.slots, 1, {}), losses, closures)
    if slot and slot.variable then
      local path, what = losses.trace(slot.box and value[slot.box] or value)
      local declared = sources.place(site.syntax, slot.variable.token)
      local name = slot.variable.name .. path
      return ('%s: during the wait at %s, the local "%s" holds %s'):format(declared, place, name, what)
    elseif slot then
      return ("%s: the statement or loop round this wait holds %s"):format(place, select(2, losses.trace(value)))
    end
  end
end

local function convert(stack, base, saved, plan)
  local values = {}
  for index, slot in ipairs(plan.site.slots) do
    local from, value = plan.from[index], UNSET
    if from then value = stack[base + from] end
    local box = from and saved.slots[from].box
    if box ~= slot.box and value ~= UNSET then
      if box and type(value) == "table" then value = value[box] end
      if slot.box then value = { [slot.box] = value } end
    end
    values[index] = value
  end
  return values
end

--- Puts a frame in place of the one from `base` to `top`.
local function splice(stack, base, top, values, fn, site)
  local count, old_top = #site.slots, stack.top
  stack.top = old_top + base + site.size - top
  table.move(stack, top + 1, old_top, base + site.size + 1)
  table.move(values, 1, count, base + 1, stack)
  stack[base + count + 1], stack[base + count + 2] = fn, site
  for index = stack.top + 1, old_top do stack[index] = nil end
end

local function innermost_place(stack, top, place)
  while top > 0 and type(stack[top]) == "table" and (stack[top].size or 0) >= 2 do
    place, top = stack[top].place or place, top - stack[top].size
  end
  return place
end

--- Makes a stack that a snapshot held one of the present script. Each of its saved sites has been given its `size`.
---@param stack throng.Stack
---@param losses throng.Losses?
---@param edited table<string, boolean> Gains the place of the wait itself, if its arguments have changed.
---@return string? place Where it was, if it cannot go on.
---@return string? reason
function places.restore(stack, losses, edited)
  local top, closures = stack.top, losses and {}
  while top > 0 do
    local saved, fn = stack[top], stack[top - 1]
    if getmetatable(saved) ~= Site or saved.size > top or type(fn) ~= "function" then return "?", "it is damaged" end
    local base, plan = top - saved.size, nil
    if saved.signatures then
      local node = closures and closures[fn] or sources.node_of(fn)
      plan = node and plan_for(saved, node)
      if not plan then
        local kept = node or not (losses and losses.values[fn] == "unkept")
        return saved.place, kept and "that place has gone" or "its function could not be kept"
      end
    end
    if plan and plan.edited and base == 0 then edited[places.place(plan.site)] = true end
    if plan and plan.same and not losses then
      stack[top] = plan.site
    elseif plan or losses then
      local site = plan and plan.site or saved
      local values = plan and convert(stack, base, saved, plan) or table.move(stack, base + 1, top - 2, 1, {})
      closures = closures or {}
      local slot, lacking = review(site, values, losses, closures)
      if slot then
        local name = slot.variable and ('the local "%s"'):format(slot.variable.name) or "a value that it needs"
        return innermost_place(stack, top, "?"), name .. (lacking == UNSET and " is new" or " could not be kept")
      end
      stack.lacking = stack.lacking or lacking or nil
      splice(stack, base, top, values, fn, site)
    end
    top = base
  end
end

return places

--- A field's anchors as things that a script can hold. One is named by such a handle, by its place in the list or by
--- its name; only the handle stays with it while others come and go.
local core = require "throng.core"

local anchors = {}

---@class throng.Anchor
---@field at number[]
---@field velocity number[]
---@field time number?
---@field name string?
---@field field throng.Field
local Anchor = {}

---@class throng.Field: throng.Object
local Field = core.methods.field

local weak_keys = { __mode = "k" }
local field_of, id_of = setmetatable({}, weak_keys), setmetatable({}, weak_keys)
local handles = setmetatable({}, weak_keys)

local function options_of(anchor)
  local field = field_of[anchor] or core.raise("call methods with a colon, as in anchor:remove()")
  return core.anchor_options(field, id_of[anchor]) or core.raise(("this anchor of %s has been removed"):format(field))
end

local anchor_class = { methods = Anchor, properties = { field = true } }
for _, option in ipairs(core.schema "anchor") do
  anchor_class.properties[option.name] = not option.managed or nil
end

function anchor_class:__index(key)
  if key == "field" then return field_of[self] end
  if anchor_class.properties[key] then return options_of(self)[key] end
  return Anchor[key] or core.unknown_member(self, key)
end

function anchor_class:__newindex(key)
  core.raise(('%s: cannot assign to "%s"; options change with :set{...}'):format(self, key))
end

function anchor_class:__tostring()
  local options = Anchor.alive(self) and options_of(self)
  local which = not options and "(gone)" or options.name and '"' .. options.name .. '"'
    or ("at (%g, %g)"):format(options.at[1], options.at[2])
  return ("anchor %s of %s"):format(which, field_of[self])
end

local function handles_of(field)
  handles[field] = handles[field] or setmetatable({}, { __mode = "v" })
  return handles[field]
end

--- Points a handle at an anchor; at none if `id` is nil.
---@param anchor throng.Anchor
---@param id integer?
function anchors.bind(anchor, id)
  local known = handles_of(field_of[anchor])
  if known[id_of[anchor]] == anchor then known[id_of[anchor]] = nil end
  id_of[anchor] = id or 0
  if id then known[id] = anchor end
end

---@param field throng.Field
---@param id integer
---@return throng.Anchor
function anchors.handle(field, id)
  local anchor = handles_of(field)[id]
  if not anchor then
    anchor = setmetatable({}, anchor_class)
    field_of[anchor] = field
    anchors.bind(anchor, id)
  end
  return anchor
end

local function look_up(field, which)
  if type(which) ~= "string" then core.integer(which, "an anchor that is neither a handle nor a name") end
  return core.anchor_id(field, which)
end

local function find_id(field, which)
  core.anchor_id(field, 1)
  if field_of[which] then
    if field_of[which] ~= field then core.raise(("%s is not one of %s"):format(which, field)) end
    options_of(which)
    return id_of[which]
  end
  local id, count = look_up(field, which)
  if id then return id end
  if type(which) ~= "string" then core.raise(("%s has no anchor %d; it has %d"):format(field, which, count)) end
  local names = {}
  for _, anchor in ipairs(field:options().anchors) do names[#names + 1] = anchor.name end
  core.raise(('%s has no anchor "%s"%s'):format(field, which, core.suggest(which, names)))
end

---@alias throng.AnchorName throng.Anchor|integer|string

--- The anchor with that index or name, or nil.
---@param which integer|string
---@return throng.Anchor?
function Field:anchor(which)
  local id = look_up(self, which)
  return id and anchors.handle(self, id)
end

---@return throng.Anchor[]
function Field:anchors()
  local list = {}
  for index = 1, select(2, core.anchor_id(self, 1)) do list[index] = Field.anchor(self, index) end
  return list
end

---@param options {at: number[], velocity: number[], time: number?, name: string?}
---@return throng.Anchor
function Field:add_anchor(options)
  return anchors.handle(self, core.add_anchor(self, options))
end

---@param which throng.AnchorName
---@param options table
function Field:set_anchor(which, options)
  core.set_anchor(self, find_id(self, which), options)
end

---@param which throng.AnchorName
---@param at number[]
function Field:move_anchor(which, at)
  core.set_anchor(self, find_id(self, which), { at = core.point(at, "move_anchor: the place") })
end

---@param which throng.AnchorName
function Field:remove_anchor(which)
  core.remove_anchor(self, find_id(self, which))
end

---@return table
function Anchor:options()
  return options_of(self)
end

---@param options table
---@return throng.Anchor
function Anchor:set(options)
  options_of(self)
  Field.set_anchor(field_of[self], self, options)
  return self
end

function Anchor:remove()
  options_of(self)
  Field.remove_anchor(field_of[self], self)
end

---@return boolean
function Anchor:alive()
  local field = field_of[self] or options_of(self)
  return field:alive() and core.anchor_options(field, id_of[self]) ~= nil
end

return anchors

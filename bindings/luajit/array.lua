--- Bounds-checked arrays over memory that they do not own. An array that has expired has no length, so any index into
--- it is an error. Compiled, that costs one comparison.
local check = require "throng.core.check"
local core = require "throng.core"
local ffi = require "ffi"

local array = {}

local EXPIRED = -1

--- By array: what its memory belongs to. These are LuaJIT's own weak keys.
local owners = _G.setmetatable({}, { __mode = "k" })

---@class throng.ArrayKind
---@field item string The C type of an entry.
---@field first 0|1
---@field expired string The message for using one too late.
---@field read (fun(items: ffi.cdata*, offset: integer): any)? For read-only entries, in place of plain numbers.

---@param kind throng.ArrayKind
---@return fun(items: ffi.cdata*, count: integer, owner: any): ffi.cdata* new No `owner` may lead back to its array.
function array.define(kind)
  local first, read, class = kind.first, kind.read, {}

  function class:__len()
    if self._count == EXPIRED then core.raise(kind.expired) end
    return self._count
  end

  local function offset_of(self, index)
    if type(index) == "number" and index >= first and index - first < self._count then return index - first end
    check.fail("there is no entry %s among %d, which count from %d", core.describe(index), #self, first)
  end

  function class:__index(index)
    if read then return (read(self._items, offset_of(self, index))) end
    return self._items[offset_of(self, index)]
  end

  function class:__newindex(index, value)
    if read then core.raise "this array is read-only" end
    if type(value) ~= "number" then check.fail("an entry must be a number, not %s", core.describe(value)) end
    self._items[offset_of(self, index)] = value
  end

  local new = ffi.metatype(ffi.typeof("struct { $ *_items; int32_t _count; }", ffi.typeof(kind.item)), class)
  return function(items, count, owner)
    local made = new(items, count)
    owners[made] = owner
    return made
  end
end

--- Expires those among a table's values that are arrays.
---@param arrays table
function array.expire(arrays)
  for _, made in next, arrays do
    if owners[made] then made._count, owners[made] = EXPIRED, nil end
  end
end

return array

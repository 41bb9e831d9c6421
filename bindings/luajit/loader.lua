--- The start of `require "throng"` in LuaJIT: opens the library, and runs the bundled modules in globals of their own,
--- which have what they need of Lua 5.4's.
local bundle, own_source = ...

if not jit then error("this Throng module is for LuaJIT; Lua 5.4 has its own, and no other Lua is supported", 0) end
local ffi = require "ffi"

--- The library that was built or installed with this file, or else whichever the system finds.
---@return ffi.namespace*
local function open_library()
  local here, path = own_source:match "^@(.*/)" or "./", bundle.soname
  for _, folder in ipairs(bundle.folders) do
    local candidate = here .. folder .. "/" .. bundle.soname
    local file = io.open(candidate)
    if file then
      file:close()
      path = candidate
      break
    end
  end
  local opened, library = pcall(ffi.load, path)
  if not opened then error("Throng's library cannot be loaded: " .. library, 0) end
  local release = ffi.string(library.throng_version())
  if release ~= bundle.release then
    error(("this module is of Throng %s, but %s is of %s"):format(bundle.release, path, release), 0)
  end
  return library
end

if not pcall(ffi.typeof, "throng_status") then ffi.cdef(bundle.declarations) end
local library = open_library()
package.loaded["throng.core"] = {
  C = library, methods = { throng = { version = bundle.release, edition = library.throng_edition() } },
}

-- The first module makes the globals of the others.
local globals = assert(loadstring(bundle[1].source, "=[throng.globals]"))()
table.remove(bundle, 1)

-- A pointer or a reference does not keep its memory alive; a local that holds the owner does. Compiled code drops a
-- local after its last use, so the core, which could seldom be compiled anyway, is left to the interpreter. That drops
-- locals only at a tail call: where one matters, the core writes `return (call())`.
for _, module in ipairs(bundle) do
  local chunk = assert(loadstring(module.source, "=[" .. module.name .. "]"))
  if module.name:find "^throng%.core%." then jit.off(chunk, true) end
  package.preload[module.name] = setfenv(chunk, globals)
end
for _, module in ipairs(bundle) do require(module.name) end

return package.loaded["throng.core"].methods.throng

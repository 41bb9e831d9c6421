std = "lua54"
max_line_length = 120
exclude_files = { "build*/" }

-- Methods that are added to a table of the C half do not always need their `self`.
self = false

-- A to-be-closed variable is used by being closed.
ignore = { "211/_" }

for _, path in ipairs { "bindings/luajit", "tests/luajit", "tests/bench/behaviour.lua" } do
  files[path] = { std = "luajit+lua54" }
end

# Each folder appends to these lists; the registration tables and the program are made from them at the end.
lua_bindings = []      # NAME, for each `void binding_open_NAME(lua_State *)`
lua_modules = []       # files of scripts/throng, embedded as "throng.NAME" and loaded in this order
program_commands = []  # NAME, for each `const cli_command cli_command_NAME`
program_sources = []
program_deps = [throng_dep, math_dep]
program_has_film = false  # whether some folder implements cli/film.h

if import('fs').exists('window/meson.build')
  subdir('window')
endif

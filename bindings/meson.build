# Each folder appends to these lists, and the registration tables are made from them at the end.
lua_bindings = []    # NAME, for each `void binding_open_NAME(lua_State *)`
lua_modules = []     # files of scripts/throng, embedded as "throng.NAME" and loaded in this order
script_sources = []  # the Lua module and the scenario layer
script_deps = [throng_dep, math_dep]

program_commands = []  # NAME, for each `const cli_command cli_command_NAME`
program_sources = []
program_deps = []
program_has_film = false  # whether some folder implements cli/film.h

subdir('lua')
subdir('scenario')
subdir('cli')
foreach name : ['route', 'priority', 'mesh', 'flow', 'measure', 'bench']
  if import('fs').exists('features' / name / 'meson.build')
    subdir('features' / name)
  endif
endforeach
if import('fs').exists('window/meson.build')
  subdir('window')
endif

configure_file(
  input: 'lua/lua_registry.h.in',
  output: 'lua_registry.h',
  configuration: {'FILES': 'EACH(' + ') EACH('.join(lua_bindings) + ')'},
)
configure_file(
  input: 'cli/cli_registry.h.in',
  output: 'cli_registry.h',
  configuration: {'COMMANDS': 'EACH(' + ') EACH('.join(program_commands) + ')'},
)
embedded_lua = custom_target(
  input: lua_modules,
  output: 'lua_modules.c',
  command: [find_program('lua/embed.py'), '@OUTPUT@', '@INPUT@'],
)

scenario_dep = declare_dependency(
  link_with: static_library('throng-scenario', script_sources, embedded_lua, dependencies: script_deps),
  include_directories: include_directories('.'),
  dependencies: script_deps,
)

program_dep = declare_dependency(
  sources: [program_sources, program_has_film ? [] : files('cli/no_film.c')],
  dependencies: [scenario_dep, program_deps],
)

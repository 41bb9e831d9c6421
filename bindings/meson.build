# Each folder appends to these lists, and the registration tables are made from them at the end.
lua_bindings = []    # NAME, for each `void binding_open_NAME(lua_State *)`
script_sources = []  # the Lua module and the scenario layer
script_deps = [math_dep] + os_dependencies  # what they link, besides libthrong and Lua

program_commands = []  # NAME, for each `const cli_command cli_command_NAME`
program_sources = []
program_deps = [os_program_dep]
program_has_capture = false  # whether some folder implements cli/capture.h

subdir('lua')
subdir('scenario')
subdir('cli')
foreach name : ['route', 'priority', 'mesh', 'behaviour', 'flow', 'measure', 'bench']
  subdir('features' / name)
endforeach
if with_window
  subdir('window')
endif

configure_file(
  input: 'lua/lua_registry.h.in',
  output: 'lua_registry.h',
  configuration: {'FILES': 'EACH(' + ') EACH('.join(lua_bindings) + ')'},
)
gallery_folder = get_option('datadir') / 'throng/scenarios'
gallery_from_program = run_command(
  'realpath', '--canonicalize-missing', '--no-symlinks',
  '--relative-to', get_option('prefix') / get_option('bindir'), get_option('prefix') / gallery_folder,
  check: true,
)
configure_file(
  input: 'cli/cli_registry.h.in',
  output: 'cli_registry.h',
  configuration: {
    'COMMANDS': 'EACH(' + ') EACH('.join(program_commands) + ')',
    'GALLERY_INSTALLED': gallery_from_program.stdout().strip(),
    'GALLERY_BUILT': 'packaging/gallery',
  },
)
embedded_lua = custom_target(
  input: [generated_calls[2], lua_54_files],
  output: 'lua_modules.c',
  command: [find_program('lua/embed.py'), '@OUTPUT@', '@INPUT@', '--on-demand', lua_on_demand_files],
)

scenario_include = include_directories('include')
scenario_parts = static_library(
  'scenario-parts', script_sources, embedded_lua,
  c_args: part_arguments,
  include_directories: [root_include, public_include, scenario_include],
  link_whole: os_parts,
  # Lua's headers alone: the module takes Lua itself from the interpreter that loads it.
  dependencies: [script_deps, lua_dep.partial_dependency(compile_args: true, includes: true)],
  gnu_symbol_visibility: 'hidden',
  pic: true,
  override_options: part_options,
)
scenario_dep = declare_dependency(
  link_with: scenario_parts,
  include_directories: [include_directories('.'), root_include, scenario_include],
  dependencies: [throng_dep, script_deps, lua_dep],
)

# For `require "throng"` in a stock interpreter.
module_exports = meson.project_source_root() / 'packaging/module.map'
shared_module(
  'throng',
  name_prefix: '',
  link_whole: scenario_parts,
  dependencies: [throng_dep, script_deps],
  link_args: '-Wl,--version-script=' + module_exports,
  link_depends: module_exports,
  build_by_default: installing,
  install: installing,
  install_dir: lua_module_folder,
  build_rpath: '$ORIGIN/../runtime/plugins',
  install_rpath: plugin_paths['lua'],
)

program_dep = declare_dependency(
  sources: [program_sources, program_has_capture ? [] : files('cli/no_capture.c')],
  dependencies: [scenario_dep, program_deps],
)

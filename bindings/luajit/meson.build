# The LuaJIT module is the Lua half of the Lua 5.4 one (scripts/throng), over a throng.core that is written with the FFI.
luajit_modules = files('globals.lua', 'array.lua')
foreach name : [
  'check', 'value', 'proxy', 'options', 'shape', 'world', 'object', 'assign', 'behaviour', 'snapshot', 'pack', 'variables',
]
  luajit_modules += files('core' / name + '.lua')
endforeach
luajit_modules += [generated_calls[1], files('dialect.lua')]
foreach name, file : lua_shared_files
  luajit_modules += name == 'expect' ? [] : file  # scenario.lua loads that, and loads it again for each scenario.
endforeach
luajit_own = files('extras.lua', 'scenario.lua')
luajit_modules += [luajit_own, lua_shared_files['expect']]

luajit_folder = get_option('prefix') / get_option('datadir') / 'lua/5.1'
custom_target(
  'luajit-module',
  output: ['throng.lua', 'throng-luajit.d.lua'],
  depfile: 'throng.d',
  command: [
    find_program('bundle.py'), '--output', '@OUTPUT0@', '--loader', files('loader.lua'),
    '--definitions', '@OUTPUT1@', '--own', luajit_own,
    '--release', meson.project_version(), '--library', throng_shared,
    '--installed', luajit_folder, get_option('prefix') / get_option('libdir'),
    '--headers', meson.project_source_root() / 'runtime/include/throng', '--depfile', '@DEPFILE@',
    '--modules', luajit_modules, '--', cc.cmd_array(),
  ],
  build_by_default: installing,
  install: installing and get_option('default_library') != 'static',
  install_dir: [luajit_folder, get_option('datadir') / 'throng'],
)

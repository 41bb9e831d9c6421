project(
  'throng', 'c',
  version: '0.1.0',
  license: 'MIT',
  meson_version: '>=1.0.0',
  default_options: [
    'c_std=c17', 'buildtype=release', 'warning_level=2', 'default_library=both', 'pkgconfig.relocatable=true',
  ],
)

# Goes up with every release that breaks programs which were linked against the one before.
soversion = '1'

cc = meson.get_compiler('c')
fs = import('fs')
installing = not meson.is_subproject()

add_project_arguments(
  '-D_GNU_SOURCE', '-Wshadow', '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wvla',
  language: 'c',
)

# One hash on every machine: the compiler may neither fuse nor reorder floating-point arithmetic. The libraries say so
# again for themselves, since a target's arguments come after CFLAGS and after a parent project's.
exact_arithmetic = ['-fno-fast-math', '-ffp-contract=off', '-fno-math-errno']
add_project_arguments(exact_arithmetic, language: 'c')

# The code is compiled once, into archives of "parts", and every library and program is linked from those.
kernel_arguments = exact_arithmetic + cc.get_supported_arguments('-fno-semantic-interposition')
# On x86, GCC 12 drops the rounding of a double to a float and back when it pairs two such statements. The kernels have
# no doubles.
part_arguments = kernel_arguments + (cc.get_id() == 'gcc' ? ['-fno-tree-slp-vectorize'] : [])
part_options = ['b_lto=false', 'unity=off']
if meson.is_subproject() and get_option('optimization') in ['0', 'g']
  part_options += 'optimization=2' # A host's debug build should not slow its crowd to a crawl.
endif

math_dep = cc.find_library('m')

vulkan_option = get_option('vulkan')
glslc = find_program('glslc', required: vulkan_option)
with_vulkan = glslc.found() and cc.has_header('vulkan/vulkan.h', required: vulkan_option)

lua_dep = dependency(
  'lua5.4', 'lua-5.4', 'lua54', 'lua', version: ['>=5.4', '<5.5'], required: get_option('lua'),
)
with_lua = lua_dep.found()

program_option = get_option('program').disable_auto_if(meson.is_subproject())
program_option = program_option.require(with_lua, error_message: 'the program needs -Dlua')
libedit_dep = dependency('libedit', required: program_option)
with_program = libedit_dep.found()

window_option = get_option('window').require(
  with_vulkan and with_program, error_message: 'the window needs -Dvulkan and -Dprogram',
)
with_window = cc.has_header('volk.h', required: window_option)
with_window = with_window and cc.has_header('meshoptimizer.h', required: window_option)
foreach name : ['glfw3', 'stb', 'cglm', 'liblo']
  with_window = with_window and dependency(name, required: window_option).found()
endforeach

cmocka_dep = dependency('cmocka', required: get_option('tests').disable_auto_if(meson.is_subproject()))

# For `require "throng"` in a stock interpreter, whose path has the library folder of /usr but plain lib/ of /usr/local.
lua_module_folder = (get_option('prefix') == '/usr' ? get_option('libdir') : 'lib') / 'lua/5.4'

root_include = include_directories('.')
subdir('runtime/base/os')
subdir('compute')
subdir('runtime')
subdir('scripts/throng')
subdir('bindings/calls')
if with_lua
  subdir('bindings')
endif
if with_program
  throng_program = executable(
    'throng', dependencies: program_dep, install: installing,
    build_rpath: '$ORIGIN/runtime/plugins', install_rpath: plugin_paths['program'],
  )
endif
subdir('packaging')
subdir('bindings/luajit')
if cmocka_dep.found()
  subdir('tests')
endif

summary(
  {'Vulkan': with_vulkan, 'Lua': with_lua, 'program': with_program, 'window': with_window, 'tests': cmocka_dep.found()},
  bool_yn: true,
)
summary(plugins, section: 'Plugins', bool_yn: true)

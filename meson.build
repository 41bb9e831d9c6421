project(
  'throng', 'c',
  version: '0.1.0',
  license: 'MIT',
  meson_version: '>=1.0.0',
  default_options: ['c_std=c17', 'buildtype=release', 'warning_level=2'],
)

cc = meson.get_compiler('c')

# One hash on every machine: the compiler may neither fuse nor reorder floating-point arithmetic.
add_project_arguments(
  '-ffp-contract=off', '-fno-math-errno', '-D_GNU_SOURCE',
  '-Wshadow', '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wvla',
  language: 'c',
)

math_dep = cc.find_library('m')

subdir('compute')
subdir('runtime')
subdir('bindings')
throng_program = executable('throng', dependencies: program_dep, install: true)
subdir('tests')

os_dependencies = [dependency('threads'), dependency('dl')]

# libthrong and libthrong-scenario each take this in whole, since neither exports it.
os_parts = static_library(
  'os-parts', 'text.c', 'linux/files.c', 'linux/locale.c', 'linux/system.c',
  c_args: part_arguments,
  include_directories: root_include,
  dependencies: os_dependencies,
  gnu_symbol_visibility: 'hidden',
  pic: true,
  override_options: part_options,
)

os_program_dep = declare_dependency(
  sources: files('linux/children.c', 'linux/program.c'), include_directories: root_include,
)

# Each folder adds its sources, its libraries, and the names of its kinds and services (world/kind.h).
runtime_sources = []
runtime_dependencies = [math_dep]
runtime_kinds = []
runtime_services = []

subdir('base')
subdir('geometry')
subdir('world')
subdir('field')
subdir('crowd')
subdir('plans')
subdir('tracks')
subdir('route')
subdir('journey')
subdir('mesh')
subdir('behaviour')
subdir('flow')
subdir('measure')

registry = {'DECLARATIONS': '', 'KINDS': '', 'SERVICES': ''}
foreach list, names : {'KINDS': runtime_kinds, 'SERVICES': runtime_services}
  foreach name : names
    symbol = name + (list == 'KINDS' ? '_kind' : '_service')
    registry += {
      'DECLARATIONS': registry['DECLARATIONS'] + 'extern const kind @0@; '.format(symbol),
      list: registry[list] + '&@0@, '.format(symbol),
    }
  endforeach
endforeach
runtime_sources += configure_file(input: 'world/registry.c.in', output: 'registry.c', configuration: registry)

public_include = include_directories('include')

# The planes are read through several struct types, which strict aliasing would forbid.
runtime_dependencies += compute_dependencies
runtime_parts = static_library(
  'runtime-parts', runtime_sources, compute_sources,
  c_args: part_arguments + ['-fno-strict-aliasing', '-DTHRONG_RELEASE="@0@"'.format(meson.project_version())],
  include_directories: [root_include, public_include],
  dependencies: runtime_dependencies,
  link_whole: kernel_libraries,
  gnu_symbol_visibility: 'hidden',
  pic: true,
  override_options: part_options,
)

# For this project's own targets, which may reach the hidden names. Hosts get the libraries of packaging/meson.build.
throng_dep = declare_dependency(link_with: runtime_parts, include_directories: public_include)

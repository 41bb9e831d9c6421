# Each folder adds its sources, its libraries, and the names of its kinds, services, other schemas (core/kind.h) and
# columns (core/columns.h).
runtime_sources = []
runtime_dependencies = [math_dep]
runtime_kinds = []
runtime_services = []
runtime_schemas = []
runtime_columns = []

public_include = include_directories('include')

# The floors, from the lowest. A folder includes only those before it; scripts/lint.sh holds it to this order.
subdir('base')
subdir('plugins')
subdir('geometry')
subdir('character')
subdir('core')
subdir('ground')
subdir('crowd')
subdir('places')
subdir('field')
subdir('plans')
subdir('tracks')
subdir('route')
subdir('journey')
subdir('mesh')
subdir('behaviour')
subdir('flow')
subdir('goals')
subdir('routine')
subdir('stuck')
subdir('gait')
subdir('measure')
subdir('step')

registry = {'DECLARATIONS': ''}
foreach entry : [
  ['KINDS', 'kind', '_kind', runtime_kinds],
  ['SERVICES', 'kind', '_service', runtime_services],
  ['SCHEMAS', 'throng_schema', '_schema', runtime_schemas],
  ['COLUMNS', 'column_type', '_column', runtime_columns],
]
  declarations = registry['DECLARATIONS']
  addresses = ''
  foreach name : entry[3]
    declarations += 'extern const @0@ @1@@2@; '.format(entry[1], name, entry[2])
    addresses += '&@0@@1@, '.format(name, entry[2])
  endforeach
  registry += {'DECLARATIONS': declarations, entry[0]: addresses}
endforeach
runtime_sources += configure_file(input: 'core/registry.c.in', output: 'registry.c', configuration: registry)
numbers = ''
foreach name : runtime_columns
  numbers += 'COLUMN_@0@, '.format(name.to_upper())
endforeach
configure_file(input: 'core/column_numbers.h.in', output: 'column_numbers.h', configuration: {'NUMBERS': numbers})

# The planes are read through several struct types, which strict aliasing would forbid.
runtime_dependencies += compute_dependencies
runtime_parts = static_library(
  'runtime-parts', runtime_sources, compute_sources,
  c_args: part_arguments + ['-fno-strict-aliasing', '-DTHRONG_RELEASE="@0@"'.format(meson.project_version())],
  include_directories: [root_include, public_include],
  dependencies: runtime_dependencies,
  link_whole: kernel_libraries + os_parts,
  gnu_symbol_visibility: 'hidden',
  pic: true,
  override_options: part_options,
)

# For this project's own targets, which may reach the hidden names. Hosts get the libraries of packaging/meson.build.
throng_dep = declare_dependency(link_with: runtime_parts, include_directories: public_include)

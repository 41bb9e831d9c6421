# The linker sends the library's own calls of these to allocation.c.
allocating = ['malloc', 'calloc', 'realloc', 'free', 'strdup', 'strndup', 'asprintf', 'vasprintf', 'realpath']
programs = {
  'allocation': '-Wl,--wrap=' + ',--wrap='.join(allocating),
  'growth': [],
  'limits': [],
}
foreach name, link_arguments : programs
  program = executable(
    name, name + '.c',
    c_args: '-DTESTS_FOLDER="@0@"'.format(meson.project_source_root() / 'tests'),
    include_directories: root_include,
    dependencies: [throng_dep, cmocka_dep, runtime_dependencies],
    link_args: link_arguments,
    build_by_default: false,
  )
  # The table of growth is a measurement. As a test it only does each job once, at a hundredth of the size.
  test(name, program, args: name == 'growth' ? '--try' : [], suite: 'hardening', timeout: 600)
endforeach

# Every tests/unit/test_NAME.c is a cmocka program. scripts/test.sh reconfigures, so a new one needs no entry here.
cmocka_dep = dependency('cmocka', required: false)
if cmocka_dep.found()
  listing = run_command('find', meson.current_source_dir() / 'unit', '-name', 'test_*.c', '-printf', '%f\n', check: true)
  foreach source : listing.stdout().split()
    name = import('fs').stem(source)
    test(
      name,
      executable(
        name, 'unit' / source,
        c_args: ['-fno-strict-aliasing', '-DTESTS_FOLDER="@0@"'.format(meson.current_source_dir())],
        include_directories: root_include,
        dependencies: [throng_dep, cmocka_dep, runtime_dependencies],
        build_by_default: false,
      ),
      timeout: 600,
    )
  endforeach
endif

subdir('bench')
subdir('scenario')

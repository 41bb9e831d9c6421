# Every tests/unit/test_NAME.c is a cmocka program. scripts/test.sh reconfigures, so a new one needs no entry here.
listing = run_command('find', meson.current_source_dir() / 'unit', '-name', 'test_*.c', '-printf', '%f\n', check: true)
foreach source : listing.stdout().split()
  name = fs.stem(source)
  if name == 'test_vulkan' and not with_vulkan
    continue
  endif
  test(
    name,
    executable(
      name, 'unit' / source,
      c_args: ['-fno-strict-aliasing', '-DTESTS_FOLDER="@0@"'.format(meson.current_source_dir())],
      include_directories: root_include,
      dependencies: [throng_dep, cmocka_dep, runtime_dependencies],
      build_by_default: false,
    ),
    env: {'GALLIVM_PERF': 'nopt'}, # lavapipe would spend far longer optimising the shaders than running them.
    priority: name == 'test_vulkan' ? 1 : 0, # The longest begins first.
    timeout: 600,
  )
endforeach

subdir('bench')
if with_lua
  subdir('scenario')
endif
subdir('fuzz')
subdir('hardening')

# Each target is NAME.c, with its inputs in inputs/NAME. fuzz.sh builds it for libFuzzer; otherwise it is a test.
fuzz_targets = {
  'flow': [],
  'plan': [dependency('libpng', include_type: 'system')],
  'playback': [],
  'tracks': [],
  'tuio': [declare_dependency(
    sources: files('../../bindings/features/mesh/tuio.c'),
    include_directories: include_directories('../../bindings'),
    dependencies: dependency('liblo'),
  )],
}

fuzzing = '-fsanitize=fuzzer-no-link' in get_option('c_args')
foreach name, needs : fuzz_targets
  target = executable(
    'fuzz_' + name, name + '.c', 'fuzz.c', fuzzing ? [] : 'replay.c',
    include_directories: root_include,
    dependencies: [throng_dep, math_dep, needs],
    link_args: fuzzing ? '-fsanitize=fuzzer' : [],
    build_by_default: false,
  )
  test('fuzz_' + name, target, args: meson.current_source_dir() / 'inputs' / name, suite: 'hardening', timeout: 600)
endforeach

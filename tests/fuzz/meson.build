# Each target is NAME.c, with its inputs in inputs/NAME. fuzz.sh builds it for libFuzzer; otherwise it is a test.
fuzz_targets = {
  'character': [],
  'flow': [],
  'plan': [dependency('libpng', include_type: 'system')],
  'playback': [],
  'snapshot': [dependency('libxxhash')],
  'tracks': [],
}
liblo = dependency('liblo', required: false)
if liblo.found()
  fuzz_targets += {'tuio': declare_dependency(
    sources: files('../../bindings/features/mesh/tuio.c'),
    include_directories: include_directories('../../bindings'),
    dependencies: [liblo, os_program_dep],
  )}
endif
if with_lua
  scripted = declare_dependency(
    compile_args: '-DFUZZ_FOLDER="@0@"'.format(meson.current_source_dir()), dependencies: scenario_dep,
  )
  fuzz_targets += {'edits': scripted, 'extra': scripted, 'golden': scripted}
endif
if with_program
  sweep_sources = []
  foreach source : program_sources
    if fs.stem(source) in [
      'catalogue', 'command', 'comparison', 'journal', 'study', 'summary', 'surveyed', 'table', 'values', 'workers',
    ]
      sweep_sources += source
    endif
  endforeach
  fuzz_targets += {'sweep': [scenario_dep, os_program_dep, dependency('jansson')]}
endif

fuzzing = '-fsanitize=fuzzer-no-link' in get_option('c_args')
foreach name, needs : fuzz_targets
  target = executable(
    'fuzz_' + name, name + '.c', 'fuzz.c', fuzzing ? [] : 'replay.c',
    include_directories: root_include,
    dependencies: [throng_dep, math_dep, needs],
    objects: name == 'sweep' ? throng_program.extract_objects(sweep_sources) : [],
    link_args: fuzzing ? '-fsanitize=fuzzer' : [],
    # Kept inputs reach the plugins, but their libraries are not fuzzed.
    build_rpath: fuzzing ? '' : '$ORIGIN/../../runtime/plugins',
    build_by_default: false,
  )
  test('fuzz_' + name, target, args: meson.current_source_dir() / 'inputs' / name, suite: 'hardening', timeout: 600)
endforeach

# Each call is described once, in one of these files; docs/calls.md has the notation.
call_files = []
foreach name : [
  'world', 'shape', 'crowd', 'query', 'place', 'field', 'route', 'stuck', 'journey', 'mesh', 'behaviour', 'flow', 'routine',
  'measure', 'gait',
]
  call_files += files(name + '.calls')
endforeach

generated_calls = custom_target(
  'calls',
  input: call_files,
  output: ['calls.c', 'calls.lua', 'call_reference.lua'],
  depfile: 'calls.d',
  depend_files: files('arguments.py', 'compiler.py', 'description.py', 'emitter.py', 'headers.py', 'primitives.py'),
  command: [
    find_program('generate.py'), '--headers', meson.project_source_root() / 'runtime/include/throng',
    '--depfile', '@DEPFILE@', '--outputs', '@OUTPUT@', '--calls', '@INPUT@',
  ],
)

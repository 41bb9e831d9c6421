script_deps += [dependency('libxxhash')]
script_sources += files(
  'check.c', 'crowd.c', 'field.c', 'file.c', 'module.c', 'object.c', 'options_push.c', 'options_read.c', 'place.c',
  'proxy.c', 'rebind.c', 'sandbox.c', 'shape.c', 'value.c', 'world.c',
)
lua_bindings += [
  'check', 'proxy', 'rebind', 'options', 'value', 'file', 'sandbox', 'world', 'object', 'shape', 'crowd', 'field',
  'place',
]
foreach name : [
  'dialect', 'host', 'members', 'deterministic', 'literal', 'state', 'scheduler', 'clock', 'anchors', 'script', 'snapshot', 'draw',
  'declare', 'reconcile',
]
  lua_modules += files('../../scripts/throng' / name + '.lua')
endforeach

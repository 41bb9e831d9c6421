script_deps += [dependency('libxxhash')]
script_sources += files(
  'agent_list.c', 'argument.c', 'check.c', 'file.c', 'module.c', 'object.c', 'options_push.c', 'options_read.c',
  'owner.c', 'pack.c', 'proxy.c', 'random.c', 'rebind.c', 'sandbox.c', 'shape.c', 'value.c', 'variables.c', 'world.c',
)
script_sources += generated_calls[0]
lua_bindings += [
  'check', 'owner', 'proxy', 'rebind', 'options', 'value', 'file', 'sandbox', 'world', 'object', 'shape', 'calls',
  'pack', 'variables', 'random',
]

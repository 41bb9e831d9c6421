runtime_sources += files(
  'backend.c', 'gate.c', 'ground.c', 'machine.c', 'objects.c', 'observe.c', 'obstacle.c', 'options.c', 'region.c',
  'scene.c', 'schema.c', 'snapshot.c', 'step.c', 'world.c',
)
runtime_dependencies += dependency('libxxhash')
runtime_kinds += ['obstacle', 'door', 'region', 'gate']

runtime_sources += files(
  'agent.c', 'follow.c', 'group.c', 'query.c', 'source.c', 'spawn.c', 'spheres.c', 'store.c', 'style.c',
)
runtime_kinds += ['group', 'source']

runtime_sources += files(
  'agent.c', 'appearance.c', 'attention.c', 'entry_limits.c', 'follow.c', 'free_place.c', 'group.c', 'nearest.c',
  'profile.c', 'query.c', 'sight.c', 'spawn.c', 'style.c',
)
runtime_kinds += 'group'
runtime_services += ['follow', 'attention', 'free_place', 'nearest']
runtime_columns += ['pursuit', 'face', 'facing']
runtime_schemas += ['agent', 'spawn']

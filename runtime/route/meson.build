runtime_sources += files(
  'agent_route.c', 'crowd_sampling.c', 'deadlock.c', 'detour.c', 'distance.c', 'exits.c', 'funnel.c', 'navmesh.c',
  'overflow.c', 'path.c', 'planning.c', 'route_cache.c', 'service.c', 'sight.c', 'string_pulling.c', 'tiles.c', 'triangulate.c',
  'visibility_graph.c',
  'bodies.c', 'corridor.c', 'excuses.c', 'party_pace.c', 'progress.c', 'replanning.c', 'reports.c', 'standers.c', 'turns.c', 'yielding.c',
)
runtime_kinds += 'exits'
runtime_services += ['route', 'progress']
runtime_columns += ['route', 'steering', 'progress', 'yielding']

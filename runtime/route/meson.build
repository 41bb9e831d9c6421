# The navmesh and its graph; searches; planning; and walking by a plan.
runtime_sources += files(
  'layout.c', 'navmesh.c', 'navmesh_query.c', 'patch_making.c', 'patches.c', 'solids.c', 'triangulate.c',
  'corners.c', 'pricing.c', 'sight.c', 'visibility_graph.c', 'zone_nodes.c',
  'distance.c', 'entries.c', 'landmarks.c', 'legs.c', 'route_cache.c', 'search.c', 'tiles.c',
  'congestion.c', 'doubts.c', 'exits.c', 'funnel.c', 'kept_way.c', 'passages.c', 'path.c', 'planning.c',
  'string_pulling.c', 'way.c', 'waypoints.c',
  'agent_route.c', 'crowd_sampling.c', 'deadlock.c', 'detour.c', 'overflow.c', 'service.c',
  'bodies.c', 'corridor.c', 'excuses.c', 'party_pace.c', 'progress.c', 'replanning.c', 'reports.c', 'standers.c', 'turns.c', 'yielding.c',
)
runtime_kinds += 'exits'
runtime_services += ['layout', 'route', 'progress']
runtime_columns += ['route', 'steering', 'way', 'progress', 'yielding']

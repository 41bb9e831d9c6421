runtime_sources += files(
  'atlas.c', 'bearing.c', 'cells.c', 'census.c', 'course.c', 'detour.c', 'distance.c', 'exits.c', 'impasse.c',
  'network.c', 'overflow.c', 'path.c', 'service.c', 'sight.c', 'taut.c', 'tiles.c', 'triangulate.c',
)
runtime_kinds += 'exits'
runtime_services += 'route'
runtime_columns += 'route'

runtime_sources += files(
  'atlas.c', 'bearing.c', 'cells.c', 'census.c', 'course.c', 'distance.c', 'network.c', 'service.c', 'sight.c',
  'triangulate.c',
)
runtime_services += 'route'

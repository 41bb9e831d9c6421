runtime_sources += files(
  'access.c', 'assigner.c', 'bisection.c', 'bypass.c', 'cholesky.c', 'controls.c', 'give_way.c', 'layout.c',
  'matching.c', 'members.c', 'mesh.c', 'pins.c', 'potential.c', 'price_tree.c', 'rigid.c', 'sampling.c', 'sheet.c',
  'slots.c', 'snapshot.c', 'steering.c', 'traffic.c', 'transport.c', 'transport_scan.c', 'transport_search.c', 'walk.c',
)
runtime_dependencies += cc.find_library('cxsparse', has_headers: 'suitesparse/cs.h')
runtime_kinds += 'mesh'

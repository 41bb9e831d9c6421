runtime_sources += files(
  'barriers.c', 'demand.c', 'gate.c', 'leavers.c', 'occupancy.c', 'paces.c', 'permits.c', 'region.c', 'shallow_exits.c',
  'source.c', 'triggers.c', 'waiting.c',
)
runtime_kinds += ['region', 'gate', 'source']
runtime_services += ['trigger', 'leaver', 'barrier']
runtime_columns += 'permit'

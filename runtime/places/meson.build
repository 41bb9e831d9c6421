runtime_sources += files('demand.c', 'gate.c', 'leavers.c', 'region.c', 'shallow_exits.c', 'source.c', 'triggers.c',
                         'waiting.c')
runtime_kinds += ['region', 'gate', 'source']
runtime_services += ['trigger', 'leaver']

runtime_sources += files('plan.c', 'recorder.c', 'wkt.c')

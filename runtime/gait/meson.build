runtime_sources += files('advance.c', 'play.c', 'reading.c', 'service.c')
runtime_services += 'gait'
runtime_columns += 'gait'
runtime_schemas += 'play'

runtime_sources += files('duration.c', 'journey.c', 'queue.c', 'travel.c')
runtime_kinds += ['journey', 'queue']
runtime_services += 'journey'

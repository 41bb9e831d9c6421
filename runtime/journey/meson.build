runtime_sources += files('duration.c', 'journey.c', 'parties.c', 'queue.c', 'travel.c', 'traveller.c')
runtime_kinds += ['journey', 'queue']
runtime_services += 'journey'
runtime_columns += 'journey'

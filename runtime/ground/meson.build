runtime_sources += files('ground.c', 'obstacle.c')
runtime_kinds += ['obstacle', 'door']
runtime_services += 'ground'

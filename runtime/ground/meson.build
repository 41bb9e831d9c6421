runtime_sources += files('ground.c', 'obstacle.c', 'ray.c')
runtime_kinds += ['obstacle', 'door']
runtime_services += 'ground'

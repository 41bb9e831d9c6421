runtime_sources += files('door.c', 'ground.c', 'obstacle.c', 'ray.c')
runtime_kinds += ['obstacle', 'door']
runtime_services += 'ground'

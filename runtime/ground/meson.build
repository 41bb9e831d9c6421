runtime_sources += files('door.c', 'evict.c', 'ground.c', 'obstacle.c', 'ray.c', 'wall_table.c', 'walls.c')
runtime_kinds += ['obstacle', 'door']
runtime_services += 'ground'

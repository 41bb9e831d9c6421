overlay_sources = get_variable('overlay_sources', []) + files('overlay_distance.c', 'overlay_routes.c')
overlay_names = get_variable('overlay_names', []) + ['distance', 'queues', 'routes']

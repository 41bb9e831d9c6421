script_sources += files('journey.c', 'route.c')
lua_bindings += ['journey', 'route']
lua_modules += files('../../../scripts/throng/journey.lua', '../../../scripts/throng/route.lua')

overlay_sources = get_variable('overlay_sources', []) + files('overlay_distance.c', 'overlay_routes.c')
overlay_names = get_variable('overlay_names', []) + ['distance', 'queues', 'routes']

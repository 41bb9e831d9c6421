runtime_sources += files('recorder.c', 'wkt.c')
runtime_sources += files('plan.c', 'plan_eth.c', 'plan_movingai.c', 'plan_png.c', 'plan_raster.c')
runtime_dependencies += [dependency('expat'), dependency('libpng', include_type: 'system')]

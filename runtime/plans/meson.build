runtime_sources += files('eth.c', 'movingai.c', 'png.c', 'raster.c', 'read.c', 'wkt.c')
runtime_dependencies += [dependency('expat'), dependency('libpng', include_type: 'system')]

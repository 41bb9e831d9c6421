runtime_sources += files('escape.c', 'pursuit.c', 'ranks.c')
runtime_services += ['pursuit', 'ranks']

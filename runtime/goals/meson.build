runtime_sources += files('escape.c', 'fleeing.c', 'following.c', 'pursuit.c', 'ranks.c')
runtime_services += ['pursuit', 'ranks']

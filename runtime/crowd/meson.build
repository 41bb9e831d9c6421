runtime_sources += files('agent.c', 'follow.c', 'group.c', 'query.c', 'spawn.c', 'style.c')
runtime_kinds += 'group'
runtime_services += 'follow'
runtime_schemas += ['agent', 'spawn']

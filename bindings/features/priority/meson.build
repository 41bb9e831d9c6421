overlay_sources = get_variable('overlay_sources', []) + files('yielding.c')
overlay_names = get_variable('overlay_names', []) + ['yielding']

script_sources += files('lua.c')
lua_bindings += 'priority'
lua_modules += files('../../../scripts/throng/priority.lua')
overlay_sources = get_variable('overlay_sources', []) + files('yielding.c')
overlay_names = get_variable('overlay_names', []) + ['yielding']

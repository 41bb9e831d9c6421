script_sources += files('columns.c')
lua_bindings += 'behaviour'
lua_modules += files('../../../scripts/throng/behaviour.lua')

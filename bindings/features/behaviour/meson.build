script_sources += files('columns.c')
lua_bindings += 'behaviour'

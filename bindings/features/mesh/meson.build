script_sources += files('assign.c', 'edit.c')
lua_bindings += 'assign'

overlay_sources = get_variable('overlay_sources', []) + files('drawing.c', 'gesture.c', 'tool.c', 'touch.c', 'tuio.c')
overlay_names = get_variable('overlay_names', []) + ['meshes', 'potential']
if with_window
  program_deps += dependency('liblo')
endif

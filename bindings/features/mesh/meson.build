script_sources += files('assign.c', 'edit.c', 'methods.c')
lua_bindings += ['assign', 'mesh']
lua_modules += files('../../../scripts/throng/mesh.lua', '../../../scripts/throng/gestures.lua')

overlay_sources = get_variable('overlay_sources', []) + files('drawing.c', 'gesture.c', 'tool.c', 'touch.c', 'tuio.c')
overlay_names = get_variable('overlay_names', []) + ['meshes', 'potential']
if with_window
  program_deps += dependency('liblo')
endif

script_sources += files('engine.c', 'gpu.c', 'interact.c', 'scenario.c', 'timeline.c', 'watch.c')
foreach name : ['edits', 'loader', 'editor', 'session', 'reference', 'show', 'console']
  lua_modules += files('../../scripts/throng' / name + '.lua')
endforeach

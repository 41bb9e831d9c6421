script_sources += files(
  'budget.c', 'gpu.c', 'interact.c', 'library.c', 'output.c', 'scenario.c', 'timeline.c', 'vm.c', 'watch.c',
)
foreach name : ['edits', 'loader', 'undefined', 'editor', 'session', 'reference', 'api', 'show', 'console']
  lua_modules += files('../../scripts/throng' / name + '.lua')
endforeach

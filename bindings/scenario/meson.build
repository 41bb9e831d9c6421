script_sources += files(
  'budget.c', 'error_handlers.c', 'gpu.c', 'interact.c', 'library.c', 'notices.c', 'output.c', 'recorded.c', 'scenario.c',
  'timeline.c', 'vm.c', 'watch.c',
)

script_sources += files(
  'budget.c', 'edits.c', 'error_handlers.c', 'gpu.c', 'interact.c', 'library.c', 'lists.c', 'marks.c', 'notices.c',
  'output.c', 'recorded.c', 'restart.c', 'scenario.c', 'timeline.c', 'vm.c', 'watch.c',
)

runtime_sources += files(
  'arrivals.c', 'chart.c', 'flow.c', 'model.c', 'model_file.c', 'parties.c',
  'learn/company.c', 'learn/energy.c', 'learn/learn.c', 'learn/tables.c', 'learn/visits.c', 'learn/walks.c',
  'replay/casting.c', 'replay/playing.c', 'replay/replay.c',
)
runtime_dependencies += dependency('jansson')
runtime_kinds += ['flow', 'replay']
runtime_columns += 'flow'

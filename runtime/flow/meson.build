runtime_sources += files(
  'arrivals.c', 'flow.c', 'model.c', 'model_file.c', 'model_index.c', 'parties.c',
  'learn/energy.c', 'learn/infer_parties.c', 'learn/learn.c', 'learn/tables.c', 'learn/visits.c', 'learn/walks.c',
  'replay/playing.c', 'replay/replay.c', 'replay/select_real.c',
)
runtime_dependencies += dependency('jansson')
runtime_kinds += ['flow', 'replay']
runtime_columns += 'flow'

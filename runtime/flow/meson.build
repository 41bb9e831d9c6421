runtime_sources += files(
  'tracks/fields.c', 'tracks/intervals.c', 'tracks/jupedsim.c', 'tracks/parties.c', 'tracks/read.c', 'tracks/splines.c',
  'tracks/table.c', 'tracks/track.c', 'tracks/trajnet.c', 'tracks/write.c',
)
runtime_dependencies += [dependency('jansson'), dependency('sqlite3')]

runtime_sources += files(
  'learn/company.c', 'learn/energy.c', 'learn/learn.c', 'learn/tables.c', 'learn/visits.c', 'learn/walks.c',
  'arrivals.c', 'casting.c', 'chart.c', 'flow.c', 'model.c', 'model_file.c', 'parties.c', 'playing.c', 'replay.c',
)
runtime_kinds += ['flow', 'replay']

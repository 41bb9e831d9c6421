runtime_sources += files(
  'tracks/fields.c', 'tracks/intervals.c', 'tracks/jupedsim.c', 'tracks/parties.c', 'tracks/read.c', 'tracks/splines.c',
  'tracks/table.c', 'tracks/track.c', 'tracks/trajnet.c', 'tracks/write.c',
)
runtime_dependencies += [dependency('jansson'), dependency('sqlite3')]

runtime_sources += files(
  'intervals.c', 'jupedsim.c', 'lines.c', 'parties.c', 'read.c', 'splines.c', 'table.c', 'track.c', 'trajnet.c',
  'write.c',
)
runtime_dependencies += [dependency('jansson'), dependency('sqlite3')]

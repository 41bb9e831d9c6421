script_sources += files('lua.c', 'playback.c')
lua_bindings += ['measure', 'playback']

program_sources += files(
  'comparison.c', 'diff.c', 'journal.c', 'junit.c', 'measure.c', 'new.c', 'shard.c', 'study.c', 'suite.c',
  'summary.c', 'surveyed.c', 'sweep.c', 'table.c', 'track_groups.c', 'values.c', 'watching.c', 'workers.c',
)
program_commands += ['diff', 'new', 'measure', 'sweep']
program_deps += dependency('sqlite3')

overlay_sources = get_variable('overlay_sources', []) + files('ghosts.c')
overlay_names = get_variable('overlay_names', []) + ['ghosts']

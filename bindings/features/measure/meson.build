script_sources += files('lua.c', 'playback.c')
lua_bindings += ['measure', 'playback']
foreach name : ['survey', 'playback', 'expect', 'sketch', 'golden', 'testing', 'stubs']
  lua_modules += files('../../../scripts/throng' / name + '.lua')
endforeach

program_sources += files(
  'journal.c', 'junit.c', 'measure.c', 'new.c', 'shard.c', 'study.c', 'suite.c', 'surveyed.c', 'sweep.c', 'table.c',
  'values.c', 'workers.c',
)
program_commands += ['new', 'measure', 'sweep']

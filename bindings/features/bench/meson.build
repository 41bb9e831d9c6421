program_sources += files('bench.c', 'scenes.c', 'workloads.c')
program_deps += declare_dependency(sources: custom_target(
  input: 'scenes.lua',
  output: 'scenes_source.c',
  command: [find_program('../../lua/embed.py'), '--text', 'scenes_source', '@OUTPUT@', '@INPUT@'],
))
program_commands += 'bench'

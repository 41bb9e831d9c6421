program_sources += files('bench.c', 'workloads.c')
program_commands += 'bench'

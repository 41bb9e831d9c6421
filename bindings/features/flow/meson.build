program_sources += files('convert.c', 'reading_flags.c')
program_commands += ['convert']

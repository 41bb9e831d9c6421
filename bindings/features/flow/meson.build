program_sources += files('convert.c', 'learn.c', 'reading_flags.c')
program_commands += ['learn', 'convert']

overlay_sources = get_variable('overlay_sources', []) + files('overlay.c')
overlay_names = get_variable('overlay_names', []) + ['flow']

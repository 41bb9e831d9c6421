runtime_sources += files('archive.c', 'error.c', 'file.c', 'memory.c', 'numbers.c', 'text.c')

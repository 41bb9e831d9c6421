runtime_sources += files(
  'archive.c', 'error.c', 'file.c', 'links.c', 'memory.c', 'numbers.c', 'quote.c', 'spelling.c', 'text.c', 'version.c',
)

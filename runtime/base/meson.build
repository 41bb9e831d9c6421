runtime_sources += files(
  'archive.c', 'disjoint_sets.c', 'error.c', 'file.c', 'memory.c', 'numbers.c', 'quote.c', 'spelling.c', 'text.c',
  'version.c',
)

program_deps += [libedit_dep, dependency('jansson')]
program_sources += files(
  'catalogue.c', 'check.c', 'command.c', 'console.c', 'describe.c', 'editor.c', 'gallery.c', 'info.c', 'main.c', 'outputs.c',
  'progress.c', 'repl.c', 'run.c', 'test.c',
)
program_commands += ['run', 'repl', 'test', 'check', 'gallery', 'info']

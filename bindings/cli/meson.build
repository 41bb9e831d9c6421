program_deps += [libedit_dep, dependency('jansson')]
program_sources += files(
  'catalogue.c', 'check.c', 'command.c', 'console.c', 'describe.c', 'editor.c', 'edits.c', 'gallery.c', 'info.c',
  'main.c', 'outputs.c', 'progress.c', 'repl.c', 'run.c', 'test.c',
)
program_commands += ['run', 'repl', 'edits', 'test', 'check', 'gallery', 'info']

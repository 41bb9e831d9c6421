program_deps += [libedit_dep, dependency('jansson')]
program_sources += files(
  'command.c', 'console.c', 'editor.c', 'info.c', 'main.c', 'outputs.c', 'progress.c', 'repl.c', 'run.c', 'test.c',
)
program_commands += ['run', 'repl', 'test', 'info']

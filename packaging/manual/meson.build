# The man page and the completions are made from what the program says of itself, so it must be able to run here.
if not meson.can_run_host_binaries()
  subdir_done()
endif

command_table = custom_target(output: 'commands.json', command: [throng_program, 'help', '--json'], capture: true)

manuals = {
  'man': ['throng.1', get_option('mandir') / 'man1'],
  'bash': ['throng', get_option('datadir') / 'bash-completion/completions'],
  'zsh': [
    '_throng',
    # Debian's zsh looks for a package's completions in a folder of their own.
    get_option('datadir') / 'zsh' / (
      get_option('prefix') == '/usr' and fs.exists('/etc/debian_version') ? 'vendor-completions' : 'site-functions'
    ),
  ],
  'fish': ['throng.fish', get_option('datadir') / 'fish/vendor_completions.d'],
}
write_manual = find_program('write.py')
foreach format, place : manuals
  custom_target(
    'manual-' + format,
    input: command_table,
    output: place[0],
    command: [write_manual, format, '@INPUT@', '@OUTPUT@'],
    depend_files: 'throng.1.in',
    install: true,
    install_dir: place[1],
    install_tag: format == 'man' ? 'man' : 'runtime',
  )
endforeach

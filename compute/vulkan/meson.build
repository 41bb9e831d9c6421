if not with_vulkan
  compute_sources += files('absent.c')
  subdir_done()
endif

compute_shaders = []
foreach name : ['tasks', 'intent', 'walk', 'fly', 'contact', 'finish']
  compute_shaders += custom_target(
    input: 'shaders' / name + '.comp',
    output: name + '.comp.inc',
    depfile: name + '.comp.d',
    command: [
      glslc, '-O', '-Werror', '--target-env=vulkan1.0', '-mfmt=num', '-I', meson.project_source_root(),
      '-MD', '-MF', '@DEPFILE@', '@INPUT@', '-o', '@OUTPUT@',
    ],
  )
endforeach

compute_sources += compute_shaders + files('blocks.c', 'commands.c', 'device.c', 'engine.c', 'pipelines.c')

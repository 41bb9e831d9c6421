# The window and the pictures. Any folder that is read before this one may append to two lists (see overlay.h):
#   overlay_sources  its files
#   overlay_names    NAME, for each `const overlay overlay_NAME` in them
overlay_sources = get_variable('overlay_sources', [])
overlay_names = get_variable('overlay_names', [])
subdir('overlays')

overlay_declarations = ''
overlay_entries = ''
foreach name : overlay_names
  overlay_declarations += 'extern const overlay overlay_@0@; '.format(name)
  overlay_entries += '&overlay_@0@, '.format(name)
endforeach
overlay_registry = configure_file(
  input: 'registry.c.in',
  output: 'overlay_registry.c',
  configuration: {'DECLARATIONS': overlay_declarations, 'ENTRIES': overlay_entries},
)

glslc = find_program('glslc')
window_shaders = []
foreach name : [
  'mark.vert', 'mark.frag', 'disc.vert', 'disc.frag', 'pill.vert', 'figure.vert', 'capsule.frag', 'select.comp',
  'pose.comp', 'person.vert', 'person.frag', 'far_person.vert',
]
  window_shaders += custom_target(
    input: 'shaders' / name,
    output: name + '.inc',
    depfile: name + '.d',
    command: [
      glslc, '-O', '-Werror', '--target-env=vulkan1.0', '-mfmt=num', '-MD', '-MF', '@DEPFILE@', '@INPUT@',
      '-o', '@OUTPUT@',
    ],
  )
endforeach

font_arguments = []
foreach folder : ['truetype/dejavu', 'dejavu-sans-fonts', 'dejavu', 'TTF']
  fonts = '/usr/share/fonts' / folder
  if font_arguments.length() == 0 and import('fs').exists(fonts / 'DejaVuSans-Bold.ttf')
    font_arguments = [
      '-DWINDOW_REGULAR_FONT="@0@"'.format(fonts / 'DejaVuSans.ttf'),
      '-DWINDOW_BOLD_FONT="@0@"'.format(fonts / 'DejaVuSans-Bold.ttf'),
    ]
  endif
endforeach
assert(font_arguments.length() > 0, 'the window embeds DejaVu Sans: install fonts-dejavu-core')
assert(cc.has_header('volk.h'), 'the window needs volk: install libvulkan-volk-dev')

# cglm is used as headers alone, and Vulkan is opened at run time, so neither is linked.
window_deps = [
  throng_dep,
  math_dep,
  dependency('glfw3', version: '>=3.3'),
  dependency('stb', include_type: 'system'),
  dependency('cglm').partial_dependency(compile_args: true),
  cc.find_library('meshoptimizer'),
  cc.find_library('dl', required: false),
]

window_library = static_library(
  'window',
  files(
    'failure.c', 'list.c', 'objects.c', 'panel.c', 'scene.c', 'settings.c',
    'draw/areas.c', 'draw/camera.c', 'draw/canvas.c', 'draw/font.c', 'draw/scenery.c', 'draw/text.c',
    'draw/detail.c', 'draw/people.c', 'gpu/characters.c', 'gpu/model.c',
    'capture/encoder.c', 'capture/capture.c',
    'gpu/device.c', 'gpu/memory.c', 'gpu/pipelines.c', 'gpu/renderer.c', 'gpu/target.c', 'gpu/volk.c',
    'view/actions.c', 'view/command.c', 'view/desktop.c', 'view/help.c', 'view/inspector.c', 'view/panels.c',
    'view/playback.c', 'view/pointer.c', 'view/drawing.c', 'view/drawing_marks.c', 'view/messages.c', 'view/options.c',
    'view/sketch.c', 'view/snap.c', 'view/tabs.c', 'view/text_field.c', 'view/timeline.c',
  ),
  overlay_sources,
  overlay_registry,
  window_shaders,
  c_args: font_arguments,
  include_directories: [include_directories('..'), root_include],
  dependencies: window_deps,
)

program_deps += declare_dependency(link_with: window_library, dependencies: window_deps)
program_commands += 'view'
program_has_capture = true

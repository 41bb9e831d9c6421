runtime_sources += files(
  'character.c', 'clips.c', 'figure.c', 'figure_clips.c', 'fit.c', 'footing.c', 'gltf_animation.c', 'gltf_file.c',
  'gltf_mesh.c', 'gltf_skeleton.c', 'image.c', 'pose.c', 'rig.c', 'shuffle.c', 'stride.c', 'transform.c',
)
runtime_dependencies += dependency('jansson')

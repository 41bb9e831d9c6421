overlay_sources += files(
  'anchors.c', 'axes.c', 'captions.c', 'density.c', 'field.c', 'lattice.c', 'places.c', 'trails.c',
)
overlay_names += [
  'anchors', 'axes', 'density', 'field', 'labels', 'names', 'regions', 'scale', 'status', 'streamlines', 'trails',
]

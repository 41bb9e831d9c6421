overlay_sources += files(
  'anchors.c', 'axes.c', 'captions.c', 'density.c', 'field.c', 'lattice.c', 'places.c', 'plan.c', 'trails.c',
)
overlay_names += [
  'anchors', 'axes', 'density', 'field', 'labels', 'names', 'plan', 'regions', 'scale', 'status', 'streamlines',
  'trails',
]

overlay_sources += files('anchors.c', 'captions.c', 'density.c', 'field.c', 'lattice.c', 'places.c', 'trails.c')
overlay_names += [
  'anchors', 'density', 'field', 'labels', 'names', 'regions', 'scale', 'status', 'streamlines', 'trails',
]

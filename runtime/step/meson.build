runtime_sources += files('neighbours.c', 'notices.c', 'scene.c', 'step.c')

runtime_sources += files('behaviour.c')
runtime_kinds += ['behaviour']
runtime_columns += 'behaviour'

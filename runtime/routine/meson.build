runtime_sources += files('orders.c', 'routine.c')
runtime_kinds += 'routine'
runtime_services += 'routine'
runtime_columns += 'routine'

runtime_sources += files(
  'audit.c', 'chart.c', 'figures.c', 'flaws.c', 'heat.c', 'levels.c', 'map.c', 'people.c', 'playback.c', 'proximity.c',
  'queues.c', 'regions.c', 'report.c', 'survey.c', 'tables.c', 'trace.c', 'voronoi.c', 'watch.c', 'writer.c',
  'export/btree.c', 'export/cast.c', 'export/database.c', 'export/gltf.c', 'export/gltf_assets.c',
  'export/gltf_people.c', 'export/jupedsim.c', 'export/recorder.c', 'export/solids.c', 'export/spool.c',
  'export/text.c', 'export/usd.c', 'export/usd_assets.c', 'export/usd_instancer.c',
)
runtime_dependencies += dependency('sqlite3')
runtime_services += 'audit'
runtime_columns += 'audit'

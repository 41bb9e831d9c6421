if add_languages('cpp', required: false, native: false)
  cpp = meson.get_compiler('cpp')
  detour = [cpp.find_library('DetourCrowd', required: false), cpp.find_library('Detour', required: false)]
  if detour[0].found()
    executable('detour', 'detour.cpp', dependencies: detour, build_by_default: false)
  endif
  recast = cpp.find_library('Recast', required: false)
  if recast.found() and with_lua
    executable(
      'paths', 'paths.cpp', 'recast_mesh.cpp',
      cpp_args: '-DSCENES_SCRIPT="@0@"'.format(meson.project_source_root() / 'bindings/features/bench/scenes.lua'),
      override_options: ['cpp_std=gnu++17'],
      dependencies: [recast, detour[1], scenario_dep],
      build_by_default: false,
    )
  endif
endif

if not meson.is_cross_build()
  executable('peaks', 'peaks.c', c_args: ['-march=native', '-ffp-contract=fast'], build_by_default: false)
endif

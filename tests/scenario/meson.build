test('test_scenario', executable('test_scenario', 'test_scenario.c', dependencies: [scenario_dep, cmocka_dep]))
test('test_edits', executable('test_edits', 'test_edits.c', dependencies: [scenario_dep, cmocka_dep]), timeout: 300)

# As a host has it: the public header and the shared libraries.
library_dep = declare_dependency(
  link_with: [shared_libraries['throng-scenario'], throng_shared],
  include_directories: [public_include, scenario_include],
  dependencies: [lua_dep, math_dep, cmocka_dep, dependency('threads')],
)
foreach name : ['test_library', 'test_allocation']
  test(name, executable(name, name + '.c', dependencies: library_dep, build_by_default: false), timeout: 600)
endforeach

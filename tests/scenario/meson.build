if cmocka_dep.found()
  test('test_scenario', executable('test_scenario', 'test_scenario.c', dependencies: [scenario_dep, cmocka_dep]))
endif

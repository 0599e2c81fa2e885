executable('wm-simulate', 'demo/simulate.c', dependencies: internals_dep)

executable('wm-robots', 'bench/robots.c', 'bench/load.c', dependencies: [internals_dep, client_dep, threads])

foreach name : ['evidence', 'matchers', 'optimiser']
  executable('wm-' + name, 'bench' / name + '.c', 'bench/load.c', dependencies: [internals_dep, dependency('jansson')])
endforeach

cmocka = dependency('cmocka', required: false, disabler: true)

foreach name : ['fleet', 'refusal', 'locate', 'geometry', 'features', 'search', 'voting', 'graph', 'wire', 'formats']
  test(name, executable('test-' + name, 'unit/test_' + name + '.c',
      dependencies: [internals_dep, wire_dep, cmocka]),
    protocol: 'tap', env: {'CMOCKA_MESSAGE_OUTPUT': 'TAP'}, timeout: 600)
endforeach

foreach name : ['pool']
  test(name, executable('test-' + name, 'unit/test_' + name + '.c', dependencies: [internals_dep, daemon_dep, cmocka]),
    protocol: 'tap', env: {'CMOCKA_MESSAGE_OUTPUT': 'TAP'}, timeout: 600, suite: 'threaded')
endforeach

executable('wm-simulate', 'demo/simulate.c', dependencies: internals_dep)

# The rest are built only when they are asked for.
bench_programs = [executable('wm-robots', 'bench/robots.c', 'bench/load.c',
  dependencies: [internals_dep, client_dep, threads], build_by_default: false)]
foreach name : ['aerial', 'evidence', 'images', 'matchers', 'optimiser']
  bench_programs += executable('wm-' + name, 'bench' / name + '.c', 'bench/load.c',
    dependencies: [internals_dep, dependency('jansson')], build_by_default: false)
endforeach
alias_target('bench-programs', bench_programs)

subdir('fuzz')

cmocka = dependency('cmocka', required: false)
if not cmocka.found()
  subdir_done()
endif

# The slowest come first, so that they run beside the rest.
unit_tests = ['fleet', 'memory', 'refusal', 'locate', 'geometry', 'features', 'search', 'voting', 'descriptors',
  'methods', 'objects', 'image', 'graph', 'wire', 'formats', 'pool', 'decide']
failing_allocators = '-Wl,--wrap=malloc,--wrap=calloc,--wrap=reallocarray,--wrap=wm_arena_alloc'

foreach name : unit_tests
  program = executable('test-' + name, 'unit/test_' + name + '.c',
    dependencies: [name in ['memory', 'pool'] ? daemon_dep : wire_dep, internals_dep, cmocka],
    link_args: name == 'memory' ? failing_allocators : [], build_by_default: false)
  test(name, program, protocol: 'tap', env: {'CMOCKA_MESSAGE_OUTPUT': 'TAP'}, timeout: 600,
    suite: name == 'pool' ? 'threaded' : [])
endforeach

daemon_needs = [waymark_dep, wire_dep, threads, zeromq, dependency('libuv'), dependency('sqlite3'), dependency('zlib')]

daemon_parts = static_library('waymarkd-parts',
  'catalog.c', 'dispatch.c', 'events.c', 'exports.c', 'findings.c', 'imports.c', 'log.c', 'merger.c', 'pool.c',
  'queries.c', 'records.c', 'sessions.c', 'settings.c', 'store_sqlite.c', 'transport.c',
  dependencies: daemon_needs,
)
daemon_dep = declare_dependency(link_with: daemon_parts, include_directories: '.', dependencies: daemon_needs)

executable('waymarkd', 'main.c', dependencies: daemon_dep)

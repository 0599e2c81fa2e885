subdir('store')
subdir('http')

daemon_needs = [
  store_dep, keys_dep,
  dependency('libuv'), dependency('inih'), http_needs, dependency('libsystemd'),
]

daemon_parts = static_library('waymarkd-parts',
  'copy.c', 'history.c', 'log.c', 'metrics.c', 'pool.c', 'server.c', 'service.c', 'watchdog.c',
  'settings/file.c', 'settings/settings.c', 'settings/table.c',
  'maps/builder.c', 'maps/catalog.c', 'maps/findings.c', 'maps/holdings.c', 'maps/merger.c', 'maps/records.c',
  'maps/gallery.c', 'maps/surveys.c', 'maps/upkeep.c',
  'requests/backup.c', 'requests/call.c', 'requests/exports.c', 'requests/imports.c', 'requests/owners.c',
  'requests/images.c', 'requests/peek.c', 'requests/queries.c', 'requests/routes.c', 'requests/sessions.c',
  'net/activation.c', 'net/dispatch.c', 'net/events.c', 'net/gate.c', 'net/socket.c', 'net/transport.c',
  http_sources,
  dependencies: daemon_needs,
)
daemon_dep = declare_dependency(link_with: daemon_parts, include_directories: '.', dependencies: daemon_needs)

waymarkd = executable('waymarkd', 'main.c', dependencies: [daemon_dep, waymark_dep], install: true, install_rpath: library_rpath)

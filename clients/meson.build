client_headers = include_directories('c/include')

libclient = shared_library('waymark-client',
  'c/connection.c', 'c/requests.c',
  link_whole: common,
  include_directories: client_headers,
  dependencies: [wire_dep, zeromq],
  gnu_symbol_visibility: 'hidden',
  version: meson.project_version(),
)
client_dep = declare_dependency(link_with: libclient, include_directories: [client_headers, public_headers])

picture_dep = declare_dependency(
  sources: files('cli/picture.c'),
  include_directories: 'cli',
  dependencies: [dependency('libpng'), math],
)

executable('waymark',
  'cli/answers.c', 'cli/inspect.c', 'cli/locate.c', 'cli/main.c', 'cli/maps.c', 'cli/options.c', 'cli/output.c',
  'cli/threads.c',
  dependencies: [waymark_dep, client_dep, wire_dep, picture_dep, threads, dependency('jansson')],
)

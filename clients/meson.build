client_headers = include_directories('c/include')

libclient = shared_library('waymark-client',
  'c/backup.c', 'c/connection.c', 'c/fleet.c', 'c/images.c', 'c/link.c', 'c/requests.c', 'c/watch.c',
  link_whole: common,
  include_directories: client_headers,
  dependencies: [wire_dep, keys_dep],
  install: true,
  gnu_symbol_visibility: 'hidden',
  version: meson.project_version(),
)
client_dep = declare_dependency(link_with: libclient, include_directories: [client_headers, public_headers])

executable('example-robot', 'c/example_robot.c', dependencies: [client_dep, waymark_dep])

waymark = executable('waymark',
  'cli/answers.c', 'cli/gathering.c', 'cli/inspect.c', 'cli/locate.c', 'cli/main.c', 'cli/maps.c', 'cli/merge.c',
  'cli/options.c', 'cli/output.c', 'cli/picture.c', 'cli/reading.c', 'cli/sessions.c', 'cli/stream.c',
  'cli/album.c', 'cli/backup.c', 'cli/images.c', 'cli/keygen.c', 'cli/threads.c',
  'cli/eval/eval.c', 'cli/eval/figures.c', 'cli/eval/plot.c', 'cli/eval/report.c', 'cli/eval/scores.c',
  'cli/eval/tables.c', 'cli/eval/trial.c', 'cli/eval/truth.c',
  dependencies: [waymark_dep, client_dep, file_store_dep, keys_dep, dependency('jansson'), dependency('libpng')],
  install: true,
  install_rpath: library_rpath,
)

store_needs = [wire_dep, threads, dependency('sqlite3'), dependency('zlib')]
file_sources = files('reads.c', 'sqlite.c', 'statement.c', 'store.c')

# Without the stream, for `waymark backup` and for a daemon that is built without NATS.
file_store_dep = declare_dependency(
  link_with: static_library('waymark-file-store', file_sources, 'stream_absent.c', dependencies: store_needs),
  include_directories: '..',
  dependencies: store_needs,
)

nats = dependency('libnats', required: get_option('nats'))
store_dep = file_store_dep
if nats.found()
  store_dep = declare_dependency(
    link_with: static_library('waymark-store', file_sources, 'follower.c', 'jetstream.c', 'jetstream_connect.c',
      dependencies: [store_needs, nats]),
    dependencies: [store_needs, nats],
  )
endif

subdir('waymark/v1')

protobuf_c = dependency('libprotobuf-c')
wire = static_library('waymark-wire',
  messages, 'wire_bytes.c', 'wire_data.c', 'wire_fleet.c', 'wire_images.c', 'wire_results.c', 'wire_submap.c',
  include_directories: [public_headers, internal_headers],
  dependencies: [protobuf_c, math],
  gnu_symbol_visibility: 'hidden',
)
keys_dep = declare_dependency(
  link_with: static_library('waymark-keys', 'keys.c', include_directories: public_headers, dependencies: zeromq,
    gnu_symbol_visibility: 'hidden'),
  include_directories: '.',
  dependencies: zeromq,
)
install_data('waymark/v1/waymark.proto', 'waymark/v1/record.proto',
  install_dir: get_option('datadir') / 'waymark/proto/waymark/v1')

wire_dep = declare_dependency(
  sources: [messages[1], messages[3]],
  link_with: [wire, common],
  include_directories: ['.', public_headers, internal_headers],
  dependencies: [protobuf_c, math],
)

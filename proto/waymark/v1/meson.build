messages = custom_target('messages',
  input: ['waymark.proto', 'record.proto'],
  output: ['waymark.pb-c.c', 'waymark.pb-c.h', 'record.pb-c.c', 'record.pb-c.h'],
  command: [
    find_program('protoc-c'),
    '--proto_path=@SOURCE_ROOT@/proto', '--c_out=@BUILD_ROOT@/proto',
    'waymark/v1/waymark.proto', 'waymark/v1/record.proto',
  ],
)

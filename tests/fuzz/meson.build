fuzz_link = ['-fsanitize=fuzzer']

foreach family, names : {
  'pcd': ['cloud.pcd'],
  'ply': ['cloud.ply'],
  'las': ['cloud.las'],
  'table': ['cloud.xyz', 'cloud.csv', 'cloud.pts', 'cloud.obj', 'cloud.bin', 'cloud.label'],
  'colmap': ['points3D.txt', 'images.txt', 'points3D.bin', 'images.bin'],
  'poses': ['poses.tum', 'poses.txt', 'calib.txt', 'times.txt', 'data.csv', 'graph.g2o', 'transformations.pcd',
    'scans/0.xyz', 'scans/1.xyz'],
}
  executable('fuzz-' + family, 'files.c', c_args: '-DFUZZ_NAMES="' + '","'.join(names) + '"',
    link_args: get_option('fuzz') ? fuzz_link : [], dependencies: internals_dep, build_by_default: get_option('fuzz'))
endforeach

foreach name : ['request', 'settings']
  executable('fuzz-' + name, name + '.c', link_args: get_option('fuzz') ? fuzz_link : [],
    dependencies: [daemon_dep, internals_dep], build_by_default: get_option('fuzz'))
endforeach

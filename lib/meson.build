public_headers = include_directories('include')
internal_headers = include_directories('.')

# The few files that the robot client shares with the library. They need only the C library.
common = static_library('waymark-common',
  'base/arena.c', 'base/values.c', 'geometry/input.c', 'geometry/pose.c',
  include_directories: [public_headers, internal_headers],
  dependencies: math,
  gnu_symbol_visibility: 'hidden',
)

library_needs = [
  math,
  dependency('openblas'),
  dependency('lapacke'),
  dependency('liblzf'),
  dependency('libxxhash'),
  cc.find_library('amd'),
  cc.find_library('flann'), # its pkg-config file drags in HDF5 and MPI
]

subdir('formats')
subdir('image')

internals = static_library('waymark-internals',
  'base/archive.c', 'base/init.c', 'base/job.c', 'base/order.c', 'base/shared.c',
  'geometry/algebra.c', 'geometry/gravity.c', 'geometry/ground.c', 'geometry/moments.c', 'geometry/patch.c',
  'geometry/points.c', 'geometry/strips.c', 'geometry/surface.c', 'geometry/surface_lookup.c',
  'geometry/surface_rays.c', 'geometry/track.c',
  format_sources,
  'features/binning.c', 'features/boxli.c', 'features/descriptor.c', 'features/fpfh.c', 'features/gestalt.c',
  'features/grain.c', 'features/imitation.c', 'features/iss.c', 'features/narf.c', 'features/narf_borders.c',
  'features/narf_interest.c', 'features/nbld.c', 'features/neighbourhood.c', 'features/objects.c',
  'features/oriented.c', 'features/pairs.c', 'features/planes.c', 'features/projection.c', 'features/range_image.c',
  'features/root_density.c', 'features/scan_features.c', 'features/semantic_graph.c', 'features/shot.c',
  'search/centres.c', 'search/exact.c', 'search/flann.c', 'search/lists.c', 'search/matcher.c', 'search/scan.c',
  'map/lengths.c', 'map/one_scan.c', 'map/snapshot.c', 'map/submap.c', 'map/survey.c', 'map/tiles.c',
  'voting/fgr.c', 'voting/frames.c', 'voting/groups.c', 'voting/matches.c', 'voting/pairs.c', 'voting/places.c',
  'voting/poses.c',
  'align/covariance.c', 'align/fitting.c', 'align/icp.c', 'align/object_fit.c', 'align/refine.c',
  'align/scan_pair.c', 'align/scene.c', 'align/verify.c',
  'methods/method.c', 'methods/narf.c', 'methods/narf_index.c', 'methods/objects.c', 'methods/objects_index.c',
  'methods/planes.c', 'methods/registration.c', 'methods/structural.c', 'methods/structural_index.c',
  'methods/structural_methods.c', 'methods/surfaces.c',
  'locate/among_objects.c', 'locate/answer.c', 'locate/build.c', 'locate/cache.c', 'locate/decide.c',
  'locate/levelling.c', 'locate/locate.c', 'locate/search.c', 'locate/sieve.c', 'locate/stretches.c',
  'locate/trace.c', 'locate/view.c',
  'fleet/anchor.c', 'fleet/coverage.c', 'fleet/cutting.c', 'fleet/drawing.c', 'fleet/factors.c', 'fleet/fleet.c',
  'fleet/frames.c', 'fleet/geometry.c', 'fleet/graph.c', 'fleet/join.c', 'fleet/ledger.c', 'fleet/link.c',
  'fleet/problem.c', 'fleet/publish.c', 'fleet/sightings.c', 'fleet/sparse.c', 'fleet/step.c', 'fleet/window.c',
  image_sources,
  'sim/imaging.c', 'sim/sensors.c', 'sim/world.c',
  include_directories: [public_headers, internal_headers],
  dependencies: library_needs,
  gnu_symbol_visibility: 'hidden',
)

libwaymark = shared_library('waymark',
  link_whole: [internals, common],
  dependencies: library_needs,
  link_args: '-Wl,--build-id', # it ties a saved map to this build
  version: meson.project_version(),
  install: true,
)
waymark_dep = declare_dependency(link_with: libwaymark, include_directories: public_headers, dependencies: math)

# For tests and benchmarks, which reach inside.
internals_dep = declare_dependency(
  link_with: [internals, common],
  include_directories: [public_headers, internal_headers],
  dependencies: library_needs,
)

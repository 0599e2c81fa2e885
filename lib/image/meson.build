image_sources = files(
  'adjust.c', 'agreement.c', 'calibrate.c', 'camera.c', 'decode.c', 'index.c', 'locate.c', 'p3p.c', 'photo.c',
  'propose.c', 'raster.c', 'register.c', 'render.c', 'retrieve.c', 'samples.c', 'shading.c', 'sift.c', 'surfels.c',
  'transients.c', 'viewpoints.c',
)
library_needs += [threads, dependency('libjpeg'), dependency('libpng'), cc.find_library('vl')]

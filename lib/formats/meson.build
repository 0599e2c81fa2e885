format_sources = files('file.c', 'g2o.c', 'pcd.c', 'pcd_header.c', 'recording.c', 'text.c', 'tum.c')

format_sources = files(
  'cloud.c', 'cloud_append.c', 'cloud_write.c', 'colmap.c', 'colmap_images.c', 'encoding.c', 'fields.c', 'file.c',
  'folder.c', 'g2o.c', 'g2o_read.c', 'keyframes.c', 'kitti.c', 'las.c', 'las_units.c', 'names.c', 'number.c', 'obj.c',
  'path.c', 'pcd.c', 'pcd_header.c', 'ply.c', 'ply_header.c', 'pose_sheet.c', 'recording.c', 'sheet.c',
  'sheet_survey.c', 'source.c', 'source_read.c', 'text.c', 'xyz.c',
)

/* The client's calls about camera images. The first on a map waits while that is indexed for them, which goes
 * on even if the call times out. */
#ifndef WAYMARK_CLIENT_IMAGE_H
#define WAYMARK_CLIENT_IMAGE_H

#include <waymark/client_fleet.h>
#include <waymark/image.h>

/* Returns once the map is indexed for images, however long that takes. */
WM_API wm_status wm_client_index_images(wm_client *client, const char *map, wm_image_index_info *info,
                                        wm_error *error);

/* As wm_locate_image. Free the answer with wm_answer_free. */
WM_API wm_status wm_client_locate_image(wm_client *client, const char *map, const wm_image_query *query,
                                        wm_answer *answer, wm_error *error);

/* The same, and an image that is found becomes a durable constraint on the stream's run. `odometry` is the
 * camera's pose in the run's odometry frame, on the clock of its submaps. */
WM_API wm_status wm_client_add_image(wm_client *client, const wm_stream *stream, const wm_image_query *query,
                                     wm_stamped_pose odometry, wm_answer *answer, wm_error *error);

/* As wm_calibrate. */
WM_API wm_status wm_client_calibrate(wm_client *client, const char *map, const wm_image *images, size_t count,
                                     const wm_camera *guess, wm_calibration *calibration, wm_error *error);

#endif

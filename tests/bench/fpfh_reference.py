"""Prints the FPFH values that tests/unit/test_descriptors.c expects, as Open3D computes them on the same cloud."""

import numpy as np
import open3d as o3d

COUNT, RADIUS, KEYPOINTS = 600, 3.0, (7, 250)

if __name__ == "__main__":
    i = np.arange(COUNT)
    x, y = 0.4 * np.sqrt(i) * np.cos(2.4 * i), 0.4 * np.sqrt(i) * np.sin(2.4 * i)
    normals = np.c_[-1.8 * np.cos(0.9 * x), 1.3 * np.sin(1.3 * y), np.ones(COUNT)]
    cloud = o3d.geometry.PointCloud(o3d.utility.Vector3dVector(np.c_[x, y, 2 * np.sin(0.9 * x) + np.cos(1.3 * y)]))
    cloud.normals = o3d.utility.Vector3dVector(normals / np.linalg.norm(normals, axis=1)[:, None])
    features = o3d.pipelines.registration.compute_fpfh_feature(cloud, o3d.geometry.KDTreeSearchParamRadius(RADIUS))
    print(f"/* From Open3D {o3d.__version__}. */")
    for point in KEYPOINTS:
        print("{" + ", ".join(f"{value:.3f}" for value in features.data[:, point]) + "},")

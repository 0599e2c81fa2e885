"""Waymark, searching the whole map, beside pairwise tools that are handed the map round the truth."""

import time

import kiss_matcher
import numpy as np
import open3d as o3d
from measure import Score, heading, row, score
from programs import Daemon
from recordings import read, read_case

CROP_M = 60
VOXEL_M = 0.5
COARSE_VOXEL_M = 1.0  # KISS-Matcher is run at this too, which is faster
SLOW_STRIDE = 6  # what takes seconds a query gets a sample of them


def thinned(points, voxel_m):
    return o3d.geometry.PointCloud(o3d.utility.Vector3dVector(points)).voxel_down_sample(voxel_m)


def kiss(query, crop, voxel_m):
    matcher = kiss_matcher.KISSMatcher(kiss_matcher.KISSMatcherConfig(voxel_m, use_quatro=True))
    solution = matcher.estimate(query.astype(np.float32), crop.astype(np.float32))
    return np.c_[solution.rotation, solution.translation]


def fpfh_ransac(query, crop, voxel_m):
    registration = o3d.pipelines.registration
    clouds = [thinned(points, voxel_m) for points in (query, crop)]
    features = []
    for cloud in clouds:
        cloud.estimate_normals(o3d.geometry.KDTreeSearchParamHybrid(3 * voxel_m, 30))
        features.append(
            registration.compute_fpfh_feature(cloud, o3d.geometry.KDTreeSearchParamHybrid(5 * voxel_m, 100))
        )
    checks = [
        registration.CorrespondenceCheckerBasedOnEdgeLength(0.9),
        registration.CorrespondenceCheckerBasedOnDistance(1.5 * voxel_m),
    ]
    criteria = registration.RANSACConvergenceCriteria(100_000, 0.999)
    return registration.registration_ransac_based_on_feature_matching(
        *clouds, *features, True, 1.5 * voxel_m, checkers=checks, criteria=criteria
    ).transformation[:3]


def score_peer(peer, voxel_m, survey, questions):
    """The map comes thinned, cropped and centred, and none of that is timed."""
    whole = np.asarray(thinned(survey.points, voxel_m).points)
    right, times_ms = 0, []
    for question in questions:
        centre = question.truth @ np.r_[question.sensor, 1]
        crop = whole[np.linalg.norm(whole[:, :2] - centre[:2], axis=1) < CROP_M] - centre
        query = read(question.file).points - question.sensor
        started = time.perf_counter()
        pose = peer(query, crop, voxel_m)
        times_ms.append(1000 * (time.perf_counter() - started))
        right += question.accepts(np.c_[pose[:, :3], pose[:, 3] + centre - pose[:, :3] @ question.sensor])
    return Score(len(questions), right, len(questions) - right, times_ms)


def main(folder):
    o3d.utility.set_verbosity_level(o3d.utility.VerbosityLevel.Error)
    heading("Case", "Tool", "Right", "Wrong", "Median ms", "99th percentile ms", "Times Waymark's median")
    for name in ("laser-cross-session", "vision-in-laser"):
        case = read_case(name)
        present = [question for question in case.questions if question.truth is not None]
        with Daemon(folder / name, "--workers", 1) as daemon:
            daemon.json("map", "add", "site", case.map)
            scores = {"Waymark": score(daemon, "site", present)}
            scores["Waymark, absent queries too"] = score(daemon, "site", case.questions)
        survey = read(case.map)
        scores[f"KISS-Matcher, {COARSE_VOXEL_M} m"] = score_peer(kiss, COARSE_VOXEL_M, survey, present)
        scores[f"KISS-Matcher, {VOXEL_M} m"] = score_peer(kiss, VOXEL_M, survey, present[::SLOW_STRIDE])
        scores[f"Open3D, {COARSE_VOXEL_M} m"] = score_peer(fpfh_ransac, COARSE_VOXEL_M, survey, present[::SLOW_STRIDE])

        ours = next(iter(scores.values()))
        for tool, s in scores.items():
            tail = np.percentile(s.times_ms, 99)
            row(
                name,
                tool,
                f"{s.right}/{s.present}",
                s.false,
                f"{s.median_ms:.1f}",
                f"{tail:.1f}",
                f"{s.median_ms / ours.median_ms:.0f}",
            )

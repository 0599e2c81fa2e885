"""Recall on real recordings, which are not part of the project."""

import numpy as np
import pytest
from programs import json_lines, waymark
from recordings import DATA, estimate_of, read, read_case
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

pytestmark = [pytest.mark.optimised, pytest.mark.skipif(not DATA.exists(), reason="the real data is absent")]

LEAST_RECALL = {
    "vision-in-laser": 0.9,
    "laser-in-vision": 0.85,
    "mono-in-laser": 0.7,
    "laser-cross-session": 0.98,
    "laser-sparse": 0.97,
    "laser-tumbled": 0.95,
    "indoor-narrow": 0.97,
}


@pytest.mark.parametrize("name", LEAST_RECALL)
def test_a_case_reaches_its_recall_with_no_false_answer(daemon, name):
    case = read_case(name)
    daemon.json("map", "add", "site", case.map, "--modality", case.modality)
    answers = daemon.json("locate", "site", *(q.file for q in case.questions), *case.questions[0].flags)
    right = [q.accepts(estimate_of(a)) for q, a in zip(case.questions, answers, strict=True) if a["status"] == "found"]
    assert all(right)
    assert len(right) >= LEAST_RECALL[name] * sum(q.truth is not None for q in case.questions)


@pytest.mark.parametrize("yaw", [0.7, 2.9, -1.8])
def test_a_whole_visual_map_is_aligned_along_the_street_that_it_shares(tmp_path, yaw):
    vision, street = read(DATA / "maps" / "street-vision"), read(DATA / "maps" / "street")
    query = vision.moved(np.c_[Rotation.from_euler("z", yaw).as_matrix(), [300, -500, 20]])
    file = query.write(tmp_path / "whole.pcd")
    [answer] = json_lines(waymark("align", DATA / "maps" / "street", file, "--modality", "vision", "--json"))

    aligned = np.zeros(len(vision.path), bool)
    for stretch in answer["stretches"]:
        inside = (vision.path[:, 0] > stretch["start_s"] - 1e-3) & (vision.path[:, 0] < stretch["end_s"] + 1e-3)
        placed = np.c_[query.path[inside, 1:4], np.ones(inside.sum())] @ estimate_of(stretch).T
        assert np.linalg.norm(placed - vision.path[inside, 1:4], axis=1).max() < 2.5
        aligned |= inside
    covered = np.mean(cKDTree(vision.path[aligned, 1:4]).query(street.path[:, 1:4])[0] < 5)
    print(f"{len(answer['stretches'])} stretches cover {covered:.0%} of the street, in {answer['elapsed_ms']:.0f} ms")
    assert covered > 0.7

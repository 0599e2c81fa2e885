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
    "objects": 0.9,
}


@pytest.mark.parametrize("name", LEAST_RECALL)
def test_a_case_reaches_its_recall_with_no_false_answer(daemon, name):
    case = read_case(name)
    daemon.json("map", "add", "site", case.map, "--modality", case.modality)
    answers = daemon.json("locate", "site", *(q.file for q in case.questions), *case.questions[0].flags)
    right = [q.accepts(estimate_of(a)) for q, a in zip(case.questions, answers, strict=True) if a["status"] == "found"]
    assert all(right)
    assert len(right) >= LEAST_RECALL[name] * sum(q.truth is not None for q in case.questions)


@pytest.mark.parametrize(
    ("base", "session", "flags", "most_m"),
    [
        ("campus", "campus-b", [], 0.3),
        ("street", "street-mono", ["--modality=vision", "--no-gravity", "--unknown-scale"], 1.5),
    ],
)
def test_a_drifting_session_is_straightened_by_a_survey(daemon, tmp_path, base, session, flags, most_m):
    daemon.json("map", "add", "site", DATA / "maps" / base)
    daemon.json("stream", "site", DATA / "fleet" / session, "--session", "robot", *flags)
    daemon.run("map", "export", "site", "--session", "robot", "--trajectory", tmp_path / "merged.tum")
    merged, truth = np.loadtxt(tmp_path / "merged.tum"), np.loadtxt(DATA / "fleet" / f"{session}.truth.tum")
    known = merged[np.searchsorted(merged[:, 0], truth[:, 0] - 1e-3)]
    assert np.sqrt(np.mean(np.sum((known[:, 1:4] - truth[:, 1:4]) ** 2, axis=1))) <= most_m


def test_two_scans_of_a_room_are_laid_on_each_other_either_way_with_no_setting():
    scans = [DATA / "formats" / "pcd" / f"room_scan{number}.pcd" for number in (1, 2)]
    there, back = (
        np.array(json_lines(waymark("align", *pair, "--json"))[0]["T_map_query"]) for pair in (scans, scans[::-1])
    )
    assert there @ back == pytest.approx(np.eye(4), abs=0.03)

    # The scanner is known to have been turned by about 40 degrees, and moved by about 2 m.
    assert np.degrees(np.arctan2(there[1, 0], there[0, 0])) == pytest.approx(40, abs=2)
    assert np.linalg.norm(there[:3, 3]) == pytest.approx(2, abs=0.2)


def test_a_session_from_another_site_links_to_nothing_in_the_survey(daemon):
    daemon.json("map", "add", "site", DATA / "maps" / "street")
    [session] = daemon.json("stream", "site", DATA / "fleet" / "campus-b", "--session", "robot")
    assert (session["linked"], session["frame"]) == (False, "robot")
    assert all(constraint["to"] == "robot" for constraint in daemon.json("constraint", "list", "site"))


@pytest.mark.parametrize("yaw", [0.7, 2.9, -1.8])
def test_a_whole_visual_map_is_aligned_along_the_street_that_it_shares(tmp_path, yaw):
    vision, street = read(DATA / "maps" / "street-vision"), read(DATA / "maps" / "street")
    query = vision.moved(np.c_[Rotation.from_euler("z", yaw).as_matrix(), [300, -500, 20]])
    file = query.write(tmp_path / "whole.pcd")
    [answer] = json_lines(waymark("align", DATA / "maps" / "street", file, "--modality", "vision", "--json"))

    def share_on_laser(points):
        return np.mean(cKDTree(street.points, balanced_tree=False).query(points)[0] < 0.4)

    aligned = np.zeros(len(vision.path), bool)
    for stretch in answer["stretches"]:
        inside = (vision.path[:, 0] > stretch["start_s"] - 1e-3) & (vision.path[:, 0] < stretch["end_s"] + 1e-3)
        placed = np.c_[query.path[inside, 1:4], np.ones(inside.sum())] @ estimate_of(stretch).T
        apart_m = np.linalg.norm(placed - vision.path[inside, 1:4], axis=1).max()
        if apart_m > 2:
            # The two maps' common frame is itself off in places, so there the laser's own points are the judge.
            seen = (vision.times > stretch["start_s"]) & (vision.times < stretch["end_s"])
            ours = share_on_laser(query.select(seen).moved(estimate_of(stretch)).points)
            assert apart_m < 4
            assert ours > max(0.5, 2 * share_on_laser(vision.points[seen]))
        aligned |= inside
    covered = np.mean(cKDTree(vision.path[aligned, 1:4]).query(street.path[:, 1:4])[0] < 5)
    print(f"{len(answer['stretches'])} stretches cover {covered:.0%} of the street, in {answer['elapsed_ms']:.0f} ms")
    assert covered > 0.7

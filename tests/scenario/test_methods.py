"""The other methods behind a daemon, and `waymark eval`."""

import json
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from evaluation import evaluate, write_truth
from programs import json_lines, waymark
from recordings import DATA, Question, Recording, estimate_of, read, read_case
from scipy.spatial.transform import Rotation

MOVE = np.c_[Rotation.from_euler("z", 2).as_matrix(), [300, -40, 5]]
TRUTH = np.linalg.inv(np.vstack([MOVE, [0, 0, 0, 1]]))[:3]


def scattered(seed):
    random = np.random.default_rng(seed)
    return Recording(random.uniform([0, 0, 0], [300, 40, 2], (250, 3)), labels=random.choice([10, 71, 80], 250))


def question(folder, name, recording, middle, truth):
    near = replace(recording.select(abs(recording.points[:, 0] - middle) < 25), viewpoint=(middle, 20, 1)).moved(MOVE)
    return Question(near.write(folder / f"{name}.pcd"), "objects", near.sensor, truth)


@pytest.fixture(scope="module")
def grove(tmp_path_factory):
    """A map of objects, and seven queries: three right, one with a truth that is 3 m off, one said to be present
    that is not, and two absent."""
    folder = tmp_path_factory.mktemp("grove")
    here, elsewhere = scattered(1), scattered(2)
    questions = [question(folder, f"a <{middle}>", here, middle, TRUTH) for middle in (50, 120, 200)]
    questions += [question(folder, "off", here, 250, TRUTH + [0, 0, 0, 3 / np.sqrt(3)])]
    questions += [question(folder, "lost", elsewhere, 50, TRUTH)]
    questions += [question(folder, f"absent-{middle}", elsewhere, middle, None) for middle in (120, 200)]
    write_truth(folder / "truth.tsv", questions)
    return here.write(folder / "objects.pcd"), questions


def test_a_map_of_objects_is_served_across_a_restart_and_takes_no_stream(daemon, grove, town):
    location, [present, *_] = grove
    [info] = daemon.json("map", "add", "grove", location, "--modality", "objects")
    refused = daemon.run("stream", "grove", town / "camera-1.pcd", "--session", "late", "--modality", "vision")
    assert (info["method"], refused.returncode) == ("objects", 2)
    assert "cannot grow" in refused.stderr

    daemon.stop()
    daemon.start()
    [answer] = daemon.json("locate", "grove", present.file, *present.flags)
    assert np.linalg.norm(present.error(estimate_of(answer))) < 0.05
    assert np.all(np.linalg.eigvalsh(answer["covariance"]) > 0)


def test_a_map_keeps_its_variants_and_a_query_may_leave_them_out(daemon, town, error_of):
    daemon.json("map", "add", "street", town / "street.pcd", "--method", "boxli:density:kitti")
    daemon.stop()
    daemon.start()
    assert daemon.json("map", "info", "street")[0]["method"] == "boxli:kitti:density"
    [answer] = daemon.json("locate", "street", town / "laser-1.pcd", "--method", "boxli")
    assert error_of("laser-1", answer["T_map_query"]) < 0.2
    other = daemon.run("locate", "street", town / "laser-1.pcd", "--method", "boxli:normal")
    assert "indexed for boxli:kitti:density, not boxli:normal" in other.stderr


def test_eval_counts_scores_and_reports(grove, tmp_path):
    location, _ = grove
    done = waymark("eval", location, location.parent, "--modality=objects", "--method=objects,shot", "-o", tmp_path)
    assert done.returncode == 2
    assert "shot could not use the map: shot needs dense surfaces" in done.stderr
    assert done.stdout == (tmp_path / "table.md").read_text()
    assert re.search(r"\| objects +\| +3/5 \| +1 of 7 \| +0.75 \| +0.60 \| +0.42 \|", done.stdout)

    objects, shot = json.loads((tmp_path / "results.json").read_text())["methods"]
    assert [r["result"] for r in objects["results"]] == ["right"] * 3 + ["false", "missed"] + ["rejected"] * 2
    assert objects["results"][3]["error_m"] == pytest.approx(3, abs=0.01)
    assert objects["queries"]["mcc"] == pytest.approx(np.corrcoef([1, 1, 1, 1, 0, 0, 0], [1, 1, 1, 0, 1, 0, 0])[0, 1])
    assert "dense surfaces" in shot["refusal"]

    report = (tmp_path / "report.html").read_text()
    charts = [ElementTree.fromstring(svg) for svg in re.findall(r"<svg.*?</svg>", report, re.S)]
    assert {"Precision against recall", "Stage times", "Votes in the map"} <= {c.findtext("title") for c in charts}
    assert not re.search(r"src=|href=|<script|<50>|\bnan\b", report)


def test_eval_takes_a_wider_tolerance_and_a_pose_as_a_quaternion(grove, tmp_path):
    location, questions = grove
    pose = *(TRUTH[:, 3] + [3, 0, 0]), *Rotation.from_matrix(TRUTH[:, :3]).as_quat()
    (tmp_path / "own.tsv").write_text(f"# a comment\n\n{questions[3].file} found {' '.join(map(str, pose))}\r\n")
    words = "eval", location, tmp_path / "own.tsv", "--modality=objects", "--json"
    results = [json_lines(waymark(*words, *flags))[0]["results"][0]["result"] for flags in ([], ["--tolerance=4,1"])]
    assert results == ["false", "right"]


def test_eval_scores_the_matches_of_a_long_path(town, tmp_path):
    street = town / "street.pcd"
    again = read(street).select(slice(None, None, 3)).write(tmp_path / "again.pcd")
    [trial] = json_lines(waymark("eval", street, again, "--json", "-o", tmp_path))
    matches = trial["matches"]
    assert trial["results"][0]["result"] == "right"
    assert matches["precision"] > 0.9 > matches["present"] / matches["count"]
    assert matches["best"]["mcc"] >= matches["mcc"] > 0.3
    assert "<title>Vote space</title>" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(
    ("row", "flags", "words"),
    [
        ("", [], "lists no queries"),
        ("gone.pcd absent", [], "gone.pcd: No such file"),
        ("t.tsv maybe", [], 'line 1: the query\'s name must be followed by "found" or "absent"'),
        ("t.tsv found 1 2 3", [], "as x y z qx qy qz qw"),
        ("t.tsv found 1 2 3 0 0 0 0", [], "does not hold a rotation"),
        ("t.tsv found 1 0 0 0 0 2 0 0 0 0 1 0", [], "does not hold a rotation"),
        ("t.tsv absent", ["--method=nbld,magic"], 'no method "magic"'),
        ("t.tsv absent", ["--radii=30,20"], "NEAR at most FAR"),
    ],
)
def test_eval_explains_bad_input_before_it_reads_the_map(tmp_path, row, flags, words):
    (tmp_path / "t.tsv").write_text(row + "\n")
    done = waymark("eval", tmp_path / "no-map", tmp_path / "t.tsv", *flags)
    assert done.returncode == 2
    assert words in done.stderr


@pytest.mark.optimised
@pytest.mark.skipif(not DATA.exists(), reason="the real data is absent")
@pytest.mark.parametrize(
    ("name", "method", "least"), [("laser-tumbled", "planes", 0.6), ("indoor-narrow", "planes", 0.9)]
)
def test_a_method_reaches_its_recall_with_no_false_answer(name, method, least):
    [trial] = evaluate(read_case(name), [method])
    assert trial["queries"]["false"] == 0
    assert trial["queries"]["recall"] >= least

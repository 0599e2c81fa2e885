import uuid

import numpy as np
import pytest
import recordings
from cluster import Nats
from programs import Daemon, simulate
from wire import Peer


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    """The demo's files, and street.pcd: the first 200 m of its survey, which has camera-1 and laser-1."""
    folder = simulate(tmp_path_factory.mktemp("town"))
    recordings.read(folder / "survey.pcd").stretch(0, 200).select(slice(None, None, 3)).write(folder / "street.pcd")
    return folder


@pytest.fixture(scope="session")
def served(town, tmp_path_factory):
    """A daemon with the map "street", shared by tests that change nothing. It must outlive them all."""
    with Daemon(tmp_path_factory.mktemp("served") / "store", "--workers", 2) as daemon:
        daemon.json("map", "add", "street", town / "street.pcd")
        yield daemon


@pytest.fixture
def peer(served):
    with Peer(served.endpoint) as connected:
        yield connected


@pytest.fixture
def daemon(tmp_path):
    with Daemon(tmp_path / "store", "--workers", 1) as started:
        yield started


@pytest.fixture(scope="session")
def nats(tmp_path_factory):
    with Nats(tmp_path_factory.mktemp("nats"), 1) as started:
        yield started


@pytest.fixture
def on_nats(nats):
    """The flags of a replica on a new stream."""
    return ["--store", nats.urls, "--stream", uuid.uuid4().hex, "--copies", 1, "--workers", 1]


@pytest.fixture(params=["sqlite", "nats"])
def either_store(request, tmp_path):
    flags = request.getfixturevalue("on_nats") if request.param == "nats" else ["--workers", 1]
    with Daemon(tmp_path / "store", *flags) as started:
        yield started


@pytest.fixture
def error_of(town):
    """Metres from an answer's pose to the truth, at the sensor."""

    def error(name, matrix):
        sensor, truth = (np.loadtxt(town / f"{name}{kind}.tum", ndmin=2)[-1, 1:4] for kind in ("", ".truth"))
        return np.linalg.norm(np.reshape(matrix, (-1, 4))[:3] @ np.r_[sensor, 1] - truth)

    return error

import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from swarmc import pipeline
from swarmc.errors import SwarmcError
from swarmc.jobs.cluster import DaskExecutor
from tests.support.cluster import Cluster, until
from tests.support.shows import PILLAR, TAKEOFF, files_in, row, show_of, write_show


def require_dask():
    pytest.importorskip("distributed", reason='needs pip install ".[cluster]"')


@pytest.fixture
def cluster(tmp_path):
    require_dask()
    with ExitStack() as stack:
        yield Cluster(tmp_path, stack)


def test_a_cluster_gives_the_same_bytes_also_when_a_worker_is_killed(tmp_path, cluster):
    scenes = [row(y=y, z=z) for z in (1, 1.5, 2) for y in (2, -2)]
    many = write_show(show_of(TAKEOFF, *scenes, "land", obstacles=[PILLAR]), tmp_path)
    many = many.rename(tmp_path / "many.yaml")
    one = write_show(show_of(row(y=2), obstacles=[PILLAR]), tmp_path)

    def same_as_local(show, executor):
        pipeline.build(show, tmp_path / "far", cache=False, executor=executor)
        pipeline.build(show, tmp_path / "here", cache=False)
        return files_in(tmp_path / "far") == files_in(tmp_path / "here")

    with DaskExecutor(cluster.address, patience=1) as executor, ThreadPoolExecutor() as pool:
        assert executor.workers == 2
        assert same_as_local(one, executor)

        building = pool.submit(same_as_local, many, executor)
        until(lambda: sum(map(bool, cluster.client.processing().values())) == 2)
        cluster.workers[0].kill()
        assert building.result()
        assert len(cluster.client.nthreads()) == 1

        cluster.workers[1].kill()
        with pytest.raises(SwarmcError, match="has had no workers"):
            same_as_local(many, executor)


def test_no_scheduler_is_a_clear_error(monkeypatch):
    require_dask()
    monkeypatch.setattr("swarmc.jobs.cluster.CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(SwarmcError, match="cannot reach a Dask scheduler"):
            DaskExecutor(f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


def test_without_dask_the_error_names_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(SwarmcError, match=r'pip install "\.\[cluster\]"'):
        DaskExecutor("tcp://127.0.0.1:1")

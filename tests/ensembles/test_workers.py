import multiprocessing
import os
import socket
import time
from concurrent.futures import BrokenExecutor

import loky
import numpy as np
import pandas as pd
import pytest

import migabm
from migabm.ensembles import workers
from tests.made_up import made_up_world


def settings(fatal=np.inf):
    """A rule that workers cannot import, and that kills its process above a level."""

    def own(country, step, level=0.5):
        if level > fatal:
            os._exit(1)
        return step.rng(country).uniform(0, level / 100, 4)

    intervals = {"emigration.level": {"low": 0.1, "high": 0.9}}
    return {"world": made_up_world(), "end": 2030, "rules": {"emigration": own}, "intervals": intervals}


@pytest.fixture(scope="module")
def alone():
    return migabm.ensemble("ssp2", 5, workers=1, **settings())


def test_two_processes_give_what_one_does(alone):
    both = migabm.ensemble("ssp2", 5, workers=2, **settings())
    assert (both.path / "quantiles.csv").read_bytes() == (alone.path / "quantiles.csv").read_bytes()


def test_a_member_that_kills_its_process_is_the_only_one_lost(alone):
    levels = alone.members.set_index("member")["emigration.level"]
    made = migabm.ensemble("ssp2", 5, workers=2, **settings(max(levels.nlargest(2).iloc[1], 0.5)))
    assert list(made.failures) == [levels.idxmax()]
    assert "process died" in made.failures[levels.idxmax()]
    pd.testing.assert_frame_equal(made.member(levels.idxmin()), alone.member(levels.idxmin()))


def test_a_worker_ends_when_its_parent_s_pipe_closes():
    watched, lifeline = multiprocessing.Pipe(duplex=False)
    with loky.ProcessPoolExecutor(1, initializer=workers._start_worker, initargs=(watched,)) as pool:
        assert pool.submit(os.getpid).result() != os.getpid()
        waiting = pool.submit(time.sleep, 60)
        lifeline.close()
        assert isinstance(waiting.exception(30), BrokenExecutor)


def test_a_dask_cluster_gives_what_one_process_does(alone):
    distributed = pytest.importorskip("distributed")
    on_loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **on_loopback) as cluster:
        made = migabm.ensemble("ssp2", 5, scheduler=cluster.scheduler_address, **settings())
        with distributed.Client(cluster) as client:
            assert any(client.run(lambda: bool(workers._held)).values())
    assert (made.path / "quantiles.csv").read_bytes() == (alone.path / "quantiles.csv").read_bytes()


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 1)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(migabm.InputError, match=f"No Dask scheduler answers at '{address}'"):
            migabm.ensemble("ssp2", 1, scheduler=address, **settings())

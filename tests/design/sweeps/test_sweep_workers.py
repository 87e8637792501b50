"""Processes and a dask cluster give the serial result, and survive a worker's death."""

import os
import socket
from contextlib import closing

import dask
import numpy as np
import pytest
from distributed import LocalCluster
from mechanisms import four_bar

import linkwright as lw
from linkwright.design.sweeps import dispatch, pools
from linkwright.design.sweeps.cases import solve_cases

SCENARIO = four_bar(run={"samples": 13, "revolutions": 0.25}, gravity=9.81)
VARY = {"links.crank.length": [0.25, 0.3, 5.0], "motors.drive.speed": [3, 5]}
FATAL = 1
LOOPBACK = {
    "host": "127.0.0.1",
    "threads_per_worker": 1,
    "silence_logs": 100,
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
}


def fatal_for_one_case():
    """A job that ends its process at one case. Being local, it is sent to workers by value."""

    def job(task, cases):
        if FATAL in cases:
            os._exit(1)
        return solve_cases(task, cases)

    return job


@pytest.fixture(scope="module")
def serial():
    return lw.sweep(SCENARIO, VARY, histories="physics/motors", workers=1)


def assert_same(result, serial, cases=slice(None)):
    assert set(result) == set(serial)
    for path in serial:
        if path.startswith(("figures/", "histories/")) or path in ("status", "verdict", "reason"):
            found, wanted = (one[path].reshape(6, -1)[cases] for one in (result, serial))
            np.testing.assert_array_equal(found, wanted, err_msg=path)


def assert_lost_one_case(result, serial):
    assert result.complete
    assert result["status"].flat[FATAL] == "crashed" and "died" in result["reason"].flat[FATAL]
    assert_same(result, serial, np.arange(6) != FATAL)


def test_processes_give_the_serial_result_but_for_a_case_that_kills_its_worker(serial, monkeypatch):
    monkeypatch.setattr(dispatch, "solve_cases", fatal_for_one_case())
    assert_lost_one_case(lw.sweep(SCENARIO, VARY, histories="physics/motors", workers=2), serial)


def test_a_short_sweep_starts_no_process_and_a_slow_one_does(monkeypatch):
    started = []
    monkeypatch.setattr(dispatch, "pooled", lambda task, space, cases, *_: started.append(len(cases)) or ())
    monkeypatch.setattr("linkwright.design.sweeps.study.cores", lambda: 2)
    monkeypatch.setattr(dispatch, "_START_SECONDS", 1e9)
    assert lw.sweep(SCENARIO, VARY).complete and not started
    monkeypatch.setattr(dispatch, "_START_SECONDS", 0.0)
    with pytest.warns(UserWarning, match="4 of 6 cases pending"):
        lw.sweep(SCENARIO, VARY)
    assert started == [4]


def test_a_cluster_gives_the_serial_result_and_survives_a_fatal_case(serial, monkeypatch):
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        LocalCluster(n_workers=2, **LOOPBACK) as cluster,
    ):
        address = cluster.scheduler_address
        assert_same(lw.sweep(SCENARIO, VARY, histories="physics/motors", scheduler=address), serial)
        monkeypatch.setattr(dispatch, "solve_cases", fatal_for_one_case())
        assert_lost_one_case(lw.sweep(SCENARIO, VARY, histories="physics/motors", scheduler=address), serial)


def test_a_scheduler_that_does_not_answer_is_bad_input(monkeypatch, tmp_path):
    monkeypatch.setattr(pools, "_CONNECT_SECONDS", 0.3)
    with closing(socket.socket()) as unheard:
        unheard.bind(("127.0.0.1", 0))
        with pytest.raises(lw.InputError, match="no dask scheduler answers"):
            lw.sweep(SCENARIO, VARY, scheduler=f"tcp://127.0.0.1:{unheard.getsockname()[1]}", output=tmp_path / "s.h5")
    assert not list(tmp_path.iterdir())


def test_a_scheduler_with_no_workers_says_what_it_waits_for(serial, capsys):
    with LocalCluster(n_workers=0, processes=False, protocol="tcp", **LOOPBACK) as cluster:
        said = []

        def start_one(share):
            said.append(capsys.readouterr().err)
            if "Waiting for a worker" in said[-1] or len(said) == 50:
                cluster.scale(1)

        address = cluster.scheduler_address
        assert_same(lw.sweep(SCENARIO, VARY, histories="physics/motors", scheduler=address, progress=start_one), serial)
    assert "".join(said).count(f"dask worker {address}") == 1


def test_a_lost_cluster_leaves_a_sweep_that_resumes(serial, tmp_path):
    options = {"histories": "physics/motors", "output": tmp_path / "sweep.h5"}
    with LocalCluster(n_workers=1, processes=False, protocol="tcp", **LOOPBACK) as cluster:

        def lose(share):
            if share:
                cluster.close()

        with pytest.warns(UserWarning, match="the cluster failed"):
            lw.sweep(SCENARIO, VARY, scheduler=cluster.scheduler_address, progress=lose, **options)
    assert_same(lw.sweep(SCENARIO, VARY, workers=1, **options), serial)
